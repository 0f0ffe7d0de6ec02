// String tables and merged sections share tails: "main" need not be stored if "domain" is. Sorting the
// strings by their last byte, then the one before, and so on, puts each right before those that end with it.

import { viewOf } from './bytes';
import type { StringPool } from './string-pool';

/** Up to this many keys, the engine's own sort is not worth calling. */
const FEW = 24;
/** Which 32-bit half of a 64-bit number is the high one, on this machine. */
const HIGH = new Uint8Array(Uint16Array.of(1).buffer)[0];
const LOW = 1 - HIGH;

/** The numbers of all the pool's strings. */
export function numbersOf({ count }: StringPool): Int32Array {
  const ids = new Int32Array(count);
  for (let id = 0; id < count; id++) ids[id] = id;
  return ids;
}

/** Sorts string numbers by their strings read backwards. */
export function sortByTail(pool: StringPool, ids: Int32Array): void {
  // A key is four bytes of a string above its number. Strings that agree on those are sorted again by the four before.
  const keys = new BigUint64Array(ids.length);
  const halves = new Int32Array(keys.buffer);
  const pending = [0, ids.length, 0];
  while (pending.length > 0) {
    const depth = pending.pop() as number;
    const end = pending.pop() as number;
    const start = pending.pop() as number;
    makeKeys(pool, ids, halves, start, end, depth);
    if (end - start > FEW) keys.subarray(start, end).sort();
    takeOrder(halves, ids, start, end, depth + 4, pending);
  }
}

/** A few keys are put in order as they are made. */
function makeKeys(
  pool: StringPool,
  ids: Int32Array,
  halves: Int32Array,
  start: number,
  end: number,
  depth: number,
): void {
  const { view, ends } = pool;
  const few = end - start <= FEW;
  for (let i = start; i < end; i++) {
    const id = ids[i];
    const stop = ends[id + 1] - depth;
    const left = stop - ((ends[id] + 4) & ~3);
    const key = left > 0 ? view.getInt32(stop - 4, true) & (-1 << (left < 4 ? 32 - 8 * left : 0)) : 0;
    let at = 2 * i;
    // Flipping the top bit makes a signed comparison an unsigned one.
    for (; few && at > 2 * start && (halves[at - 2 + HIGH] ^ (1 << 31)) > (key ^ (1 << 31)); at -= 2) {
      halves[at] = halves[at - 2];
      halves[at + 1] = halves[at - 1];
    }
    halves[at + HIGH] = key;
    halves[at + LOW] = id;
  }
}

/** Copies the sorted numbers back, and lists each run of equal keys. */
function takeOrder(
  halves: Int32Array,
  ids: Int32Array,
  start: number,
  end: number,
  depth: number,
  pending: number[],
): void {
  for (let i = start, run = start; i < end; i++) {
    ids[i] = halves[2 * i + LOW];
    if (i + 1 < end && halves[2 * i + 2 + HIGH] === halves[2 * i + HIGH]) continue;
    if (i > run) pending.push(run, i + 1, depth);
    run = i + 1;
  }
}

/** Whether `whole` is longer than `tail` and ends with it. */
export function endsWith({ bytes, ends }: StringPool, whole: number, tail: number): boolean {
  const start = (ends[tail] + 4) & ~3;
  let ours = ends[tail + 1];
  let theirs = ends[whole + 1];
  if (theirs - ((ends[whole] + 4) & ~3) <= ours - start) return false;
  while (ours > start) if (bytes[--ours] !== bytes[--theirs]) return false;
  return true;
}

/** For each string, the one whose bytes it can use: itself, or a longer one that ends with it. */
export function tailHosts(pool: StringPool): Int32Array {
  const ids = numbersOf(pool);
  sortByTail(pool, ids);
  const hosts = new Int32Array(ids.length);
  for (let i = ids.length - 1, host = ids[i]; i >= 0; i--) {
    if (!endsWith(pool, host, ids[i])) host = ids[i];
    hosts[ids[i]] = host;
  }
  return hosts;
}

export interface StringTable {
  /** By string number. */
  offsets: Int32Array;
  bytes: Uint8Array;
}

/** Lays out an ELF string table: a zero, then the strings that are no other's tail, in the order that they were added. */
export function buildStringTable(pool: StringPool): StringTable {
  const hosts = tailHosts(pool);
  const offsets = new Int32Array(pool.count);
  const bytes = new Uint8Array(1 + pool.ends[pool.count]);
  const size = storeHosts(pool, hosts, offsets, viewOf(bytes));
  placeTails(pool, hosts, offsets);
  const empty = pool.find('');
  if (empty >= 0) offsets[empty] = 0;
  return { offsets, bytes: bytes.subarray(0, size) };
}

function storeHosts(pool: StringPool, hosts: Int32Array, offsets: Int32Array, table: DataView): number {
  let size = 1;
  for (let id = 0; id < hosts.length; id++) {
    const length = hosts[id] === id ? pool.lengthOf(id) : 0;
    if (length === 0) continue;
    offsets[id] = size;
    pool.copyTo(id, table, size);
    size += length + 1;
  }
  return size;
}

/** Gives each tail its offset, once the hosts have theirs. */
export function placeTails(pool: StringPool, hosts: Int32Array, offsets: Int32Array): void {
  for (let id = 0; id < hosts.length; id++) {
    const host = hosts[id];
    if (host !== id) offsets[id] = offsets[host] + pool.lengthOf(host) - pool.lengthOf(id);
  }
}
