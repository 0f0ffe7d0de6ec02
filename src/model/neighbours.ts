// What lay in an output section that is left out must be written under another.

import { ABSOLUTE, type OutputSection } from './output-section';
import { ALLOC, CODE, LOAD, READ_ONLY, TLS } from './section';

interface Gap {
  before?: OutputSection;
  after?: OutputSection;
}

export type Neighbours = Map<OutputSection, Gap>;

/** The kept sections on either side of each removed one. */
export function keptNeighbours(all: readonly OutputSection[], isGone: (section: OutputSection) => boolean): Neighbours {
  const neighbours: Neighbours = new Map();
  let gap: Gap = {};
  for (const section of all) {
    if (isGone(section)) neighbours.set(section, gap);
    else {
      gap.after = section;
      gap = { before: section };
    }
  }
  return neighbours;
}

/** The kept section that is most like a removed one and next to it, for what must be written under some section. */
export function nearestKept(neighbours: Neighbours, removed: OutputSection, address: bigint): OutputSection {
  const { before, after } = neighbours.get(removed) ?? {};
  if (!before || !after) return before ?? after ?? ABSOLUTE;
  const differing = before.flags ^ after.flags;
  const unlikeAfter = after.flags ^ removed.flags;
  if (differing & (ALLOC | TLS | LOAD))
    return unlikeAfter & (ALLOC | TLS) || before.flags & ~after.flags & LOAD ? before : after;
  const deciding = differing & READ_ONLY || differing & CODE;
  return (deciding ? unlikeAfter & deciding : address < after.vma) ? before : after;
}
