// A merged section as the rest of the link sees it. Symbols and relocations still give offsets in the section as it
// came, and each must follow its piece to where that is stored (FOLLOW 1, 3 and 4 of docs/rules/merging.md):
//
//   offset ─ the last occurrence at or before it ─ its piece ─ the section that holds that, and the place there

import { viewOf } from '../../../base/bytes';
import type { Diagnostics } from '../../../base/diagnostic';
import { bytes } from '../../../base/text';
import type { Behaviours } from '../../../gnu/behaviours';
import type { OutputEdit } from '../../../model/output-edit';
import type { InputSection, MergedPieces } from '../../../model/section';
import type { Pool } from './pool';
import type { Storage } from './store';

/** A pool in one link. `pool` and `storage` may be serving other links too. */
export class PoolInLink {
  private inOutput: Int32Array | undefined = undefined;

  constructor(
    readonly sections: readonly InputSection[],
    readonly pool: Pool,
    readonly storage: Storage,
    readonly gnu: Behaviours,
    readonly diagnostics: Diagnostics,
  ) {}

  /** By piece: its offset in the output section. Only once those are final. */
  offsets(): Int32Array {
    if (this.inOutput) return this.inOutput;
    const { holders, places } = this.storage;
    const starts = this.sections.map(({ offset }) => offset);
    this.inOutput = places.slice();
    for (let piece = 0; piece < places.length; piece++) this.inOutput[piece] += starts[holders[piece]];
    return this.inOutput;
  }
}

export class MergedSection implements MergedPieces, OutputEdit {
  moved = 0;
  /** The offsets outside the section that have had their warning. */
  private reported: Set<number> | undefined = undefined;

  constructor(
    private readonly shared: PoolInLink,
    /** Which of the pool's sections it is. */
    private readonly index: number,
  ) {}

  get storesNothing(): boolean {
    const { firstStored } = this.shared.storage;
    return firstStored[this.index] === firstStored[this.index + 1];
  }

  locate(offset: number): InputSection {
    const { pool } = this.shared;
    const section = this.shared.sections[this.index];
    if (offset < 0 || offset >= section.originalSize) {
      if (offset !== section.originalSize) this.warnOf(offset, section);
      const ending = this.shared.gnu.mergedEndIsPoolEnd ? this.shared.sections[0] : section;
      this.moved = ending === section && this.storesNothing ? 0 : ending.size;
      return ending;
    }
    const occurrence = this.occurrenceAt(offset);
    const piece = pool.pieceAt[occurrence];
    const distance = offset - pool.offsets[occurrence];
    if (distance < pool.pieces.lengthOf(piece) + pool.terminatorSize) return this.leadTo(piece, distance);

    // What lies between pieces is zeros: padding, or the rest of an SHT_NOBITS section.
    const inEntry = offset % pool.entrySize;
    if (pool.terminatorSize === 0) return this.leadTo(piece, inEntry);
    const string = pool.emptyString >= 0 ? pool.emptyString : this.shared.storage.stored[0];
    return this.leadTo(string, pool.pieces.lengthOf(string) + inEntry);
  }

  private warnOf(offset: number, { file, name, originalSize }: InputSection): void {
    this.reported ??= new Set();
    if (this.reported.has(offset)) return;
    this.reported.add(offset);
    this.shared.diagnostics.warn('beyond-merged-section', `access beyond end of merged section (${offset})`, {
      place: { object: file.name },
      notes: [`${name} has ${bytes(originalSize)}. Its contents move, so only an offset inside it has a meaning.`],
    });
  }

  private occurrenceAt(offset: number): number {
    const { offsets, firstOccurrence } = this.shared.pool;
    let low = firstOccurrence[this.index];
    for (let high = firstOccurrence[this.index + 1]; high - low > 1; ) {
      const middle = (low + high) >> 1;
      if (offsets[middle] <= offset) low = middle;
      else high = middle;
    }
    return low;
  }

  private leadTo(piece: number, distance: number): InputSection {
    this.moved = this.shared.storage.places[piece] + distance;
    return this.shared.sections[this.shared.storage.holders[piece]];
  }

  tabulate(table: Int32Array, start: number): void {
    const { offsets, pieceAt, firstOccurrence } = this.shared.pool;
    const inOutput = this.shared.offsets();
    for (let i = firstOccurrence[this.index], end = firstOccurrence[this.index + 1]; i < end; i++) {
      table[start + offsets[i]] = inOutput[pieceAt[i]] + 1;
    }
  }

  /** `output` is all zeros, so terminators and padding are there already. */
  write(_: Uint8Array, output: Uint8Array): void {
    const { pieces } = this.shared.pool;
    const { stored, firstStored, places } = this.shared.storage;
    const view = viewOf(output);
    for (let i = firstStored[this.index], end = firstStored[this.index + 1]; i < end; i++) {
      pieces.copyTo(stored[i], view, places[stored[i]]);
    }
  }
}
