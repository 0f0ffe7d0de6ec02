// The record, with the look-ups that the views share, and the way to open a thing's details.

import { aliasSets, placedSymbols } from '../../explain/aliases';
import { isInMemory } from '../../explain/extents';
import type { LinkRecord } from '../../explain/record';
import { type Child, type Column, h } from './dom';
import { count, fileName, kindOf, swatch, symbolName } from './format';

/** An item of one of the record's lists. */
export interface Thing {
  list: 'symbols' | 'inputs' | 'sections' | 'files' | 'steps';
  index: number;
}

export interface Model {
  record: LinkRecord;
  /** The input sections that take up memory. */
  placed: number[];
  /** By input section: its symbols, largest first. */
  symbolsIn: Map<number | undefined, number[]>;
  /** By symbol: all that name its bytes, if others do. The bytes count for the first. */
  aliases: Map<number, number[]>;
  /** By file: the bytes of memory that it takes. */
  fileSizes: number[];
  open(thing: Thing): void;
}

export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

export const indexesOf = <T>(list: T[], wanted: (item: T) => unknown): number[] =>
  [...list.keys()].filter((i) => wanted(list[i]));

export function modelOf(record: LinkRecord, open: Model['open']): Model {
  const { inputs, sections, symbols, files } = record;
  const placed = indexesOf(inputs, ({ section }) => section !== undefined && isInMemory(sections[section]));
  const fileSizes = files.map(() => 0);
  for (const i of placed) fileSizes[inputs[i].file] += inputs[i].size;
  const bySize = [...symbols.keys()].sort((a, b) => symbols[b].size - symbols[a].size);
  const shared = aliasSets(placedSymbols(record)).flatMap((set) =>
    set.length > 1 ? [set.map(({ index }) => index)] : [],
  );
  const aliases = new Map(shared.flatMap((set) => set.map((i) => [i, set] as const)));
  return { record, placed, symbolsIn: groupBy(bySize, (i) => symbols[i].input), aliases, fileSizes, open };
}

/** The symbol has bytes, and they count for no other. */
export const ownsBytes = ({ record, aliases }: Model, index: number): boolean =>
  record.symbols[index].size > 0 && (aliases.get(index)?.[0] ?? index) === index;

/** Retained sizes count only allocated sections, so a symbol in another has none. */
export function retainedBy({ record }: Model, item: { retained?: number; section?: number }): number | undefined {
  return record.sections[item.section ?? -1]?.allocated ? item.retained : undefined;
}

export function nameOf({ record }: Model, { list, index }: Thing): string {
  if (list === 'symbols') return symbolName(record.symbols[index]);
  if (list === 'files') return fileName(record.files[index]);
  return list === 'steps' ? record.steps[index].text : record[list][index].name;
}

export function linkTo(model: Model, list: Thing['list'], index: number | undefined, label?: string): Child {
  if (index === undefined) return undefined;
  const thing = { list, index };
  return h('button.link', { onclick: () => model.open(thing) }, label ?? nameOf(model, thing));
}

export function sectionLink(model: Model, index: number | undefined): Child {
  if (index === undefined) return undefined;
  const section = model.record.sections[index];
  return h('span.tagged', isInMemory(section) && swatch(kindOf(section)), linkTo(model, 'sections', index));
}

/** People know `main` better than `.text.main`, so an input section goes by its largest symbol. */
export function inputLink(model: Model, index: number): Child {
  const sized = model.symbolsIn.get(index)?.filter((i) => ownsBytes(model, i)) ?? [];
  if (sized.length === 0) return linkTo(model, 'inputs', index);
  if (sized.length === 1) return linkTo(model, 'symbols', sized[0]);
  return linkTo(model, 'inputs', index, `${symbolName(model.record.symbols[sized[0]])} +${sized.length - 1}`);
}

export function sizeColumn(title: string, sizeOf: (index: number) => number | undefined): Column<number> {
  const cell = (index: number): Child => (sizeOf(index) === undefined ? undefined : count(sizeOf(index)!));
  return { title, class: 'figure', cell, rank: (index) => sizeOf(index) ?? 0 };
}
