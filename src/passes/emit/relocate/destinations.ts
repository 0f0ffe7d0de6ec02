// Where the symbols of one file lead, as rows of numbers for the loops in bulk.ts. A row is filled in
// when a relocation first names its symbol, and serves all the file's sections.

import { grown, TWO_32 } from '../../../base/bytes';
import * as elf from '../../../elf/constants';
import type { ObjectFile } from '../../../model/object';
import type { OutputSection } from '../../../model/output-section';
import { Referent } from '../../../model/referent';
import { InputSection, type MergedPieces } from '../../../model/section';
import type { Target } from '../../../model/target';

// A row's fields.
export const KIND = 0;
/** The halves of the address. */
export const LOW = 1;
export const HIGH = 2;
/** See `SymbolRules.mode`. */
export const MODE = 3;
/** For MERGED: its part of `pieces`. */
export const FIRST_PIECE = 4;
export const END_PIECE = 5;
export const ROW = 6;

// Kinds.
export const UNKNOWN = 0;
/** Something for the engine. */
export const SPECIAL = 1;
export const ADDRESS = 2;
/** In a section that was discarded, with no copy to stand in for it. */
export const DEAD = 3;
/** The start of a merged section: the addend picks a piece, which may have moved. */
export const MERGED = 4;

export class Destinations {
  file!: ObjectFile;
  rows = new Int32Array(ROW * 256);
  /** See `MergedPieces.tabulate`. The tables of the file's merged sections lie end to end. */
  pieces = new Int32Array(256);
  private piecesUsed = 0;
  /** Where each section's table starts. */
  private readonly starts = new Map<InputSection, number>();
  /** Where code may shrink, a file names a label for each place and string, and not a section and an addend. Each is used about once. */
  private readonly hasLabels: boolean;
  private readonly referent: Referent;

  constructor(
    private readonly target: Target,
    /** With `--wrap`, what a global symbol means depends on who asks. */
    private readonly wraps: boolean,
  ) {
    this.hasLabels = target.relocations.sums !== undefined;
    this.referent = new Referent(target.symbols.mode);
  }

  turnTo(file: ObjectFile): void {
    this.file = file;
    this.pieces.fill(0, 0, this.piecesUsed);
    if (this.piecesUsed > 0) this.starts.clear();
    this.piecesUsed = 0;
    if (ROW * file.symbolCount > this.rows.length) this.rows = new Int32Array(2 * ROW * file.symbolCount);
    else this.rows.fill(UNKNOWN, 0, ROW * file.symbolCount);
    for (let index = 1; this.hasLabels && index < file.firstGlobal; ) index = this.fillLabels(index);
  }

  /** Fills in a symbol's row, and returns its kind. */
  find(index: number): number {
    const { rows, file } = this;
    const row = ROW * index;
    const { linkage } = this.target;
    if (linkage.redirects && linkage.hasPltEntry(file, index)) rows[row] = SPECIAL;
    else rows[row] = this.fill(row, this.referent.ofSymbol(file, index));
    return rows[row];
  }

  /** Fills in the plain labels among the local symbols from `first` on, as long as they are in one section. Returns the next. */
  private fillLabels(first: number): number {
    const { file, rows } = this;
    const home = file.symbolSectionIndex(first);
    const section = home > 0 ? file.byIndex[home] : undefined;
    const output = section?.output;
    if (section === undefined || output === undefined || output.discards || section.keptCopy) return first + 1;
    const { merged, originalSize } = section;
    const start = merged ? (this.starts.get(section) ?? this.tabulate(section, merged, ROW * first)) : 0;
    const { pieces } = this;
    const { low, high } = output;
    let index = first;
    for (; index < file.firstGlobal && file.symbolSectionIndex(index) === home; index++) {
      const value = file.symbolValue(index);
      const offset =
        merged === undefined ? section.offset + value : value < originalSize ? pieces[start + value] - 1 : -1;
      if (offset < 0 || file.symbolType(index) !== elf.STT_NOTYPE || file.symbolValueHigh(index) !== 0) continue;
      const row = ROW * index;
      rows[row] = ADDRESS;
      rows[row + LOW] = low + offset;
      rows[row + HIGH] = low + offset < TWO_32 ? high : high + 1;
    }
    return index;
  }

  private fill(row: number, to: Referent): number {
    const { global, section, type } = to;
    const output = section?.output;
    if (section === undefined || output === undefined || type === elf.STT_GNU_IFUNC || to.valueHigh !== 0)
      return SPECIAL;
    this.rows[row + MODE] = to.mode;
    if (global !== undefined) {
      if (output.discards || this.wraps) return SPECIAL;
    } else if (!(section instanceof InputSection) || section.keptCopy) return SPECIAL;
    else if (output.discards) return DEAD;
    else if (section.merged && type === elf.STT_SECTION) {
      if (to.value !== 0) return SPECIAL;
      this.tabulate(section, section.merged, row);
      this.setAddress(row, output, 0);
      return MERGED;
    } else to.followMerge();
    this.setAddress(row, output, (to.section ?? section).offset + to.value);
    return ADDRESS;
  }

  private setAddress(row: number, { low, high }: OutputSection, offset: number): void {
    this.rows[row + LOW] = low + offset;
    if (this.file.wide) this.rows[row + HIGH] = high + Math.floor((low + offset) / TWO_32);
  }

  private tabulate(section: InputSection, merged: MergedPieces, row: number): number {
    const start = this.piecesUsed;
    this.piecesUsed += section.originalSize;
    this.starts.set(section, start);
    if (this.piecesUsed > this.pieces.length) this.pieces = grown(this.pieces, this.piecesUsed);
    merged.tabulate(this.pieces, start);
    this.rows[row + FIRST_PIECE] = start;
    this.rows[row + END_PIECE] = this.piecesUsed;
    return start;
  }
}
