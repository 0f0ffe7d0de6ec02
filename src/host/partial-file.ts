// A C library is tens of megabytes, of which a link takes a few members. So a large archive is read
// range by range, as each is wanted. A parallel build may put another archive in its place meanwhile,
// and ranges of the two must never be mixed.

import { closeSync, fstatSync, openSync, readSync, type Stats } from 'node:fs';
import type { FileParts } from '../base/host';
import { isSameVersion, type SystemPath } from './system';

/** Enough that a member's header usually brings the member along. */
const LEAST_READ = 8192;

/** Undefined if the file ends too soon. */
function readRange(file: number, start: number, end: number): Uint8Array | undefined {
  const { buffer, byteOffset, length } = Buffer.allocUnsafeSlow(end - start);
  const bytes = new Uint8Array(buffer, byteOffset, length);
  for (let at = 0, count = 0; at < bytes.length; at += count) {
    count = readSync(file, bytes, at, Math.min(bytes.length - at, 2 ** 30), start + at);
    if (count === 0) return undefined;
  }
  return bytes;
}

/** `lost` is called if the file cannot be read, or is not the one that `version` describes. */
export function partialFile(
  path: SystemPath,
  version: Stats,
  onRead: ((count: number) => void) | undefined,
  lost: (error?: unknown) => never,
): FileParts {
  const { size } = version;
  let window: Uint8Array = new Uint8Array(0);
  let windowStart = 0;
  let file: number | undefined;

  /** It stays open until the link next waits for something, which one search of an archive seldom does. */
  function opened(): number {
    if (file !== undefined) return file;
    const descriptor = openSync(path, 'r');
    file = descriptor;
    Promise.resolve().then(() => {
      file = undefined;
      closeSync(descriptor);
    });
    return descriptor;
  }

  function range(start: number, end: number): Uint8Array {
    if (start < windowStart || end > windowStart + window.length) {
      let bytes: Uint8Array | undefined;
      try {
        bytes = readRange(opened(), start, Math.min(size, Math.max(end, start + LEAST_READ)));
        if (!isSameVersion(version, fstatSync(opened()))) bytes = undefined;
      } catch (error) {
        lost(error);
      }
      window = bytes ?? lost();
      windowStart = start;
      onRead?.(window.length);
    }
    return window.subarray(start - windowStart, end - windowStart);
  }

  return { size, range };
}
