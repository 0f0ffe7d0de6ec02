// Works out one expression at one place in a script (VALUE 1 to 17 in docs/rules/expressions.md).
//
// A value is more than a number. It has a kind, which decides what arithmetic does with it:
//
//   .text 0x1000 : { LONG(0)  a = . * 2;  b = ABSOLUTE(.) * 2; }     a is .text + 8, and b is 0x2008
//
// It may also be unknown, as the address of a section is before the layout has reached it. That is `undefined` here.

import { joinHalves } from '../base/bytes';
import { type Details, fail } from '../base/diagnostic';
import type { LinkFacts } from '../model/link-facts';
import type { Extent } from '../model/output-file';
import { ABSOLUTE, type OutputSection, type Section } from '../model/output-section';
import { placing, resolving } from '../model/phases';
import { type AssignStatement, findSection, type Plan } from '../model/plan';
import type { Part } from '../model/subject';
import type { GlobalSymbol } from '../model/symbol';
import { addressOf, type Value } from '../model/value';
import { dividesByZero, failDivision, log2Ceiling, operate, roundUp, UNARY, wrap } from '../script/arithmetic';
import { placeOf } from '../script/place';
import type { Expression, Span } from '../script/syntax';
import type { DataSegment } from './data-segment';
import type { Outcome, ScriptSymbols } from './script-symbols';
import { segmentStartFrom, warnOfSegmentStart } from './segment-start';
import type { Stage } from './stages';

type Node<Kind> = Extract<Expression, { kind: Kind }>;

/** What an expression can see. */
export interface Surroundings {
  readonly link: LinkFacts;
  readonly plan: Plan;
  readonly stage: Stage;
  readonly symbols: ScriptSymbols;
  readonly dataSegment: DataSegment;
  /** The latest output section statement, for `NEXT_SECTION`. */
  readonly latest: OutputSection | undefined;
  sizeOfHeaders(): bigint;
  extentOf(section: OutputSection): Extent;
}

/** Two operands as VALUE 5 brings them together. */
interface Pair {
  a: bigint;
  b: bigint;
  /** The kind of the result of a function such as `MAX`. */
  section: Section | undefined;
  /** Arithmetic has that kind too, as when a number is added to an address. Otherwise it is plain. */
  keepsKind: boolean;
}

/** The parts that have been worked out, from the latest back. Only a diagnostic needs them as a list. */
interface Trail extends Part {
  readonly earlier: Trail | undefined;
}

const TESTS = new Set(['==', '!=', '<', '>', '<=', '>=', '&&', '||']);
/**
 * How often one expression follows a `LOADADDR` into an `AT(…)`, which may name the section before, and so on.
 * Beyond that it takes the LMA that the layout found, or a long chain would take quadratic time.
 */
const MOST_EXPANSIONS = 64;

const number = (amount: bigint): Value => ({ amount, section: undefined });
const absolute = (amount: bigint): Value => ({ amount, section: ABSOLUTE });

export class Calculation implements Outcome {
  private trail: Trail | undefined = undefined;
  followsDot = false;
  /** It read the symbol that it is assigned to (SYM 4). */
  readsTarget = false;
  readsDot = false;
  /** It read nothing but `.` and one other symbol, so that with the same of those any later stage would find the same. */
  isRepeatable = true;
  private symbolsRead = 0;
  private lastRead: GlobalSymbol | undefined = undefined;
  private expansions = 0;
  private expanding: OutputSection[] | undefined = undefined;
  readonly value: Value | undefined;

  constructor(
    private readonly world: Surroundings,
    expression: Expression,
    /** The output section that it stands in, or `ABSOLUTE` outside. */
    private readonly context: OutputSection,
    private readonly dot: bigint,
    /** The assignment that it is the right side of. */
    private readonly statement?: AssignStatement,
  ) {
    this.value = this.visit(expression);
  }

  get source(): GlobalSymbol | undefined {
    return this.symbolsRead === 1 ? this.lastRead : undefined;
  }

  /** Each with its value, after its operands. */
  get parts(): Part[] {
    return this.partsAfter(undefined);
  }

  private partsAfter(last: Trail | undefined): Part[] {
    const parts: Part[] = [];
    for (let at = this.trail; at && at !== last; at = at.earlier)
      parts.push({ expression: at.expression, value: at.value });
    return parts.reverse();
  }

  /** For a diagnostic about it. */
  detailsAt(span: Span, missing?: Expression): Details {
    return { place: placeOf(span), subject: { kind: 'expression', parts: this.parts, missing } };
  }

  private visit(expression: Expression): Value | undefined {
    const value = this.compute(expression);
    this.trail = { expression, value, earlier: this.trail };
    const { link, stage } = this.world;
    if (link.observer && !stage.onlyLooks) link.observer.evaluated(expression, value, this.context);
    return value;
  }

