// Gives sections and segments their places in the file. A loader maps whole pages, so a segment's
// offset must equal its address modulo the page size: that is why ELF files have gaps.

import { alignUp, recordSizes } from '../../base/bytes';
import { fail } from '../../base/diagnostic';
import { hex } from '../../base/text';
import * as elf from '../../elf/constants';
import type { Segment } from '../../model/layout';
import type { OutputSection } from '../../model/output-section';
import { CONTENTS, LOAD } from '../../model/section';
import type { LinkFacts } from '../../model/target';
import { wrap } from '../../script/arithmetic';
import { inLoadOrder } from '../place/segments';
import type { SectionHeader } from './headers';

export interface ProgramHeader {
  type: number;
  flags: number;
  offset: number;
  address: bigint;
  loadAddress: bigint;
  fileSize: number;
  memorySize: bigint;
  alignment: number;
}

const blank = (): ProgramHeader => ({
  type: 0,
  flags: 0,
  offset: 0,
  address: 0n,
  loadAddress: 0n,
  fileSize: 0,
  memorySize: 0n,
  alignment: 0,
});

/** How far `offset` must advance to agree with `address` modulo `unit`. */
const congruenceGap = (address: bigint, offset: number, unit: number): number =>
  Number(wrap(address - BigInt(offset)) % BigInt(unit || 1));

const hasBytes = (header: SectionHeader): boolean => header.type !== elf.SHT_NOBITS;

const isProgramBytes = (header: SectionHeader): boolean =>
  (header.flags & elf.SHF_ALLOC) !== 0 && hasBytes(header) && header.type !== elf.SHT_NOTE;

export class FileLayout {
  readonly programHeaders: ProgramHeader[] = [];
  programHeadersOffset = 0;
  /** The first free byte. */
  end: number;
  /** The PT_LOAD that holds the program headers. */
  headerLoad: { segment: Segment; header: ProgramHeader } | undefined;
  private readonly sizes: ReturnType<typeof recordSizes>;
  private readonly paged: boolean;
  private readonly page: number;
  private tableSize = 0;

  constructor(
    private readonly headers: readonly SectionHeader[],
    private readonly link: LinkFacts,
  ) {
    this.sizes = recordSizes(link.format);
    this.end = this.sizes.header;
    this.paged = link.options.magic === 'paged';
    this.page = this.paged ? Number(link.options.maxPageSize) : 1;
  }

  /** Puts a section at the end of the file. */
  append(header: SectionHeader): void {
    header.offset = alignUp(this.end, header.alignment || 1);
    this.end = header.offset + (hasBytes(header) ? header.size : 0);
  }

  placeObjectSections(): void {
    for (const header of this.headers.slice(1)) if (!header.late) this.append(header);
  }

  placeProgram(
    segments: readonly Segment[],
    segmentRoom: number,
    relro: { start: bigint; end: bigint } | undefined,
  ): void {
    this.tableSize = segmentRoom * this.sizes.segment;
    for (const segment of segments) {
      segment.sections = inLoadOrder(segment.sections);
      this.programHeaders.push(blank());
    }
    const order = inFileOrder(segments);
    const holder = segments[order.find((i) => segments[i].type === elf.PT_LOAD && segments[i].programHeaders) ?? -1];
    this.headerLoad = holder && { segment: holder, header: this.programHeaders[segments.indexOf(holder)] };
    if (segments.length > 0) this.programHeadersOffset = this.sizes.header;
    if (segments.length > 0 && !holder) this.end += this.tableSize;
    const first = segments[order[0]]?.fileHeader ? this.programHeaders[order[0]] : undefined;
    for (const [position, i] of order.entries()) {
      this.placeSegment(segments[i], this.programHeaders[i], first);
      if (segments[i].type === elf.PT_LOAD) this.warnOfMisfits(segments[i].sections, this.programHeaders[i], position);
    }

    for (const header of this.headers.slice(1))
      if (header.offset === 0 && hasBytes(header) && !header.late) this.placeLoose(header);
    segments.forEach((segment, i) => {
      if (segment.type === elf.PT_GNU_RELRO) this.programHeaders[i] = this.relroHeader(segments, i, relro);
      else if (segment.type === elf.PT_GNU_STACK)
        this.programHeaders[i].memorySize = segment.memorySize || this.programHeaders[i].memorySize;
      else if (segment.type !== elf.PT_LOAD && segment.type !== elf.PT_PHDR) this.pointAtSections(segment, i);
    });
    this.warnOfPermissions();
  }

