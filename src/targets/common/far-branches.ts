// The search for far branches, which every family shares.
//
// A branch instruction holds only so many bits of distance. For a destination beyond that, the linker adds a
// *thunk* within reach (a veneer, trampoline or stub, as each ABI has it) and sends the branch there. Which
// branches need one depends on addresses, and a thunk takes room, so it changes addresses:
//
//   a:  bl far      out of reach: it gets a thunk
//       bl b        just in reach, until that thunk comes between; then it needs one too
//       (thunks)
//   b:
//
// So the search goes in rounds: judge the branches at today's addresses, make room, lay out again. It ends with a
// round that changes nothing, since only then were the addresses that it judged the final ones. If thunks are only
// ever added, that round must come. But some depend on an exact address, and may come and go for ever, as may
// anything under a script that moves code by the size of other code. Hence the bound. docs/rules/far-branches.md has
// the rules.
//
// A family says what a round does, and this file when to stop:
//
//   AArch64, ARM  `survey` adds veneers to the groups of stub-groups.ts, and `layOut` moves what follows them.
//                 A veneer for an erratum may also go away again, which is a change like any other.
//   PowerPC64     A stub's size depends on its address. `survey` is told the round, so that it can stop sizes
//                 from shrinking once they have had their chance, and `layOut` also finds the TOC again.
//   PowerPC       A section grows by its own trampolines just before a layout places it. There
//                 `survey` is itself a layout, and no `layOut` is needed.

import { fail } from '../../base/diagnostic';
import type { InputSection } from '../../model/section';

/** Real programs take a handful. */
export const MOST_ROUNDS = 1000;
const MOST_NAMED = 5;

export interface FarBranchSearch {
  /** The family's word for its thunks, in the plural. */
  thunks: string;
  /**
   * Judges the branches, and decides their thunks. Rounds count from 1. Returns the sections that changed: those
   * whose branches got or lost a thunk, or those that hold thunks and need other room. Repeats do no harm.
   */
  survey(round: number): readonly InputSection[];
  /** Brings addresses up to date, after a survey that changed something. */
  layOut?(): void;
  /** What the user can try if the search does not end. */
  cure: string;
}

/** Surveys until nothing changes. True if anything did. */
export function settleFarBranches(search: FarBranchSearch): boolean {
  for (let round = 1; ; round++) {
    const changed = search.survey(round);
    if (changed.length === 0) return round > 1;
    if (round === MOST_ROUNDS) giveUp(search, [...new Set(changed)]);
    search.layOut?.();
  }
}

function giveUp({ thunks, cure }: FarBranchSearch, changed: InputSection[]): never {
  const notes = changed.slice(0, MOST_NAMED).map(({ file, name }) => `still changing: ${file.name}(${name})`);
  if (changed.length > MOST_NAMED) notes.push(`and ${changed.length - MOST_NAMED} more`);
  return fail('layout-does-not-settle', `the ${thunks} do not settle in ${MOST_ROUNDS} rounds`, {
    notes: [...notes, cure],
  });
}
