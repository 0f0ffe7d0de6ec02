// Reads an ELF file's header and section table. Nothing in the file is trusted: every offset, size
// and index is checked here, so that later passes can read without checking.

import { Parser } from 'binary-parser';
import { type Encoding, getUint64, recordSizes } from '../base/bytes';
import { fail } from '../base/diagnostic';
import { byteString } from '../base/text';
import { type FileOrigin, initialsOf, ObjectFile } from '../model/object';
import {
  EXCLUDED,
  HAS_RELOCATIONS,
  InputSection,
  LINK_ONCE,
  type SectionGroup,
  sectionFlagsOf,
} from '../model/section';
import * as elf from './constants';
import { Relocations, relocationSize } from './relocations';

export const isElf = (bytes: Uint8Array): boolean =>
  bytes[0] === 0x7f && bytes[1] === 0x45 && bytes[2] === 0x4c && bytes[3] === 0x46;

export interface ElfHeader extends Encoding {
  type: number;
  machine: number;
  flags: number;
  osabi: number;
  sectionHeaders: number;
  sectionHeaderSize: number;
  sectionCount: number;
  namesIndex: number;
}

const headerParsers: Parser[] = [];

function headerParser({ wide, little }: Encoding): Parser {
  const key = (wide ? 2 : 0) + (little ? 1 : 0);
  if (headerParsers[key] === undefined) {
    const start = new Parser()
      .endianness(little ? 'little' : 'big')
      .seek(7)
      .uint8('osabi')
      .seek(8);
    const named = start
      .uint16('type')
      .uint16('machine')
      .seek(wide ? 20 : 12);
    const located = wide ? named.uint64('sectionHeaders') : named.uint32('sectionHeaders');
    headerParsers[key] = located
      .uint32('flags')
      .seek(6)
      .uint16('sectionHeaderSize')
      .uint16('sectionCount')
      .uint16('namesIndex');
  }
  return headerParsers[key];
}

function malformed(name: string, cause: string): never {
  return fail('malformed-object', `${name}: file not recognized: ${cause}`, {
    notes: ['The file is damaged or was cut short. Delete it and build it again.'],
  });
}

export function readHeader(name: string, bytes: Uint8Array): ElfHeader {
  const encoding = { wide: bytes[4] === 2, little: bytes[5] === 1 };
  if (bytes.length < recordSizes(encoding).header) malformed(name, 'file truncated inside its ELF header');
  if ((bytes[4] - 1) >>> 0 > 1 || (bytes[5] - 1) >>> 0 > 1 || bytes[6] !== 1) {
    malformed(name, 'its ELF class, byte order or version is unknown');
  }
  const header = headerParser(encoding).parse(bytes);
  header.sectionHeaders = Number(header.sectionHeaders);
  header.wide = encoding.wide;
  header.little = encoding.little;
  return header;
}

/** The section header table, read in place. */
export class SectionHeaders {
  private readonly view: DataView;
  private readonly little: boolean;
  private readonly wide: boolean;
  private readonly start: number;

  constructor(file: ObjectFile) {
    this.view = file.view;
    this.little = file.little;
    this.wide = file.wide;
    this.start = file.sectionHeaders;
  }

  private wideField(i: number, at: number): number {
    return getUint64(this.view, this.start + 64 * i + at, this.little);
  }

  name(i: number): number {
    return this.view.getUint32(this.start + (this.wide ? 64 : 40) * i, this.little);
  }
  type(i: number): number {
    return this.view.getUint32(this.start + (this.wide ? 64 * i + 4 : 40 * i + 4), this.little);
  }
  flags(i: number): number {
    return this.view.getUint32(this.start + (this.wide ? 64 * i + (this.little ? 8 : 12) : 40 * i + 8), this.little);
  }
  address(i: number): bigint {
    const { view, start, little } = this;
    return this.wide
      ? view.getBigUint64(start + 64 * i + 16, little)
      : BigInt(view.getUint32(start + 40 * i + 12, little));
  }
  offset(i: number): number {
    return this.wide ? this.wideField(i, 24) : this.view.getUint32(this.start + 40 * i + 16, this.little);
  }
  size(i: number): number {
    return this.wide ? this.wideField(i, 32) : this.view.getUint32(this.start + 40 * i + 20, this.little);
  }
  link(i: number): number {
    return this.view.getUint32(this.start + (this.wide ? 64 * i + 40 : 40 * i + 24), this.little);
  }
  info(i: number): number {
    return this.view.getUint32(this.start + (this.wide ? 64 * i + 44 : 40 * i + 28), this.little);
  }
  alignment(i: number): number {
    return this.wide ? this.wideField(i, 48) : this.view.getUint32(this.start + 40 * i + 32, this.little);
  }
  entrySize(i: number): number {
    return this.wide ? this.wideField(i, 56) : this.view.getUint32(this.start + 40 * i + 36, this.little);
  }
}

