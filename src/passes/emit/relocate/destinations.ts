// Where the symbols of one file lead, as rows of numbers for the loops in bulk.ts. A row is filled in
// when a relocation first names its symbol, and serves all the file's sections.

import { grown, TWO_32 } from '../../../base/bytes';
import * as elf from '../../../elf/constants';
import type { ObjectFile } from '../../../model/object';
import type { OutputSection } from '../../../model/output-section';
import type { InputSection, MergedPieces } from '../../../model/section';
import { DEFINED_WEAK } from '../../../model/symbol';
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

  constructor(
    private readonly target: Target,
    /** With `--wrap`, what a global symbol means depends on who asks. */
    private readonly wraps: boolean,
  ) {}

  turnTo(file: ObjectFile): void {
    this.file = file;
    this.pieces.fill(0, 0, this.piecesUsed);
    this.piecesUsed = 0;
    if (ROW * file.symbolCount > this.rows.length) this.rows = new Int32Array(2 * ROW * file.symbolCount);
    else this.rows.fill(UNKNOWN, 0, ROW * file.symbolCount);
  }

  /** Fills in a symbol's row, and returns its kind. */
  find(index: number): number {
    const { rows, file } = this;
    const row = ROW * index;
    const { linkage } = this.target;
    if (linkage.redirects && linkage.hasPltEntry(file, index)) rows[row] = SPECIAL;
    else rows[row] = index < file.firstGlobal ? this.findLocal(index, row) : this.findGlobal(index, row);
    return rows[row];
  }

  private findGlobal(index: number, row: number): number {
    const { rows, file } = this;
    const { state, section, value, high, mode, type } = file.globals[index - file.firstGlobal].real;
    if (state < DEFINED_WEAK || section === undefined || type === elf.STT_GNU_IFUNC) return SPECIAL;
    const { output } = section;
    if (output === undefined || output.discards || this.wraps || high !== 0) return SPECIAL;
    this.setAddress(row, output, section.offset + value);
    rows[row + MODE] = mode;
    return ADDRESS;
  }

  private findLocal(index: number, row: number): number {
    const { rows, file } = this;
    const section = file.symbolSection(index);
    const output = section?.output;
    const type = file.symbolType(index);
    if (section === undefined || output === undefined || section.keptCopy || type === elf.STT_GNU_IFUNC) return SPECIAL;
    if (file.wide && file.symbolValueHigh(index) !== 0) return SPECIAL;
    const stated = file.symbolValue(index);
    const mode = this.target.symbols.mode?.(type, stated) ?? 0;
    const value = stated - (mode & 1 & stated);
    rows[row + MODE] = mode;
    if (output.discards) return DEAD;
    const { merged } = section;
    const picked = merged !== undefined && type === elf.STT_SECTION;
    if (picked && value !== 0) return SPECIAL;
    let distance = section.offset + value;
    if (picked) this.tabulate(section, merged, row);
    if (merged) distance = picked ? 0 : merged.locate(value).offset + merged.moved;
    this.setAddress(row, output, distance);
    return picked ? MERGED : ADDRESS;
  }

  private setAddress(row: number, { low, high }: OutputSection, offset: number): void {
    this.rows[row + LOW] = low + offset;
    if (this.file.wide) this.rows[row + HIGH] = high + Math.floor((low + offset) / TWO_32);
  }

  private tabulate({ originalSize }: InputSection, merged: MergedPieces, row: number): void {
    const start = this.piecesUsed;
    this.piecesUsed += originalSize;
    if (this.piecesUsed > this.pieces.length) this.pieces = grown(this.pieces, this.piecesUsed);
    merged.tabulate(this.pieces, start);
    this.rows[row + FIRST_PIECE] = start;
    this.rows[row + END_PIECE] = this.piecesUsed;
  }
}
