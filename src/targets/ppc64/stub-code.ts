// The code of the stubs, and of the lazy-binding resolver. Each function gives instructions for given
// distances, and leaves out those that would add zero, so a stub's size depends on where it ends up.

import { fits, fitsPair } from './address';
import * as c from './code';
import { add, addi, addis, BCTR, b, ha, ld, lo, mflr, mtctr, mtlr, SP, std, TOC_POINTER } from './code';
import type { AbiVersion } from './versions';

const SHIFT_R12_BY_32 = 0x798c07c6;
const SHIFT_R11_BY_34 = 0x796b1746;
const QUARTER_R0 = 0x7800f082;
const COMPARE_R0_WITH_0 = 0x2c200000;
const COMPARE_R2_WITH_0 = 0x28220000;
const RETURN_IF_EQUAL = 0x4d820020;
const LIKELY_JUMP_UNLESS_EQUAL = 0x4ce20420;

export const JUMP_TO_R12: number[] = [mtctr(12), BCTR];

const unless = (zero: number, ...code: number[]): number[] => (zero === 0 ? [] : code);

/** Loads r12 from `offset` bytes past a register. */
export const loadR12 = (base: number, offset: number): number[] =>
  ha(offset) === 0 ? [ld(12, offset, base)] : [addis(12, base, ha(offset)), ld(12, offset, 12)];

/** Jumps to the address that is kept `offset` bytes past a register. */
export function jumpThrough(base: number, offset: number): number[] {
  if (ha(offset) === 0) return [ld(12, offset, base), mtctr(12), BCTR];
  return [addis(12, base, ha(offset)), ld(12, offset, 12), mtctr(12), BCTR];
}

export const moveToc = (by: number): number[] => [
  ...unless(ha(by), addis(TOC_POINTER, TOC_POINTER, ha(by))),
  ...unless(lo(by), addi(TOC_POINTER, TOC_POINTER, by)),
];

/** It is entered like a function, so r12 holds its own address. */
export const globalEntryCode = (toSlot: number): number[] => jumpThrough(12, toSlot);

/**
 * Loads a descriptor at `offset` from r2, all but the jump. If `ordered`, the later words are loaded
 * through an address that seems to depend on the first, so that they cannot be older than it is.
 */
export function loadDescriptor(offset: number, staticChain: boolean, ordered: boolean): number[] {
  const near = ha(offset) === 0;
  const [base, spare] = near ? [TOC_POINTER, 11] : [11, TOC_POINTER];
  const straddles = ha(offset + (staticChain ? 16 : 8)) !== ha(offset);
  const rest = straddles ? 0 : offset;
  const loads = [ld(TOC_POINTER, rest + 8, base), ...(staticChain ? [ld(11, rest + 16, base)] : [])];
  return [
    ...(near ? [] : [addis(base, TOC_POINTER, ha(offset))]),
    ld(12, offset, base),
    ...(straddles ? [addi(base, base, offset)] : []),
    mtctr(12),
    ...(ordered ? [c.xor(spare, 12, 12), add(base, base, spare)] : []),
    // The base register goes last.
    ...(near ? loads.reverse() : loads),
  ];
}

/** The other way to be safe: an r2 of zero means that the slot was not yet bound, so ask the resolver. */
export const jumpIfBound = (toLazyEntry: number): number[] => [
  COMPARE_R2_WITH_0,
  LIKELY_JUMP_UNLESS_EQUAL,
  b(toLazyEntry - 8),
];

const bits = (value: bigint, from: number, count = 16): number => Number(BigInt.asUintN(count, value >> BigInt(from)));

/** Without r2, before POWER10: r12 gets the address `distance` bytes from this code, or the word there. */
export function reachFromPc(distance: bigint, load: boolean): number[] {
  const offset = distance - 8n;
  const [small, upper] = [Number(offset), bits(offset, 32, 32)];
  const finish = (base: number): number => (load ? ld(12, small, base) : addi(12, base, small));
  const code = [mflr(12), c.READ_PC, mflr(11), mtlr(12)];
  if (fits(small, 16)) return [...code, finish(11)];
  if (fitsPair(small)) return [...code, addis(12, 11, ha(small)), finish(12)];
  const orIn = (from: number, or: typeof c.ori): number[] => unless(bits(offset, from), or(12, 12, bits(offset, from)));
  return [
    ...code,
    ...(fits(small, 48) ? [c.li(12, upper)] : [c.lis(12, upper >>> 16), ...orIn(32, c.ori)]),
    ...unless(upper, SHIFT_R12_BY_32),
    ...orIn(16, c.oris),
    ...orIn(0, c.ori),
    (load ? c.ldx : add)(12, 11, 12),
  ];
}

