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
  /** The file of the last section, and where its name stands in `bytes`. */
  private file = '';
  private fileAt = 0;

  constructor(
    private readonly wide: boolean,
    expectedSize: number,
  ) {
    this.bytes = new Uint8Array(expectedSize);
  }

  finish(): Uint8Array {
    return this.bytes.subarray(0, this.at);
  }

  add(text: string): void {
    if (this.at + text.length + FIXED > this.bytes.length)
      this.bytes = grown(this.bytes, this.at + text.length + FIXED);
    const { bytes, at } = this;
    for (let i = 0; i < text.length; i++) bytes[at + i] = text.charCodeAt(i);
    this.at = at + text.length;
  }

  /** ` .text          0x08000100       0x2c main.o`. A name that is too long for its column gets a line to itself. */
  addSection(name: string, section: OutputSection, offset: number, size: number, file: string): void {
    this.repeat(SPACE, 1);
    this.add(name);
    if (name.length >= INDENT - 2) this.repeat(NEW_LINE, 1);
    this.repeat(SPACE, name.length >= INDENT - 2 ? INDENT : INDENT - 1 - name.length);
    this.addAddress(section, offset);
    this.addSize(size);
    this.repeat(SPACE, 1);
    if (file === this.file && this.at + file.length + FIXED <= this.bytes.length) {
      this.bytes.copyWithin(this.at, this.fileAt, this.fileAt + file.length);
      this.at += file.length;
    } else {
      this.file = file;
      this.fileAt = this.at;
      this.add(file);
    }
    this.repeat(NEW_LINE, 1);
  }

  /** `                0x08000100                main`. */
  addSymbol(name: string, section: OutputSection, offset: number): void {
    this.add('');
    this.repeat(SPACE, INDENT);
    this.addAddress(section, offset);
    this.repeat(SPACE, INDENT);
    this.add(name);
    this.repeat(NEW_LINE, 1);
  }

  private repeat(byte: number, count: number): void {
    const { bytes, at } = this;
    for (let i = 0; i < count; i++) bytes[at + i] = byte;
    this.at = at + count;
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
    this.repeat(SPACE, digits < 8 ? 9 - digits : 1);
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
