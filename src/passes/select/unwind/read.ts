// Parses an `.eh_frame` into records (READ 2 to 7). Only what the linker understands in full can be edited, since an
// unknown letter or instruction might hide an address. So the result is all of the records, or the first fault.

import { alignUp } from '../../../base/bytes';
import { byteString } from '../../../base/text';
import { GENERATED, type InputSection } from '../../../model/section';
import { ByteCursor, RelocationCursor, Unreadable, unreadable } from './cursors';
import { Fields, isAligned, widthOf } from './encodings';
import {
  type AddressForm,
  CIE,
  type Cie,
  CODE_AT,
  FDE,
  type Fde,
  type FrameRecord,
  type Frames,
  LENGTH_SIZE,
  type Personality,
  TERMINATOR,
  type Terminator,
  VERSION_AT,
} from './records';

const KNOWN_LETTERS = /^z?[BLPRS]{0,18}$/;
const MOST_SHARED_INSTRUCTIONS = 50;

/** The records of a section that is not empty, or why it is unreadable. */
export function readFrames(section: InputSection): Frames | string {
  const read = (): Frames | string => {
    try {
      return new FrameReader(section).read();
    } catch (error) {
      if (error instanceof Unreadable) return error.message;
      throw error;
    }
  };
  return section.isAsParsed ? section.file.derive(`frames ${section.index}`, read) : read();
}

class FrameReader {
  private readonly size: number;
  private readonly wide: boolean;
  /** Its addresses need no relocations (STUB 1). */
  private readonly generated: boolean;
  private readonly bytes: Uint8Array;
  private readonly fields: Fields;
  private readonly cursor: ByteCursor;
  private readonly relocations: RelocationCursor;
  /** By offset. */
  private readonly cies = new Map<number, Cie>();
  private readonly fdes: Fde[] = [];
  private readonly relocatesLsda: boolean[] = [];
  private hollowCount = 0;

  constructor({ file, flags, size, data, relocations }: InputSection) {
    this.size = size;
    this.wide = file.wide;
    this.generated = (flags & GENERATED) !== 0;
    // A section with no contents is one terminator, whatever its size.
    this.bytes = data.length < size ? new Uint8Array(LENGTH_SIZE) : data;
    this.fields = new Fields(this.bytes, file.little);
    this.cursor = new ByteCursor(this.bytes);
    this.relocations = new RelocationCursor(relocations);
  }

  read(): Frames {
    const records: FrameRecord[] = [];
    for (let start = 0; start < this.size; start = this.cursor.end) records.push(this.record(start));
    return { records, fdes: this.fdes, hollowCount: this.hollowCount, relocatesLsda: this.relocatesLsda };
  }

  private record(start: number): FrameRecord {
    const { cursor, fields, size } = this;
    cursor.enter(start, size);
    const length = fields.word(cursor.skip(LENGTH_SIZE));
    if (length === 0) return this.terminator();
    if (cursor.at + length > size) unreadable('a record runs past the end');
    cursor.end = cursor.at + length;
    const field = cursor.skip(4);
    const distance = fields.word(field);
    if (distance === 0) return this.cie();
    return this.fde(this.cies.get(field - distance) ?? unreadable('an FDE points to no CIE'));
  }

  private terminator(): Terminator {
    const { start, end } = this.cursor;
    const filled = Math.min(end, this.bytes.length);
    for (let at = start; at + 4 <= filled; at += 4)
      if (this.fields.word(at) !== 0) unreadable('records follow its terminator');
    this.relocations.seekOverBlanks(end);
    return { kind: TERMINATOR, start, end, size: LENGTH_SIZE, alignment: 4 };
  }

  private cie(): Cie {
    const { cursor } = this;
    const { start, end } = cursor;
    const letters = this.preamble();
    const dataAt = cursor.position;
    const { code, lsda, personality } = this.dataOf(letters);
    const instructionsAt = cursor.position;
    this.relocations.seekOverBlanks(end);
    const size = cursor.instructions(0);
    const cie: Cie = {
      kind: CIE,
      start,
      end,
      size,
      alignment: personality && isAligned(personality.encoding) ? Math.max(personality.width, 4) : 4,
      index: this.cies.size,
      letters,
      hasDataLength: letters[0] === 'z',
      dataAt,
      instructionsAt,
      code,
      lsda,
      personality,
      identity: size - instructionsAt > MOST_SHARED_INSTRUCTIONS ? undefined : this.identity(size, personality),
    };
    this.cies.set(start, cie);
    this.relocatesLsda.push(false);
    return cie;
  }

