// GNU ld lays out a group's veneers in the order of a hash table, and the keys of that table hold
// the serial numbers of sections. It numbers every section that it makes, in every file that it
// opens, including files that it only glances at. To give veneers the same addresses we count along.

import type { ObjectFile } from '../../elf/object';
import { COMMONS, GENERATED, type InputSection } from '../../elf/section';
import type { LinkFacts } from '../target';

const FIRST_ID = 16;

/** A file that joined the link, or an archive member that was only looked at. */
type Opening = ObjectFile | (() => ObjectFile | undefined);

export class SectionIds {
  private readonly openings: Opening[] = [];
  private ids: Map<InputSection, number> | undefined = undefined;

  constructor(
    private readonly link: LinkFacts,
    private readonly stubs: ObjectFile,
  ) {}

  note(opening: Opening): void {
    if (opening !== this.stubs) this.openings.push(opening);
  }

  /** To be asked only once all files are loaded. */
  of(section: InputSection): number {
    this.ids ??= this.count();
    // Sections made after loading. They differ from each other, but not as GNU ld's do.
    if (!this.ids.has(section)) this.ids.set(section, 2 ** 24 + this.ids.size);
    return this.ids.get(section)!;
  }

  private count(): Map<InputSection, number> {
    const ids = new Map<InputSection, number>();
    const glanced = new Map<string, number>();
    const keyOf = (file: ObjectFile): string => `${file.name}:${file.bytes.length}`;
    const own = (file: ObjectFile): InputSection[] =>
      file.sections.filter((section) => !(section.traits & (GENERATED | COMMONS)) && section.index > 0);
    let next = FIRST_ID;
    const number = (sections: InputSection[], first: number): number => {
      for (const section of sections) ids.set(section, first++);
      return first;
    };
    next = number(
      this.stubs.sections.filter((section) => !section.name.endsWith('.__stub')),
      next,
    );
    for (const opening of this.openings) {
      if (typeof opening === 'function') {
        const member = opening();
        if (member === undefined) continue;
        glanced.set(keyOf(member), next);
        next += own(member).length;
        continue;
      }
      const earlier = glanced.get(keyOf(opening));
      if (earlier === undefined) next = number(own(opening), next);
      else number(own(opening), earlier);
      // GCC's plugin is offered each file, with a stand-in that has one section.
      if (this.link.options.plugin) next++;
      if (opening.sectionNamed('COMMON')) next++;
    }
    return ids;
  }
}
