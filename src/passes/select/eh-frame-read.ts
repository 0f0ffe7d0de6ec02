// Reads `.eh_frame`, the tables that an unwinder follows to leave a function. A section is a list
// of records, each led by its length. A CIE (common information entry) holds what many functions
// share. An FDE (frame description entry) covers one function, and points back to its CIE:
//
//   CIE: length | 0 | version | "zPLR" | three numbers | data for each letter | instructions
//   FDE: length | distance back to the CIE | code address | code size | LSDA address | instructions
//
// The letters say which data follow: P the personality routine, L how the address of the language's
// own table (LSDA) is encoded, R how code addresses are. See the Linux Standard Base, "Exception Frames".

import { viewOf } from '../../base/bytes';
import { byteString } from '../../base/text';
import type { Relocations } from '../../elf/relocations';
import { GENERATED, InputSection } from '../../model/section';

// An encoding byte gives a field's width in its low bits, and in bits 4 to 6 what it is relative to.
export const ABSOLUTE = 0;
export const PC_RELATIVE = 0x10;
export const ALIGNED = 0x50;
export const OMITTED = 0xff;
export const baseOf = (encoding: number): number => encoding & 0x70;

/** In bytes, or 0 if it is not fixed. */
export function widthOf(encoding: number, addressSize: number): number {
  const form = encoding & 7;
  if ((encoding & 0x60) === 0x60) return 0;
  return form === 0 ? addressSize : form >= 2 && form <= 4 ? 1 << (form - 1) : 0;
}

/** Where a CIE's letters start, and an FDE's code address. Positions count from the start of the record. */
export const LETTERS_AT = 9;
export const CODE_ADDRESS_AT = 8;
/** A length of zero ends the whole table. */
export const TERMINATOR_SIZE = 4;

/** A CIE. A position is 0 for a field that it lacks. */
export class Cie {
  letters = '';
  /** After the three numbers. */
  dataAt = 0;
  instructionsAt = 0;
  codeEncoding = ABSOLUTE;
  codeEncodingAt = 0;
  lsdaEncoding = OMITTED;
  lsdaEncodingAt = 0;
  personalityEncoding = OMITTED;
  personalityEncodingAt = 0;
  personalityAt = 0;
  personalitySymbol = 0;
  /** One of its FDEs has a relocation for its LSDA. */
  relocatesLsda = false;

  constructor(readonly record: number) {}
}

/** A section's records, as arrays by record number. */
export class FrameRecords {
  readonly starts: number[] = [];
  /** Without the no-ops that pad the end. */
  readonly sizes: number[] = [];
  readonly firstRelocations: number[] = [];
  /** An FDE's CIE, or a CIE itself. Undefined for a terminator and for an FDE that covers no code. */
  readonly cies: (Cie | undefined)[] = [];
  readonly lsdaPositions: number[] = [];
  /** The positions of code addresses among an FDE's instructions. Compilers do not emit any. */
  innerAddresses: Map<number, number[]> | undefined = undefined;
  emptyRanges = 0;

  isFde(record: number): boolean {
    return this.sizes[record] !== TERMINATOR_SIZE && this.cies[record]?.record !== record;
  }

  /** The last record that starts at or before `offset`. */
  find(offset: number): number {
    let low = 0;
    for (let high = this.starts.length; high - low > 1; ) {
      const middle = (low + high) >> 1;
      if (this.starts[middle] <= offset) low = middle;
      else high = middle;
    }
    return low;
  }
}

/** The operands of each instruction below 0x40: `n` a LEB128 number, `b` a counted block, `a` an address, a digit that many bytes. */
const OPERANDS: Record<number, string | undefined> = {
  ...',a,1,2,4,nn,n,n,n,nn,,,nn,n,n,b,nb,nn,nn,n,nn,nn,nb'.split(','),
  29: '8',
  45: '',
  46: 'n',
  47: 'nn',
};

class Unreadable extends Error {}

function expect(condition: boolean, cause: string): asserts condition {
  if (!condition) throw new Unreadable(cause);
}

