// A pass over the plan that moves nothing. It reruns the assignments and data statements against the
// addresses of the last sizing pass, so that a symbol which is used before it is defined catches up.

import { fail } from '../base/diagnostic';
import { ABSOLUTE, NOWHERE, type OutputSection } from '../model/output-section';
import type { AssignStatement, Plan, Statement } from '../model/plan';
import { ALLOC, EXCLUDED, type InputSection, TLS } from '../model/section';
import { FOLLOWS_DOT, type GlobalSymbol } from '../model/symbol';
import type { SymbolTable } from '../model/symbol-table';
import { addressOf } from '../model/value';
import { wrap } from '../script/arithmetic';
import { placeOf } from '../script/place';
import type { Evaluator } from './evaluator';

const canHoldSymbols = (section: OutputSection): boolean =>
  (section.flags & (ALLOC | TLS)) === ALLOC && !section.removed;

export class Assignments {
  /** The section that each absolute symbol made from `.` is written under. Filled by the final pass. */
  readonly homes = new Map<GlobalSymbol, OutputSection>();
  private headers: readonly OutputSection[] = [];
  private seenEnd = false;
  private previous: OutputSection | undefined;
  private dotMoved = false;
  /** What `sectionAfter` last found. It holds until the pass gets there. */
  private ahead: { section: OutputSection | undefined } | undefined;

  constructor(
    private readonly plan: Plan,
    private readonly evaluator: Evaluator,
    private readonly symbols: SymbolTable,
    private readonly relocatable: boolean,
  ) {}

  /** `headers` are the sections that exist, removed ones too. */
  run(phase: 'estimating' | 'assigning' | 'final', headers: readonly OutputSection[]): void {
    const { evaluator } = this;
    evaluator.beginPass(phase);
    this.headers = headers;
    this.seenEnd = this.dotMoved = false;
    this.previous = this.ahead = undefined;
    let dot = 0n;
    const statements = this.plan.statements.toArray();
    for (let i = 0; i < statements.length; i++) {
      const statement = statements[i];
      if (statement.kind === 'section') dot = this.runSection(statement, dot);
      else if (statement.kind === 'assert') evaluator.evaluate(statement.assertion, ABSOLUTE, dot);
      else if (statement.kind === 'assign') {
        if (statement.name === '.') this.dotMoved = true;
        this.assign(statement, ABSOLUTE, dot);
        dot = evaluator.dot;
      }
    }
  }

  private runSection(section: OutputSection, before: bigint): bigint {
    const { evaluator } = this;
    evaluator.lastSection = section;
    if (section === this.ahead?.section) this.ahead = undefined;
    section.afterEnd = this.seenEnd;
    if (section.exists && !section.ignored && section.flags & ALLOC) {
      this.previous = section;
      this.dotMoved = false;
    }
    const start = section.exists ? section.vma : before;
    const context = section.exists ? section : NOWHERE;
    // Sizes are added up only as far as a statement needs them.
    let last = section.body.length - 1;
    while (last >= 0 && section.body[last].kind === 'rule') last--;
    let offset = 0;
    for (let i = 0; i <= last; i++) {
      const item = section.body[i];
      if (item.kind === 'rule') {
        offset += extentOf(item.sections);
        continue;
      }
      const dot = wrap(start + BigInt(offset));
      if (item.kind === 'assert') evaluator.evaluate(item.assertion, context, dot);
      else if (item.kind === 'assign') {
        this.assign(item, context, dot);
        offset += Math.max(item.padding, 0) + Number(evaluator.dot - dot);
      } else if (item.kind === 'data') {
        const value = evaluator.evaluate(item.expression, ABSOLUTE, dot);
        if (value) item.value = addressOf(value);
        else if (evaluator.phase === 'final')
          fail('bad-data-statement', 'invalid data statement', { place: placeOf(item.span) });
        offset += item.size;
      }
    }
    if (section.ignored || (!section.exists && offset === 0)) return before;
    if (!section.exists) return wrap(start + BigInt(offset));
    const end = wrap(start + BigInt(section.isThreadBss && !this.relocatable ? 0 : section.size));
    if (section.spec.afterOverlay === undefined) return end;
    evaluator.assign(section.spec.afterOverlay, ABSOLUTE, end);
    return evaluator.dot;
  }

  private assign(statement: AssignStatement, context: OutputSection, dot: bigint): void {
    if (statement.name.endsWith('end') && /^_*end$/.test(statement.name)) this.seenEnd = true;
    const value = this.evaluator.assign(statement, context, dot);
    if (this.evaluator.phase !== 'final' || value === undefined || statement.name === '.') return;
    const symbol = this.symbols.find(statement.name) as GlobalSymbol;
    if (symbol.section === ABSOLUTE && symbol.flags & FOLLOWS_DOT) this.homes.set(symbol, this.sectionAtDot(statement));
    else this.homes.delete(symbol);
  }

  /**
   * `x = .` between sections is written as belonging to a section, so that it moves with a relocated
   * program. That is the section before it, unless `.` was set since: then it is the one after.
   */
  private sectionAtDot(statement: Statement): OutputSection {
    const { headers, previous } = this;
    const atOrBefore = (section: OutputSection | undefined): OutputSection | undefined =>
      section && canHoldSymbols(section)
        ? section
        : headers.slice(0, section && headers.indexOf(section)).findLast(canHoldSymbols);
    if (previous === undefined || this.dotMoved) {
      const next = this.sectionAfter(statement);
      if (next === undefined) return atOrBefore(undefined) ?? ABSOLUTE;
      if (previous === undefined || !next.afterEnd) return (next.exists ? atOrBefore(next) : undefined) ?? ABSOLUTE;
    }
    return atOrBefore(previous) ?? headers.find(canHoldSymbols) ?? ABSOLUTE;
  }

  private sectionAfter(statement: Statement): OutputSection | undefined {
    const { statements } = this.plan;
    if (!statements.has(statement)) return undefined;
    if (this.ahead) return this.ahead.section;
    let next = statements.next(statement);
    while (next && !(next.kind === 'section' && (next.afterEnd || (next.exists && !next.removed))))
      next = statements.next(next);
    this.ahead = { section: next };
    return next;
  }
}

/** The room that the sections take, with the gaps that they were last given. */
function extentOf(inputs: readonly InputSection[]): number {
  let extent = 0;
  for (let i = 0; i < inputs.length; i++) {
    const { padding, flags, size } = inputs[i];
    if (padding > 0) extent += padding;
    if (!(flags & EXCLUDED)) extent += size;
  }
  return extent;
}
