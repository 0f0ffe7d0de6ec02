// What the browser build has in place of node.ts: the codecs in JavaScript, and no disk.

import { md5, sha1 } from '@noble/hashes/legacy.js';
import { deflate, Inflate } from 'pako';
import { fail } from '../base/diagnostic';
import type { Codecs, Host } from '../base/host';

function inflate(bytes: Uint8Array, size: number): Uint8Array | undefined {
  const stream = new Inflate();
  let length = 0;
  stream.onData = (chunk): void => {
    length += chunk.length;
    if (length > size) throw new RangeError('the stream is longer than it claims');
    stream.chunks.push(chunk);
  };
  try {
    return stream.push(bytes, true) && length === size ? stream.result : undefined;
  } catch {
    return undefined;
  }
}

export const codecs: Codecs = {
  deflate: (bytes) => deflate(bytes, { legacyHash: true }),
  inflate,
  hash(algorithm, parts) {
    const hash = { md5, sha1 }[algorithm].create();
    for (const part of parts) hash.update(part);
    return hash.digest();
  },
  randomBytes: (count) => crypto.getRandomValues(new Uint8Array(count)),
};

export function diskHost(): Host {
  return fail('no-disk', 'there is no disk to read in a browser', { notes: ['give the inputs in the `files` option'] });
}
