// What is parsed from a file depends on its bytes alone and is never changed, so it can serve many
// links. A store keeps it from one link to the next.
//
// A path only says where to look. A kept value is used if the bytes that it was parsed from equal
// those that this link has read, so no clock or file system is trusted. An archive is kept piece by
// piece: its index, its headers and its members. So one that is read in parts is never read whole.

import { viewOf } from '../base/bytes';
import type { ParsedObject } from './read-object';

/** One kind always gives one type of value. */
type Piece = 'elf-header' | 'object' | 'member-header' | 'long-names' | 'index' | 'wide-index';

export interface ParsedFiles {
  /** What `parse` makes of `bytes`, which lie at `start` in a file. It must read only the bytes that it is handed. */
  parse<T>(piece: Piece, path: string, start: number, bytes: Uint8Array, parse: (bytes: Uint8Array) => T): T;
  /** A value that follows from `object` and `key` alone, such as a section's decompressed bytes. */
  derive<T>(object: ParsedObject, key: string, make: () => T): T;
}

/** For a link that shares nothing. */
export const NOT_KEPT: ParsedFiles = {
  parse: (_piece, _path, _start, bytes, parse) => parse(bytes),
  derive: (_object, _key, make) => make(),
};

export class ParsedFileStore implements ParsedFiles {
  private readonly files = new Map<string, Map<string, { bytes: Uint8Array; value: unknown }>>();
  private readonly derived = new WeakMap<ParsedObject, Map<string, unknown>>();

  parse<T>(piece: Piece, path: string, start: number, bytes: Uint8Array, parse: (bytes: Uint8Array) => T): T {
    const key = `${piece} ${start}`;
    const pieces = this.files.get(path) ?? new Map();
    const known = pieces.get(key);
    if (known && areEqual(known.bytes, bytes)) return known.value;
    // The file has changed. Its other pieces may have moved, and would never be asked for again.
    if (known) pieces.clear();
    // The caller may reuse its buffer, or have cut it from a far larger one.
    const own = new Uint8Array(bytes);
    const value = parse(own);
    this.files.set(path, pieces.set(key, { bytes: own, value }));
    return value;
  }

  derive<T>(object: ParsedObject, key: string, make: () => T): T {
    const values = this.derived.get(object) ?? new Map();
    if (!values.has(key)) this.derived.set(object, values.set(key, make()));
    return values.get(key);
  }
}

function areEqual(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false;
  const [first, second] = [viewOf(a), viewOf(b)];
  let at = 0;
  for (; at + 4 <= a.length; at += 4) if (first.getInt32(at, true) !== second.getInt32(at, true)) return false;
  for (; at < a.length; at++) if (a[at] !== b[at]) return false;
  return true;
}
