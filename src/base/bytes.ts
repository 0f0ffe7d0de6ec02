// The byte layer. ELF comes in two widths and two byte orders; an `Encoding` names one of the four.

export interface Encoding {
  /** ELF64. */
  readonly wide: boolean;
  readonly little: boolean;
}

export const TWO_32 = 2 ** 32;
export const NO_BYTES: Uint8Array = new Uint8Array(0);

export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);

/** A copy with room for at least `needed` items, and at least twice as many as before. */
export function grown<T extends Uint8Array | Int32Array>(array: T, needed: number): T {
  const bigger = new (array.constructor as new (length: number) => T)(Math.max(needed, 2 * array.length));
  bigger.set(array);
  return bigger;
}

/** The size of each fixed record. */
export function recordSizes({ wide }: Encoding): Record<'word' | 'header' | 'segment' | 'section' | 'symbol', number> {
  return wide
    ? { word: 8, header: 64, segment: 56, section: 64, symbol: 24 }
    : { word: 4, header: 52, segment: 32, section: 40, symbol: 16 };
}

/** Compares two addresses, for sorting. */
export const ascending = (a: bigint, b: bigint): number => (a < b ? -1 : a > b ? 1 : 0);

/** Rounds up to a multiple of `alignment`. Exact for sizes past 32 bits, unlike a mask. */
export const alignUp = (value: number, alignment: number): number => Math.ceil(value / alignment) * alignment;

/** An unsigned 64-bit field as a number: exact for any size or offset that a file can really have. */
export function getUint64(view: DataView, at: number, little: boolean): number {
  const first = view.getInt32(at, little);
  const second = view.getInt32(at + 4, little);
  const low = (little ? first : second) >>> 0;
  const high = (little ? second : first) >>> 0;
  // Without the product, a small result stays a small integer to V8.
  return high === 0 ? low : low + high * TWO_32;
}

/** The 64-bit value `low + high * 2^32`, where `low` may be negative or pass 32 bits. */
export function joinHalves(low: number, high: number): bigint {
  return BigInt.asUintN(64, high === 0 ? BigInt(low) : BigInt(low) + (BigInt(high) << 32n));
}

// `Number(x)` of a `bigint` leaves compiled code, and a shift makes garbage. Going through memory does neither.
const whole = new BigUint64Array(1);
const halves = new Int32Array(whole.buffer);
const LOW = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1 ? 0 : 1;

/** Bits 0 to 31, unsigned. */
export function lowHalf(value: bigint): number {
  whole[0] = value;
  return halves[LOW] >>> 0;
}

/** Bits 32 to 63, signed. */
export function highHalf(value: bigint): number {
  whole[0] = value;
  return halves[1 - LOW];
}

/** Writes the fields of a record one after another. */
export class RecordWriter {
  private readonly view: DataView;
  private readonly wide: boolean;
  private readonly little: boolean;

  constructor(
    readonly bytes: Uint8Array,
    encoding: Encoding,
    public at = 0,
  ) {
    this.view = viewOf(bytes);
    this.wide = encoding.wide;
    this.little = encoding.little;
  }

  u8(value: number): this {
    this.bytes[this.at++] = value;
    return this;
  }

  u16(value: number): this {
    this.view.setUint16(this.at, value, this.little);
    this.at += 2;
    return this;
  }

  u32(value: number): this {
    this.view.setUint32(this.at, value, this.little);
    this.at += 4;
    return this;
  }

  /** An address-sized field that holds `low + high * 2^32`. */
  word(low: number, high = 0): this {
    if (!this.wide) return this.u32(low);
    const upper = high + Math.floor(low / TWO_32);
    return this.little ? this.u32(low).u32(upper) : this.u32(upper).u32(low);
  }

  address(value: bigint): this {
    return this.word(lowHalf(value), highHalf(value) >>> 0);
  }

  copy(bytes: Uint8Array): this {
    this.bytes.set(bytes, this.at);
    this.at += bytes.length;
    return this;
  }
}
