// A segment as the file sees it, and what segments of all types have in common: the fields that do not depend on
// offsets (PHDR 1 to 3 in docs/rules/layout.md), and the demand that sections follow one another in memory (FILE 7).

import { type Encoding, recordSizes } from '../../../base/bytes';
import type { Diagnostics } from '../../../base/diagnostic';
import { hex } from '../../../base/text';
import * as elf from '../../../elf/constants';
import type { LinkFacts } from '../../../model/link-facts';
import { inLoadOrder } from '../../../model/load-order';
import type { ProgramHeader } from '../../../model/output-file';
import type { OutputSection } from '../../../model/output-section';
import { filePageSize, largestAlignment } from '../../../model/paging';
import type { PlacedSegment } from '../../../model/segment';
import { wrap } from '../../../script/arithmetic';
import type { DraftHeader } from '../draft-header';

/** The header of an output section. */
export type Member = DraftHeader & { readonly section: OutputSection };

/** Its `sections` are those that have a header, in load order, and `members` are those headers. */
export interface FileSegment extends PlacedSegment {
  readonly members: readonly Member[];
}

export const hasBytes = ({ type }: DraftHeader): boolean => type !== elf.SHT_NOBITS;

/** By its header, which may have `SHF_TLS` from its name alone. */
export const isThreadBss = (header: DraftHeader): boolean => !hasBytes(header) && (header.flags & elf.SHF_TLS) !== 0;

export function fileSegments(segments: readonly PlacedSegment[], headers: readonly DraftHeader[]): FileSegment[] {
  const headerOf = (section: OutputSection): Member => headers[section.index] as Member;
  return segments.map((segment) => {
    const present = segment.sections.filter(({ index }) => index > 0);
    const sections = inLoadOrder(present, (section) => headerOf(section).size);
    return { ...segment, ...traceOfRemoved(segment), sections, members: sections.map(headerOf) };
  });
}

/** PHDR 1: a target's segment for a section that was removed still says where that would have been. */
function traceOfRemoved({ sections, flags = elf.PF_R }: PlacedSegment): Partial<PlacedSegment> {
  if (sections.length !== 1 || !sections[0].removed) return {};
  const [{ vma, lma, alignment }] = sections;
  return { address: vma, loadAddress: lma, alignment, flags };
}

/** The size of those of the file's headers that a segment holds, when there are `count` segments. */
export function sizeOfHeadersIn({ fileHeader, programHeaders }: FileSegment, count: number, format: Encoding): number {
  const sizes = recordSizes(format);
  return (fileHeader ? sizes.header : 0) + (programHeaders ? count * sizes.segment : 0);
}

/** A program header with no place in the file, and no size, as yet. */
export function blankHeader(segment: FileSegment, lmas: LoadAddresses, link: LinkFacts): ProgramHeader {
  const first: OutputSection | undefined = segment.sections[0];
  return {
    type: segment.type,
    flags: segment.flags ?? impliedFlags(segment),
    offset: 0,
    address: first?.vma ?? segment.address ?? 0n,
    loadAddress: segment.loadAddress ?? (first ? lmas.of(first) : 0n),
    fileSize: 0,
    memorySize: 0n,
    alignment: segment.alignment ?? impliedAlignment(segment, link),
  };
}

function impliedFlags({ members, fileHeader, programHeaders }: FileSegment): number {
  const readable = members.length > 0 || fileHeader || programHeaders;
  const writable = members.some(({ flags }) => flags & elf.SHF_WRITE);
  const executable = members.some(({ flags }) => flags & elf.SHF_EXECINSTR);
  return (readable ? elf.PF_R : 0) | (writable ? elf.PF_W : 0) | (executable ? elf.PF_X : 0);
}

function impliedAlignment({ type, sections }: FileSegment, { options, format }: LinkFacts): number {
  if (type === elf.PT_LOAD && options.magic === 'paged') return largestAlignment(sections, filePageSize(options));
  return sections.length > 0 ? largestAlignment(sections, 1) : recordSizes(format).word;
}

/** The sections' LMAs as the file has them. A segment has no way to say that two of its sections overlap. */
export class LoadAddresses {
  readonly adjusted = new Map<OutputSection, bigint>();

  constructor(private readonly diagnostics: Diagnostics) {}

  of(section: OutputSection): bigint {
    return this.adjusted.get(section) ?? section.lma;
  }

  /** How far a section is from `start`, in a segment that has `used` bytes before it. It is moved up if need be. */
  distance(section: OutputSection, start: bigint, used: bigint): bigint {
    const lma = this.of(section);
    if (lma >= start + used) return lma - start;
    const moved = wrap(start + used);
    if (lma === moved) return used;
    const [from, to] = [lma, moved].map((address) => (address === 0n ? '0' : hex(address)));
    this.diagnostics.warn('load-address-adjusted', `section ${section.name} lma ${from} adjusted to ${to}`);
    this.adjusted.set(section, moved);
    return used;
  }
}
