// `.eh_frame_hdr` lets an unwinder find a function's FDE by binary search: it holds the address of
// `.eh_frame`, and then a pair for each FDE, sorted by code address.

import { RecordWriter, TWO_32 } from '../../../base/bytes';
import type { Diagnostics } from '../../../base/diagnostic';
import { hex } from '../../../base/text';
import type { OutputSection } from '../../../model/output-section';
import type { InputSection } from '../../../model/section';
import { OMITTED, PC_RELATIVE, SIGNED_32, UNSIGNED_32 } from './encodings';

const VERSION = 1;
const FROM_HEADER = 0x30;

/** The FDEs of the output, by distance from the start of `.eh_frame`. */
export class FdeIndex {
  readonly codes: number[] = [];
  readonly fdes: number[] = [];
  readonly sizes: number[] = [];

  add(code: number, fde: number, size: number): void {
    this.codes.push(code);
    this.fdes.push(fde);
    this.sizes.push(size);
  }
}

/** `count` is undefined when there can be no search table. */
export const headerSize = (count: number | undefined): number => (count === undefined ? 8 : 12 + 8 * count);

export function headerBytes(
  header: InputSection,
  frames: OutputSection,
  index: FdeIndex | undefined,
  diagnostics: Diagnostics,
): Uint8Array {
  const out = new RecordWriter(new Uint8Array(header.size), header.file);
  out.u8(VERSION).u8(PC_RELATIVE | SIGNED_32);
  out.u8(index ? UNSIGNED_32 : OMITTED).u8(index ? FROM_HEADER | SIGNED_32 : OMITTED);
  out.u32(frames.low - (header.low + 4));
  if (index === undefined) return out.bytes;

  const { wide } = header.file;
  const { codes, fdes, sizes } = index;
  const shift = Number(BigInt.asIntN(64, frames.vma - (header.output as OutputSection).vma));
  const keys = wide ? codes : codes.map((code) => (frames.low + code) >>> 0);
  const order = Array.from(codes.keys()).sort((a, b) => keys[a] - keys[b] || sizes[a] - sizes[b]);
  const fits = (distance: number): boolean => distance >= -TWO_32 / 2 && distance < TWO_32 / 2;
  const about = (i: number): string => hex(BigInt.asUintN(wide ? 64 : 32, frames.vma + BigInt(codes[i])));
  out.u32(order.length);
  for (const i of order) out.u32(codes[i] + shift).u32(fdes[i] + shift);

  const far = wide ? order.find((i) => !fits(codes[i] + shift) || !fits(fdes[i] + shift)) : undefined;
  if (far !== undefined) {
    diagnostics.error('eh-frame-header', '.eh_frame_hdr entry overflow', {
      notes: [`The code at ${about(far)} is more than 2 GiB from the table.`],
    });
  }
  const overlapping = order.find((i, n) => n > 0 && keys[i] < keys[order[n - 1]] + sizes[order[n - 1]]);
  if (overlapping !== undefined) {
    diagnostics.error('eh-frame-header', '.eh_frame_hdr refers to overlapping FDEs', {
      notes: [`Two functions with unwind information cover the address ${about(overlapping)}.`],
    });
  }
  return out.bytes;
}
