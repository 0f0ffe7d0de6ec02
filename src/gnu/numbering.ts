// GNU ld gives a serial number to every section that it makes and to every file that it opens, and the numbers show:
// thunks are laid out in the order of a hash table whose keys hold them, and AArch64 has them in symbols' names.
//
//   - Sections count from 16 and files from 2, in the order that they are opened.
//   - A file that is only looked at counts, and so does an attempt to open one that is not there.
//   - An archive member counts once for each time that its archive is named.
//   - A file's sections count in the order of its list, which `bringGroupsForward` may have changed.

import { COMMON_INDEX } from '../elf/constants';

interface NumberedSection {
  /** 0 for one that the linker made. */
  readonly index: number;
  readonly name: string;
}

interface NumberedFile {
  readonly path: string;
  readonly archive: object | undefined;
  readonly start: number;
  readonly role: string;
  readonly sections: readonly NumberedSection[];
  readonly byIndex: readonly (NumberedSection | undefined)[];
  readonly firstGlobal: number;
  readonly globals: readonly unknown[];
  symbolSectionIndex(i: number): number;
}

const FIRST_ID = 16;
/** After the output and the linker's stubs. */
const FIRST_FILE_ID = 2;
const OPENING = 'opening';
/** The homes of a file's common symbols, and the pool of all stabs strings, which the first file with stabs gets. */
const MADE_WHILE_LOADING = ['COMMON', '.tcommon', '.stabstr'];

/** A file that is to join the link, sections that the linker makes, or a file that is only looked at, or an attempt to open one. */
type Event = NumberedFile | NumberedSection[] | (() => NumberedFile | undefined) | typeof OPENING;

/** In the order of their ids. */
const readSections = (file: NumberedFile): NumberedSection[] =>
  file.sections.filter(({ index, name }) => index > 0 && name !== '.strtab');

const hasCommons = (file: NumberedFile): boolean =>
  file.globals.some((_, i) => file.symbolSectionIndex(file.firstGlobal + i) === COMMON_INDEX);

export class SectionIds {
  private readonly events: Event[] = [];
  private readonly ids = new Map<NumberedSection, number>();
  /** The first id of each member that has been opened. An archive that is named twice is opened twice. */
  private readonly members = new Map<object, Map<string, number>>();
  /** By the id of the file's first section. */
  private readonly fileIds = new Map<number, number>();
  private next = FIRST_ID;
  private nextFile = FIRST_FILE_ID;

  constructor(
    /** Whether a linker plugin is loaded. */
    private readonly withPlugin: boolean,
    /** Whether its placeholders count as files. Only AArch64 shows the numbers of files. */
    private readonly countsPlaceholders = false,
  ) {}

  /** Most links have no veneers, so nothing is counted until `of` is called. */
  note(event: Event): void {
    if (event !== this.events.at(-1)) this.events.push(event);
  }

  noteOpening(): void {
    this.events.push(OPENING);
  }

  ofFile(file: NumberedFile): number {
    return this.fileIds.get(this.of(readSections(file)[0])) ?? 0;
  }

  of(section: NumberedSection): number {
    if (this.events.length > 0) for (const event of this.events.splice(0)) this.count(event);
    // A section made after loading, such as `.iplt`. Its id is not GNU ld's.
    if (!this.ids.has(section)) this.ids.set(section, this.next++);
    return this.ids.get(section)!;
  }

  private count(event: Event): void {
    if (event === OPENING) this.nextFile++;
    else if (Array.isArray(event)) for (const section of event) this.ids.set(section, this.next++);
    else if (typeof event === 'function') {
      const file = event();
      if (file) this.open(file);
    } else if (event.role === 'ir') {
      // The placeholder for an LTO object is written and then read back, so each of its sections is made twice.
      this.next += 2 * event.byIndex.filter(Boolean).length + Number(hasCommons(event));
    } else {
      let id = this.open(event);
      for (const section of readSections(event)) this.ids.set(section, id++);
      // GCC's plugin is offered each file, with a placeholder that has one section.
      if (this.withPlugin && event.role !== 'lto-output') {
        this.next++;
        if (this.countsPlaceholders) this.nextFile++;
      }
      this.next += event.sections.filter(({ index, name }) => index === 0 && MADE_WHILE_LOADING.includes(name)).length;
    }
  }

  /** Gives the id of the file's first section. */
  private open(file: NumberedFile): number {
    const owner = file.archive ?? file;
    const opened = this.members.get(owner) ?? new Map<string, number>();
    const key = `${file.path}:${file.start}`;
    if (!opened.has(key)) {
      this.members.set(owner, opened.set(key, this.next));
      this.fileIds.set(this.next, file.archive ? this.nextFile++ : this.nextFile - 1);
      this.next += readSections(file).length;
    }
    return opened.get(key)!;
  }
}
