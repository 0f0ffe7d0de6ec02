// With `-q`, a kernel's debug sections carry over a million relocations. bulk.ts applies them in runs, and this passes
// the same runs on: straight into the bytes of the output's table, with no object for each. It is for little-endian ELF64 with RELA.

import { type Encoding, RecordWriter, viewOf } from '../../base/bytes';
import { ascendingOrder } from '../../base/sorting';
import { type RelocationRecord, Relocations } from '../../elf/relocations';
import type { InputSection } from '../../model/section';
import { DEAD, type Destinations, FIRST_PIECE, MERGED, ROW } from './relocate/destinations';

/** Where the fields of a record are, after its offset. */
const TYPE = 8;
const SYMBOL = 12;
const ADDEND = 16;
const STRIDE = 24;

/** Where a file's symbols are in the output. Each is filled in when it is first needed. */
export interface Renumbering {
  /** 0 until then. A global symbol has a negative stand-in. */
  readonly symbols: Int32Array;
  /** What is added to each addend. */
  readonly shifts: Int32Array;
  find(index: number): void;
}

/** The table is sorted by offset. Sections are relocated in another order, so each has its part of it from the start. */
export class RunTable {
  private readonly out: RecordWriter;
  private readonly view: DataView;
  private readonly format: Relocations;
  private readonly starts = new Map<InputSection, number>();
  /** Where the stand-ins of global symbols are. */
  private readonly pending: number[] = [];
  private section: InputSection | undefined = undefined;
  private lastOffset = 0;
  private isSorted = true;

  /** `inputs` are in the order of their offsets. */
  constructor(inputs: readonly InputSection[], encoding: Encoding) {
    let size = 0;
    for (const input of inputs) {
      this.starts.set(input, size);
      size += input.relocations.count * STRIDE;
    }
    this.out = new RecordWriter(new Uint8Array(size), encoding);
    this.view = viewOf(this.out.bytes);
    this.format = new Relocations(this.view, 0, size / STRIDE, true, encoding);
  }

  private turnTo(section: InputSection): void {
    if (section === this.section) return;
    this.section = section;
    this.out.at = this.starts.get(section) as number;
    this.lastOffset = 0;
  }

  add(section: InputSection, record: RelocationRecord): void {
    this.turnTo(section);
    if (record.symbol < 0) this.pending.push(this.out.at + SYMBOL);
    if (record.offset < this.lastOffset) this.isSorted = false;
    this.lastOffset = record.offset;
    this.format.encode(record, this.out);
  }

  /** Relocations `first` to `end` of a section. Their offsets and addends are small and not negative, or they would be in no run. */
  addRun(section: InputSection, first: number, end: number, { rows, pieces }: Destinations, to: Renumbering): void {
    if (first === end) return;
    this.turnTo(section);
    const { view: table, start } = section.relocations;
    const { view, out } = this;
    const { symbols, shifts } = to;
    const base = section.offset;
    let { at } = out;
    let last = this.lastOffset;
    for (let from = start + first * STRIDE, stop = start + end * STRIDE; from < stop; from += STRIDE, at += STRIDE) {
      const index = table.getInt32(from + SYMBOL, true);
      const kind = rows[ROW * index];
      const offset = base + table.getInt32(from, true);
      if (offset < last) this.isSorted = false;
      last = offset;
      view.setInt32(at, offset, true);
      if (kind === DEAD) continue;
      if (symbols[index] === 0) to.find(index);
      if (symbols[index] < 0) this.pending.push(at + SYMBOL);
      const addend = table.getInt32(from + ADDEND, true);
      const moved = kind === MERGED ? pieces[rows[ROW * index + FIRST_PIECE] + addend] - 1 : addend + shifts[index];
      view.setInt32(at + TYPE, table.getInt32(from + TYPE, true), true);
      view.setInt32(at + SYMBOL, symbols[index], true);
      view.setInt32(at + ADDEND, moved, true);
    }
    out.at = at;
    this.lastOffset = last;
  }

  /** `indexOf` replaces a global symbol's stand-in. */
  finish(indexOf: (symbol: number) => number): Uint8Array {
    const { view, out, format } = this;
    for (const at of this.pending) view.setInt32(at, indexOf(view.getInt32(at, true)), true);
    if (this.isSorted) return out.bytes;
    const offsets = new Array<number>(format.count);
    for (let i = 0; i < offsets.length; i++) offsets[i] = view.getUint32(i * STRIDE, true);
    const order = ascendingOrder(offsets);
    const [words, sorted] = [new Int32Array(out.bytes.buffer), new Int32Array(out.bytes.length / 4)];
    for (let i = 0, at = 0; i < order.length; i++) for (let n = 0; n < 6; n++) sorted[at++] = words[6 * order[i] + n];
    return new Uint8Array(sorted.buffer);
  }
}
