// The instructions that the linker writes or looks for. Operands are in the assembler's order, with
// `ld rt, d(ra)` as `ld(rt, d, ra)`. All values are unsigned.

import { type Encoding, RecordWriter } from '../../base/bytes';
import type { InputSection } from '../../model/section';

export const SP = 1;

export const opcodeOf = (instruction: number): number => instruction >>> 26;
export const rtOf = (instruction: number): number => (instruction >> 21) & 31;
export const raOf = (instruction: number): number => (instruction >> 16) & 31;
export const withOpcode = (instruction: number, opcode: number): number =>
  ((instruction & 0x03ffffff) | (opcode << 26)) >>> 0;
export const withRa = (instruction: number, ra: number): number => ((instruction & ~(31 << 16)) | (ra << 16)) >>> 0;

export const OP = { prefix: 1, addic: 12, addi: 14, addis: 15, indexed: 31, lq: 56, pld: 57, ld: 58, std: 62 } as const;

export const encode = (opcode: number, rt: number, ra: number, rest: number): number =>
  ((opcode << 26) | (rt << 21) | (ra << 16) | (rest & 0xffff)) >>> 0;

type Instruction = (a: number, b: number, c: number) => number;

const arithmetic =
  (opcode: number): Instruction =>
  (rt, ra, value) =>
    encode(opcode, rt, ra, value);
const logical =
  (opcode: number): Instruction =>
  (ra, rs, value) =>
    encode(opcode, rs, ra, value);
const memory =
  (opcode: number, variant = 0): Instruction =>
  (rt, d, ra) =>
    encode(opcode, rt, ra, d | variant);
const indexed =
  (operation: number): Instruction =>
  (rt, ra, rb) =>
    encode(OP.indexed, rt, ra, (rb << 11) | (operation << 1));

export const addi: Instruction = arithmetic(OP.addi);
export const addis: Instruction = arithmetic(OP.addis);
export const ori: Instruction = logical(24);
export const oris: Instruction = logical(25);
export const ld: Instruction = memory(OP.ld);
export const std: Instruction = memory(OP.std);
export const stdu: Instruction = memory(OP.std, 1);
export const lfd: Instruction = memory(50);
export const stfd: Instruction = memory(54);
export const add: Instruction = indexed(266);
export const subf: Instruction = indexed(40);
export const ldx: Instruction = indexed(21);
export const lvx: Instruction = indexed(103);
export const stvx: Instruction = indexed(231);
export const xor: Instruction = (ra, rs, rb) => indexed(316)(rs, ra, rb);
export const mr = (ra: number, rs: number): number => indexed(444)(rs, ra, rs);
export const li = (rt: number, value: number): number => addi(rt, 0, value);
export const lis = (rt: number, value: number): number => addis(rt, 0, value);
export const mflr = (rt: number): number => 0x7c0802a6 | (rt << 21);
export const mtlr = (rs: number): number => 0x7c0803a6 | (rs << 21);
export const mtctr = (rs: number): number => 0x7c0903a6 | (rs << 21);

export const NOP = 0x60000000;

// The first word of one of POWER10's eight-byte instructions.
export const PREFIX = 0x04000000;
/** The second word is an ordinary instruction, whose displacement is made longer. */
export const PREFIX_MODIFIES = 0x02000000;
export const PREFIX_PC_RELATIVE = 0x00100000;

/** `b`, to a place `distance` bytes on. */
export const branchBy = (distance: number): number => 0x48000000 | (distance & 0x03fffffc);

export const BLR = 0x4e800020;
export const BCTR = 0x4e800420;
/** The bit that makes a branch a call. */
export const LINK = 1;
/** `bcl 20, 31, .+4`: puts the next instruction's address in the link register, and is not taken for a call. */
export const READ_PC = 0x429f0005;

export const ha = (value: number): number => (value + 0x8000) >>> 16;
export const lo = (value: number): number => value & 0xffff;

export function assemble(code: readonly number[], encoding: Encoding): Uint8Array {
  const out = new RecordWriter(new Uint8Array(4 * code.length), encoding);
  for (const word of code) out.u32(word);
  return out.bytes;
}

/** The instruction that holds the byte at `offset` of an input section, or 0 if there is none. */
export function instructionIn({ source, start, length, file }: InputSection, offset: number): number {
  if (offset >= length - (length & 3)) return 0;
  const at = start + offset - (offset & 3);
  let word = 0;
  for (let i = 0; i < 4; i++) word = word * 256 + source[file.little ? at + 3 - i : at + i];
  return word;
}
