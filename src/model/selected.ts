// What the second pass hands on: each input section is discarded, or has its output section.

import type { CodeTable } from './capabilities';
import type { OutputSection } from './output-section';
import type { PlacedSections } from './placement';
import type { InputSection } from './section';

/** `.eh_frame` and its search table. */
export interface FrameTables extends CodeTable {
  /** `.eh_frame_hdr`. */
  readonly header: InputSection | undefined;
  /** What the map says about the tables. */
  readonly mapText: string;
  /** Enters the header's symbol. It comes after the script's symbols are announced, and before the linkage tables are sized. */
  nameHeader(layout: PlacedSections): void;
  /** After the linkage tables are sized, and before empty output sections are removed. */
  dropHeaderIfUnused(layout: PlacedSections): void;
  /** After relocation: fills in the search table. */
  finish(layout: PlacedSections): void;
}

/** What the files say about themselves, which is combined and not simply joined end to end. */
export interface Metadata {
  readonly notes: {
    readonly buildId: InputSection | undefined;
    readonly packageMetadata: InputSection | undefined;
    readonly mapText: string;
  };
  readonly unwind: FrameTables;
  readonly stabs: CodeTable | undefined;
  readonly sframe: CodeTable;
}

export interface Selected extends Metadata {
  /** The output sections that exist, in the order of their headers. That is mostly, but not quite, the script's order. */
  readonly sections: readonly OutputSection[];
  /** Gives a generated section to `output`: after the input section `anchor`, or else at the end. */
  insert(section: InputSection, output: OutputSection, anchor?: InputSection): void;
  /** With `--gc-sections`: symbols that only dead code defined or used are neither exported nor missed. `Linkage.size` takes it. */
  forgetDeadSymbols(): void;
  /** Refuses `-r --gc-sections` without a root. The script may define one, so symbols must have their final values. */
  requireRoot(): void;
}
