// An address in `.eh_frame` may be 2, 4 or 8 bytes wide, signed or not, and counted from zero or from the field's own
// place. One byte, its encoding, says which (LSB 10.5.1): 0x1b is PC_RELATIVE | SIGNED_32, which most compilers use.

import { getUint64, TWO_32, viewOf } from '../../../base/bytes';

const WIDTH = 0x07;
const SIGNED = 0x08;
export const UNSIGNED_32 = 0x03;
export const SIGNED_32 = 0x0b;
const SIGNED_64 = 0x0c;

const BASE = 0x70;
export const PC_RELATIVE = 0x10;
const ALIGNED = 0x50;

const INDIRECT = 0x80;
export const OMITTED = 0xff;

export const isAbsolute = (encoding: number): boolean => (encoding & BASE) === 0;
export const isRelative = (encoding: number): boolean => (encoding & BASE) === PC_RELATIVE;
export const isAligned = (encoding: number): boolean => (encoding & BASE) === ALIGNED;
export const isSigned = (encoding: number): boolean => (encoding & SIGNED) !== 0;

/** In bytes, or 0 if the encoding has no fixed width (READ 4). */
export function widthOf(encoding: number, wide: boolean): number {
  if ((encoding & BASE) > ALIGNED) return 0;
  const code = encoding & WIDTH;
  if (code === 0) return wide ? 8 : 4;
  return code >= 2 && code <= 4 ? 1 << (code - 1) : 0;
}

/** What an absolute encoding becomes when its fields are converted. */
export function converted(encoding: number, wide: boolean): number {
  const namesWidth = (encoding & ~INDIRECT) !== 0;
  return encoding | PC_RELATIVE | (namesWidth ? 0 : wide ? SIGNED_64 : SIGNED_32);
}

/** The fields of one section. A number cannot hold 64 bits, so a value is `low + high * 2^32`. */
export class Fields {
  private readonly view: DataView;

  constructor(
    bytes: Uint8Array,
    private readonly little: boolean,
  ) {
    this.view = viewOf(bytes);
  }

  word(at: number): number {
    return this.view.getUint32(at, this.little);
  }

  setWord(at: number, value: number): void {
    this.view.setUint32(at, value, this.little);
  }

  isZero(at: number, width: number): boolean {
    const { view } = this;
    return width === 2 ? view.getInt16(at) === 0 : (view.getInt32(at) | view.getInt32(at + width - 4)) === 0;
  }

  /** Exact up to 2^53. */
  unsigned(at: number, width: number): number {
    const { view, little } = this;
    if (width === 4) return view.getUint32(at, little);
    return width === 2 ? view.getUint16(at, little) : getUint64(view, at, little);
  }

  /** Negative if the field is signed and has no high half to hold the sign. */
  low(at: number, width: number, signed: boolean): number {
    const { view, little } = this;
    if (width === 8) return view.getUint32(little ? at : at + 4, little);
    if (!signed) return this.unsigned(at, width);
    return width === 4 ? view.getInt32(at, little) : view.getInt16(at, little);
  }

  high(at: number, width: number): number {
    return width === 8 ? this.view.getInt32(this.little ? at + 4 : at, this.little) : 0;
  }

  /** The sum wraps at the field's width. */
  add(at: number, width: number, low: number, high: number): void {
    const { view, little } = this;
    if (width === 4) view.setInt32(at, view.getInt32(at, little) + low, little);
    else if (width === 2) view.setInt16(at, view.getInt16(at, little) + low, little);
    else {
      const sum = this.low(at, width, false) + low;
      view.setInt32(little ? at + 4 : at, this.high(at, width) + high + Math.floor(sum / TWO_32), little);
      view.setInt32(little ? at : at + 4, sum, little);
    }
  }
}
