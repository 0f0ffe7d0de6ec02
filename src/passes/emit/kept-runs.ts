// With `-q`, a kernel's debug sections carry over a million relocations. bulk.ts applies them in runs, and this passes
// the same runs on: straight into the bytes of the output's table, with no object for each. It is for little-endian ELF64 with RELA.

import { type Encoding, RecordWriter, viewOf } from '../../base/bytes';
import { ascendingOrder } from '../../base/sorting';
import { type RelocationRecord, Relocations } from '../../elf/relocations';
import type { InputSection } from '../../model/section';
import { DEAD, type Destinations, FIRST_PIECE, MERGED, ROW } from './relocate/destinations';

const STRIDE = 24;

/** Where a file's symbols are in the output. Each is filled in when it is first needed. */
export interface Renumbering {
  /** 0 until then. A global symbol has a negative stand-in. */
  readonly symbols: Int32Array;
  /** What is added to each addend. */
  readonly shifts: Int32Array;
  find(index: number): void;
}

export class RunTable {
  private readonly out: RecordWriter;
  private readonly view: DataView;
  private readonly format: Relocations;

  constructor(capacity: number, encoding: Encoding) {
    this.out = new RecordWriter(new Uint8Array(capacity * STRIDE), encoding);
    this.view = viewOf(this.out.bytes);
    this.format = new Relocations(this.view, 0, capacity, true, encoding);
  }

  add(record: RelocationRecord): void {
    this.format.encode(record, this.out);
  }

  /** Relocations `first` to `end` of a section. Their offsets and addends are small and not negative, or they would be in no run. */
  addRun(section: InputSection, first: number, end: number, { rows, pieces }: Destinations, to: Renumbering): void {
    const { view: table, start } = section.relocations;
    const { view, out } = this;
    const { symbols, shifts } = to;
    const base = section.offset;
    let at = out.at;
    for (let from = start + first * STRIDE, stop = start + end * STRIDE; from < stop; from += STRIDE, at += STRIDE) {
      const index = table.getInt32(from + 12, true);
      const kind = rows[ROW * index];
      view.setInt32(at, base + table.getInt32(from, true), true);
      if (kind === DEAD) continue;
      if (symbols[index] === 0) to.find(index);
      const addend = table.getInt32(from + 16, true);
      view.setInt32(at + 8, table.getInt32(from + 8, true), true);
      view.setInt32(at + 12, symbols[index], true);
      view.setInt32(
        at + 16,
        kind === MERGED ? pieces[rows[ROW * index + FIRST_PIECE] + addend] - 1 : addend + shifts[index],
        true,
      );
    }
    out.at = at;
  }

  /** `indexOf` replaces a global symbol's stand-in. */
  finish(indexOf: (symbol: number) => number): Uint8Array {
    const { view, out } = this;
    let isSorted = true;
    for (let at = 0; at < out.at; at += STRIDE) {
      const symbol = view.getInt32(at + 12, true);
      if (symbol < 0) view.setInt32(at + 12, indexOf(symbol), true);
      if (at > 0 && view.getUint32(at, true) < view.getUint32(at - STRIDE, true)) isSorted = false;
    }
    if (isSorted) return out.bytes.subarray(0, out.at);
    const offsets = Array.from({ length: out.at / STRIDE }, (_, i) => view.getUint32(i * STRIDE, true));
    const order = ascendingOrder(offsets);
    const [words, sorted] = [new Int32Array(out.bytes.buffer), new Int32Array(out.at / 4)];
    for (let i = 0; i < sorted.length; i++) sorted[i] = words[6 * order[(i / 6) | 0] + (i % 6)];
    return new Uint8Array(sorted.buffer);
  }
}
