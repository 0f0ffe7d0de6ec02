// A string table or a merged section has tens of thousands of strings, and an edit changes a few. Most of its cost
// is hashing them and sorting them by their tails. A lexicon is a pool that outlives the link, and only grows. So
//
//   - a string keeps its number, and a file's strings can be remembered as numbers;
//   - the strings stay sorted, new ones are slipped in, and a link picks its own out of that order.

import { StringPool } from './string-pool';
import { numbersOf, sortAfresh } from './tails';

/** Picking from the kept order, or adding to it, pays unless the numbers differ by more than this factor. */
const LOPSIDED = 16;

export class Lexicon {
  /** None has a zero byte. */
  readonly strings = new StringPool(255, 4096);
  /** The first `order.length` strings as `sortByTail` has them, and how many bytes each shares with the next. */
  private order: Int32Array = new Int32Array(0);
  private shared: Int32Array = new Int32Array(0);
  private readonly known = new WeakMap<Uint8Array, Map<number, Int32Array>>();

  constructor() {
    this.strings.sorter = (ids) => this.sort(ids);
  }

  /** What `remember` was told of the table that lies at `start` in these bytes. */
  numbersAt(source: Uint8Array, start: number): Int32Array | undefined {
    return this.known.get(source)?.get(start);
  }

  remember(source: Uint8Array, start: number, numbers: Int32Array): Int32Array {
    this.known.set(source, (this.known.get(source) ?? new Map()).set(start, numbers));
    return numbers;
  }

  /** As `sortByTail`, for numbers of which none comes twice. */
  private sort(ids: Int32Array): Int32Array {
    const { strings } = this;
    if (ids.length * LOPSIDED < strings.count) return sortAfresh(strings, ids);
    const added = strings.count - this.order.length;
    if (added * LOPSIDED > strings.count) {
      this.order = numbersOf(strings);
      this.shared = sortAfresh(strings, this.order);
    } else if (added > 0) this.slipIn();
    const wanted = new Uint8Array(strings.count);
    for (let i = 0; i < ids.length; i++) wanted[ids[i]] = 1;
    return pick(this.order, this.shared, wanted, ids);
  }

  private slipIn(): void {
    const { strings, order: old, shared: oldShared } = this;
    const added = numbersOf(strings).subarray(old.length);
    sortAfresh(strings, added);
    const order = new Int32Array(strings.count);
    const shared = new Int32Array(strings.count);
    const places = added.map((id, n) => this.placeOf(id) + n);
    for (let n = 0, to = 0; n <= added.length; to = places[n++] + 1) {
      const end = places[n] ?? order.length;
      order.set(old.subarray(to - n, end - n), to);
      shared.set(oldShared.subarray(to - n, end - n), to);
      if (n < added.length) order[end] = added[n];
    }
    for (const place of places) {
      if (place > 0) shared[place - 1] = commonTail(strings, order[place - 1], order[place]);
      if (place + 1 < order.length) shared[place] = commonTail(strings, order[place], order[place + 1]);
    }
    this.order = order;
    this.shared = shared;
  }

  /** How many of the sorted strings come before this one. */
  private placeOf(id: number): number {
    const { strings, order } = this;
    let low = 0;
    for (let high = order.length; low < high; ) {
      const middle = (low + high) >> 1;
      const depth = commonTail(strings, order[middle], id);
      if (byteFromEnd(strings, order[middle], depth) < byteFromEnd(strings, id, depth)) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

/** Zero once the string has run out. */
const byteFromEnd = (pool: StringPool, id: number, depth: number): number =>
  depth < pool.lengthOf(id) ? pool.bytes[pool.ends[id + 1] - 1 - depth] : 0;

function commonTail(pool: StringPool, a: number, b: number): number {
  const most = Math.min(pool.lengthOf(a), pool.lengthOf(b));
  let depth = 0;
  while (depth < most && byteFromEnd(pool, a, depth) === byteFromEnd(pool, b, depth)) depth++;
  return depth;
}

/** Fills `ids` with the wanted strings. Two share the least that any two neighbours between them do. */
function pick(order: Int32Array, shared: Int32Array, wanted: Uint8Array, ids: Int32Array): Int32Array {
  const picked = new Int32Array(ids.length);
  for (let i = 0, count = 0, least = 0; count < ids.length; i++) {
    if (wanted[order[i]] === 0) {
      if (shared[i] < least) least = shared[i];
      continue;
    }
    if (count > 0) picked[count - 1] = least;
    ids[count++] = order[i];
    least = shared[i];
  }
  return picked;
}
