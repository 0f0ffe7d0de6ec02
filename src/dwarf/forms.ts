// A *form* says how an attribute's value is stored (DWARF 5, section 7.5.6). Every form must be
// known, if only to step over it.

import { type Cursor, damaged, stringAt } from './cursor';

export const IMPLICIT_CONSTANT = 0x21;
const INDIRECT = 0x16;

/** A string that is kept elsewhere by number. Only the unit knows where its table of offsets starts. */
export interface StringIndex {
  index: number;
}

export type FormValue = number | string | StringIndex;

type Reader = (cursor: Cursor) => FormValue;

export function pooledString(cursor: Cursor, pool: string): string {
  const { section = cursor.file.sectionNamed(pool), offset } = cursor.pointer(cursor.offsetSize);
  return section ? stringAt(section.data, offset) : damaged();
}

const GROUPS: [Reader, ...number[]][] = [
  [(c) => c.fixed(c.addressSize), 0x01],
  [(c) => c.fixed(1), 0x0b, 0x0c, 0x11, 0x29],
  [(c) => c.fixed(2), 0x05, 0x12, 0x2a],
  [(c) => c.fixed(3), 0x2b],
  [(c) => c.fixed(4), 0x1c, 0x13, 0x2c],
  // Before version 4, data4 and data8 also served as offsets into other sections.
  [(c) => c.pointer(4).offset, 0x06],
  [(c) => c.pointer(8).offset, 0x07],
  [(c) => c.fixed(8), 0x14, 0x20, 0x24],
  [(c) => c.skip(16), 0x1e],
  [(c) => c.signed(), 0x0d],
  [(c) => c.unsigned(), 0x0f, 0x15, 0x1b, 0x22, 0x23, 0x1f01, 0x1f02],
  [(c) => c.pointer(c.offsetSize).offset, 0x17, 0x1d, 0x1f20, 0x1f21],
  [(c) => c.fixed(c.version === 2 ? c.addressSize : c.offsetSize), 0x10],
  [() => 1, 0x19],
  // Blocks.
  [(c) => c.skip(c.fixed(1)), 0x0a],
  [(c) => c.skip(c.fixed(2)), 0x03],
  [(c) => c.skip(c.fixed(4)), 0x04],
  [(c) => c.skip(c.unsigned()), 0x09, 0x18],
  // Strings.
  [(c) => c.string(), 0x08],
  [(c) => pooledString(c, '.debug_str'), 0x0e],
  [(c) => pooledString(c, '.debug_line_str'), 0x1f],
  [(c) => ({ index: c.unsigned() }), 0x1a],
  ...[1, 2, 3, 4].map((size): [Reader, number] => [(c) => ({ index: c.fixed(size) }), 0x24 + size]),
];

const READERS = new Map(GROUPS.flatMap(([reader, ...forms]) => forms.map((form) => [form, reader] as const)));

/** As `readForm`, but it fetches no string from elsewhere. */
export function skipForm(cursor: Cursor, form: number): void {
  if (form === 0x0e || form === 0x1f) cursor.skip(cursor.offsetSize);
  else if (form !== IMPLICIT_CONSTANT) readForm(cursor, form);
}

export function readForm(cursor: Cursor, form: number): FormValue {
  return (READERS.get(form === INDIRECT ? cursor.unsigned() : form) ?? damaged)(cursor);
}
