// A Motorola S-record is `S`, a type, a count, an address, the data and a checksum. Addresses have
// 2, 3 or 4 bytes, and each width has one type for data and one for the entry point that ends the
// file. GNU's tools use the narrowest width that holds the whole image, and begin with an S0 line
// that holds the file's own name.

import { bytesOf } from '../base/text';
import { bigEndian, HexLines, LINE_BYTES } from './hex-lines';
import { type Image, in32Bits } from './image';

const WIDTHS = [
  { width: 2, data: 'S1', entry: 'S9' },
  { width: 3, data: 'S2', entry: 'S8' },
  { width: 4, data: 'S3', entry: 'S7' },
];
const MAX_NAME_LENGTH = 40;

export function toSRecords(image: Image, name: string): Uint8Array {
  const chunks = in32Bits(image, 'an S-record');
  const end = chunks.reduce((most, { address, bytes }) => Math.max(most, address + bytes.length), 0);
  const { width, data, entry } = WIDTHS.find((row) => end <= 256 ** row.width)!;

  const lines = new HexLines(0xff);
  const line = (mark: string, address: number[], bytes: ArrayLike<number>): void =>
    lines.add(mark, [address.length + bytes.length + 1, ...address], bytes);

  line('S0', [0, 0], bytesOf(name.slice(0, MAX_NAME_LENGTH)));
  for (const { address, bytes } of chunks) {
    for (let at = 0; at < bytes.length; at += LINE_BYTES) {
      line(data, bigEndian(address + at, width), bytes.subarray(at, at + LINE_BYTES));
    }
  }
  line(entry, bigEndian(Number(BigInt.asUintN(32, image.entry)), width), []);
  return lines.finish();
}
