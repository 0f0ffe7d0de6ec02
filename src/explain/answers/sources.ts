// Which source file and line some bytes came from, as the record has it from the debug information.

import { countWhile } from '../../base/search';
import type { Index } from './lookup';

export interface SourceLine {
  /** From the folder that the program was compiled in, if it is near that. */
  path: string;
  fullPath: string;
  /** 0 if only the file is known. */
  line: number;
}

/** A path that needs more `..` than this is clearer as it stands. */
const MOST_STEPS_UP = 2;

function shownPaths({ record: { sources = [], sourceFolder = '' } }: Index): string[] {
  const base = sourceFolder.split('/');
  return sources.map((path) => {
    const parts = path.split('/');
    let shared = 0;
    while (shared < base.length && shared < parts.length - 1 && parts[shared] === base[shared]) shared++;
    const up = base.length - shared;
    const isNear = sourceFolder !== '' && (up === 0 || (shared > 2 && up <= MOST_STEPS_UP));
    return isNear ? '../'.repeat(up) + parts.slice(shared).join('/') : path;
  });
}

export function sourceLine(index: Index, source: number | undefined, line = 0): SourceLine | undefined {
  const fullPath = index.record.sources?.[source ?? -1];
  return fullPath === undefined ? undefined : { path: index.table(shownPaths)[source as number], fullPath, line };
}

export const spellLine = ({ path, line }: SourceLine): string => (line > 0 ? `${path}:${line}` : path);

/** For each section, where each row of its `lines` starts. */
function rowStarts({ record }: Index): number[][] {
  return record.sections.map(({ lines = [] }) => {
    let start = 0;
    return Array.from({ length: lines.length / 3 }, (_, row) => (start += lines[3 * row]));
  });
}

/** The line that made the code at an offset in an output section. */
export function lineAt(index: Index, section: number, offset: number): SourceLine | undefined {
  const { lines } = index.record.sections[section];
  const row = lines ? countWhile(index.table(rowStarts)[section], (start) => start <= offset) - 1 : -1;
  return lines && row >= 0 ? sourceLine(index, lines[3 * row + 1], lines[3 * row + 2]) : undefined;
}

/** Where the row of lines that has an offset ends. */
export function endOfLine(index: Index, section: number, offset: number): number {
  const starts = index.table(rowStarts)[section];
  return starts[countWhile(starts, (start) => start <= offset)] ?? Infinity;
}

/** Where a symbol is defined. Assembly does not say, but its first instruction has a line. */
export function sourceOf(index: Index, symbol: number): SourceLine | undefined {
  const { source, line, section, input } = index.record.symbols[symbol];
  if (source !== undefined) return sourceLine(index, source, line);
  return section === undefined || input === undefined ? undefined : lineAt(index, section, index.symbolOffset(symbol));
}
