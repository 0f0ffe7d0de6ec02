// A set of byte strings, for string tables and merged sections. The strings lie end to end in one
// buffer and are known by number, so that a million of them make no garbage.
//
// Both uses share tails: "main" need not be stored if "domain" is. Sorting the strings by their last
// byte, then the one before, and so on, puts each string right before those that end with it.

/** Hashes stay small enough for V8 to keep them unboxed before it has compiled the loop. */
const HASH_MASK = 0x1ffffff;
const FEW = 8;
/** Which 32-bit half of a 64-bit number is the high one, on this machine. */
const HIGH = new Uint8Array(Uint16Array.of(1).buffer)[0];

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
  hashes: Int32Array;
  /** Open addressing. A slot holds a string's number plus one. */
  slots: Int32Array;

  constructor(expectedCount: number, expectedBytes: number) {
    this.bytes = new Uint8Array(expectedBytes + 16);
    this.slots = new Int32Array(2 ** Math.ceil(Math.log2(2 * expectedCount + 32)));
    this.ends = new Int32Array(this.slots.length / 2 + 1);
    this.hashes = new Int32Array(this.slots.length / 2);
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
      hash = (((hash << 5) - hash) & HASH_MASK) + byte;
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
      hash = (((hash << 5) - hash) & HASH_MASK) + byte;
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
      hash = (((hash << 5) - hash) & HASH_MASK) + byte;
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
    if (ends[whole + 1] - ends[whole] <= ends[tail + 1] - ends[tail]) return false;
    for (let i = ends[tail + 1] - 1, j = ends[whole + 1] - 1; i >= ends[tail]; i--, j--)
      if (bytes[i] !== bytes[j]) return false;
    return true;
  }

  /** The numbers of all its strings. */
  numbers(): Int32Array {
    const ids = new Int32Array(this.count);
    for (let id = 0; id < ids.length; id++) ids[id] = id;
    return ids;
  }

  /** For each string, the one whose bytes it can use: itself, or a longer one that ends with it. */
  tailHosts(): Int32Array {
    const ids = this.numbers();
    this.sortByTail(ids);
    const hosts = new Int32Array(ids.length);
    for (let i = ids.length - 1, host = ids[i]; i >= 0; i--) {
      if (!this.endsWith(host, ids[i])) host = ids[i];
      hosts[ids[i]] = host;
    }
    return hosts;
  }

  /** Sorts string numbers by their strings read backwards. */
  sortByTail(ids: Int32Array): void {
    // The engine's own sort does the work, on 64-bit keys: four bytes of the string above its number.
    // Strings that agree on those bytes are sorted again by the four before.
    const keys = new BigUint64Array(ids.length);
    const halves = new Int32Array(keys.buffer);
    const stack = [0, ids.length, 0];
    while (stack.length > 0) {
      const depth = stack.pop() as number;
      const end = stack.pop() as number;
      const start = stack.pop() as number;
      if (end - start <= FEW) {
        insertionSort(this.bytes, this.ends, ids, start, end, depth);
        continue;
      }
      fillKeys(this.bytes, this.ends, ids, halves, start, end, depth);
      keys.subarray(start, end).sort();
      takeOrder(halves, ids, start, end, depth + 4, stack);
    }
  }

  private reserve(length: number): number {
    const at = this.ends[this.count];
    if (at + length > this.bytes.length) this.bytes = grown(this.bytes, at + length);
    return at;
  }

  /**
   * Adds every zero-terminated string of `source[start..end)`, and lists their offsets and numbers from
   * index `listed` on. Returns the new length of the lists, which must have room for one per byte.
   *
   * Debug information brings megabytes of strings, nearly all repeats. This is `addTerminated` in one
   * loop that takes four bytes at a time and copies no repeats. It has a hash of its own, so a pool
   * that is filled this way is filled no other.
   */
  addAll(source: Uint8Array, start: number, end: number, offsets: Int32Array, ids: Int32Array, listed: number): number {
    this.reserve(end - start);
    const view = new DataView(source.buffer, source.byteOffset, end);
    let length = listed;
    for (let at = start; at < end; ) {
      this.makeRoom();
      length = internRun(this, source, view, start, at, end, offsets, ids, length);
      at = start + offsets[length - 1] + this.lengthOf(ids[length - 1]) + 1;
    }
    return length;
  }

  /** Makes sure that at least one more string fits. */
  private makeRoom(): void {
    if (2 * this.count < this.slots.length) return;
    const { hashes, count } = this;
    const slots = new Int32Array(4 * this.slots.length);
    const mask = slots.length - 1;
    for (let id = 0; id < count; id++) {
      let slot = hashes[id] & mask;
      while (slots[slot] !== 0) slot = (slot + 1) & mask;
      slots[slot] = id + 1;
    }
    this.slots = slots;
    this.ends = grown(this.ends, slots.length / 2 + 1);
    this.hashes = grown(hashes, slots.length / 2);
  }

  /** The candidate has been copied to the end of the buffer, where it stays only if it is new. */
  private commit(end: number, rawHash: number): number {
    if (2 * this.count >= this.slots.length) this.makeRoom();
    const { bytes, ends, slots, hashes, count } = this;
    const start = ends[count];
    const hash = rawHash ^ (rawHash >>> 15);
    const mask = slots.length - 1;
    let slot = hash & mask;
    for (; slots[slot] !== 0; slot = (slot + 1) & mask) {
      const id = slots[slot] - 1;
      if (hashes[id] !== hash || ends[id + 1] - ends[id] !== end - start) continue;
      let i = start;
      for (let j = ends[id]; i < end && bytes[i] === bytes[j]; j++) i++;
      if (i === end) return id;
    }
    ends[count + 1] = end;
    hashes[count] = hash;
    slots[slot] = ++this.count;
    return count;
  }
}

