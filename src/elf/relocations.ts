// A section's relocations, read in place. A large link has millions, so none becomes an object.

import { type Encoding, getUint64, RecordWriter, TWO_32, viewOf } from '../base/bytes';

export interface RelocationRecord {
  offset: number;
  type: number;
  symbol: number;
  addend: number;
  /** See `Relocations.addendHigh`. */
  addendHigh?: number;
}

export const blankRecord = (): RelocationRecord => ({ offset: 0, type: 0, symbol: 0, addend: 0, addendHigh: 0 });

export const relocationSize = (wide: boolean, explicitAddends: boolean): number =>
  (wide ? 8 : 4) * (explicitAddends ? 3 : 2);

const isSmall = (high: number): boolean => high >= -0x10000 && high < 0x10000;

export class Relocations {
  readonly stride: number;
  readonly wide: boolean;
  readonly little: boolean;
  /** In a 64-bit field: where the low half is. The high one is at 4 less that. */
  private readonly lowAt: number;

  constructor(
    readonly view: DataView,
    readonly start: number,
    readonly count: number,
    /** RELA. With REL, the addend is in the place that is relocated. */
    readonly explicitAddends: boolean,
    encoding: Encoding,
  ) {
    this.wide = encoding.wide;
    this.little = encoding.little;
    this.lowAt = encoding.little ? 0 : 4;
    this.stride = relocationSize(this.wide, explicitAddends);
  }

  /** A new table, for a pass that rewrites a section's relocations. `offsetHigh` times 2^32 is added to each offset. */
  static from(
    records: readonly RelocationRecord[],
    explicitAddends: boolean,
    encoding: Encoding,
    offsetHigh = 0,
  ): Relocations {
    const out = new RecordWriter(
      new Uint8Array(records.length * relocationSize(encoding.wide, explicitAddends)),
      encoding,
    );
    const table = new Relocations(viewOf(out.bytes), 0, records.length, explicitAddends, encoding);
    for (const record of records) table.encode(record, out, offsetHigh);
    return table;
  }

  /** Appends a record to `out`, in this table's format. */
  encode({ offset, type, symbol, addend, addendHigh }: RelocationRecord, out: RecordWriter, offsetHigh = 0): void {
    out.word(offset, offsetHigh);
    if (this.wide) out.word(type, symbol);
    else out.u32((symbol << 8) | type);
    if (this.explicitAddends) out.word(addend, addendHigh);
  }

  offset(i: number): number {
    const at = this.start + i * this.stride;
    return this.wide ? getUint64(this.view, at, this.little) : this.view.getUint32(at, this.little);
  }

  type(i: number): number {
    const at = this.start + i * this.stride;
    if (this.wide) return this.view.getUint32(at + 8 + this.lowAt, this.little);
    return this.view.getInt32(at + 4, this.little) & 0xff;
  }

  symbol(i: number): number {
    const at = this.start + i * this.stride;
    if (this.wide) return this.view.getUint32(at + 12 - this.lowAt, this.little);
    return this.view.getUint32(at + 4, this.little) >>> 8;
  }

  /** Signed. Zero for REL. Of an addend too large for a number to hold, only the low half. */
  addend(i: number): number {
    if (!this.explicitAddends) return 0;
    const { view, little } = this;
    const at = this.start + i * this.stride;
    if (!this.wide) return view.getInt32(at + 8, little);
    const high = view.getInt32(at + 20 - this.lowAt, little);
    return view.getUint32(at + 16 + this.lowAt, little) + (isSmall(high) ? high * TWO_32 : 0);
  }

  /** What `addend` leaves out, in units of 2^32. */
  addendHigh(i: number): number {
    if (!this.wide || !this.explicitAddends) return 0;
    const high = this.view.getInt32(this.start + i * this.stride + 20 - this.lowAt, this.little);
    return isSmall(high) ? 0 : high;
  }

  /** Fills in a record, so that a loop needs only one. */
  read(i: number, record: RelocationRecord): RelocationRecord {
    record.offset = this.offset(i);
    record.type = this.type(i);
    record.symbol = this.symbol(i);
    record.addend = this.addend(i);
    record.addendHigh = this.addendHigh(i);
    return record;
  }

  records(): RelocationRecord[] {
    return Array.from({ length: this.count }, (_, i) => this.read(i, blankRecord()));
  }
}

export const NO_RELOCATIONS = new Relocations(new DataView(new ArrayBuffer(0)), 0, 0, false, {
  wide: false,
  little: true,
});
