// Turns a stretch of a script into a file, line and column. Many scripts pass through the C
// preprocessor, which leaves markers such as `# 12 "board.lds.S"`: the next line came from line 12
// of that file. Positions follow the markers, so they point at the file that a person edits.

import type { Place } from '../base/diagnostic';
import { countWhile } from '../base/search';
import type { ScriptSource, Span } from './syntax';

/** What stands for the path of the emulation's own script. */
export const BUILT_IN_SCRIPT = 'built in linker script';

interface Line {
  start: number;
  file: string;
  number: number;
}

const MARKER = /#(?:line)?[ \t]+(\d+)[ \t]+"((?:[^"\\\n]|\\.)*)"[ \t\d]*(?:\n|$)/y;

/** A marker spells a file's name as a C string. */
export const unescaped = (name: string): string =>
  name.replace(/\\([0-7]{3}|.)/g, (_, code: string) =>
    code.length === 3 ? String.fromCharCode(Number.parseInt(code, 8) & 0xff) : code,
  );

const linesOfSource = new WeakMap<ScriptSource, Line[]>();

function linesOf(source: ScriptSource): Line[] {
  const known = linesOfSource.get(source);
  if (known) return known;
  const lines: Line[] = [];
  let file = source.path;
  let number = 1;
  let start = 0;
  do {
    lines.push({ start, file, number: number++ });
    MARKER.lastIndex = start;
    const marker = MARKER.exec(source.text);
    if (marker) {
      number = Number(marker[1]);
      file = unescaped(marker[2]);
    }
    start = source.text.indexOf('\n', start) + 1;
  } while (start > 0);
  linesOfSource.set(source, lines);
  return lines;
}

export function placeOf({ source, start, end }: Span): Place {
  const lines = linesOf(source);
  const low = countWhile(lines, (line) => line.start <= start) - 1;
  const line = lines[low];
  const lineEnd = low + 1 < lines.length ? lines[low + 1].start - 1 : source.text.length;
  return {
    file: line.file,
    line: line.number,
    column: start - line.start + 1,
    lineText: source.text.slice(line.start, lineEnd),
    length: Math.max(1, Math.min(end, lineEnd) - start),
  };
}