/** Adds strings from `from` on, until `end` or until the pool is full. */
function internRun(
  pool: StringPool,
  source: Uint8Array,
  view: DataView,
  start: number,
  from: number,
  end: number,
  offsets: Int32Array,
  ids: Int32Array,
  listed: number,
): number {
  const { bytes, ends, slots, hashes } = pool;
  const known = new DataView(bytes.buffer);
  const mask = slots.length - 1;
  let { count } = pool;
  let length = listed;
  for (let at = from; at < end && count <= mask >> 1; ) {
    let stop = at;
    let hash = 0;
    for (; stop + 4 <= end; stop += 4) {
      const word = view.getInt32(stop, true);
      // Taking one from each byte turns on a top bit that was off only if some byte is zero.
      if (((word - 0x01010101) & ~word & -0x7f7f7f80) !== 0) break;
      hash = Math.imul(hash ^ word, 0x2c1b3c6d);
      hash ^= hash >>> 15;
    }
    for (; stop < end && source[stop] !== 0; stop++) hash = Math.imul(hash ^ source[stop], 0x2c1b3c6d);
    hash ^= hash >>> 15;
    let slot = hash & mask;
    let id = slots[slot] - 1;
    for (; id >= 0; slot = (slot + 1) & mask, id = slots[slot] - 1) {
      if (hashes[id] !== hash || ends[id + 1] - ends[id] !== stop - at) continue;
      let i = at;
      let j = ends[id];
      for (; i + 4 <= stop && view.getInt32(i, true) === known.getInt32(j, true); j += 4) i += 4;
      for (; i < stop && source[i] === bytes[j]; j++) i++;
      if (i === stop) break;
    }
    if (id < 0) {
      let to = ends[count];
      for (let i = at; i < stop; i++) bytes[to++] = source[i];
      id = count++;
      ends[count] = to;
      hashes[id] = hash;
      slots[slot] = count;
    }
    offsets[length] = at - start;
    ids[length++] = id;
    at = stop + 1;
    pool.count = count;
  }
  return length;
}

function fillKeys(
  bytes: Uint8Array,
  ends: Int32Array,
  ids: Int32Array,
  halves: Int32Array,
  start: number,
  end: number,
  depth: number,
): void {
  for (let i = start; i < end; i++) {
    const id = ids[i];
    let key = 0;
    for (let at = ends[id + 1] - 1 - depth, shift = 24; shift >= 0 && at >= ends[id]; shift -= 8)
      key |= bytes[at--] << shift;
    halves[2 * i + HIGH] = key;
    halves[2 * i + 1 - HIGH] = id;
  }
}

/** Copies the sorted numbers back, and puts each run of equal keys on the stack. */
function takeOrder(
  halves: Int32Array,
  ids: Int32Array,
  start: number,
  end: number,
  depth: number,
  stack: number[],
): void {
  for (let i = start, run = start; i < end; i++) {
    ids[i] = halves[2 * i + 1 - HIGH];
    if (i + 1 < end && halves[2 * i + 2 + HIGH] === halves[2 * i + HIGH]) continue;
    if (i > run) stack.push(run, i + 1, depth);
    run = i + 1;
  }
}

function insertionSort(
  bytes: Uint8Array,
  ends: Int32Array,
  ids: Int32Array,
  start: number,
  end: number,
  depth: number,
): void {
  for (let i = start + 1; i < end; i++) {
    const id = ids[i];
    let place = i;
    for (; place > start; place--) {
      const other = ids[place - 1];
      let a = ends[other + 1] - 1 - depth;
      let b = ends[id + 1] - 1 - depth;
      for (; a >= ends[other] && b >= ends[id] && bytes[a] === bytes[b]; a--) b--;
      if (a < ends[other] || (b >= ends[id] && bytes[a] < bytes[b])) break;
      ids[place] = other;
    }
    ids[place] = id;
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
  const hosts = pool.tailHosts();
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
    if (hosts[id] !== id && pool.lengthOf(id) > 0)
      offsets[id] = offsets[hosts[id]] + pool.lengthOf(hosts[id]) - pool.lengthOf(id);
  }
  return { offsets, bytes: bytes.subarray(0, size) };
}