  private compute(expression: Expression): Value | undefined {
    switch (expression.kind) {
      case 'number':
        return this.plain(expression.value);
      case 'dot':
        this.readsDot = true;
        return this.likeDot(this.dot);
      case 'symbol':
        return this.symbol(expression);
      case 'sizeof-headers':
        this.isRepeatable = false;
        return this.world.stage.loading ? undefined : number(this.world.sizeOfHeaders());
      case 'unary': {
        const operand = this.visit(expression.operand);
        return operand && { amount: UNARY[expression.operator](operand.amount), section: operand.section };
      }
      case 'binary':
        return this.binary(expression);
      case 'conditional':
        return this.conditional(expression);
      case 'call':
        return expression.args.length === 1 ? this.callWithOne(expression) : this.callWithTwo(expression);
      case 'query':
        this.isRepeatable = false;
        return this.query(expression);
      case 'segment-start':
        this.isRepeatable = false;
        return this.segmentStart(expression);
      case 'assert':
        this.isRepeatable = false;
        return this.assertion(expression);
    }
  }

  private plain(amount: bigint): Value {
    return { amount, section: this.context === ABSOLUTE && !this.world.plan.saneExpressions ? ABSOLUTE : undefined };
  }

  /** An address, in the kind of `.`. */
  private likeDot(address: bigint): Value {
    const { context } = this;
    this.followsDot = true;
    return { amount: context === ABSOLUTE ? address : wrap(address - context.vma), section: context };
  }

  private converted(address: bigint): Value {
    this.followsDot = false;
    return absolute(address);
  }

  private pair(left: Expression, right: Expression): Pair | undefined {
    const x = this.visit(left);
    const y = this.visit(right);
    if (x === undefined || y === undefined) return undefined;
    if (x.section === y.section) return { a: x.amount, b: y.amount, section: x.section, keepsKind: false };
    if (!x.section || !y.section) return { a: x.amount, b: y.amount, section: x.section ?? y.section, keepsKind: true };
    this.followsDot = false;
    return { a: addressOf(x), b: addressOf(y), section: ABSOLUTE, keepsKind: false };
  }

  private binary({ operator, left, right }: Node<'binary'>): Value | undefined {
    const pair = this.pair(left, right);
    if (pair === undefined) return undefined;
    const byZero = dividesByZero(operator, pair.b);
    if (byZero) this.isRepeatable = false;
    if (byZero && !this.world.stage.forgivesDivision)
      failDivision(operator, right, { kind: 'expression', parts: this.parts });
    const amount = byZero ? 0n : operate(operator, pair.a, pair.b);
    if (TESTS.has(operator)) return number(amount);
    return pair.keepsKind ? { amount, section: pair.section } : this.plain(amount);
  }

  private conditional({ condition, ifTrue, ifFalse }: Node<'conditional'>): Value | undefined {
    const { symbolsRead, lastRead } = this;
    const test = this.visit(condition);
    if (this.symbolsRead !== symbolsRead) this.isRepeatable = false;
    this.symbolsRead = symbolsRead;
    this.lastRead = lastRead;
    return test && this.visit(test.amount === 0n ? ifFalse : ifTrue);
  }

  private callWithOne({ name, args }: Node<'call'>): Value | undefined {
    const x = this.visit(args[0]);
    if (x === undefined) return undefined;
    if (name === 'ABSOLUTE') return this.converted(addressOf(x));
    if (name === 'LOG2CEIL') return number(log2Ceiling(x.amount));
    if (this.world.stage.loading) return undefined;
    this.readsDot = true;
    if (name === 'NEXT') return this.converted(roundUp(this.dot, addressOf(x)));
    if (name !== 'DATA_SEGMENT_END') return this.likeDot(roundUp(this.dot, x.amount));
    this.isRepeatable = false;
    return this.context === ABSOLUTE && this.world.dataSegment.end(addressOf(x)) !== undefined ? x : undefined;
  }

  private callWithTwo({ name, args }: Node<'call'>): Value | undefined {
    const pair = this.pair(args[0], args[1]);
    if (pair === undefined) return undefined;
    const { a, b, section } = pair;
    if (name === 'MAX') return { amount: a > b ? a : b, section };
    if (name === 'MIN') return { amount: a < b ? a : b, section };
    if (name === 'ALIGN') return { amount: roundUp(a, b), section };
    this.isRepeatable = false;
    const { stage, dataSegment } = this.world;
    if (stage.loading || this.context !== ABSOLUTE) return undefined;
    const amount = name === 'DATA_SEGMENT_ALIGN' ? dataSegment.align(this.dot, a, b) : dataSegment.relroEnd(a, b);
    return amount === undefined ? undefined : { amount, section };
  }

  private symbol(expression: Node<'symbol'>): Value | undefined {
    const { link, stage, symbols } = this.world;
    const name = link.symbols.referenceName(expression.name);
    const symbol = stage.onlyLooks ? link.symbols.find(name) : this.request(name);
    const target = this.statement?.name;
    if (++this.symbolsRead > 1 || expression.name === target) this.isRepeatable = false;
    this.lastRead = symbol;
    if (expression.name === target && !(symbol && symbols.isFreshConstant(symbol))) this.readsTarget = true;
    if (symbol?.defined) return this.valueOfSymbol(symbol, expression);
    if (stage.final || (stage.needsDot && target === '.')) this.failUndefined('symbol', expression.name, expression);
    return undefined;
  }

