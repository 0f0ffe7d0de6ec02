// Gives the `PT_LOAD`s their places in the file (FILE 3 to 8 and 12, and PHDR 4 to 6 in docs/rules/layout.md). The file
// holds a picture of each one's memory, so once a segment's start is chosen, every section's offset follows from its
// LMA.
//
//   | headers | lead | .text | gap | .data | .bss |
//   |<------------- p_filesz ------------->|
//   |<------------- p_memsz -------------------->|

import { fail } from '../../../base/diagnostic';
import { SHT_NOBITS } from '../../../elf/constants';
import type { LinkFacts } from '../../../model/link-facts';
import type { ProgramHeader } from '../../../model/output-file';
import { congruentOffset, filePageSize, largestAlignment, sizeOfHeaders } from '../../../model/paging';
import { CONTENTS, LOAD } from '../../../model/section';
import { wrap } from '../../../script/arithmetic';
import {
  blankHeader,
  type FileSegment,
  hasBytes,
  isThreadBss,
  type LoadAddresses,
  type Member,
  sizeOfHeadersIn,
} from './file-segment';

export interface PlacedLoads {
  /** In file order. */
  readonly headers: ReadonlyMap<FileSegment, ProgramHeader>;
  /** The first that holds the program headers. */
  readonly tableHolder: FileSegment | undefined;
  /** `e_phoff`. */
  readonly tableOffset: number;
  /** The first free offset. */
  readonly end: number;
}

/** The program headers, and how many there is room for. */
interface Table {
  readonly listed: readonly FileSegment[];
  readonly room: number;
}

/** `loads` are in file order. */
export function placeLoads(
  loads: readonly FileSegment[],
  { room, listed }: Table,
  lmas: LoadAddresses,
  link: LinkFacts,
): PlacedLoads {
  const headers = new Map<FileSegment, ProgramHeader>();
  const tableHolder = loads.find(({ programHeaders }) => programHeaders);
  let tableOffset = sizeOfHeaders(link.format, 0);
  const tableSize = sizeOfHeaders(link.format, room) - tableOffset;
  let free = tableHolder ? tableOffset : tableOffset + tableSize;
  for (const segment of loads) {
    const headersAt = segment === tableHolder && !segment.fileHeader ? free : 0;
    if (segment === tableHolder) free += tableSize;
    const held = sizeOfHeadersIn(segment, listed.length, link.format);
    const { header, end } = placeLoad(segment, { free, held, headersAt }, lmas, link);
    if (segment.programHeaders && !segment.fileHeader) tableOffset = header.offset;
    const number = link.options.gnu.strayWarningCountsHeaders ? listed.indexOf(segment) : headers.size;
    warnOfStrays(segment, header, number, link);
    headers.set(segment, header);
    free = end;
  }
  return { headers, tableHolder, tableOffset, end: free };
}

/** FILE 12. A segment is laid out by LMAs, and has only one distance between those and VMAs. */
function warnOfStrays({ members }: FileSegment, load: ProgramHeader, index: number, { diagnostics }: LinkFacts): void {
  const fills = (member: Member): boolean => member.size > 0 && !isThreadBss(member);
  const hasOverlay = members.some(
    (member, i) => i > 0 && member.address === members[i - 1].address && fills(member) && fills(members[i - 1]),
  );
  const inFile = ({ offset, size }: Member): boolean =>
    offset >= load.offset && offset + size <= load.offset + load.fileSize;
  const inMemory = ({ address, size }: Member): boolean =>
    address >= load.address && address + BigInt(size) <= load.address + load.memorySize;
  let notes: string[] | undefined;
  for (const member of members) {
    if (isThreadBss(member)) continue;
    if ((!hasBytes(member) || inFile(member)) && (hasOverlay || inMemory(member))) continue;
    notes ??= [`The segment holds ${members.map(({ name }) => name).join(' ')}.`];
    const text = `section \`${member.name}' can't be allocated in segment ${index}`;
    diagnostics.warn('section-outside-segments', text, { notes });
  }
}