/** For a shared object, the symbols are its dynamic ones. */
export function readObject(origin: FileOrigin, bytes: Uint8Array): ObjectFile {
  const header = readHeader(origin.archive ? `${origin.archive.path}(${origin.path})` : origin.path, bytes);
  const file = new ObjectFile(origin, header, bytes);
  file.elfType = header.type;
  file.machine = header.machine;
  file.flags = header.flags;
  file.osabi = header.osabi;
  file.sectionHeaders = header.sectionHeaders;
  if (header.sectionHeaders === 0) {
    if (header.type === elf.ET_REL) malformed(file.name, 'it has no section table');
    return file;
  }

  const headerSize = recordSizes(file).section;
  const truncated = (): never => malformed(file.name, 'file truncated: its section table lies past the end');
  if (header.sectionHeaderSize !== headerSize) malformed(file.name, 'its section headers have the wrong size');
  if (header.sectionHeaders + headerSize > bytes.length) truncated();
  const headers = new SectionHeaders(file);
  // Counts that do not fit the ELF header's 16 bits are kept in section header 0.
  const count = header.sectionCount || headers.size(0);
  const namesIndex = header.namesIndex === elf.SHN_XINDEX ? headers.link(0) : header.namesIndex;
  if (header.sectionHeaders + count * headerSize > bytes.length) truncated();
  if (namesIndex >= count || headers.type(namesIndex) !== elf.SHT_STRTAB) {
    malformed(file.name, 'it has no table of section names');
  }
  checkExtent(file, headers, namesIndex);
  readSections(file, headers, count, namesIndex);
  return file;
}

function checkExtent(file: ObjectFile, headers: SectionHeaders, i: number): void {
  if (headers.offset(i) + headers.size(i) > file.bytes.length) {
    malformed(file.name, `file truncated: section ${i} lies past the end`);
  }
}

function readSections(file: ObjectFile, headers: SectionHeaders, count: number, namesIndex: number): void {
  const { bytes } = file;
  const names = byteString(bytes, headers.offset(namesIndex), headers.offset(namesIndex) + headers.size(namesIndex));
  const symbolTableType = file.elfType === elf.ET_DYN ? elf.SHT_DYNSYM : elf.SHT_SYMTAB;
  let symbolTable = 0;
  for (let i = count - 1; i > 0 && symbolTable === 0; i--) if (headers.type(i) === symbolTableType) symbolTable = i;
  const symbolNames = symbolTable ? readSymbolTable(file, headers, count, symbolTable) : 0;

  const byIndex = new Array<InputSection | undefined>(count).fill(undefined);
  file.byIndex = byIndex;
  file.sectionNames = names;
  file.sectionNamesAt = headers.offset(namesIndex);
  const relocationTables: number[] = [];
  let tied = false;
  for (let i = 1; i < count; i++) {
    const type = headers.type(i);
    if (type === elf.SHT_NULL || type === elf.SHT_SYMTAB || type === elf.SHT_SHLIB) continue;
    const start = headers.offset(i);
    const size = headers.size(i);
    if (type !== elf.SHT_NOBITS && start + size > bytes.length) checkExtent(file, headers, i);
    if (i === namesIndex || (i === symbolNames && file.elfType !== elf.ET_DYN)) continue;
    if (type === elf.SHT_SYMTAB_SHNDX) {
      if (size < 4 * file.symbolCount) malformed(file.name, 'its table of section indexes is too short');
      file.extendedIndexes = start;
      continue;
    }
    const relocates = type === elf.SHT_REL || type === elf.SHT_RELA;
    if (
      relocates &&
      file.elfType === elf.ET_REL &&
      symbolTable !== 0 &&
      headers.link(i) === symbolTable &&
      headers.info(i) !== 0
    ) {
      relocationTables.push(i);
      continue;
    }

    const nameAt = headers.name(i);
    const nameEnd = names.indexOf('\0', nameAt);
    if (nameEnd < 0) malformed(file.name, `the name of section ${i} lies outside the table of names`);
    const name = names.slice(nameAt, nameEnd);
    const flags = headers.flags(i);
    const alignment = headers.alignment(i);
    if (alignment > 2 ** 31) malformed(file.name, `section ${name} has an absurd alignment`);
    const section = new InputSection(
      file,
      name,
      type,
      sectionFlagsOf(name, type, flags),
      (alignment & -alignment) >>> 0 || 1,
      size,
    );
    section.index = i;
    section.elfFlags = flags;
    file.sectionFlags |= flags;
    file.sectionInitials |= initialsOf(name);
    section.info = headers.info(i);
    if (flags & elf.SHF_MERGE) section.entrySize = headers.entrySize(i);
    if (type !== elf.SHT_NOBITS) {
      section.source = bytes;
      section.start = start;
      section.length = size;
    }
    if (type === elf.SHT_GROUP || flags & elf.SHF_LINK_ORDER) tied = true;
    byIndex[i] = section;
    file.sections.push(section);
    if (type >= elf.SHT_LOOS) file.specialSections.push(section);
  }
  for (let n = 0; n < relocationTables.length; n++) attachRelocations(file, headers, relocationTables[n]);
  for (const section of file.sectionsStarting('.gnu.linkonce'))
    if (!(section.elfFlags & elf.SHF_GROUP)) section.flags |= LINK_ONCE;
  if (tied) tieSections(file, headers);
}

