// An archive gives only the members that define a symbol which is undefined *when the archive is
// reached*: this is why libraries must follow the objects that use them.
//
// The members come in the order of sweeps through the archive's index, repeated while new members
// need new symbols. Sweeping for real can take a sweep per member. So we keep the index entries that
// have become wanted in a queue, ordered by the sweep that would reach them and then by position.

import type { ArchiveIndex } from '../../../elf/archive-index';
import { COMMON, type GlobalSymbol, LOST_DEFINITION, UNDEFINED } from '../../../model/symbol';
import type { SymbolTable } from '../../../model/symbol-table';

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
  private readonly taken = new Set<number>();
  /** How much of `symbols.demanded` has been looked up here. */
  private seen = 0;

  constructor(
    readonly index: ArchiveIndex,
    private readonly symbols: SymbolTable,
  ) {}

  /** Says that a member has joined the link, so that it is not offered again. */
  take(offset: number): void {
    this.taken.add(offset);
  }

  /** The members that are wanted, one by one. The caller loads each before it asks for the next. */
  *wanted(): Generator<WantedMember> {
    const { index } = this;
    const { demanded, names } = this.symbols;
    const queue = new MinHeap();
    let sweepStart = 0;
    let position = -1;
    const enqueue = (entry: number): void => queue.push(sweepStart + entry + (entry > position ? 0 : index.count));
    for (;;) {
      for (; this.seen < demanded.length; this.seen++) {
        const { id, real } = demanded[this.seen];
        if (!real.defined) index.forEachNamed(names, id, enqueue);
      }
      const key = queue.pop();
      if (key === undefined) return;
      position = key % index.count;
      sweepStart = key - position;
      const offset = index.offsetOf(position);
      if (this.taken.has(offset)) continue;
      const name = index.nameOf(position);
      const symbol = this.lookUp(name);
      if (symbol?.state === COMMON || (symbol?.state === UNDEFINED && !(symbol.flags & LOST_DEFINITION)))
        yield { offset, name, symbol };
    }
  }

  private lookUp(name: string): GlobalSymbol | undefined {
    const { symbols } = this;
    const symbol = symbols.find(name);
    if (symbol || !name.includes('@@')) return symbol;
    return symbols.find(name.replace('@@', '@')) ?? symbols.find(name.slice(0, name.indexOf('@@')));
  }
}
