// What a shared object says about itself: the name that it is loaded by, the libraries that it needs,
// and the version of each symbol. Nothing in the file is trusted. What is read here holds nothing of
// the link, and is never changed.

import { getUint64 } from '../../base/bytes';
import { fail } from '../../base/diagnostic';
import { byteString } from '../../base/text';
import * as elf from '../../elf/constants';
import { SectionHeaders } from '../../elf/read-object';
import type { ObjectFile } from '../../model/object';
import type { InputSection } from '../../model/section';
import { DF_1_PIE, DT } from './tags';

export interface DefinedVersion {
  readonly name: string;
  readonly flags: number;
}

export const HIDDEN_VERSION = 0x8000;

export interface LibraryInfo {
  readonly soname: string | undefined;
  readonly audit: string | undefined;
  readonly isProgram: boolean;
  readonly needed: readonly string[];
  /** Where it says that those are. */
  readonly searchPath: readonly string[];
  /** By version number. */
  readonly definedVersions: readonly (DefinedVersion | undefined)[];
  readonly neededVersions: readonly (string | undefined)[];
  /** By section index. */
  readonly addresses: readonly number[];
  /** The indexes of the sections that lie where the loader makes memory read-only after start-up. */
  readonly relro: readonly number[];
}

export class LibraryReader {
  private readonly info = {
    soname: undefined as string | undefined,
    audit: undefined as string | undefined,
    isProgram: false,
    needed: [] as string[],
    searchPath: [] as string[],
    definedVersions: [] as DefinedVersion[],
    neededVersions: [] as string[],
    addresses: [] as number[],
    relro: [] as number[],
  };
  private readonly headers: SectionHeaders;

  constructor(private readonly file: ObjectFile) {
    this.headers = new SectionHeaders(file);
  }

  read(): LibraryInfo {
    for (const section of this.file.sections) {
      this.info.addresses[section.index] = Number(this.headers.address(section.index));
      if (section.type === elf.SHT_DYNAMIC) this.readTags(section);
      else if (section.type === elf.SHT_GNU_VERDEF) this.readDefinedVersions(section);
      else if (section.type === elf.SHT_GNU_VERNEED) this.readNeededVersions(section);
    }
    this.findRelro();
    return this.info;
  }

  malformed(cause: string): never {
    return fail('malformed-object', `${this.file.name}: ${cause}`, {
      notes: ['The library is damaged or was cut short. Build or install it again.'],
    });
  }

  field(section: InputSection, at: number, size: number): number {
    if (at + size > section.length) this.malformed(`${section.name} is cut short`);
    return this.numberAt(section.start + at, size);
  }

  private numberAt(at: number, size: number): number {
    const { view, little } = this.file;
    return size === 2
      ? view.getUint16(at, little)
      : size === 4
        ? view.getUint32(at, little)
        : getUint64(view, at, little);
  }

  private string(section: InputSection, at: number): string {
    const strings = this.file.byIndex[this.headers.link(section.index)]?.data;
    const end = strings?.indexOf(0, at) ?? -1;
    if (strings === undefined || end < 0) this.malformed(`a name in ${section.name} lies outside its table of names`);
    return byteString(strings, at, end);
  }

  private readTags(section: InputSection): void {
    const word = this.file.wide ? 8 : 4;
    const paths: Record<number, string[]> = { [DT.RUNPATH]: [], [DT.RPATH]: [] };
    for (let at = 0; at + 2 * word <= section.length; at += 2 * word) {
      const tag = this.field(section, at, word);
      const value = this.field(section, at + word, word);
      if (tag === DT.SONAME) this.info.soname = this.string(section, value);
      else if (tag === DT.NEEDED) this.info.needed.push(this.string(section, value));
      else if (tag === DT.AUDIT) this.info.audit = this.string(section, value);
      else if (tag === DT.FLAGS_1) this.info.isProgram = (value & DF_1_PIE) !== 0;
      else paths[tag]?.push(this.string(section, value));
    }
    this.info.searchPath.push(...(paths[DT.RUNPATH].length > 0 ? paths[DT.RUNPATH] : paths[DT.RPATH]));
  }

  /** The offsets of a list's records, each of which says at `link` how far on the next one is. */
  private *records(section: InputSection, first: number, count: number, link: number): Generator<number> {
    for (let at = first, left = count; left > 0; left--) {
      yield at;
      const next = this.field(section, at + link, 4);
      if (next === 0) return;
      at += next;
    }
  }

  private readDefinedVersions(section: InputSection): void {
    for (const at of this.records(section, 0, section.info, 16)) {
      const name = this.string(section, this.field(section, at + this.field(section, at + 12, 4), 4));
      this.info.definedVersions[this.field(section, at + 4, 2) & ~HIDDEN_VERSION] = {
        name,
        flags: this.field(section, at + 2, 2),
      };
    }
  }

  private readNeededVersions(section: InputSection): void {
    for (const library of this.records(section, 0, section.info, 12)) {
      const first = library + this.field(section, library + 8, 4);
      for (const at of this.records(section, first, this.field(section, library + 2, 2), 12)) {
        this.info.neededVersions[this.field(section, at + 6, 2)] = this.string(section, this.field(section, at + 8, 4));
      }
    }
  }

  private findRelro(): void {
    const { wide, bytes, sections } = this.file;
    const word = wide ? 8 : 4;
    const size = wide ? 56 : 32;
    const start = this.numberAt(24 + word, word);
    const end = start + size * this.numberAt(32 + 3 * word, 2);
    if (end > bytes.length) this.malformed('file truncated: its program headers lie past the end');
    for (let at = start; at < end; at += size) {
      if (this.numberAt(at, 4) !== elf.PT_GNU_RELRO) continue;
      const first = this.numberAt(at + 2 * word, word);
      const last = first + this.numberAt(at + 5 * word, word);
      for (const section of sections) {
        const address = this.info.addresses[section.index];
        if (address >= first && address + section.size <= last) this.info.relro.push(section.index);
      }
    }
  }
}