/** The records of a section, or why they cannot be understood. Other links may share them, so nobody may change them. */
export function readFrames(section: InputSection): FrameRecords | string {
  const { file, relocations } = section;
  const parse = (): FrameRecords | string => parseFrames(section);
  const records = section.isAsParsed ? file.derive(`frames ${section.index}`, parse) : parse();
  if (typeof records === 'string' || relocations.count === 0) return records;
  // Where a global symbol is defined depends on the link.
  for (let record = 0; record < records.starts.length; record++) {
    if (!records.isFde(record)) continue;
    const code = file.global(relocations.symbol(records.firstRelocations[record]))?.section;
    if (code instanceof InputSection && code.file !== file) return 'an FDE describes code in another file';
  }
  return records;
}

function parseFrames(section: InputSection): FrameRecords | string {
  try {
    return new FrameReader(section).read();
  } catch (error) {
    if (error instanceof Unreadable) return error.message;
    throw error;
  }
}

class FrameReader {
  private readonly records = new FrameRecords();
  private readonly cieAt = new Map<number, Cie>();
  private readonly bytes: Uint8Array;
  private readonly view: DataView;
  private readonly relocations: Relocations;
  private readonly addressSize: number;
  /** The record being read, the place in it, and the first relocation not yet passed. */
  private start = 0;
  private end = 0;
  private at = 0;
  private relocation = 0;

  constructor(private readonly section: InputSection) {
    this.bytes = section.data.subarray(0, section.size);
    this.view = viewOf(this.bytes);
    this.relocations = section.relocations;
    this.addressSize = section.file.wide ? 8 : 4;
  }

  read(): FrameRecords {
    const { bytes, records } = this;
    expect(bytes.length === this.section.size, 'it has no contents');
    for (; this.start < bytes.length; this.start = this.end) {
      this.at = this.start;
      this.end = bytes.length;
      const length = this.word();
      records.starts.push(this.start);
      if (length === 0) {
        const rest = bytes.subarray(this.at);
        expect(rest.length % 4 === 0 && !rest.some(Boolean), 'records follow its terminator');
        this.expectPlainUpTo(this.end);
        this.add(undefined, this.relocation, TERMINATOR_SIZE, 0);
        break;
      }
      expect(length <= this.end - this.at, 'a record runs past the end');
      this.end = this.at + length;
      const distance = this.word();
      if (distance === 0) this.readCie();
      else this.readFde(this.cieAt.get(this.start + 4 - distance));
    }
    return records;
  }

  private add(cie: Cie | undefined, firstRelocation: number, size: number, lsdaAt: number): void {
    const { records } = this;
    records.cies.push(cie);
    records.firstRelocations.push(firstRelocation);
    records.sizes.push(size);
    records.lsdaPositions.push(lsdaAt);
  }

  private readCie(): void {
    const { start, bytes } = this;
    const firstRelocation = this.relocation;
    const cie = new Cie(this.records.sizes.length);
    const version = this.byte();
    expect(version === 1 || version === 3 || version === 4, `a CIE has version ${version}`);
    while (this.byte() !== 0);
    cie.letters = byteString(bytes, start + LETTERS_AT, this.at - 1);
    expect(/^z?[BLPRS]{0,18}$/.test(cie.letters), 'a CIE has an unknown augmentation');
    if (version === 4)
      expect(this.byte() === this.addressSize && this.byte() === 0, 'a CIE has a foreign address size');
    this.number();
    this.number();
    if (version === 1) this.byte();
    else this.number();
    cie.dataAt = this.at - start;
    for (const letter of cie.letters) this.readLetter(cie, letter);
    cie.instructionsAt = this.at - start;
    this.expectPlainUpTo(this.end);
    this.add(cie, firstRelocation, this.skipInstructions(0), 0);
    this.cieAt.set(start, cie);
  }

  private readLetter(cie: Cie, letter: string): void {
    if (letter === 'z') this.number();
    if (!'LPR'.includes(letter)) return;
    const position = this.at - this.start;
    const encoding = this.byte();
    const width = widthOf(encoding, this.addressSize);
    expect(width !== 0, 'a CIE has an address encoding of no fixed width');
    if (letter === 'L') {
      cie.lsdaEncoding = encoding;
      cie.lsdaEncodingAt = position;
    } else if (letter === 'R') {
      cie.codeEncoding = encoding;
      cie.codeEncodingAt = position;
    } else {
      if (baseOf(encoding) === ALIGNED) this.skip(-this.at & (width - 1));
      this.expectPlainUpTo(this.at);
      expect(this.relocated(), 'a personality routine has no relocation');
      cie.personalityEncoding = encoding;
      cie.personalityEncodingAt = position;
      cie.personalityAt = this.at - this.start;
      cie.personalitySymbol = this.relocations.symbol(this.relocation);
      this.passRelocations(this.at + 1);
      this.skip(width);
    }
  }

