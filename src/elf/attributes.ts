// Build attributes: what the compiler assumed about the processor and the calling convention.
//
// Objects that disagree, say on whether a `double` is passed in integer or in floating-point
// registers, would link and then compute nonsense. So each carries a section of tagged values; the
// linker checks them against each other, and writes their summary to the output.
//
//   'A'                      the format's version
//   length "aeabi\0"         a block for each vendor: the processor's ABI, and "gnu"
//     1 length               a list that describes the whole file (2 and 3 describe parts of it)
//       tag value ...        a value is a ULEB128 number or a string; the tag says which
//
// An absent tag means 0 or "". What the tags mean, and how they merge, is up to each target.

import { NO_BYTES, viewOf } from '../base/bytes';
import { byteString, bytesOf } from '../base/text';
import { SHT_GNU_ATTRIBUTES } from './constants';

const FORMAT_VERSION = 0x41;
const WHOLE_FILE = 1;
/** Has a number and then a string for every vendor: which toolchain alone may process the object. */
export const TAG_COMPATIBILITY = 32;

export interface Vendor {
  name: string;
  sectionType: number;
  isText(tag: number): boolean;
  /** Tags that are written ahead of the others, which go in numerical order. */
  leading?: number[];
  /** A tag that means something by being there, even with the value 0. */
  marker?: number;
}

export const GNU: Vendor = { name: 'gnu', sectionType: SHT_GNU_ATTRIBUTES, isText: (tag) => tag % 2 === 1 };

/** One vendor's attributes. */
export class AttributeSet {
  /** The tags that an input has spelled out. GNU ld writes no others, whatever value merging gives them. */
  readonly declared = new Set<number>();
  /** Goes up whenever a value changes. */
  revision = 0;
  private readonly numbers = new Map<number, number>();
  private readonly texts = new Map<number, string>();

  number(tag: number): number {
    return this.numbers.get(tag) ?? 0;
  }

  text(tag: number): string {
    return this.texts.get(tag) ?? '';
  }

  isSet(tag: number): boolean {
    return this.number(tag) !== 0 || this.text(tag) !== '';
  }

  set(tag: number, value: number | string): void {
    if (value === (typeof value === 'number' ? this.number(tag) : this.text(tag))) return;
    this.revision++;
    if (typeof value === 'number') this.numbers.set(tag, value);
    else this.texts.set(tag, value);
  }

  clear(tag: number): void {
    this.set(tag, 0);
    this.set(tag, '');
  }

  agreesWith(other: AttributeSet, tag: number): boolean {
    return this.number(tag) === other.number(tag) && this.text(tag) === other.text(tag);
  }

  copyFrom(other: AttributeSet): void {
    for (const tag of other.declared) {
      this.declared.add(tag);
      this.set(tag, other.number(tag));
      this.set(tag, other.text(tag));
    }
  }
}

export interface Attributes {
  readonly processor: AttributeSet;
  readonly gnu: AttributeSet;
}

export const noAttributes = (): Attributes => ({ processor: new AttributeSet(), gnu: new AttributeSet() });

/** Reads a run of bytes. Like GNU ld, it takes what it can from a section that is cut short. */
class Cursor {
  at = 0;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly little: boolean,
  ) {}

  get left(): number {
    return this.bytes.length - this.at;
  }

  number(): number {
    let value = 0;
    for (let shift = 0; this.left > 0; shift += 7) {
      const byte = this.bytes[this.at++];
      if (shift < 32) value |= (byte & 0x7f) << shift;
      if (byte < 0x80) break;
    }
    return value >>> 0;
  }

  text(): string {
    const start = this.at;
    const end = this.bytes.indexOf(0, start);
    this.at = end < 0 ? this.bytes.length : end + 1;
    return byteString(this.bytes, start, end < 0 ? this.at : end);
  }

  /** Reads a length that counts from `start`, and takes the rest of that many bytes. Undefined when it is impossible. */
  block(start: number): Cursor | undefined {
    if (this.left < 4) return undefined;
    const from = this.at + 4;
    const end = Math.min(start + viewOf(this.bytes).getUint32(this.at, this.little), this.bytes.length);
    if (end < from) return undefined;
    this.at = end;
    return new Cursor(this.bytes.subarray(from, end), this.little);
  }
}

