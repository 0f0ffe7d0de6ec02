// Evaluates script expressions. evaluator.ts adds assignments.
//
// A value is a plain number, an absolute address, or an offset into a section, and the kind matters:
// inside an output section `. = 0x100` means 0x100 bytes from the section's start, and `x = .` makes
// a symbol that belongs to that section.
//
// A script may use a symbol before the line that defines it, and addresses depend on sizes that depend
// on addresses. So the script is run several times. In early passes a value may be unknown (undefined
// here), and only in the final pass is that an error.

import { joinHalves } from '../base/bytes';
import type { Subject } from '../base/diagnostic';
import { type Diagnostics, fail } from '../base/diagnostic';
import type { Observer } from '../model/observer';
import type { Options } from '../model/options';
import { ABSOLUTE, type OutputSection, type Section } from '../model/output-section';
import { findSection, type Plan } from '../model/plan';
import type { Part } from '../model/subject';
import * as symbolFlag from '../model/symbol';
import { COMMON, type GlobalSymbol, UNSEEN } from '../model/symbol';
import type { SymbolTable } from '../model/symbol-table';
import type { Value } from '../model/value';
import { addressOf } from '../model/value';
import { BINARY, dividesByZero, failDivision, log2Ceiling, roundUp, UNARY, wrap } from '../script/arithmetic';
import { placeOf } from '../script/place';
import type { Expression, Span } from '../script/syntax';
import { DataSegment } from './data-segment';

/**
 * - `loading`: files are being read; the point is to learn which symbols the script needs.
 * - `estimating`: a rough run, to learn which sections are empty.
 * - `sizing`: sections get their addresses and sizes.
 * - `assigning`: symbols catch up with the last sizing.
 * - `final`: like `assigning`, and everything must be known.
 * - `reporting`: for the map; changes nothing.
 */
export type Phase = 'loading' | 'estimating' | 'sizing' | 'assigning' | 'final' | 'reporting';

export const number = (amount: bigint): Value => ({ amount, section: undefined });
export const absolute = (amount: bigint): Value => ({ amount, section: ABSOLUTE });
const COMPARISONS = new Set(['==', '!=', '<', '>', '<=', '>=', '&&', '||']);

type ExpressionOf<Kind> = Extract<Expression, { kind: Kind }>;

export class Expressions {
  phase: Phase = 'loading';
  dot = 0n;
  readonly dataSegment: DataSegment;
  /** What `SIZEOF_HEADERS` is. Using it at all asks for the headers to be loaded. */
  headerSize: () => number = () => 0;
  wantsHeadersLoaded = false;
  observer: Observer | undefined;
  /** The last output section statement that the pass has reached, for `NEXT_SECTION`. */
  lastSection: OutputSection | undefined;
  /** About the last assignment: it read its own symbol's earlier value. */
  selfReferent = false;

  /** The section that the expression stands in. */
  protected context: OutputSection = ABSOLUTE;
  protected pass = 0;
  /** By the id of a symbol: the pass in which a script last assigned it, or -1. */
  protected readonly assignedIn: number[] = [];
  protected readonly alsoInObjects = new Set<GlobalSymbol>();
  protected assigning: string | undefined;
  /** The symbols that the current expression has read. */
  protected symbolsRead: GlobalSymbol[] = [];
  protected cameFromDot = false;
  /** The parts of the current expression that have been evaluated, in case it fails. */
  protected parts: Part[] = [];

  constructor(
    protected readonly plan: Plan,
    protected readonly symbols: SymbolTable,
    protected readonly options: Options,
    protected readonly diagnostics: Diagnostics,
  ) {
    this.dataSegment = new DataSegment(options.relro === true);
  }

  beginPass(phase: Phase): void {
    this.phase = phase;
    this.pass++;
    this.lastSection = undefined;
  }

  evaluate(expression: Expression, context: OutputSection, dot: bigint): Value | undefined {
    this.context = context;
    this.dot = dot;
    this.cameFromDot = false;
    this.symbolsRead = [];
    this.parts = [];
    return this.value(expression);
  }

  /** For an error in the expression that was evaluated last. */
  subject(missing?: Expression): Subject {
    return { kind: 'expression', parts: [...this.parts], missing };
  }

  /** For an expression that stands outside the flow of `.`, such as an alignment. */
  fixed(expression: Expression, what: string): Value | undefined {
    const value = this.evaluate(expression, ABSOLUTE, 0n);
    if (value === undefined && this.phase !== 'estimating') {
      this.fail('nonconstant-expression', `nonconstant expression for ${what}`, expression.span);
    }
    return value;
  }

  /** Rounded up to a power of two. 1 when there is no expression, or its value is not known yet. */
  alignment(expression: Expression | undefined, what: string): number {
    const amount = (expression && this.fixed(expression, what)?.amount) ?? 1n;
    if (amount === wrap(-1n)) return 1;
    if (amount > 2n ** 52n) this.fail('bad-alignment', `${what} is too big`, (expression as Expression).span);
    return Number(1n << log2Ceiling(amount));
  }

