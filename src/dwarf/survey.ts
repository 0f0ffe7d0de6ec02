// Goes through all the debug information of a program, be that many objects or one linked file, and tells where each
// stretch of code, each function and each variable came from.

import type { Pointer } from './cursor';
import type { DwarfFile, DwarfSection } from './input';
import { joinPath, type LineTable, readLineTables, type Stretch } from './line-table';
import { type Described, readUnits, type Unit } from './units';

/** Paths are in full. */
export interface Surveyor<File> {
  unit(file: File, path: string, unit: Unit): void;
  code(section: DwarfSection, start: number, end: number, path: string, line: number): void;
  definition(section: DwarfSection, offset: number, path: string, line: number): void;
  /** Where a symbol is that the file does not define itself. */
  follow?(file: File, symbol: number): { section: DwarfSection; offset: number } | undefined;
}

export function readDebugInfo(file: DwarfFile): { tables: Map<number, LineTable>; units: Unit[] } {
  // The copies in groups describe types, not code.
  const named = (name: string): DwarfSection | undefined =>
    file.sections.find((section) => section.name === name && !section.group);
  const [lines, info] = [named('.debug_line'), named('.debug_info')];
  return { tables: lines ? readLineTables(lines) : new Map(), units: info ? readUnits(info) : [] };
}

/** With the paths of its unit's files, and its unit's lines. */
type Entry = [described: Described, paths: string[] | undefined, table: LineTable | undefined];

const HEADER = /\.h(h|pp|xx)?$/;
const stretchesByStart = new WeakMap<Stretch[], Map<number, Stretch>>();

/** gcc may describe a function by its prototype in a header. The line that its code opens with is then the truth. */
function openingOf(
  [, paths, table]: Entry,
  section: DwarfSection,
  offset: number,
): [path: string, line: number] | undefined {
  const stretches = table?.stretches.get(section);
  if (!stretches) return undefined;
  if (!stretchesByStart.has(stretches))
    stretchesByStart.set(stretches, new Map(stretches.map((each) => [each.start, each])));
  const stretch = stretchesByStart.get(stretches)?.get(offset);
  const row = stretch?.opening ?? stretch;
  const path = row && paths?.[row.file];
  return path && !HEADER.test(path) ? [path, row.line] : undefined;
}

/** An inlined copy of a member function is three steps from its declaration. A damaged entry may lead to itself. */
const MOST_ORIGINS = 6;

export function survey<File extends DwarfFile>(files: readonly File[], surveyor: Surveyor<File>): void {
  const entries = new Map<DwarfFile, Map<number, Entry>>();
  for (const file of files) {
    const { tables, units } = readDebugInfo(file);
    const folders = new Map(units.map(({ lines, folder }) => [lines, folder]));
    const paths = new Map<number | undefined, string[]>();
    for (const [at, table] of tables) {
      const full = table.files.map((path) => path && joinPath(folders.get(at) ?? table.folder, path));
      paths.set(at, full);
      for (const [section, stretches] of table.stretches)
        for (const { start, end, file, line } of stretches)
          if (full[file]) surveyor.code(section, start, end, full[file], line);
    }
    const own = new Map<number, Entry>();
    for (const unit of units) {
      if (unit.name) surveyor.unit(file, joinPath(unit.folder, unit.name), unit);
      for (const [at, described] of unit.described)
        own.set(at, [described, paths.get(unit.lines), tables.get(unit.lines ?? -1)]);
    }
    entries.set(file, own);
  }

  const resolve = (file: DwarfFile, pointer: Pointer): Pointer => {
    const { foreign } = pointer;
    const found = foreign && surveyor.follow?.(file as File, foreign.symbol);
    return found ? { section: found.section, offset: found.offset + foreign.addend } : pointer;
  };
  for (const [start, own] of entries) {
    for (const first of own.values()) {
      const place = first[0].address && resolve(start, first[0].address);
      let [file, entry]: [DwarfFile, Entry | undefined] = [start, first];
      let path: string | undefined;
      let line: number | undefined;
      for (let steps = 0; place?.section && entry && steps < MOST_ORIGINS; steps++) {
        const [described, paths]: Entry = entry;
        path ??= described.file === undefined ? undefined : paths?.[described.file];
        line ??= described.line;
        const origin: Pointer | undefined = described.origin && resolve(file, described.origin);
        file = origin?.section?.file ?? file;
        entry = origin && entries.get(file)?.get(origin.offset);
      }
      if (!place?.section || !path) continue;
      const opening = HEADER.test(path) ? openingOf(first, place.section, place.offset) : undefined;
      surveyor.definition(place.section, place.offset, ...(opening ?? [path, line ?? 0]));
    }
  }
}
