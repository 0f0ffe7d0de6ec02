// A set of byte strings, for string tables and merged sections. The strings lie end to end in one
// buffer and are known by number, so that a million of them make no garbage.
//
// Both uses share tails: "main" need not be stored if "domain" is. Sorting the strings by their last
// byte, then the one before, and so on, puts each string right before those that end with it.

function grown<T extends Uint8Array | Int32Array>(array: T, needed: number): T {
  const bigger = new (array.constructor as new (length: number) => T)(Math.max(needed, 2 * array.length));
  bigger.set(array);
  return bigger;
}

export class StringPool {
  count = 0;
  bytes: Uint8Array;
  /** String `i` is `bytes[ends[i]..ends[i + 1])`. */
  ends: Int32Array;
  private hashes: Int32Array;
  /** Open addressing. A slot holds a string's number plus one. */
  private slots: Int32Array;

  constructor(expectedCount: number, expectedBytes: number) {
    this.bytes = new Uint8Array(expectedBytes + 16);
    this.ends = new Int32Array(expectedCount + 16);
    this.hashes = new Int32Array(expectedCount + 16);
    this.slots = new Int32Array(2 ** Math.ceil(Math.log2(2 * expectedCount + 32)));
  }

  lengthOf(id: number): number {
    return this.ends[id + 1] - this.ends[id];
  }

  /** Returns the string's number. Numbers count up from 0 as new strings are added. */
  add(source: Uint8Array, start: number, end: number): number {
    let at = this.reserve(end - start);
    const { bytes } = this;
    let hash = 0;
    for (let i = start; i < end; i++) {
      const byte = source[i];
      bytes[at++] = byte;
      hash = (Math.imul(hash, 31) + byte) | 0;
    }
    return this.commit(at, hash);
  }

  /** Adds the bytes from `start` up to the next zero, or up to `limit`. */
  addTerminated(source: Uint8Array, start: number, limit: number): number {
    let at = this.ends[this.count];
    let { bytes } = this;
    let hash = 0;
    for (let i = start; i < limit; i++) {
      const byte = source[i];
      if (byte === 0) break;
      if (at === bytes.length) this.bytes = bytes = grown(bytes, at + 1);
      bytes[at++] = byte;
      hash = (Math.imul(hash, 31) + byte) | 0;
    }
    return this.commit(at, hash);
  }

  addText(text: string): number {
    let at = this.reserve(text.length);
    const { bytes } = this;
    let hash = 0;
    for (let i = 0; i < text.length; i++) {
      const byte = text.charCodeAt(i);
      bytes[at++] = byte;
      hash = (Math.imul(hash, 31) + byte) | 0;
    }
    return this.commit(at, hash);
  }

  copyTo(id: number, destination: Uint8Array, offset: number): void {
    const { bytes } = this;
    for (let at = this.ends[id], end = this.ends[id + 1], to = offset; at < end; ) destination[to++] = bytes[at++];
  }

  /** Whether `whole` is longer than `tail` and ends with it. */
  endsWith(whole: number, tail: number): boolean {
    const { bytes, ends } = this;
    if (this.lengthOf(whole) <= this.lengthOf(tail)) return false;
    for (let i = ends[tail + 1] - 1, j = ends[whole + 1] - 1; i >= ends[tail]; i--, j--) if (bytes[i] !== bytes[j]) return false;
    return true;
  }

  /** Sorts string numbers by their strings read backwards. */
  sortByTail(ids: Int32Array): void {
    // A three-way quicksort on three bytes at a time. Each range on the stack agrees on its last `depth` bytes.
    const keys = new Int32Array(ids.length);
    const stack = [0, ids.length, 0, 0];
    while (stack.length > 0) {
      const keyed = stack.pop() as number;
      const depth = stack.pop() as number;
      const end = stack.pop() as number;
      const start = stack.pop() as number;
      if (!keyed) this.fillKeys(ids, keys, start, end, depth);
      const pivot = keys[(start + end) >> 1];
      let less = start;
      let more = end;
      for (let i = start; i < more; ) {
        const key = keys[i];
        if (key === pivot) {
          i++;
          continue;
        }
        const other = key < pivot ? less++ : --more;
        const id = ids[i];
        ids[i] = ids[other];
        keys[i] = keys[other];
        ids[other] = id;
        keys[other] = key;
        if (key < pivot) i++;
      }
      if (less - start > 1) stack.push(start, less, depth, 1);
      if (end - more > 1) stack.push(more, end, depth, 1);
      if (more - less > 1) stack.push(less, more, depth + 3, 0);
    }
  }

