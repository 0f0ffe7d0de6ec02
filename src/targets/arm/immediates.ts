// Where instructions keep their numbers.
//
// An ARM instruction is one 32-bit word. A Thumb instruction is one or two 16-bit halves, the more
// significant first in either byte order; here a pair is one number, `first << 16 | second`. Thumb-2
// was fitted into the gaps of an older encoding, so its immediates are scattered over both halves.

import type { Field } from '../../model/relocation-kinds';
import type { Site } from '../../model/site';

export interface Immediate {
  get(instruction: number): number;
  set(instruction: number, value: number): number;
}

/** A run of bits: its lowest bit in the value, its width, and its lowest bit in the instruction. */
type Run = [valueBit: number, width: number, instructionBit: number];

/** An immediate made of runs of bits, the most significant last. */
function scattered(sign: 'signed' | 'unsigned', ...runs: Run[]): Immediate {
  const flat = runs.flatMap(([valueBit, width, instructionBit]) => [valueBit, 2 ** width - 1, instructionBit]);
  const [topBit, topWidth] = runs[runs.length - 1];
  const spare = sign === 'signed' ? 32 - topBit - topWidth : 0;
  return {
    get(instruction) {
      let value = 0;
      for (let i = 0; i < flat.length; i += 3) value |= ((instruction >>> flat[i + 2]) & flat[i + 1]) << flat[i];
      return (value << spare) >> spare;
    },
    set(instruction, value) {
      for (let i = 0; i < flat.length; i += 3) {
        instruction =
          (instruction & ~(flat[i + 1] << flat[i + 2])) | (((value >> flat[i]) & flat[i + 1]) << flat[i + 2]);
      }
      return instruction;
    },
  };
}

/** A magnitude, and the bits that say whether to add or to subtract it. */
function signAndMagnitude(magnitude: Immediate, mask: number, add: number, subtract: number): Immediate {
  return {
    get: (instruction) => ((instruction & mask) === add ? 1 : -1) * magnitude.get(instruction),
    set: (instruction, value) => magnitude.set((instruction & ~mask) | (value < 0 ? subtract : add), Math.abs(value)),
  };
}

/** A short offset from the PC. The field is unsigned, but an addend of -4 is kept in it by wrapping round. */
function forwardOnly(offset: Immediate, limit: number): Immediate {
  return { get: (instruction) => ((offset.get(instruction) + 4) % limit) - 4, set: offset.set };
}

const UP = 1 << 23;
const loadOffset = (...runs: Run[]): Immediate => signAndMagnitude(scattered('unsigned', ...runs), UP, UP, 0);

export const armBranch: Immediate = {
  get: (instruction) => (instruction << 8) >> 6,
  set: (instruction, offset) => (instruction & 0xff000000) | ((offset >> 2) & 0xffffff),
};
export const armMove = scattered('signed', [0, 12, 0], [12, 4, 16]);
export const armUnsigned12 = scattered('unsigned', [0, 12, 0]);
/** LDR and STR, in ARM and, from the PC, in Thumb-2. */
export const wordOffset = loadOffset([0, 12, 0]);
/** LDRH, LDRD and their kin. */
export const halfOffset = loadOffset([0, 4, 0], [4, 4, 8]);
export const coprocessorOffset = loadOffset([2, 8, 0]);

/**
 * BL, BLX and B.W. Bits 23 and 22 came with Thumb-2, in place of two bits that had to be ones. To
 * keep old code valid, each is stored as 1 when it equals the sign.
 */
export const thumbBranch: Immediate = {
  get(instruction) {
    const sign = (instruction << 5) >> 31;
    const upper = ~(((instruction >> 12) & 2) | ((instruction >> 11) & 1)) ^ sign;
    return (sign << 24) | ((upper & 3) << 22) | ((instruction >> 4) & 0x3ff000) | ((instruction & 0x7ff) << 1);
  },
  set(instruction, offset) {
    const sign = (offset << 7) >> 31;
    const upper = ~(offset >> 22) ^ sign;
    const first = (sign & 0x400) | ((offset >> 12) & 0x3ff);
    const second = ((upper & 2) << 12) | ((upper & 1) << 11) | ((offset >> 1) & 0x7ff);
    return (instruction & 0xf800d000) | (first << 16) | second;
  },
};
export const thumbConditionalBranch = scattered(
  'signed',
  [1, 11, 0],
  [12, 6, 16],
  [18, 1, 13],
  [19, 1, 11],
  [20, 1, 26],
);
export const thumbMove = scattered('signed', [0, 8, 0], [8, 3, 12], [11, 1, 26], [12, 4, 16]);
/** ADR.W, which is ADDW or SUBW from the PC. */
export const thumbAddress = signAndMagnitude(
  scattered('unsigned', [0, 8, 0], [8, 3, 12], [11, 1, 26]),
  0xf00000,
  0,
  0xa00000,
);
/** The branch-future instructions of v8.1-M, which differ in how many upper bits they hold. */
export const thumbBranchFuture = (upperBits: number): Immediate =>
  scattered('signed', [1, 1, 11], [2, 10, 1], [12, upperBits, 16]);

export const narrowBranch = scattered('signed', [1, 11, 0]);
export const narrowConditionalBranch = scattered('signed', [1, 8, 0]);
export const narrowCompareBranch = forwardOnly(scattered('unsigned', [1, 5, 3], [6, 1, 9]), 128);
export const narrowLiteral = forwardOnly(scattered('unsigned', [2, 8, 0]), 1024);
export const narrowWordOffset = scattered('unsigned', [2, 5, 6]);
export const narrowByte = scattered('unsigned', [0, 8, 0]);

const getThumb32 = (site: Site): number => (site.get16() << 16) | site.get16(2);

export function setThumb32(site: Site, instruction: number): void {
  site.set16(instruction >>> 16);
  site.set16(instruction & 0xffff, 2);
}

/** Whether a Thumb half is the first of two. */
export const startsThumb32 = (half: number): boolean => half >= 0xe800;

export const inArm = ({ get, set }: Immediate): Field => ({
  size: 4,
  read: ({ view, at, little }) => get(view.getInt32(at, little)),
  write: ({ view, at, little }, value) => view.setInt32(at, set(view.getInt32(at, little), value), little),
});

export const inThumb32 = ({ get, set }: Immediate): Field => ({
  size: 4,
  read: (site) => get(getThumb32(site)),
  write: (site, value) => setThumb32(site, set(getThumb32(site), value)),
});

export const inThumb16 = ({ get, set }: Immediate): Field => ({
  size: 2,
  read: (site) => get(site.get16()),
  write: (site, value) => site.set16(set(site.get16(), value)),
});