/** The file when a segment has its turn. */
interface Turn {
  readonly free: number;
  /** The size of the headers that the segment holds, and where it starts if it holds any. */
  readonly held: number;
  readonly headersAt: number;
}

function placeLoad(
  segment: FileSegment,
  { free, held, headersAt }: Turn,
  lmas: LoadAddresses,
  link: LinkFacts,
): { header: ProgramHeader; end: number } {
  const { members } = segment;
  const blank = blankHeader(segment, lmas, link);
  const alignment = statedAlignment(segment, blank, link);
  if (members.length === 0) {
    const offset = held > 0 ? headersAt : free;
    return {
      header: { ...blank, alignment, offset, fileSize: free - offset, memorySize: BigInt(free - offset) },
      end: free,
    };
  }
  for (const member of members) if (!(member.section.flags & (LOAD | CONTENTS))) member.type = SHT_NOBITS;

  const first = congruentOffset(free, blank.address, blank.alignment);
  const hugs = link.options.gnu.programHeadersHugSections && !segment.fileHeader;
  const offset = held > 0 && !hugs ? headersAt : first - held;
  const lead = BigInt(first - offset);
  const address = blank.address - lead;
  const loadAddress = segment.loadAddress ?? blank.loadAddress - lead;
  if (segment.fileHeader && (address < 0n || loadAddress < 0n))
    fail('no-room-for-headers', 'not enough room for program headers, try linking with -N');

  const placed = {
    ...blank,
    alignment,
    offset,
    address: wrap(address),
    loadAddress: wrap(loadAddress),
  };
  const { fileSize, memorySize, end } = placeMembers(members, placed, lead, lmas);
  for (const member of link.options.gnu.threadZerosAreAligned ? members.filter(isThreadBss) : [])
    member.offset = congruentOffset(member.offset, member.address, member.section.alignment);
  if (members.some(hasBytes)) return { header: { ...placed, fileSize, memorySize }, end };
  // Nothing is read from the file, so any offset with the right remainder will do (FILE 6).
  const page = filePageSize(link.options);
  const anywhere = held > 0 ? offset : offset % page || (link.options.gnu.bytelessSegmentAvoidsZero ? page : 0);
  return { header: { ...placed, offset: anywhere, fileSize: held, memorySize }, end: free };
}

/** `-z common-page-size` may have raised the size of a page. */
function statedAlignment(
  { sections }: FileSegment,
  { alignment }: ProgramHeader,
  { emulation, given }: LinkFacts,
): number {
  if (!emulation.understatesPages || given.maxPageSize !== undefined) return alignment;
  return Math.min(alignment, largestAlignment(sections, Number(emulation.maxPageSize)));
}

/** `lead` is the room that the segment has before its first section, for headers. */
function placeMembers(
  members: readonly Member[],
  { offset, loadAddress }: ProgramHeader,
  lead: bigint,
  lmas: LoadAddresses,
): { fileSize: number; memorySize: bigint; end: number } {
  let memorySize = lead;
  let fileSize = 0;
  let origin = offset;
  let end = offset + Number(lead);
  for (const [i, member] of members.entries()) {
    const inMemory = !isThreadBss(member);
    const distance = inMemory ? lmas.distance(member.section, loadAddress, memorySize) : memorySize;
    if (inMemory) memorySize = distance + BigInt(member.size);
    if (hasBytes(member)) {
      member.offset = origin + Number(distance);
      fileSize = Number(distance) + member.size;
      end = member.offset + member.size;
      continue;
    }
    if (i === 0) {
      // Quirk: padding before a first section that has no bytes is stored twice (FILE 8).
      const padding = Number(distance - lead);
      origin += padding;
      end += padding;
    }
    member.offset = end;
  }
  return { fileSize, memorySize, end };
}
