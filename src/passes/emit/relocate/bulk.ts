// Nearly all relocations of a link are of a handful of types, and have nothing unusual about them: the
// symbol is defined, the value fits. A row of the target's table may describe that case in numbers, as
// its `bulk` form. These loops then give the same result as the engine, several times sooner.
//
// They are small and call next to nothing, because on the command line they start out interpreted, and
// what counts is how soon V8 has them compiled. Whatever they cannot do, they stop at and leave to the engine.

import type { Relocations } from '../../../elf/relocations';
import type { BulkForm } from '../../../model/relocation-kinds';
import type { Site } from '../../../model/site';
import type { Target } from '../../../model/target';
import {
  DEAD,
  Destinations,
  END_PIECE,
  FIRST_PIECE,
  HIGH,
  LOW,
  MERGED,
  MODE,
  ROW,
  SPECIAL,
  UNKNOWN,
} from './destinations';
import { applyDistances, type DistanceRows } from './distances';
import { applySums } from './sums';
import { applyWholeWords } from './whole-words';

function distanceRows({ relocations: { distances, marks, table }, linkage }: Target): DistanceRows | undefined {
  const isTaken = (type: number): boolean | undefined => distances?.includes(type) && !linkage.redirectsType(type);
  return distances && Array.from(table, (kind, type) => (marks?.[type] ? null : isTaken(type) ? kind : undefined));
}

/** The loops return the number of the relocation that they stopped at. */
export class BulkRelocator {
  /** By relocation type. */
  private readonly forms: (BulkForm | undefined)[] = new Array(256).fill(undefined);
  private readonly word: number;
  private readonly doubleWord: number;
  private readonly sums: Int8Array | undefined;
  private readonly wholeWords: Uint8Array | undefined;
  private readonly distances: DistanceRows | undefined;
  readonly destinations: Destinations;

  constructor(target: Target, wraps: boolean) {
    this.destinations = new Destinations(target, wraps);
    this.sums = target.relocations.sums;
    this.wholeWords = target.relocations.wholeWords?.map((form, type) =>
      target.linkage.redirectsType(type) ? 0 : form,
    );
    this.distances = distanceRows(target);
    this.word = target.relocations.word;
    this.doubleWord = target.relocations.doubleWord ?? -1;
    target.relocations.table.forEach((kind, type) => {
      if (kind?.bulk && !target.linkage.redirectsType(type)) this.forms[type] = kind.bulk;
    });
  }

  /** Whether `apply` has a loop for such a table outside debug information. `hasWideSums` if values have 64 bits. */
  takesCode({ wide, little, explicitAddends }: Relocations, hasWideSums: boolean): boolean {
    if (this.wholeWords) return wide && little && explicitAddends;
    if (this.distances) return little && explicitAddends;
    return !hasWideSums;
  }

  /**
   * Applies relocations of the site's section, which has `size` bytes, from number `first` on. Returns the number of
   * the first one that is left for the engine. Only a debug section has a `tombstone`, for references to discarded code.
   */
  apply(site: Site, first: number, size: number, tombstone: number | undefined): number {
    const { destinations } = this;
    const { file, section, view, base } = site;
    const { relocations } = section;
    if (file !== destinations.file) destinations.turnTo(file);
    if (tombstone === undefined) {
      if (this.wholeWords) return applyWholeWords(this.wholeWords, destinations, site, first, size);
      if (this.distances) return applyDistances(this.distances, destinations, site, first, size);
      return this.applyForms(relocations, first, view, base, size, section.low | 0);
    }
    for (let i = first; ; ) {
      i = relocations.wide
        ? this.applyWideWords(relocations, i, view, base, size, tombstone)
        : this.applyWords(relocations, i, view, base, size, tombstone);
      const stop = i;
      if (this.sums && relocations.explicitAddends)
        i = applySums(this.sums, destinations, relocations, i, view, base, size);
      if (i > stop) continue;
      const index = i < relocations.count ? relocations.symbol(i) : file.symbolCount;
      if (index >= file.symbolCount || destinations.rows[ROW * index] !== UNKNOWN) return i;
      destinations.find(index);
    }
  }

