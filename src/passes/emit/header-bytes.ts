// The three kinds of header in an ELF file. The file's own says what it is and where the other two
// tables are. Program headers tell a loader what to copy where. Section headers are for tools.

import { type Encoding, type RecordWriter, recordSizes } from '../../base/bytes';
import * as elf from '../../elf/constants';
import type { Options } from '../../model/options';
import type { FileLayout, SectionTable } from '../../model/output-file';
import type { DraftHeader } from './draft-header';

interface Identity {
  kind: Options['kind'];
  machine: number;
  osabi: number;
  flags: number;
  entry: bigint;
}

function fileType(kind: Options['kind'], { programHeaders }: FileLayout): number {
  if (kind !== 'pie') return { relocatable: elf.ET_REL, executable: elf.ET_EXEC, shared: elf.ET_DYN }[kind];
  // A position-independent executable that is linked away from zero is, to a loader, an ordinary one.
  return programHeaders.some(({ type, address }) => type === elf.PT_LOAD && address === 0n) ? elf.ET_DYN : elf.ET_EXEC;
}

/** Before the section headers, since counts that do not fit in 16 bits here go into the first of those. */
export function writeFileHeader(
  out: RecordWriter,
  format: Encoding,
  { kind, machine, osabi, flags, entry }: Identity,
  { all, sectionNames }: SectionTable<DraftHeader>,
  layout: FileLayout,
  sectionHeadersOffset: number,
): void {
  const { programHeaders, programHeadersOffset } = layout;
  const sizes = recordSizes(format);
  if (all.length >= elf.SHN_LORESERVE) all[0].size = all.length;
  if (sectionNames.index >= elf.SHN_LORESERVE) all[0].link = sectionNames.index;
  if (programHeaders.length >= 0xffff) all[0].info = programHeaders.length;

  out.copy(Uint8Array.of(0x7f, 0x45, 0x4c, 0x46, format.wide ? 2 : 1, format.little ? 1 : 2, 1, osabi));
  out.at = 16;
  out.u16(fileType(kind, layout)).u16(machine).u32(1);
  out.address(entry).word(programHeadersOffset).word(sectionHeadersOffset);
  out.u32(flags).u16(sizes.header);
  out.u16(programHeaders.length > 0 ? sizes.segment : 0).u16(Math.min(programHeaders.length, 0xffff));
  out.u16(sizes.section).u16(all[0].size ? 0 : all.length);
  out.u16(all[0].link ? elf.SHN_XINDEX : sectionNames.index);
}

export function writeProgramHeaders(out: RecordWriter, { wide }: Encoding, { programHeaders }: FileLayout): void {
  for (const header of programHeaders) {
    out.u32(header.type);
    if (wide) out.u32(header.flags);
    out.word(header.offset).address(header.address).address(header.loadAddress);
    out.word(header.fileSize).address(header.memorySize);
    if (!wide) out.u32(header.flags);
    out.word(header.alignment);
  }
}

export function writeSectionHeaders(
  out: RecordWriter,
  { all }: SectionTable<DraftHeader>,
  nameOffset: (header: DraftHeader) => number,
): void {
  for (const header of all) {
    const { section } = header;
    out.u32(header.index === 0 ? 0 : nameOffset(header)).u32(header.type);
    out.word(header.flags >>> 0).address(header.address);
    out.word(header.offset).word(header.size);
    out.u32(header.link).u32(header.info || section?.tableInfo || (section?.info ?? 0));
    out.word(header.alignment).word(section?.tableEntrySize || section?.entrySize || header.entrySize);
  }
}
