// A C library is tens of megabytes, of which a link takes a few members. So a large archive gets a
// buffer of its full size, which costs nothing until it is touched, and blocks are read as they are wanted.

import { closeSync, openSync, readSync } from 'node:fs';
import type { Contents } from './host';

const BLOCK_SIZE = 8192;

/** `lost` is called if the file is no longer what it was. */
export function partialFile(path: string | Buffer, size: number, lost: (error?: unknown) => never): Required<Contents> {
  const bytes = new Uint8Array(Buffer.allocUnsafeSlow(size).buffer, 0, size);
  const present = new Uint8Array(Math.ceil(size / BLOCK_SIZE));

  function readRange(start: number, end: number): boolean {
    const file = openSync(path, 'r');
    try {
      for (let at = start, count = 0; at < end; at += count) {
        count = readSync(file, bytes, at, Math.min(end - at, 2 ** 30), at);
        if (count === 0) return false;
      }
      return true;
    } finally {
      closeSync(file);
    }
  }

  function fetch(start: number, end: number): void {
    let first = Math.floor(start / BLOCK_SIZE);
    const stop = Math.ceil(Math.min(end, size) / BLOCK_SIZE);
    while (first < stop && present[first]) first++;
    if (first >= stop) return;
    let whole: boolean;
    try {
      whole = readRange(first * BLOCK_SIZE, Math.min(size, stop * BLOCK_SIZE));
    } catch (error) {
      lost(error);
    }
    if (!whole) lost();
    present.fill(1, first, stop);
  }

  return { bytes, fetch };
}