  private readFde(cie: Cie | undefined): void {
    const { section, relocations } = this;
    expect(cie !== undefined, 'an FDE points to no CIE');
    this.expectPlainUpTo(this.at);
    const firstRelocation = this.relocation;
    if (!(section.flags & GENERATED) || relocations.count > 0) {
      expect(this.relocated(), 'an FDE has no relocation for its code');
    }
    const width = widthOf(cie.codeEncoding, this.addressSize);
    this.skip(width);
    this.passRelocations(this.at);
    let covers = this.relocated();
    this.skip(width);
    for (let at = this.at - width; at < this.at && !covers; at++) covers = this.bytes[at] !== 0;
    if (!covers) this.records.emptyRanges++;

    const counted = cie.letters[0] === 'z';
    const dataSize = counted ? this.number() : 0;
    const lsdaAt = cie.lsdaEncodingAt && this.at - this.start;
    if (lsdaAt !== 0) {
      this.passRelocations(this.at);
      if (this.relocated()) cie.relocatesLsda = true;
    }
    this.skip(lsdaAt !== 0 && !counted ? this.end - this.at : dataSize);
    this.passRelocations(this.end);
    this.add(covers ? cie : undefined, firstRelocation, this.skipInstructions(width), lsdaAt);
  }

  /** Returns the record's size up to its last real instruction. `addressWidth` is 0 where none may hold an address. */
  private skipInstructions(addressWidth: number): number {
    const { bytes, end } = this;
    let last = this.at;
    while (this.at < end) {
      const code = bytes[this.at++];
      if (code === 0) continue;
      const operands = code < 0x40 ? OPERANDS[code] : code >> 6 === 2 ? 'n' : '';
      if (operands === undefined) throw new Unreadable('it has an unknown instruction');
      for (let i = 0; i < operands.length; i++) {
        const kind = operands[i];
        if (kind === 'n' && this.at < end && bytes[this.at] < 128) this.at++;
        else if (kind === 'n') this.number();
        else if (kind === 'a') this.skipInnerAddress(addressWidth);
        else this.skip(kind === 'b' ? this.number() : Number(kind));
      }
      last = this.at;
    }
    return last - this.start;
  }

  private skipInnerAddress(width: number): void {
    expect(width !== 0, 'a CIE sets a code address');
    const { records } = this;
    const record = records.sizes.length;
    records.innerAddresses ??= new Map();
    const positions = records.innerAddresses.get(record) ?? [];
    positions.push(this.at - this.start);
    records.innerAddresses.set(record, positions);
    this.skip(width);
  }

  private skip(count: number): void {
    if (count > this.end - this.at) throw new Unreadable('a record is cut short');
    this.at += count;
  }

  private byte(): number {
    this.skip(1);
    return this.bytes[this.at - 1];
  }

  private word(): number {
    this.skip(4);
    return this.view.getUint32(this.at - 4, this.section.file.little);
  }

  private number(): number {
    for (let value = 0, scale = 1; ; scale *= 128) {
      const byte = this.byte();
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
  }

  private relocated(): boolean {
    return this.relocation < this.relocations.count && this.relocations.offset(this.relocation) === this.at;
  }

  private passRelocations(offset: number): void {
    const { relocations } = this;
    while (this.relocation < relocations.count && relocations.offset(this.relocation) < offset) this.relocation++;
  }

  /** Passes the blank relocations that an earlier `-r` link left behind, and allows no others. */
  private expectPlainUpTo(offset: number): void {
    const { relocations } = this;
    let i = this.relocation;
    for (this.passRelocations(offset); i < this.relocation; i++) {
      expect(relocations.type(i) === 0 && relocations.symbol(i) === 0, 'it has a relocation in an unexpected place');
    }
  }
}
