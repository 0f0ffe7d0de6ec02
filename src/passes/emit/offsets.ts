// Where each section is in the file, and what the program headers say (FILE and PHDR in docs/rules/layout.md).
//
//   ELF header | program headers | PT_LOAD | PT_LOAD | … | other sections | what the writer adds
//
// Only the `PT_LOAD`s have a say in where sections go: segments/loads.ts. All other segments are then measured
// from where their sections went: segments/pointers.ts.

import { alignUp, ascending, recordSizes } from '../../base/bytes';
import { fail } from '../../base/diagnostic';
import * as elf from '../../elf/constants';
import type { LinkFacts } from '../../model/link-facts';
import type { FileLayout, ProgramHeader } from '../../model/output-file';
import type { OutputSection } from '../../model/output-section';
import { congruentOffset, filePageSize, sizeOfHeaders } from '../../model/paging';
import type { Placement } from '../../model/placement';
import type { DraftHeader } from './draft-header';
import { type FileSegment, fileSegments, hasBytes, isThreadBss, LoadAddresses } from './segments/file-segment';
import { placeLoads } from './segments/loads';
import { describePointer, preparePointer } from './segments/pointers';

export interface Offsets extends Pick<FileLayout, 'programHeaders' | 'programHeadersOffset' | 'end'> {
  readonly adjustedLmas: ReadonlyMap<OutputSection, bigint>;
}

const RWX = elf.PF_R | elf.PF_W | elf.PF_X;

/** Gives each header that is not late its offset, and may change its type. */
export function assignOffsets(headers: readonly DraftHeader[], placement: Placement, link: LinkFacts): Offsets {
  const waiting = headers.filter(({ index, late }) => index > 0 && !late);
  if (link.options.kind === 'relocatable')
    return { programHeaders: [], programHeadersOffset: 0, end: placeInTurn(waiting, link), adjustedLmas: new Map() };

  const listed = fileSegments(placement.segments, headers);
  const ordered = [...listed].sort(byFileOrder);
  const lmas = new LoadAddresses(link.diagnostics);
  const room = listed.length > 0 ? placement.segmentRoom : 0;
  const loads = placeLoads(ordered.filter(isLoad), { room, listed }, lmas, link);
  const context = { loads, lmas, link, listed, relro: placement.relro };
  const placed = new Set<DraftHeader>(listed.filter(isLoad).flatMap(({ members }) => members));
  const pointers = new Map<FileSegment, ProgramHeader>();
  for (const segment of ordered.filter((each) => !isLoad(each))) {
    pointers.set(segment, preparePointer(segment, context));
    placeThreadLocalZeros(segment, placed, loads.end);
  }

  const rest = waiting.filter((header) => hasBytes(header) && !placed.has(header));
  if (!waiting.filter(isAllocatedWithBytes).every(({ type }) => type === elf.SHT_NOTE)) warnOfUnloaded(rest, link);
  const end = placeOutsideLoads(rest, loads.end, link);

  const programHeaders = listed.map(
    (segment) =>
      loads.headers.get(segment) ?? describePointer(segment, pointers.get(segment) as ProgramHeader, context),
  );
  const programHeadersOffset = listed.length > 0 ? loads.tableOffset : 0;
  return { programHeaders, programHeadersOffset, end, adjustedLmas: lmas.adjusted };
}

const isLoad = ({ type }: FileSegment): boolean => type === elf.PT_LOAD;
const isAllocatedWithBytes = (header: DraftHeader): boolean => (header.flags & elf.SHF_ALLOC) !== 0 && hasBytes(header);

/** FILE 2. */
function byFileOrder(a: FileSegment, b: FileSegment): number {
  const rank = ({ type }: FileSegment): number => (type === elf.PT_NULL ? 2 ** 32 : type);
  const lma = ({ loadAddress, sections }: FileSegment): bigint => loadAddress ?? sections[0]?.lma ?? 0n;
  return (
    rank(a) - rank(b) || Number(b.fileHeader) - Number(a.fileHeader) || (isLoad(a) ? ascending(lma(a), lma(b)) : 0)
  );
}

/** The most that the offset of a section outside all segments is aligned to. */
export const mostAlignmentInFile = ({ format, options }: LinkFacts): number =>
  options.kind === 'relocatable' && options.gnu.partialLinkAlignsToWord ? recordSizes(format).word : Infinity;

/** With `-r` (FILE 11). Returns the end. */
function placeInTurn(headers: readonly DraftHeader[], link: LinkFacts): number {
  const most = mostAlignmentInFile(link);
  let free = sizeOfHeaders(link.format, 0);
  for (const header of headers) {
    header.offset = alignUp(free, Math.min(header.alignment, most));
    free = header.offset + (hasBytes(header) ? header.size : 0);
  }
  return free;
}

/** A `.tbss` that no `PT_LOAD` holds still gives its offset to a `PT_TLS` (FILE 10). */
function placeThreadLocalZeros({ members }: FileSegment, placed: Set<DraftHeader>, free: number): void {
  for (const member of members) {
    if (!isThreadBss(member) || placed.has(member)) continue;
    member.offset = congruentOffset(free, member.address, member.section.alignment);
    placed.add(member);
  }
}

function warnOfUnloaded(headers: readonly DraftHeader[], { diagnostics }: LinkFacts): void {
  for (const { name, size } of headers.filter(isAllocatedWithBytes))
    if (size > 0) diagnostics.warn('section-outside-segments', `allocated section \`${name}' not in segment`);
}

/** FILE 9. Returns the end. */
function placeOutsideLoads(headers: readonly DraftHeader[], start: number, { options }: LinkFacts): number {
  let free = start;
  for (const header of headers) {
    const { flags, size, address, alignment } = header;
    if (flags & elf.SHF_ALLOC) {
      const unit = size > 0 && options.magic === 'paged' ? filePageSize(options) : alignment;
      header.offset = congruentOffset(free, address, unit);
    } else header.offset = alignUp(free, alignment);
    free = header.offset + size;
  }
  return free;
}

/** PHDR 12. */
export function warnOfPermissions(
  headers: readonly ProgramHeader[],
  { diagnostics, outputPath, options }: LinkFacts,
): void {
  const report = (what: string): void =>
    options.rwxIsError
      ? fail('rwx-segment', `${outputPath} has ${what}`)
      : diagnostics.warn('rwx-segment', `${outputPath} has ${what}`);
  for (const { type, flags, memorySize } of headers) {
    if (memorySize === 0n) continue;
    if (type === elf.PT_LOAD && (flags & RWX) === RWX) report('a LOAD segment with RWX permissions');
    if (type === elf.PT_TLS && flags & elf.PF_X) report('a TLS segment with execute permission');
  }
}
