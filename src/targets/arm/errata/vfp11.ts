// The VFP11 denormal erratum. This coprocessor of the ARM11 hands an operation on denormal numbers to
// support code, and finds that out late: by then the next instruction, or in vector mode either of the
// next two, may have overwritten an operand. Two branches after the operation give it the time it needs.

import { viewOf } from '../../../base/bytes';
import type { ObjectFile } from '../../../model/object';
import { arm, armJump } from '../code';
import { VFP11_SECTION } from '../stubs';
import type { Detour, Erratum } from './detours';

/** Quirk (VFP 1): in place of an operation's own operands, those of the last operation before it in its file. */
const AS_BEFORE = undefined;

/** Sets of registers have a bit for each of s0 to s31; d0 to d15 are pairs of those. */
interface Effect {
  /** The operands that support code would need again. */
  reads: number | typeof AS_BEFORE;
  writes: number;
  /** Arithmetic, not a load or a move. */
  computes: boolean;
}

// A register number is four bits in one place and a fifth in another.
const D = [12, 22];
const N = [16, 7];
const M = [0, 5];

const isDouble = (instruction: number): boolean => (instruction & 0xf00) === 0xb00;

/** `count` registers in a row. */
function registers(instruction: number, [fourBits, fifthBit]: number[], count = 1): number {
  const four = (instruction >> fourBits) & 15;
  const fifth = (instruction >> fifthBit) & 1;
  const first = isDouble(instruction) ? 2 * (four + 16 * fifth) : 2 * four + fifth;
  const end = Math.min(32, first + (isDouble(instruction) ? 2 * count : count));
  return first >= end ? 0 : (2 ** end - 2 ** first) | 0;
}

const arithmetic = (reads: Effect['reads'], writes: number): Effect => ({ reads, writes, computes: true });
const harmless = (): Effect => arithmetic(0, 0);
const transfer = (writes: number): Effect => ({ reads: 0, writes, computes: false });

/** Each row is a mask, the bits under it, and what such an instruction does. The first that matches counts. */
const INSTRUCTIONS: [number, number, (i: number) => Effect][] = [
  // Multiply and accumulate; multiply, add and subtract; divide.
  [0x0fa00e10, 0x0e000a00, (i) => arithmetic(registers(i, D) | registers(i, N) | registers(i, M), registers(i, D))],
  [0x0fa00e10, 0x0e200a00, (i) => arithmetic(registers(i, N) | registers(i, M), registers(i, D))],
  [0x0fb00e50, 0x0e800a00, (i) => arithmetic(registers(i, N) | registers(i, M), registers(i, D))],
  // A square root, whose own operand does not count; a change of precision, whose operand counts only if it is double.
  [0x0fbf0ed0, 0x0eb10ac0, (i) => arithmetic(AS_BEFORE, registers(i, D))],
  [0x0fbf0ed0, 0x0eb70ac0, (i) => arithmetic(isDouble(i) ? registers(i, M) : 0, registers(i, D))],
  // Copies, changes of sign, comparisons and conversions to and from integers.
  [0x0fbf0e50, 0x0eb00a40, harmless],
  [0x0fbf0ed0, 0x0eb10a40, harmless],
  [0x0fb60e50, 0x0eb40a40, harmless],
  [0x0fbf0e50, 0x0eb80a40, harmless],
  // From two ARM registers, and from one.
  [0x0ff00ed0, 0x0c400a10, (i) => transfer(registers(i, M, isDouble(i) ? 1 : 2))],
  [0x0fd00e10, 0x0e000a10, (i) => transfer(registers(i, N))],
  // Loads of one register, and of several: upwards, and downwards.
  [0x0f300e00, 0x0d100a00, (i) => transfer(registers(i, D))],
  [0x0f900e00, 0x0c900a00, (i) => transfer(registers(i, D, (i & 0xff) >> Number(isDouble(i))))],
  [0x0fb00e00, 0x0d300a00, (i) => transfer(registers(i, D, (i & 0xff) >> Number(isDouble(i))))],
];

const NO_EFFECT = transfer(0);

function effectOf(instruction: number): Effect {
  if ((instruction & 0x0c000e00) !== 0x0c000a00) return NO_EFFECT;
  return INSTRUCTIONS.find(([mask, bits]) => (instruction & mask) === bits)?.[2](instruction) ?? NO_EFFECT;
}

export function vfp11Erratum(vectorMode: boolean): Erratum {
  const latestOperands = new Map<ObjectFile, number>();
  return {
    title: 'VFP11',
    sectionName: VFP11_SECTION,
    contents: 'a',
    reach: 32 << 20,
    find(section, { start, end }) {
      const view = viewOf(section.data);
      const wordAt = (at: number): number => (at + 4 <= end ? view.getInt32(at, section.file.little) : 0);
      const detours: Detour[] = [];
      let operands = latestOperands.get(section.file) ?? 0;
      for (let offset = start; offset < end; offset += 4) {
        const instruction = wordAt(offset);
        const { reads, computes } = effectOf(instruction);
        if (!computes) continue;
        operands = reads ?? operands;
        const ahead = (vectorMode ? [4, 8] : [4]).find(
          (distance) => effectOf(wordAt(offset + distance)).writes & operands,
        );
        if (ahead === undefined) continue;
        detours.push({
          offset,
          branch: armJump((instruction & 0xf0000000) | 0x0a000000),
          veneer: [arm(instruction), armJump()],
        });
        offset += ahead;
      }
      latestOperands.set(section.file, operands);
      return detours;
    },
  };
}
