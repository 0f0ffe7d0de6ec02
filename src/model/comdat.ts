// Many files may carry a copy of one function, each in a COMDAT group, and only the first is kept (gABI, "Section
// Groups"). Debug information still refers to the dropped copies. This finds the kept copy to send it to.

import { STT_SECTION } from '../elf/constants';
import type { ObjectFile } from './object';
import { DEBUG, GROUP, type InputSection } from './section';

/** A file's symbols by the index of their section. One file can have thousands of duplicates to compare. */
const symbolsBySection = new WeakMap<ObjectFile, Map<number, number[]>>();

function groupSymbols(file: ObjectFile): Map<number, number[]> {
  const groups = new Map<number, number[]>();
  for (let i = 1; i < file.symbolCount; i++) {
    if (file.symbolType(i) === STT_SECTION) continue;
    const index = file.symbolSectionIndex(i);
    if (!groups.get(index)?.push(i)) groups.set(index, [i]);
  }
  symbolsBySection.set(file, groups);
  return groups;
}

function symbolsIn({ file, index }: InputSection): string[] {
  const symbols = (symbolsBySection.get(file) ?? groupSymbols(file)).get(index) ?? [];
  return symbols
    .map((i) => `${file.symbolName(i)}\0${file.symbolBinding(i)} ${file.symbolType(i)} ${file.symbolOther(i)}`)
    .sort();
}

export function defineSameSymbols(a: InputSection, b: InputSection): boolean {
  if (a.type !== b.type) return false;
  const [ours, theirs] = [symbolsIn(a), symbolsIn(b)];
  if (ours.length === 0 && theirs.length === 0) return a.name === b.name;
  return ours.length === theirs.length && ours.every((symbol, i) => symbol === theirs[i]);
}

const replacements = new WeakMap<InputSection, InputSection | undefined>();

/** The kept section that takes over the references to a dropped duplicate, if one is like it. */
export function replacementOf(dropped: InputSection): InputSection | undefined {
  let kept = dropped.keptCopy;
  if (kept === undefined || replacements.has(dropped)) return replacements.get(dropped);
  if (kept.flags & GROUP) {
    // A member is known by its symbols. Only debug information is known by its name alone.
    const known = dropped.flags & DEBUG || symbolsIn(dropped).length > 0;
    kept = known ? kept.group?.members.find((member) => defineSameSymbols(member, dropped)) : undefined;
  }
  if (kept && (kept.originalSize || kept.size) !== (dropped.originalSize || dropped.size)) kept = undefined;
  while (kept?.keptCopy) kept = kept.keptCopy;
  replacements.set(dropped, kept);
  return kept;
}
