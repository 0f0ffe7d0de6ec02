// When a script lacks the section that an orphan would follow (it has no `.rodata`, say), the orphan
// follows the last section that is like it. This file says what counts as alike.

import { SHT_RELA } from '../../elf/constants';
import type { OutputSection } from '../../model/output-section';
import { ALLOC, CODE, CONTENTS, DEBUG, LOAD, READ_ONLY, SMALL_DATA, TLS } from '../../model/section';

const STORAGE = CONTENTS | ALLOC | LOAD;

type Likeness = (theirs: number, ours: number) => boolean;

const agreeOn =
  (mask: number): Likeness =>
  (theirs, ours) =>
    !((theirs ^ ours) & mask);

const EXACT = agreeOn(STORAGE | READ_ONLY | CODE | SMALL_DATA | TLS);

/** For an allocated orphan with no exact match: the first row whose flag it has says what will do. */
const NEAR: [sectionFlag: number, isNear: Likeness | 'thread-local'][] = [
  [CODE, agreeOn(STORAGE | CODE | SMALL_DATA | TLS)],
  [READ_ONLY, (theirs, ours) => agreeOn(STORAGE | READ_ONLY)(theirs, ours) && !(theirs & ~ours & SMALL_DATA)],
  [TLS, 'thread-local'],
  [
    SMALL_DATA,
    (theirs, ours) => agreeOn(STORAGE | TLS)(theirs, ours) || (!!(theirs & SMALL_DATA) && !(ours & CONTENTS)),
  ],
  [CONTENTS, agreeOn(STORAGE | SMALL_DATA | TLS)],
  [ALLOC, agreeOn(ALLOC)],
];

export function lastLike(
  sections: readonly OutputSection[],
  sectionFlagsOf: (section: OutputSection) => number,
  flags: number,
  type: number,
): { section: OutputSection | undefined; exact: boolean } {
  const sameType = sections.filter((section) => !section.exists || section.elfType === type);
  const last = (among: readonly OutputSection[], isLike: Likeness): OutputSection | undefined =>
    among.findLast((section) => isLike(sectionFlagsOf(section), flags));
  const exact = last(sameType, EXACT);
  if (exact) return { section: exact, exact: true };
  const near = flags & ALLOC ? NEAR.find(([sectionFlag]) => flags & sectionFlag)?.[1] : undefined;
  if (near === undefined) return { section: last(sections, agreeOn(DEBUG)), exact: false };
  if (near === 'thread-local') return { section: lastBeforeThreadLocal(sections, sectionFlagsOf, flags), exact: false };
  return { section: last(sameType, near) ?? last(sections, EXACT) ?? last(sections, near), exact: false };
}

/** Thread-local sections must stay side by side, those with contents first. */
function lastBeforeThreadLocal(
  sections: readonly OutputSection[],
  sectionFlagsOf: (section: OutputSection) => number,
  flags: number,
): OutputSection | undefined {
  let found: OutputSection | undefined;
  let inRun = false;
  for (const section of sections) {
    const theirs = sectionFlagsOf(section);
    const threadLocal = (theirs & (TLS | ALLOC)) === (TLS | ALLOC);
    if (threadLocal ? !(theirs & LOAD) && flags & LOAD : inRun) break;
    inRun = threadLocal;
    if (threadLocal || (theirs & STORAGE) === STORAGE) found = section;
  }
  return found;
}

/** Tables of run-time relocations go with the others, but before the PLT's; the combined table before them all. */
export function lastRelocationTable(
  sections: readonly OutputSection[],
  combined: boolean,
  type: number,
): OutputSection | undefined {
  const isTable = ({ rejected, name }: OutputSection): boolean => !rejected && name.startsWith('.rel');
  const stop = sections.findIndex((section) => isTable(section) && (combined || /^\.rela?\.plt$/.test(section.name)));
  const before = stop < 0 ? sections : sections.slice(0, stop);
  const allocated = before.filter((section) => section.exists && section.flags & ALLOC);
  const lastTable = (among: readonly OutputSection[]): OutputSection | undefined =>
    among.findLast((section) => isTable(section) && (section.name[4] === 'a') === (type === SHT_RELA)) ??
    among.find(isTable);
  return (
    lastTable(allocated) ??
    lastTable(before) ??
    allocated.findLast(({ flags }) => flags & READ_ONLY) ??
    allocated.at(-1) ??
    before.at(-1)
  );
}
