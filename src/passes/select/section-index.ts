// Placing an orphan asks questions such as "which is the last writable section?" of a list that grows in
// the middle. A search of the list for each of 20,000 orphans would take minutes. So sections are filed
// under keys, each key's in the list's order, and every section has a number that tells that order. The
// numbers leave gaps for newcomers, as in Dietz and Sleator's "Two algorithms for maintaining order in a list".

import type { ReadonlyChain } from '../../base/chain';
import { countWhile } from '../../base/search';
import type { OutputSection } from '../../model/output-section';
import type { Statement } from '../../model/plan';

const SPACING = 2 ** 24;
const PAGE_SIZE = 128;

interface Entry {
  readonly section: OutputSection;
  position: number;
  keys: readonly number[];
  next: Entry | undefined;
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

  /** For one that comes after all the others. */
  append(entry: Entry): void {
    const last = this.pages.at(-1);
    if (last && last.length < PAGE_SIZE) last.push(entry);
    else this.pages.push([entry]);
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
  private head: Entry | undefined = undefined;
  private readonly byKey = new Map<number, SortedEntries>();

  constructor(
    private readonly list: ReadonlyChain<Statement>,
    private readonly keysOf: (section: OutputSection) => readonly number[],
  ) {
    let last: Entry | undefined;
    for (const item of list.toArray()) {
      if (item.kind !== 'section') continue;
      last = this.addAfter(last, item);
      last.position += SPACING;
      last.keys = keysOf(item);
      for (const key of last.keys) this.filedUnder(key).append(last);
    }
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

  /** The new entry has the position of the one before it. */
  private addAfter(before: Entry | undefined, section: OutputSection): Entry {
    const entry = { section, position: before?.position ?? 0, keys: [], next: before ? before.next : this.head };
    if (before) before.next = entry;
    else this.head = entry;
    this.entries.set(section, entry);
    return entry;
  }

  private entryBefore(section: OutputSection): Entry | undefined {
    for (let item = this.list.previous(section); item !== undefined; item = this.list.previous(item)) {
      const entry = item.kind === 'section' ? this.entries.get(item) : undefined;
      if (entry) return entry;
    }
    return undefined;
  }

  /** Where the gap is used up, it spreads out the sections that follow, as far as n of them have more than n² of room. */
  private enter(section: OutputSection): Entry {
    const crowd = [this.addAfter(this.entryBefore(section), section)];
    const start = crowd[0].position;
    let step = SPACING;
    for (let { next } = crowd[0]; next !== undefined; next = next.next) {
      const gap = Math.floor((next.position - start) / (crowd.length + 1));
      if (gap > crowd.length) {
        step = gap;
        break;
      }
      crowd.push(next);
    }
    for (let i = 0; i < crowd.length; i++) crowd[i].position = start + (i + 1) * step;
    return crowd[0];
  }
}
