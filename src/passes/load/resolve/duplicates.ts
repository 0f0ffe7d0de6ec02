// Code that many files carry a copy of (inline functions, templates) is marked so that one copy is
// kept: as a COMDAT group with a signature, or in the older style by a `.gnu.linkonce.` name. The
// first copy stays. Later ones are discarded before their symbols are read, so these never clash.

import { STT_SECTION } from '../../../elf/constants';
import type { ObjectFile } from '../../../model/object';
import { DISCARDED } from '../../../model/output-section';
import { DEBUG, GROUP, type InputSection, LINK_ONCE } from '../../../model/section';

function keyOf(section: InputSection): string {
  if (section.flags & GROUP) return section.group?.signature ?? section.name;
  return /^\.gnu\.linkonce\.[^.]*\.(.*)$/s.exec(section.name)?.[1] ?? section.name;
}

const soleMember = ({ flags, group }: InputSection): InputSection | undefined =>
  flags & GROUP && group?.members.length === 1 ? group.members[0] : undefined;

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

function defineSameSymbols(a: InputSection, b: InputSection): boolean {
  if (a.type !== b.type) return false;
  const [ours, theirs] = [symbolsIn(a), symbolsIn(b)];
  if (ours.length === 0 && theirs.length === 0) return a.name === b.name;
  return ours.length === theirs.length && ours.every((symbol, i) => symbol === theirs[i]);
}

function drop(section: InputSection, kept: InputSection | undefined): void {
  section.output = DISCARDED;
  section.keptCopy = kept;
  if (section.flags & GROUP) for (const member of section.group?.members ?? []) drop(member, kept);
}

export class Duplicates {
  private readonly byKey = new Map<string, InputSection[]>();

  /** Discards the file's sections that an earlier file has supplied. */
  dropFrom(file: ObjectFile): void {
    if (file.groups.length === 0 && !file.mayHaveSection('.gnu.linkonce')) return;
    for (const section of file.sections) {
      if (section.flags & LINK_ONCE && section.output === undefined) this.consider(section);
    }
  }

  private consider(section: InputSection): void {
    const key = keyOf(section);
    const earlier = this.byKey.get(key);
    if (earlier === undefined) {
      this.byKey.set(key, [section]);
      return;
    }
    const isGroup = (section.flags & GROUP) !== 0;
    const twin = earlier.findIndex(
      (other) =>
        other.file.role === 'ir' ||
        section.file.role === 'ir' ||
        (other.flags & GROUP ? isGroup : !isGroup && other.name === section.name),
    );
    if (twin >= 0) {
      // The optimiser's output takes over from the stand-in that won on its behalf.
      if (section.file.role === 'lto-output' && earlier[twin].file.role === 'ir') earlier[twin] = section;
      else drop(section, earlier[twin]);
      return;
    }
    // Old and new compilers spell the same function differently: a group of one matches a linkonce section.
    const ours = isGroup ? soleMember(section) : section;
    for (const other of earlier) {
      const theirs = isGroup ? other : soleMember(other);
      if (ours && theirs && !(theirs.flags & GROUP) && defineSameSymbols(ours, theirs)) drop(section, theirs);
    }
    // A function's constants go when another file's copy of the function was kept.
    const code = earlier.find((other) => other.name.startsWith('.gnu.linkonce.t.'));
    if (section.name.startsWith('.gnu.linkonce.r.') && code && code.file !== section.file) section.output = DISCARDED;
    earlier.push(section);
  }
}

/** The kept section that can stand in for a dropped one, for references that still name the dropped one. */
export function standIn(dropped: InputSection): InputSection | undefined {
  let kept = dropped.keptCopy;
  if (kept && kept.flags & GROUP) {
    // A member is known by its symbols. Only debug information is known by its name alone.
    const known = dropped.flags & DEBUG || symbolsIn(dropped).length > 0;
    kept = known ? kept.group?.members.find((member) => defineSameSymbols(member, dropped)) : undefined;
  }
  if (kept && (kept.originalSize || kept.size) !== (dropped.originalSize || dropped.size)) kept = undefined;
  while (kept?.keptCopy) kept = kept.keptCopy;
  dropped.keptCopy = kept;
  return kept;
}
