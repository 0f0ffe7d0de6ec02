// AArch64 code has 64-bit pointers (LP64) or, rarely, 32-bit ones (ILP32). The second uses ELF32, whose
// relocation numbers must fit in a byte, and so it renumbers those that it needs. This target's tables are
// written for LP64, and a `DataModel` translates them.

import { R_ABS32, R_ABS64 } from './numbers';

export interface DataModel {
  /** The size of a pointer. */
  word: number;
  /** The LP64 relocation that stores a word of that size. */
  pointer: number;
  /** The number that files use for an LP64 relocation, or -1 if they have none. */
  numberOf(type: number): number;
  nameOf(name: string): string;
  /** The form of an instruction that works on a pointer. */
  sized(instruction: number): number;
}

export const LP64: DataModel = {
  word: 8,
  pointer: R_ABS64,
  numberOf: (type) => type,
  nameOf: (name) => name,
  sized: (instruction) => instruction,
};

const upTo = (first: number, last: number): number[] => Array.from({ length: last - first + 1 }, (_, i) => first + i);

/** An ILP32 number, and the LP64 relocations that it and the numbers after it stand for. */
const RUNS: [first: number, types: number[]][] = [
  [0, [0, 258, 259, 261, 262, 263, 264, 265, 270, 273, 274, 275, 277, 278, 284, 285, 286, 299]],
  [18, [279, 280, 282, 283, 287, 288, 289, 309, 311, 312, 313]],
  [80, [512, 513, 514, 517, 518, 519]],
  [87, [524, ...upTo(526, 530)]],
  [103, [541, 542, 543, 545, ...upTo(547, 559)]],
  [122, [...upTo(560, 564), 569]],
  [180, upTo(1024, 1032)],
];

/** By an instruction's top byte, the bit that makes it work on 64 bits: for loads, and for sums and moves. */
const WIDTH_BITS = new Map([
  [0x58, 30],
  [0xf9, 30],
  [0x8b, 31],
  [0x91, 31],
  [0xd2, 31],
  [0xf2, 31],
]);

export function ilp32(): DataModel {
  const numbers = new Map(
    RUNS.flatMap(([first, types]) => types.map((type, i): [number, number] => [type, first + i])),
  );
  return {
    word: 4,
    pointer: R_ABS32,
    numberOf: (type) => numbers.get(type) ?? -1,
    nameOf: (name) =>
      name
        .replace(/^R_AARCH64_(?!NONE)/, '$&P32_')
        .replace('LD64', 'LD32')
        .replace('LO15', 'LO14'),
    sized(instruction) {
      const bit = WIDTH_BITS.get(instruction >>> 24);
      return bit === undefined ? instruction : instruction & ~(1 << bit);
    },
  };
}
