// The program headers other than `PT_LOAD` (PHDR 7 to 11 in docs/rules/layout.md). They take no room of their own: each
// describes sections or headers that are in the file already. That takes two steps, since a `PT_NOTE` can give
// bytes to a section that had none: addresses before the sections outside the `PT_LOAD`s are placed, and offsets after.

import { fail } from '../../../base/diagnostic';
import * as elf from '../../../elf/constants';
import type { LinkFacts } from '../../../model/link-facts';
import type { ProgramHeader } from '../../../model/output-file';
import { sizeOfHeaders } from '../../../model/paging';
import type { RelroRange } from '../../../model/segment';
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
import type { PlacedLoads } from './loads';

/** The file with its `PT_LOAD`s in place. */
export interface Surroundings {
  /** All segments, in the order of their headers. */
  readonly listed: readonly FileSegment[];
  readonly loads: PlacedLoads;
  readonly relro: RelroRange | undefined;
  readonly lmas: LoadAddresses;
  readonly link: LinkFacts;
}

const NULL_HEADER: ProgramHeader = {
  type: elf.PT_NULL,
  flags: 0,
  offset: 0,
  address: 0n,
  loadAddress: 0n,
  fileSize: 0,
  memorySize: 0n,
  alignment: 0,
};

const totalSize = (members: readonly Member[]): number => members.reduce((sum, { size }) => sum + size, 0);

/** The first step, in file order: the header as far as it does not depend on its sections' offsets. */
export function preparePointer(segment: FileSegment, around: Surroundings): ProgramHeader {
  const { type, members } = segment;
  const { listed, loads, lmas, link } = around;
  if (type === elf.PT_PHDR && loads.tableHolder === undefined)
    link.diagnostics.error('bad-segment', 'PHDR segment not covered by LOAD segment');
  if (type === elf.PT_DYNAMIC && members.length > 1 && members[0].name !== '.dynamic')
    fail('bad-segment', 'The first section in the PT_DYNAMIC segment is not the .dynamic section');
  if (type === elf.PT_NOTE) for (const member of members) member.type = elf.SHT_NOTE;

  const header = { ...blankHeader(segment, lmas, link), ...placeOfHeaders(segment, around) };
  const loadAddress = segment.loadAddress ?? header.loadAddress;
  const held = sizeOfHeadersIn(segment, listed.length, link.format);
  let memorySize = BigInt(held);
  for (const member of members) {
    const { section, size } = member;
    const allocated = member.flags & elf.SHF_ALLOC;
    if (type === elf.PT_TLS && (allocated || hasBytes(member)))
      memorySize = lmas.distance(section, loadAddress, memorySize);
    if (allocated && (type === elf.PT_TLS || !isThreadBss(member))) memorySize += BigInt(size);
  }
  return { ...header, loadAddress, fileSize: held, memorySize: segment.memorySize ?? memorySize };
}

/** PHDR 8. Nothing for a segment that holds no headers. */
function placeOfHeaders(segment: FileSegment, { loads, link }: Surroundings): Partial<ProgramHeader> {
  if (!segment.fileHeader && !segment.programHeaders) return {};
  const [firstLoad] = loads.headers.keys();
  const holder = segment.fileHeader ? (firstLoad?.fileHeader ? firstLoad : undefined) : loads.tableHolder;
  const load = holder && loads.headers.get(holder);
  const skipped = segment.fileHeader || holder?.fileHeader === false ? 0 : sizeOfHeaders(link.format, 0);
  if (load === undefined) return { offset: skipped };
  return {
    offset: load.offset + skipped,
    address: wrap(load.address + BigInt(skipped)),
    loadAddress: wrap(load.loadAddress + BigInt(skipped)),
  };
}

/** The second step, as listed. Every section has its offset. */
export function describePointer(segment: FileSegment, prepared: ProgramHeader, around: Surroundings): ProgramHeader {
  const { type, members } = segment;
  if (type === elf.PT_GNU_RELRO) return describeRelro(segment, around);
  if (members.length === 0) return prepared;
  if (type === elf.PT_PHDR || type === elf.PT_GNU_STACK)
    return { ...prepared, fileSize: prepared.fileSize + totalSize(members.filter(hasBytes)) };
  if (segment.fileHeader || segment.programHeaders)
    fail(
      'bad-segment',
      `non-load segment ${around.listed.indexOf(segment)} includes file header and/or program header`,
    );

  const { offset } = members[0];
  const last = members.findLast(hasBytes);
  const fileSize = last ? last.offset + last.size - offset : 0;
  const sameInMemory = type === elf.PT_NOTE && members[members.length - 1].flags & elf.SHF_ALLOC;
  return { ...prepared, offset, fileSize, memorySize: sameInMemory ? wrap(BigInt(fileSize)) : prepared.memorySize };
}

function overlaps({ type, members }: FileSegment, { start, end }: RelroRange): boolean {
  if (type !== elf.PT_LOAD || members.length === 0) return false;
  const { address, size, section } = members[members.length - 1];
  return members[0].address < end && wrap(address + BigInt(section.isThreadBss ? 0 : size)) > start;
}

/** The part of a `PT_LOAD` that the loader makes read-only once it has relocated it (PHDR 10 and 11). */
function describeRelro({ flags = elf.PF_R }: FileSegment, around: Surroundings): ProgramHeader {
  const { listed, loads, lmas, link, relro = { start: 0n, end: 0n } } = around;
  const holder = listed.find((segment) => overlaps(segment, relro));
  const load = holder && loads.headers.get(holder);
  const first = holder?.members.find(({ size, address }) => size > 0 && address >= relro.start && address < relro.end);
  if (load === undefined || first === undefined) {
    link.diagnostics.warn('empty-relro', 'unable to allocate any sections to PT_GNU_RELRO segment');
    return NULL_HEADER;
  }
  const { offset, address, section } = first;
  const memorySize = relro.end - address;
  const stored = load.address + BigInt(load.fileSize) - address;
  const fileSize = Number(address >= load.address && stored >= 0n && stored < memorySize ? stored : memorySize);
  const loadAddress = lmas.of(section);
  return { type: elf.PT_GNU_RELRO, flags, offset, address, loadAddress, fileSize, memorySize, alignment: 1 };
}
