// The evaluations that give symbols and data their values, and move no section: the one before garbage
// collection, the updates between layouts, and the final one (FORWARD 7, SYM 8 and VALUE 16 in
// docs/rules/expressions.md). Inside a section, `.` is wherever the last layout had it.

import { fail } from '../base/diagnostic';
import { ABSOLUTE, NOWHERE, type OutputSection } from '../model/output-section';
import { placing } from '../model/phases';
import type { AssertStatement, AssignStatement, DataStatement, Statement } from '../model/plan';
import { FOLLOWS_DOT, type GlobalSymbol } from '../model/symbol';
import { addressOf } from '../model/value';
import { wrap } from '../script/arithmetic';
import type { Evaluator } from './evaluator';
import type { Stage } from './stages';

const isEnd = (name: string): boolean => name[name.length - 1] === 'd' && /^_*end$/.test(name);

/** What the last layout left. */
export interface LastLayout {
  /** Where a section leaves `.`, overlays apart. */
  endOf(section: OutputSection): bigint;
}

/** An assignment that made its symbol follow `.`. */
export interface Follower {
  readonly symbol: GlobalSymbol;
  readonly assignment: AssignStatement;
  /** The statement of the plan that is the assignment, or holds it. */
  readonly at: Statement;
}

/** The final evaluation gives its followers, in the script's order. */
export function evaluateValues(evaluator: Evaluator, stage: Stage, layout?: LastLayout): Follower[] {
  const walk = new Walk(evaluator, layout);
  evaluator.begin(stage);
  if (!stage.final) evaluator.afterEnd.clear();
  const statements = evaluator.plan.statements.toArray();
  for (let i = 0; i < statements.length; i++) walk.pass(statements[i]);
  return walk.followers;
}

class Walk {
  readonly followers: Follower[] = [];
  private dot = 0n;
  private pastEnd = false;

  constructor(
    private readonly evaluator: Evaluator,
    private readonly layout: LastLayout | undefined,
  ) {}

  pass(statement: Statement): void {
    if (statement.kind === 'section') {
      this.evaluator.latest = statement;
      if (this.pastEnd && !this.evaluator.stage.final) this.evaluator.afterEnd.add(statement);
      if (statement.exists && this.layout) this.passSection(statement, this.layout);
      else this.passSectionless(statement);
    } else if (statement.kind === 'assign' && statement.name === '.')
      this.dot = this.evaluator.moveDot(statement, this.dot);
    else if (statement.kind === 'assign' || statement.kind === 'assert')
      this.evaluate(statement, statement, ABSOLUTE, this.dot);
  }

  private passSection(section: OutputSection, layout: LastLayout): void {
    const { body, spec } = section;
    for (let i = 0; i < body.length; i++) {
      const item = body[i];
      if (item.kind !== 'assign' && item.kind !== 'assert' && item.kind !== 'data') continue;
      const dot = wrap(section.vma + BigInt(item.offset));
      if (item.kind === 'data') this.store(item, dot);
      else this.evaluate(item, section, section, dot);
    }
    if (section.ignored) return;
    this.dot = layout.endOf(section);
    if (spec.afterOverlay) this.dot = this.evaluator.moveDot(spec.afterOverlay, this.dot);
  }

  /** A statement that was rejected, or any before sections are assigned. */
  private passSectionless(section: OutputSection): void {
    const { body } = section;
    for (let i = 0; i < body.length; i++) {
      const item = body[i];
      if (item.kind === 'data') {
        this.store(item, this.dot);
        this.dot = wrap(this.dot + BigInt(item.size));
      } else if (item.kind === 'assign' || item.kind === 'assert') this.evaluate(item, section, NOWHERE, this.dot);
    }
  }

  private evaluate(item: AssignStatement | AssertStatement, at: Statement, context: OutputSection, dot: bigint): void {
    const { evaluator } = this;
    if (item.kind === 'assert') evaluator.calculate(item.assertion, context, dot);
    else if (item.name === '.') evaluator.calculateDot(item, context, dot);
    else {
      this.pastEnd ||= isEnd(item.name);
      const symbol = evaluator.assignSymbol(item, context, dot);
      if (symbol && evaluator.stage.final && symbol.flags & FOLLOWS_DOT)
        this.followers.push({ symbol, assignment: item, at });
    }
  }

  private store(datum: DataStatement, dot: bigint): void {
    const calculation = this.evaluator.calculate(datum.expression, ABSOLUTE, dot);
    if (calculation.value) placing(datum).value = addressOf(calculation.value);
    else if (this.evaluator.stage.final)
      fail('bad-data-statement', 'invalid data statement', calculation.detailsAt(datum.span));
  }
}
