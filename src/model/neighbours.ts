// A symbol or a relocation may name a section that is not in the output. It keeps its address, and is then
// written against the section nearby that is most likely to share a segment with it (EMPTY 7 in docs/rules/orphans.md).

import { ABSOLUTE, type OutputSection } from './output-section';
import { ALLOC, CODE, LOAD, READ_ONLY, TLS } from './section';

interface Sides {
  readonly before: OutputSection | undefined;
  after: OutputSection | undefined;
}

/** For each section that is gone, the nearest ones that remain. */
export type Neighbours = ReadonlyMap<OutputSection, Readonly<Sides>>;

/** `all` is in header order. */
export function keptNeighbours(all: readonly OutputSection[], isGone: (section: OutputSection) => boolean): Neighbours {
  const neighbours = new Map<OutputSection, Sides>();
  // A run of sections that are gone shares one record.
  let sides: Sides = { before: undefined, after: undefined };
  for (const section of all) {
    if (isGone(section)) neighbours.set(section, sides);
    else {
      sides.after = section;
      sides = { before: section, after: undefined };
    }
  }
  return neighbours;
}

/** `ABSOLUTE` if no section remains. */
export function nearestKept(neighbours: Neighbours, removed: OutputSection, address: bigint): OutputSection {
  const { before, after } = neighbours.get(removed) ?? {};
  if (before === undefined || after === undefined) return before ?? after ?? ABSOLUTE;
  const between = before.flags ^ after.flags;
  const fromAfter = removed.flags ^ after.flags;
  if (between & (ALLOC | TLS | LOAD))
    return fromAfter & (ALLOC | TLS) || before.flags & ~after.flags & LOAD ? before : after;
  const telling = between & READ_ONLY || between & CODE;
  if (telling) return fromAfter & telling ? before : after;
  return address < after.vma ? before : after;
}
