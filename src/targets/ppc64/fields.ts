// The forms of a relocation: which bits of a 64-bit value go into which instruction.
//
//   lis   r3, x@highest         bits 48 to 63
//   ori   r3, r3, x@higher      bits 32 to 47
//   sldi  r3, r3, 32
//   oris  r3, r3, x@high        bits 16 to 31; `@h` is the same, but insists that 32 bits are enough
//   ld    r4, x@l(r3)           bits 0 to 15, of which `ld` has room for only the upper 14 ("DS")
//
// A form that ends in `A` is adjusted for the sign of the part below it, as in powerpc/fields.ts.
// POWER10's prefixed instructions hold 34 bits, so the parts above those are a second series.

import { eitherSign, type Field, half16, type Range, signed, unsigned, word64 } from '../../model/relocation-kinds';
import { CODE } from '../../model/section';
import type { Site } from '../../model/site';
import { addressImmediate, high, highAdjusted, low, type Row, signedImmediate } from '../powerpc/fields';
import { OP, opcodeOf } from './code';
import type { Form } from './numbers';

export type Shape = Omit<Row, 'value'>;

/** Whether `size` bytes from the start of the place's instruction are inside the section. */
const hasRoom = (site: Site, size: number): boolean => ((site.at - site.base) & ~3) + size <= site.section.size;

/** The instruction that the place is part of, or one `ahead` bytes later. 0 if that is outside the section. */
export const instructionAt = (site: Site, ahead = 0): number =>
  hasRoom(site, ahead + 4) ? site.get32(ahead - ((site.at - site.base) & 3)) : 0;

export function setInstruction(site: Site, instruction: number, ahead = 0): void {
  if (hasRoom(site, ahead + 4)) site.set32(instruction, ahead - ((site.at - site.base) & 3));
}

/** A displacement whose low two bits belong to the opcode. Quadword loads and stores claim four. */
const scaledDisplacement: Field = {
  size: 2,
  read: half16.read,
  write(site: Site, value: number): void {
    const instruction = instructionAt(site);
    const opcode = opcodeOf(instruction);
    const kept = opcode === OP.lq || (opcode === 61 && (instruction & 3) === 1) ? 15 : 3;
    if (value & kept && !site.reported) {
      site.error('relocation-misaligned', `relocation against \`${site.symbolName}' not a multiple of ${kept + 1}`, [
        `This instruction cannot hold the low bits of a displacement. Align the symbol to ${kept + 1} bytes.`,
      ]);
    }
    site.set16((value & ~kept) | (site.get16() & kept));
  },
};

/** The low 16 bits go into the second word, and the rest into the prefix. */
export function prefixed(bits: number, wholeValue = true): Field {
  const mask = 2 ** (bits - 16) - 1;
  return {
    size: 8,
    read: () => 0,
    write(site: Site, value: number): void {
      const upper = (value >>> 16) | (wholeValue ? site.high << 16 : 0);
      site.set32((site.get32() & ~mask) | (upper & mask));
      site.set32((site.get32(4) & ~0xffff) | (value & 0xffff), 4);
    },
  };
}

/** In code, the instruction decides what fits: `oris`, `xoris` and `andis.` do not sign-extend, and `cmpli` may not. */
function upperHalf(bias: number): (site: Site) => Range {
  const moved = ({ min, max }: Range): Range => ({ min: min - bias, max: max - bias });
  const [usual, logical] = [moved(signed(32)), moved(unsigned(32))];
  const byOpcode: Record<number, Range> = { 10: moved(eitherSign(32)), 25: logical, 27: logical, 29: logical };
  return (site) => (site.section.flags & CODE && byOpcode[opcodeOf(instructionAt(site))]) || usual;
}

const part = (text: string, of: (low: number, high: number) => number): Shape => ({
  field: half16,
  part: { text, of },
});
const carry = (value: number): number => (value >>> 0 >= 0xffff8000 ? 1 : 0);

export const SHAPES: Record<Form, Shape> = {
  16: { field: half16, range: signedImmediate },
  LO: { field: half16, part: low },
  HI: { field: half16, part: high, range: upperHalf(0) },
  HA: { field: half16, part: highAdjusted, range: upperHalf(0x8000) },
  DS: { field: scaledDisplacement, range: signed(16) },
  LO_DS: { field: scaledDisplacement, part: low },
  HIGH: { field: half16, part: high },
  HIGHA: { field: half16, part: highAdjusted },
  HIGHER: part('#higher', (_, upper) => upper & 0xffff),
  HIGHERA: part('#highera', (lower, upper) => (upper + carry(lower)) & 0xffff),
  HIGHEST: part('#highest', (_, upper) => upper >>> 16),
  HIGHESTA: part('#highesta', (lower, upper) => (upper + carry(lower)) >>> 16),
  HIGHER34: part('#higher34', (_, upper) => (upper >>> 2) & 0xffff),
  HIGHERA34: part('#highera34', (_, upper) => ((upper + 2) >>> 2) & 0xffff),
  HIGHEST34: part('#highest34', (_, upper) => upper >>> 18),
  HIGHESTA34: part('#highesta34', (_, upper) => (upper + 2) >>> 18),
  PCREL34: { field: prefixed(34), range: signed(34) },
  34: { field: prefixed(34), range: signed(34) },
  64: { field: word64 },
};

export const ADDRESS_16: Shape = { field: half16, range: addressImmediate };

/** What a form adds before it takes its part. */
export const adjustmentOf = (form: Form): number => (form.endsWith('A') ? 0x8000 : form.endsWith('A34') ? 2 ** 33 : 0);
