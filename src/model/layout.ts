// What a target, the linkage tables and the unwind tables may do while addresses are being worked out.
// It is all that they get of the pass that places sections, and it ends when the `Placement` is made.

import type { OutputSection } from './output-section';
import type { PlacedSections } from './placement';
import type { InputSection } from './section';

export interface Layout extends PlacedSections {
  /** Whether part of the data is to become read-only. Known from the first real layout on. */
  hasRelro(): boolean;
  /** Lays everything out roughly, before sizes are final. Each section's size is then its `previousSize`. */
  estimate(): void;
  /** Puts a generated section into `output`: after the input section `anchor`, or else at the end. */
  insert(section: InputSection, output: OutputSection, anchor?: InputSection): void;
  /** Leaves out output sections that were kept for generated contents, and got none. */
  remove(sections: readonly OutputSection[]): void;
  /** Works out all addresses and the segments again, after sizes have changed. */
  settle(): void;
}
