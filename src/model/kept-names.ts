// The names of symbols as numbers in a lexicon, which outlives the link. A name in a file that an earlier link has
// read is then not hashed again: neither to find its global symbol, nor to put it in the output's table of names.

import { grown } from '../base/bytes';
import type { Lexicon } from '../base/lexicon';
import type { StringPool } from '../base/string-pool';
import type { ObjectFile } from './object';

export class KeptNames {
  readonly strings: StringPool;
  /** From a name's number to the id of its global symbol, and back. Each holds one more than that, or 0. */
  private ids: Int32Array;
  private numbersById: Int32Array;
  /** The last file that was asked about, and by the index of a symbol, one more than its name's number. */
  private file: ObjectFile | undefined = undefined;
  private numbers: Int32Array = new Int32Array(0);

  constructor(private readonly lexicon: Lexicon) {
    this.strings = lexicon.strings;
    this.ids = new Int32Array(this.strings.count);
    this.numbersById = new Int32Array(this.strings.count);
  }

  numberIn(file: ObjectFile, i: number): number {
    if (file !== this.file) this.turnTo(file);
    const { numbers } = this;
    if (numbers[i] === 0) numbers[i] = this.strings.add(file.view, file.symbolNameAt(i), file.namesEnd) + 1;
    return numbers[i] - 1;
  }

  /** These two give -1 if `pair` has not been told. */
  idOf(number: number): number {
    return number < this.ids.length ? this.ids[number] - 1 : -1;
  }

  numberOf(id: number): number {
    return id < this.numbersById.length ? this.numbersById[id] - 1 : -1;
  }

  pair(number: number, id: number): void {
    if (number >= this.ids.length) this.ids = grown(this.ids, number + 1);
    if (id >= this.numbersById.length) this.numbersById = grown(this.numbersById, id + 1);
    this.ids[number] = id + 1;
    this.numbersById[id] = number + 1;
  }

  private turnTo(file: ObjectFile): void {
    const { lexicon } = this;
    const { bytes, symbols, symbolCount } = file;
    this.file = file;
    this.numbers = lexicon.numbersAt(bytes, symbols) ?? lexicon.remember(bytes, symbols, new Int32Array(symbolCount));
  }
}
