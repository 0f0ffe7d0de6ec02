// Sections are for linkers, and a loader sees only segments (gABI, "Program Header").

import type { OutputSection } from './output-section';

/** Why the linker made a segment, or for a `PT_LOAD` why it did not go on with the one before. */
export type SegmentReason =
  | 'declared'
  /** It points at something that a loader looks for: notes, thread-local data, the stack's permissions. */
  | 'pointer'
  /** It holds only the file's headers, which must not share a page with code. */
  | 'headers'
  | 'first'
  /** Its LMA is at another distance from its VMA. */
  | 'other-lma'
  /** It starts before the previous section ends. */
  | 'overlap'
  | 'other-region'
  /** A whole page lies between it and the previous section. */
  | 'gap'
  /** It has contents, and follows a section that has none. */
  | 'after-zeros'
  /** With `-z separate-code`: it is code and follows none, or the reverse. */
  | 'separate-code'
  /** It is writable, and follows only read-only sections. */
  | 'writable';

export interface Segment {
  type: number;
  /** Undefined for one that a target added. */
  reason?: SegmentReason;
  /** When undefined, they follow from the sections. */
  flags?: number;
  /** From `AT` in `PHDRS`. */
  loadAddress?: bigint;
  /** For a segment with no sections. */
  address?: bigint;
  alignment?: number;
  memorySize?: bigint;
  /** Whether it holds the ELF header, and the table of program headers. */
  fileHeader: boolean;
  programHeaders: boolean;
  sections: OutputSection[];
}

export type PlacedSegment = Readonly<Omit<Segment, 'sections'> & { sections: readonly OutputSection[] }>;

/** The addresses that become read-only after relocation. */
export interface RelroRange {
  readonly start: bigint;
  readonly end: bigint;
}