  private headerOf(section: OutputSection): SectionHeader {
    return this.headers[section.index];
  }

  private placeSegment(segment: Segment, out: ProgramHeader, withFileHeader: ProgramHeader | undefined): void {
    const { type, sections } = segment;
    const [first] = sections;
    const loads = type === elf.PT_LOAD;
    out.type = type;
    out.flags = segment.flags ?? (sections.length > 0 || segment.fileHeader || segment.programHeaders ? elf.PF_R : 0);
    out.address = first?.vma ?? segment.address ?? 0n;
    out.loadAddress = segment.loadAddress ?? first?.lma ?? 0n;
    const strictest = sections.reduce((most, { alignment }) => Math.max(most, alignment), loads ? this.page : 0);
    out.alignment = segment.alignment || (first || (loads && this.paged) ? strictest : this.sizes.word);
    if (segment === this.headerLoad?.segment) {
      if (!segment.fileHeader) out.offset = this.end;
      this.end += this.tableSize;
    }

    // A segment with no bytes in the file needs a fitting offset, but not the gap that leads up to it.
    let lent = 0;
    let empty = false;
    if (loads && first) {
      for (const section of sections)
        if (!(section.flags & (LOAD | CONTENTS))) this.headerOf(section).type = elf.SHT_NOBITS;
      empty = !sections.some((section) => hasBytes(this.headerOf(section)));
      const gap = congruenceGap(out.address, this.end, strictest);
      this.end += gap;
      if (empty) lent = gap;
    } else if (type === elf.PT_DYNAMIC && sections.length > 1 && first.name !== '.dynamic') {
      fail('bad-segment', 'The first section in the PT_DYNAMIC segment is not the .dynamic section');
    } else if (type === elf.PT_NOTE) {
      for (const section of sections) this.headerOf(section).type = section.elfType = elf.SHT_NOTE;
    }

    this.includeHeaders(segment, out, withFileHeader);
    if (loads && (segment.fileHeader || segment.programHeaders)) {
      const gap = this.end - out.offset - out.fileSize;
      if (!empty) out.fileSize += gap;
      out.memorySize += BigInt(gap);
    } else if (loads) out.offset = empty ? this.end % Math.max(this.page, 1) : this.end;

    for (const [i, section] of sections.entries()) lent = this.placeSection(section, segment, out, i === 0, lent);
    this.end -= lent;
    if (type === elf.PT_PHDR && !this.headerLoad)
      this.link.diagnostics.error('bad-segment', 'PHDR segment not covered by LOAD segment');
  }

  /** A segment is formed by load addresses, so a section may turn out to run, or to be stored, outside it. */
  private warnOfMisfits(sections: readonly OutputSection[], out: ProgramHeader, position: number): void {
    const headers = sections.map((section) => this.headerOf(section));
    const sizeOf = (header: SectionHeader): number =>
      hasBytes(header) || !(header.flags & elf.SHF_TLS) ? header.size : 0;
    // The members of an overlay run outside it on purpose.
    const overlaid = sections.some(
      (section, i) => i > 0 && section.vma === sections[i - 1].vma && sizeOf(headers[i]) * sizeOf(headers[i - 1]) !== 0,
    );
    for (const header of headers) {
      if (!hasBytes(header) && header.flags & elf.SHF_TLS) continue;
      const { address, offset, size, name } = header;
      const inFile = !hasBytes(header) || (offset >= out.offset && offset + size <= out.offset + out.fileSize);
      const inMemory = overlaid || (address >= out.address && address + BigInt(size) <= out.address + out.memorySize);
      if (inFile && inMemory) continue;
      this.link.diagnostics.warn(
        'section-outside-segments',
        `section \`${name}' can't be allocated in segment ${position}`,
        { notes: [`The segment holds ${sections.map(({ name }) => name).join(' ')}.`] },
      );
    }
  }