function readBlock(block: Cursor, vendor: Vendor, into: AttributeSet): void {
  while (block.left > 0) {
    const start = block.at;
    const scope = block.number();
    const list = block.block(start);
    if (list === undefined) return;
    while (scope === WHOLE_FILE && list.left > 0) {
      const tag = list.number();
      into.declared.add(tag);
      into.set(tag, vendor.isText(tag) ? list.text() : list.number());
      if (tag === TAG_COMPATIBILITY) into.set(tag, list.text());
    }
  }
}

/** What a file's attribute sections say together. */
export function parseAttributes(sections: readonly Uint8Array[], little: boolean, processor?: Vendor): Attributes {
  const attributes = noAttributes();
  for (const bytes of sections) {
    const section = new Cursor(bytes, little);
    if (section.number() !== FORMAT_VERSION) continue;
    for (let block = section.block(section.at); block; block = section.block(section.at)) {
      const name = block.text();
      if (name === GNU.name) readBlock(block, GNU, attributes.gnu);
      else if (name === processor?.name) readBlock(block, processor, attributes.processor);
    }
  }
  return attributes;
}

function uleb128(value: number): string {
  return value < 0x80 ? String.fromCharCode(value) : String.fromCharCode(0x80 | (value & 0x7f)) + uleb128(value >>> 7);
}

function withLength(before: string, after: string, little: boolean): string {
  const length = new Uint8Array(4);
  viewOf(length).setUint32(0, before.length + 4 + after.length, little);
  return before + byteString(length) + after;
}

const sectionOf = (blocks: string): Uint8Array =>
  blocks === '' ? NO_BYTES : bytesOf(String.fromCharCode(FORMAT_VERSION) + blocks);

function writeBlock(set: AttributeSet, vendor: Vendor, leading: number[], little: boolean): string {
  const rank = (tag: number): number => (leading.includes(tag) ? leading.indexOf(tag) - leading.length : tag);
  const tags = [...set.declared].filter((tag) => tag > WHOLE_FILE && (set.isSet(tag) || tag === vendor.marker));
  let list = '';
  for (const tag of tags.sort((a, b) => rank(a) - rank(b))) {
    list += uleb128(tag);
    if (!vendor.isText(tag)) list += uleb128(set.number(tag));
    if (vendor.isText(tag) || tag === TAG_COMPATIBILITY) list += `${set.text(tag)}\0`;
  }
  if (list === '') return '';
  return withLength('', `${vendor.name}\0${withLength(uleb128(WHOLE_FILE), list, little)}`, little);
}

/** The contents of the output's attribute section; empty when there is nothing to say. */
export function writeAttributes(attributes: Attributes, little: boolean, processor?: Vendor): Uint8Array {
  const leading = processor?.leading ?? [];
  const own = processor ? writeBlock(attributes.processor, processor, leading, little) : '';
  return sectionOf(own + writeBlock(attributes.gnu, GNU, leading, little));
}

/** A block of AArch64's simpler format: a name, two bytes that describe it, and then tags with their values. */
export interface Subsection {
  name: string;
  /** A tool that does not know it may pass over it. */
  optional: boolean;
  /** Empty if the values are texts. */
  values: ReadonlyMap<number, number>;
}

const HOLDS_NUMBERS = 0;

export function parseSubsections(bytes: Uint8Array, little: boolean): Subsection[] {
  const subsections: Subsection[] = [];
  const section = new Cursor(bytes, little);
  if (section.number() !== FORMAT_VERSION) return subsections;
  for (let block = section.block(section.at); block; block = section.block(section.at)) {
    const values = new Map<number, number>();
    subsections.push({ name: block.text(), optional: block.number() !== 0, values });
    if (block.number() === HOLDS_NUMBERS) while (block.left > 0) values.set(block.number(), block.number());
  }
  return subsections;
}

export function writeSubsections(subsections: readonly Subsection[], little: boolean): Uint8Array {
  const blocks = subsections.map(({ name, optional, values }) => {
    const numbers = [Number(optional), HOLDS_NUMBERS, ...[...values].sort(([a], [b]) => a - b).flat()];
    return withLength('', `${name}\0${numbers.map(uleb128).join('')}`, little);
  });
  return sectionOf(blocks.join(''));
}
