// Code that many files carry a copy of (inline functions, templates) is marked so that one copy is
// kept: as a COMDAT group with a signature, or in the older style by a `.gnu.linkonce.` name. The
// first copy stays. Later ones are discarded before their symbols are read, so these never clash.

import { defineSameSymbols } from '../../../model/comdat';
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

export class Comdats {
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
      // The optimiser's output takes over from the placeholder that won on its behalf.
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
    if (section.name.startsWith('.gnu.linkonce.r.') && code && code.file !== section.file)
      selecting(section).output = DISCARDED;
    earlier.push(section);
  }
}
