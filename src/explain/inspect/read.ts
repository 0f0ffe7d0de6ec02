// Reads the two kinds of file that `tsld-inspect` takes: a finished ELF file from any linker, or a link record.

import { type ELF, type ELFSymbolSection, open, type Reader } from 'elfinfo';
import { fail } from '../../diagnostics/diagnostic';
import { SHF_ALLOC, SHF_EXECINSTR, SHF_WRITE, SHT_DYNSYM, SHT_NOBITS, SHT_SYMTAB } from '../../elf/constants';
import { byteString, toUnicode } from '../../text';
import type { LinkRecord } from '../record';
import { type Sizes, sectionGroups, sizesOfRecord, symbolTally } from './sizes';

export async function readSizes(path: string, bytes: Uint8Array): Promise<Sizes> {
  const text = (length?: number): string => new TextDecoder().decode(bytes.subarray(0, length));
  if (text(4) === '\x7fELF') return sizesOfElf(path, bytes, await readElf(path, bytes));
  if (text(64).trimStart().startsWith('{')) return sizesOfRecord(path, readRecord(path, text()));
  return fail('wrong-format', `${path}: file format not recognized`, {
    notes: ['give an ELF file, or the record that `tsld --report=FILE.json` writes'],
  });
}

export function parseJson(path: string, text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    return fail('bad-json', `${path}: not valid JSON: ${(error as Error).message}`);
  }
}

export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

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
    // minutes for a kernel. So it gets them empty, and `sizesOfElf` reads the names.
    read: async (length, at) => take(length, at).subarray(0, 0),
    view: async (length, at) => new DataView(bytes.buffer, take(length, at).byteOffset, length),
  };
}

async function readElf(path: string, bytes: Uint8Array): Promise<ELF> {
  const { elf, success, errors } = await open(boundedReader(bytes));
  if (!success || !elf) {
    const cause = errors[0].replace(/^(Exception caught: \w*Error: |(Not a valid|Invalid) ELF file\. )/, '');
    fail('bad-elf', `${path}: damaged ELF file: ${cause[0].toLowerCase()}${cause.slice(1)}`);
  }
  if (elf.sections.length === 0) fail('bad-elf', `${path}: it has no section headers, so there is nothing to measure`);
  return elf;
}

function sizesOfElf(path: string, bytes: Uint8Array, { sections, shstrIndex }: ELF): Sizes {
  const nameAt = (table: number, index: number): string => {
    const { offset = 0, size = 0 } = sections[table] ?? {};
    const rest = bytes.subarray(offset + index, offset + size);
    const end = rest.indexOf(0);
    if (end < 0) fail('bad-elf', `${path}: damaged ELF file: a name lies outside its string table`);
    return toUnicode(byteString(rest, 0, end));
  };
  const takesMemory = (index: number): boolean => ((sections[index]?.flags ?? 0) & SHF_ALLOC) !== 0;
  const ofType = (wanted: number): ELFSymbolSection | undefined =>
    sections.find(({ type }) => type === wanted) as ELFSymbolSection | undefined;
  const table = ofType(SHT_SYMTAB) ?? ofType(SHT_DYNSYM);
  const sized = sections
    .filter(({ index }) => takesMemory(index))
    .map(({ nameix, size, type, flags }) => ({
      name: nameAt(shstrIndex, nameix),
      size,
      loaded: type !== SHT_NOBITS,
      writable: (flags & SHF_WRITE) !== 0,
      executable: (flags & SHF_EXECINSTR) !== 0,
    }));
  const symbols = table?.symbols
    .filter(({ shndx }) => takesMemory(shndx))
    .map(({ nameix, size }) => ({ name: nameAt(table.link, nameix), size }));
  const symbol = symbols && symbolTally(symbols);
  return { path, groups: { ...sectionGroups(sized), symbol } };
}

/** Checks the fields that `sizesOfRecord` reads. */
function readRecord(path: string, text: string): LinkRecord {
  const json = parseJson(path, text);
  if (!isObject(json) || json.format !== 'tsld-link-record') {
    fail('wrong-format', `${path}: not a link record`, { notes: ['`tsld --report=FILE.json` writes one'] });
  }
  if (json.version !== 1) {
    fail(
      'unknown-version',
      `${path}: the record has version ${JSON.stringify(json.version)}; this tsld reads version 1`,
    );
  }
  const record = json as unknown as LinkRecord;
  const isSize = (value: unknown): boolean => typeof value === 'number' && value >= 0;
  const isIn = (list: unknown[], index: unknown): boolean => typeof index === 'number' && index in list;
  const inSection = ({ section }: Record<string, unknown>): boolean =>
    section === undefined || isIn(record.sections, section);
  const checks: Record<string, (item: Record<string, unknown>) => boolean> = {
    regions: (item) => isSize(item.used),
    sections: (item) => isSize(item.size),
    files: (item) => item.library === undefined || typeof item.library === 'string',
    inputs: (item) => isSize(item.size) && isIn(record.files, item.file) && inSection(item),
    symbols: (item) => isSize(item.size) && inSection(item),
  };
  for (const [key, check] of Object.entries(checks)) {
    const list = json[key];
    if (!Array.isArray(list)) fail('bad-record', `${path}: damaged link record: it has no list of ${key}`);
    const bad = list.findIndex((item) => !isObject(item) || typeof item.name !== 'string' || !check(item));
    if (bad >= 0) fail('bad-record', `${path}: damaged link record: ${key}[${bad}] is malformed`);
  }
  return record;
}
