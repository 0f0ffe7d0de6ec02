// The text of a map. It has a line for each input section and each symbol, and can be longer than the
// program. The common kinds of line are written straight into bytes, since joining strings makes garbage.

import { grown, highHalf, lowHalf, TWO_32, viewOf } from '../../../base/bytes';
import type { StringPool } from '../../../base/string-pool';
import { hex, writeText } from '../../../base/text';
import type { ObjectFile } from '../../../model/object';
import type { AssertStatement, AssignStatement } from '../../../model/plan';
import type { InputSection } from '../../../model/section';
import { type Page, spellAssignment, spellExpression } from '../../../script/print';

const SPACE = 0x20;
const FOUR_SPACES = 0x20202020;
const NEW_LINE = 0x0a;
const HEX_PREFIX = 0x3078;
/** Where addresses start. */
const INDENT = 16;
const VALUE_WIDTH = 34;
/** Room for all of a line but its names. */
const FIXED = 96;

/** The low 16 bits as four hexadecimal digits, one in each byte. */
function fourDigits(value: number): number {
  const halves = ((value & 0xff00) << 8) | (value & 0xff);
  const digits = ((halves << 4) | halves) & 0x0f0f0f0f;
  const letters = ((digits + 0x06060606) >> 4) & 0x01010101;
  return digits + 0x30303030 + letters * 0x27;
}

/** The halves of the address that an offset counts from. */
export interface Base {
  readonly low: number;
  readonly high: number;
}

export class MapText implements Page {
  private bytes: Uint8Array;
  private view: DataView;
  private at = 0;
  /** From `at` to here there are spaces, so that a gap is only skipped. */
  private blankEnd = 0;
  /** Where each file's name was first written. */
  private readonly fileNames = new Map<ObjectFile, number>();
  private lastFile: ObjectFile | undefined = undefined;
  private lastFileAt = -1;

  constructor(
    private readonly wide: boolean,
    expectedSize: number,
  ) {
    this.bytes = new Uint8Array(expectedSize);
    this.view = viewOf(this.bytes);
  }

  finish(): Uint8Array {
    return this.bytes.subarray(0, this.at);
  }

  add(text: string): void {
    this.makeRoom(text.length);
    writeText(text, this.bytes, this.at);
    this.at += text.length;
  }

  /** ` .text          0x08000100       0x2c main.o`. */
  addSection(input: InputSection, base: Base, offset: number, size: number): void {
    const { name, file } = input;
    this.makeRoom(name.length + file.name.length);
    this.at++;
    const nameAt = file.sectionNameAt(input.index);
    if (nameAt < 0 || nameAt + name.length + 3 > file.bytes.length) this.add(name);
    else this.copy(file.view, nameAt, name.length);
    this.endColumn(1 + name.length);
    this.addAddress(base, offset);
    this.addSize(size);
    this.at++;
    if (file !== this.lastFile) this.lastFileAt = this.fileNames.get(file) ?? -1;
    this.lastFile = file;
    if (this.lastFileAt >= 0) this.copy(this.view, this.lastFileAt, file.name.length);
    else {
      this.lastFileAt = this.at;
      this.fileNames.set(file, this.at);
      this.add(file.name);
    }
    this.bytes[this.at++] = NEW_LINE;
  }

  /** `                0x08000100                main`. The name is a text, or the number of one in `names`. */
  addSymbol(name: string | number, names: StringPool, base: Base, offset: number): void {
    const length = typeof name === 'string' ? name.length : names.lengthOf(name);
    this.makeRoom(length);
    this.at += INDENT;
    this.addAddress(base, offset);
    this.at += INDENT;
    if (typeof name === 'string') this.add(name);
    else this.copy(names.view, names.startOf(name), length);
    this.bytes[this.at++] = NEW_LINE;
  }

