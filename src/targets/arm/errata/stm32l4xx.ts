// STM32L4xx erratum 629360. A load of more than eight words from external memory can be corrupted if
// an interrupt comes in the middle of it. Each such LDM or VLDM becomes several shorter ones.

import { viewOf } from '../../../base/bytes';
import type { Diagnostics } from '../../../base/diagnostic';
import { placeIn } from '../../../model/object';
import { type Code, type Piece, sizeOf, thumb16, thumb32, thumbJump } from '../code';
import { startsThumb32 } from '../immediates';
import { STM32L4XX_SECTION } from '../stubs';
import type { Detour, Erratum } from './detours';

const SAFE_WORDS = 8;

const LDMIA = 0xe8900000;
const LDMDB = 0xe9100000;
const WRITE_BACK = 1 << 21;
const UPWARDS = 1 << 23;
const PC = 1 << 15;
/** A list of registers is cut into r0 to r6 and the rest: seven at most in each. */
const LOW_REGISTERS = 0x007f;
const GENERAL_REGISTERS = 0x1fff;

const matches = (instruction: number, mask: number, bits: number): boolean => ((instruction ^ bits) & mask) === 0;
const isLdm = (i: number): boolean => matches(i, 0xffd02000, LDMIA) || matches(i, 0xffd02000, LDMDB);
const isVldm = (i: number): boolean => matches(i, 0xff900e00, 0xec900a00) || matches(i, 0xffb00e00, 0xed300a00);

const countBits = (bits: number): number => (bits === 0 ? 0 : 1 + countBits(bits & (bits - 1)));
const lowestBit = (bits: number): number => 31 - Math.clz32(bits & -bits);
const wordsOf = (instruction: number): number =>
  isLdm(instruction) ? countBits(instruction & 0xffff) : instruction & 0xff;
const baseOf = (instruction: number): number => (instruction >> 16) & 15;

const move = (to: number, from: number): Piece[] =>
  to === from ? [] : [thumb16(0x4600 | ((to & 8) << 4) | (from << 3) | (to & 7))];
const subtract = (to: number, from: number, amount: number): Piece =>
  thumb32(0xf1a00000 | (from << 16) | ((amount & 0x700) << 4) | (to << 8) | (amount & 0xff));

function splitLdm(instruction: number): Piece[] {
  const base = baseOf(instruction);
  const writeBack = instruction & WRITE_BACK;
  const low = instruction & LOW_REGISTERS;
  const high = instruction & 0xffff & ~LOW_REGISTERS;
  // The PC must be loaded last, so a downward load that includes it steps back first, and goes upwards.
  const stepsBack = !(instruction & UPWARDS) && (instruction & PC) !== 0;
  const upwards = (instruction & UPWARDS) !== 0 || stepsBack;
  const [first, second] = upwards ? [low, high] : [high, low];
  const load = (pointer: number, list: number, update: number): Piece =>
    thumb32((upwards ? LDMIA : LDMDB) | update | (pointer << 16) | list);
  if (writeBack && !stepsBack) return [load(base, first, WRITE_BACK), load(base, second, WRITE_BACK)];
  // The base must keep its value, so the walking is done by a register that the second load overwrites.
  const pointer = second & (1 << base) ? base : lowestBit(second & GENERAL_REGISTERS);
  const bytes = 4 * wordsOf(instruction);
  let setUp = move(pointer, base);
  if (stepsBack) setUp = writeBack ? [subtract(base, base, bytes), ...setUp] : [subtract(pointer, base, bytes)];
  return [...setUp, load(pointer, first, WRITE_BACK), load(pointer, second, 0)];
}

function splitVldm(instruction: number): Piece[] {
  const words = wordsOf(instruction);
  const pieces: Piece[] = [];
  for (let done = 0; done < words; done += SAFE_WORDS) {
    // Eight words further on, the four-bit part of the register number is four higher in either precision.
    const register = (((instruction >> 12) + done / 2) & 15) << 12;
    pieces.push(thumb32((instruction & ~0xf0ff) | WRITE_BACK | register | Math.min(SAFE_WORDS, words - done)));
  }
  const base = baseOf(instruction);
  return instruction & WRITE_BACK ? pieces : [...pieces, subtract(base, base, 4 * words)];
}

function veneerFor(instruction: number): Code {
  const ldm = isLdm(instruction);
  const split = wordsOf(instruction) > SAFE_WORDS;
  const code = !split ? [thumb32(instruction)] : ldm ? splitLdm(instruction) : splitVldm(instruction);
  // GNU ld also puts a branch, which is never reached, after a short downward load of the PC.
  if (!(ldm && instruction & PC && (split || instruction & UPWARDS))) code.push(thumbJump());
  // Veneers have a fixed size, and are filled up with undefined instructions.
  if (sizeOf(code) % 4 !== 0) code.push(thumb16(0xde00));
  while (sizeOf(code) < (ldm ? 16 : 24)) code.push(thumb32(0xf7f0a000));
  return code;
}

/** How many instructions an IT makes conditional; 0 for any other half. */
const itLength = (half: number): number => ((half & 0xff00) === 0xbf00 && half & 15 ? 4 - lowestBit(half & 15) : 0);

/** With `all`, even safe loads are moved, to test the veneers. */
export const stm32l4xxErratum = (all: boolean, diagnostics: Diagnostics): Erratum => ({
  title: 'STM32L4XX',
  sectionName: STM32L4XX_SECTION,
  contents: 't',
  reach: 16 << 20,
  find(section, { start, end }) {
    const view = viewOf(section.data);
    const halfAt = (at: number): number => (at + 2 <= end ? view.getUint16(at, section.file.little) : 0);
    const detours: Detour[] = [];
    /** How many instructions after this one are still in an IT block. */
    let conditional = 0;
    for (let offset = start; offset < end; offset += startsThumb32(halfAt(offset)) ? 4 : 2) {
      const instruction = (halfAt(offset) << 16) | halfAt(offset + 2);
      conditional = itLength(halfAt(offset)) || Math.max(0, conditional - 1);
      if (offset + 4 > end || !(isLdm(instruction) || isVldm(instruction))) continue;
      if (!all && wordsOf(instruction) <= SAFE_WORDS) continue;
      if (conditional === 0) detours.push({ offset, branch: thumbJump(), veneer: veneerFor(instruction) });
      else {
        diagnostics.warn('erratum-not-fixed', 'multiple load detected in non-last IT block instruction', {
          place: placeIn(section, offset),
          notes: [
            'only the last instruction of an IT block may become a branch to a veneer; compile with -mrestrict-it',
          ],
        });
      }
    }
    return detours;
  },
});
