// What a target, or another maker of sections, may see and do while addresses are being worked out.

import type { OutputSection } from './output-section';
import type { InputSection } from './section';

export interface Segment {
  type: number;
  /** When undefined, they follow from the sections. */
  flags?: number;
  /** From `AT` in `PHDRS`. */
  loadAddress?: bigint;
  /** For a segment with no sections. */
  address?: bigint;
  alignment?: number;
  memorySize?: bigint;
  fileHeader: boolean;
  programHeaders: boolean;
  sections: OutputSection[];
}

export interface Layout {
  /** The output sections, in the order of their headers. Empty ones leave when `GeneratedCode.size` has run. */
  readonly sections: readonly OutputSection[];
  /** Every output section statement in script order, whether or not it exists. */
  readonly statements: readonly OutputSection[];
  /** The one of `sections` with that name. The script's comes before an orphan's. */
  named(name: string): OutputSection | undefined;
  /** The same, but it also finds one that was removed for being empty. Most of GNU ld's look-ups do. */
  everNamed(name: string): OutputSection | undefined;
  /** The first thread-local section, whose alignment is that of them all. */
  readonly tls: OutputSection | undefined;
  /** The size of the thread-local sections, rounded up to their alignment. */
  tlsSize(): number;
  /** Lays everything out roughly, before sizes are final. Each section's size is then its `previousSize`. */
  estimate(): void;
  /** Puts a generated section into `output`: after the input section `anchor`, or else at the end. */
  insert(section: InputSection, output: OutputSection, anchor?: InputSection): void;
  /** Leaves out output sections that were kept for generated contents, and got none. */
  remove(sections: readonly OutputSection[]): void;
  /** Works out all addresses and the segments again, after sizes have changed. */
  settle(): void;
}
