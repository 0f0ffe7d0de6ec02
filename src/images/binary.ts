// A raw binary is memory itself, from the lowest load address to the highest, with zeros in the
// gaps. It has no way to skip one: a single initialised variable left in RAM at 0x20000000, with
// the code in flash at 0x08000000, makes a file of 384 MiB.

import { fail } from '../base/diagnostic';
import { hex } from '../base/text';
import { byAddress, type Chunk, endOf, type Image } from './image';

/** Wider than any gap within a flash chip's image, narrower than the usual distance from flash to RAM. */
export const DEFAULT_MAX_GAP: number = 64 * 2 ** 20;
export const MAX_SIZE: number = 2 ** 31 - 1;

export function refuseGap(before: Chunk, after: Chunk, maxGap: number, kind = 'binary'): never {
  const gap = after.address - endOf(before);
  const text = `the ${kind} image would have a gap of ${gap} bytes between \`${before.section}' and \`${after.section}'`;
  return fail('image-gap', text, {
    notes: [
      `\`${before.section}' ends at ${hex(endOf(before))}, and \`${after.section}' is loaded at ${hex(after.address)}`,
      'if one of them is in RAM, mark it (NOLOAD), or keep its first values in flash with AT> and the flash region',
      `the limit is ${maxGap} bytes; if the gap is meant, raise it with --max-image-gap=${hex(gap)}`,
    ],
  });
}

export function toBinary(image: Image, maxGap: number = DEFAULT_MAX_GAP): Uint8Array {
  const sorted = byAddress(image.chunks);
  const first = sorted[0];
  if (first === undefined) return new Uint8Array(0);
  let last = first;
  for (const chunk of sorted) {
    if (chunk.address - endOf(last) > maxGap) refuseGap(last, chunk, maxGap);
    if (endOf(chunk) > endOf(last)) last = chunk;
  }
  const size = endOf(last) - first.address;
  if (size > MAX_SIZE) {
    fail('image-too-large', `the binary image would be ${size} bytes long; the limit is ${MAX_SIZE}`, {
      notes: [`it runs from \`${first.section}' to \`${last.section}'; Intel HEX and S-records leave gaps out`],
    });
  }
  const bytes = new Uint8Array(Number(size));
  for (const chunk of image.chunks) bytes.set(chunk.bytes, Number(chunk.address - first.address));
  return bytes;
}
