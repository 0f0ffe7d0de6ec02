// Reads call frame information: DWARF 5, section 6.4, and its variant in `.eh_frame`.
//
// For each instruction it gives the *canonical frame address*, the stack pointer that the caller had, as a register
// plus an offset. While that register is the stack pointer, the offset is the size of the frame so far.
//
// It is read from the objects and not from the output, so it is there whatever the link strips, and an entry for
// code that was collected cannot be taken for one at address 0.

import { Cursor, damaged, type Pointer, untilDamage } from './cursor';
import type { DwarfFile, DwarfSection } from './input';

export interface FrameRow {
  /** The offset in the code's section from which it holds. */
  readonly at: number;
  /** -1 if an expression gives the address. */
  readonly register: number;
  readonly offset: number;
}

export interface FrameDescription {
  readonly start: number;
  readonly end: number;
  /** In order. The first is at `start`. */
  readonly rows: readonly FrameRow[];
}

interface Common {
  codeFactor: number;
  dataFactor: number;
  pointerSize: number;
  hasAugmentation: boolean;
  initial: FrameRow;
}

/** The operands of the instructions that are about other registers: a number, or a block with its length. */
const OPERANDS: Record<number, string> = {
  0: '',
  5: 'nn',
  6: 'n',
  7: 'n',
  8: 'n',
  9: 'nn',
  16: 'nb',
  17: 'nn',
  20: 'nn',
  21: 'nn',
  22: 'nb',
  45: '',
  46: 'n',
  47: 'nn',
};

function runInstructions(cursor: Cursor, end: number, common: Common, start: number): FrameRow[] {
  const rows: FrameRow[] = [];
  const remembered: [number, number][] = [];
  let { register, offset } = common.initial;
  let at = start;
  const advance = (units: number): void => {
    const last = rows.at(-1);
    if (last?.register !== register || last.offset !== offset) rows.push({ at, register, offset });
    at += units * common.codeFactor;
  };
  while (cursor.at < end) {
    const code = cursor.operation();
    if (code >> 6 === 1) advance(code & 63);
    else if (code >> 6 === 2) cursor.unsigned();
    else if (code >> 6 === 3) continue;
    else if (code >= 2 && code <= 4) advance(cursor.fixed(1 << (code - 2)));
    else if (code === 10) remembered.push([register, offset]);
    else if (code === 11) [register, offset] = remembered.pop() ?? damaged();
    else if (code === 12) [register, offset] = [cursor.unsigned(), cursor.unsigned()];
    else if (code === 13) register = cursor.unsigned();
    else if (code === 14) offset = cursor.unsigned();
    else if (code === 15) [register, offset] = [-1, cursor.skip(cursor.unsigned())];
    else if (code === 18) [register, offset] = [cursor.unsigned(), cursor.signed() * common.dataFactor];
    else if (code === 19) offset = cursor.signed() * common.dataFactor;
    else
      for (const kind of OPERANDS[code] ?? damaged()) kind === 'n' ? cursor.unsigned() : cursor.skip(cursor.unsigned());
  }
  advance(0);
  return rows;
}

function readCommon(cursor: Cursor, end: number, addressSize: number): Common {
  const sizeOf = (encoding: number): number => [addressSize, undefined, 2, 4, 8][encoding & 7] ?? damaged();
  const version = cursor.fixed(1);
  const augmentation = cursor.string();
  let pointerSize = addressSize;
  if (version >= 4) pointerSize = cursor.fixed(1) + cursor.skip(1);
  const [codeFactor, dataFactor] = [cursor.unsigned(), cursor.signed()];
  version === 1 ? cursor.skip(1) : cursor.unsigned();
  const hasAugmentation = augmentation.startsWith('z');
  if (hasAugmentation) {
    const after = cursor.unsigned() + cursor.at;
    for (const letter of augmentation) {
      if (letter === 'R') pointerSize = sizeOf(cursor.fixed(1));
      else if (letter === 'P') cursor.skip(sizeOf(cursor.fixed(1)));
      else if (letter === 'L') cursor.skip(1);
    }
    cursor.at = after;
  } else if (augmentation !== '') damaged();
  const common = { codeFactor, dataFactor, pointerSize, hasAugmentation, initial: { at: 0, register: -1, offset: 0 } };
  return { ...common, initial: runInstructions(cursor, end, common, 0).at(-1)! };
}

function readTable(
  table: DwarfSection,
  addressSize: number,
  hasModeBit: boolean,
  add: (code: Pointer, entry: FrameDescription) => void,
): void {
  const cursor = new Cursor(table);
  const isLoaded = table.name === '.eh_frame';
  const commons = new Map<number, Common>();
  while (!cursor.done) {
    const start = cursor.at;
    const short = cursor.fixed(4);
    const length = short === 0xffffffff ? cursor.fixed(8) : short;
    const body = cursor.at;
    cursor.skip(length);
    const end = cursor.at;
    if (length === 0) continue;
    cursor.at = body;
    untilDamage(() => {
      const id = cursor.pointer(short === 0xffffffff && !isLoaded ? 8 : 4).offset;
      if (isLoaded ? id === 0 : id >= 0xffffffff) {
        commons.set(start, readCommon(cursor, end, addressSize));
        return;
      }
      const common = commons.get(isLoaded ? body - id : id) ?? damaged();
      const code = cursor.pointer(common.pointerSize);
      const size = cursor.fixed(common.pointerSize);
      if (common.hasAugmentation) cursor.skip(cursor.unsigned());
      const first = code.offset - (hasModeBit ? code.offset % 2 : 0);
      add(code, { start: first, end: first + size, rows: runInstructions(cursor, end, common, first) });
    });
    cursor.at = end;
  }
}

/** For each section of code, its descriptions in order. A damaged one is left out. `hasModeBit`: a symbol may be odd, as in Thumb. */
export function readFrames(
  file: DwarfFile,
  addressSize: number,
  hasModeBit: boolean,
): Map<DwarfSection, FrameDescription[]> {
  const frames = new Map<DwarfSection, FrameDescription[]>();
  const add = ({ section }: Pointer, entry: FrameDescription): void => {
    if (section && entry.end > entry.start && !frames.get(section)?.push(entry)) frames.set(section, [entry]);
  };
  for (const table of file.sections)
    if (table.name === '.debug_frame' || table.name === '.eh_frame')
      untilDamage(() => readTable(table, addressSize, hasModeBit, add));
  for (const list of frames.values()) list.sort((a, b) => a.start - b.start);
  return frames;
}
