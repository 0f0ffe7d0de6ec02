// A build id names one build of a program, so that a debugger can match an image with its debug
// information. It is usually a digest, and so is worked out last, from the finished file.

import { recordSizes, viewOf } from '../../base/bytes';
import {
  BUILD_ID_SECTION,
  PACKAGE_SECTION,
  SHN_XINDEX,
  SHT_NOBITS,
  SHT_NULL,
  SHT_SYMTAB,
  SHT_SYMTAB_SHNDX,
} from '../../elf/constants';
import { literalId, NOTE_HEADER_SIZE } from '../../elf/note-bytes';
import { type ElfHeader, readHeader, SectionHeaders } from '../../elf/read-object';
import type { LinkFacts } from '../../model/link-facts';
import type { OutputSection } from '../../model/output-section';
import { GENERATED, type InputSection } from '../../model/section';
import { forgetSectionHeaders } from './no-section-headers';

/** Fills in `note`, in the finished file `elf`. */
export function writeBuildId(elf: Uint8Array, note: InputSection, link: LinkFacts): void {
  if (!note.placed) {
    link.diagnostics.warn('build-id-discarded', `${BUILD_ID_SECTION} section discarded, --build-id ignored`, {
      subject: { kind: 'discarded', section: note },
    });
    return;
  }
  const inFile = ({ output, offset, size }: InputSection): Uint8Array => {
    const { fileOffset } = output as OutputSection;
    return elf.subarray(fileOffset + offset, fileOffset + offset + size);
  };
  // A script can put a note where it has no bytes, as in a NOLOAD section.
  const file = new FinishedFile(elf, link.outputPath, link.options.noSectionHeaders === true);
  const notes = note.file.sections.filter(
    (section) =>
      (section === note || (section.name === PACKAGE_SECTION && section.flags & GENERATED)) &&
      section.placed &&
      file.headers.type((section.output as OutputSection).index) !== SHT_NOBITS,
  );

  // The digest sees the linker's own notes as zeroes, headers and all.
  for (const section of notes) inFile(section).fill(0);
  const style = link.options.buildId as string;
  const id =
    style === 'sha1' || style === 'md5'
      ? link.host.hash(style, file.digestedParts(link.options.mapLocals === true && link.options.map !== undefined))
      : style === 'uuid'
        ? link.host.randomBytes(16)
        : literalId(style);
  note.data.set(id, NOTE_HEADER_SIZE);
  for (const section of notes) inFile(section).set(section.data);
}

class FinishedFile {
  readonly headers: SectionHeaders;
  private readonly file: ElfHeader;
  private readonly count: number;
  private readonly namesIndex: number;
  /** By a name's offset. */
  private readonly nameNumbers = new Map<number, number>();

  constructor(
    private readonly elf: Uint8Array,
    path: string,
    private readonly bare: boolean,
  ) {
    const header = readHeader(path, elf);
    this.file = header;
    this.headers = new SectionHeaders({ ...header, view: viewOf(elf) });
    this.count = header.sectionCount || this.headers.size(0);
    this.namesIndex = header.namesIndex === SHN_XINDEX ? this.headers.link(0) : header.namesIndex;
  }

  /**
   * What GNU ld digests: the ELF header, the program headers, then each section's header and bytes.
   * The offsets of tables and sections count as 0, and the tables of symbols and names as empty.
   * Quirk: the symbols' names do count once a map has listed local symbols.
   */
  *digestedParts(withNames: boolean): Iterable<Uint8Array> {
    const { elf, file, headers, count } = this;
    const { word, header, segment, section } = recordSizes(file);
    const blanked = (at: number, size: number, from: number, length: number): Uint8Array =>
      new Uint8Array(elf.subarray(at, at + size)).fill(0, from, from + length);
    const fileHeader = blanked(0, header, 24 + word, 2 * word);
    yield this.bare ? forgetSectionHeaders(fileHeader, file) : fileHeader;
    const segmentCount = viewOf(elf).getUint16(header - 8, file.little);
    yield elf.subarray(header, header + segmentCount * segment);

    const unseen = new Set([this.namesIndex]);
    for (let i = 1; i < count; i++)
      if (headers.type(i) === SHT_SYMTAB) unseen.add(i).add(withNames ? i : headers.link(i));
    for (let i = 0; i < count; i++) {
      const record = blanked(file.sectionHeaders + i * section, section, 8 + 2 * word, word);
      yield this.bare && i > 0 ? this.unnamed(record, i) : record;
      const type = headers.type(i);
      if (type === SHT_NULL || type === SHT_NOBITS || type === SHT_SYMTAB_SHNDX || unseen.has(i)) continue;
      yield elf.subarray(headers.offset(i), headers.offset(i) + headers.size(i));
    }
  }

  /**
   * Quirk: with `-z nosectionheader` the headers count all the same. There is no table of names, so that is empty and
   * each name is a serial number: 3 for the table's own, and from 4 for the rest.
   */
  private unnamed(record: Uint8Array, index: number): Uint8Array {
    const { file, nameNumbers } = this;
    const { word } = recordSizes(file);
    const view = viewOf(record);
    const name = view.getUint32(0, file.little);
    if (!nameNumbers.has(name)) nameNumbers.set(name, index === this.namesIndex ? 3 : nameNumbers.size + 4);
    view.setUint32(0, nameNumbers.get(name) as number, file.little);
    return index === this.namesIndex ? record.fill(0, 8 + 3 * word, 8 + 4 * word) : record;
  }
}
