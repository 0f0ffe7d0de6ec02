// Reads the fields of a debug section. In an object file an address or a string offset is not there
// yet: the field has a relocation, and means "this far into that section".
//
// Where the linker may delete code, a length is not there yet either. It has two relocations, which name its ends.
//
// A read past the end throws a RangeError. `untilDamage` is where that stops.

import { getUint64, viewOf } from '../base/bytes';
import { byteString } from '../base/text';
import type { DwarfFile, DwarfSection } from './input';

/** Damaged debug information costs a message its line number, and nothing more. What was read before it stands. */
export function untilDamage(read: () => void): void {
  try {
    read();
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
  }
}

export function damaged(): never {
  throw new RangeError('damaged debug information');
}

export interface Pointer {
  /** Undefined when the field has no relocation. */
  section: DwarfSection | undefined;
  offset: number;
  /** The relocation's symbol, if it is in no section of this file. */
  foreign?: { symbol: number; addend: number };
}

export function stringAt(bytes: Uint8Array, start: number): string {
  const end = bytes.indexOf(0, start);
  return end < 0 ? damaged() : byteString(bytes, start, end);
}

export class Cursor {
  at = 0;
  /** Of the current unit. */
  offsetSize = 4;
  addressSize = 4;
  version = 0;
  readonly file: DwarfFile;
  private readonly bytes: Uint8Array;
  private readonly view: DataView;
  private readonly relocationAt = new Map<number, number>();
  private readonly lengthAt = new Map<number, number>();

  constructor(private readonly section: DwarfSection) {
    const { file, data, relocations } = section;
    this.file = file;
    this.bytes = data;
    this.view = viewOf(data);
    for (let i = 0; i < relocations.count; i++) {
      const offset = relocations.offset(i);
      if (i === 0 || offset !== relocations.offset(i - 1)) this.relocationAt.set(offset, i);
      else this.noteLength(offset, i - 1, i);
    }
  }

  private noteLength(offset: number, end: number, start: number): void {
    const { file, relocations } = this.section;
    const offsetOf = (i: number): number =>
      relocations.symbol(i) < file.symbolCount ? file.symbolValue(relocations.symbol(i)) + relocations.addend(i) : 0;
    this.relocationAt.delete(offset);
    this.lengthAt.set(offset, Math.max(0, offsetOf(end) - offsetOf(start)));
  }

  get done(): boolean {
    return this.at >= this.bytes.length;
  }

  /** Reads the length and version that start a unit, and returns where the unit ends. */
  beginUnit(): number {
    const length = this.fixed(4);
    this.offsetSize = length === 0xffffffff ? 8 : 4;
    const end = (length === 0xffffffff ? this.fixed(8) : length) + this.at;
    this.version = this.fixed(2);
    return end > this.bytes.length || this.version < 2 || this.version > 5 ? damaged() : end;
  }

  skip(size: number): number {
    if (!(this.at + size <= this.bytes.length)) damaged();
    this.at += size;
    return 0;
  }

  /** Sizes that no number has are skipped. */
  fixed(size: number): number {
    const length = this.lengthAt.size > 0 ? this.lengthAt.get(this.at) : undefined;
    const stored = this.stored(size);
    return length ?? stored;
  }

  /** A byte whose low six bits may be a length. */
  operation(): number {
    const length = this.lengthAt.get(this.at);
    const stored = this.stored(1);
    return length === undefined ? stored : (stored & 0xc0) | (length & 0x3f);
  }

  private stored(size: number): number {
    const { view, at, file } = this;
    this.skip(size);
    if (size === 8) return getUint64(view, at, file.little);
    let value = 0;
    for (let i = 0; i < size && size <= 4; i++)
      value = value * 256 + view.getUint8(at + (file.little ? size - 1 - i : i));
    return value;
  }

  /** LEB128: seven bits a byte, lowest first. */
  unsigned(): number {
    const length = this.lengthAt.size > 0 ? this.lengthAt.get(this.at) : undefined;
    let value = 0;
    for (let scale = 1; scale < 2 ** 128; scale *= 128) {
      const byte = this.stored(1);
      value += (byte & 127) * scale;
      if (byte < 128) return length ?? value;
    }
    return damaged();
  }

  signed(): number {
    const start = this.at;
    const value = this.unsigned();
    return this.bytes[this.at - 1] & 64 ? value - 128 ** (this.at - start) : value;
  }

  string(): string {
    const text = stringAt(this.bytes, this.at);
    this.at += text.length + 1;
    return text;
  }

  pointer(size: number): Pointer {
    const { file } = this;
    const { relocations } = this.section;
    const i = this.relocationAt.get(this.at);
    const stored = this.fixed(size);
    if (i === undefined) return { section: undefined, offset: stored };
    const symbol = relocations.symbol(i);
    if (symbol >= file.symbolCount) damaged();
    const addend = relocations.explicitAddends ? relocations.addend(i) : stored;
    const section = file.symbolSection(symbol);
    return { section, offset: file.symbolValue(symbol) + addend, foreign: section ? undefined : { symbol, addend } };
  }

  /** A pointer into the program's memory. */
  address(size: number): Pointer {
    const { view, at, file } = this;
    const pointer = this.pointer(size);
    return file.placeAt?.(size === 8 ? view.getBigUint64(at, file.little) : BigInt(pointer.offset)) ?? pointer;
  }
}