  protected isSettledAbsolute(symbol: GlobalSymbol): boolean {
    return symbol.defined && symbol.section === ABSOLUTE && this.assignedIn[symbol.id] === this.pass;
  }

  protected fail(id: string, text: string, span: Span, missing?: Expression): never {
    return fail(id, text, { place: placeOf(span), subject: this.subject(missing) });
  }

  /** Outside sections, numbers count as absolute addresses. `LD_FEATURE("SANE_EXPR")` turns that off. */
  private get numbersAreAddresses(): boolean {
    return this.context === ABSOLUTE && !this.plan.saneExpressions;
  }

  /** An address, as an offset into the current section. */
  private here(address: bigint): Value {
    this.cameFromDot = true;
    return { amount: wrap(address - this.context.vma), section: this.context };
  }

  private toAbsolute(value: Value): Value {
    this.cameFromDot = false;
    return absolute(addressOf(value));
  }

  private value(expression: Expression): Value | undefined {
    const value = this.compute(expression);
    this.parts.push({ expression, value });
    this.observer?.evaluated(expression, value, this.context);
    return value;
  }

  private compute(expression: Expression): Value | undefined {
    switch (expression.kind) {
      case 'number':
        return this.numbersAreAddresses ? absolute(expression.value) : number(expression.value);
      case 'dot':
        return this.here(this.dot);
      case 'symbol':
        return this.symbolValue(expression);
      case 'sizeof-headers':
        this.wantsHeadersLoaded = true;
        if (this.phase === 'loading') return undefined;
        return number(this.phase === 'estimating' ? 0n : BigInt(this.headerSize()));
      case 'unary': {
        const operand = this.value(expression.operand);
        return operand && { amount: UNARY[expression.operator](operand.amount), section: operand.section };
      }
      case 'binary':
        return this.binary(expression);
      case 'conditional': {
        const before = this.symbolsRead.length;
        const condition = this.value(expression.condition);
        this.symbolsRead.length = before;
        return condition && this.value(condition.amount ? expression.ifTrue : expression.ifFalse);
      }
      case 'call':
        return expression.args.length === 1 ? this.callWithOne(expression) : this.callWithTwo(expression);
      case 'query':
        return this.query(expression);
      case 'segment-start': {
        const fallback = this.value(expression.fallback);
        const given = this.plan.segmentStarts.get(expression.segment);
        if (fallback === undefined || given === undefined) return fallback && this.here(fallback.amount);
        if (!given.used && this.options.magic === 'paged' && given.address % (this.options.maxPageSize || 1n) !== 0n) {
          this.diagnostics.warn(
            'unaligned-segment',
            `address of \`${expression.segment}' isn't multiple of maximum page size`,
          );
        }
        given.used = true;
        return this.here(given.address);
      }
      case 'assert': {
        const condition = this.value(expression.condition);
        if (this.phase === 'final' && !condition?.amount) {
          const details = { place: placeOf(expression.span), subject: this.subject() };
          this.diagnostics.error('assertion-failed', expression.message, details);
        }
        return condition;
      }
    }
  }

  private symbolValue(expression: ExpressionOf<'symbol'>): Value | undefined {
    const { name, span } = expression;
    const { phase, symbols } = this;
    const symbol = symbols.entry(symbols.referenceName(name)).real;
    this.symbolsRead.push(symbol);
    if (name === this.assigning && !this.isSettledAbsolute(symbol)) this.selfReferent = true;
    if (!symbol.defined) {
      if (phase === 'final' || (this.assigning === '.' && phase !== 'estimating' && phase !== 'reporting')) {
        this.fail('undefined-in-expression', `undefined symbol \`${name}' referenced in expression`, span, expression);
      }
      if (symbol.state === UNSEEN) symbols.markUndefined(symbol, undefined);
      return undefined;
    }
    const section = symbol.section as Section;
    const amount = joinHalves(symbol.value, symbol.high);
    const { output } = section;
    if (output === undefined) {
      if (phase === 'loading' || phase === 'estimating') return { amount, section };
      if (phase === 'final') {
        this.diagnostics.error('undefined-in-expression', `unresolvable symbol \`${name}' referenced in expression`, {
          place: placeOf(span),
        });
      }
      return undefined;
    }
    if (output === ABSOLUTE || output.discards) return this.numbersAreAddresses ? absolute(amount) : number(amount);
    return { amount: wrap(amount + BigInt(section.offset)), section: output };
  }

  /** Brings two operands to common terms: offsets into different sections both become absolute. */
  private operands(a: Expression, b: Expression): [bigint, bigint, Section | undefined, boolean] | undefined {
    const left = this.value(a);
    const right = this.value(b);
    if (left === undefined || right === undefined) return undefined;
    if (left.section && right.section && left.section !== right.section) {
      return [addressOf(left), this.toAbsolute(right).amount, ABSOLUTE, true];
    }
    return [left.amount, right.amount, left.section ?? right.section, left.section === right.section];
  }

