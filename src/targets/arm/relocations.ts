// The ARM relocations that are no more than a formula and a field. Branches that may need a veneer
// are in branches.ts, and those that use the GOT are the linkage's.
//
// ARM objects use REL, so a relocation's addend is in the very field that it fills. A pointer to a
// Thumb function has bit 0 set, which tells BX to change state: the ABI's formulas call that bit T.

import {
  absolute,
  bits32,
  bulkForm,
  byte8,
  formula,
  half16,
  noField,
  pcRelative,
  type RelocationKind,
  signed,
  table,
  unsigned,
  word32,
  zero,
} from '../../model/relocation-kinds';
import type { Site } from '../../model/site';
import * as immediate from './immediates';
import { inArm, inThumb16, inThumb32 } from './immediates';

export const pointerTo = (site: Site): number => site.S + site.A + (site.mode & 1 & ~(site.S + site.A));

const pointer = formula('(S + A) | T', pointerTo);
export const relativePointer = formula('((S + A) | T) - P', (site) => pointerTo(site) - site.P);
// Thumb code reads the PC rounded down to a word when it forms an address.
const fromWord = formula('S + A - Pa', (site) => site.S + site.A - (site.P - (site.P & 3)));
const pointerFromWord = formula('((S + A) | T) - Pa', (site) => pointerTo(site) - (site.P - (site.P & 3)));

const low = { text: 'the low half', of: (value: number): number => value & 0xffff };
const high = { text: 'the high half', of: (value: number): number => value >>> 16 };
const byte = (n: number): RelocationKind['part'] => ({ text: `byte ${n}`, of: (value) => (value >>> (8 * n)) & 0xff });

const armMove = inArm(immediate.armMove);
const thumbMove = inThumb32(immediate.thumbMove);
const narrowByte = inThumb16(immediate.narrowByte);
const future = (upperBits: number): Omit<RelocationKind, 'name'> => ({
  value: pcRelative,
  field: inThumb32(immediate.thumbBranchFuture(upperBits)),
  range: signed(12 + upperBits),
});

const within4K = { min: -0xfff, max: 0xfff };
const anywhere = signed(32);
const within1G = signed(31);
const KEEP_CLOSE = 'keep the two in one section, or use a longer instruction';

export const plainRelocations = (): RelocationKind[] =>
  table({
    R_ARM_NONE: [0, { value: zero, field: noField }],
    R_ARM_GNU_VTENTRY: [100, { value: zero, field: noField, weakReference: true }],
    R_ARM_GNU_VTINHERIT: [101, { value: zero, field: noField, weakReference: true }],

    R_ARM_ABS32: [2, { value: pointer, field: word32, bulk: bulkForm({ withModeBit: true }) }],
    R_ARM_REL32: [3, { value: relativePointer, field: word32 }],
    R_ARM_ABS32_NOI: [55, { value: absolute, field: word32 }],
    R_ARM_REL32_NOI: [56, { value: pcRelative, field: word32 }],
    R_ARM_ABS16: [5, { value: absolute, field: half16, range: { min: -0x8000, max: 0xffff } }],
    R_ARM_ABS8: [8, { value: absolute, field: byte8, range: { min: -0x80, max: 0xff } }],
    R_ARM_PREL31: [
      42,
      {
        value: relativePointer,
        field: bits32(0x7fffffff),
        bulk: bulkForm({ relative: true, withModeBit: true, mask: 0x7fffffff, bits: 31 }),
        range: (site) => (site.undefinedWeak ? anywhere : within1G),
        cure: 'keep unwind tables within 1 GB of their code, or discard the tables of code that runs elsewhere',
      },
    ],

    // MOVW and MOVT build an address from halves. The base of the BREL forms is address 0.
    R_ARM_MOVW_ABS_NC: [43, { value: pointer, field: armMove, part: low }],
    R_ARM_MOVT_ABS: [44, { value: absolute, field: armMove, part: high }],
    R_ARM_MOVW_PREL_NC: [45, { value: relativePointer, field: armMove, part: low }],
    R_ARM_MOVT_PREL: [46, { value: pcRelative, field: armMove, part: high }],
    R_ARM_MOVW_BREL_NC: [84, { value: pointer, field: armMove, part: low }],
    R_ARM_MOVT_BREL: [85, { value: absolute, field: armMove, part: high }],
    R_ARM_MOVW_BREL: [86, { value: pointer, field: armMove, range: unsigned(16) }],
    R_ARM_THM_MOVW_ABS_NC: [47, { value: pointer, field: thumbMove, part: low }],
    R_ARM_THM_MOVT_ABS: [48, { value: absolute, field: thumbMove, part: high }],
    R_ARM_THM_MOVW_PREL_NC: [49, { value: relativePointer, field: thumbMove, part: low }],
    R_ARM_THM_MOVT_PREL: [50, { value: pcRelative, field: thumbMove, part: high }],
    R_ARM_THM_MOVW_BREL_NC: [87, { value: pointer, field: thumbMove, part: low }],
    R_ARM_THM_MOVT_BREL: [88, { value: absolute, field: thumbMove, part: high }],
    R_ARM_THM_MOVW_BREL: [89, { value: pointer, field: thumbMove, range: unsigned(16) }],

    // Execute-only code for v6-M has neither MOVW nor literals, and builds an address byte by byte.
    R_ARM_THM_ALU_ABS_G0_NC: [132, { value: pointer, field: narrowByte, part: byte(0) }],
    R_ARM_THM_ALU_ABS_G1_NC: [133, { value: absolute, field: narrowByte, part: byte(1) }],
    R_ARM_THM_ALU_ABS_G2_NC: [134, { value: absolute, field: narrowByte, part: byte(2) }],
    R_ARM_THM_ALU_ABS_G3_NC: [135, { value: absolute, field: narrowByte, part: byte(3) }],

    R_ARM_ABS12: [6, { value: absolute, field: inArm(immediate.armUnsigned12), range: unsigned(12) }],
    R_ARM_THM_ABS5: [
      7,
      { value: absolute, field: inThumb16(immediate.narrowWordOffset), range: unsigned(7), align: 4 },
    ],
    R_ARM_THM_PC8: [
      11,
      { value: fromWord, field: inThumb16(immediate.narrowLiteral), range: unsigned(10), align: 4, cure: KEEP_CLOSE },
    ],
    R_ARM_THM_ALU_PREL_11_0: [
      53,
      { value: pointerFromWord, field: inThumb32(immediate.thumbAddress), range: within4K, cure: KEEP_CLOSE },
    ],
    R_ARM_THM_PC12: [
      54,
      { value: fromWord, field: inThumb32(immediate.wordOffset), range: within4K, cure: KEEP_CLOSE },
    ],

    // These branches are too short to reach a veneer.
    R_ARM_THM_JUMP6: [
      52,
      { value: pcRelative, field: inThumb16(immediate.narrowCompareBranch), range: unsigned(7), cure: KEEP_CLOSE },
    ],
    R_ARM_THM_JUMP11: [
      102,
      { value: pcRelative, field: inThumb16(immediate.narrowBranch), range: signed(12), cure: KEEP_CLOSE },
    ],
    R_ARM_THM_JUMP8: [
      103,
      { value: pcRelative, field: inThumb16(immediate.narrowConditionalBranch), range: signed(9), cure: KEEP_CLOSE },
    ],
    R_ARM_THM_BF16: [136, future(5)],
    R_ARM_THM_BF12: [137, future(1)],
    R_ARM_THM_BF18: [138, future(7)],
  });
