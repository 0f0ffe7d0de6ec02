// Puts into a record what debug information says: the source file and line of each symbol, and of each stretch of code.
// A link reads the objects and not its output, so it has them even if it fails, or strips the output.

import { countWhile } from '../base/search';
import { toUnicode } from '../base/text';
import type { DwarfFile, DwarfSection } from '../dwarf/input';
import { type Surveyor, survey } from '../dwarf/survey';
import type { Unit } from '../dwarf/units';
import type { ObjectFile } from '../model/object';
import { Referent } from '../model/referent';
import { InputSection } from '../model/section';
import { Index } from './answers/lookup';
import type { Numbering } from './numbering';
import type { LinkRecord } from './record';

/** How the debug information's files and sections are numbered in the record. */
interface Homes<File> extends Pick<Surveyor<File>, 'follow'> {
  inputOf(section: DwarfSection): number | undefined;
  fileOf(file: File): number | undefined;
}

interface Row {
  start: number;
  end: number;
  source: number;
  line: number;
}

/** Without `.`, `x/..` and backslashes, so that a header has one name however it was reached. */
function tidy(path: string): string {
  const parts: string[] = [];
  for (const part of toUnicode(path).split(/[\\/]+/)) {
    if (part === '..' && parts.length > 0 && !['..', ''].includes(parts.at(-1) as string)) parts.pop();
    else if (part !== '.') parts.push(part);
  }
  return parts.join('/');
}

/** As `RecordSection.lines` has them. */
function flatten(rows: Row[]): number[] {
  const flat: number[] = [];
  let [last, reached] = [0, 0];
  const add = (start: number, source: number, line: number): void => {
    if (flat.at(-2) === source && flat.at(-1) === line) return;
    flat.push(start - last, source, line);
    last = start;
  };
  for (const { start, end, source, line } of rows.sort((a, b) => a.start - b.start)) {
    if (end <= reached) continue;
    if (start > reached) add(reached, -1, 0);
    add(Math.max(start, reached), source, line);
    reached = end;
  }
  add(reached, -1, 0);
  return flat;
}

class Sources<File> implements Surveyor<File> {
  readonly follow: Homes<File>['follow'];
  private readonly index: Index;
  private readonly numbers = new Map<string, number>();
  private readonly tidied = new Map<string, number>();
  private readonly rows = new Map<number, Row[]>();
  private readonly compiled = new Map<number, string | undefined>();
  private folder: string | undefined;

  constructor(
    private readonly record: LinkRecord,
    private readonly homes: Homes<File>,
  ) {
    this.index = new Index(record);
    this.follow = homes.follow;
  }

  unit(file: File, path: string, { folder, definitions }: Unit): void {
    const at = this.homes.fileOf(file);
    // Link-time optimisation calls its unit `<artificial>`.
    if (at !== undefined) this.compiled.set(at, this.compiled.has(at) || path.endsWith('>') ? undefined : path);
    if (folder && (this.folder === undefined || definitions.has('main'))) this.folder = folder;
  }

  code(section: DwarfSection, start: number, end: number, path: string, line: number): void {
    const input = this.homes.inputOf(section);
    if (input === undefined) return;
    const { section: home, size } = this.record.inputs[input];
    if (home === undefined || start < 0 || start >= size) return;
    const base = this.index.inputOffset(input);
    const row = { start: base + start, end: base + Math.min(end, size), source: this.numberOf(path), line };
    if (!this.rows.get(home)?.push(row)) this.rows.set(home, [row]);
  }

  definition(section: DwarfSection, offset: number, path: string, line: number): void {
    const { index, record } = this;
    const input = this.homes.inputOf(section);
    if (input === undefined || record.inputs[input].dropped) return;
    const all = index.symbolsIn(input);
    const at = index.inputOffset(input) + offset;
    for (let i = countWhile(all, (symbol) => index.symbolOffset(symbol) <= at) - 1; i >= 0; i--) {
      const symbol = record.symbols[all[i]];
      const past = at - index.symbolOffset(all[i]);
      if (past > (record.modeBit && symbol.type === 'function' ? 1 : 0)) break;
      if (symbol.type === 'none' || symbol.source !== undefined) continue;
      symbol.source = this.numberOf(path);
      symbol.line = line;
    }
  }

  finish(): void {
    const { record, folder } = this;
    for (const [file, path] of this.compiled) if (path) record.files[file].source = this.numberOf(path);
    for (const [section, rows] of this.rows) record.sections[section].lines = flatten(rows);
    if (this.tidied.size === 0) return;
    record.sources = [...this.tidied.keys()];
    record.sourceFolder = folder && tidy(folder);
  }

  private numberOf(path: string): number {
    const { numbers, tidied } = this;
    if (!numbers.has(path)) {
      const name = tidy(path);
      if (!tidied.has(name)) tidied.set(name, tidied.size);
      numbers.set(path, tidied.get(name) as number);
    }
    return numbers.get(path) as number;
  }
}

export function addSources<File extends DwarfFile>(
  record: LinkRecord,
  files: readonly File[],
  homes: Homes<File>,
): void {
  const sources = new Sources(record, homes);
  survey(files, sources);
  sources.finish();
}

export function addSourcesOfObjects(record: LinkRecord, ids: Numbering): void {
  const referent = new Referent();
  const compiled = [...ids.files.keys()].filter((file) => file.isCompiled && file.mayHaveSection('.debug_'));
  addSources<ObjectFile>(record, compiled, {
    inputOf: (section) => ids.inputOf(section),
    fileOf: (file) => ids.files.get(file),
    follow(file, symbol) {
      const { section, value } = referent.ofSymbol(file, symbol);
      return section instanceof InputSection ? { section, offset: value } : undefined;
    },
  });
}
