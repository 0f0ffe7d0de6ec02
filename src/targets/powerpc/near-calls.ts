// Which functions an in-line call can reach with a plain `bl` (rules NEAR 2 and 3 of docs/rules/powerpc-linkage.md).
//
// With `-mlongcall` or `-fno-plt` the compiler loads a function's address from a PLT slot, and calls it by `bctrl`.
// If the function is near, the slot is not needed. But that changes sizes, so it must be judged on the rough layout,
// with a reach that leaves room for what is still to be added.

import { TWO_32 } from '../../base/bytes';
import type { Needs } from '../../linkage/needs';
import type { Layout } from '../../model/layout';
import { Referent } from '../../model/referent';
import { ALLOC, CODE, type InputSection } from '../../model/section';

/** The `bctrl` of an in-line call: its section, and the number of its relocation. */
export type InlineCall = readonly [section: InputSection, index: number];

export type IsNear = (needs: Needs) => boolean;

export const NONE_NEAR: IsNear = () => false;

/** `calleeOf` gives undefined for a call that does not count. */
export function findNear(
  layout: Layout,
  reach: number,
  calls: readonly InlineCall[],
  calleeOf: (section: InputSection, index: number) => Needs | undefined,
): IsNear {
  if (isCompact(layout, reach)) return () => true;
  const to = new Referent();
  const near = new Set<Needs | undefined>();
  for (const [section, index] of calls) {
    const home = to.ofRelocation(section, index).section?.output;
    if (!section.placed || home === undefined || home.discards) continue;
    const distance = ((to.high - section.high) | 0) * TWO_32 + to.low - section.low - section.relocations.offset(index);
    if (Math.abs(distance) < reach) near.add(calleeOf(section, index));
  }
  return (needs) => near.has(needs);
}

function isCompact({ sections }: Layout, reach: number): boolean {
  const starts = sections.filter(({ flags }) => flags & ALLOC && flags & CODE).map(({ vma }) => vma);
  const lowest = starts.reduce((a, b) => (a < b ? a : b), starts[0]);
  return starts.every((start) => start - lowest < reach);
}
