// How one `.eh_frame` input reaches the output. Its records close up over those that are dropped,
// so every distance that they hold must be corrected: to the CIE, and to code. In a program that
// can be loaded anywhere, absolute addresses become distances too, which spares the loader a
// relocation for each; a CIE that did not name an encoding then grows to name one.

import { alignUp, viewOf } from '../../base/bytes';
import { sizing } from '../../model/phases';
import { DROPPED, type InputSection, REWRITTEN, type SectionEdit } from '../../model/section';
import {
  ABSOLUTE,
  ALIGNED,
  baseOf,
  type Cie,
  CODE_ADDRESS_AT,
  type FrameRecords,
  LETTERS_AT,
  PC_RELATIVE,
  TERMINATOR_SIZE,
  widthOf,
} from './eh-frame-read';

/** A CIE that is written. It may serve the FDEs of later sections too. */
export interface WrittenCie {
  readonly frame: FrameEdit;
  readonly record: number;
  convertsLsda: boolean;
  readonly convertsPersonality: boolean;
}

/** Takes an FDE's code address and its own, both as distances from the start of the output section, and the code's size. */
export type FdeListener = (code: number, fde: number, size: number) => void;

const asDistance = (encoding: number, addressSize: number): number =>
  encoding | PC_RELATIVE | ((encoding & 0x7f) !== ABSOLUTE ? 0 : addressSize === 8 ? 0xc : 0xb);

export class FrameEdit implements SectionEdit {
  /** By record. Before `arrange`, any value but `DROPPED` means that it is kept. */
  readonly newStarts: Int32Array;
  /** What stands in the output for each CIE that a kept FDE uses. */
  readonly keptCies = new Map<Cie, WrittenCie>();
  /** Hears of each FDE as it is written. */
  listener: FdeListener | undefined = undefined;
  private readonly addressSize: number;
  private readonly inputSize: number;

  constructor(
    readonly section: InputSection,
    readonly records: FrameRecords,
    private readonly output: 'relocatable' | 'fixed' | 'movable',
  ) {
    this.newStarts = new Int32Array(records.starts.length).fill(DROPPED);
    this.addressSize = section.file.wide ? 8 : 4;
    this.inputSize = section.size;
  }

  /** Whether the code addresses of this CIE's FDEs become distances. */
  convertsCode(cie: Cie): boolean {
    return this.output === 'movable' && baseOf(cie.codeEncoding) === ABSOLUTE;
  }

  /** The letters that a CIE gains. Each brings one byte of data. */
  private newLetters(cie: Cie): string {
    if (this.output !== 'movable' || cie.codeEncodingAt !== 0) return '';
    return cie.letters === '' ? 'zR' : 'R';
  }

  private growth(record: number): number {
    const cie = this.records.cies[record];
    if (cie === undefined) return 0;
    const count = this.newLetters(cie).length;
    // Once its CIE has a `z`, an FDE must count its data, of which it has none.
    return cie.record === record ? 2 * count : count >> 1;
  }

  private alignmentOf(record: number): number {
    const cie = this.records.cies[record];
    if (cie === undefined) return 4;
    if (cie.record !== record) return Math.max(4, widthOf(cie.codeEncoding, this.addressSize));
    return baseOf(cie.personalityEncoding) === ALIGNED
      ? Math.max(4, widthOf(cie.personalityEncoding, this.addressSize))
      : 4;
  }

  /** Packs the kept records and resizes the section. Returns whether anything moved. */
  arrange(): boolean {
    const { newStarts, records } = this;
    let moved = false;
    let size = 0;
    for (let record = 0; record < newStarts.length; record++) {
      if (newStarts[record] === DROPPED) continue;
      newStarts[record] = alignUp(size, this.alignmentOf(record));
      moved ||= newStarts[record] !== records.starts[record];
      size = newStarts[record] + records.sizes[record] + this.growth(record);
    }
    sizing(this.section).resize(alignUp(size, 4));
    sizing(this.section).edit = this;
    return moved || this.section.size !== this.inputSize;
  }

