// GNU ld visits global symbols in the order of its hash table, and that order reaches the output:
// in the symbol table, in the addresses of common symbols, in the slots of the GOT. To write the same
// bytes we work out the same order. It is used for nothing else; look-ups go through a `Map`.
//
// The table is an array of chains, visited from first to last. A new name goes to the front of its
// chain. When the table is over three quarters full it grows to the next of a list of primes, and
// the names move over in visiting order, each again to the front of its new chain.

import { TWO_32 } from '../elf/bytes';

const DEFAULT_SIZE = 4051;

/** The largest prime below each power of two, from 2^5 on, as its distance from that power. */
const BELOW_POWER = [1, 3, 1, 5, 3, 3, 9, 3, 1, 3, 19, 15, 1, 5, 1, 3, 9, 3, 15, 3, 39, 5, 39, 57, 3, 35, 1];

function sizeAbove(size: number): number {
  const primes = BELOW_POWER.map((distance, i) => 2 ** (i + 5) - distance);
  return primes.find((prime) => prime > size) ?? size;
}

export class HashOrder {
  private heads: Int32Array;
  private readonly next: number[] = [];
  private readonly lows: number[] = [];
  private readonly highs: number[] = [];

  /** `requestedSize` is the argument of `--hash-size`. */
  constructor(requestedSize?: number) {
    const size = requestedSize ? sizeAbove(Math.min(requestedSize, 2 ** 26) - 1) : DEFAULT_SIZE;
    this.heads = new Int32Array(size).fill(-1);
  }

  get count(): number {
    return this.next.length;
  }

  /** Enters a name that is not in the table yet. Names are numbered from 0 as they are entered. */
  add(name: string, mayGrow = true): void {
    // The hash has 64 bits, kept here as two halves. Its input is the bytes and then their count.
    let low = 0;
    let high = 0;
    for (let i = 0; i <= name.length; i++) {
      const unit = i < name.length ? name.charCodeAt(i) : i;
      const sum = (low + unit + (unit << 17)) | 0;
      if (sum >>> 0 < low >>> 0) high++;
      low = sum ^ ((sum >>> 2) | (high << 30));
      high ^= high >>> 2;
    }
    const id = this.next.length;
    this.lows.push(low);
    this.highs.push(high);
    const chain = this.chainOf(id, this.heads.length);
    this.next.push(this.heads[chain]);
    this.heads[chain] = id;
    if (mayGrow && id + 1 > Math.floor((this.heads.length * 3) / 4)) this.grow();
  }

  /** The numbers of all names, in visiting order. */
  order(): Int32Array {
    const { heads, next } = this;
    const order = new Int32Array(next.length);
    let count = 0;
    for (let chain = 0; chain < heads.length; chain++) {
      for (let id = heads[chain]; id >= 0; id = next[id]) order[count++] = id;
    }
    return order;
  }

  private chainOf(id: number, size: number): number {
    const high = this.highs[id];
    const low = this.lows[id] >>> 0;
    if (high === 0) return low % size;
    return high < 2 ** 21 && high > 0
      ? (high * TWO_32 + low) % size
      : Number(((BigInt(high >>> 0) << 32n) | BigInt(low)) % BigInt(size));
  }

  private grow(): void {
    const { next, lows, highs } = this;
    const heads = new Int32Array(sizeAbove(this.heads.length)).fill(-1);
    for (let old = 0; old < this.heads.length; old++) {
      for (let first = this.heads[old]; first >= 0; ) {
        // Neighbours with the very same hash move together, and so keep their order.
        let last = first;
        while (next[last] >= 0 && lows[next[last]] === lows[first] && highs[next[last]] === highs[first])
          last = next[last];
        const rest = next[last];
        const chain = this.chainOf(first, heads.length);
        next[last] = heads[chain];
        heads[chain] = first;
        first = rest;
      }
    }
    this.heads = heads;
  }
}

/** The items, which have distinct names, in the order that GNU ld visits a table of them. */
export function inHashOrder<T>(items: readonly T[], nameOf: (item: T) => string, requestedSize?: number): T[] {
  const table = new HashOrder(requestedSize);
  for (const item of items) table.add(nameOf(item));
  return Array.from(table.order(), (id) => items[id]);
}
