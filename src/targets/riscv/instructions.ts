// Where RISC-V instructions keep their operands ("Instruction Formats" in the unprivileged ISA manual).
//
// The bits of an immediate are scattered, so that each comes from the same wire in as many formats as can be. An
// instruction has 32 bits, or with the C extension perhaps 16, and is little-endian whatever the data is.

import type { Field } from '../../model/relocation-kinds';

// Registers.
export const ZERO = 0;
export const RA = 1;
export const SP = 2;
export const GP = 3;
export const TP = 4;

// Instructions with all operands 0.
export const LUI = 0x37;
export const AUIPC = 0x17;
export const JAL = 0x6f;
export const JALR = 0x67;
export const NOP = 0x13;
export const C_NOP = 0x0001;
export const C_LI = 0x4001;
export const C_LUI = 0x6001;
export const C_JAL = 0x2001;
export const C_J = 0xa001;

export const destinationOf = (instruction: number): number => (instruction >> 7) & 31;
export const withDestination = (instruction: number, register: number): number => instruction | (register << 7);
export const withBase = (instruction: number, register: number): number =>
  (instruction & ~(31 << 15)) | (register << 15);

/** The low 12 bits are sign-extended when they are added, so the upper 20 are rounded to make up for that. */
export const upper = (value: number): number => (value + 0x800) & ~0xfff;

/** `count` bits of `value` from bit `from` on, moved to bit `to`. */
const move = (value: number, from: number, count: number, to: number): number =>
  ((value >> from) & ((1 << count) - 1)) << to;

/** Each puts an immediate where its format has it. */
export const iType = (value: number): number => value << 20;
const sType = (v: number): number => move(v, 0, 5, 7) | move(v, 5, 7, 25);
const bType = (v: number): number => move(v, 1, 4, 8) | move(v, 5, 6, 25) | move(v, 11, 1, 7) | move(v, 12, 1, 31);
const jType = (v: number): number => move(v, 1, 10, 21) | move(v, 11, 1, 20) | (v & 0xff000) | move(v, 20, 1, 31);
const cbType = (v: number): number =>
  move(v, 1, 2, 3) | move(v, 3, 2, 10) | move(v, 5, 1, 2) | move(v, 6, 2, 5) | move(v, 8, 1, 12);
const cjType = (v: number): number =>
  move(v, 1, 3, 3) |
  move(v, 4, 1, 11) |
  move(v, 5, 1, 2) |
  move(v, 6, 1, 7) |
  move(v, 7, 1, 6) |
  move(v, 8, 2, 9) |
  move(v, 10, 1, 8) |
  move(v, 11, 1, 12);
const ciUpper = (v: number): number => move(v, 12, 5, 2) | move(v, 17, 1, 12);

export interface Immediate extends Field {
  put(view: DataView, at: number, value: number): void;
}

function immediate(size: 2 | 4, scatter: (value: number) => number): Immediate {
  const rest = ~scatter(-1);
  const put: Immediate['put'] =
    size === 4
      ? (view, at, value) => view.setInt32(at, (view.getInt32(at, true) & rest) | scatter(value), true)
      : (view, at, value) => view.setUint16(at, (view.getUint16(at, true) & rest) | scatter(value), true);
  return { size, put, read: () => 0, write: (site, value) => put(site.view, site.at, value) };
}

export const I_TYPE = immediate(4, iType);
export const S_TYPE = immediate(4, sType);
export const B_TYPE = immediate(4, bType);
export const J_TYPE = immediate(4, jType);
export const U_TYPE = immediate(4, (value) => value & ~0xfff);
export const CB_TYPE = immediate(2, cbType);
export const CJ_TYPE = immediate(2, cjType);
export const CI_TYPE = immediate(2, ciUpper);

/** An `auipc`, and the `jalr` after it. */
export const CALL_PAIR: Field = {
  size: 8,
  read: () => 0,
  write({ view, at }, value) {
    U_TYPE.put(view, at, upper(value));
    I_TYPE.put(view, at + 4, value);
  },
};