  private includeHeaders(segment: Segment, out: ProgramHeader, withFileHeader: ProgramHeader | undefined): void {
    const { fileHeader, programHeaders } = segment;
    if (!fileHeader && !programHeaders) return;
    const ownLoadAddress = segment.loadAddress !== undefined;
    out.fileSize = (fileHeader ? this.sizes.header : 0) + (programHeaders ? this.tableSize : 0);
    out.memorySize = BigInt(out.fileSize);
    if (segment.type === elf.PT_LOAD) {
      if (!fileHeader) this.programHeadersOffset = out.offset;
      if (segment.sections.length === 0) return;
      const lead = BigInt(this.end - out.offset);
      if (fileHeader && (out.address < lead || (!ownLoadAddress && out.loadAddress < lead))) {
        fail('no-room-for-headers', 'not enough room for program headers, try linking with -N');
      }
      out.address = wrap(out.address - lead);
      if (!ownLoadAddress) out.loadAddress = wrap(out.loadAddress - lead);
      return;
    }
    const holder = fileHeader ? withFileHeader : this.headerLoad?.header;
    const skip = !fileHeader && (this.headerLoad?.segment.fileHeader ?? true) ? this.sizes.header : 0;
    if (!fileHeader) out.offset = (holder?.offset ?? 0) + skip;
    if (holder === undefined) return;
    out.address = holder.address + BigInt(skip);
    if (!ownLoadAddress) out.loadAddress = holder.loadAddress + BigInt(skip);
  }

  /** Returns how much of the file's current end is only lent to sections that have no bytes. */
  private placeSection(
    section: OutputSection,
    segment: Segment,
    out: ProgramHeader,
    isFirst: boolean,
    lentBefore: number,
  ): number {
    const header = this.headerOf(section);
    const loads = segment.type === elf.PT_LOAD;
    const stored = hasBytes(header);
    const allocated = (header.flags & elf.SHF_ALLOC) !== 0;
    const takesMemory = allocated && (stored || !(header.flags & elf.SHF_TLS) || segment.type === elf.PT_TLS);
    let lent = lentBefore;

    if ((loads || segment.type === elf.PT_TLS) && (stored || takesMemory)) {
      const reached = wrap(out.loadAddress + out.memorySize);
      if (section.lma !== reached && (section.lma < reached || reached < out.loadAddress)) {
        this.link.diagnostics.warn(
          'load-address-adjusted',
          `section ${section.name} lma ${section.lma === 0n ? 0 : hex(section.lma)} adjusted to ${hex(reached)}`,
        );
        section.lma = reached;
      }
      let gap = Number(section.lma - reached);
      out.memorySize += section.lma - reached;
      if (loads && stored) {
        // Zero-filled sections in front of one with contents must be stored after all.
        lent = 0;
        gap = Math.max(gap, Number(out.memorySize) - out.fileSize);
      }
      if (loads && (stored || isFirst)) this.end += gap;
      if (loads && !stored && isFirst) lent += gap;
      if (stored) out.fileSize += gap;
    }
    if (loads) {
      header.offset = this.end;
      if (stored) this.end += header.size;
    } else if (!stored && header.flags & elf.SHF_TLS && header.offset === 0) {
      header.offset = this.end + congruenceGap(header.address, this.end, section.alignment);
    }
    if (stored) out.fileSize += header.size;
    if (takesMemory) out.memorySize += BigInt(header.size);
    if (segment.flags === undefined)
      out.flags |= (header.flags & elf.SHF_EXECINSTR ? elf.PF_X : 0) | (header.flags & elf.SHF_WRITE ? elf.PF_W : 0);
    return lent;
  }

