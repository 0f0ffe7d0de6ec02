// The fields that only 32-bit PowerPC has: displacements, and branches with their hints.

import { type Field, type Formula, formula, half16, type Range, signed } from '../../model/relocation-kinds';
import type { Site } from '../../model/site';
import { branch14, branch24, halfOffset, type Row, wordBefore } from '../powerpc/fields';

/** By primary opcode: the low bits of the displacement that belong to the opcode (`lq`, `ld`, `std` and their kin). */
const OPCODE_BITS = new Uint8Array(64);
OPCODE_BITS[56] = 15;
for (const opcode of [57, 58, 61, 62]) OPCODE_BITS[opcode] = 3;

/** The displacement of a load or store. Some drop its low bits, and so need an aligned target. */
export const displacement16: Field = {
  size: 2,
  read: half16.read,
  write(site: Site, value: number): void {
    const instruction = wordBefore(site, halfOffset(site.little));
    const kept = OPCODE_BITS[instruction >>> 26];
    if (value & kept) {
      site.error('relocation-misaligned', `relocation against \`${site.symbolName}' not a multiple of ${kept + 1}`, [
        `This instruction cannot hold the low bits of a displacement. Align the symbol to ${kept + 1} bytes.`,
      ]);
    }
    site.set16((value & ~kept) | (instruction & kept));
  },
};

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

/** Set in a conditional branch, it reverses the guess that backward branches are taken and forward ones are not. */
const REVERSE_GUESS = 0x00200000;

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
