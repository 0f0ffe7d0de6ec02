// Many files may carry a copy of one function, each in a COMDAT group, and only the first is kept (gABI, "Section
// Groups"). Debug information still refers to the dropped copies. This finds the kept copy to send it to
// (ONCE 4, 9 and 10 of docs/rules/merging.md). Copies of a section need not have one name, so they are known by their
// symbols.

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

const definitions = new WeakMap<InputSection, string>();

/** The symbols that a section defines, as one text to compare. It is empty if there are none. */
function definitionsOf(section: InputSection): string {
  let text = definitions.get(section);
  if (text === undefined) {
    const { file, index } = section;
    text = ((symbolsBySection.get(file) ?? groupSymbols(file)).get(index) ?? [])
      .map((i) => `${file.symbolName(i)}\0${file.symbolBinding(i)} ${file.symbolType(i)} ${file.symbolOther(i)}\0`)
      .sort()
      .join('');
    definitions.set(section, text);
  }
  return text;
}

const defineTheSame = (a: InputSection, b: InputSection): boolean =>
  a.type === b.type && definitionsOf(a) === definitionsOf(b);

export const areAlike = (a: InputSection, b: InputSection): boolean => defineTheSame(a, b) && definitionsOf(a) !== '';

/** The section that is to the kept copy what `dropped` was to its own. */
function counterpartOf(dropped: InputSection, kept: InputSection): InputSection | undefined {
  if (!(kept.flags & GROUP)) return kept;
  const hasSymbols = definitionsOf(dropped) !== '';
  if (!hasSymbols && !(dropped.flags & DEBUG)) return undefined;
  return kept.group?.members.findLast(
    (member) => (hasSymbols || member.name === dropped.name) && defineTheSame(member, dropped),
  );
}

const sizeAsRead = ({ originalSize, size }: InputSection): number => originalSize || size;

function findReplacement(dropped: InputSection, kept: InputSection): InputSection | undefined {
  let replacement = counterpartOf(dropped, kept);
  if (replacement === undefined || sizeAsRead(replacement) !== sizeAsRead(dropped)) return undefined;
  while (replacement.keptCopy) replacement = replacement.keptCopy;
  return replacement;
}

/** Where references to a dropped duplicate go. The answer may itself have been discarded since. */
export function replacementOf(dropped: InputSection): InputSection | undefined {
  if (dropped.keptCopy === undefined) return undefined;
  // Every relocation that leads there asks again. A `WeakMap` of sections would keep the link until a full collection.
  const replacements = dropped.file.knownReplacements;
  if (!replacements.has(dropped)) replacements.set(dropped, findReplacement(dropped, dropped.keptCopy));
  return replacements.get(dropped);
}
