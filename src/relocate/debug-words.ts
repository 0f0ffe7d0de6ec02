// Nine in ten relocations of a typical link put the address of a local symbol into a word of a debug
// section. They get this loop of their own, which gives the same result as the general engine.
//
// It is small and calls nothing, because on the command line it starts out interpreted, and what
// counts is how soon V8 has it compiled. Whatever it cannot do, it stops at and leaves to the engine.

import * as elf from '../elf/constants';
import type { ObjectFile } from '../elf/object';
import type { Relocations } from '../elf/relocations';
import type { Target } from '../targets/target';

// What a local symbol of the current file leads to.
const UNKNOWN = 0;
/** Something for the engine. */
const SPECIAL = 1;
const ADDRESS = 2;
/** A section that was discarded, with no copy to stand in for it. */
const DEAD = 3;
/** The start of a merged section: the addend picks a piece, which may have moved. */
const MERGED = 4;

/** A symbol's row holds: one of the above, the halves of its address, and for MERGED where its table starts and ends. */
const ROW = 5;

export class DebugWords {
  private rows = new Int32Array(0);
  /** See `MergedPieces.tabulate`. The tables of one file's merged sections lie end to end. */
  private pieces = new Int32Array(0);
  private piecesUsed = 0;
  private file: ObjectFile | undefined;
  private readonly word: number;
  private readonly doubleWord: number;

  constructor(private readonly target: Target) {
    this.word = target.wordRelocation;
    this.doubleWord = target.doubleWordRelocation ?? -1;
  }

  /**
   * Applies relocations from number `first` on, to a section at `base` in `view`. Returns the number of
   * the first one that is left for the engine. References to discarded sections become `tombstone`.
   */
  apply(
    file: ObjectFile,
    relocations: Relocations,
    first: number,
    view: DataView,
    base: number,
    size: number,
    tombstone: number,
  ): number {
    if (file !== this.file) this.begin(file);
    for (let i = first; ; ) {
      i = this.run(relocations, i, file.firstGlobal, view, base, size, tombstone);
      const index = i < relocations.count ? relocations.symbol(i) : file.firstGlobal;
      if (index >= file.firstGlobal || this.rows[ROW * index] !== UNKNOWN) return i;
      this.classify(file, index);
    }
  }

  private begin(file: ObjectFile): void {
    this.file = file;
    this.piecesUsed = 0;
    if (ROW * file.firstGlobal > this.rows.length) this.rows = new Int32Array(2 * ROW * file.firstGlobal);
    else this.rows.fill(UNKNOWN, 0, ROW * file.firstGlobal);
  }

  private run(
    relocations: Relocations,
    first: number,
    locals: number,
    view: DataView,
    base: number,
    size: number,
    tombstone: number,
  ): number {
    const { rows, pieces, word, doubleWord } = this;
    const { view: table, stride, count, explicitAddends, little, wide } = relocations;
    const low = little || !wide ? 0 : 4;
    const high = little ? 4 : 0;
    let i = first;
    for (let at = relocations.start + i * stride; i < count; i++, at += stride) {
      const offset = table.getInt32(at + low, little);
      const info = table.getInt32(at + (wide ? 8 + low : 4), little);
      const type = wide ? info : info & 0xff;
      const index = wide ? table.getInt32(at + 8 + high, little) : info >>> 8;
      const width = type === word ? 4 : 8;
      if ((type !== word && type !== doubleWord) || index < 0 || index >= locals || offset < 0 || offset > size - width)
        break;
      const row = ROW * index;
      const state = rows[row];
      if (state <= SPECIAL) break;
      let addend = explicitAddends
        ? table.getInt32(at + (wide ? 16 + low : 8), little)
        : view.getInt32(base + offset, little);
      if (wide && (addend < 0 || (table.getInt32(at + 16 + high, little) | table.getInt32(at + high, little)) !== 0))
        break;
      if (state === MERGED) {
        const entry = rows[row + 3] + addend;
        addend = addend >= 0 && entry < rows[row + 4] ? pieces[entry] - 1 : -1;
        if (addend < 0) break;
      }
      const value = (rows[row + 1] + (state === DEAD ? tombstone : addend)) | 0;
      if (wide) {
        const upper = (rows[row + 2] + (value >>> 0 < rows[row + 1] >>> 0 ? 1 : 0)) | 0;
        if (width === 4 && (upper !== 0 || value < 0)) break;
        if (width === 8) view.setInt32(base + offset + high, upper, little);
      }
      view.setInt32(base + offset + (width === 8 ? low : 0), value, little);
    }
    return i;
  }

  private classify(file: ObjectFile, index: number): void {
    const { rows } = this;
    const row = ROW * index;
    const section = file.symbolSection(index);
    const type = file.symbolType(index);
    const value = file.symbolValue(index);
    const output = section?.output;
    rows[row] = SPECIAL;
    if (section === undefined || output === undefined || section.keptCopy || type === elf.STT_GNU_IFUNC) return;
    if (
      file.symbolValueHigh(index) !== 0 ||
      (type !== elf.STT_SECTION && (this.target.symbolMode?.(type, value) ?? 0) & 1)
    )
      return;
    const { merged } = section;
    let distance = section.offset + value;
    if (merged && type === elf.STT_SECTION) {
      if (value !== 0) return;
      distance = 0;
      rows[row + 3] = this.piecesUsed;
      merged.tabulate(this.tableFor(section.originalSize).fill(0), 0);
      rows[row + 4] = this.piecesUsed;
    } else if (merged) distance = merged.locate(value).offset + merged.moved;
    rows[row] = output.discards ? DEAD : merged && type === elf.STT_SECTION ? MERGED : ADDRESS;
    if (output.discards) distance = 0;
    rows[row + 1] = output.low + distance;
    if (file.wide) rows[row + 2] = output.high + Math.floor((output.low + distance) / 2 ** 32);
  }

  private tableFor(size: number): Int32Array {
    const start = this.piecesUsed;
    this.piecesUsed += size;
    if (this.piecesUsed > this.pieces.length) {
      const bigger = new Int32Array(2 * this.piecesUsed);
      bigger.set(this.pieces.subarray(0, start));
      this.pieces = bigger;
    }
    return this.pieces.subarray(start, this.piecesUsed);
  }
}