/** The same on POWER10. A prefixed instruction must not straddle 64 bytes, so it is kept to a multiple of 8. */
export function reachWithPrefix(distance: bigint, misaligned: boolean, load: boolean): number[] {
  const pcRelative = (offset: bigint, loads: boolean): number[] => [
    c.PREFIX | c.PREFIX_PC_RELATIVE | (loads ? 0 : c.PREFIX_MODIFIES) | bits(offset, 16, 18),
    c.encode(loads ? c.OP.pld : c.OP.addi, 12, 0, bits(offset, 0)),
  ];
  const near = distance - (misaligned ? 4n : 0n);
  if (fits(Number(near), 34)) return [...(misaligned ? [c.NOP] : []), ...pcRelative(near, load)];

  const upperOf = (offset: bigint): bigint => (offset + (1n << 33n)) >> 34n;
  const isHuge = !fits(Number(upperOf(distance - (misaligned ? 4n : 8n))), 16);
  const shiftsFirst = isHuge === misaligned;
  const offset = distance - BigInt(4 * (Number(isHuge) + Number(shiftsFirst) + 1));
  const upper = upperOf(offset);
  return [
    ...(isHuge ? [c.lis(11, bits(upper, 16, 14)), c.ori(11, 11, bits(upper, 0))] : [c.li(11, bits(upper, 0))]),
    ...(shiftsFirst ? [SHIFT_R11_BY_34] : []),
    ...pcRelative(offset, false),
    ...(shiftsFirst ? [] : [SHIFT_R11_BY_34]),
    (load ? c.ldx : add)(12, 11, 12),
  ];
}

/** glibc turns the GOT pair of a variable in static storage into 0 and an offset from r13. Then no call is needed. */
export const TLS_SHORT_CUT: number[] = [
  ld(0, 0, 3),
  ld(12, 8, 3),
  COMPARE_R0_WITH_0,
  c.mr(0, 3),
  add(3, 12, c.THREAD_POINTER),
  RETURN_IF_EQUAL,
  c.mr(3, 0),
];

/** What goes around a call for the stub to get control back. */
export interface Frame {
  enter: number[];
  leave: number[];
  /** How far the stack pointer moves. */
  size: number;
  /** From the caller's stack pointer: where the return address is kept, and where each register. */
  returnSlot: number;
  saved: [register: number, slot: number][];
}

export function frameFor({ hasDescriptors }: AbiVersion, savesRegisters: boolean): Frame {
  const size = !savesRegisters ? 0 : hasDescriptors ? 128 : 96;
  // With no frame of its own, the stub borrows a word of its caller's.
  const returnSlot = savesRegisters ? c.RETURN_SLOT : hasDescriptors ? 32 : 8;
  const registers = savesRegisters ? [4, 5, 6, 7, 8, 9, 10, 11] : [];
  const saved = registers.map((register): [number, number] => [register, 8 * (register - (hasDescriptors ? 13 : 12))]);
  return {
    enter: [
      mflr(0),
      std(0, returnSlot, SP),
      ...saved.map(([register, slot]) => std(register, slot, SP)),
      ...unless(size, c.stdu(SP, -size, SP)),
    ],
    leave: [
      ...saved.map(([register, slot]) => ld(register, size + slot, SP)),
      ...unless(size, addi(SP, SP, size)),
      ld(0, returnSlot, SP),
      mtlr(0),
      c.BLR,
    ],
    size,
    returnSlot,
    saved,
  };
}

/** Jumps to the loader, whose entry is at the start of `.plt`, with the slot's index in r0. */
export function resolverCode(hasDescriptors: boolean, savesToc: boolean): number[] {
  if (hasDescriptors) {
    const findPlt = [mflr(12), c.READ_PC, mflr(11), ld(2, -16, 11), mtlr(12), add(11, 2, 11)];
    return [...findPlt, ld(12, 0, 11), ld(2, 8, 11), mtctr(12), ld(11, 16, 11), BCTR];
  }
  // ELFv2 works out the index from r12, which says which of the branches after this code was taken.
  return [
    ...(savesToc ? [std(TOC_POINTER, 24, SP)] : []),
    ...[mflr(0), c.READ_PC, mflr(11), mtlr(0), ld(0, savesToc ? -20 : -16, 11), c.subf(12, 11, 12), add(11, 0, 11)],
    ...[addi(0, 12, -44), ld(12, 0, 11), QUARTER_R0, mtctr(12), ld(11, 8, 11), BCTR],
  ];
}

/** Where a slot leads until it is bound: code that lies `offset` bytes after the start of the resolver's. */
export function lazyEntry(hasDescriptors: boolean, index: number, offset: number): number[] {
  const code = !hasDescriptors ? [] : index < 0x8000 ? [c.li(0, index)] : [c.lis(0, index >> 16), c.ori(0, 0, index)];
  return [...code, b(-offset - 4 * code.length)];
}
