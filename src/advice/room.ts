// Scripts guard their room with ASSERT, in many spellings:
//
//   SIZEOF(.boot) <= 256      _estack - _ebss >= MIN_STACK      __StackLimit >= __HeapLimit
//
// Each is a sum that came out too large. Written out, through the script's own symbols, its terms are
// sizes, places in the layout, and constants. The sizes and places that add to it say what is too full.

import type { Note } from '../base/diagnostic';
import type { OutputSection } from '../model/output-section';
import { findSection } from '../model/plan';
import { InputSection } from '../model/section';
import type { Part, Space } from '../model/subject';
import type { Value } from '../model/value';
import { addressOf } from '../model/value';
import { readsDot } from '../script/arithmetic';
import type { Expression } from '../script/syntax';
import { type Contents, type Portion, sharesOf, totalOf, whole } from './contents';
import { bytes } from './words';

/** Symbols may be defined by each other, or twice over at each level. */
const MAX_TERMS = 200;
/** A place further than this behind a section is not its end. */
const FURTHEST_END = 0x100000n;

type Values = ReadonlyMap<Expression, Value | undefined>;

interface Breach {
  /** The side that should have been the smaller. */
  small: Expression;
  large: Expression;
  /** `small - large`, and by how much that would have to fall. */
  difference: bigint;
  excess: bigint;
}

/** The comparison that keeps `condition` from being `wanted`. */
function breachOf(condition: Expression, wanted: boolean, values: Values): Breach | undefined {
  const value = values.get(condition);
  if (value === undefined || (value.amount !== 0n) === wanted) return undefined;
  if (condition.kind === 'unary' && condition.operator === '!') return breachOf(condition.operand, !wanted, values);
  if (condition.kind === 'conditional')
    return breachOf(condition.ifTrue, wanted, values) ?? breachOf(condition.ifFalse, wanted, values);
  if (condition.kind !== 'binary') return undefined;
  const { operator, left, right } = condition;
  if (operator === '&&' || operator === '||') return breachOf(left, wanted, values) ?? breachOf(right, wanted, values);
  if (!['<', '<=', '>', '>='].includes(operator)) return undefined;
  const [small, large] = (operator[0] === '<') === wanted ? [left, right] : [right, left];
  const [a, b] = [values.get(small), values.get(large)];
  if (a === undefined || b === undefined) return undefined;
  // As in the evaluator, an offset meets a plain number as it is.
  const difference = a.section && b.section ? addressOf(a) - addressOf(b) : a.amount - b.amount;
  const isStrict = (operator.length === 1) === wanted;
  return { small, large, difference, excess: difference + (isStrict ? 1n : 0n) };
}

/** The terms of a sum that depend on the layout. */
class Terms {
  /** The places that are added, and those that are taken away. */
  readonly ends: bigint[] = [];
  readonly starts: bigint[] = [];
  readonly sizes = new Set<OutputSection>();
  /** What all of them come to. */
  sum = 0n;
  private readonly addresses = new Map<OutputSection, Space>();
  private count = 0;

  constructor(
    private readonly contents: Contents,
    private readonly values: Values,
  ) {}

  add(term: Expression, sign: bigint): void {
    if (this.count++ > MAX_TERMS) return;
    if (term.kind === 'binary' && (term.operator === '+' || term.operator === '-')) {
      this.add(term.left, sign);
      this.add(term.right, term.operator === '+' ? sign : -sign);
    } else if (term.kind === 'symbol') this.addSymbol(term.name, sign);
    else if (term.kind === 'query') this.addQuery(term, sign);
    else if (readsDot(term)) {
      const value = this.values.get(term);
      if (value) this.addPlace(addressOf(value), sign);
    } else if (term.kind === 'call' && (term.name === 'ABSOLUTE' || term.name === 'ALIGN'))
      this.add(term.args[0], sign);
  }

  /** `ADDR(.bss) + SIZEOF(.bss)` is one place: the end of .bss. */
  joinEnds(): void {
    for (const [section, space] of this.addresses)
      this.ends.push(section[space] + BigInt(this.sizes.delete(section) ? section.size : 0));
  }

  private addSymbol(name: string, sign: bigint): void {
    const symbol = this.contents.inputs.link.symbols.find(name)?.real;
    const value = symbol?.assignedBy?.value;
    if (value && !readsDot(value)) this.add(value, sign);
    else if (symbol && (value || symbol.section instanceof InputSection)) this.addPlace(symbol.address, sign);
  }

  private addQuery({ name, subject }: Extract<Expression, { kind: 'query' }>, sign: bigint): void {
    const section = findSection(this.contents.inputs.plan, subject);
    if (section === undefined || !['SIZEOF', 'ADDR', 'LOADADDR'].includes(name)) return;
    const space = name === 'ADDR' ? 'vma' : 'lma';
    this.sum += sign * (name === 'SIZEOF' ? BigInt(section.size) : section[space]);
    if (name === 'SIZEOF') {
      if (sign > 0n) this.sizes.add(section);
    } else if (sign > 0n) this.addresses.set(section, space);
    else this.starts.push(section[space]);
  }

  private addPlace(address: bigint, sign: bigint): void {
    this.sum += sign * address;
    (sign > 0n ? this.ends : this.starts).push(address);
  }
}

/** What lies before `end`, back to the nearest of `starts` if there is one. */
function stretchBefore(end: bigint, starts: readonly bigint[], contents: Contents): Portion[] {
  const { all } = contents;
  const last = all.findLast((each) => each.end === end) ?? all.findLast(({ start }) => start < end);
  if (last === undefined || end - last.end > FURTHEST_END) return [];
  const from = starts.reduce((best, start) => (start <= end && start > best ? start : best), 0n);
  return contents
    .leadingUpTo(last)
    .map((each) => ({ ...each, start: each.start < from ? from : each.start, end: each.end > end ? end : each.end }))
    .filter((each) => each.start < each.end);
}

/** Nothing, unless the assertion would hold with less in the link. */
export function roomNotes(condition: Expression, parts: readonly Part[], contents: Contents): Note[] {
  const values: Values = new Map(parts.map(({ expression, value }) => [expression, value]));
  const breach = breachOf(condition, true, values);
  if (breach === undefined) return [];
  const terms = new Terms(contents, values);
  terms.add(breach.small, 1n);
  terms.add(breach.large, -1n);
  terms.joinEnds();
  // In `end - start <= 4K` a place starts what is measured. In `end <= start`, which allows nothing, it is the limit.
  const starts = breach.difference < terms.sum ? terms.starts : [];
  const ends = [...new Set(terms.ends)].sort((a, b) => Number(a - b));
  const stretches = ends.flatMap((end) => (contents.mayAdvise() ? stretchBefore(end, starts, contents) : []));
  const counted = [...stretches, ...[...terms.sizes].map((section) => whole(section))];
  const portions = [...new Map(counted.map((each) => [each.section, each])).values()].filter(
    ({ start, end }) => start < end,
  );
  if (breach.excess > totalOf(portions)) return [];
  return [
    { text: `It fails by ${bytes(breach.excess)}, and counts ${sharesOf(portions)}.` },
    ...contents.help(portions),
  ];
}
