// Code that many files carry a copy of (inline functions, templates) is marked so that one copy is
// kept: as a COMDAT group with a signature, or in the older style by a `.gnu.linkonce.` name. The
// first copy stays. Later ones are discarded before their symbols are read, so these never clash.
// The rules are ONCE 1 to 6 and 8 of docs/rules/merging.md.

import { areAlike } from '../../../model/comdat';
import type { ObjectFile } from '../../../model/object';
import { DISCARDED } from '../../../model/output-section';
import { loading, selecting } from '../../../model/phases';
import { GROUP, type InputSection, LINK_ONCE } from '../../../model/section';

function keyOf(section: InputSection): string {
  if (section.flags & GROUP) return section.group?.signature ?? section.name;
  return /^\.gnu\.linkonce\.[^.]*\.(.*)$/s.exec(section.name)?.[1] ?? section.name;
}

const soleMember = ({ flags, group }: InputSection): InputSection | undefined =>
  flags & GROUP && group?.members.length === 1 ? group.members[0] : undefined;

function drop(section: InputSection, kept: InputSection | undefined): void {
  selecting(section).output = DISCARDED;
  loading(section).keptCopy = kept;
  if (section.flags & GROUP) for (const member of section.group?.members ?? []) drop(member, kept);
}

/** For two candidates of one key. A placeholder for intermediate code cannot know which style its code will have. */
function repeats(later: InputSection, earlier: InputSection): boolean {
  if (later.file.role === 'ir' || earlier.file.role === 'ir') return true;
  if ((later.flags ^ earlier.flags) & GROUP) return false;
  return (later.flags & GROUP) !== 0 || later.name === earlier.name;
}

/** The last section that is the same thing in the other style, as when two compilers have made it (ONCE 3). */
function matchInOtherStyle(candidate: InputSection, earlier: readonly InputSection[]): InputSection | undefined {
  const contentOf = (section: InputSection) => (section.flags & GROUP ? soleMember(section) : section);
  const ours = contentOf(candidate);
  return earlier
    .filter(({ flags }) => (flags ^ candidate.flags) & GROUP)
    .map(contentOf)
    .findLast((theirs) => ours && theirs && areAlike(ours, theirs));
}

const isLinkonce = ({ flags, name }: InputSection, kind: string): boolean =>
  !(flags & GROUP) && name.startsWith(`.gnu.linkonce.${kind}.`);

/** Whether it holds the constants of code that another file has supplied (ONCE 5). */
function servesDroppedCode(candidate: InputSection, earlier: readonly InputSection[]): boolean {
  const code = isLinkonce(candidate, 'r') ? earlier.find((section) => isLinkonce(section, 't')) : undefined;
  return code !== undefined && code.file !== candidate.file;
}

export class Comdats {
  /** The candidates so far that were no repeats, in link order. */
  private readonly byKey = new Map<string, InputSection[]>();

  /** Discards the file's sections that an earlier file has supplied. */
  dropFrom(file: ObjectFile): void {
    if (file.groups.length === 0 && !file.mayHaveSection('.gnu.linkonce')) return;
    for (const section of file.sections) {
      if (!(section.flags & LINK_ONCE) || section.output !== undefined) continue;
      const key = keyOf(section);
      const earlier = this.byKey.get(key);
      if (earlier === undefined) this.byKey.set(key, [section]);
      else compete(section, earlier);
    }
  }
}

/** Decides whether a candidate stays, and brings the list of its key up to date. */
function compete(candidate: InputSection, earlier: InputSection[]): void {
  const repeated = earlier.findIndex((section) => repeats(candidate, section));
  if (repeated < 0) {
    const match = matchInOtherStyle(candidate, earlier);
    if (match || servesDroppedCode(candidate, earlier)) drop(candidate, match);
    earlier.push(candidate);
  } else if (candidate.file.role === 'lto-output' && earlier[repeated].file.role === 'ir') {
    // This is the code whose place was being held.
    earlier[repeated] = candidate;
  } else drop(candidate, earlier[repeated]);
}
