// A compiler sets SHF_MERGE on a section to say that only the values in it matter, and not their addresses (gABI,
// "Sections"). The section is a row of pieces, strings or constants, and the output needs one copy of each:
//
//   a.o   domain·cat·            output   domain·cat·dog·
//   b.o   cat·main·dog·                     ↑ main
//
// This file decides which sections share their pieces (POOL 1 to 3 of docs/merging.md). Then, for each such pool,
// pool.ts finds the distinct pieces, store.ts gives each a place, and follow.ts leads references there.

import type { Diagnostics } from '../../../base/diagnostic';
import type { Behaviours } from '../../../gnu/behaviours';
import type { ObjectFile } from '../../../model/object';
import type { OutputSection } from '../../../model/output-section';
import { selecting, sizing } from '../../../model/phases';
import { CONTENTS, EXCLUDED, HAS_RELOCATIONS, type InputSection, KEEP, MERGE, STRINGS } from '../../../model/section';
import { MergedSection } from './follow';
import { Pool } from './pool';
import { store } from './store';

/** For when every section has its output section, and none has an offset yet. */
export function mergeSections(files: readonly ObjectFile[], gnu: Behaviours, diagnostics: Diagnostics): void {
  for (const candidates of mergeableByOutput(files, gnu).values()) {
    for (const sections of groupByKind(candidates)) merge(sections, gnu, diagnostics);
  }
}

function mergeableByOutput(files: readonly ObjectFile[], gnu: Behaviours): Map<OutputSection, InputSection[]> {
  const byOutput = new Map<OutputSection, InputSection[]>();
  const needed = gnu.mergingNeedsContents ? MERGE | CONTENTS : MERGE;
  for (const { sections } of files) {
    for (let i = 0; i < sections.length; i++) {
      const section = sections[i];
      if ((section.flags & (needed | EXCLUDED | HAS_RELOCATIONS)) !== needed) continue;
      const { output } = section;
      if (output === undefined || output.discards || !dividesIntoPieces(section)) continue;
      if (!byOutput.get(output)?.push(section)) byOutput.set(output, [section]);
    }
  }
  return byOutput;
}

function dividesIntoPieces({ size, entrySize, alignment, flags }: InputSection): boolean {
  if (size === 0 || entrySize === 0 || size % entrySize !== 0) return false;
  // Zeros can pad a string up to the next one's alignment, but among constants they would be constants.
  return entrySize % alignment === 0 || ((flags & STRINGS) !== 0 && alignment % entrySize === 0);
}

function groupByKind(sections: readonly InputSection[]): Iterable<InputSection[]> {
  const byKind = new Map<string, InputSection[]>();
  for (const section of sections) {
    const kind = `${section.entrySize} ${section.alignment} ${section.flags & STRINGS}`;
    if (!byKind.get(kind)?.push(section)) byKind.set(kind, [section]);
  }
  return byKind.values();
}

function merge(sections: readonly InputSection[], gnu: Behaviours, diagnostics: Diagnostics): void {
  const pool = new Pool(sections, gnu.paddingIsEmptyStrings);
  const storage = store(pool, gnu);
  for (let i = 0; i < sections.length; i++) {
    const section = sections[i];
    const merged = new MergedSection(pool, storage, i, gnu, diagnostics);
    sizing(section).resize(storage.sizes[i]);
    sizing(section).merged = merged;
    sizing(section).edit = merged;
    if (merged.storesNothing) selecting(section).flags |= EXCLUDED | KEEP;
  }
}
