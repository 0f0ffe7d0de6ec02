// A set of byte strings, for symbol names, string tables and merged sections. The strings lie end to
// end in one buffer and are known by number, so that a million of them make no garbage.
//
// Each starts on a word and is followed by zeros up to the next, at least one. So strings are hashed,
// compared and copied four bytes at a time:
//
//   m a i n │ 0 0 0 0 │ p u t c │ h a r 0 │ …

import { grown, viewOf } from './bytes';
import { byteString } from './text';

const SCRAMBLE = 0x2c1b3c6d;
const ONES = 0x01010101;
const TOP_BITS = 0x80808080 | 0;
const HOST_IS_LITTLE = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1;
const { clz32, imul } = Math;

const wordsOf = (bytes: Uint8Array): Int32Array => new Int32Array(bytes.buffer, 0, bytes.length >>> 2);

export class StringPool {
  count = 0;
  bytes: Uint8Array;
  view: DataView;
  /** String `id` ends at `ends[id + 1]`, and starts on the word after `ends[id]`. */
  ends: Int32Array;
  /** A quicker way to `sortByTail`, for the strings of a `Lexicon`. */
  sorter: ((ids: Int32Array) => Int32Array) | undefined = undefined;
  /** The same bytes again. Until V8 has optimised a loop, an index costs far less than a call of `view`. */
  private words: Int32Array;
  private hashes: Int32Array;
  /** Open addressing. A slot holds a string's number plus one, below the high bits of its hash. */
  private slots: Int32Array;

  constructor(
    expectedCount: number,
    expectedBytes: number,
    /** False for a mere list, where a string that is added again gets a new number. */
    private readonly distinct = true,
  ) {
    const capacity = distinct ? 1 << (32 - clz32(expectedCount | 7)) : expectedCount + 8;
    this.bytes = new Uint8Array(expectedBytes + 16);
    this.view = viewOf(this.bytes);
    this.words = wordsOf(this.bytes);
    this.ends = new Int32Array(capacity + 1);
    this.hashes = new Int32Array(distinct ? capacity : 0);
    this.slots = new Int32Array(2 * this.hashes.length);
  }

  /** A list that begins with these strings, and has room for more. */
  toList(moreStrings: number, moreBytes: number): StringPool {
    const used = this.startOf(this.count);
    const list = new StringPool(this.count + moreStrings, used + moreBytes, false);
    list.bytes.set(this.bytes.subarray(0, used));
    list.ends.set(this.ends.subarray(0, this.count + 1));
    list.count = this.count;
    return list;
  }

  startOf(id: number): number {
    return (this.ends[id] + 4) & ~3;
  }

  lengthOf(id: number): number {
    return this.ends[id + 1] - ((this.ends[id] + 4) & ~3);
  }

  /** All the strings so far, as they lie. Adding more leaves these words as they are. */
  contents(): Int32Array {
    return this.words.subarray(0, this.startOf(this.count) >> 2);
  }

  textOf(id: number): string {
    return byteString(this.bytes, this.startOf(id), this.ends[id + 1]);
  }

  contains(id: number, byte: number): boolean {
    const { view, ends } = this;
    let found = 0;
    for (let at = (ends[id] + 4) & ~3, end = ends[id + 1]; at < end; at += 4) {
      const word = view.getInt32(at, true) ^ (byte * ONES);
      found |= (word - ONES) & ~word;
    }
    return (found & TOP_BITS) !== 0;
  }

  /** Adds the bytes from `from` up to the next zero, or up to `limit`. Returns the string's number; new ones count up from 0. */
  add(source: DataView, from: number, limit: number): number {
    const { count, ends } = this;
    const start = (ends[count] + 4) & ~3;
    if (count + 1 === ends.length || start + limit - from + 4 > this.bytes.length) this.makeRoom(limit - from);
    const { words } = this;
    const last = limit - 4;
    let hash = 0;
    let at = from;
    let to = start >>> 2;
    for (; at <= last; at += 4) {
      const word = source.getInt32(at, HOST_IS_LITTLE);
      // Taking one from each byte turns on a top bit that was off first in the first zero byte.
      if ((word - ONES) & ~word & TOP_BITS) break;
      words[to++] = word;
      hash = imul(hash ^ word, SCRAMBLE);
      hash ^= hash >>> 15;
    }
    let word = 0;
    if (at <= last) word = source.getInt32(at, true);
    else for (let i = limit - 1; i >= at; i--) word = (word << 8) | source.getUint8(i);
    const zeros = (word - ONES) & ~word & TOP_BITS;
    const first = zeros & (~zeros + 1);
    word &= (first >>> 7) - 1;
    if (HOST_IS_LITTLE) words[to] = word;
    else this.view.setInt32(4 * to, word, true);
    hash = imul(hash ^ word, SCRAMBLE);
    return this.commit(start, 4 * to + 3 - (clz32(first) >> 3), hash ^ (hash >>> 15));
  }

