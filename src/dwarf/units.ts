// `.debug_info` describes each compiled file as a tree of entries. Messages need little of it: the
// folder that the compiler ran in, and where each function and variable is defined, since the line
// table knows only code. An entry starts with the number of an *abbreviation*, which lists its
// attributes and their forms. See DWARF 5, section 7.5.

import { Cursor, damaged, untilDamage } from './cursor';
import { type FormValue, IMPLICIT_CONSTANT, pooledString, readForm } from './forms';
import type { DwarfSection } from './input';

export interface Unit {
  folder?: string;
  /** The offset of its line table. */
  lines?: number;
  /** By symbol name. `file` is an index into the line table's files. */
  definitions: Map<string, { file: number; line: number }>;
}

interface Abbreviation {
  tag: number;
  hasChildren: boolean;
  attributes: { name: number; form: number; constant: number }[];
}

type Entry = Map<number, FormValue>;

const Tag = { function: 0x2e, variable: 0x34 };
const At = {
  name: 0x03,
  lines: 0x10,
  folder: 0x1b,
  file: 0x3a,
  line: 0x3b,
  declaration: 0x3c,
  specification: 0x47,
  linkageName: 0x6e,
  stringOffsets: 0x72,
  oldLinkageName: 0x2007,
};
const COMPILE_UNIT = 1;

export function readUnits(section: DwarfSection): Unit[] {
  const units: Unit[] = [];
  const cursor = new Cursor(section);
  const [abbreviations, stringOffsets] = ['.debug_abbrev', '.debug_str_offsets'].map((name) => {
    const other = section.file.sectionNamed(name);
    return other && new Cursor(other);
  });
  untilDamage(() => {
    while (abbreviations && !cursor.done) {
      const start = cursor.at;
      const end = cursor.beginUnit();
      if (cursor.version < 5 || cursor.fixed(1) === COMPILE_UNIT) {
        if (cursor.version >= 5) cursor.addressSize = cursor.fixed(1);
        abbreviations.at = cursor.pointer(cursor.offsetSize).offset;
        if (cursor.version < 5) cursor.addressSize = cursor.fixed(1);
        const unit: Unit = { definitions: new Map() };
        units.push(unit);
        readEntries(cursor, start, end, readAbbreviations(abbreviations), stringOffsets, unit);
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
  stringOffsets: Cursor | undefined,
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

  while (cursor.at < end) {
    const offset = cursor.at - start;
    const code = cursor.unsigned();
    if (code === 0) {
      parents.pop();
      continue;
    }
    const { tag, hasChildren, attributes } = abbreviations.get(code) ?? damaged();
    const entry: Entry = new Map();
    for (const { name, form, constant } of attributes)
      entry.set(name, form === IMPLICIT_CONSTANT ? constant : readForm(cursor, form));
    if (root === undefined) {
      root = entry;
      unit.folder = textOf(entry.get(At.folder));
      unit.lines = numberOf(entry.get(At.lines));
    } else if (entry.has(At.declaration)) declarations.set(offset, entry);
    else if ((tag === Tag.function || tag === Tag.variable) && !parents.includes(Tag.function)) {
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
