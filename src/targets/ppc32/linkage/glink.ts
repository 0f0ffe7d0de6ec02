// The code of the secure PLT, which is all in `.glink`:
//
//   call stubs     one for each function: load its word of `.plt`, and jump there
//   branch table   where each word of `.plt` leads until the function's first call
//   resolver       works out from the table's entry which function is meant, and calls the loader
//
// Position-independent stubs find `.plt` from r30. Code built with -fpic keeps the GOT's address
// there; with -fPIC it is 0x8000 into the object's own `.got2`, so each such object needs its own stubs.

import { alignUp, type Encoding, RecordWriter } from '../../../base/bytes';
import { BCTR, branchBy, ha, lo, NOP } from '../../powerpc/code';

/** `ba 0`: stops a PPC476 from fetching further. */
export const FENCE = 0x48000002;

export const STUB_SIZE = 16;
export const RESOLVER_SIZE = 64;

/** Goes before the stub of `__tls_get_addr_opt`. Module 0 means that the offset is from the thread pointer. */
export const TLS_SHORT_CUT: number[] = [
  0x81630000, // lwz r11, 0(r3)
  0x81830004, // lwz r12, 4(r3)
  0x7c601b78, // mr r0, r3
  0x2c0b0000, // cmpwi r11, 0
  0x7c6c1214, // add r3, r12, r2
  0x4d820020, // beqlr
  0x7c030378, // mr r3, r0
  NOP,
];

export const padded = (code: number[], size: number, fenced: boolean): number[] =>
  Array.from({ length: size / 4 }, (_, i) => code[i] ?? (fenced ? FENCE : NOP));

/** `base` is what r30 holds, in position-independent code. */
export function callStub(slot: number, base: number | undefined): number[] {
  const jump = [0x7d6903a6, BCTR]; // mtctr r11; bctr
  const distance = (slot - (base ?? 0)) | 0;
  if (base !== undefined && ha(distance) === 0) return [0x817e0000 | lo(distance), ...jump]; // lwz r11, x(r30)
  // lis r11 or addis r11, r30; lwz r11, x(r11)
  return [(base === undefined ? 0x3d600000 : 0x3d7e0000) | ha(distance), 0x816b0000 | lo(distance), ...jump];
}

/** Every entry leads to the resolver, which follows. The last few simply run into it. */
export function branchTable(size: number, fenced: boolean): number[] {
  return Array.from({ length: size / 4 }, (_, i) => (fenced || size - 4 * i > 32 ? branchBy(size - 4 * i) : NOP));
}

/** Arrives with the table entry's address in r11, and leaves with the offset of its relocation there. */
export function resolver(table: number, got: number, here: number | undefined): number[] {
  const base = here === undefined ? 0 : here + 12;
  const words = got + 4 - base;
  const straddles = ha(words) !== ha(words + 4);
  const loadEntry = (straddles ? 0x840c0000 : 0x800c0000) | lo(words); // lwz or lwzu r0, x(r12)
  const loadModule = 0x818c0000 | (straddles ? 4 : lo(words + 4)); // lwz r12, x(r12)
  const setCounter = 0x7c0903a6; // mtctr r0
  const double = 0x7c0b5a14; // add r0, r11, r11
  const leave = [0x7d605a14, BCTR]; // add r11, r0, r11; bctr
  const addHigh = 0x3d6b0000 | ha(base - table); // addis r11, r11
  const addLow = 0x396b0000 | lo(base - table); // addi r11, r11
  if (here === undefined) {
    return [0x3d800000 | ha(words), addHigh, loadEntry, addLow, setCounter, double, loadModule, ...leave]; // lis r12
  }
  return [
    addHigh,
    0x7c0802a6, // mflr r0
    0x429f0005, // bcl 20, 31, .+4
    addLow,
    0x7d8802a6, // mflr r12
    0x7c0803a6, // mtlr r0
    0x7d6c5850, // sub r11, r11, r12
    0x3d8c0000 | ha(words), // addis r12, r12
    loadEntry,
    loadModule,
    setCounter,
    double,
    ...leave,
  ];
}

/**
 * PAGE 7 in docs/rules/far-branches.md: a PPC476 fetches on past a `bctr` that ends a page. All call stubs end alike,
 * so that one becomes a branch to the `bctr` of the stub before. `code` stands at `start`, and its stubs reach to `end`.
 */
export function avoidPageEnds(code: number[], start: number, end: number, pageSize: number): void {
  for (let boundary = alignUp(start + 1, pageSize); boundary <= end; boundary += pageSize) {
    const last = (boundary - start) / 4 - 1;
    // A stub of three instructions has its `bctr` one word sooner.
    if (code[last] === BCTR) code[last] = branchBy(code[last - STUB_SIZE / 4] === BCTR ? -STUB_SIZE : -STUB_SIZE - 4);
  }
}

const LINK_REGISTER = 65;
/** Version 1, "zR", code in units of 4, data in units of -4, PC-relative addresses, and the frame is at r1. */
const COMMON_ENTRY = [1, 0x7a, 0x52, 0, 4, 0x7c, LINK_REGISTER, 1, 0x1b, 0x0c, 1, 0];
/** Where the unwind entry says how far away `.glink` is. */
export const UNWIND_ADDRESS_AT = 28;

/** Unwind information for a `.glink` of that size. A position-independent resolver moves the return address. */
export function unwindEntry(size: number, positionIndependent: boolean, encoding: Encoding): Uint8Array {
  const moved = size - RESOLVER_SIZE + 8;
  const length = 40 + (!positionIndependent ? 0 : moved < 256 ? 4 : 8);
  const out = new RecordWriter(new Uint8Array(length), encoding);
  out.u32(16).u32(0).copy(Uint8Array.from(COMMON_ENTRY));
  out
    .u32(length - 24)
    .u32(24)
    .u32(0)
    .u32(size)
    .u8(0);
  if (positionIndependent) {
    const steps = moved >> 2;
    if (steps < 0x40) out.u8(0x40 + steps);
    else if (steps < 0x100) out.u8(2).u8(steps);
    else if (steps < 0x10000) out.u8(3).u16(steps);
    else out.u8(4).u32(steps);
    // It is in r0 for four instructions.
    out.copy(Uint8Array.of(0x09, LINK_REGISTER, 0, 0x44, 0x06, LINK_REGISTER));
  }
  return out.bytes;
}