  /** Where the next kept record starts. */
  private after(record: number): number {
    const { newStarts } = this;
    for (let next = record + 1; next < newStarts.length; next++)
      if (newStarts[next] !== DROPPED) return newStarts[next];
    return this.section.size;
  }

  /** The new value of a symbol in this section. One in a dropped record goes to the record's twin, or else its successor. */
  moveSymbol(value: number): number {
    const { records, section } = this;
    const record = records.find(value);
    const position = value - records.starts[record];
    const cie = records.cies[record];
    const isCie = cie?.record === record;
    let start = this.newStarts[record];
    if (start === DROPPED) {
      const twin = isCie ? this.keptCies.get(cie) : undefined;
      if (twin === undefined) return this.after(record) + position;
      start = twin.frame.newStarts[twin.record] + twin.frame.section.offset - section.offset;
    }
    const growth = this.growth(record);
    if (cie === undefined || growth === 0) return start + position;
    // It moves by the insertions that lie before it.
    const insertions = isCie
      ? [LETTERS_AT + cie.letters.length, cie.instructionsAt]
      : [CODE_ADDRESS_AT + 2 * widthOf(cie.codeEncoding, this.addressSize)];
    return start + position + (insertions.filter((at) => position > at).length * growth) / insertions.length;
  }

  mapOffset(offset: number): number {
    if (offset >= this.inputSize) return offset - this.inputSize + this.section.size;
    const { records } = this;
    const record = records.find(offset);
    if (this.newStarts[record] === DROPPED) return DROPPED;
    const position = offset - records.starts[record];
    return this.converts(record, position) ? REWRITTEN : this.newStarts[record] + position + this.growth(record);
  }

  private converts(record: number, position: number): boolean {
    const { records } = this;
    const cie = records.cies[record];
    if (this.output !== 'movable' || cie === undefined) return false;
    const written = this.keptCies.get(cie) as WrittenCie;
    if (cie.record === record) return written.convertsPersonality && position === cie.personalityAt;
    if (position === records.lsdaPositions[record]) return written.convertsLsda;
    const isCodeAddress =
      position === CODE_ADDRESS_AT || records.innerAddresses?.get(record)?.includes(position) === true;
    return isCodeAddress && this.convertsCode(cie);
  }

  write(relocated: Uint8Array, output: Uint8Array): void {
    const { newStarts, records } = this;
    const view = viewOf(output);
    output.fill(0);
    for (let record = 0; record < newStarts.length; record++) {
      const to = newStarts[record];
      if (to === DROPPED || records.sizes[record] === TERMINATOR_SIZE) continue;
      const from = records.starts[record];
      for (let i = records.sizes[record] - 1; i >= 4; i--) output[to + i] = relocated[from + i];
      // A record takes in the padding after it, as no-ops.
      view.setUint32(to, this.after(record) - to - 4, this.section.file.little);
      const cie = records.cies[record] as Cie;
      if (cie.record === record) this.finishCie(cie, output, view);
      else this.finishFde(record, cie, output, view);
    }
  }

  private finishCie(cie: Cie, output: Uint8Array, view: DataView): void {
    if (this.output === 'relocatable') return;
    const { addressSize } = this;
    const written = this.keptCies.get(cie) as WrittenCie;
    const to = this.newStarts[cie.record];
    const convert = (position: number): void => {
      output[to + position] = asDistance(output[to + position], addressSize);
    };
    if (cie.codeEncodingAt !== 0 && this.convertsCode(cie)) convert(cie.codeEncodingAt);
    if (written.convertsLsda) convert(cie.lsdaEncodingAt);
    if (written.convertsPersonality) convert(cie.personalityEncodingAt);

    const letters = this.newLetters(cie);
    if (letters !== '') {
      const counted = cie.letters[0] === 'z' ? 1 : 0;
      const end = to + this.records.sizes[cie.record];
      const encoding = asDistance(ABSOLUTE, addressSize);
      if (counted) output[to + cie.dataAt]++;
      insert(output, to + cie.dataAt + counted, end, letters === 'zR' ? [1, encoding] : [encoding]);
      const codes = Array.from(letters, (letter) => letter.charCodeAt(0));
      insert(output, to + LETTERS_AT + counted, end + letters.length, codes);
    }
    if (cie.personalityAt !== 0) {
      const from = this.records.starts[cie.record] + cie.personalityAt;
      const at = to + cie.personalityAt + 2 * letters.length;
      this.correct(view, from, at, cie.personalityEncoding, written.convertsPersonality);
    }
  }

