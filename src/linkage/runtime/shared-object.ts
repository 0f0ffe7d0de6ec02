// What a shared object says about itself: the name that it is loaded by, the libraries that it needs,
// and the version of each symbol. Nothing in the file is trusted.

import { getUint64 } from '../../base/bytes';
import { fail } from '../../base/diagnostic';
import { byteString } from '../../base/text';
import * as elf from '../../elf/constants';
import { SectionHeaders } from '../../elf/read-object';
import type { ObjectFile } from '../../model/object';
import { ALLOC, type InputSection, READ_ONLY } from '../../model/section';
import { DF_1_PIE, DT } from './tags';

export interface DefinedVersion {
  name: string;
  flags: number;
}

export const HIDDEN_VERSION = 0x8000;

export class SharedObject {
  soname: string | undefined = undefined;
  audit: string | undefined = undefined;
  isProgram = false;
  readonly needed: string[] = [];
  /** Where it says that those are. */
  readonly searchPath: string[] = [];
  /** By version number. */
  readonly definedVersions: (DefinedVersion | undefined)[] = [];
  private readonly neededVersions: (string | undefined)[] = [];
  private readonly versionNumbers: InputSection | undefined;
  private readonly headers: SectionHeaders;
  private readonly addresses: number[] = [];

  constructor(readonly file: ObjectFile) {
    this.headers = new SectionHeaders(file);
    for (const section of file.sections) {
      this.addresses[section.index] = Number(this.headers.address(section.index));
      if (section.type === elf.SHT_DYNAMIC) this.readTags(section);
      else if (section.type === elf.SHT_GNU_VERDEF) this.readDefinedVersions(section);
      else if (section.type === elf.SHT_GNU_VERNEED) this.readNeededVersions(section);
    }
    this.versionNumbers = file.sections.find(({ type }) => type === elf.SHT_GNU_VERSYM);
    this.markRelro();
  }

  /** A symbol's offset in its section. */
  offsetOf(symbol: number): number {
    const { file } = this;
    const base = this.addresses[file.symbolSectionIndex(symbol)] ?? 0;
    return file.symbolValue(symbol) + file.symbolValueHigh(symbol) * 2 ** 32 - base;
  }

  /** What follows a symbol's name in the link: `@@V` for the version that new programs get, `@V` for any other. */
  versionSuffix(symbol: number): string {
    if (this.versionNumbers === undefined) return '';
    const field = this.field(this.versionNumbers, 2 * symbol, 2);
    const number = field & ~HIDDEN_VERSION;
    const hidden = field !== number;
    const { file } = this;
    const index = file.symbolSectionIndex(symbol);
    // Each version has an absolute symbol of its own name, which is not itself versioned.
    if (!hidden && (number <= 1 || (index < 0 && file.symbolType(symbol) !== elf.STT_FUNC))) return '';
    const defined = index !== elf.SHN_UNDEF;
    const name = !defined ? this.neededVersions[number] : number > 1 ? this.definedVersions[number]?.name : '';
    if (name === undefined) this.malformed(`${file.symbolName(symbol)}: invalid version ${number}`);
    return defined && !hidden ? `@@${name}` : `@${name}`;
  }

  private malformed(cause: string): never {
    return fail('malformed-object', `${this.file.name}: ${cause}`, {
      notes: ['The library is damaged or was cut short. Build or install it again.'],
    });
  }

  private field(section: InputSection, at: number, size: number): number {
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
      if (tag === DT.SONAME) this.soname = this.string(section, value);
      else if (tag === DT.NEEDED) this.needed.push(this.string(section, value));
      else if (tag === DT.AUDIT) this.audit = this.string(section, value);
      else if (tag === DT.FLAGS_1) this.isProgram = (value & DF_1_PIE) !== 0;
      else paths[tag]?.push(this.string(section, value));
    }
    this.searchPath.push(...(paths[DT.RUNPATH].length > 0 ? paths[DT.RUNPATH] : paths[DT.RPATH]));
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
      this.definedVersions[this.field(section, at + 4, 2) & ~HIDDEN_VERSION] = {
        name,
        flags: this.field(section, at + 2, 2),
      };
    }
  }

  private readNeededVersions(section: InputSection): void {
    for (const library of this.records(section, 0, section.info, 12)) {
      const first = library + this.field(section, library + 8, 4);
      for (const at of this.records(section, first, this.field(section, library + 2, 2), 12)) {
        this.neededVersions[this.field(section, at + 6, 2)] = this.string(section, this.field(section, at + 8, 4));
      }
    }
  }

  /** What the loader makes read-only after start-up counts as read-only, so that a copy of it is too. */
  private markRelro(): void {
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
        const address = this.addresses[section.index];
        if (section.flags & ALLOC && address >= first && address + section.size <= last) section.flags |= READ_ONLY;
      }
    }
  }
}
