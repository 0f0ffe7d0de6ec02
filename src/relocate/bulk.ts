// Nearly all relocations of a link are of a handful of types, and have nothing unusual about them: the
// symbol is defined, the value fits. A row of the target's table may describe that case in numbers, as
// its `bulk` form. These loops then give the same result as the engine, several times sooner.
//
// They are small and call next to nothing, because on the command line they start out interpreted, and
// what counts is how soon V8 has them compiled. Whatever they cannot do, they stop at and leave to the engine.

import type { ObjectFile } from '../elf/object';
import type { Relocations } from '../elf/relocations';
import type { Target } from '../targets/target';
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
import { type BulkForm, bulkForm } from './kinds';
import type { Site } from './site';

/** For a section that must not refer to discarded ones. */
export const NO_TOMBSTONE = -1;

export class BulkRelocator {
  /** By relocation type. */
  private readonly forms: (BulkForm | undefined)[] = new Array(256).fill(undefined);
  private readonly destinations: Destinations;

  constructor(
    private readonly target: Target,
    wraps: boolean,
  ) {
    this.destinations = new Destinations(target, wraps);
    for (let type = 0; type < this.forms.length; type++) this.forms[type] = target.relocations[type]?.bulk;
    this.forms[target.wordRelocation] ??= bulkForm({});
  }

  /**
   * Applies relocations of the site's section, which has `size` bytes, from number `first` on. Returns the number
   * of the first one that is left for the engine. References to discarded sections become `tombstone`.
   */
  apply(site: Site, first: number, size: number, tombstone: number): number {
    const { file, section, view, base } = site;
    if (file !== this.destinations.file) this.destinations.turnTo(file);
    return file.wide
      ? this.applyWideWords(file, section.relocations, first, view, base, size, tombstone)
      : this.applyForms(file, section.relocations, first, view, base, size, tombstone, section.low | 0);
  }

  private applyForms(
    { symbolCount }: ObjectFile,
    relocations: Relocations,
    first: number,
    view: DataView,
    base: number,
    size: number,
    tombstone: number,
    address: number,
  ): number {
    const { forms, destinations } = this;
    const { rows } = destinations;
    const { view: table, stride, count, explicitAddends, little } = relocations;
    let i = first;
    for (let at = relocations.start + i * stride; i < count; i++, at += stride) {
      const offset = table.getInt32(at, little);
      const info = table.getInt32(at + 4, little);
      const form = forms[info & 0xff];
      const index = info >>> 8;
      if (form === undefined || index >= symbolCount) break;
      const wordAt = offset - (little ? 0 : form.skipped);
      if (wordAt < 0 || wordAt > size - 4) break;
      const row = ROW * index;
      const kind = rows[row] === UNKNOWN ? destinations.find(index) : rows[row];
      if (kind === SPECIAL) break;

      const { mask, shift } = form;
      const word = view.getInt32(base + wordAt, little);
      let A = explicitAddends ? table.getInt32(at + 8, little) : (((word & mask) << form.spare) >> form.spare) << shift;
      if (kind === MERGED) {
        const piece = rows[row + FIRST_PIECE] + A;
        A = A >= 0 && piece < rows[row + END_PIECE] ? destinations.pieces[piece] - 1 : -1;
        if (A < 0) break;
      }
      const S = rows[row + LOW];
      const mode = rows[row + MODE];
      const P = (address + offset) | 0;
      let value = (S + A) | (mode & 1);
      if (form.plain && kind === DEAD && tombstone !== NO_TOMBSTONE) value = tombstone;
      else if (kind === DEAD || (mode & form.refusedModes) !== 0) break;
      else if (!form.plain) {
        value = (value - (form.relative ? P : 0)) | 0;
        const top = word >>> 24;
        const fits = (value << form.excess) >> form.excess === value && (value & form.lowBits) === 0;
        if (!fits || top < form.leastTop || top > form.mostTop || ((S ^ P) & form.sharedBits) !== 0) break;
        if (form.skipped !== 0 && !explicitAddends) break;
        value = (word & ~mask) | (((value + form.rounding) >> shift) & mask);
      }
      view.setInt32(base + wordAt, value, little);
    }
    return i;
  }

  /** In ELF64, only the addresses of local symbols in debug sections. */
  private applyWideWords(
    { firstGlobal }: ObjectFile,
    relocations: Relocations,
    first: number,
    view: DataView,
    base: number,
    size: number,
    tombstone: number,
  ): number {
    const { destinations } = this;
    const { rows } = destinations;
    const { wordRelocation, doubleWordRelocation } = this.target;
    const { view: table, stride, count, explicitAddends, little } = relocations;
    const low = little ? 0 : 4;
    const high = 4 - low;
    let i = first;
    for (let at = relocations.start + i * stride; i < count && explicitAddends; i++, at += stride) {
      const offset = table.getInt32(at + low, little);
      const type = table.getInt32(at + 8 + low, little);
      const index = table.getInt32(at + 8 + high, little);
      const width = type === wordRelocation ? 4 : type === doubleWordRelocation ? 8 : 0;
      if (width === 0 || index < 0 || index >= firstGlobal || offset < 0 || offset > size - width) break;
      const row = ROW * index;
      const kind = rows[row] === UNKNOWN ? destinations.find(index) : rows[row];
      let A = table.getInt32(at + 16 + low, little);
      if (
        kind === SPECIAL ||
        A < 0 ||
        (table.getInt32(at + 16 + high, little) | table.getInt32(at + high, little)) !== 0
      )
        break;
      if (kind === MERGED) {
        const piece = rows[row + FIRST_PIECE] + A;
        A = piece < rows[row + END_PIECE] ? destinations.pieces[piece] - 1 : -1;
        if (A < 0) break;
      }
      const value = kind === DEAD ? tombstone : (rows[row + LOW] + A) | 0;
      const upper = kind === DEAD ? 0 : (rows[row + HIGH] + (value >>> 0 < rows[row + LOW] >>> 0 ? 1 : 0)) | 0;
      if (width === 4 && (upper !== 0 || value < 0)) break;
      if (width === 8) view.setInt32(base + offset + high, upper, little);
      view.setInt32(base + offset + (width === 8 ? low : 0), value, little);
    }
    return i;
  }
}