  private finishFde(record: number, cie: Cie, output: Uint8Array, view: DataView): void {
    const { records, section } = this;
    const from = records.starts[record];
    const to = this.newStarts[record];
    const written = this.keptCies.get(cie) as WrittenCie;
    const cieOffset = written.frame.section.offset + written.frame.newStarts[written.record];
    view.setUint32(to + 4, section.offset + to + 4 - cieOffset, section.file.little);
    if (this.output === 'relocatable') return;

    const width = widthOf(cie.codeEncoding, this.addressSize);
    const growth = this.growth(record);
    if (growth !== 0) insert(output, to + CODE_ADDRESS_AT + 2 * width, to + records.sizes[record], [0]);
    if (this.listener !== undefined) {
      const code = this.codeAddress(view, to + CODE_ADDRESS_AT, from + CODE_ADDRESS_AT, cie.codeEncoding);
      this.listener(code, section.offset + to, this.read(view, to + CODE_ADDRESS_AT + width, width, false));
    }
    const convertsCode = this.convertsCode(cie);
    this.correctUnlessNull(view, from + CODE_ADDRESS_AT, to + CODE_ADDRESS_AT, cie.codeEncoding, convertsCode);
    const lsda = records.lsdaPositions[record];
    if (lsda !== 0) this.correctUnlessNull(view, from + lsda, to + lsda, cie.lsdaEncoding, written.convertsLsda);
    const inner = records.innerAddresses?.get(record);
    if (inner === undefined) return;
    for (const at of inner) this.correctUnlessNull(view, from + at, to + at + growth, cie.codeEncoding, convertsCode);
  }

  /** As a distance from the start of the output section. The field is at `at`, and was relocated at `from`. */
  private codeAddress(view: DataView, at: number, from: number, encoding: number): number {
    const { section } = this;
    const width = widthOf(encoding, this.addressSize);
    const value = this.read(view, at, width, (encoding & 8) !== 0);
    if (value !== 0 && baseOf(encoding) === PC_RELATIVE) return section.offset + from + value;
    const address = width === 8 ? view.getBigInt64(at, section.file.little) : BigInt(value);
    return Number(BigInt.asIntN(64, address - section.vma)) + section.offset;
  }

  private read(view: DataView, at: number, width: number, signed: boolean): number {
    const { little } = this.section.file;
    if (width === 4) return signed ? view.getInt32(at, little) : view.getUint32(at, little);
    if (width === 2) return signed ? view.getInt16(at, little) : view.getUint16(at, little);
    return Number(view.getBigInt64(at, little));
  }

  /** Zero means "none" in every encoding. */
  private correctUnlessNull(view: DataView, from: number, at: number, encoding: number, converts: boolean): void {
    if (this.read(view, at, widthOf(encoding, this.addressSize), false) !== 0)
      this.correct(view, from, at, encoding, converts);
  }

  /** Corrects a field that was relocated at `from` and now is at `at`. */
  private correct(view: DataView, from: number, at: number, encoding: number, converts: boolean): void {
    const relative = baseOf(encoding) === PC_RELATIVE;
    if (relative ? from === at : !converts) return;
    const { section } = this;
    const { little } = section.file;
    const width = widthOf(encoding, this.addressSize);
    if (width === 8) {
      const change = relative ? BigInt(from - at) : -(section.vma + BigInt(at));
      view.setBigUint64(at, view.getBigUint64(at, little) + change, little);
      return;
    }
    const value = this.read(view, at, width, false) + (relative ? from : -section.low) - at;
    if (width === 4) view.setUint32(at, value, little);
    else view.setUint16(at, value, little);
  }
}

/** Makes room at `at` in a record that ends at `end`. */
function insert(bytes: Uint8Array, at: number, end: number, added: number[]): void {
  bytes.copyWithin(at + added.length, at, end);
  bytes.set(added, at);
}