  /** For a section that is in no PT_LOAD. */
  private placeLoose(header: SectionHeader): void {
    if (!(header.flags & elf.SHF_ALLOC)) {
      this.append(header);
      return;
    }
    // A file that has nothing to load but notes passes for one of separate debug information.
    if (header.size !== 0 && this.headers.some(isProgramBytes))
      this.link.diagnostics.warn('section-outside-segments', `allocated section \`${header.name}' not in segment`);
    header.offset =
      this.end +
      congruenceGap(header.address, this.end, this.paged && header.size !== 0 ? this.page : header.alignment);
    this.end = header.offset + header.size;
  }

  private pointAtSections(segment: Segment, index: number): void {
    const headers = segment.sections.map((section) => this.headerOf(section));
    if (headers.length === 0) return;
    if (segment.fileHeader || segment.programHeaders)
      fail('bad-segment', `non-load segment ${index} includes file header and/or program header`);
    const out = this.programHeaders[index];
    const last = headers.findLast(hasBytes);
    out.offset = headers[0].offset;
    out.fileSize = last ? last.offset + last.size - out.offset : 0;
    if (last && segment.type === elf.PT_NOTE && last.flags & elf.SHF_ALLOC) out.memorySize = BigInt(out.fileSize);
  }

  private relroHeader(segments: readonly Segment[], index: number, relro = { start: 0n, end: 0n }): ProgramHeader {
    const { start, end } = relro;
    const reaches = ({ type, sections }: Segment): boolean => {
      const last = sections.at(-1);
      return (
        type === elf.PT_LOAD &&
        !!last &&
        last.vma + BigInt(last.isThreadBss ? 0 : last.size) > start &&
        sections[0].vma < end
      );
    };
    const holder = start < end ? segments.findIndex(reaches) : -1;
    const first = segments[holder]?.sections.find(
      ({ vma: address, size }) => address >= start && address < end && size !== 0,
    );
    if (first === undefined) {
      this.link.diagnostics.warn('empty-relro', 'unable to allocate any sections to PT_GNU_RELRO segment');
      return blank();
    }
    const load = this.programHeaders[holder];
    const { vma: address, lma: loadAddress } = first;
    const fileSize = Number(end - address);
    const stored = Number(wrap(load.address + BigInt(load.fileSize) - address));
    const { offset } = this.headerOf(first);
    const flags = segments[index].flags ?? elf.PF_R;
    return {
      type: elf.PT_GNU_RELRO,
      flags,
      offset,
      address,
      loadAddress,
      fileSize: Math.min(fileSize, stored),
      memorySize: end - address,
      alignment: 1,
    };
  }

  private warnOfPermissions(): void {
    const { options, diagnostics, outputPath } = this.link;
    for (const { type, flags, memorySize } of options.warnRwxSegments ? this.programHeaders : []) {
      if (memorySize === 0n) continue;
      if (type === elf.PT_TLS && flags & elf.PF_X)
        diagnostics.warn('rwx-segment', `${outputPath} has a TLS segment with execute permission`);
      if (type === elf.PT_LOAD && (flags & 7) === 7)
        diagnostics.warn('rwx-segment', `${outputPath} has a LOAD segment with RWX permissions`);
    }
  }
}

/** The indexes of the segments in the order that their contents go into the file: by type, and loads by load address. */
function inFileOrder(segments: readonly Segment[]): number[] {
  const storedAt = ({ type, loadAddress, sections }: Segment): bigint =>
    type === elf.PT_LOAD ? (loadAddress ?? sections[0]?.lma ?? 0n) : 0n;
  const rank = ({ type }: Segment): number => (type === elf.PT_NULL ? 2 ** 32 : type);
  return [...segments.keys()].sort((i, j) => {
    const [a, b] = [segments[i], segments[j]];
    return rank(a) - rank(b) || Number(b.fileHeader) - Number(a.fileHeader) || Number(storedAt(a) - storedAt(b));
  });
}