  /** Reads a CIE from its version to its return address register, and gives its letters (READ 3). */
  private preamble(): string {
    const { cursor } = this;
    const version = cursor.byte();
    if (version !== 1 && version !== 3 && version !== 4) unreadable(`a CIE has version ${version}`);
    let letters = '';
    for (let letter = cursor.byte(); letter !== 0; letter = cursor.byte()) {
      letters += String.fromCharCode(letter);
      if (!KNOWN_LETTERS.test(letters)) unreadable('a CIE has an unknown augmentation');
    }
    if (version === 4 && (cursor.byte() !== widthOf(0, this.wide) || cursor.byte() !== 0))
      unreadable('a CIE has a foreign address size');
    cursor.number();
    cursor.number();
    if (version === 1) cursor.byte();
    else cursor.number();
    return letters;
  }

  private dataOf(letters: string): Pick<Cie, 'code' | 'lsda' | 'personality'> {
    let code: AddressForm = { encoding: 0, encodingAt: 0, width: widthOf(0, this.wide) };
    let lsda: AddressForm | undefined;
    let personality: Personality | undefined;
    for (let i = 0; i < letters.length; i++) {
      if (letters[i] === 'z') this.cursor.number();
      else if (letters[i] === 'R') code = this.addressForm();
      else if (letters[i] === 'L') lsda = this.addressForm();
      else if (letters[i] === 'P') personality = this.personality();
    }
    return { code, lsda, personality };
  }

  private addressForm(): AddressForm {
    const encodingAt = this.cursor.position;
    const encoding = this.cursor.byte();
    const width = widthOf(encoding, this.wide) || unreadable('a CIE has an address encoding of no fixed width');
    return { encoding, encodingAt, width };
  }

  private personality(): Personality {
    const { cursor, relocations } = this;
    const { encoding, encodingAt, width } = this.addressForm();
    if (isAligned(encoding)) cursor.skip(alignUp(cursor.at, width) - cursor.at);
    const addressAt = cursor.position;
    if (!relocations.seekOverBlanks(cursor.at)) unreadable('a personality routine has no relocation');
    const { symbol, index: first } = relocations;
    relocations.seek(cursor.skip(width) + 1);
    return { encoding, encodingAt, width, addressAt, symbol, relocations: { first, end: relocations.index } };
  }

  private identity(size: number, personality: Personality | undefined): string {
    const { start } = this.cursor;
    const text = (from: number, to: number): string => byteString(this.bytes, start + from, start + to);
    if (personality === undefined) return text(VERSION_AT, size);
    return text(VERSION_AT, personality.addressAt) + text(personality.addressAt + personality.width, size);
  }

  private fde(cie: Cie): Fde {
    const { cursor, relocations } = this;
    const { start, end } = cursor;
    const { width } = cie.code;
    const relocated = relocations.seekOverBlanks(start + CODE_AT);
    if (!relocated && !this.generated) unreadable('an FDE has no relocation for its code');
    const symbol = relocated ? relocations.symbol : 0;
    const firstRelocation = relocations.index;

    const codeSize = cursor.skip(2 * width) + width;
    const hollow = this.fields.isZero(codeSize, width) && !relocations.seek(codeSize);
    const data = cursor.skip(cie.hasDataLength ? cursor.number() : cie.lsda ? end - cursor.at : 0);
    const size = cursor.instructions(width);
    const hasLsda = cie.lsda !== undefined && data + cie.lsda.width <= start + size;
    if (hasLsda && relocations.seek(data)) this.relocatesLsda[cie.index] = true;
    relocations.seek(start + size);
    const fde: Fde = {
      kind: FDE,
      start,
      end,
      size,
      alignment: Math.max(width, 4),
      cie,
      symbol,
      firstRelocation,
      endRelocation: relocations.index,
      hollow,
      lsdaAt: hasLsda ? data - start : 0,
      innerAddressesAt: cursor.addressesAt,
    };
    relocations.seek(end);
    this.fdes.push(fde);
    if (hollow) this.hollowCount++;
    return fde;
  }
}
