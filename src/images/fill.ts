// Flash that nobody programs keeps what it had, or reads as 0xff once erased. A checksum over it, or an updater that
// sends whole sectors, needs it to be known. So an image can have its gaps filled, and its end padded to an address.
//
// objcopy does both by making sections longer, and the HEX and S-record files show it: the added bytes start a line
// of their own, and an empty section counts as much as any other.

import { fail } from '../base/diagnostic';
import { hex } from '../base/text';
import { DEFAULT_MAX_GAP, MAX_SIZE, refuseGap } from './binary';
import { byAddress, type Chunk, endOf, type Image } from './image';

export interface Filling {
  gapFill?: number;
  padTo?: bigint;
  maxImageGap?: number;
}

/** Quirk: objcopy starts a new line after so many added bytes. */
const RUN = 8192;

/**
 * An empty section often has no segment to give it a load address, and so seems to be loaded in RAM, as the Pico SDK's
 * `.tdata` does. objcopy fills all the way there, and takes the image for longer than any padding asks.
 */
function nearbyEmpty({ empty = [], chunks }: Image, maxGap: number): Chunk[] {
  const known = chunks.length > 0 ? chunks : byAddress(empty).slice(0, 1);
  return empty.filter(({ address }) =>
    known.some((to) => address - endOf(to) <= maxGap && to.address - address <= maxGap),
  );
}

export function filled(image: Image, { gapFill, padTo, maxImageGap = DEFAULT_MAX_GAP }: Filling): Image {
  if (gapFill === undefined && padTo === undefined) return image;
  const sorted = byAddress([...nearbyEmpty(image, maxImageGap), ...image.chunks]);
  const chunks = [...image.chunks];
  const run = new Uint8Array(RUN).fill(gapFill ?? 0);
  const extend = (chunk: Chunk, end: bigint): void => {
    const size = end - endOf(chunk);
    if (size > MAX_SIZE)
      fail('image-too-large', `the image would have ${size} bytes of fill; the limit is ${MAX_SIZE}`);
    for (let address = endOf(chunk); address < end; address += BigInt(RUN))
      chunks.push({ section: chunk.section, address, bytes: run.subarray(0, Number(end - address)) });
  };

  let last = sorted[0];
  if (last === undefined) return image;
  for (const chunk of sorted) {
    if (gapFill !== undefined) {
      if (chunk.address - endOf(last) > maxImageGap) refuseGap(last, chunk, maxImageGap, 'filled');
      extend(last, chunk.address);
    }
    if (endOf(chunk) > endOf(last)) last = chunk;
  }
  if (padTo !== undefined) {
    const size = padTo - endOf(last);
    if (size > maxImageGap) {
      fail('image-gap', `padding the image to ${hex(padTo)} would add ${size} bytes after \`${last.section}'`, {
        notes: [`if that is meant, raise the limit of ${maxImageGap} bytes with --max-image-gap=${hex(size)}`],
      });
    }
    extend(last, padTo);
  }
  return { chunks, entry: image.entry, fill: gapFill };
}
