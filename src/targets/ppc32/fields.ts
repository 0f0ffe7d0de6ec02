// Where numbers go in PowerPC instructions.
//
// An instruction is 32 bits and holds at most 16 of an address, so code builds one from two halves:
//
//   lis  r3, x@ha          r3 = high half << 16
//   lwz  r4, x@l(r3)       load from r3 + low half
//
// The low half is sign-extended when it is added; `@ha` ("high adjusted") makes up for that. A 16-bit
// relocation points at the half of the instruction that it fills, not at the instruction's start.

import {
  bits32,
  eitherSign,
  type Field,
  type Formula,
  formula,
  half16,
  type Range,
  type RelocationKind,
  signed,
  unsigned,
} from '../../model/relocation-kinds';
import { CODE } from '../../model/section';
import type { Site } from '../../model/site';
import { SHF_PPC_VLE } from './numbers';

/** A row of the relocation table, without its name and number. */
export type Row = Omit<RelocationKind, 'name'>;

export const NOP = 0x60000000;

/** `b`, to a place `distance` bytes on. */
export const branchBy = (distance: number): number => 0x48000000 | (distance & 0x03fffffc);

/** How far into an instruction its 16-bit immediate lies. */
export const halfOffset = (little: boolean): number => (little ? 0 : 2);

export const low = { text: '#lo', of: (value: number): number => value & 0xffff };
export const high = { text: '#hi', of: (value: number): number => value >>> 16 };
export const highAdjusted = { text: '#ha', of: (value: number): number => (value + 0x8000) >>> 16 };

/** The word that starts `back` bytes before the place, or 0 when it is not all inside the section. */
function instructionAt(site: Site, back: number): number {
  const offset = site.at - site.base - back;
  return offset >= 0 && offset + 4 <= site.section.size ? site.get32(-back) : 0;
}

/** By primary opcode: the low bits of the displacement that belong to the opcode (`lq`, `ld`, `std` and their kin). */
const OPCODE_BITS = new Uint8Array(64);
OPCODE_BITS[56] = 15;
for (const opcode of [57, 58, 61, 62]) OPCODE_BITS[opcode] = 3;

/** The displacement of a load or store. Some drop its low bits, and so need an aligned target. */
export const displacement16: Field = {
  size: 2,
  read: half16.read,
  write(site: Site, value: number): void {
    const instruction = instructionAt(site, halfOffset(site.little));
    const kept = OPCODE_BITS[instruction >>> 26];
    if (value & kept) {
      site.error('relocation-misaligned', `relocation against \`${site.symbolName}' not a multiple of ${kept + 1}`, [
        `This instruction cannot hold the low bits of a displacement. Align the symbol to ${kept + 1} bytes.`,
      ]);
    }
    site.set16((value & ~kept) | (instruction & kept));
  },
};

const SIGNED_16 = signed(16);
const UNSIGNED_16 = unsigned(16);
const EITHER_16 = eitherSign(16);

/** By primary opcode: `cmpli`, `ori`, `xori` and `andi.` do not sign-extend their immediate. */
const IMMEDIATE_RANGES: Record<number, Range> = { 10: EITHER_16, 24: UNSIGNED_16, 26: UNSIGNED_16, 28: UNSIGNED_16 };

/** In code, the instruction decides what fits in 16 bits. */
function immediate(inData: Range): (site: Site) => Range {
  return (site) => {
    const { section } = site;
    if (!(section.flags & CODE)) return inData;
    if (section.elfFlags & SHF_PPC_VLE) return SIGNED_16;
    const instruction = instructionAt(site, (site.at - site.base) & 3);
    return instruction === 0 ? SIGNED_16 : (IMMEDIATE_RANGES[instruction >>> 26] ?? SIGNED_16);
  };
}

export const signedImmediate = immediate(SIGNED_16);
export const addressImmediate = immediate(EITHER_16);

const ANY = signed(32);

/** A branch to a missing weak function is guarded by a test and never taken, so it need not reach. */
export function reach(bits: number): (site: Site) => Range {
  const range = signed(bits);
  return (site) => (site.global?.isUndefined ? ANY : range);
}

/** For the same reason it need not be aligned. */
export function branchDistance(text: string, withAddend: boolean): Formula {
  return formula(text, (site) => {
    const distance = site.S + (withAddend ? site.A : 0) - site.P;
    return site.undefinedWeak ? distance & ~3 : distance;
  });
}

