// Makes a link record of a finished ELF file from any linker, so that the same questions and the same page serve it.
// Such a file says where everything is, and nothing of why.

import { fail } from '../../base/diagnostic';
import type { Codecs } from '../../base/host';
import { hex } from '../../base/text';
import { demangle } from '../../demangle';
import type { DwarfFile, DwarfSection } from '../../dwarf/input';
import { expanderOf, readPacked } from '../../elf/compressed';
import * as elf from '../../elf/constants';
import { NO_RELOCATIONS } from '../../elf/relocations';
import { symbolAddress } from '../../targets/symbol-address';
import { kindByFlags } from '../answers/pieces';
import { addSources } from '../build-sources';
import { isForPeople, SYMBOL_TYPES } from '../numbering';
import type { LinkRecord, RecordSection, RecordSymbol } from '../record';
import type { ElfFile, ElfSection } from './read-elf';

const DEBUG_SECTIONS = /^\.z?(debug_(info|abbrev|line|line_str|str|str_offsets|addr))$/;

function sectionOf(
  { segments }: ElfFile,
  { name, type, flags, address, offset, size, alignment }: ElfSection,
): RecordSection {
  const loaded = type !== elf.SHT_NOBITS;
  const home = segments.find(
    (segment) =>
      loaded &&
      +segment.type === elf.PT_LOAD &&
      offset >= segment.offset &&
      offset + size <= segment.offset + segment.filesz,
  );
  return {
    name,
    address: hex(address),
    loadAddress: hex(home ? BigInt(home.paddr) + BigInt(offset - home.offset) : address),
    size,
    alignment,
    allocated: true,
    loaded,
    writable: (flags & elf.SHF_WRITE) !== 0,
    executable: (flags & elf.SHF_EXECINSTR) !== 0,
    whyAddress: '',
  };
}

function symbolsOf(file: ElfFile, numbers: Map<number, number>): RecordSymbol[] {
  // The value of a thread-local symbol counts from the start of its segment.
  const threadLocal = BigInt(file.segments.find(({ type }) => +type === elf.PT_TLS)?.vaddr ?? 0);
  return (file.symbols ?? []).flatMap(({ name, section: index, isAbsolute, address: value, size, type, binding }) => {
    const section = numbers.get(index);
    if (
      (section === undefined && !isAbsolute) ||
      type === elf.STT_FILE ||
      type === elf.STT_SECTION ||
      !isForPeople(name)
    )
      return [];
    const address = type === elf.STT_TLS ? value + threadLocal : value;
    const home = section === undefined ? undefined : file.sections[index];
    const isInside = home && address >= home.address && address < home.address + BigInt(home.size);
    const shown = demangle(name);
    return {
      name,
      demangled: shown === name ? undefined : shown,
      address: hex(address),
      size,
      type: SYMBOL_TYPES[type] ?? 'none',
      binding: binding === elf.STB_LOCAL ? 'local' : binding === elf.STB_WEAK ? 'weak' : 'global',
      input: isInside ? section : undefined,
      section,
    };
  });
}

async function unpacked(file: ElfFile, { name, flags, data }: ElfSection, codecs: Codecs): Promise<Uint8Array> {
  const packed = readPacked(name, flags, data, file);
  const bytes = packed === undefined ? data : typeof packed === 'object' && (await expanderOf(packed, codecs))();
  return bytes || fail('bad-elf', `${file.path}: damaged ELF file: cannot decompress ${name}`);
}

async function addDebugInformation(record: LinkRecord, file: ElfFile, codecs: Codecs): Promise<void> {
  const sections: DwarfSection[] = [];
  const starts = record.sections.map(({ address }) => BigInt(address));
  // What was dropped is described as if it lay at 0. It is real only if some code there has its very size.
  const atZero = record.symbols.filter(
    ({ address, input, type }) => address === '0x0' && input !== undefined && type !== 'object',
  );
  const dwarf: DwarfFile = {
    little: file.little,
    sections,
    symbolCount: 0,
    sectionNamed: (name) => sections.find((section) => section.name === name),
    symbolSection: () => undefined,
    symbolValue: () => 0,
    placeAt(address) {
      const i = starts.findIndex(
        (start, at) => address >= start && address - start < record.sections[at].size && !isThreadLocal[at],
      );
      return i < 0 ? undefined : { section: places[i], offset: Number(address - starts[i]) };
    },
    hasCode: (section, start, end) =>
      start > 0 ||
      starts[numbers.get(section) as number] > 0n ||
      (atZero.length > 0 && record.symbols.some(({ address = '', size }) => Number(address) + size === end)),
  };
  const stub = (name: string, data: Uint8Array): DwarfSection => ({
    file: dwarf,
    name,
    data,
    relocations: NO_RELOCATIONS,
    group: undefined,
  });
  const allocated = file.sections.filter(({ flags }) => flags & elf.SHF_ALLOC);
  const isThreadLocal = allocated.map(({ flags }) => (flags & elf.SHF_TLS) !== 0);
  const places = allocated.map(({ name, data }) => stub(name, data));
  const numbers = new Map(places.map((place, i) => [place, i]));
  for (const section of file.sections) {
    const name = DEBUG_SECTIONS.exec(section.name)?.[1];
    if (name) sections.push(stub(`.${name}`, await unpacked(file, section, codecs)));
  }
  addSources(record, [dwarf], { inputOf: (section) => numbers.get(section), fileOf: () => undefined });
  for (const symbol of record.symbols) if (symbol.address === '0x0') symbol.source = symbol.line = undefined;
}

export async function recordOfElf(file: ElfFile, codecs: Codecs): Promise<LinkRecord> {
  const indexes = [...file.sections.keys()].filter((i) => file.sections[i].flags & elf.SHF_ALLOC);
  const sections = indexes.map((i) => sectionOf(file, file.sections[i]));
  const record: LinkRecord = {
    format: 'tsld-link-record',
    version: 1,
    fromElf: true,
    output: file.path,
    target: file.target,
    addressBits: file.wide ? 64 : 32,
    littleEndian: file.little,
    failed: false,
    gcSections: false,
    entry: hex(file.entry),
    modeBit: symbolAddress(file.machine, elf.STT_FUNC, 1n) === 0n || undefined,
    regions: [],
    sections,
    files: [{ name: file.path }],
    inputs: sections.map((each, section) => {
      const { name, size, alignment, address } = each;
      return { name, file: 0, size, alignment, section, address, kind: kindByFlags(each) };
    }),
    symbols: symbolsOf(file, new Map(indexes.map((index, i) => [index, i]))),
    scripts: [],
    steps: [],
    diagnostics: [],
  };
  // In an object file the addresses are not there yet.
  if (file.isLinked) await addDebugInformation(record, file, codecs);
  return JSON.parse(JSON.stringify(record));
}
