// One `.stab` section: a list of entries of 12 bytes ("The stabs debug format", GDB project).
//
//   0  the offset of its text     4  type     5  unused     6  a number     8  a value, often an address
//
// Other files decide which entries go and which fields change. This one holds those decisions, closes up what
// remains, and writes it (STAB 10 and 11 of docs/rules/merging.md).

import { viewOf } from '../../../base/bytes';
import { DROPPED, OffsetMap } from '../../../model/offset-map';
import type { OutputEdit } from '../../../model/output-edit';
import { selecting, sizing } from '../../../model/phases';
import { EXCLUDED, type InputSection, KEEP } from '../../../model/section';

export const ENTRY_SIZE = 12;
const TYPE = 4;
const NUMBER = 6;
export const VALUE = 8;

/** Starts a compilation. */
export const HEADER = 0;
export const N_FUN = 0x24;
export const N_STSYM = 0x26;
export const N_LCSYM = 0x28;
export const N_BINCL = 0x82;
export const N_EINCL = 0xa2;
export const N_EXCL = 0xc2;

export class StabTable implements OutputEdit {
  readonly count: number;
  /** By entry: the offset of its text in the new `.stabstr`. */
  readonly newTexts: Uint32Array;
  /** The entries that get another type or value. */
  readonly rewritten = new Map<number, { type: number; value: number }>();
  /** The link's one header, if it is here, and the section whose size it gives (STAB 4). */
  header: { entry: number; texts: InputSection } | undefined = undefined;
  /** As of the last `closeUp`. */
  map: OffsetMap;
  private readonly dropped: Uint8Array;
  private readonly view: DataView;
  private readonly little: boolean;

  constructor(readonly section: InputSection) {
    this.count = section.length / ENTRY_SIZE;
    this.newTexts = new Uint32Array(this.count);
    this.map = OffsetMap.without(section.length, []);
    this.dropped = new Uint8Array(this.count);
    this.view = viewOf(section.data);
    this.little = section.file.little;
  }

  // The fields as they came.

  textOffset(entry: number): number {
    return this.view.getUint32(entry * ENTRY_SIZE, this.little);
  }

  type(entry: number): number {
    return this.view.getUint8(entry * ENTRY_SIZE + TYPE);
  }

  value(entry: number): number {
    return this.view.getUint32(entry * ENTRY_SIZE + VALUE, this.little);
  }

  drop(entry: number): void {
    this.dropped[entry] = 1;
  }

  isDropped(entry: number): boolean {
    return this.dropped[entry] === 1;
  }

  /** Gives the entries that remain their offsets, and the section its size. True if that has changed. */
  closeUp(): boolean {
    const { section } = this;
    const before = section.size;
    this.map = new OffsetMap(section.length);
    for (let entry = 0; entry < this.count; entry++) {
      if (!this.isDropped(entry)) this.map.keep(entry * ENTRY_SIZE, ENTRY_SIZE);
    }
    const size = this.map.newSize;
    sizing(section).resize(size);
    if (size === 0) selecting(section).flags |= EXCLUDED | KEEP;
    return size !== before;
  }

  private placeOf(entry: number): number {
    return this.map.byteAt(entry * ENTRY_SIZE);
  }

  write(relocated: Uint8Array, output: Uint8Array): void {
    const { little, header } = this;
    const [from, to] = [viewOf(relocated), viewOf(output)];
    for (let entry = 0; entry < this.count; entry++) {
      const at = this.placeOf(entry);
      if (at === DROPPED) continue;
      to.setUint32(at, this.newTexts[entry], little);
      to.setUint32(at + TYPE, from.getUint32(entry * ENTRY_SIZE + TYPE));
      to.setUint32(at + VALUE, from.getUint32(entry * ENTRY_SIZE + VALUE));
    }
    for (const [entry, { type, value }] of this.rewritten) {
      if (this.isDropped(entry)) continue;
      to.setUint8(this.placeOf(entry) + TYPE, type);
      to.setUint32(this.placeOf(entry) + VALUE, value, little);
    }
    if (header === undefined || this.isDropped(header.entry)) return;
    const entries = Math.floor((this.section.output?.size ?? 0) / ENTRY_SIZE);
    to.setUint16(this.placeOf(header.entry) + NUMBER, entries - 1, little);
    to.setUint32(this.placeOf(header.entry) + VALUE, header.texts.size, little);
  }
}