  private binary({ operator, left, right }: ExpressionOf<'binary'>): Value | undefined {
    const operands = this.operands(left, right);
    if (operands === undefined) return undefined;
    const [a, b, section, sameKind] = operands;
    if (dividesByZero(operator, b) && this.phase !== 'estimating') failDivision(operator, right, this.subject());
    const amount = dividesByZero(operator, b) ? 0n : BINARY[operator](a, b);
    if (COMPARISONS.has(operator)) return number(amount);
    // An offset and a number make an offset. Two of a kind, such as `end - start`, make a number.
    if (!sameKind) return { amount, section };
    return this.numbersAreAddresses ? absolute(amount) : number(amount);
  }

  private get outsideSections(): boolean {
    return this.phase !== 'loading' && this.context === ABSOLUTE;
  }

  private callWithOne({ name, args }: ExpressionOf<'call'>): Value | undefined {
    const argument = this.value(args[0]);
    if (argument === undefined) return undefined;
    if (name === 'ABSOLUTE') return this.toAbsolute(argument);
    if (name === 'LOG2CEIL') return number(log2Ceiling(argument.amount));
    if (this.phase === 'loading') return undefined;
    if (name === 'NEXT') return absolute(roundUp(this.dot, this.toAbsolute(argument).amount));
    if (name !== 'DATA_SEGMENT_END') return this.here(roundUp(this.dot, argument.amount));
    return this.outsideSections && this.dataSegment.finish(argument.amount) !== undefined ? argument : undefined;
  }

  private callWithTwo({ name, args }: ExpressionOf<'call'>): Value | undefined {
    const operands = this.operands(args[0], args[1]);
    if (operands === undefined) return undefined;
    const [a, b, section] = operands;
    let amount: bigint | undefined;
    if (name === 'MAX') amount = a > b ? a : b;
    else if (name === 'MIN') amount = a < b ? a : b;
    else if (name === 'ALIGN') amount = roundUp(a, b);
    else if (!this.outsideSections) return undefined;
    else
      amount = name === 'DATA_SEGMENT_ALIGN' ? this.dataSegment.align(this.dot, a, b) : this.dataSegment.endRelro(a, b);
    return amount === undefined ? undefined : { amount, section };
  }

  private query(expression: ExpressionOf<'query'>): Value | undefined {
    const { name, subject, span } = expression;
    switch (name) {
      case 'DEFINED': {
        const symbol = this.symbols.find(this.symbols.referenceName(subject));
        if (symbol === undefined || symbol.state < COMMON) return number(0n);
        // What a later line of the script defines does not count, although an earlier pass has seen it.
        const later = symbol.flags & symbolFlag.DEFINED_BY_SCRIPT && this.assignedIn[symbol.id] !== this.pass;
        return number(later && !this.alsoInObjects.has(symbol) ? 0n : 1n);
      }
      case 'ORIGIN':
        return this.here(this.plan.regions.find(subject, span).origin);
      case 'LENGTH':
        return number(this.plan.regions.find(subject, span).length);
      case 'CONSTANT':
        if (subject === 'MAXPAGESIZE') return number(this.options.maxPageSize ?? 0n);
        if (subject === 'COMMONPAGESIZE') return number(this.options.commonPageSize ?? 0n);
        return this.fail('unknown-constant', `unknown constant \`${subject}' referenced in expression`, span);
      default:
        return this.phase === 'loading' ? undefined : this.sectionQuery(expression);
    }
  }

  private sectionQuery(expression: ExpressionOf<'query'>): Value | undefined {
    const { name, subject, span } = expression;
    const measures = name === 'SIZEOF' || name === 'ALIGNOF';
    const next = measures && subject === 'NEXT_SECTION';
    const section = next ? this.nextSection() : findSection(this.plan, subject);
    if (section === undefined && !next && this.phase === 'final') {
      this.fail(
        'undefined-in-expression',
        `undefined section \`${subject}' referenced in expression`,
        span,
        expression,
      );
    }
    if (measures) {
      if (!section?.exists) return number(0n);
      return number(
        BigInt(name === 'ALIGNOF' ? section.alignment : section.addressKnown ? section.size : section.previousSize),
      );
    }
    if (name === 'ADDR') return section?.addressKnown ? { amount: 0n, section } : undefined;
    if (!section?.loadAddressKnown) return undefined;
    if (section.spec.loadAddress === undefined) return absolute(section.lma);
    // The expression in `AT(…)` is evaluated afresh, here. It cannot name its own section while it is.
    section.loadAddressKnown = false;
    const value = this.value(section.spec.loadAddress);
    section.loadAddressKnown = true;
    return value && this.toAbsolute(value);
  }

  private nextSection(): OutputSection | undefined {
    const { statements } = this.plan;
    for (let next = statements.next(this.lastSection); next; next = statements.next(next)) {
      if (next.kind === 'section' && next.exists && !next.removed && !next.rejected) return next;
    }
    return undefined;
  }
}
