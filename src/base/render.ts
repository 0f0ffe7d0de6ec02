// Diagnostics as text for a person. The first line has the place and GNU ld's key phrase, since
// editors match on those. The source line and the help follow, indented:
//
//   tsld: error: board.ld:3:3: region `RAM' overflowed by 1204 bytes
//     3 |   RAM (rwx) : ORIGIN = 0x20000000, LENGTH = 8K
//       |   ^^^
//     it holds 8192 bytes; 9396 are needed

import type { Diagnostic, Note, Place } from './diagnostic';
import { hex, toUnicode } from './text';

const COLORS = { error: '1;31', warning: '1;35', bold: '1', mark: '1;32', margin: '2' };
/** How much of a long line is shown on each side of the place. */
const CONTEXT = 100;

type Paint = (color: keyof typeof COLORS, text: string) => string;

function decodePlace(place: Place): Place {
  const decoded = { ...place };
  for (const key of ['file', 'lineText', 'object', 'section', 'function'] as const) {
    if (place[key] !== undefined) decoded[key] = toUnicode(place[key]);
  }
  const { lineText, column, length } = place;
  if (lineText !== undefined && column !== undefined && decoded.lineText !== lineText) {
    decoded.column = toUnicode(lineText.slice(0, column - 1)).length + 1;
    if (length !== undefined) decoded.length = toUnicode(lineText.slice(column - 1, column - 1 + length)).length;
  }
  return decoded;
}

function decodeNote({ text, place }: Note): Note {
  return place ? { text: toUnicode(text), place: decodePlace(place) } : { text: toUnicode(text) };
}

/** The record as it leaves the linker: ordinary text for byte strings, and columns that count characters. */
export function decodeDiagnostic(diagnostic: Diagnostic): Diagnostic {
  const { severity, id, notes } = diagnostic;
  return { severity, id, ...decodeNote(diagnostic), notes: notes.map(decodeNote) };
}

/** Names come from input files, which must not be able to drive the terminal or forge a line. */
function printable(text: string): string {
  return text.replace(/[\0-\x08\n-\x1f\x7f-\x9f]/g, (c) => `\\x${c.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

/** ``main.o: in function `main': main.c:12: ``, `main.o:(.data+0x4): ` or `board.ld:3:3: `. */
function prefixOf(place: Place | undefined): string {
  if (place === undefined) return '';
  const { object, section, offset, file, line, column } = place;
  const spot = section === undefined ? '' : `(${section}${offset === undefined ? '' : `+${hex(offset)}`})`;
  const source = [file, line, column].filter((part) => part !== undefined).join(':');
  const inner = line === undefined ? [source, spot].filter(Boolean).join(':') : source;
  const parts =
    object !== undefined && place.function === undefined && source === ''
      ? [[object, spot].filter(Boolean).join(':')]
      : [object, place.function && `in function \`${place.function}'`, inner];
  return parts.map((part) => (part ? `${printable(part)}: ` : '')).join('');
}

function excerptOf(place: Place | undefined, paint: Paint): string[] {
  if (place?.lineText === undefined) return [];
  const { lineText, line = '', column, length = 1 } = place;
  const start = (column ?? 1) - 1;
  const before = printable(lineText.slice(Math.max(start - CONTEXT, 0), start));
  const rest = lineText.slice(start, start + CONTEXT);
  const lines = [`  ${paint('margin', `${line} |`)} ${before}${printable(rest)}`.trimEnd()];
  if (column !== undefined) {
    const flags = '^'.repeat(Math.max(printable(rest.slice(0, length)).length, 1));
    const margin = paint('margin', `${' '.repeat(String(line).length)} |`);
    lines.push(`  ${margin} ${before.replace(/[^\t]/g, ' ')}${paint('mark', flags)}`);
  }
  return lines;
}

/** A diagnostic as the command line prints it, with no last newline. */
export function formatDiagnostic(diagnostic: Diagnostic, options: { color?: boolean } = {}): string {
  const paint: Paint = (color, text) => (options.color ? `\x1b[${COLORS[color]}m${text}\x1b[0m` : text);
  const { severity, text, place, notes } = diagnostic;
  const label = severity === 'info' ? '' : `${paint(severity, `${severity}:`)} `;
  const headline = prefixOf(place) + printable(text);
  const lines = [`tsld: ${label}${label ? paint('bold', headline) : headline}`, ...excerptOf(place, paint)];
  for (const note of notes) {
    const [first, ...more] = note.text.split('\n').map(printable);
    lines.push(
      `  ${prefixOf(note.place)}${first}`,
      ...more.map((line) => `  ${line}`),
      ...excerptOf(note.place, paint),
    );
  }
  return lines.join('\n');
}
