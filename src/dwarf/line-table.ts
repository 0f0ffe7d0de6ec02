// `.debug_line` maps code to source lines. The table would be large, so it is stored as a program
// for a tiny machine with an address, a file and a line; most instructions are one byte that advances
// both address and line and emits a row. See DWARF 5, section 6.2. Versions 2 to 5 are read.

import { Cursor, damaged, untilDamage } from './cursor';
import { readForm } from './forms';
import type { DwarfSection } from './input';

/** The code from `start` up to `end` came from this line. `file` is an index into its table's files. */
export interface Stretch {
  start: number;
  end: number;
  file: number;
  line: number;
  /** The first row at its address, if that is another. A function opens with a row of its own, which may have no code. */
  opening: Stretch | undefined;
}

export interface LineTable {
  /** As the compiler was given them: absolute, or relative to the folder that it ran in. */
  files: string[];
  /** That folder. Only version 5 has it here. */
  folder?: string;
  stretches: Map<DwarfSection, Stretch[]>;
}

const Op = { extended: 0, copy: 1, advancePc: 2, advanceLine: 3, setFile: 4, constAddPc: 8, fixedAdvancePc: 9 };
const Extended = { endSequence: 1, setAddress: 2 };
const Content = { path: 1, folder: 2 };

export const joinPath = (folder: string | undefined, name: string): string =>
  !folder || /^([/\\]|\w:)/.test(name) ? name : `${folder}/${name}`;

/** The tables of a section, by their offsets in it. */
export function readLineTables(section: DwarfSection): Map<number, LineTable> {
  const tables = new Map<number, LineTable>();
  const cursor = new Cursor(section);
  untilDamage(() => {
    while (!cursor.done) {
      const table: LineTable = { files: [], stretches: new Map() };
      tables.set(cursor.at, table);
      const end = cursor.beginUnit();
      untilDamage(() => readTable(cursor, end, table));
      cursor.at = end;
    }
  });
  return tables;
}

function readTable(cursor: Cursor, end: number, table: LineTable): void {
  const { version } = cursor;
  // The sizes of addresses and segment selectors.
  if (version >= 5) cursor.skip(2);
  const program = cursor.fixed(cursor.offsetSize) + cursor.at;
  const instructionSize = cursor.fixed(1);
  // Operations in an instruction, and whether rows are statements.
  cursor.skip(version >= 4 ? 2 : 1);
  const lineBase = (cursor.fixed(1) << 24) >> 24;
  const lineRange = cursor.fixed(1) || damaged();
  const firstSpecial = cursor.fixed(1);
  const operandCounts = Array.from({ length: firstSpecial }, (_, op) => (op === 0 ? 0 : cursor.fixed(1)));
  if (version >= 5) readFiles(cursor, table);
  else readOldFiles(cursor, table);

  const rows = new Rows(table);
  const advanceOf = (op: number): number => Math.floor((op - firstSpecial) / lineRange) * instructionSize;
  for (cursor.at = program; cursor.at < end; ) {
    const op = cursor.fixed(1);
    if (op === Op.extended) runExtended(cursor, rows);
    else if (op >= firstSpecial) {
      rows.address += advanceOf(op);
      rows.line += lineBase + ((op - firstSpecial) % lineRange);
      rows.emit();
    } else if (op === Op.copy) rows.emit();
    else if (op === Op.advancePc) rows.address += cursor.unsigned() * instructionSize;
    else if (op === Op.advanceLine) rows.line += cursor.signed();
    else if (op === Op.setFile) rows.file = cursor.unsigned();
    else if (op === Op.constAddPc) rows.address += advanceOf(255);
    else if (op === Op.fixedAdvancePc) rows.address += cursor.fixed(2);
    else for (let i = 0; i < operandCounts[op]; i++) cursor.unsigned();
  }
}

function runExtended(cursor: Cursor, rows: Rows): void {
  const size = (cursor.unsigned() || damaged()) - 1;
  const op = cursor.fixed(1);
  if (op === Extended.setAddress) ({ section: rows.section, offset: rows.address } = cursor.address(size));
  else cursor.skip(size);
  if (op === Extended.endSequence) rows.endSequence();
}

/** The machine's registers. A row holds until the next one. */
class Rows {
  section: DwarfSection | undefined;
  address = 0;
  file = 1;
  line = 1;
  private open: Stretch | undefined;
  /** The first of this sequence. */
  private first: Stretch | undefined;

  constructor(private readonly table: LineTable) {}

  emit(): void {
    const { section, address, file, line, open } = this;
    const { stretches } = this.table;
    if (open && section && address > open.start) {
      open.end = address;
      this.first ??= open;
      if (!stretches.get(section)?.push(open)) stretches.set(section, [open]);
    }
    const opening = open?.start === address ? (open.opening ?? open) : undefined;
    this.open = { start: address, end: address, file, line, opening };
  }

  endSequence(): void {
    this.emit();
    const { section, first, address } = this;
    const stretches = section && this.table.stretches.get(section);
    if (stretches && first && section.file.hasCode?.(section, first.start, address) === false)
      stretches.length = Math.max(stretches.lastIndexOf(first), 0);
    this.section = this.open = this.first = undefined;
    this.address = 0;
    this.file = this.line = 1;
  }
}

/** Up to version 4: two lists that each end with an empty name, and count from 1. */
function readOldFiles(cursor: Cursor, { files }: LineTable): void {
  const folders = [''];
  for (let name = cursor.string(); name !== ''; name = cursor.string()) folders.push(name);
  files.push('');
  for (let name = cursor.string(); name !== ''; name = cursor.string()) {
    files.push(joinPath(folders[cursor.unsigned()], name));
    // Its time and size.
    cursor.unsigned();
    cursor.unsigned();
  }
}

/** Version 5: each list first says what its entries hold, and in which forms. */
function readFiles(cursor: Cursor, table: LineTable): void {
  const readList = (): { name: string; folder: number }[] => {
    const fields = Array.from({ length: cursor.fixed(1) }, () => [cursor.unsigned(), cursor.unsigned()]);
    const entries = [];
    for (let left = cursor.unsigned(); left > 0; left--) {
      const start = cursor.at;
      const entry = { name: '', folder: 0 };
      for (const [content, form] of fields) {
        const value = readForm(cursor, form);
        if (content === Content.path && typeof value === 'string') entry.name = value;
        if (content === Content.folder && typeof value === 'number') entry.folder = value;
      }
      entries.push(cursor.at > start ? entry : damaged());
    }
    return entries;
  };
  const folders = readList();
  table.folder = folders[0]?.name;
  table.files = readList().map(({ name, folder }) => (folder === 0 ? name : joinPath(folders[folder]?.name, name)));
}