  /** `                0x08000100                        _etext = .`. The value is an address, or a word in its place. */
  addStatement(value: Base | string, statement: AssignStatement | AssertStatement): void {
    this.makeRoom(0);
    this.at += INDENT;
    const valueAt = this.at;
    if (typeof value === 'string') this.add(value);
    else this.addAddress(value, 0);
    this.at = valueAt + VALUE_WIDTH;
    if (statement.kind === 'assert') spellExpression(statement.assertion, this);
    else spellAssignment(statement, this);
    this.bytes[this.at++] = NEW_LINE;
  }

  addNumber(value: bigint): void {
    const low = lowHalf(value);
    if (highHalf(value) !== 0) {
      this.add(hex(value));
      return;
    }
    this.add('0x');
    for (let shift = (31 - Math.clz32(low | 1)) & ~3; shift >= 0; shift -= 4)
      this.bytes[this.at++] = fourDigits((low >>> shift) & 0xf);
  }

  /** `.data           0x20000000       0x2c load address 0x08000100`, after an empty line. */
  addOutputSection(name: string, vma: Base, size: number, lma: Base | undefined): void {
    this.add('\n');
    this.add(name);
    this.endColumn(name.length);
    this.addAddress(vma, 0);
    this.addSize(size);
    if (lma) {
      this.add(' load address ');
      this.addAddress(lma, 0);
    }
    this.bytes[this.at++] = NEW_LINE;
  }

  /** ` *fill*         0x08000102        0x2 ff`. */
  addGap(base: Base, offset: number, size: number, pattern: string): void {
    this.add(' *fill*');
    this.endColumn(' *fill*'.length);
    this.addAddress(base, offset);
    this.addSize(size);
    this.at++;
    this.addLine(pattern);
  }

  private addLine(text: string): void {
    this.add(text);
    this.bytes[this.at++] = NEW_LINE;
  }

  /** Goes on to where addresses start. A name that is too long for its column gets a line to itself. */
  private endColumn(used: number): void {
    if (used >= INDENT - 1) this.bytes[this.at++] = NEW_LINE;
    this.at += used >= INDENT - 1 ? INDENT : INDENT - used;
  }

  private makeRoom(length: number): void {
    if (this.at + length + FIXED <= this.blankEnd) return;
    const end = this.at + length + FIXED + 16384;
    if (end > this.bytes.length) {
      this.bytes = grown(this.bytes, end);
      this.view = viewOf(this.bytes);
    }
    this.bytes.fill(SPACE, this.blankEnd, end);
    this.blankEnd = end;
  }

  /** By words, so it reads up to three bytes more. */
  private copy(source: DataView, from: number, length: number): void {
    const { view, at } = this;
    for (let i = 0; i < length; i += 4) view.setInt32(at + i, source.getInt32(from + i, true), true);
    view.setInt32(at + length, FOUR_SPACES);
    this.at = at + length;
  }

  private addAddress({ low, high }: Base, offset: number): void {
    this.view.setUint16(this.at, HEX_PREFIX);
    this.at += 2;
    if (this.wide) this.addEightDigits((high + Math.floor((low + offset) / TWO_32)) | 0);
    this.addEightDigits((low + offset) | 0);
  }

  /** After a space, and right-aligned in ten columns. */
  private addSize(size: number): void {
    if (size > 0xffff) {
      this.add(` ${`0x${size.toString(16)}`.padStart(10)}`);
      return;
    }
    const { view } = this;
    const end = this.at + 11;
    const first = end - ((35 - Math.clz32(size | 1)) >> 2);
    view.setInt32(end - 4, fourDigits(size));
    view.setInt32(first - 4, (FOUR_SPACES & ~0xffff) | HEX_PREFIX);
    this.at = end;
  }

  private addEightDigits(value: number): void {
    const { view, at } = this;
    view.setInt32(at, fourDigits(value >> 16));
    view.setInt32(at + 4, fourDigits(value));
    this.at = at + 8;
  }
}
