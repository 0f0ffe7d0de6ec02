// Unwind information for generated code. Most stubs need none, since they leave the stack and the
// return address alone. Those that do not are described here, so that a profiler or an exception can pass.

import { alignUp, type Encoding, RecordWriter } from '../../base/bytes';
import type { InputSection } from '../../model/section';
import { type Address, distance, past } from './address';
import type { Frame } from './stub-code';

const RETURN_ADDRESS = 65;
/** Version 1, "zR", code in units of 4, data in units of -8, PC-relative addresses, and the frame is at r1. */
const COMMON_ENTRY = [1, 0x7a, 0x52, 0, 4, 0x78, RETURN_ADDRESS, 1, 0x1b, 0x0c, 1, 0];
const CFA = { advance: 0x40, offset: 0x80, restore: 0xc0, restoreAny: 6, register: 9, frameSize: 14, offsetAny: 17 };
const BACK_IN_PLACE = [CFA.restoreAny, RETURN_ADDRESS];

/** DWARF instructions that take effect at an offset in the code. */
export type UnwindStep = [offset: number, instructions: number[]];

export interface UnwindRange {
  start: Address;
  size: number;
  steps: UnwindStep[];
}

export const returnAddressIn = (register: number, from: number, to: number): UnwindStep[] => [
  [from, [CFA.register, RETURN_ADDRESS, register]],
  [to, BACK_IN_PLACE],
];

/** `entered` is the offset after the frame's opening code, and `end` that after its closing code. */
export function frameSteps({ size, returnSlot, saved, leave }: Frame, entered: number, end: number): UnwindStep[] {
  const onStack = [CFA.offsetAny, RETURN_ADDRESS, (-returnSlot / 8) & 0x7f];
  const returning: UnwindStep = [end - 4, BACK_IN_PLACE];
  // With no frame, the link register is good until the call, which comes before the reload of r2.
  if (size === 0) return [[end - 4 * leave.length - 8, onStack], returning];
  const sizeBytes = size < 0x80 ? [size] : [size | 0x80, size >> 7];
  const slots = saved.flatMap(([register, slot]) => [CFA.offset + register, -slot / 8]);
  return [
    [entered, [CFA.frameSize, ...sizeBytes, ...onStack, ...slots]],
    [end - 12, [CFA.frameSize, 0, ...saved.map(([register]) => CFA.restore + register)]],
    returning,
  ];
}

function advance(out: RecordWriter, bytes: number): void {
  const steps = bytes / 4;
  if (steps < 0x40) out.u8(CFA.advance + steps);
  else if (steps < 0x100) out.u8(2).u8(steps);
  else if (steps < 0x10000) out.u8(3).u16(steps);
  else out.u8(4).u32(steps);
}

/** The contents of the linker's `.eh_frame`. */
export function unwindTable(section: InputSection, ranges: UnwindRange[], encoding: Encoding): Uint8Array {
  if (ranges.length === 0) return new Uint8Array(0);
  const alignment = section.output?.alignment ?? 4;
  const room = ranges.reduce((sum, { steps }) => sum + 20 + 32 * steps.length, 20 + alignment);
  const out = new RecordWriter(new Uint8Array(room), encoding);
  out.u32(16).u32(0).copy(Uint8Array.from(COMMON_ENTRY));
  ranges.forEach(({ start, size, steps }, i) => {
    const record = out.at;
    out.u32(0).u32(record + 4);
    out.u32(distance(past(section, out.at), start));
    out.u32(size).u8(0);
    let reached = 0;
    for (const [offset, instructions] of steps) {
      advance(out, offset - reached);
      out.copy(Uint8Array.from(instructions));
      reached = offset;
    }
    // A gap after the last record would read as the end of all tables, so the record takes it in.
    out.at = alignUp(out.at, i === ranges.length - 1 ? alignment : 4);
    new RecordWriter(out.bytes, encoding, record).u32(out.at - record - 4);
  });
  return out.bytes.subarray(0, out.at);
}
