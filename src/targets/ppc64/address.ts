// Distances between 64-bit addresses, without `bigint`. A distance is exact unless it is so large
// that no instruction could hold it anyway.

import { TWO_32 } from '../../base/bytes';
import { STT_GNU_IFUNC } from '../../elf/constants';
import type { ObjectFile } from '../../model/object';
import { ABSOLUTE, type Section } from '../../model/output-section';
import { Referent } from '../../model/referent';
import { InputSection } from '../../model/section';
import type { Site } from '../../model/site';

/** `low + high * 2^32`, where `low` may be negative or pass 32 bits. Every section is one. */
export interface Address {
  readonly low: number;
  readonly high: number;
}

/** A place that moves with its section. `high` is for a symbol's huge value. */
export interface Spot {
  section: Section;
  offset: number;
  high?: number;
}

export const past = ({ low, high }: Address, offset: number): Address => ({ low: low + offset, high });

export const addressOf = ({ section, offset, high = 0 }: Spot): Address => ({
  low: section.low + offset,
  high: section.high + high,
});

export const distance = (from: Address, to: Address): number =>
  ((to.high - from.high) | 0) * TWO_32 + (to.low - from.low);

/** From an address to a relocation's S + A. */
export const toTarget = (from: Address, site: Site): number =>
  ((site.SHigh + site.AHigh - from.high) | 0) * TWO_32 + (site.S + site.A - from.low);

export const placeOf = (site: Site): Address => ({ low: site.P, high: site.PHigh });

export const ZERO: Address = { low: 0, high: 0 };

/** Makes `address` a relocation's S, with no addend. */
export function aim(site: Site, { low, high }: Address): void {
  site.S = low >>> 0;
  site.SHigh = high + Math.floor(low / TWO_32);
  site.A = site.AHigh = 0;
}

const HALF_RANGE = Array.from({ length: 49 }, (_, bits) => 2 ** (bits - 1));

export const fits = (value: number, bits: number): boolean => value >= -HALF_RANGE[bits] && value < HALF_RANGE[bits];

/** Whether `addis` and a signed low half can make it. */
export const fitsPair = (value: number): boolean => value >= -0x80008000 && value < 0x7fff8000;

/** A referent's place, to keep. Undefined if it is nowhere. */
export const spotAt = ({ section, offset, offsetHigh }: Referent): Spot | undefined =>
  section && { section, offset, high: offsetHigh };

/** Where a symbol of `file` is, plus an addend. Undefined if it is nowhere, or is a local absolute symbol. */
export function spotOf(file: ObjectFile, index: number, addend = 0): Spot | undefined {
  const to = new Referent().ofSymbol(file, index, addend);
  return to.section === ABSOLUTE && to.global === undefined ? undefined : spotAt(to);
}

/** It is part of this output: neither discarded nor in a shared library. */
export const isPresent = (section: Section): boolean =>
  section.output !== undefined && !(section instanceof InputSection && section.discarded);

export const isIndirect = (file: ObjectFile, index: number): boolean =>
  (file.global(index)?.type ?? file.symbolType(index)) === STT_GNU_IFUNC;
