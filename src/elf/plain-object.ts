// Writes a small relocatable object from a list of sections and global symbols. It serves inputs
// that are not ELF, which then take the same way through the linker as all others, and import libraries.

import { alignUp, type Encoding, RecordWriter, recordSizes } from '../base/bytes';
import { bytesOf } from '../base/text';
import * as elf from './constants';

export interface PlainSection {
  name: string;
  type: number;
  flags: number;
  bytes: Uint8Array;
  alignment?: number;
  link?: number;
  info?: number;
  entrySize?: number;
}

export interface PlainSymbol {
  name: string;
  value: bigint;
  size: number;
  binding: number;
  type: number;
  other: number;
  /** The first of the sections is 1. */
  sectionIndex: number;
}

export interface PlainObject {
  machine: number;
  flags?: number;
  osabi?: number;
  sections: PlainSection[];
  symbols: PlainSymbol[];
}

interface Names {
  bytes: Uint8Array;
  offsets: number[];
}

function listNames(names: readonly string[]): Names {
  let size = 1;
  const offsets = names.map((name) => {
    size += name.length + 1;
    return size - name.length - 1;
  });
  return { bytes: bytesOf(`${['', ...names].join('\0')}\0`), offsets };
}

/** `nameTable` lays out the symbols' names; by default they follow one another. */
export function writePlainObject(
  object: PlainObject,
  encoding: Encoding,
  nameTable: (names: string[]) => Names = listNames,
): Uint8Array {
  const sizes = recordSizes(encoding);
  const symbolNames = nameTable(object.symbols.map(({ name }) => name));
  const own = object.sections.length;
  const sectionNames = listNames(['.symtab', '.strtab', '.shstrtab', ...object.sections.map(({ name }) => name)]);
  const nameOffsets = [...sectionNames.offsets.slice(3), ...sectionNames.offsets.slice(0, 3)];
  const symbols = symbolTable(object.symbols, symbolNames.offsets, encoding);
  const sections: Omit<PlainSection, 'name'>[] = [
    ...object.sections,
    {
      type: elf.SHT_SYMTAB,
      flags: 0,
      bytes: symbols,
      alignment: sizes.word,
      link: own + 2,
      info: 1,
      entrySize: sizes.symbol,
    },
    { type: elf.SHT_STRTAB, flags: 0, bytes: symbolNames.bytes },
    { type: elf.SHT_STRTAB, flags: 0, bytes: sectionNames.bytes },
  ];

  let end = sizes.header;
  const offsets = sections.map(({ bytes, alignment = 1 }) => {
    end = alignUp(end, alignment) + bytes.length;
    return end - bytes.length;
  });
  const table = alignUp(end, sizes.word);
  const count = sections.length + 1;
  const out = new RecordWriter(new Uint8Array(table + count * sizes.section), encoding);
  out
    .copy(bytesOf('\x7fELF'))
    .u8(encoding.wide ? 2 : 1)
    .u8(encoding.little ? 1 : 2)
    .u8(1)
    .u8(object.osabi ?? 0);
  out.at = 16;
  out
    .u16(elf.ET_REL)
    .u16(object.machine)
    .u32(1)
    .word(0)
    .word(0)
    .word(table)
    .u32(object.flags ?? 0);
  out
    .u16(sizes.header)
    .u16(0)
    .u16(0)
    .u16(sizes.section)
    .u16(count)
    .u16(count - 1);
  out.at = table + sizes.section;
  sections.forEach(({ type, flags, bytes, alignment = 1, link = 0, info = 0, entrySize = 0 }, i) => {
    out.bytes.set(bytes, offsets[i]);
    out.u32(nameOffsets[i]).u32(type).word(flags).word(0).word(offsets[i]).word(bytes.length);
    out.u32(link).u32(info).word(alignment).word(entrySize);
  });
  return out.bytes;
}

function symbolTable(symbols: PlainSymbol[], nameOffsets: number[], encoding: Encoding): Uint8Array {
  const entrySize = recordSizes(encoding).symbol;
  const out = new RecordWriter(new Uint8Array((symbols.length + 1) * entrySize), encoding, entrySize);
  symbols.forEach(({ value, size, binding, type, other, sectionIndex }, i) => {
    out.u32(nameOffsets[i]);
    if (!encoding.wide) out.address(value).word(size);
    out
      .u8((binding << 4) | type)
      .u8(other)
      .u16(sectionIndex);
    if (encoding.wide) out.address(value).word(size);
  });
  return out.bytes;
}
