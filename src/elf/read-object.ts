// Reads an ELF file's header and section table. Nothing in the file is trusted: every offset, size
// and index is checked here, so that later passes can read without checking. The result knows of no
// link, and is never changed. See the System V gABI, chapter 4, "Sections".

import { Parser } from 'binary-parser';
import { type Encoding, getUint64, recordSizes, viewOf } from '../base/bytes';
import { fail } from '../base/diagnostic';
import type { Keeper } from '../base/keeper';
import { byteString } from '../base/text';
import type { Writable } from '../base/writable';
import * as elf from './constants';
import { Relocations, relocationSize } from './relocations';

export const isElf = (bytes: Uint8Array): boolean =>
  bytes[0] === 0x7f && bytes[1] === 0x45 && bytes[2] === 0x4c && bytes[3] === 0x46;

export interface ElfHeader extends Encoding {
  readonly type: number;
  readonly machine: number;
  readonly flags: number;
  readonly osabi: number;
  readonly sectionHeaders: number;
  readonly sectionHeaderSize: number;
  readonly sectionCount: number;
  readonly namesIndex: number;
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

/** The header of a file that the link may pass over, or of its first member. */
export const peekHeader = (path: string, bytes: Uint8Array, keeper: Keeper): ElfHeader =>
  keeper.derive(bytes, 'header', () => readHeader(path, bytes));

/** The section header table, read in place. */
export class SectionHeaders {
  private readonly view: DataView;
  private readonly little: boolean;
  private readonly wide: boolean;
  private readonly start: number;

