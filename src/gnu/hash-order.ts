// GNU ld visits global symbols in the order of its hash table, and that order reaches the output:
// in the symbol table, in the addresses of common symbols, in the slots of the GOT. To write the same
// bytes we work out the same order. It is used for nothing else; look-ups have a quicker hash.
//
// The table is an array of chains, visited from first to last. A new name goes to the front of its
// chain. When the table is over three quarters full it grows to the next of a list of primes, and
// the names move over in visiting order, each again to the front of its new chain.

import { grown } from '../base/bytes';
import { bytesOf } from '../base/text';

const DEFAULT_SIZE = 4051;

/** The largest prime below each power of two, from 2^5 on, as its distance from that power. */
const BELOW_POWER = [1, 3, 1, 5, 3, 3, 9, 3, 1, 3, 19, 15, 1, 5, 1, 3, 9, 3, 15, 3, 39, 5, 39, 57, 3, 35, 1];

function sizeAbove(size: number): number {
  const primes = BELOW_POWER.map((distance, i) => 2 ** (i + 5) - distance);
  return primes.find((prime) => prime > size) ?? size;
}

/** A name's row: the halves of its hash, and the number of the next name in its chain plus one, or 0. */
const ROW = 3;
const NEXT = 2;

export class HashOrder {
  mayGrow = true;
  count = 0;
  /** For each chain, the number of its first name plus one, or 0. */
  private heads: Int32Array;
  private rows = new Int32Array(ROW * 64);

  /** `requestedSize` is the argument of `--hash-size`. */
  constructor(requestedSize?: number) {
    this.heads = new Int32Array(requestedSize ? sizeAbove(Math.min(requestedSize, 2 ** 26) - 1) : DEFAULT_SIZE);
  }

  /** Enters the name `bytes[start..end)`, which is not in the table yet. Names are numbered from 0 as they are entered. */
  add(bytes: Uint8Array, start: number, end: number): void {
    // The hash has 64 bits, kept here as two halves. Its input is the bytes and then their count.
    let low = 0;
    let high = 0;
    for (let at = start; at <= end; at++) {
      const unit = at < end ? bytes[at] : end - start;
      const sum = (low + unit + (unit << 17)) | 0;
      high += (sum ^ (1 << 31)) < (low ^ (1 << 31)) ? 1 : 0;
      low = sum ^ ((sum >>> 2) | (high << 30));
      high ^= high >>> 2;
    }
    const row = ROW * this.count++;
    if (row === this.rows.length) this.rows = grown(this.rows, 4 * row);
    const { rows, heads } = this;
    const chain = chainOf(low, high, heads.length);
    rows[row] = low;
    rows[row + 1] = high;
    rows[row + NEXT] = heads[chain];
    heads[chain] = this.count;
    this.growIfFull();
  }

  /** The numbers of all names, in visiting order. */
  order(): Int32Array {
    const { heads, rows } = this;
    const order = new Int32Array(this.count);
    let count = 0;
    for (let chain = 0; chain < heads.length; chain++) {
      for (let id = heads[chain] - 1; id >= 0; id = rows[ROW * id + NEXT] - 1) order[count++] = id;
    }
    return order;
  }

  private growIfFull(): void {
    if (this.mayGrow && 4 * this.count > 3 * this.heads.length) this.heads = moved(this.heads, this.rows);
  }
}

function chainOf(low: number, high: number, size: number): number {
  // A remainder is much quicker to take of a 32-bit number, and only a long name's hash has more bits.
  if (high === 0) return ((low >>> 0) % size) | 0;
  // Long division, 16 bits at a time, stays within the integers that a number holds exactly.
  const upper = (((high >>> 0) % size) * 0x10000 + (low >>> 16)) % size;
  return ((upper * 0x10000 + (low & 0xffff)) % size) | 0;
}

/** The chains of the next larger table. */
function moved(old: Int32Array, rows: Int32Array): Int32Array {
  const heads = new Int32Array(sizeAbove(old.length));
  for (let chain = 0; chain < old.length; chain++) {
    for (let first = old[chain]; first !== 0; ) {
      const row = ROW * (first - 1);
      // Neighbours with the very same hash move together, and so keep their order.
      let last = row;
      let rest = rows[row + NEXT];
      for (
        ;
        rest !== 0 && rows[ROW * (rest - 1)] === rows[row] && rows[ROW * (rest - 1) + 1] === rows[row + 1];
        rest = rows[last + NEXT]
      )
        last = ROW * (rest - 1);
      const to = chainOf(rows[row], rows[row + 1], heads.length);
      rows[last + NEXT] = heads[to];
      heads[to] = first;
      first = rest;
    }
  }
  return heads;
}

/** The items, which have distinct names, in the order that GNU ld visits a table of them. */
export function inHashOrder<T>(items: readonly T[], nameOf: (item: T) => string, requestedSize?: number): T[] {
  if (items.length === 0) return [];
  const table = new HashOrder(requestedSize);
  const names = items.map(nameOf);
  const bytes = bytesOf(names.join(''));
  for (let i = 0, at = 0; i < names.length; at += names[i++].length) table.add(bytes, at, at + names[i].length);
  const order = table.order();
  return items.map((_, i) => items[order[i]]);
}
