// The text of a map. It has a line for each input section and each symbol, and can be longer than the
// program. Those two kinds of line are written straight into bytes, since joining strings makes garbage.

import { grown, TWO_32 } from '../elf/bytes';
import type { OutputSection } from '../place/output-section';

const SPACE = 0x20;
const NEW_LINE = 0x0a;
/** Where addresses start. */
const INDENT = 16;
/** Room for all of a line but its names. */
const FIXED = 96;

export class MapText {
  private bytes: Uint8Array;
  private at = 0;
  /** From `at` to here there are spaces, so that a gap is only skipped. */
  private blankEnd = 0;
  /** The file of the last section, and where its name stands in `bytes`. */
  private file = '';
  private fileAt = 0;

  constructor(
    private readonly wide: boolean,
    expectedSize: number,
  ) {
    this.bytes = new Uint8Array(expectedSize);
    this.makeRoom(0);
  }

  finish(): Uint8Array {
    return this.bytes.subarray(0, this.at);
  }

  add(text: string): void {
    if (this.at + text.length + FIXED > this.blankEnd) this.makeRoom(text.length);
    const { bytes, at } = this;
    for (let i = 0; i < text.length; i++) bytes[at + i] = text.charCodeAt(i);
    this.at = at + text.length;
  }

  /** ` .text          0x08000100       0x2c main.o`. A name that is too long for its column gets a line to itself. */
  addSection(name: string, section: OutputSection, offset: number, size: number, file: string): void {
    this.at++;
    this.add(name);
    if (name.length >= INDENT - 2) this.bytes[this.at++] = NEW_LINE;
    this.at += name.length >= INDENT - 2 ? INDENT : INDENT - 1 - name.length;
    this.addAddress(section, offset);
    this.addSize(size);
    this.at++;
    if (file === this.file && this.at + file.length + FIXED <= this.blankEnd) {
      this.bytes.copyWithin(this.at, this.fileAt, this.fileAt + file.length);
      this.at += file.length;
    } else {
      this.file = file;
      this.fileAt = this.at;
      this.add(file);
    }
    this.bytes[this.at++] = NEW_LINE;
  }

  /** `                0x08000100                main`. */
  addSymbol(name: string, section: OutputSection, offset: number): void {
    this.at += INDENT;
    this.addAddress(section, offset);
    this.at += INDENT;
    this.add(name);
    this.bytes[this.at++] = NEW_LINE;
  }

  private makeRoom(length: number): void {
    const end = this.at + length + FIXED + 16384;
    if (end > this.bytes.length) this.bytes = grown(this.bytes, end);
    this.bytes.fill(SPACE, this.blankEnd, end);
    this.blankEnd = end;
  }

  private addAddress({ low, high }: OutputSection, offset: number): void {
    this.addHex(
      this.wide ? (high + Math.floor((low + offset) / TWO_32)) | 0 : 0,
      (low + offset) | 0,
      this.wide ? 16 : 8,
    );
  }

  /** After a space, and right-aligned in ten columns. */
  private addSize(size: number): void {
    const high = size < TWO_32 ? 0 : (size / TWO_32) | 0;
    const digits = high === 0 ? (35 - Math.clz32(size | 1)) >> 2 : (67 - Math.clz32(high)) >> 2;
    this.at += digits < 8 ? 9 - digits : 1;
    this.addHex(high, size | 0, digits);
  }

  private addHex(high: number, low: number, digits: number): void {
    const { bytes } = this;
    let { at } = this;
    bytes[at++] = 0x30;
    bytes[at++] = 0x78;
    for (let n = digits - 1; n >= 0; n--) {
      const digit = ((n < 8 ? low : high) >> (4 * n)) & 15;
      bytes[at++] = digit + (digit < 10 ? 0x30 : 0x57);
    }
    this.at = at;
  }
}
