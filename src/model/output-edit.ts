// An edit after relocation. The section's bytes, relocations and symbols stay as they came, and only its size changes.
// It is relocated in a scratch buffer as if nothing had moved, and the edit then makes the output from that:
//
//   input ─ relocate ─▶ scratch ─ edit.write ─▶ output
//
// That suits a table which the linker understands and nothing points into: unwind tables, ARM's index, stabs, a list
// of constructors to turn around. The edit can read the addresses in it, and must itself correct those that count
// from their own place. Where code or symbols point into a section, use the other kind of edit: see rewrite.ts.
//
// A merged section has such an edit for its bytes, but no map, since its pieces go to other sections. References
// follow them by `Referent.followMerge`.

import { DROPPED, type OffsetMap } from './offset-map';
import type { InputSection } from './section';

export { DROPPED };

/** The place of a field that the edit makes position-independent, so that it needs no run-time relocation. */
export const REWRITTEN = -2;

export interface OutputEdit {
  /** Absent if the section can have no relocations. */
  readonly map?: OffsetMap;
  /** For a relocation whose place does not follow the map: REWRITTEN, or its offset. Undefined for the others. */
  exceptionAt?(offset: number): number | undefined;
  /** Fills `output`, which is all zeros and has the section's new size. */
  write(relocated: Uint8Array, output: Uint8Array): void;
}

/** Where a relocation that the output carries has its place: an offset in the section as written, DROPPED or REWRITTEN. */
export function placeAfterEdit({ edit }: InputSection, offset: number): number {
  if (edit === undefined) return offset;
  return edit.exceptionAt?.(offset) ?? edit.map?.byteAt(offset) ?? offset;
}
