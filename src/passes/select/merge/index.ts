// A compiler sets SHF_MERGE on a section to say that only the values in it matter, and not their addresses (gABI,
// "Sections"). The section is a row of pieces, strings or constants, and the output needs one copy of each:
//
//   a.o   domain·cat·            output   domain·cat·dog·
//   b.o   cat·main·dog·                     ↑ main
//
// This file decides which sections share their pieces (POOL 1 to 3 of docs/rules/merging.md). Then, for each such pool,
// pool.ts finds the distinct pieces, store.ts gives each a place, and follow.ts leads references there.

import type { Behaviours } from '../../../gnu/behaviours';
import type { LinkFacts } from '../../../model/link-facts';
import type { ObjectFile } from '../../../model/object';
import type { OutputSection } from '../../../model/output-section';
import { selecting, sizing } from '../../../model/phases';
import { CONTENTS, EXCLUDED, HAS_RELOCATIONS, type InputSection, KEEP, MERGE, STRINGS } from '../../../model/section';
import { MergedSection, PoolInLink } from './follow';
import { Pool } from './pool';
import { store } from './store';

/** For when every section has its output section, and none has an offset yet. */
export function mergeSections(link: LinkFacts): void {
  for (const [output, candidates] of mergeableByOutput(link.files, link.options.gnu)) {
    for (const [kind, sections] of groupByKind(candidates)) merge(sections, `${output.name} ${kind}`, link);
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

function groupByKind(sections: readonly InputSection[]): Map<string, InputSection[]> {
  const byKind = new Map<string, InputSection[]>();
  let last: InputSection[] = [];
  for (let i = 0; i < sections.length; i++) {
    const { entrySize, alignment, flags } = sections[i];
    const other = last[0];
    if (other?.entrySize !== entrySize || other.alignment !== alignment || (other.flags ^ flags) & STRINGS) {
      const kind = `${entrySize} ${alignment} ${flags & STRINGS}`;
      last = byKind.get(kind) ?? [];
      byKind.set(kind, last);
    }
    last.push(sections[i]);
  }
  return byKind;
}

/** All that a pool of a known kind reads of its sections. */
function contentsOf(sections: readonly InputSection[]): unknown[] {
  const contents: unknown[] = [];
  for (let i = 0; i < sections.length; i++) {
    const { source, start, size, flags } = sections[i];
    contents.push(flags & CONTENTS && source, start, size);
  }
  return contents;
}

function merge(sections: readonly InputSection[], name: string, link: LinkFacts): void {
  const { keeper, diagnostics } = link;
  const { gnu } = link.options;
  const inputs = keeper.keeps ? contentsOf(sections).concat(Object.values(gnu)) : [];
  const hasPlainStrings = sections[0].flags & STRINGS && sections[0].entrySize === 1;
  // Even a link that uses no lexicon says that it wants it kept.
  const lexicon = hasPlainStrings ? keeper.lexicon(`${name} ${gnu.paddingIsEmptyStrings}`) : undefined;
  const { pool, storage } = keeper.recall(`pool ${name}`, inputs, () => {
    const pool = new Pool(sections, gnu.paddingIsEmptyStrings, lexicon);
    return { pool, storage: store(pool, sections, gnu) };
  });
  const shared = new PoolInLink(sections, pool, storage, gnu, diagnostics);
  for (let i = 0; i < sections.length; i++) {
    const section = sections[i];
    const merged = new MergedSection(shared, i);
    sizing(section).resize(storage.sizes[i]);
    sizing(section).merged = merged;
    sizing(section).edit = merged;
    if (merged.storesNothing) selecting(section).flags |= EXCLUDED | KEEP;
  }
}
