// A shared object as one link sees it: what it says about itself, and the place and version of each symbol.

import * as elf from '../../elf/constants';
import type { ObjectFile } from '../../model/object';
import { selecting } from '../../model/phases';
import { ALLOC, type InputSection, READ_ONLY } from '../../model/section';
import { HIDDEN_VERSION, type LibraryInfo, LibraryReader } from './library-info';

export class SharedObject {
  readonly info: LibraryInfo;
  private readonly reader: LibraryReader;
  private readonly versionNumbers: InputSection | undefined;

  constructor(readonly file: ObjectFile) {
    this.reader = new LibraryReader(file);
    this.info = file.derive('library', () => this.reader.read());
    this.versionNumbers = file.sections.find(({ type }) => type === elf.SHT_GNU_VERSYM);
    // What the loader makes read-only after start-up counts as read-only, so that a copy of it is too.
    for (const index of this.info.relro) {
      const section = file.byIndex[index] as InputSection;
      if (section.flags & ALLOC) selecting(section).flags |= READ_ONLY;
    }
  }

  /** A symbol's offset in its section. */
  offsetOf(symbol: number): number {
    const { file } = this;
    const base = this.info.addresses[file.symbolSectionIndex(symbol)] ?? 0;
    return file.symbolValue(symbol) + file.symbolValueHigh(symbol) * 2 ** 32 - base;
  }

  /** What follows a symbol's name in the link: `@@V` for the version that new programs get, `@V` for any other. */
  versionSuffix(symbol: number): string {
    if (this.versionNumbers === undefined) return '';
    const field = this.reader.field(this.versionNumbers, 2 * symbol, 2);
    const number = field & ~HIDDEN_VERSION;
    const hidden = field !== number;
    const { file } = this;
    const index = file.symbolSectionIndex(symbol);
    // Each version has an absolute symbol of its own name, which is not itself versioned.
    if (!hidden && (number <= 1 || (index < 0 && file.symbolType(symbol) !== elf.STT_FUNC))) return '';
    const defined = index !== elf.SHN_UNDEF;
    const name = !defined
      ? this.info.neededVersions[number]
      : number > 1
        ? this.info.definedVersions[number]?.name
        : '';
    if (name === undefined) this.reader.malformed(`${file.symbolName(symbol)}: invalid version ${number}`);
    return defined && !hidden ? `@@${name}` : `@${name}`;
  }
}
