// A link record, with the tables that make questions quick. Each table is made at its first use, and kept.

import { countWhile } from '../../base/search';
import { aliasSets, placedSymbols } from '../aliases';
import { isInMemory } from '../extents';
import { libraryName } from '../library-name';
import type { Hex, LinkRecord } from '../record';

/** An item of one of the record's lists. */
export interface Thing {
  list: 'symbols' | 'inputs' | 'sections' | 'files' | 'steps' | 'regions';
  index: number;
}

export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

/** From the start of each one's output section, so that the rest can count in plain numbers. */
function offsetsOf({ sections }: LinkRecord, items: readonly { section?: number; address?: Hex }[]): Float64Array {
  const starts = sections.map(({ address }) => BigInt(address));
  return Float64Array.from(items, ({ section, address }) =>
    section === undefined || address === undefined ? 0 : Number(BigInt(address) - starts[section]),
  );
}

const symbolOffsets = ({ record }: Index): Float64Array => offsetsOf(record, record.symbols);
const inputOffsets = ({ record }: Index): Float64Array => offsetsOf(record, record.inputs);

function inOrder<K>(offsets: Float64Array, keyOf: (item: number) => K): Map<K, number[]> {
  const groups = groupBy(offsets.keys(), keyOf);
  for (const group of groups.values()) group.sort((a, b) => offsets[a] - offsets[b]);
  return groups;
}

const symbolsByInput = (index: Index): Map<number | undefined, number[]> =>
  inOrder(index.table(symbolOffsets), (i) => index.record.symbols[i].input);
const inputsBySection = (index: Index): Map<number | undefined, number[]> =>
  inOrder(index.table(inputOffsets), (i) => index.record.inputs[i].section);
const inputsByFile = ({ record: { inputs } }: Index): Map<number, number[]> =>
  groupBy(inputs.keys(), (i) => inputs[i].file);

function sharedNames({ record }: Index): Map<number, number[]> {
  const sets = aliasSets(placedSymbols(record)).flatMap((set) =>
    set.length > 1 ? [set.map(({ index }) => index)] : [],
  );
  return new Map(sets.flatMap((set) => set.map((i) => [i, set] as const)));
}

function ownersByInput(index: Index): Map<number | undefined, number[]> {
  return new Map(
    [...index.table(symbolsByInput)].map(([input, all]) => [input, all.filter((i) => index.ownsBytes(i))]),
  );
}

export class Index {
  private readonly tables = new Map<unknown, unknown>();

  constructor(readonly record: LinkRecord) {}

  /** What `make` gave when it was first passed here. */
  table<T>(make: (index: Index) => T): T {
    if (!this.tables.has(make)) this.tables.set(make, make(this));
    return this.tables.get(make) as T;
  }

  /** In its output section. */
  symbolOffset(symbol: number): number {
    return this.table(symbolOffsets)[symbol];
  }

  inputOffset(input: number): number {
    return this.table(inputOffsets)[input];
  }

  /** In order of address, as are the next two. */
  symbolsIn(input: number): number[] {
    return this.table(symbolsByInput).get(input) ?? [];
  }

  /** Those that its bytes count for. */
  ownersIn(input: number): number[] {
    return this.table(ownersByInput).get(input) ?? [];
  }

  inputsIn(section: number): number[] {
    return this.table(inputsBySection).get(section) ?? [];
  }

  inputsOf(file: number): number[] {
    return this.table(inputsByFile).get(file) ?? [];
  }

  /** All that name its bytes, or some of them. The bytes count for the first. */
  aliasesOf(symbol: number): number[] {
    return this.table(sharedNames).get(symbol) ?? [symbol];
  }

  /** The symbol has bytes, and they count for no other. */
  ownsBytes(symbol: number): boolean {
    return this.record.symbols[symbol].size > 0 && this.aliasesOf(symbol)[0] === symbol;
  }

  /** The bytes that an input section has in the target's memory. */
  inputSize(input: number): number {
    const { section, size } = this.record.inputs[input];
    return section !== undefined && isInMemory(this.record.sections[section]) ? size : 0;
  }

  fileSize(file: number): number {
    return this.inputsOf(file).reduce((sum, input) => sum + this.inputSize(input), 0);
  }

  /** The innermost symbol with a size that has the byte at this offset in the output section. */
  holderAt(input: number, offset: number): number | undefined {
    const owner = this.lastUpTo(this.ownersIn(input), offset);
    let best: number | undefined;
    for (const symbol of owner === undefined ? [] : this.aliasesOf(owner)) {
      const start = this.symbolOffset(symbol);
      const holds = start <= offset && offset < start + this.record.symbols[symbol].size;
      if (holds && (best === undefined || start > this.symbolOffset(best))) best = symbol;
    }
    return best;
  }

  /** A label in assembly has no size, and counts up to the next symbol. Of several in one place, a function is best. */
  labelAt(input: number, offset: number): number | undefined {
    const { symbols } = this.record;
    const all = this.symbolsIn(input);
    const end = countWhile(all, (i) => this.symbolOffset(i) <= offset);
    const start = countWhile(all, (i) => end > 0 && this.symbolOffset(i) < this.symbolOffset(all[end - 1]));
    const here = all.slice(start, end);
    if (here.some((i) => symbols[i].size > 0)) return undefined;
    return here.find((i) => symbols[i].type === 'function') ?? here[0];
  }

  symbolAt(input: number, offset: number): number | undefined {
    return this.holderAt(input, offset) ?? this.labelAt(input, offset);
  }

  private lastUpTo(symbols: number[], offset: number): number | undefined {
    return symbols[countWhile(symbols, (i) => this.symbolOffset(i) <= offset) - 1];
  }
}

export function nameOf({ record }: Index, { list, index }: Thing): string {
  if (list === 'symbols') return record.symbols[index].demangled ?? record.symbols[index].name;
  if (list === 'steps') return record.steps[index].text;
  const library = list === 'files' && record.files[index].library;
  return library ? `${libraryName(library)}(${record.files[index].name})` : record[list][index].name;
}

export const symbolName = (index: Index, symbol: number): string => nameOf(index, { list: 'symbols', index: symbol });

/** The input sections that a thing is, is in, or has. */
export function inputsOfThing(index: Index, { list, index: at }: Thing): number[] {
  const { symbols, steps } = index.record;
  if (list === 'symbols') return symbols[at].input === undefined ? [] : [symbols[at].input];
  if (list === 'steps') return steps[at].placed ?? [];
  return list === 'inputs'
    ? [at]
    : list === 'files'
      ? index.inputsOf(at)
      : list === 'sections'
        ? index.inputsIn(at)
        : [];
}
