// Unwind entries for the PLT, so that a profiler or an exception can find its way out of one. An entry that only
// jumps leaves the stack as the call made it. A lazy one pushes a word part way through, and rather than a rule for
// each entry, one DWARF expression works out from the low four bits of %rip whether that has happened.

import { viewOf } from '../../base/bytes';
import { sizing } from '../../model/phases';
import type { InputSection } from '../../model/section';
import { code } from './code';

/** "zR", data in units of -8, PC-relative addresses; the frame is at %rsp + 8, with the return address below it. */
const COMMON_ENTRY = '14 00 00 00 .... 01 7a 52 00 01 78 10 01 1b 0c 07 08 90 01 00 00';
/** The length, the way back to the common entry, the code's address and its size. */
const head = (length: string): string => `${COMMON_ENTRY} ${length} 00 00 00 1c 00 00 00 .... .... 00`;

/** The header has one word pushed, and then two. After it: %rsp + 8 + ((%rip & 15) >= `pushed` ? 8 : 0). */
const lazy = (pushed: number): string =>
  `${head('24')} 0e 10 46 0e 18 4a 0f 0b 77 08 80 00 3f 1a ${(0x30 + pushed).toString(16)} 2a 33 24 22 00 00 00 00`;
const PLAIN = `${head('14')} 00 00 00 00 00 00 00`;

const [ADDRESS_AT, SIZE_AT] = [32, 36];

/** Makes `frames` describe `table`. `pushed` is how far into a lazy entry its push ends. */
export function describe(frames: InputSection, table: InputSection, pushed?: number): void {
  const { bytes } = code(pushed === undefined ? PLAIN : lazy(pushed));
  viewOf(bytes).setUint32(SIZE_AT, table.size, true);
  sizing(frames).setData(bytes);
  sizing(frames).size = bytes.length;
}

/** Addresses are final. */
export function locate(frames: InputSection, table: InputSection): void {
  if (frames.length > 0) viewOf(frames.data).setInt32(ADDRESS_AT, table.low - frames.low - ADDRESS_AT, true);
}
