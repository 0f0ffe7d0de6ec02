// A section may lie in two places: where it runs, and where it is stored. Every account of memory is
// made from these extents, so that the stored copy is never forgotten.

import type { LinkRecord, RecordSection } from './record';

export interface Extent {
  section: number;
  start: bigint;
  size: number;
  region: number | undefined;
  /** It is the stored copy of a section that runs elsewhere. */
  stored: boolean;
}

export const compareAddresses = (a: bigint, b: bigint): number => Number(a > b) - Number(a < b);

export const isCopied = (section: RecordSection): boolean => section.loaded && section.address !== section.loadAddress;

/**
 * The running program has it at its address. That is also true of variables in a section that is marked as taking up
 * no memory, such as U-Boot's `.bss (OVERLAY)`, which lies over a table that is needed only at start-up.
 */
export const isInMemory = ({ allocated, writable, address }: RecordSection): boolean =>
  allocated || (writable && address !== '0x0');

/** The indexes of the output sections that take up some memory. */
export const sectionsInMemory = ({ sections }: LinkRecord): number[] =>
  [...sections.keys()].filter((i) => isInMemory(sections[i]) && !sections[i].removed && sections[i].size > 0);

/** The region that an address is in, for a section that names none. */
export function regionAt({ regions }: LinkRecord, at: bigint): number | undefined {
  const found = regions.findIndex(({ origin, length }) => at >= BigInt(origin) && at < BigInt(origin) + BigInt(length));
  return found < 0 ? undefined : found;
}

/** In order of address. `sizes` has the sections to show, and how much of each. */
export function extentsOf(record: LinkRecord, sizes: Iterable<readonly [section: number, size: number]>): Extent[] {
  const extents = [...sizes].flatMap(([index, size]) => {
    const section = record.sections[index];
    const at = (start: bigint, region: number | undefined, stored: boolean): Extent => ({
      section: index,
      start,
      size,
      region: region ?? regionAt(record, start),
      stored,
    });
    const running = at(BigInt(section.address), section.region, false);
    return isCopied(section) ? [running, at(BigInt(section.loadAddress), section.loadRegion, true)] : [running];
  });
  return extents.sort((a, b) => compareAddresses(a.start, b.start));
}
