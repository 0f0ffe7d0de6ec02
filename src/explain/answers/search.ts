// Finds things by part of their name, or by an address. The names are lowered and ranked once, so a search is one pass.

import { Wildcard } from '../../evaluate/wildcards';
import { isInMemory } from '../extents';
import { type Location, locate, parseAddress } from './addresses';
import { type Index, nameOf, type Thing } from './lookup';
import { regionsOf } from './regions';

interface Entry {
  thing: Thing;
  /** In lower case: as it is shown, and as it is stored if that differs. */
  name: string;
  other: string | undefined;
  /** -1 if it is not in memory. */
  size: number;
  regions: number[];
  /** It is an input section that a symbol stands for, as `main` does for `.text.main`. */
  isTwin: boolean;
}

export interface Found {
  locations: Location[];
  things: Thing[];
  /** How many things match, be they listed or not. */
  total: number;
}

/** Largest first. */
function entriesOf(index: Index): Entry[] {
  const { symbols, sections, regions, files, inputs, fromElf } = index.record;
  const entries: Entry[] = [];
  const add = (list: Thing['list'], at: number, size: number, other?: string, isTwin = false): void => {
    const thing = { list, index: at };
    const name = nameOf(index, thing).toLowerCase();
    entries.push({ thing, name, other: other?.toLowerCase(), size, regions: regionsOf(index, thing), isTwin });
  };
  for (const [i, { used }] of regions.entries()) add('regions', i, used);
  for (const [i, section] of sections.entries()) add('sections', i, isInMemory(section) ? section.size : -1);
  for (const [i, { name, demangled, size, address }] of symbols.entries())
    add('symbols', i, address === undefined ? -1 : size, demangled && name);
  if (!fromElf) {
    for (const [i, { name, library }] of files.entries()) add('files', i, index.fileSize(i), library && name);
    for (const [i, { dropped, unallocated, size }] of inputs.entries()) {
      if (dropped ? unallocated : index.inputSize(i) === 0) continue;
      add('inputs', i, dropped ? -1 : size, undefined, index.symbolsIn(i).length > 0);
    }
  }
  return entries.sort((a, b) => b.size - a.size);
}

/** Does the work that the first search would have to. */
export function prepareSearch(index: Index): void {
  index.table(entriesOf);
  locate(index, 0n);
}

/** Exact names come first. A query with `*` or `?` is also tried as a pattern for the whole name. */
export function search(
  index: Index,
  query: string,
  { region, limit = 200 }: { region?: number; limit?: number } = {},
): Found {
  const text = query.trim().toLowerCase();
  const address = parseAddress(text);
  const pattern = /[*?]/.test(text) ? new Wildcard(text) : undefined;
  const matches = (name: string): boolean => name.includes(text) || pattern?.matches(name) === true;
  const [wantsTwins, call] = [text[0] === '.', `${text}(`];
  const exact: Thing[] = [];
  const rest: Thing[] = [];
  let total = 0;
  for (const { thing, name, other, regions, isTwin } of text === '' ? [] : index.table(entriesOf)) {
    if ((isTwin && !wantsTwins) || !(matches(name) || (other !== undefined && matches(other)))) continue;
    if (region !== undefined && !regions.includes(region)) continue;
    const list = name === text || other === text || name.startsWith(call) ? exact : rest;
    if (list.length < limit) list.push(thing);
    total++;
  }
  const things = [...exact, ...rest].slice(0, limit);
  return { locations: address === undefined ? [] : locate(index, address), things, total };
}
