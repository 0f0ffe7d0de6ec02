// An Intel HEX line is `:`, a count, a 16-bit address, a type, the data and a checksum:
//
//   :02 0000 04 0800 F2        what follows is in the 64 KiB window at 0x08000000
//   :04 0000 00 00100020 CC    four bytes at offset 0 in it
//
// There are two ways to name a window: an 8086 segment, which reaches the first MiB, and the upper
// half of a 32-bit address. GNU's tools use segments for as long as they reach. Readers add the two
// together, so the segment is set back to 0 before the first upper half.

import { bigEndian, HexLines, LINE_BYTES } from './hex-lines';
import { type Image, in32Bits } from './image';

const DATA = 0;
const END = 1;
const SEGMENT = 2;
const SEGMENT_ENTRY = 3;
const UPPER_HALF = 4;
const LINEAR_ENTRY = 5;

const WINDOW = 0x10000;
const SEGMENT_WINDOWS = 16;

export function toIntelHex(image: Image): Uint8Array {
  const lines = new HexLines(0);
  const line = (type: number, data: ArrayLike<number>, offset = 0): void =>
    lines.add(':', [data.length, offset >> 8, offset & 0xff, type], data);

  let window = 0;
  let linear = false;
  function moveTo(next: number): void {
    if (!linear && next >= SEGMENT_WINDOWS) {
      if (window !== 0) line(SEGMENT, [0, 0]);
      linear = true;
    }
    line(linear ? UPPER_HALF : SEGMENT, bigEndian(linear ? next : next << 12, 2));
    window = next;
  }

  for (const { address, bytes } of in32Bits(image, 'an Intel HEX')) {
    for (let at = 0; at < bytes.length; ) {
      if ((address + at) >>> 16 !== window) moveTo((address + at) >>> 16);
      const offset = (address + at) % WINDOW;
      const data = bytes.subarray(at, at + Math.min(LINE_BYTES, WINDOW - offset));
      line(DATA, data, offset);
      at += data.length;
    }
  }

  const entry = Number(BigInt.asUintN(32, image.entry));
  if (image.entry >= SEGMENT_WINDOWS * WINDOW) line(LINEAR_ENTRY, bigEndian(entry, 4));
  else if (entry !== 0) line(SEGMENT_ENTRY, [...bigEndian((entry >> 16) << 12, 2), ...bigEndian(entry, 2)]);
  line(END, []);
  return lines.finish();
}
