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
  type Range,
  type RelocationKind,
  signed,
  unsigned,
} from '../../model/relocation-kinds';
import { CODE } from '../../model/section';
import type { Site } from '../../model/site';

/** The section holds variable-length instructions. A segment has the same bit. */
export const SHF_PPC_VLE = 0x10000000;

/** A row of the relocation table, without its name and number. */
export type Row = Omit<RelocationKind, 'name'>;

/** How far into an instruction its 16-bit immediate lies. */
export const halfOffset = (little: boolean): number => (little ? 0 : 2);

export const low = { text: '#lo', of: (value: number): number => value & 0xffff };
export const high = { text: '#hi', of: (value: number): number => value >>> 16 };
export const highAdjusted = { text: '#ha', of: (value: number): number => (value + 0x8000) >>> 16 };

/** The word that starts `back` bytes before the place, or 0 when it is not all inside the section. */
export function wordBefore(site: Site, back: number): number {
  const offset = site.at - site.base - back;
  return offset >= 0 && offset + 4 <= site.section.size ? site.get32(-back) : 0;
}

/** Edits the instruction that the place is in, unless the section ends within it. */
export function editInstruction(site: Site, edit: (instruction: number) => number): void {
  const back = -(site.offset & 3);
  if (site.offset + back + 4 <= site.section.size) site.set32(edit(site.get32(back)), back);
}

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
    const instruction = wordBefore(site, (site.at - site.base) & 3);
    return instruction === 0 ? SIGNED_16 : (IMMEDIATE_RANGES[instruction >>> 26] ?? SIGNED_16);
  };
}

export const signedImmediate = immediate(SIGNED_16);
export const addressImmediate = immediate(EITHER_16);

export const branch24 = bits32(0x03fffffc);
export const branch14 = bits32(0xfffc);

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

/** False, with an error, when the formula needs the symbol's section and there is none. */
export function hasHome(site: Site): boolean {
  if (site.home?.output !== undefined) return true;
  if (!site.reported) {
    site.error('unresolvable-relocation', `unresolvable relocation against symbol \`${site.symbolName}'`, [
      'This relocation is an offset into the section of its symbol, so the symbol must be defined in this link.',
    ]);
  }
  site.reported = true;
  return false;
}