/** Returns the index of the symbols' string table. */
function readSymbolTable(file: ObjectFile, headers: SectionHeaders, count: number, index: number): number {
  const size = recordSizes(file).symbol;
  const names = headers.link(index);
  checkExtent(file, headers, index);
  if (headers.entrySize(index) !== size) malformed(file.name, 'its symbols have the wrong size');
  if (names >= count || headers.type(names) !== elf.SHT_STRTAB)
    malformed(file.name, 'its symbols have no table of names');
  checkExtent(file, headers, names);
  file.symbols = headers.offset(index);
  file.symbolCount = Math.floor(headers.size(index) / size);
  file.firstGlobal = Math.max(headers.info(index), Math.min(1, file.symbolCount));
  file.names = headers.offset(names);
  file.namesEnd = file.names + headers.size(names);
  if (file.firstGlobal > file.symbolCount) malformed(file.name, 'it counts more local symbols than symbols');
  if (file.symbolCount > 0 && (file.namesEnd === file.names || file.bytes[file.namesEnd - 1] !== 0)) {
    malformed(file.name, 'its table of symbol names is not terminated');
  }
  return names;
}

function attachRelocations(file: ObjectFile, headers: SectionHeaders, index: number): void {
  const section = file.byIndex[headers.info(index)];
  const explicitAddends = headers.type(index) === elf.SHT_RELA;
  const stride = relocationSize(file.wide, explicitAddends);
  if (section === undefined) malformed(file.name, `the relocations in section ${index} apply to no section`);
  if (headers.entrySize(index) !== stride)
    malformed(file.name, `the relocations of ${section.name} have the wrong size`);
  const count = Math.floor(headers.size(index) / stride);
  const table = new Relocations(file.view, headers.offset(index), count, explicitAddends, file);
  if (!(section.flags & HAS_RELOCATIONS)) section.relocations = table;
  else if (section.moreRelocations || section.relocations.explicitAddends === explicitAddends) {
    malformed(file.name, `${section.name} has more than one table of relocations`);
  } else if (explicitAddends) section.moreRelocations = table;
  else [section.relocations, section.moreRelocations] = [table, section.relocations];
  section.flags |= HAS_RELOCATIONS;
}

/** Ties sections to their groups, and to the sections that they describe. */
function tieSections(file: ObjectFile, headers: SectionHeaders): void {
  for (const section of file.sections) {
    if (section.elfFlags & elf.SHF_LINK_ORDER && headers.link(section.index) !== 0) {
      section.linkedTo = file.byIndex[headers.link(section.index)];
      if (section.linkedTo === undefined)
        malformed(file.name, `${section.name} is linked to a section that does not exist`);
    }
    if (section.type !== elf.SHT_GROUP) continue;
    if (section.size < 4 || section.size % 4 !== 0 || section.info >= file.symbolCount) {
      malformed(file.name, `section group ${section.index} is invalid`);
    }
    const word = (n: number): number => file.view.getUint32(section.start + 4 * n, file.little);
    const comdat = (word(0) & elf.GRP_COMDAT) !== 0;
    const group: SectionGroup = {
      signature: file.symbolName(section.info),
      comdat,
      header: section,
      members: [],
      hasRelocationTables: false,
    };
    for (let n = 1; n < section.size / 4; n++) {
      if (word(n) >= file.byIndex.length) malformed(file.name, `section group ${section.index} has an invalid member`);
      const member = file.byIndex[word(n)];
      if (member === undefined) group.hasRelocationTables = true;
      if (member === undefined || member.group !== undefined || member.type === elf.SHT_GROUP) continue;
      member.group = group;
      member.flags &= ~LINK_ONCE;
      group.members.push(member);
    }
    section.group = group;
    if (comdat) section.flags |= LINK_ONCE;
    if (group.members.length === 0) section.flags |= EXCLUDED;
    file.groups.push(group);
  }
}