  private request(name: string): GlobalSymbol {
    const { statement } = this;
    const { symbols } = this.world.link;
    if (statement === undefined || this.symbolsRead > 0) return symbols.request(name);
    if (statement.firstRead?.name !== name) resolving(statement).firstRead = symbols.entry(name);
    return symbols.requestEntry(statement.firstRead as GlobalSymbol);
  }

  private valueOfSymbol(symbol: GlobalSymbol, expression: Node<'symbol'>): Value | undefined {
    // The map goes through the script again, and sees what the file has.
    const { written } = symbol;
    const section = written.section as Section;
    const { output } = section;
    const amount = joinHalves(written.value, written.high);
    if (output === ABSOLUTE || output?.discards) return this.plain(amount);
    if (output) return { amount: wrap(amount + BigInt(section.offset)), section: output };
    const { link, stage } = this.world;
    if (stage.rough) return { amount, section };
    if (stage.final) {
      const text = `unresolvable symbol \`${expression.name}' referenced in expression`;
      link.diagnostics.error('undefined-in-expression', text, { place: placeOf(expression.span) });
    }
    return undefined;
  }

  private query(query: Node<'query'>): Value | undefined {
    const { link, plan, stage, symbols } = this.world;
    const { name, subject, span } = query;
    switch (name) {
      case 'DEFINED':
        return number(symbols.isDefined(subject) ? 1n : 0n);
      case 'ORIGIN':
      case 'LENGTH': {
        const region = stage.onlyLooks ? plan.regions.byName.get(subject) : plan.regions.find(subject, span);
        return region && (name === 'ORIGIN' ? this.likeDot(region.origin) : number(region.length));
      }
      case 'CONSTANT':
        if (subject === 'MAXPAGESIZE') return number(link.options.maxPageSize as bigint);
        if (subject === 'COMMONPAGESIZE') return number(link.options.commonPageSize as bigint);
        return fail('unknown-constant', `unknown constant \`${subject}' referenced in expression`, {
          place: placeOf(span),
        });
      default:
        return stage.loading ? undefined : this.aboutSection(query);
    }
  }

  private aboutSection(query: Node<'query'>): Value | undefined {
    const { world } = this;
    const { name, subject } = query;
    const wantsAddress = name === 'ADDR' || name === 'LOADADDR';
    const meansNext = !wantsAddress && subject === 'NEXT_SECTION';
    const section = meansNext ? sectionAfter(world) : findSection(world.plan, subject);
    if (section === undefined && world.stage.final && !meansNext) this.failUndefined('section', subject, query);
    if (!section && meansNext && name === 'ALIGNOF' && world.link.options.gnu.nextSectionHasQuirks) return number(1n);
    if (!section?.exists) return wantsAddress ? undefined : number(0n);
    if (name === 'ALIGNOF') return number(BigInt(section.alignment));
    if (name === 'SIZEOF') return number(BigInt(section.reached ? world.extentOf(section).size : section.previousSize));
    if (!section.reached) return undefined;
    return name === 'ADDR' ? { amount: 0n, section } : this.loadAddress(section);
  }

  private loadAddress(section: OutputSection): Value | undefined {
    const { loadAddress } = section.spec;
    if (loadAddress === undefined) return absolute(this.world.extentOf(section).lma);
    this.expanding ??= [];
    if (this.expanding.includes(section)) return undefined;
    if (++this.expansions > MOST_EXPANSIONS) return this.converted(section.lma);
    this.expanding.push(section);
    const value = this.visit(loadAddress);
    this.expanding.pop();
    return value && this.converted(addressOf(value));
  }

  private segmentStart({ segment, fallback }: Node<'segment-start'>): Value | undefined {
    const { link, plan, stage } = this.world;
    const otherwise = this.visit(fallback);
    const option = plan.segmentStarts.get(segment);
    if (otherwise === undefined) return undefined;
    if (option && !option.used && !stage.onlyLooks) {
      placing(option).used = true;
      warnOfSegmentStart(segment, option.address, link);
    }
    return this.likeDot(segmentStartFrom(segment, option?.address ?? otherwise.amount, link));
  }

  private assertion({ condition, message, span }: Node<'assert'>): Value | undefined {
    const { trail } = this;
    const value = this.visit(condition);
    if (this.world.stage.final && !value?.amount) {
      this.world.link.diagnostics.error('assertion-failed', message, {
        place: placeOf(span),
        subject: { kind: 'expression', parts: this.partsAfter(trail) },
      });
    }
    return value;
  }

  private failUndefined(what: string, name: string, missing: Expression): never {
    const text = `undefined ${what} \`${name}' referenced in expression`;
    return fail('undefined-in-expression', text, this.detailsAt(missing.span, missing));
  }
}

function sectionAfter({ latest, plan: { statements }, link }: Surroundings): OutputSection | undefined {
  const countsRemoved = link.options.gnu.nextSectionHasQuirks;
  for (let next = statements.next(latest); next; next = statements.next(next))
    if (next.kind === 'section' && next.exists && (countsRemoved || !next.removed) && !next.rejected) return next;
  return undefined;
}