  addText(text: string): number {
    this.makeRoom(text.length);
    const { bytes } = this;
    const start = this.startOf(this.count);
    for (let i = 0; i < text.length; i++) bytes[start + i] = text.charCodeAt(i);
    return this.add(this.view, start, start + text.length);
  }

  /** For sorting by the start, with `sortByTail`. */
  addReversed(text: string): number {
    this.makeRoom(text.length);
    const { bytes } = this;
    const start = this.startOf(this.count);
    const end = start + text.length;
    for (let i = 0; i < text.length; i++) bytes[end - 1 - i] = text.charCodeAt(i);
    return this.add(this.view, start, end);
  }

  /** Like `addText`, but gives -1 for a string that is not there yet. */
  findText(text: string): number {
    const { count } = this;
    const id = this.addText(text);
    if (id < count) return id;
    // It was the last to take a slot, so no other's search passes over that.
    const mask = this.slots.length - 1;
    let slot = this.hashes[id] & mask;
    while ((this.slots[slot] & mask) !== id + 1) slot = (slot + 1) & mask;
    this.slots[slot] = 0;
    this.count = count;
    return -1;
  }

  /** The number here of string `id` of another pool, or -1. Unlike `findText`, it writes nothing. Both must be sets, filled by `add`. */
  findFrom(other: StringPool, id: number): number {
    const { view, slots } = this;
    const hash = other.hashes[id];
    const start = other.startOf(id);
    const length = other.lengthOf(id);
    const mask = slots.length - 1;
    for (let slot = hash & mask; slots[slot] !== 0; slot = (slot + 1) & mask) {
      const ours = (slots[slot] & mask) - 1;
      if (this.hashes[ours] !== hash || this.lengthOf(ours) !== length) continue;
      const from = this.startOf(ours);
      let at = 0;
      while (at < length && view.getInt32(from + at, true) === other.view.getInt32(start + at, true)) at += 4;
      if (at >= length) return ours;
    }
    return -1;
  }

  /** Adds bytes that may have zeros among them. A pool that is filled this way is filled no other. */
  addExactly(source: Uint8Array, from: number, end: number): number {
    this.makeRoom(end - from);
    const { bytes } = this;
    const start = this.startOf(this.count);
    let hash = 0;
    let to = start;
    for (let at = from; at < end; at++) {
      bytes[to++] = source[at];
      hash = imul(hash ^ source[at], SCRAMBLE) + 1;
    }
    this.view.setInt32(to, 0);
    return this.commit(start, to, hash ^ (hash >>> 15));
  }

  copyTo(id: number, destination: DataView, offset: number): void {
    const { view } = this;
    const end = this.ends[id + 1];
    let at = (this.ends[id] + 4) & ~3;
    let to = offset;
    for (; at + 4 <= end; at += 4, to += 4) destination.setInt32(to, view.getInt32(at, true), true);
    while (at < end) destination.setUint8(to++, view.getUint8(at++));
  }

  /** The candidate has been copied to the end of the buffer, where it stays only if it is new. */
  private commit(start: number, end: number, hash: number): number {
    const { count } = this;
    this.ends[count + 1] = end;
    const id = this.distinct ? this.enter(start, end, hash) : count;
    if (id === count) this.count = count + 1;
    return id;
  }

  /** The number of the candidate's twin, or else its own. */
  private enter(start: number, end: number, hash: number): number {
    const { words, ends, slots, count } = this;
    const mask = slots.length - 1;
    let slot = hash & mask;
    for (let entry = slots[slot]; entry !== 0; slot = (slot + 1) & mask, entry = slots[slot]) {
      if (((entry ^ hash) & ~mask) !== 0) continue;
      const id = (entry & mask) - 1;
      const from = (ends[id] + 4) & ~3;
      if (ends[id + 1] - from !== end - start) continue;
      const stop = (end + 3) >>> 2;
      let ours = start >>> 2;
      for (let theirs = from >>> 2; ours < stop && words[ours] === words[theirs]; theirs++) ours++;
      if (ours === stop) return id;
    }
    this.hashes[count] = hash;
    slots[slot] = (hash & ~mask) | (count + 1);
    return count;
  }

  /** Makes sure that one more string fits, of up to `length` bytes. */
  private makeRoom(length: number): void {
    const { count, hashes } = this;
    const needed = this.ends[count] + length + 8;
    if (needed > this.bytes.length) {
      this.bytes = grown(this.bytes, needed);
      this.view = viewOf(this.bytes);
      this.words = wordsOf(this.bytes);
    }
    if (count + 1 < this.ends.length) return;
    this.ends = grown(this.ends, 4 * count + 1);
    if (!this.distinct) return;
    this.hashes = grown(hashes, 4 * count);
    const slots = new Int32Array(8 * count);
    const mask = slots.length - 1;
    for (let id = 0; id < count; id++) {
      let slot = hashes[id] & mask;
      while (slots[slot] !== 0) slot = (slot + 1) & mask;
      slots[slot] = (hashes[id] & ~mask) | (id + 1);
    }
    this.slots = slots;
  }
}
