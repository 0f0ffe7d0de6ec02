// V8's compiled code for the command's bundle, kept in a file between runs.
//
// The cache can only save time. It is used if it is whole and was made from this very bundle; it is
// replaced by renaming, so parallel links can share it; and if it cannot be written, it is not.
//
// The file is a line of text, and then the code twice: V8 would run damaged code unchecked, and to
// compare two copies is quicker than to load one of Node's modules that have a checksum.

import { accessSync, closeSync, constants, openSync, readSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Script } from 'node:vm';

export interface Cache {
  /** The kinds of link that have run with it, and whose code it therefore holds. */
  kinds: string[];
  code: Buffer;
}

/** The copy is compared a piece at a time, since fresh memory costs more than reading does. */
const PIECE = 2 ** 16;

function readOpenCache(file: number, identity: string, room: Buffer): Cache | undefined {
  const piece = Buffer.allocUnsafeSlow(PIECE);
  const head = piece.subarray(0, readSync(file, piece, 0, PIECE, 0));
  const start = head.indexOf(10) + 1;
  const [madeFrom, length, ...kinds] = head.toString('latin1', 0, start).split('\t').slice(0, -1);
  if (madeFrom !== identity) return undefined;
  const size = Number(length);
  const code = size <= room.length ? room.subarray(0, size) : Buffer.allocUnsafeSlow(size);
  if (readSync(file, code, 0, size, start) !== size) return undefined;
  for (let at = 0; at < size; at += PIECE) {
    const count = readSync(file, piece, 0, PIECE, start + size + at);
    if (piece.compare(code, at, Math.min(at + PIECE, size), 0, count) !== 0) return undefined;
  }
  return { kinds, code };
}

/** `identity` tells one bundle from another. The code is read into `room` if it fits. */
export function readCache(path: string, identity: string, room: Buffer): Cache | undefined {
  try {
    const file = openSync(path, 'r');
    try {
      return readOpenCache(file, identity, room);
    } finally {
      closeSync(file);
    }
  } catch {
    return undefined;
  }
}

export function writeCache(path: string, identity: string, kinds: string[], script: Script): void {
  const temporary = `${path}.${process.pid}-${Math.random().toString(36).slice(2)}`;
  try {
    accessSync(dirname(path), constants.W_OK);
    const code = script.createCachedData();
    try {
      const head = [identity, code.length, ...kinds, '\n'].join('\t');
      writeFileSync(temporary, Buffer.concat([Buffer.from(head), code, code]));
      renameSync(temporary, path);
    } finally {
      rmSync(temporary, { force: true });
    }
  } catch {
    // The next link starts a little slower.
  }
}
