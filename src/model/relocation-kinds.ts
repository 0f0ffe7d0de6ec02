// The vocabulary in which a target describes its relocations.
//
// A relocation asks the linker to compute a number and put it into an instruction or a data word.
// The processor ABIs write the number as a formula of S (the symbol's address), A (the addend) and
// P (the address of the place). A row of a target's table gives that formula, the part of the result
// that is kept, the range that it must lie in, and the field that receives it.

import type { Site } from './site';

export interface Formula {
  /** As the ABI writes it: `S + A - P`. */
  text: string;
  compute(site: Site): number;
  /** On a 64-bit target: the same sum over the operands' high halves. The engine adds the carry from `compute`. */
  high?(site: Site): number;
  /**
   * For explanations: letters of `text` other than S, A, P, Pa and T, each as a formula that changes nothing. One may be
   * left out, as it follows from the result.
   */
  known: Formula[];
}

/** The bits of an instruction or data word that a relocation fills. */
export interface Field {
  /** How many bytes the place has. */
  size: number;
  /** The addend that a REL relocation keeps in the field. */
  read(site: Site): number;
  /** Leaves the other bits alone. */
  write(site: Site, value: number): void;
}

export interface Range {
  min: number;
  max: number;
}

export interface RelocationKind {
  name: string;
  value: Formula;
  field: Field;
  /** Checked on the value as a signed number of the target's width, before `part`. A function when it depends on the processor. */
  range?: Range | ((site: Site) => Range);
  /** The value must be a multiple of this. */
  align?: number;
  /** What is kept of the value, such as its high half. */
  part?: { text: string; of(low: number, high: number): number };
  /**
   * Runs first, for the few relocations that rewrite an instruction or choose another destination.
   * It may change the site's operands, and returns the row to carry on with, or undefined when
   * there is nothing left to do.
   */
  prepare?(site: Site): RelocationKind | undefined;
  /** In `-r` output with REL: adds to the addend in the place, where reading and writing the field does not do. */
  addToAddend?(site: Site, distance: number): void;
  /** Does not keep its symbol's section alive. */
  weakReference?: boolean;
  /** What to change when it is out of range. */
  cure?: string;
  /** The row's usual case, for a type that links have by the thousand. */
  bulk?: BulkForm;
}

/** What a 32-bit target says of a relocation that puts S + A, or S + A - P, into one run of bits in a word. */
interface BulkTerms {
  relative?: boolean;
  /** The value is shifted right by `shift`, after `rounding` is added, and fills the bits of `mask`. */
  mask?: number;
  shift?: number;
  rounding?: number;
  /** The place is the low half of the word. */
  half?: boolean;
  /** A Thumb function's mode bit is part of the value. Otherwise it leaves the relocation to the row, as do the rest. */
  withModeBit?: boolean;
  /** The value is a signed number of this many bits, and a multiple of `align`. */
  bits?: number;
  align?: number;
  /** The least and the most that the word's top byte may be, which tells the instruction. */
  topByte?: [number, number];
  /** S and P lie in one aligned block of this size. */
  block?: number;
}

export type BulkForm = ReturnType<typeof bulkForm>;

/** The terms as bulk.ts reads them. */
export function bulkForm(terms: BulkTerms) {
  const { relative = false, mask = -1, shift = 0, rounding = 0, bits = 32, align = 1, topByte = [0, 255] } = terms;
  return {
    placeBits: relative ? -1 : 0,
    mask,
    spare: Math.clz32(mask),
    shift,
    rounding,
    skipped: terms.half ? 2 : 0,
    refusedModes: terms.withModeBit ? 0 : 1,
    excess: 32 - bits,
    lowBits: align - 1,
    leastTop: topByte[0],
    mostTop: topByte[1],
    sharedBits: terms.block ? -terms.block : 0,
  };
}

// The bits of `RelocationRules.wholeWords`: where S + A goes, and whether P is taken from it.
export const IN_SIGNED_WORD = 1;
export const IN_UNSIGNED_WORD = 2;
export const IN_DOUBLE_WORD = 4;
export const FROM_PLACE = 8;

/** By relocation number. A number with no row is an error. */
export type RelocationTable = readonly (RelocationKind | undefined)[];

/** Builds a table from rows keyed by name: `{ R_PPC_ADDR32: [1, { value: absolute, field: word32 }] }`. */
export function table(rows: Record<string, [number, Omit<RelocationKind, 'name'>]>): RelocationKind[] {
  const kinds: RelocationKind[] = [];
  for (const name in rows) {
    const [type, { value, field, range, align, part, prepare, addToAddend, weakReference, cure, bulk }] = rows[name];
    // Every row gets every key, so that the engine sees one shape.
    kinds[type] = { name, value, field, range, align, part, prepare, addToAddend, weakReference, cure, bulk };
  }
  return kinds;
}

export const formula = (
  text: string,
  compute: Formula['compute'],
  high?: Formula['high'],
  ...known: Formula[]
): Formula => ({ text, compute, high, known });

export const absolute = formula(
  'S + A',
  (site) => site.S + site.A,
  (site) => site.SHigh + site.AHigh,
);
export const pcRelative = formula(
  'S + A - P',
  (site) => site.S + site.A - site.P,
  (site) => site.SHigh + site.AHigh - site.PHigh,
);
export const zero = formula('0', () => 0);

export const signed = (bits: number): Range => ({ min: -(2 ** (bits - 1)), max: 2 ** (bits - 1) - 1 });
export const unsigned = (bits: number): Range => ({ min: 0, max: 2 ** bits - 1 });
/** For a field that may be read either way: the bits above it are all zeros or all ones. */
export const eitherSign = (bits: number): Range => ({ min: -(2 ** bits), max: 2 ** bits - 1 });

export const noField: Field = { size: 0, read: () => 0, write: () => {} };

export const byte8: Field = {
  size: 1,
  read: (site) => site.view.getInt8(site.at),
  write: (site, value) => site.view.setUint8(site.at, value),
};

export const half16: Field = {
  size: 2,
  read: (site) => site.view.getInt16(site.at, site.little),
  write: (site, value) => site.set16(value),
};

export const word32: Field = {
  size: 4,
  read: (site) => site.view.getInt32(site.at, site.little),
  write: (site, value) => site.set32(value),
};

export const word64: Field = {
  size: 8,
  read: (site) => Number(site.view.getBigInt64(site.at, site.little)),
  write(site, value) {
    site.set32(value, site.little ? 0 : 4);
    site.set32(site.high, site.little ? 4 : 0);
  },
};

/** One run of bits in a 32-bit word. The value is shifted right by `shift` on its way in. */
export function bits32(mask: number, shift = 0): Field {
  const spare = Math.clz32(mask);
  return {
    size: 4,
    read: (site) => (((site.get32() & mask) << spare) >> spare) << shift,
    write: (site, value) => site.set32((site.get32() & ~mask) | ((value >> shift) & mask)),
  };
}
