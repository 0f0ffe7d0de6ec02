// Reads the sections and symbols of a finished ELF file, from any linker.

import { type ELF, type ELFSection, type ELFSegment, type ELFSymbolSection, open, type Reader } from 'elfinfo';
import { readSectionHeaderEntries } from 'elfinfo/dist/src/sections';
import { viewOf } from '../../base/bytes';
import { fail } from '../../base/diagnostic';
import { byteString, toUnicode } from '../../base/text';
import * as elf from '../../elf/constants';
import { symbolAddress } from '../../targets/symbol-address';
import type { PlacedSymbol } from '../aliases';
import { type Sizes, sizesOf } from './sizes';

export interface ElfSection {
  name: string;
  type: number;
  flags: number;
  address: bigint;
  offset: number;
  size: number;
  alignment: number;
  data: Uint8Array;
}

interface ElfSymbol {
  name: string;
  /** 0 if it is in none. */
  section: number;
  isAbsolute: boolean;
  /** Without its mode bit. */
  address: bigint;
  size: number;
  type: number;
  binding: number;
}

export interface ElfFile {
  path: string;
  machine: number;
  /** For people. */
  target: string;
  wide: boolean;
  little: boolean;
  isLinked: boolean;
  entry: bigint;
  segments: ELFSegment[];
  sections: ElfSection[];
  /** Undefined if it has no table of them. */
  symbols: ElfSymbol[] | undefined;
}

interface Tables {
  header: ELF;
  little: boolean;
  sections: ELFSection[];
  /** The section that holds the sections' names. */
  namesIndex: number;
}

function damaged(path: string, cause: string): never {
  fail('bad-elf', `${path}: damaged ELF file: ${cause}`);
}

/** elfinfo's own reader trusts the sizes in a file, and would loop for as long as a damaged one says. */
function boundedReader(bytes: Uint8Array): Reader {
  let next = 0;
  function take(length: number, at = next): Uint8Array {
    next = at + length;
    if (!(next <= bytes.length)) throw new Error('it is cut short, or a header points past its end');
    return bytes.subarray(at, next);
  }
  return {
    open: async () => {},
    close: async () => {},
    size: () => bytes.length,
    // It uses this for string tables alone, and then searches a whole table for each name that shares another's tail:
    // minutes for a kernel. So it gets them empty, and `readElf` reads the names.
    read: async (length, at) => take(length, at).subarray(0, 0),
    view: async (length, at) => new DataView(bytes.buffer, take(length, at).byteOffset, length),
  };
}

async function readTables(path: string, bytes: Uint8Array): Promise<Tables> {
  const reader = boundedReader(bytes);
  const refuse = (message: string): never => {
    const cause = message.replace(/^(Exception caught: \w*Error: |(Not a valid|Invalid) ELF file\. )/, '');
    return damaged(path, cause[0].toLowerCase() + cause.slice(1));
  };
  const { elf: file, success, errors } = await open(reader);
  if (!success || !file) return refuse(errors[0]);
  const { sectionHeaderOffset: start, sectionHeaderEntrySize: stride, bits, shstrIndex } = file;
  const little = file.data === 1;
  const first = (count: number): Promise<ELFSection[]> =>
    readSectionHeaderEntries(reader, start, stride, count, bits, !little, count, false).catch((error: Error) =>
      refuse(error.message),
    );
  // Numbers that do not fit the ELF header's 16 bits are kept in section header 0, where elfinfo does not look.
  const isExtended = file.sections.length === 0 && start > 0;
  const sections = isExtended ? await first(Math.min((await first(1))[0].size, bytes.length)) : file.sections;
  if (sections.length === 0) fail('bad-elf', `${path}: it has no section headers, so there is nothing to measure`);
  const namesIndex = shstrIndex === elf.SHN_XINDEX ? sections[0].link : shstrIndex;
  return { header: file, little, sections, namesIndex };
}

export async function readElf(path: string, bytes: Uint8Array): Promise<ElfFile> {
  const { header, little, sections, namesIndex } = await readTables(path, bytes);
  const contents = (index: number): Uint8Array => {
    const { offset = 0, size = 0 } = sections[index] ?? {};
    return bytes.subarray(offset, offset + size);
  };
  const nameAt = (table: number, index: number): string => {
    const rest = contents(table).subarray(index);
    const end = rest.indexOf(0);
    return end < 0 ? damaged(path, 'a name lies outside its string table') : toUnicode(byteString(rest, 0, end));
  };
  const ofType = (wanted: number): ELFSymbolSection | undefined =>
    sections.find(({ type }) => type === wanted) as ELFSymbolSection | undefined;

  const table = ofType(elf.SHT_SYMTAB) ?? ofType(elf.SHT_DYNSYM);
  const extended = viewOf(
    contents(sections.findIndex(({ type, link }) => +type === elf.SHT_SYMTAB_SHNDX && link === table?.index)),
  );
  const sectionOf = (index: number, short: number): number => {
    if (short !== elf.SHN_XINDEX) return short < elf.SHN_LORESERVE ? short : elf.SHN_UNDEF;
    if (4 * index + 4 > extended.byteLength) damaged(path, "a symbol's section index is missing");
    return extended.getUint32(4 * index, little);
  };
  const machine = header.isa;
  return {
    path,
    machine,
    target: `ELF${header.bits} for ${header.isaDescription}`,
    wide: header.bits === 64,
    little,
    isLinked: +header.type !== elf.ET_REL,
    entry: BigInt(header.entryPoint),
    segments: header.segments,
    symbols: table?.symbols.map(({ nameix, shndx, value, size, type, binding }, i) => ({
      name: nameAt(table.link, nameix),
      section: sectionOf(i, shndx),
      isAbsolute: shndx === elf.SHN_ABS,
      address: symbolAddress(machine, type, BigInt(value)),
      size,
      type,
      binding,
    })),
    sections: sections.map(({ index, nameix, type, flags, addr, offset, size, addralign }) => ({
      name: index === 0 ? '' : nameAt(namesIndex, nameix),
      type,
      flags,
      address: BigInt(addr),
      offset,
      size,
      alignment: Math.max(addralign, 1),
      data: contents(index),
    })),
  };
}

export function sizesOfElf({ path, sections, symbols }: ElfFile): Sizes {
  const has = (index: number, flag: number): boolean => ((sections[index]?.flags ?? 0) & flag) !== 0;
  const placed = symbols?.flatMap(({ name, section, address, size, type, binding }): PlacedSymbol[] => {
    if (size === 0 || !has(section, elf.SHF_ALLOC)) return [];
    const isDescriptor = (type === elf.STT_FUNC || type === elf.STT_GNU_IFUNC) && !has(section, elf.SHF_EXECINSTR);
    return [{ name, section, address, size, weak: binding === elf.STB_WEAK, isDescriptor }];
  });
  const sized = sections
    .filter(({ flags }) => flags & elf.SHF_ALLOC)
    .map(({ name, size, type, flags }) => ({
      name,
      size,
      loaded: type !== elf.SHT_NOBITS,
      writable: (flags & elf.SHF_WRITE) !== 0,
      executable: (flags & elf.SHF_EXECINSTR) !== 0,
    }));
  return sizesOf(path, sized, placed);
}
