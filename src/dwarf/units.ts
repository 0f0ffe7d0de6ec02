// `.debug_info` describes each compiled file as a tree of entries. A linker needs little of it: the
// folder that the compiler ran in, and where each function and variable is defined, since the line
// table knows only code. An entry starts with the number of an *abbreviation*, which lists its
// attributes and their forms. See DWARF 5, section 7.5.

import { Cursor, damaged, type Pointer, untilDamage } from './cursor';
import { type FormValue, IMPLICIT_CONSTANT, pooledString, readForm, skipForm } from './forms';
import type { DwarfSection } from './input';

/** A function or a variable. It may leave its file and line to another entry, which it completes. */
export interface Described {
  file?: number;
  line?: number;
  address?: Pointer;
  /** Link-time optimisation points into the debug information of another object. */
  origin?: Pointer;
}

export interface Unit {
  /** The file that was compiled. */
  name?: string;
  folder?: string;
  /** The offset of its line table. */
  lines?: number;
  /** By symbol name. `file` is an index into the line table's files. */
  definitions: Map<string, { file: number; line: number }>;
  /** By offset in `.debug_info`. */
  described: Map<number, Described>;
}

interface Abbreviation {
  tag: number;
  hasChildren: boolean;
  attributes: { name: number; form: number; constant: number }[];
}

type Entry = Map<number, FormValue>;

const Tag = { member: 0x0d, function: 0x2e, variable: 0x34 };
const At = {
  location: 0x02,
  name: 0x03,
  lines: 0x10,
  start: 0x11,
  folder: 0x1b,
  origin: 0x31,
  file: 0x3a,
  line: 0x3b,
  declaration: 0x3c,
  specification: 0x47,
  linkageName: 0x6e,
  stringOffsets: 0x72,
  addresses: 0x73,
  oldLinkageName: 0x2007,
};
const Form = { address: 0x01, block1: 0x0a, otherUnit: 0x10, expression: 0x18 };
const INDEXED_ADDRESSES = [0x1b, 0x29, 0x2a, 0x2b, 0x2c];
const Op = { address: 0x03, constant4: 0x0c, constant8: 0x0e, indexedAddress: 0xa1 };
const COMPILE_UNIT = 1;

/** The sections in which an entry may keep a string or an address, by number. */
interface Pools {
  stringOffsets: Cursor | undefined;
  addresses: Cursor | undefined;
}

export function readUnits(section: DwarfSection): Unit[] {
  const units: Unit[] = [];
  const cursor = new Cursor(section);
  const [abbreviations, stringOffsets, addresses] = ['.debug_abbrev', '.debug_str_offsets', '.debug_addr'].map(
    (name) => {
      const other = section.file.sectionNamed(name);
      return other && new Cursor(other);
    },
  );
  untilDamage(() => {
    while (abbreviations && !cursor.done) {
      const start = cursor.at;
      const end = cursor.beginUnit();
      if (cursor.version < 5 || cursor.fixed(1) === COMPILE_UNIT) {
        if (cursor.version >= 5) cursor.addressSize = cursor.fixed(1);
        abbreviations.at = cursor.pointer(cursor.offsetSize).offset;
        if (cursor.version < 5) cursor.addressSize = cursor.fixed(1);
        const unit: Unit = { definitions: new Map(), described: new Map() };
        units.push(unit);
        readEntries(cursor, start, end, readAbbreviations(abbreviations), { stringOffsets, addresses }, unit);
      }
      cursor.at = end;
    }
  });
  return units;
}

function readAbbreviations(cursor: Cursor): Map<number, Abbreviation> {
  const all = new Map<number, Abbreviation>();
  for (let code = cursor.unsigned(); code !== 0; code = cursor.unsigned()) {
    const abbreviation: Abbreviation = { tag: cursor.unsigned(), hasChildren: cursor.fixed(1) !== 0, attributes: [] };
    for (let name = cursor.unsigned(), form = cursor.unsigned(); name !== 0; ) {
      abbreviation.attributes.push({ name, form, constant: form === IMPLICIT_CONSTANT ? cursor.signed() : 0 });
      name = cursor.unsigned();
      form = cursor.unsigned();
    }
    all.set(code, abbreviation);
  }
  return all;
}

