// The bytes of `.symtab`. A record is written when its symbol is added, with the number of its name in
// the place of the name's offset, which is not known until all names are.

import { type Encoding, grown, RecordWriter, recordSizes, TWO_32, viewOf } from '../../base/bytes';
import type { Keeper } from '../../base/keeper';
import type { StringPool } from '../../base/string-pool';
import { ABSOLUTE_INDEX, COMMON_INDEX, SHN_ABS, SHN_COMMON, SHN_LORESERVE, SHN_XINDEX } from '../../elf/constants';
import { buildStringTable } from '../../elf/string-table';
import type { SymbolRecord } from '../../model/linkage';
import type { ObjectFile } from '../../model/object';

export const NO_NAME = -1;

/** The contents of `.symtab`, `.strtab`, and the table of section indexes that do not fit in 16 bits. */
export interface SymbolTables {
  symbols: Uint8Array;
  names: Uint8Array;
  extendedIndexes: Uint8Array;
}

export class SymbolRecords {
  count = 0;
  private bytes: Uint8Array;
  private view: DataView;
  private usedNames: Int32Array;
  private named = 0;
  private readonly size: number;
  private readonly extendedIndexes: number[] = [];

  constructor(
    private readonly encoding: Encoding,
    expected: number,
    /** Whether the file has too many sections for 16 bits. */
    readonly extended: boolean,
  ) {
    this.size = recordSizes(encoding).symbol;
    this.bytes = new Uint8Array(expected * this.size);
    this.view = viewOf(this.bytes);
    this.usedNames = new Int32Array(expected);
  }

  /** Returns the symbol's index. */
  add(name: number, { low, high, size, binding, type, other, sectionIndex }: SymbolRecord): number {
    const at = this.next(name);
    const { view } = this;
    const { wide, little } = this.encoding;
    const special =
      sectionIndex === ABSOLUTE_INDEX
        ? SHN_ABS
        : sectionIndex === COMMON_INDEX
          ? SHN_COMMON
          : sectionIndex < 0
            ? -sectionIndex
            : SHN_XINDEX;
    const short = sectionIndex >= 0 && sectionIndex < SHN_LORESERVE ? sectionIndex : special;
    if (this.extended) this.extendedIndexes.push(short === SHN_XINDEX ? sectionIndex : 0);
    const info = at + (wide ? 4 : 12);
    view.setInt32(at, name, little);
    view.setUint8(info, (binding << 4) | type);
    view.setUint8(info + 1, other);
    view.setUint16(info + 2, short, little);
    const lowAt = at + (!wide ? 4 : little ? 8 : 12);
    view.setInt32(lowAt, low, little);
    view.setInt32(lowAt + (wide ? 8 : 4), size, little);
    if (wide) {
      const highAt = at + (little ? 12 : 8);
      view.setInt32(highAt, high + Math.floor(low / TWO_32), little);
      view.setInt32(highAt + 8, size / TWO_32, little);
    }
    return this.count++;
  }

  /** Adds a local symbol of an ELF32 file, whose section now starts at `address` in the output's section `sectionIndex`. */
  addMoved(name: number, file: ObjectFile, i: number, address: number, sectionIndex: number): number {
    const at = this.next(name);
    const { view } = this;
    const { view: input, little } = file;
    const from = file.symbols + 16 * i;
    view.setInt32(at, name, little);
    view.setInt32(at + 4, (input.getInt32(from + 4, little) + address) | 0, little);
    view.setInt32(at + 8, input.getInt32(from + 8, little), little);
    // The type and `st_other`, but not the binding.
    view.setUint16(at + 12, input.getUint16(from + 12, true) & 0xff0f, true);
    view.setUint16(at + 14, sectionIndex, little);
    return this.count++;
  }

  finish(pool: StringPool, keeper: Keeper): SymbolTables {
    const uses = this.usedNames.subarray(0, this.named);
    const { offsets, bytes: names } = keeper.recall('symbol names', [pool, uses], () => buildStringTable(pool, uses));
    this.placeNames(offsets);
    const extended = new RecordWriter(new Uint8Array(4 * this.extendedIndexes.length), this.encoding);
    for (const index of this.extendedIndexes) extended.u32(index);
    return { symbols: this.bytes.subarray(0, this.count * this.size), names, extendedIndexes: extended.bytes };
  }

  private placeNames(offsets: Int32Array): void {
    const { view, size } = this;
    const { little } = this.encoding;
    for (let at = 0, end = this.count * size; at < end; at += size) {
      const name = view.getInt32(at, little);
      const offset = name === NO_NAME ? 0 : offsets[name];
      view.setInt32(at, offset, little);
    }
  }

  /** Where the next record goes. */
  private next(name: number): number {
    const at = this.count * this.size;
    if (at === this.bytes.length) {
      this.bytes = grown(this.bytes, 0);
      this.view = viewOf(this.bytes);
      this.usedNames = grown(this.usedNames, 0);
    }
    if (name !== NO_NAME) this.usedNames[this.named++] = name;
    return at;
  }
}
