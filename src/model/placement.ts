// The first of the three results of a link: what the script saw. Sections have their addresses and sizes, and
// symbols their values, each with the reason that chose it. Nothing changes any of that afterwards:
// where the file must differ, `FileLayout` and `Written` say so (see output-file.ts).
//
// The numbers themselves are on the sections and symbols, where relocation finds them without a look-up.

import type { Extent } from './output-file';
import type { OutputSection } from './output-section';
import type { AssertStatement, AssignStatement } from './plan';
import type { PlacedSegment, RelroRange } from './segment';

export interface PlacedSections {
  /** The output sections, in the order of their headers, without those removed for being empty. */
  readonly sections: readonly OutputSection[];
  /** Every output section statement in script order, whether or not it exists. */
  readonly statements: readonly OutputSection[];
  /** The one of `sections` with that name. The script's comes before an orphan's. */
  named(name: string): OutputSection | undefined;
  /** The same, but it also finds one that was removed for being empty. Most of GNU ld's look-ups do. */
  everNamed(name: string): OutputSection | undefined;
  /** The first thread-local section, whose alignment is that of them all. */
  readonly tls: OutputSection | undefined;
  /** The size of the run of thread-local sections that `tls` starts, rounded up to their alignment. */
  tlsSize(): number;
}

/** What the map shows beside an assignment or an `ASSERT`. */
export interface ShownValue {
  readonly address: bigint;
  /** The symbol feeds on its own earlier value, so the map has it in brackets. */
  readonly selfReferent: boolean;
}

/** Goes through the script once more, in its order, and changes nothing. */
export interface Review {
  /** The listing has reached this statement, for `NEXT_SECTION`. */
  enter(section: OutputSection): void;
  /** `context` is the section that the statement stands in, or `ABSOLUTE`. Undefined where the map says `*undef*`. */
  valueOf(statement: AssignStatement | AssertStatement, context: OutputSection, dot: bigint): ShownValue | undefined;
}

export interface Placement extends PlacedSections {
  /** Like `sections`, with the removed ones still in. */
  readonly allSections: readonly OutputSection[];
  /** None with `-r`. */
  readonly segments: readonly PlacedSegment[];
  /** How many program headers there is room for, which may be more than there are. */
  readonly segmentRoom: number;
  readonly relro: RelroRange | undefined;
  readonly entry: bigint;
  /** What each assignment to `.` between sections did. */
  readonly dotMoves: ReadonlyMap<AssignStatement, { readonly from: bigint; readonly to: bigint }>;
  /** `SIZEOF` and `LOADADDR` give what `extentOf` says. */
  review(extentOf: (section: OutputSection) => Extent): Review;
}
