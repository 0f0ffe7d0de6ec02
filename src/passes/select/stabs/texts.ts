// The texts of stabs are in `.stabstr`. In an input, each compilation has a run of that section to itself, and its
// entries count from the run's start. The output has one run, with each text once (STAB 2, 3 and 12 of
// docs/rules/merging.md).

import { viewOf } from '../../../base/bytes';
import { fail } from '../../../base/diagnostic';
import { StringPool } from '../../../base/string-pool';
import { byteString, hex } from '../../../base/text';
import type { InputSection } from '../../../model/section';
import { ENTRY_SIZE, type StabTable } from './table';

/** A file's `.stabstr`, as a walk through its entries sees it. */
export class InputTexts {
  readonly view: DataView;
  private readonly bytes: Uint8Array;
  private readonly lastZero: number;
  private run = 0;
  private nextRun = 0;

  constructor(stabstr: InputSection) {
    this.bytes = stabstr.data;
    this.view = viewOf(this.bytes);
    this.lastZero = this.bytes.lastIndexOf(0);
  }

  startTable(): void {
    this.run = 0;
  }

  startCompilation(runSize: number): void {
    this.run = this.nextRun;
    this.nextRun += runSize;
  }

  /** Where the text of an entry of this compilation is in `view`. A zero byte is sure to end it. */
  startOf(table: StabTable, entry: number): number {
    const start = this.run + table.textOffset(entry);
    if (start <= this.lastZero) return start;
    const { file, name } = table.section;
    const where = `${file.name}(${name}+${hex(entry * ENTRY_SIZE)})`;
    return fail('malformed-object', `${where}: stabs entry has invalid string index`);
  }

  textOf(table: StabTable, entry: number): string {
    const start = this.startOf(table, entry);
    return byteString(this.bytes, start, this.bytes.indexOf(0, start));
  }
}

/** The contents of the new `.stabstr`. */
export class OutputTexts {
  private readonly pool = new StringPool(0, 0);
  /** By a text's number in the pool. The last is where the next would go. */
  private readonly offsets = [0, 1];

  constructor() {
    this.pool.addText('');
  }

  /** Takes the text that starts at `start`, and gives its offset here. */
  add(source: DataView, start: number): number {
    const { pool, offsets } = this;
    const id = pool.add(source, start, source.byteLength);
    if (id + 1 === offsets.length) offsets.push(offsets[id] + pool.lengthOf(id) + 1);
    return offsets[id];
  }

  toBytes(): Uint8Array {
    const { pool, offsets } = this;
    const bytes = new Uint8Array(offsets[pool.count]);
    const view = viewOf(bytes);
    for (let id = 0; id < pool.count; id++) pool.copyTo(id, view, offsets[id]);
    return bytes;
  }
}
