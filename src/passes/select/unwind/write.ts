// Writes an edited input (FIELD, PIC). Its bytes were relocated as if no record had moved, so each record is copied to
// its new place and then corrected there: its length, the distance to its CIE, and every address that counts from
// its own field, or is to do so.

import type { InputSection } from '../../../model/section';
import { cieOf, type KeptCie } from './choose';
import { converted, Fields, isRelative } from './encodings';
import type { Arrangement, FrameLayout } from './lay-out';
import {
  type AddressForm,
  CIE,
  CODE_AT,
  DISTANCE_AT,
  dataAtUnder,
  FDE,
  type Fde,
  LENGTH_SIZE,
  LETTERS_AT,
} from './records';

const LETTER_R = 0x52;
const LETTER_Z = 0x7a;

export class FrameWriter {
  private readonly section: InputSection;
  private readonly fields: Fields;

  constructor(
    private readonly layout: FrameLayout,
    private readonly arrangement: Arrangement,
    private readonly input: Uint8Array,
    private readonly output: Uint8Array,
    /** With `-r` the addresses are left to the relocations (FIELD 3). */
    private readonly partial: boolean,
  ) {
    this.section = arrangement.choice.section;
    this.fields = new Fields(output, this.section.file.little);
  }

  write(): void {
    const { choice, starts } = this.arrangement;
    const { kept } = choice;
    this.output.fill(0);
    for (let i = 0; i < kept.length; i++) {
      const record = kept[i];
      const start = starts[i];
      if (record.kind === FDE) this.fde(record, cieOf(choice, record), start);
      else if (record.kind === CIE) this.cie(cieOf(choice, record), start);
      else continue;
      const end = i + 1 < kept.length ? starts[i + 1] : this.output.length;
      this.fields.setWord(start, end - start - LENGTH_SIZE);
    }
  }

  /** Most records are too short to repay making a view of them. */
  private copy(from: number, size: number, to: number): void {
    const { input, output } = this;
    for (let i = 0; i < size; i++) output[to + i] = input[from + i];
  }

  /** Makes room at a position in the record that now has `size` bytes at `start`. */
  private insert(start: number, size: number, position: number, bytes: readonly number[]): void {
    this.output.copyWithin(start + position + bytes.length, start + position, start + size);
    this.output.set(bytes, start + position);
  }

  private cie(cie: KeptCie, start: number): void {
    const { record, growth } = cie;
    const { code, lsda, personality } = record;
    this.copy(record.start, record.size, start);
    if (cie.convertsCode && growth === 0) this.convertEncoding(code, start);
    if (cie.convertsLsda && lsda) this.convertEncoding(lsda, start);
    if (cie.convertsPersonality && personality) this.convertEncoding(personality, start);
    if (growth > 0) this.addCodeEncoding(cie, start);
    if (personality === undefined || this.partial) return;
    const { addressAt } = personality;
    this.moveAddress(personality, cie.convertsPersonality, record.start + addressAt, start + addressAt + growth);
  }

  private convertEncoding({ encoding, encodingAt }: AddressForm, start: number): void {
    this.output[start + encodingAt] = converted(encoding, this.section.file.wide);
  }

  /** PIC 4. The data go in first, so that the position of the letters still holds. */
  private addCodeEncoding({ record }: KeptCie, start: number): void {
    const { size, letters, hasDataLength, dataAt } = record;
    const encoding = converted(0, this.section.file.wide);
    const [newLetters, data] =
      letters === ''
        ? [
            [LETTER_Z, LETTER_R],
            [1, encoding],
          ]
        : [[LETTER_R], [encoding]];
    const afterZ = hasDataLength ? 1 : 0;
    if (hasDataLength) this.output[start + dataAt]++;
    this.insert(start, size, dataAt + afterZ, data);
    this.insert(start, size + data.length, LETTERS_AT + afterZ, newLetters);
  }

  private fde(fde: Fde, cie: KeptCie, start: number): void {
    const { code, lsda } = fde.cie;
    const { convertsCode, fdeGrowth } = cie;
    this.copy(fde.start, fde.size, start);
    if (fdeGrowth > 0) this.insert(start, fde.size, dataAtUnder(fde.cie), [0]);
    const cieOffset = cie.section.offset + (this.layout.cieStarts.get(cie) as number);
    this.fields.setWord(start + DISTANCE_AT, this.section.offset + start + DISTANCE_AT - cieOffset);
    if (this.partial) return;

    const { lsdaAt, innerAddressesAt } = fde;
    this.moveUnlessNone(code, convertsCode, fde.start + CODE_AT, start + CODE_AT);
    if (lsda && lsdaAt > 0) this.moveUnlessNone(lsda, cie.convertsLsda, fde.start + lsdaAt, start + lsdaAt);
    for (let i = 0; i < innerAddressesAt.length; i++) {
      const position = innerAddressesAt[i];
      this.moveUnlessNone(code, convertsCode, fde.start + position, start + position + fdeGrowth);
    }
  }

  private moveUnlessNone(form: AddressForm, converts: boolean, from: number, to: number): void {
    if (!this.fields.isZero(to, form.width)) this.moveAddress(form, converts, from, to);
  }

  /** Corrects the address that was at the offset `from`, and is at `to` (FIELD 2). */
  private moveAddress({ encoding, width }: AddressForm, converts: boolean, from: number, to: number): void {
    if (converts) this.fields.add(to, width, -(this.section.low + to), -this.section.high);
    else if (isRelative(encoding)) this.fields.add(to, width, from - to, 0);
  }
}
