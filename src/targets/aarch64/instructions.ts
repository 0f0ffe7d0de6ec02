// The instructions that the linker reads or writes. Every one is a little-endian word, even where data
// is big-endian, and none holds more than 26 bits of an address. So code finds a symbol in two steps:
//
//   adrp x0, symbol              the 4 KB page that it is in, counted from this page: 4 GB either way
//   add  x0, x0, :lo12:symbol    its offset in that page

import { highHalf, lowHalf, viewOf } from '../../base/bytes';
import type { InputSection } from '../../model/section';

export const PAGE = 0x1000;

export const BTI_C = 0xd503245f;
export const NOP = 0xd503201f;
export const ADR = 0x10000000;
const B = 0x14000000;

/** Gives the instruction with another immediate. */
export type Encoder = (instruction: number, value: number) => number;

export function bitsAt(position: number, width: number): Encoder {
  const mask = ((1 << width) - 1) << position;
  return (instruction, value) => (instruction & ~mask) | ((value << position) & mask);
}

/** Of ADD, and of loads and stores, which scale it by the size of their operand. */
export const withImm12: Encoder = bitsAt(10, 12);
export const withImm19: Encoder = bitsAt(5, 19);
export const withImm26: Encoder = bitsAt(0, 26);
const withLowPair = bitsAt(29, 2);
/** Of ADR and ADRP, whose two lowest bits stand apart. */
export const withImm21: Encoder = (instruction, value) => withImm19(withLowPair(instruction, value), value >> 2);

export const imm21Of = (instruction: number): number => (((instruction << 8) >> 13) << 2) | ((instruction >>> 29) & 3);

export const isAdrp = (instruction: number): boolean => (instruction & 0x9f000000) >>> 0 === 0x90000000;

/** The number of the register that is named at a bit position. */
export const registerAt = (instruction: number, position: number): number => (instruction >>> position) & 31;

export const branch = (distance: number): number => withImm26(B, distance >> 2);

export const branchReaches = (distance: number): boolean => distance >= -(2 ** 27) && distance < 2 ** 27;

/** How many pages one address lies past another. */
export const pagesBetween = (from: bigint, to: bigint): number =>
  ((highHalf(to) - highHalf(from)) | 0) * 2 ** 20 + (lowHalf(to) >>> 12) - (lowHalf(from) >>> 12);

export const fitsImm21 = (value: number): boolean => value >= -(2 ** 20) && value < 2 ** 20;

/** An instruction of generated code; or one that takes a part of an address, with the operand that it means. */
export type Template = number | readonly [part: 'page' | 'add' | 'load', instruction: number, operand?: number];

/** Writes generated code that refers to the addresses in `operands`. */
export function writeCode(
  section: InputSection,
  offset: number,
  code: readonly Template[],
  ...operands: bigint[]
): void {
  const view = viewOf(section.data);
  for (let i = 0, at = offset; i < code.length; i++, at += 4) {
    const template = code[i];
    view.setUint32(
      at,
      typeof template === 'number' ? template : aimed(template, section.vma + BigInt(at), operands),
      true,
    );
  }
}

function aimed([part, instruction, operand = 0]: Exclude<Template, number>, place: bigint, operands: bigint[]): number {
  const address = operands[operand];
  if (part === 'page') return withImm21(instruction, pagesBetween(place, address));
  // A load's top two bits give the size of its operand.
  return withImm12(instruction, (lowHalf(address) & 0xfff) >> (part === 'load' ? instruction >>> 30 : 0));
}
