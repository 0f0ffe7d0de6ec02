// Placing an orphan asks questions such as "which is the last writable section?" of a list that grows in
// the middle. A search of the list for each of 20,000 orphans would take minutes. So sections are filed
// under keys, each key's in the list's order, and every item has a number that tells that order. The
// numbers leave gaps for newcomers, as in Dietz and Sleator's "Two algorithms for maintaining order in a list".

import type { ReadonlyChain } from '../../base/chain';
import { countWhile } from '../../base/search';
import type { OutputSection } from '../../model/output-section';
import type { Statement } from '../../model/plan';

const SPACING = 2 ** 24;
const PAGE_SIZE = 128;

interface Entry {
  /** Undefined for a statement of another kind, which has only a position. */
  readonly section: OutputSection | undefined;
  position: number;
  keys: readonly number[];
}

const countBefore = (page: readonly Entry[], position: number): number =>
  countWhile(page, (entry) => entry.position < position);

/** Entries in order. They are kept in pages, so that a change in the middle moves only a few. */
class SortedEntries {
  private readonly pages: Entry[][] = [];

  add(entry: Entry): void {
    const { pages } = this;
    const n = Math.max(this.pagesBefore(entry.position) - 1, 0);
    pages[n] ??= [];
    pages[n].splice(countBefore(pages[n], entry.position), 0, entry);
    if (pages[n].length > PAGE_SIZE) pages.splice(n + 1, 0, pages[n].splice(PAGE_SIZE / 2));
  }

  remove({ position }: Entry): void {
    const { pages } = this;
    const n = this.pagesBefore(position + 1) - 1;
    pages[n].splice(countBefore(pages[n], position), 1);
    if (pages[n].length === 0) pages.splice(n, 1);
  }

  firstFrom(position: number): Entry | undefined {
    const n = this.pagesBefore(position);
    const within = n > 0 ? this.pages[n - 1].at(countBefore(this.pages[n - 1], position)) : undefined;
    return within ?? this.pages.at(n)?.[0];
  }

  lastBefore(position: number): Entry | undefined {
    const n = this.pagesBefore(position);
    return n > 0 ? this.pages[n - 1][countBefore(this.pages[n - 1], position) - 1] : undefined;
  }

  /** How many pages start before `position`. */
  private pagesBefore(position: number): number {
    return countWhile(this.pages, (page) => page[0].position < position);
  }
}

/** An index to the script, or to the headers. */
export class SectionIndex {
  private readonly entries = new Map<Statement, Entry>();
  private readonly byKey = new Map<number, SortedEntries>();

  constructor(
    private readonly list: ReadonlyChain<Statement>,
    private readonly keysOf: (section: OutputSection) => readonly number[],
  ) {
    for (const item of list.toArray()) {
      const section = item.kind === 'section' ? item : undefined;
      this.entries.set(item, { section, position: (this.entries.size + 1) * SPACING, keys: [] });
    }
    for (const { section } of this.entries.values()) if (section) this.update(section);
  }

  get size(): number {
    return this.entries.size;
  }

  /** Takes note of a section that has just entered the list, or whose keys may have changed. */
  update(section: OutputSection): void {
    const entry = this.entries.get(section) ?? this.enter(section);
    const old = entry.keys;
    entry.keys = this.keysOf(section);
    for (const key of old) if (!entry.keys.includes(key)) this.filedUnder(key).remove(entry);
    for (const key of entry.keys) if (!old.includes(key)) this.filedUnder(key).add(entry);
    // When a section comes to exist, so do those that its address and its `AT(…)` name. They follow it.
    const next = this.list.next(section);
    if (next?.kind === 'section' && !this.entries.has(next)) this.update(next);
  }

  /** The first section with one of the keys, from `start` on. */
  first(keys: readonly number[], start?: OutputSection): OutputSection | undefined {
    const position = this.positionOf(start) ?? 0;
    let first: Entry | undefined;
    for (const key of keys) {
      const found = this.byKey.get(key)?.firstFrom(position);
      if (found && (first === undefined || found.position < first.position)) first = found;
    }
    return first?.section;
  }

  /** The last section with one of the keys, before `end`. */
  last(keys: readonly number[], end?: OutputSection): OutputSection | undefined {
    const position = this.positionOf(end) ?? Number.POSITIVE_INFINITY;
    let last: Entry | undefined;
    for (const key of keys) {
      const found = this.byKey.get(key)?.lastBefore(position);
      if (found && (last === undefined || found.position > last.position)) last = found;
    }
    return last?.section;
  }

  private positionOf(item: Statement | undefined): number | undefined {
    return item && this.entries.get(item)?.position;
  }

  private filedUnder(key: number): SortedEntries {
    if (!this.byKey.has(key)) this.byKey.set(key, new SortedEntries());
    return this.byKey.get(key) as SortedEntries;
  }

  /** Where the gap is used up, it spreads out the items that follow, as far as n of them have more than n² of room. */
  private enter(section: OutputSection): Entry {
    const { list, entries } = this;
    const start = this.positionOf(list.previous(section)) ?? 0;
    const crowd: Entry[] = [{ section, position: start, keys: [] }];
    let step = SPACING;
    for (let item = list.next(section); item !== undefined; item = list.next(item)) {
      const next = entries.get(item);
      if (next === undefined) continue;
      const gap = Math.floor((next.position - start) / (crowd.length + 1));
      if (gap > crowd.length) {
        step = gap;
        break;
      }
      crowd.push(next);
    }
    for (let i = 0; i < crowd.length; i++) crowd[i].position = start + (i + 1) * step;
    entries.set(section, crowd[0]);
    return crowd[0];
  }
}
