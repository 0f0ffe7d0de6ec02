// Group relocations spread one offset over a run of ARM instructions.
//
// The constant of an ADD or SUB is eight bits, rotated by an even amount. So a larger offset is cut,
// from its top, into such *groups*; each ADD takes one, and a load at the end takes what is left:
//
//     add r0, pc, #0x12000      @ R_ARM_ALU_PC_G0_NC   of 0x12345
//     ldr r1, [r0, #0x345]      @ R_ARM_LDR_PC_G1
//
// The offset is from the place (PC), or from the start of the symbol's output section (SB).

import { hex } from '../../base/text';
import {
  type Field,
  type Formula,
  formula,
  pcRelative,
  type RelocationKind,
  table,
} from '../../model/relocation-kinds';
import type { Site } from '../../model/site';
import { coprocessorOffset, halfOffset, type Immediate, inArm, wordOffset } from './immediates';
import { pointerTo, relativePointer } from './relocations';

type Row = Omit<RelocationKind, 'name'>;

/** The lowest bit of a number's top group. */
const groupShift = (value: number): number => Math.max(0, 24 - (Math.clz32(value) & ~1));

/** What is left of a magnitude once `groups` groups are taken. */
function remainder(magnitude: number, groups: number): number {
  for (let i = 0; i < groups; i++) magnitude &= (1 << groupShift(magnitude)) - 1;
  return magnitude;
}

const OPERATION = 0x1e00000;
const ADD = 1 << 23;
const SUB = 1 << 22;

/** Holds the top group of a value. */
const addOrSubtract: Immediate = {
  get(instruction) {
    const constant = instruction & 0xff;
    const rotation = (instruction >> 7) & 30;
    const magnitude = ((constant >>> rotation) | (constant << (32 - rotation))) >>> 0;
    return (instruction & OPERATION) === SUB ? -magnitude : magnitude;
  },
  set(instruction, value) {
    const shift = groupShift(Math.abs(value));
    const constant = (((32 - shift) & 30) << 7) | (Math.abs(value) >>> shift);
    return (instruction & 0xff1ff000) | (value < 0 ? SUB : ADD) | constant;
  },
};

const base = (site: Site): number => site.home?.output?.low ?? 0;
const fromBase = formula('S + A - B(S)', (site) => site.S + site.A - base(site));
const pointerFromBase = formula('((S + A) | T) - B(S)', (site) => pointerTo(site) - base(site));

/** The row of the instruction that follows `group` others. With `last`, it must take all that is left. */
function member(value: Formula, immediate: Immediate, group: number, last = true): Row {
  const field: Field = inArm(immediate);
  const put = (site: Site, offset: number, taken: number, whole: boolean): void => {
    const rest = remainder(Math.abs(offset), taken);
    // The direction is that of the whole offset, even where nothing is left of it.
    const direction = offset < 0 ? immediate.set(0, -4) ^ immediate.set(0, 4) : 0;
    const instruction = immediate.set(site.get32(), rest) ^ direction;
    site.set32(instruction);
    if (whole && Math.abs(immediate.get(instruction)) !== rest && !site.reported) {
      const text = `overflow whilst splitting ${hex(Math.abs(offset))} for group relocation against \`${site.symbolName}'`;
      const note = `${hex(rest)} is left for this instruction, which cannot hold it; put one more ADD before it`;
      site.error('relocation-out-of-range', text, [note]);
    }
  };
  const write = (site: Site): void => put(site, value.compute(site), group, last);
  return {
    value,
    field,
    prepare(this: RelocationKind, site) {
      const operation = site.get32() & OPERATION;
      if (immediate !== addOrSubtract || operation === ADD || operation === SUB)
        return { ...this, field: { ...field, write } };
      site.error('bad-instruction', 'only ADD or SUB instructions are allowed for ALU group relocations');
      return undefined;
    },
    addToAddend(site, distance) {
      if (distance !== 0) put(site, field.read(site) + distance, 0, true);
    },
  };
}

export const groupRelocations = (): RelocationKind[] =>
  table({
    R_ARM_ALU_PC_G0_NC: [57, member(relativePointer, addOrSubtract, 0, false)],
    R_ARM_ALU_PC_G0: [58, member(relativePointer, addOrSubtract, 0)],
    R_ARM_ALU_PC_G1_NC: [59, member(relativePointer, addOrSubtract, 1, false)],
    R_ARM_ALU_PC_G1: [60, member(relativePointer, addOrSubtract, 1)],
    R_ARM_ALU_PC_G2: [61, member(relativePointer, addOrSubtract, 2)],
    R_ARM_LDR_PC_G0: [4, member(pcRelative, wordOffset, 0)],
    R_ARM_LDR_PC_G1: [62, member(pcRelative, wordOffset, 1)],
    R_ARM_LDR_PC_G2: [63, member(pcRelative, wordOffset, 2)],
    R_ARM_LDRS_PC_G0: [64, member(pcRelative, halfOffset, 0)],
    R_ARM_LDRS_PC_G1: [65, member(pcRelative, halfOffset, 1)],
    R_ARM_LDRS_PC_G2: [66, member(pcRelative, halfOffset, 2)],
    R_ARM_LDC_PC_G0: [67, member(pcRelative, coprocessorOffset, 0)],
    R_ARM_LDC_PC_G1: [68, member(pcRelative, coprocessorOffset, 1)],
    R_ARM_LDC_PC_G2: [69, member(pcRelative, coprocessorOffset, 2)],
    R_ARM_ALU_SB_G0_NC: [70, member(pointerFromBase, addOrSubtract, 0, false)],
    R_ARM_ALU_SB_G0: [71, member(pointerFromBase, addOrSubtract, 0)],
    R_ARM_ALU_SB_G1_NC: [72, member(pointerFromBase, addOrSubtract, 1, false)],
    R_ARM_ALU_SB_G1: [73, member(pointerFromBase, addOrSubtract, 1)],
    R_ARM_ALU_SB_G2: [74, member(pointerFromBase, addOrSubtract, 2)],
    R_ARM_LDR_SB_G0: [75, member(fromBase, wordOffset, 0)],
    R_ARM_LDR_SB_G1: [76, member(fromBase, wordOffset, 1)],
    R_ARM_LDR_SB_G2: [77, member(fromBase, wordOffset, 2)],
    R_ARM_LDRS_SB_G0: [78, member(fromBase, halfOffset, 0)],
    R_ARM_LDRS_SB_G1: [79, member(fromBase, halfOffset, 1)],
    R_ARM_LDRS_SB_G2: [80, member(fromBase, halfOffset, 2)],
    R_ARM_LDC_SB_G0: [81, member(fromBase, coprocessorOffset, 0)],
    R_ARM_LDC_SB_G1: [82, member(fromBase, coprocessorOffset, 1)],
    R_ARM_LDC_SB_G2: [83, member(fromBase, coprocessorOffset, 2)],
  });
