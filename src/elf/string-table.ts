// An ELF string table: a zero, then each string once with a zero after it, in the order that they are
// first used. A string that is another's tail is not stored, and points into that one.

import { viewOf } from '../base/bytes';
import type { StringPool } from '../base/string-pool';
import { numbersOf, tailContainers } from '../base/tails';

export interface StringTable {
  /** By string number. */
  offsets: Int32Array;
  bytes: Uint8Array;
}

/** `uses` has string numbers in the order of use. A number may come again, and several may be of equal strings. */
export function buildStringTable(pool: StringPool, uses: Int32Array = numbersOf(pool)): StringTable {
  const used = firstUses(uses, pool.count);
  const containers = tailContainers(pool, used.slice());
  const offsets = new Int32Array(pool.count);
  const bytes = new Uint8Array(1 + pool.ends[pool.count]);
  const size = storeContainers(pool, used, containers, offsets, viewOf(bytes));
  placeTails(pool, used, containers, offsets);
  return { offsets, bytes: bytes.subarray(0, size) };
}

function firstUses(uses: Int32Array, count: number): Int32Array {
  const seen = new Uint8Array(count);
  const first = new Int32Array(uses.length);
  let length = 0;
  for (let i = 0; i < uses.length; i++) {
    const id = uses[i];
    if (seen[id] === 0) first[length++] = id;
    seen[id] = 1;
  }
  return first.subarray(0, length);
}

function storeContainers(
  pool: StringPool,
  used: Int32Array,
  containers: Int32Array,
  offsets: Int32Array,
  table: DataView,
): number {
  let size = 1;
  for (let i = 0; i < used.length; i++) {
    const id = used[i];
    const container = containers[id];
    const length = pool.lengthOf(id);
    if (offsets[container] !== 0 || length === 0 || (container !== id && pool.lengthOf(container) !== length)) continue;
    offsets[container] = size;
    pool.copyTo(id, table, size);
    size += length + 1;
  }
  return size;
}

function placeTails(pool: StringPool, used: Int32Array, containers: Int32Array, offsets: Int32Array): void {
  for (let i = 0; i < used.length; i++) {
    const id = used[i];
    const container = containers[id];
    const length = container === id ? 0 : pool.lengthOf(id);
    if (length > 0) offsets[id] = offsets[container] + pool.lengthOf(container) - length;
  }
}
