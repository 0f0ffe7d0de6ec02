// Where the bytes of a section go when the linker changes it. The map lists the *runs* that stay, each of which moves
// as a whole. Whatever lies in no run is dropped, and what no run lands on is new:
//
//   old   0 ┌─ a ─┬─ b ─┬──── c ────┐ 16       keep(0, 4), keep(8, 8)
//   new   0 ├─ a ─┼──── c ────┤ 12
//
// It answers two questions. A *byte*, such as the field of a relocation, can be dropped: `byteAt(5)` is DROPPED. A
// *label* lies between bytes and always has a place: `labelAt(5)` is 4, the start of what comes next.
//
// Both kinds of edit use it: see rewrite.ts and output-edit.ts.

/** The new offset of a byte that has none. */
export const DROPPED = -1;

// A run's fields.
const START = 0;
const END = 1;
const SHIFT = 2;
const RUN = 3;

/** So many bytes are copied sooner than a view of them is made. */
const SHORT_RUN = 48;

export class OffsetMap {
  /** As far as the runs reach. Raise it to add bytes after them. */
  newSize = 0;
  /** In the order of their old offsets. */
  private readonly runs: number[] = [];
  /** The last answer of `runAfter`. */
  private cursor = 0;

  /** At first it drops everything. */
  constructor(readonly oldSize: number) {}

  /** Closes up a section. `cuts` has an offset and a length for each stretch that goes, in ascending order. */
  static without(oldSize: number, cuts: readonly number[]): OffsetMap {
    const map = new OffsetMap(oldSize);
    let start = 0;
    for (let i = 0; i < cuts.length; i += 2) {
      map.keep(start, cuts[i] - start);
      start = cuts[i] + cuts[i + 1];
    }
    map.keep(start, oldSize - start);
    return map;
  }

  /** Adds a run. Runs are added in their old order, and may land in any. */
  keep(start: number, length: number, to = this.newSize): void {
    const { runs } = this;
    const last = runs.length - RUN;
    const end = start + length;
    if (length < 0 || end > this.oldSize || start < (last < 0 ? 0 : runs[last + END]))
      throw new Error(`the run from ${start} to ${end} is out of order, or outside its section`);
    if (length === 0) return;
    if (last >= 0 && runs[last + END] === start && runs[last + SHIFT] === to - start) runs[last + END] = end;
    else runs.push(start, end, to - start);
    this.newSize = Math.max(this.newSize, to + length);
  }

  /** Where a byte goes, or DROPPED. An offset past the end keeps its distance from the end. */
  byteAt(offset: number): number {
    if (offset >= this.oldSize) return offset - this.oldSize + this.newSize;
    const { runs } = this;
    const run = this.runAfter(offset);
    return run < runs.length && offset >= runs[run + START] ? offset + runs[run + SHIFT] : DROPPED;
  }

  /** Where a label goes: with its byte, or else with the next byte that stays. One before the start stays there. */
  labelAt(offset: number): number {
    if (offset < 0) return offset;
    if (offset >= this.oldSize) return this.byteAt(offset);
    const { runs } = this;
    const run = this.runAfter(offset);
    return run < runs.length ? Math.max(offset, runs[run + START]) + runs[run + SHIFT] : this.newSize;
  }

  /** Copies each run to its new place, and leaves the rest of `to` alone. */
  copy(from: Uint8Array, to: Uint8Array): void {
    const { runs } = this;
    for (let run = 0; run < runs.length; run += RUN) {
      const start = runs[run + START];
      const end = runs[run + END];
      const shift = runs[run + SHIFT];
      if (end - start > SHORT_RUN) to.set(from.subarray(start, end), start + shift);
      else for (let at = start; at < end; at++) to[at + shift] = from[at];
    }
  }

  /** The first run that ends after `offset`. Offsets mostly come in ascending order, and then need no search. */
  private runAfter(offset: number): number {
    const { runs, cursor } = this;
    let low = 0;
    let high = runs.length / RUN;
    if (cursor > 0 && offset < runs[cursor - RUN + END]) high = cursor / RUN - 1;
    else {
      // Steps that double, so that the cost goes by how far the offset has moved on.
      low = cursor / RUN;
      let step = 1;
      for (; low + step <= high && runs[(low + step - 1) * RUN + END] <= offset; step *= 2) low += step;
      high = Math.min(high, low + step - 1);
    }
    while (low < high) {
      const middle = (low + high) >> 1;
      if (runs[middle * RUN + END] <= offset) low = middle + 1;
      else high = middle;
    }
    this.cursor = low * RUN;
    return this.cursor;
  }
}
