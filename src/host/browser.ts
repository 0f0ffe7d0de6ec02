// What the browser build has in place of node.ts: the codecs in JavaScript, and no disk.

import { md5, sha1 } from '@noble/hashes/legacy.js';
import * as zlib from 'pako';
import { fail } from '../base/diagnostic';
import type { Codecs, Host } from '../base/host';

function streamOver(input: Uint8Array, room: number): zlib.ZStream {
  const stream = new zlib.ZStream();
  stream.input = input;
  stream.avail_in = input.length;
  stream.output = new Uint8Array(room);
  stream.avail_out = room;
  return stream;
}

function deflate(bytes: Uint8Array): Uint8Array {
  // More than zlib's bound for bytes that do not compress.
  const stream = streamOver(bytes, bytes.length + (bytes.length >>> 8) + 64);
  // zlib's defaults: level 6, DEFLATE, a window of 32 KiB, and its own hash function.
  zlib.zlibDeflateInit2(stream, 6, 8, 15, 8, zlib.Z_DEFAULT_STRATEGY, true);
  zlib.zlibDeflate(stream, zlib.Z_FINISH);
  return stream.output.subarray(0, stream.total_out);
}

/** DEFLATE expands at most 1,032 times, so a false `size` cannot claim much memory. */
function inflate(bytes: Uint8Array, size: number): Uint8Array | undefined {
  if (size > 1032 * bytes.length) return undefined;
  const stream = streamOver(bytes, size);
  zlib.zlibInflateInit(stream);
  const isWhole = zlib.zlibInflate(stream, zlib.Z_FINISH) === zlib.Z_STREAM_END && stream.total_out === size;
  return isWhole ? stream.output : undefined;
}

export const codecs: Codecs = {
  downloadsCode: true,
  deflate,
  inflate,
  hash(algorithm, parts) {
    const hash = { md5, sha1 }[algorithm].create();
    for (const part of parts) hash.update(part);
    return hash.digest();
  },
  randomBytes: (count) => crypto.getRandomValues(new Uint8Array(count)),
};

export const overlayHost: () => Host = diskHost;

export function diskHost(): Host {
  return fail('no-disk', 'there is no disk to read in a browser', { notes: ['give the inputs in the `files` option'] });
}