export const branch24 = bits32(0x03fffffc);
export const branch14 = bits32(0xfffc);

/** Set in a conditional branch, it reverses the guess that backward branches are taken and forward ones are not. */
export const REVERSE_GUESS = 0x00200000;

export function withHint(instruction: number, taken: boolean, backward: boolean): number {
  return taken === backward ? instruction & ~REVERSE_GUESS : instruction | REVERSE_GUESS;
}

/** A conditional branch with a hint, whose bit depends on a direction that only the linker knows. */
export function hintedBranch14(taken: boolean): Field {
  return {
    ...branch14,
    write(site: Site, value: number): void {
      site.set32(withHint(site.get32(), taken, site.S + site.A < site.P));
      branch14.write(site, value);
    },
  };
}

export const call24: Row = {
  value: branchDistance('S + A - P', true),
  field: branch24,
  range: reach(26),
  align: 4,
  cure: 'A branch reaches 32 MiB either way. Link with --relax to go through a trampoline, or compile with -mlongcall.',
};

/** A field that is spread over several runs of bits. Each run is a mask of the value, and how far left it moves. */
export function scattered(...runs: [mask: number, shift: number][]): Field {
  const place = (value: number): number => {
    let bits = 0;
    for (const [mask, shift] of runs) bits |= shift < 0 ? (value & mask) >>> -shift : (value & mask) << shift;
    return bits;
  };
  const all = place(-1);
  // The ABI has no REL relocations, so a field is never read.
  return { size: 4, read: () => 0, write: (site, value) => site.set32((site.get32() & ~all) | place(value)) };
}

/** By the operation of `add`, `ldx`, `ldux`, `stdx`, `stdux` and `lwax`: the opcode and low bits of the form with a displacement. */
const DISPLACED: Record<number, [number, number]> = {
  266: [14, 0],
  21: [58, 0],
  53: [58, 1],
  149: [62, 0],
  181: [62, 1],
  341: [58, 2],
};

/** `op rt, ra, x@tls` adds the thread pointer. Gives the same operation with a displacement instead. */
export function withDisplacement(instruction: number, threadPointer: number): number | undefined {
  const [ra, rb] = [(instruction >> 16) & 31, (instruction >> 11) & 31];
  if (instruction >>> 26 !== 31 || (ra !== threadPointer && rb !== threadPointer)) return undefined;
  const operation = (instruction >> 1) & 0x3ff;
  // The other indexed loads and stores are numbered in step with the opcodes from 32 on, where 46 and 47 have none.
  const step = operation >> 5;
  const inStep = (operation & 31) === 23 && step < 24 && step >> 1 !== 7;
  const [opcode, variant] = inStep ? [32 + step, 0] : (DISPLACED[operation] ?? [0, 0]);
  if (opcode === 0) return undefined;
  return ((opcode << 26) | (instruction & (31 << 21)) | ((rb === threadPointer ? ra : rb) << 16) | variant) >>> 0;
}

/** The opcodes of `addi`, `addis`, and the loads and stores that do not update their base. */
const ADD_TO_BASE = new Set([14, 15, 32, 34, 36, 38, 40, 42, 44, 46, 47, 48, 50, 52, 54]);
/** The same for the opcodes whose low two bits choose the operation: `ld` and `lwa`, and `std`. */
const VARIANTS_THAT_ADD: Partial<Record<number, number[]>> = { 58: [0, 2, 3], 62: [0, 3] };

/**
 * Local-exec code for a missing weak variable is to make the address 0, so it must not read the thread pointer. A base
 * becomes the constant 0. A logical operation has no such form, and reads its own result register instead.
 */
export function withoutThreadPointer(instruction: number, threadPointer: number): number {
  const [opcode, source, base] = [instruction >>> 26, (instruction >> 21) & 31, (instruction >> 16) & 31];
  if (opcode >= 24 && opcode <= 29 && source === threadPointer)
    return ((instruction & ~(31 << 21)) | (base << 21)) >>> 0;
  const adds = ADD_TO_BASE.has(opcode) || VARIANTS_THAT_ADD[opcode]?.includes(instruction & 3);
  return adds && base === threadPointer ? (instruction & ~(31 << 16)) >>> 0 : instruction;
}