  constructor(file: Pick<ParsedObject, 'view' | 'little' | 'wide' | 'sectionHeaders'>) {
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

/** An object, a shared object or a program. Its headers, symbols and relocations stay in `bytes`. */
export interface ParsedObject extends Readonly<Encoding> {
  readonly bytes: Uint8Array;
  readonly view: DataView;
  readonly elfType: number;
  readonly machine: number;
  readonly flags: number;
  readonly osabi: number;
  /** Where the section headers are, or 0 if it has none. */
  readonly sectionHeaders: number;
  /** The table of section names, and where it is. */
  readonly sectionNames: string;
  readonly sectionNamesAt: number;
  /** By section index. Undefined for the tables of symbols, strings and relocations, which describe the others. */
  readonly nameOf: readonly (string | undefined)[];
  /** By the index of the section that they apply to. */
  readonly relocationsOf: readonly (Relocations | undefined)[];
  /** The RELA tables of those that have a REL table too. */
  readonly moreRelocationsOf: ReadonlyMap<number, Relocations> | undefined;
  /** Whether a section is a group, or has `SHF_LINK_ORDER`. */
  readonly tiesSections: boolean;
  /** For a shared object, the symbols are its dynamic ones. */
  readonly symbolCount: number;
  readonly firstGlobal: number;
  /** Offsets in `bytes`. */
  readonly symbols: number;
  readonly extendedIndexes: number;
  readonly names: number;
  readonly namesEnd: number;
}

interface Reading {
  /** For messages. */
  name: string;
  file: Writable<ParsedObject>;
  headers: SectionHeaders;
}

export function parseObject(name: string, bytes: Uint8Array, header = readHeader(name, bytes)): ParsedObject {
  const file: ParsedObject = {
    bytes,
    view: viewOf(bytes),
    wide: header.wide,
    little: header.little,
    elfType: header.type,
    machine: header.machine,
    flags: header.flags,
    osabi: header.osabi,
    sectionHeaders: header.sectionHeaders,
    sectionNames: '',
    sectionNamesAt: -1,
    nameOf: [],
    relocationsOf: [],
    moreRelocationsOf: undefined,
    tiesSections: false,
    symbolCount: 0,
    firstGlobal: 0,
    symbols: 0,
    extendedIndexes: 0,
    names: 0,
    namesEnd: 0,
  };
  if (header.sectionHeaders === 0) {
    if (header.type === elf.ET_REL) malformed(name, 'it has no section table');
    return file;
  }

  const headerSize = recordSizes(file).section;
  const truncated = (): never => malformed(name, 'file truncated: its section table lies past the end');
  if (header.sectionHeaderSize !== headerSize) malformed(name, 'its section headers have the wrong size');
  if (header.sectionHeaders + headerSize > bytes.length) truncated();
  const headers = new SectionHeaders(file);
  // Counts that do not fit the ELF header's 16 bits are kept in section header 0.
  const count = header.sectionCount || headers.size(0);
  const namesIndex = header.namesIndex === elf.SHN_XINDEX ? headers.link(0) : header.namesIndex;
  if (header.sectionHeaders + count * headerSize > bytes.length) truncated();
  if (namesIndex >= count || headers.type(namesIndex) !== elf.SHT_STRTAB) {
    malformed(name, 'it has no table of section names');
  }
  const reading = { name, file, headers };
  checkExtent(reading, namesIndex);
  readSections(reading, count, namesIndex);
  return file;
}

function checkExtent({ name, file, headers }: Reading, i: number): void {
  if (headers.offset(i) + headers.size(i) > file.bytes.length) {
    malformed(name, `file truncated: section ${i} lies past the end`);
  }
}

function readSections(reading: Reading, count: number, namesIndex: number): void {
  const { file, headers } = reading;
  const { bytes } = file;
  const names = byteString(bytes, headers.offset(namesIndex), headers.offset(namesIndex) + headers.size(namesIndex));
  const symbolTableType = file.elfType === elf.ET_DYN ? elf.SHT_DYNSYM : elf.SHT_SYMTAB;
  let symbolTable = 0;
  for (let i = count - 1; i > 0 && symbolTable === 0; i--) if (headers.type(i) === symbolTableType) symbolTable = i;
  const symbolNames = symbolTable ? readSymbolTable(reading, count, symbolTable) : 0;

  file.sectionNames = names;
  file.sectionNamesAt = headers.offset(namesIndex);
  readRelocations(reading, nameSections(reading, count, namesIndex, symbolTable, symbolNames));
  if (file.tiesSections) checkTies(reading);
}

/** Checks every header, and fills `nameOf`. Returns the indexes of the tables of relocations. */
function nameSections(
  reading: Reading,
  count: number,
  namesIndex: number,
  symbolTable: number,
  symbolNames: number,
): number[] {
  const { name, file, headers } = reading;
  const { bytes, sectionNames: names } = file;
  const nameOf = new Array<string | undefined>(count);
  file.nameOf = nameOf;
  const relocationTables: number[] = [];
  for (let i = 1; i < count; i++) {
    const type = headers.type(i);
    if (type === elf.SHT_NULL || type === elf.SHT_SYMTAB || type === elf.SHT_SHLIB) continue;
    const start = headers.offset(i);
    const size = headers.size(i);
    if (type !== elf.SHT_NOBITS && start + size > bytes.length) checkExtent(reading, i);
    if (i === namesIndex || (i === symbolNames && file.elfType !== elf.ET_DYN)) continue;
    if (type === elf.SHT_SYMTAB_SHNDX) {
      if (size < 4 * file.symbolCount) malformed(name, 'its table of section indexes is too short');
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
    if (nameEnd < 0) malformed(name, `the name of section ${i} lies outside the table of names`);
    nameOf[i] = names.slice(nameAt, nameEnd);
    if (headers.alignment(i) > 2 ** 31) malformed(name, `section ${nameOf[i]} has an absurd alignment`);
    if (type === elf.SHT_GROUP || headers.flags(i) & elf.SHF_LINK_ORDER) file.tiesSections = true;
  }
  return relocationTables;
}

/** Returns the index of the symbols' string table. */
function readSymbolTable(reading: Reading, count: number, index: number): number {
  const { file, headers, name } = reading;
  const size = recordSizes(file).symbol;
  const names = headers.link(index);
  checkExtent(reading, index);
  if (headers.entrySize(index) !== size) malformed(name, 'its symbols have the wrong size');
  if (names >= count || headers.type(names) !== elf.SHT_STRTAB) malformed(name, 'its symbols have no table of names');
  checkExtent(reading, names);
  file.symbols = headers.offset(index);
  file.symbolCount = Math.floor(headers.size(index) / size);
  file.firstGlobal = Math.max(headers.info(index), Math.min(1, file.symbolCount));
  file.names = headers.offset(names);
  file.namesEnd = file.names + headers.size(names);
  if (file.firstGlobal > file.symbolCount) malformed(name, 'it counts more local symbols than symbols');
  if (file.symbolCount > 0 && (file.namesEnd === file.names || file.bytes[file.namesEnd - 1] !== 0)) {
    malformed(name, 'its table of symbol names is not terminated');
  }
  return names;
}

function readRelocations({ name, file, headers }: Reading, tables: number[]): void {
  const relocationsOf = new Array<Relocations | undefined>(file.nameOf.length);
  let more: Map<number, Relocations> | undefined;
  for (let n = 0; n < tables.length; n++) {
    const index = tables[n];
    const target = headers.info(index);
    const section = file.nameOf[target];
    const explicitAddends = headers.type(index) === elf.SHT_RELA;
    const stride = relocationSize(file.wide, explicitAddends);
    if (section === undefined) malformed(name, `the relocations in section ${index} apply to no section`);
    if (headers.entrySize(index) !== stride) malformed(name, `the relocations of ${section} have the wrong size`);
    const count = Math.floor(headers.size(index) / stride);
    const table = new Relocations(file.view, headers.offset(index), count, explicitAddends, file);
    const earlier = relocationsOf[target];
    if (earlier !== undefined) {
      more ??= new Map();
      if (more.has(target) || earlier.explicitAddends === explicitAddends)
        malformed(name, `${section} has more than one table of relocations`);
      more.set(target, explicitAddends ? table : earlier);
    }
    if (earlier === undefined || !explicitAddends) relocationsOf[target] = table;
  }
  file.relocationsOf = relocationsOf;
  file.moreRelocationsOf = more;
}

/** Groups list their members by index, and `SHF_LINK_ORDER` names the section that another describes. */
function checkTies({ name, file, headers }: Reading): void {
  const { nameOf, view, little } = file;
  for (let i = 1; i < nameOf.length; i++) {
    if (nameOf[i] === undefined) continue;
    if (headers.flags(i) & elf.SHF_LINK_ORDER && headers.link(i) !== 0 && nameOf[headers.link(i)] === undefined)
      malformed(name, `${nameOf[i]} is linked to a section that does not exist`);
    if (headers.type(i) !== elf.SHT_GROUP) continue;
    const start = headers.offset(i);
    const size = headers.size(i);
    if (size < 4 || size % 4 !== 0 || headers.info(i) >= file.symbolCount)
      malformed(name, `section group ${i} is invalid`);
    for (let at = start + 4; at < start + size; at += 4) {
      if (view.getUint32(at, little) >= nameOf.length) malformed(name, `section group ${i} has an invalid member`);
    }
  }
}
