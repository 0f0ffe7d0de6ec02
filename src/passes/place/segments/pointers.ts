// The segments other than `PT_LOAD` load nothing. Each points at something in the loaded image that the loader or
// the C library must find without section headers: the dynamic section, notes, the first values of thread-local
// variables (gABI, "Program Header"; SEG 1, SEG 8 to 10 and ROOM 2 in docs/rules/layout.md).

import { fail } from '../../../base/diagnostic';
import * as elf from '../../../elf/constants';
import type { OutputSection } from '../../../model/output-section';
import type { PlacedSections } from '../../../model/placement';
import { CONTENTS, LOAD, TLS } from '../../../model/section';
import type { RelroRange, Segment } from '../../../model/segment';
import type { FrameTables } from '../../../model/selected';
import { roundUp } from '../../../script/arithmetic';

/** What there is to point at. */
export interface Landmarks {
  readonly layout: PlacedSections;
  readonly unwind: FrameTables;
  /** `--traditional-format` leaves SFrame tables unread, so that there is none to point at. */
  readonly readsFrameTables: boolean;
  readonly stack: Readonly<Segment> | undefined;
  readonly relro: RelroRange | undefined;
}

const PROPERTIES = '.note.gnu.property';

const pointer = (type: number, sections: OutputSection[], flags?: number): Segment => ({
  type,
  reason: 'pointer',
  flags,
  fileHeader: false,
  programHeaders: false,
  sections,
});

const ifLoaded = (section: OutputSection | undefined): OutputSection | undefined =>
  section && section.flags & LOAD ? section : undefined;
const ifNotEmpty = (section: OutputSection | undefined): OutputSection | undefined =>
  section?.size ? section : undefined;
const interpreterOf = (layout: PlacedSections): OutputSection | undefined =>
  ifNotEmpty(ifLoaded(layout.everNamed('.interp')));
const isThreadLocal = ({ flags }: OutputSection): boolean => (flags & TLS) !== 0;
const boundSections = ({ sections }: PlacedSections): OutputSection[] => sections.filter((each) => each.bindsMemory);

/** The ABI wants these two before any `PT_LOAD`. */
export function pointersBeforeLoads(layout: PlacedSections): Segment[] {
  const interpreter = interpreterOf(layout);
  if (interpreter === undefined) return [];
  return [{ ...pointer(elf.PT_PHDR, [], elf.PF_R), programHeaders: true }, pointer(elf.PT_INTERP, [interpreter])];
}

export function pointersAfterLoads(landmarks: Landmarks, loads: readonly Segment[]): Segment[] {
  const { layout, unwind, readsFrameTables, stack, relro } = landmarks;
  const at = (type: number, section: OutputSection | undefined, flags?: number): Segment[] =>
    section ? [pointer(type, section.removed ? [] : [section], flags)] : [];
  return [
    ...at(elf.PT_DYNAMIC, ifLoaded(layout.everNamed('.dynamic'))),
    ...noteRuns(layout.sections, adjoins).map((run) => pointer(elf.PT_NOTE, run)),
    ...threadLocalBlock(layout.sections),
    ...boundSections(layout).map((section) => pointer(elf.PT_GNU_MBIND_LO + section.info, [section])),
    ...at(elf.PT_GNU_PROPERTY, ifNotEmpty(layout.everNamed(PROPERTIES)), elf.PF_R),
    ...at(elf.PT_GNU_EH_FRAME, ifLoaded(unwind.header?.output)),
    ...at(elf.PT_GNU_SFRAME, readsFrameTables ? ifNotEmpty(ifLoaded(layout.everNamed('.sframe'))) : undefined),
    ...(stack ? [{ ...stack }] : []),
    ...(relro && loads.some((load) => isProtected(load, relro)) ? [pointer(elf.PT_GNU_RELRO, [])] : []),
  ];
}

/** A guess at their number that needs no addresses. */
export function expectedPointers({ layout, unwind, stack, relro }: Landmarks): number {
  const single = [
    layout.everNamed('.dynamic'),
    layout.sections.find(isThreadLocal),
    ifNotEmpty(layout.everNamed(PROPERTIES)),
    unwind.header,
    stack,
    relro,
  ];
  const notes = noteRuns(layout.sections, () => true);
  return (
    pointersBeforeLoads(layout).length + notes.length + boundSections(layout).length + single.filter(Boolean).length
  );
}

const adjoins = (before: OutputSection, note: OutputSection): boolean =>
  roundUp(before.lma + BigInt(before.size), BigInt(before.alignment)) === note.lma;

/** A reader steps from note to note by their sizes and the segment's alignment, so a segment allows no gap and one alignment. */
function noteRuns(sections: readonly OutputSection[], touch: typeof adjoins): OutputSection[][] {
  const runs: OutputSection[][] = [];
  for (let i = 0; i < sections.length; i++) {
    const note = sections[i];
    if (!note.isLoadedNote) continue;
    const before = i > 0 ? sections[i - 1] : undefined;
    if (before?.isLoadedNote && before.alignment === note.alignment && touch(before, note))
      runs[runs.length - 1].push(note);
    else runs.push([note]);
  }
  return runs;
}

/** Each thread gets a copy of one block, so there is only one. */
function threadLocalBlock(sections: readonly OutputSection[]): Segment[] {
  const block = sections.filter(isThreadLocal);
  if (block.length === 0) return [];
  const start = sections.indexOf(block[0]);
  const intruder = sections.slice(start, start + block.length).find((section) => !isThreadLocal(section));
  if (intruder) {
    const names = block.map(({ name }) => name).join(', ');
    fail('scattered-tls', `TLS sections are not adjacent: ${intruder.name} stands among ${names}`);
  }
  return [pointer(elf.PT_TLS, block, elf.PF_R)];
}

function isProtected({ sections }: Segment, { start, end }: RelroRange): boolean {
  if (sections.length === 0 || sections[0].vma < start || sections[0].vma >= end) return false;
  return sections.some(({ flags, size }) => size > 0 && (flags & (LOAD | CONTENTS)) === (LOAD | CONTENTS));
}