  /** Nine in ten relocations of a link with debug information put an address into a word of it. */
  private applyWords(
    relocations: Relocations,
    first: number,
    view: DataView,
    base: number,
    size: number,
    tombstone: number,
  ): number {
    const { word } = this;
    const { rows, pieces, file } = this.destinations;
    const { symbolCount } = file;
    const { view: table, stride, count, explicitAddends, little } = relocations;
    const last = (size - 4) | 0;
    let i = first | 0;
    for (let at = (relocations.start + i * stride) | 0; i < count; i++, at = (at + stride) | 0) {
      const offset = table.getInt32(at, little);
      const info = table.getInt32(at + 4, little);
      const index = info >>> 8;
      if ((info & 0xff) !== word || index >= symbolCount || offset < 0 || offset > last) break;
      const row = Math.imul(ROW, index);
      const kind = rows[row];
      if (kind <= SPECIAL) break;
      const place = (base + offset) | 0;
      let A = explicitAddends ? table.getInt32(at + 8, little) : view.getInt32(place, little);
      if (kind === MERGED) {
        const piece = (rows[row + FIRST_PIECE] + A) | 0;
        A = (A | piece) >= 0 && piece < rows[row + END_PIECE] ? pieces[piece] - 1 : -1;
        if (A < 0) break;
      }
      const value = kind === DEAD ? tombstone : (rows[row + LOW] + A) | (rows[row + MODE] & 1);
      view.setInt32(place, value, little);
    }
    return i;
  }

  /** The same for ELF64, where the word may be a double one. */
  private applyWideWords(
    relocations: Relocations,
    first: number,
    view: DataView,
    base: number,
    size: number,
    tombstone: number,
  ): number {
    const { word, doubleWord } = this;
    const { rows, pieces, file } = this.destinations;
    const { view: table, stride, count, explicitAddends, little } = relocations;
    const low = little ? 0 : 4;
    const high = little ? 4 : 0;
    let i = first;
    for (let at = relocations.start + i * stride; i < count && explicitAddends; i++, at += stride) {
      const offset = table.getInt32(at + low, little);
      const type = table.getInt32(at + 8 + low, little);
      const index = table.getInt32(at + 8 + high, little);
      let A = table.getInt32(at + 16 + low, little);
      const width = type === word ? 4 : 8;
      if ((type !== word && type !== doubleWord) || (index | offset | A) < 0) break;
      if (index >= file.symbolCount || offset > size - width) break;
      if ((table.getInt32(at + 16 + high, little) | table.getInt32(at + high, little)) !== 0) break;
      const row = ROW * index;
      const kind = rows[row];
      if (kind <= SPECIAL) break;
      if (kind === MERGED) {
        const piece = rows[row + FIRST_PIECE] + A;
        A = piece < rows[row + END_PIECE] ? pieces[piece] - 1 : -1;
        if (A < 0) break;
      }
      const S = rows[row + LOW];
      const value = kind === DEAD ? tombstone : (S + A) | (rows[row + MODE] & 1);
      const upper = kind === DEAD ? 0 : (rows[row + HIGH] + (value >>> 0 < S >>> 0 ? 1 : 0)) | 0;
      if (width === 4 && (upper !== 0 || value < 0)) break;
      if (width === 8) view.setInt32(base + offset + high, upper, little);
      view.setInt32(base + offset + (width === 8 ? low : 0), value, little);
    }
    return i;
  }

  /** For a section of an ELF32 file, which starts at `address`. */
  private applyForms(
    relocations: Relocations,
    first: number,
    view: DataView,
    base: number,
    size: number,
    address: number,
  ): number {
    const { forms, destinations } = this;
    const { rows, file } = destinations;
    const { view: table, stride, count, explicitAddends, little } = relocations;
    let i = first;
    for (let at = relocations.start + i * stride; i < count; i++, at += stride) {
      const offset = table.getInt32(at, little);
      const info = table.getInt32(at + 4, little);
      const form = forms[info & 0xff];
      const index = info >>> 8;
      if (form === undefined || index >= file.symbolCount) break;
      const wordAt = offset - (little ? 0 : form.skipped);
      if (wordAt < 0 || wordAt > size - 4 || (form.skipped !== 0 && !explicitAddends)) break;
      const row = ROW * index;
      const kind = rows[row] === UNKNOWN ? destinations.find(index) : rows[row];
      const mode = rows[row + MODE];
      if (kind === SPECIAL || kind === DEAD || (mode & form.refusedModes) !== 0) break;

      const { mask, shift, spare, excess } = form;
      const word = view.getInt32(base + wordAt, little);
      let A = explicitAddends ? table.getInt32(at + 8, little) : (((word & mask) << spare) >> spare) << shift;
      if (kind === MERGED) {
        const piece = rows[row + FIRST_PIECE] + A;
        A = A >= 0 && piece < rows[row + END_PIECE] ? destinations.pieces[piece] - 1 : -1;
        if (A < 0) break;
      }
      const S = rows[row + LOW];
      const P = (address + offset) | 0;
      const value = (((S + A) | (mode & 1)) - (P & form.placeBits)) | 0;
      if ((value << excess) >> excess !== value || ((value & form.lowBits) | ((S ^ P) & form.sharedBits)) !== 0) break;
      if (word >>> 24 < form.leastTop || word >>> 24 > form.mostTop) break;
      view.setInt32(base + wordAt, (word & ~mask) | (((value + form.rounding) >> shift) & mask), little);
    }
    return i;
  }
}
