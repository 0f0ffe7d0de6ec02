// Reads back the ELF file that the linker has just written, for the flat formats and the list of
// symbols. The file is our own, so nothing in it is checked.

import { viewOf } from '../base/bytes';
import { byteString } from '../base/text';
import { SHN_LORESERVE, SHN_XINDEX, SHT_SYMTAB, SHT_SYMTAB_SHNDX } from '../elf/constants';
import type { LinkedSymbol } from '../model/linked';

export interface FinishedSection {
  name: string;
  type: number;
  flags: number;
  address: bigint;
  offset: number;
  size: number;
  link: number;
}

interface FinishedSegment {
  type: number;
  offset: number;
  address: bigint;
  loadAddress: bigint;
  fileSize: number;
  memorySize: bigint;
}

export interface FinishedElf {
  entry: bigint;
  sections: FinishedSection[];
  segments: FinishedSegment[];
  symbols(): LinkedSymbol[];
}

export function readFinishedElf(bytes: Uint8Array): FinishedElf {
  const view = viewOf(bytes);
  const little = bytes[5] === 1;
  // The two classes have the same records with addresses of another width, and two of them reordered.
  const wide = bytes[4] === 2;
  const w = wide ? 8 : 4;
  const u16 = (at: number): number => view.getUint16(at, little);
  const u32 = (at: number): number => view.getUint32(at, little);
  const address = (at: number): bigint => (wide ? view.getBigUint64(at, little) : BigInt(u32(at)));
  const size = (at: number): number => Number(address(at));
  const name = (at: number): string => byteString(bytes, at, bytes.indexOf(0, at));

  const segmentAt = (i: number): number => size(24 + w) + i * u16(30 + 3 * w);
  const sectionAt = (i: number): number => size(24 + 2 * w) + i * u16(34 + 3 * w);
  const sectionCount = u16(36 + 3 * w) || size(sectionAt(0) + 8 + 3 * w);
  const namesIndex = u16(38 + 3 * w) === SHN_XINDEX ? u32(sectionAt(0) + 8 + 4 * w) : u16(38 + 3 * w);
  const sectionNames = size(sectionAt(namesIndex) + 8 + 2 * w);

  const sections = Array.from({ length: sectionCount }, (_, i): FinishedSection => {
    const at = sectionAt(i);
    return {
      name: name(sectionNames + u32(at)),
      type: u32(at + 4),
      flags: size(at + 8),
      address: address(at + 8 + w),
      offset: size(at + 8 + 2 * w),
      size: size(at + 8 + 3 * w),
      link: u32(at + 8 + 4 * w),
    };
  });
  const segments = Array.from({ length: u16(32 + 3 * w) }, (_, i): FinishedSegment => {
    const at = segmentAt(i);
    return {
      type: u32(at),
      offset: size(at + w),
      address: address(at + 2 * w),
      loadAddress: address(at + 3 * w),
      fileSize: size(at + 4 * w),
      memorySize: address(at + 5 * w),
    };
  });

  function symbols(): LinkedSymbol[] {
    const table = sections.find((section) => section.type === SHT_SYMTAB);
    if (table === undefined) return [];
    const longIndexes = sections.find((section) => section.type === SHT_SYMTAB_SHNDX);
    const [entrySize, valueAt, infoAt] = wide ? [24, 8, 4] : [16, 4, 12];
    const list: LinkedSymbol[] = [];
    for (let i = 1; i < table.size / entrySize; i++) {
      const at = table.offset + i * entrySize;
      const index = u16(at + infoAt + 2);
      const ordinary = index > 0 && index < SHN_LORESERVE ? sections[index] : undefined;
      list.push({
        name: name(sections[table.link].offset + u32(at)),
        value: address(at + valueAt),
        size: address(at + valueAt + w),
        binding: bytes[at + infoAt] >> 4,
        type: bytes[at + infoAt] & 15,
        visibility: bytes[at + infoAt + 1] & 3,
        section: (index === SHN_XINDEX ? sections[u32(longIndexes!.offset + 4 * i)] : ordinary)?.name,
        defined: index !== 0,
      });
    }
    return list;
  }

  return { entry: address(24), sections, segments, symbols };
}
