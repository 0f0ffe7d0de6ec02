// String tables and merged sections share tails: "main" need not be stored if "domain" is. Sorting the
// strings by their last byte, then the one before, and so on, puts each right before those that end with it.
//
// The sort takes four bytes of each string as its key. Strings that agree on those are sorted again by
// the four before, until they differ or end.

import type { StringPool } from './string-pool';

/** Up to this many keys are put in order as they are made. */
const FEW = 48;
/** Flipping it makes a signed comparison an unsigned one. */
const TOP_BIT = 1 << 31;

/** The numbers of all the pool's strings. */
export function numbersOf({ count }: StringPool): Int32Array {
  const ids = new Int32Array(count);
  for (let id = 0; id < count; id++) ids[id] = id;
  return ids;
}

/**
 * Sorts string numbers by their strings read backwards; equal strings keep their order. Returns, for each
 * place, how many bytes the string there shares with the next. It is at least its length if it is that one's tail.
 */
export const sortByTail = (pool: StringPool, ids: Int32Array): Int32Array =>
  pool.sorter?.(ids) ?? sortAfresh(pool, ids);

export function sortAfresh(pool: StringPool, ids: Int32Array): Int32Array {
  const count = ids.length;
  const keys = new Int32Array(count);
  const shared = new Int32Array(count);
  const spareKeys = new Int32Array(count > FEW ? count : 0);
  const spareIds = new Int32Array(spareKeys.length);
  const starts = new Int32Array(count > FEW ? 256 : 0);
  // Each range that is still to be sorted, and how many bytes its strings agree on.
  for (const pending = [0, count, 0]; pending.length > 0; ) {
    const depth = pending.pop() as number;
    const end = pending.pop() as number;
    const start = pending.pop() as number;
    if (!makeKeys(pool, ids, keys, start, end, depth)) {
      shared.fill(depth, start, end - 1);
      continue;
    }
    for (let shift = 0; shift < 32 && end - start > FEW; shift += 16) {
      sortByByte(keys, ids, spareKeys, spareIds, start, end, shift, starts);
      sortByByte(spareKeys, spareIds, keys, ids, start, end, shift + 8, starts);
    }
    findRuns(keys, shared, start, end, depth, pending);
  }
  return shared;
}

/** False if all the strings have ended. */
function makeKeys(
  pool: StringPool,
  ids: Int32Array,
  keys: Int32Array,
  start: number,
  end: number,
  depth: number,
): boolean {
  const { view, ends } = pool;
  const least = end - start <= FEW ? start : end;
  let more = false;
  for (let i = start; i < end; i++) {
    const id = ids[i];
    const stop = ends[id + 1] - depth;
    const left = stop - ((ends[id] + 4) & ~3);
    const key = left > 0 ? view.getInt32(stop - 4, true) & (-1 << (left < 4 ? 32 - 8 * left : 0)) : 0;
    if (left > 0) more = true;
    let at = i;
    for (; at > least && (keys[at - 1] ^ TOP_BIT) > (key ^ TOP_BIT); at--) {
      keys[at] = keys[at - 1];
      ids[at] = ids[at - 1];
    }
    keys[at] = key;
    ids[at] = id;
  }
  return more;
}

/** One step of a radix sort: copies a range in the order of one byte of its keys. */
function sortByByte(
  keys: Int32Array,
  ids: Int32Array,
  toKeys: Int32Array,
  toIds: Int32Array,
  start: number,
  end: number,
  shift: number,
  starts: Int32Array,
): void {
  starts.fill(0);
  // The loops are apart, or V8 would compile each before it has seen the next run.
  countBytes(keys, start, end, shift, starts);
  for (let i = start; i < end; i++) {
    const to = starts[(keys[i] >> shift) & 0xff]++;
    toKeys[to] = keys[i];
    toIds[to] = ids[i];
  }
}

function countBytes(keys: Int32Array, start: number, end: number, shift: number, starts: Int32Array): void {
  for (let i = start; i < end; i++) starts[(keys[i] >> shift) & 0xff]++;
  addUp(starts, start);
}

function addUp(counts: Int32Array, first: number): void {
  for (let i = 0, sum = first; i < counts.length; i++) {
    const count = counts[i];
    counts[i] = sum;
    sum += count;
  }
}

/** Lists each run of equal keys, and notes how much each run's last string shares with the next. */
function findRuns(
  keys: Int32Array,
  shared: Int32Array,
  start: number,
  end: number,
  depth: number,
  pending: number[],
): void {
  for (let i = start, run = start; i < end; i++) {
    if (i + 1 < end) {
      if (keys[i] === keys[i + 1]) continue;
      shared[i] = depth + (Math.clz32(keys[i] ^ keys[i + 1]) >> 3);
    }
    if (i > run) pending.push(run, i + 1, depth + 4);
    run = i + 1;
  }
}

/** For each of these strings, by its number: the one whose bytes it can use, which is itself or one that ends with it. */
export function tailContainers(pool: StringPool, ids: Int32Array): Int32Array {
  const shared = sortByTail(pool, ids);
  const containers = new Int32Array(pool.count);
  const { ends } = pool;
  for (let i = ids.length - 1, container = ids[i]; i >= 0; i--) {
    const id = ids[i];
    if (shared[i] < ends[id + 1] - ((ends[id] + 4) & ~3)) container = id;
    containers[id] = container;
  }
  return containers;
}