  /** Nine bits for each byte, so that running out of bytes sorts before a zero byte. */
  private fillKeys(ids: Int32Array, keys: Int32Array, start: number, end: number, depth: number): void {
    const { bytes, ends } = this;
    for (let i = start; i < end; i++) {
      const first = ends[ids[i]];
      const at = ends[ids[i] + 1] - 1 - depth;
      keys[i] =
        (at >= first ? (bytes[at] + 1) << 18 : 0) | (at > first ? (bytes[at - 1] + 1) << 9 : 0) | (at - 1 > first ? bytes[at - 2] + 1 : 0);
    }
  }

  private reserve(length: number): number {
    const at = this.ends[this.count];
    if (at + length > this.bytes.length) this.bytes = grown(this.bytes, at + length);
    return at;
  }

  /** The candidate has been copied to the end of the buffer, where it stays only if it is new. */
  private commit(end: number, rawHash: number): number {
    const { bytes, ends, slots, hashes, count } = this;
    const start = ends[count];
    const mixed = Math.imul(rawHash, 0x9e3779b1);
    const hash = mixed ^ (mixed >>> 15);
    const mask = slots.length - 1;
    let slot = hash & mask;
    for (; slots[slot] !== 0; slot = (slot + 1) & mask) {
      const id = slots[slot] - 1;
      if (hashes[id] !== hash || ends[id + 1] - ends[id] !== end - start) continue;
      let i = start;
      for (let j = ends[id]; i < end && bytes[i] === bytes[j]; j++) i++;
      if (i === end) return id;
    }
    if (count + 2 > ends.length) {
      this.ends = grown(ends, 0);
      this.hashes = grown(hashes, 0);
    }
    this.ends[count + 1] = end;
    this.hashes[count] = hash;
    slots[slot] = ++this.count;
    if (2 * this.count > slots.length) this.rehash();
    return count;
  }

  private rehash(): void {
    const slots = new Int32Array(4 * this.slots.length);
    const mask = slots.length - 1;
    for (let id = 0; id < this.count; id++) {
      let slot = this.hashes[id] & mask;
      while (slots[slot] !== 0) slot = (slot + 1) & mask;
      slots[slot] = id + 1;
    }
    this.slots = slots;
  }
}

export interface StringTable {
  /** By string number. */
  offsets: Int32Array;
  bytes: Uint8Array;
}

/** Lays out an ELF string table: a zero, then the strings that are no other's tail, in the order that they were added. */
export function buildStringTable(pool: StringPool): StringTable {
  const { count } = pool;
  const ids = new Int32Array(count);
  for (let id = 0; id < count; id++) ids[id] = id;
  pool.sortByTail(ids);
  const hosts = new Int32Array(count);
  for (let i = count - 1, host = -1; i >= 0; i--) {
    if (host < 0 || !pool.endsWith(host, ids[i])) host = ids[i];
    hosts[ids[i]] = host;
  }
  const offsets = new Int32Array(count);
  const bytes = new Uint8Array(1 + pool.ends[count] + count);
  let size = 1;
  for (let id = 0; id < count; id++) {
    if (hosts[id] !== id || pool.lengthOf(id) === 0) continue;
    offsets[id] = size;
    pool.copyTo(id, bytes, size);
    size += pool.lengthOf(id) + 1;
  }
  for (let id = 0; id < count; id++) {
    if (hosts[id] !== id && pool.lengthOf(id) > 0) offsets[id] = offsets[hosts[id]] + pool.lengthOf(hosts[id]) - pool.lengthOf(id);
  }
  return { offsets, bytes: bytes.subarray(0, size) };
}
