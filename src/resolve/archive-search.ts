// An archive gives only the members that define a symbol which is undefined *when the archive is
// reached*: this is why libraries must follow the objects that use them.
//
// The members come in the order of sweeps through the archive's index, repeated while new members
// need new symbols. Sweeping for real can take a sweep per member. So we keep the index entries that
// have become wanted in a queue, ordered by the sweep that would reach them and then by position.

import { COMMON, type GlobalSymbol, LOST_DEFINITION, UNDEFINED } from './symbol';
import type { SymbolTable } from './symbol-table';

class MinHeap {
  private readonly keys: number[] = [];

  push(key: number): void {
    const { keys } = this;
    let at = keys.length;
    for (; at > 0 && keys[(at - 1) >> 1] > key; at = (at - 1) >> 1) keys[at] = keys[(at - 1) >> 1];
    keys[at] = key;
  }

  pop(): number | undefined {
    const { keys } = this;
    const least = keys[0];
    const key = keys.pop();
    if (key === undefined || keys.length === 0) return key;
    let at = 0;
    for (let child = 1; child < keys.length; at = child, child = 2 * at + 1) {
      if (child + 1 < keys.length && keys[child + 1] < keys[child]) child++;
      if (keys[child] >= key) break;
      keys[at] = keys[child];
    }
    keys[at] = key;
    return least;
  }
}

export interface WantedMember {
  offset: number;
  /** As the index spells it. */
  name: string;
  symbol: GlobalSymbol;
}

export class ArchiveSearch {
  private readonly firstEntry = new Map<string, number>();
  /** For the few names that several members define, and for other spellings of versioned names. */
  private readonly moreEntries = new Map<string, number[]>();
  private readonly taken = new Set<number>();
  /** How much of `symbols.demanded` has been looked up here. */
  private seen = 0;

  constructor(
    private readonly index: { names: string[]; offsets: number[] },
    private readonly symbols: SymbolTable,
  ) {
    index.names.forEach((name, entry) => {
      this.enter(name, entry);
      const version = name.indexOf('@@');
      if (version < 0) return;
      this.enter(name.slice(0, version), entry);
      this.enter(name.replace('@@', '@'), entry);
    });
  }

  private enter(name: string, entry: number): void {
    if (!this.firstEntry.has(name)) this.firstEntry.set(name, entry);
    else if (!this.moreEntries.get(name)?.push(entry)) this.moreEntries.set(name, [entry]);
  }

  /** Says that a member has joined the link, so that it is not offered again. */
  take(offset: number): void {
    this.taken.add(offset);
  }

  /** Makes the next search consider every wanted symbol afresh. */
  restart(): void {
    this.seen = 0;
  }

  /** The members that are wanted, one by one. The caller loads each before it asks for the next. */
  *wanted(): Generator<WantedMember> {
    const { names, offsets } = this.index;
    const { demanded } = this.symbols;
    const queue = new MinHeap();
    let sweepStart = 0;
    let position = -1;
    const enqueue = (entry: number): void => queue.push(sweepStart + entry + (entry > position ? 0 : names.length));
    for (;;) {
      for (; this.seen < demanded.length; this.seen++) {
        const { name, real } = demanded[this.seen];
        const entry = real.defined ? undefined : this.firstEntry.get(name);
        if (entry === undefined) continue;
        enqueue(entry);
        this.moreEntries.get(name)?.forEach(enqueue);
      }
      const key = queue.pop();
      if (key === undefined) return;
      position = key % names.length;
      sweepStart = key - position;
      const name = names[position];
      const symbol = this.lookUp(name);
      if (symbol === undefined || this.taken.has(offsets[position])) continue;
      if (symbol.state === COMMON || (symbol.state === UNDEFINED && !(symbol.marks & LOST_DEFINITION))) {
        yield { offset: offsets[position], name, symbol };
      }
    }
  }

  private lookUp(name: string): GlobalSymbol | undefined {
    const { symbols } = this;
    const symbol = symbols.find(name);
    if (symbol || !name.includes('@@')) return symbol;
    return symbols.find(name.replace('@@', '@')) ?? symbols.find(name.slice(0, name.indexOf('@@')));
  }
}