function readEntries(
  cursor: Cursor,
  start: number,
  end: number,
  abbreviations: Map<number, Abbreviation>,
  { stringOffsets, addresses }: Pools,
  unit: Unit,
): void {
  const declarations = new Map<FormValue | undefined, Entry>();
  /** The tags of the entries that enclose this one. */
  const parents: number[] = [];
  let root: Entry | undefined;
  const numberOf = (value: FormValue | undefined): number | undefined =>
    typeof value === 'number' ? value : undefined;
  const textOf = (value: FormValue | undefined): string | undefined => {
    if (typeof value !== 'object' || !stringOffsets) return typeof value === 'string' ? value : undefined;
    stringOffsets.offsetSize = cursor.offsetSize;
    stringOffsets.at = (numberOf(root?.get(At.stringOffsets)) ?? 0) + value.index * cursor.offsetSize;
    return pooledString(stringOffsets, '.debug_str');
  };
  const addressAt = (index: FormValue): Pointer | undefined => {
    if (!addresses) return undefined;
    addresses.at = (numberOf(root?.get(At.addresses)) ?? 0) + Number(index) * cursor.addressSize;
    return addresses.address(cursor.addressSize);
  };
  /** Only a variable with a fixed place has one. That of a thread-local one is a constant with a relocation. */
  const readLocation = (length: number): Pointer | undefined => {
    const after = cursor.at + length;
    const op = length > 0 ? cursor.fixed(1) : 0;
    const isThreadLocal = op === Op.constant4 || op === Op.constant8;
    const found = isThreadLocal
      ? cursor.pointer(op === Op.constant4 ? 4 : 8)
      : op === Op.address
        ? cursor.address(cursor.addressSize)
        : op === Op.indexedAddress
          ? addressAt(cursor.unsigned())
          : undefined;
    const isWhole = isThreadLocal || cursor.at === after;
    cursor.at = after;
    return isWhole ? found : undefined;
  };

  while (cursor.at < end) {
    const offset = cursor.at - start;
    const code = cursor.unsigned();
    if (code === 0) {
      parents.pop();
      continue;
    }
    const { tag, hasChildren, attributes } = abbreviations.get(code) ?? damaged();
    const isStatic = tag === Tag.member && attributes.some(({ name }) => name === At.declaration);
    if (root !== undefined && tag !== Tag.function && tag !== Tag.variable && !isStatic) {
      for (const { form } of attributes) skipForm(cursor, form);
      if (hasChildren) parents.push(tag);
      continue;
    }
    const entry: Entry = new Map();
    const described: Described = {};
    for (const { name, form, constant } of attributes) {
      const isOrigin = name === At.origin || name === At.specification;
      if (isOrigin && form === Form.otherUnit)
        described.origin = cursor.pointer(cursor.version === 2 ? cursor.addressSize : cursor.offsetSize);
      else if (name === At.start && form === Form.address) described.address = cursor.address(cursor.addressSize);
      else if (name === At.location && (form === Form.expression || form === Form.block1))
        described.address = readLocation(form === Form.block1 ? cursor.fixed(1) : cursor.unsigned());
      else {
        const value = form === IMPLICIT_CONSTANT ? constant : readForm(cursor, form);
        entry.set(name, value);
        if (isOrigin) described.origin = { section: undefined, offset: start + Number(value) };
        if (root && name === At.start && INDEXED_ADDRESSES.includes(form)) described.address = addressAt(value);
      }
    }
    described.file = numberOf(entry.get(At.file));
    described.line = numberOf(entry.get(At.line));
    if (root !== undefined) unit.described.set(start + offset, described);
    if (root === undefined) {
      root = entry;
      unit.name = textOf(entry.get(At.name));
      unit.folder = textOf(entry.get(At.folder));
      unit.lines = numberOf(entry.get(At.lines));
    } else if (entry.has(At.declaration)) declarations.set(offset, entry);
    else if (!parents.includes(Tag.function)) {
      // A definition that follows a declaration says only what is different.
      const declaration = declarations.get(entry.get(At.specification));
      const get = (name: number): FormValue | undefined => entry.get(name) ?? declaration?.get(name);
      const name = textOf(get(At.linkageName) ?? get(At.oldLinkageName) ?? get(At.name));
      const [file, line] = [numberOf(get(At.file)), numberOf(get(At.line))];
      if (name !== undefined && file !== undefined && line) unit.definitions.set(name, { file, line });
    }
    if (hasChildren) parents.push(tag);
  }
}
