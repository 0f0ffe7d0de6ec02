// Line markers lead from the preprocessor's output to a file and a line. But the line's text has changed:
//
//   RAM  : ORIGIN = RAM_BASE, LENGTH = KB(8)             what was written
//   RAM : ORIGIN = 0x20000000, LENGTH = ((8) * 1024)     what the linker read
//
// A message should show the first, and underline the right part of it. So the two are matched up, token by token.
// What has no match came out of a macro, and belongs to whatever was written between the matches on either side.

import type { Diagnostic, Note, Place } from '../base/diagnostic';
import { decodeText } from '../script/decode';
import { placeOf } from '../script/place';

const TOKEN = /\/\*.*?(?:\*\/|$)|([\w$\x80-\xff]+|\S)/g;
/** Matching takes time for each pair of tokens. */
const MAX_PAIRS = 1_000_000;
const MAX_SHOWN = 200;
const ACCEPTANCE = /\/\*\s*tsld:\s*no-lint=[a-z,-]+/;

interface Token {
  text: string;
  start: number;
  end: number;
}

const tokensOf = (line: string): Token[] =>
  [...line.matchAll(TOKEN)].flatMap(({ 1: text, index }) =>
    text ? { text, start: index, end: index + text.length } : [],
  );

/** For each of `read`, its index in `written`, or -1: a longest common subsequence. */
function matches(read: Token[], written: Token[]): number[] {
  const longest = Array.from({ length: read.length + 1 }, () => new Uint32Array(written.length + 1));
  for (let i = read.length - 1; i >= 0; i--) {
    for (let j = written.length - 1; j >= 0; j--) {
      const isSame = read[i].text === written[j].text;
      longest[i][j] = isSame ? longest[i + 1][j + 1] + 1 : Math.max(longest[i + 1][j], longest[i][j + 1]);
    }
  }
  let j = 0;
  return read.map(({ text }, i) => {
    while (j < written.length && text !== written[j].text && longest[i][j + 1] > longest[i + 1][j]) j++;
    return text === written[j]?.text ? j++ : -1;
  });
}

/** The first and last token of each call of a macro: a name that has no match, and the brackets after it. */
function callsIn(written: Token[], matched: number[]): number[][] {
  return written.flatMap(({ text }, name) => {
    if (!/^\w/.test(text) || written[name + 1]?.text !== '(' || matched.includes(name)) return [];
    let [close, depth] = [name + 1, 1];
    while (depth > 0 && close + 1 < written.length) {
      const next = written[++close].text;
      depth += Number(next === '(') - Number(next === ')');
    }
    return [[name, close]];
  });
}

/** The column and length in `line` of what a place underlines in the text that was made of it. */
function markIn(line: string, { lineText = '', column = 1, length = 1 }: Place): Pick<Place, 'column' | 'length'> {
  const [read, written] = [tokensOf(lineText), tokensOf(line)];
  const first = read.findIndex(({ end }) => end >= column);
  if (first < 0 || written.length === 0 || read.length * written.length > MAX_PAIRS) return {};
  const last = Math.max(
    read.findLastIndex(({ start }) => start < column - 1 + length),
    first,
  );
  const matched = matches(read, written);
  const from = matched[first] >= 0 ? matched[first] : (matched.slice(0, first).findLast((j) => j >= 0) ?? -1) + 1;
  const to = matched[last] >= 0 ? matched[last] : (matched.slice(last).find((j) => j >= 0) ?? written.length) - 1;
  // A macro's brackets and arguments may match what it came to, and yet are no more than a part of its call.
  const calls = matched.slice(first, last + 1).includes(-1) ? callsIn(written, matched) : [];
  const around = (j: number): number[] => calls.find(([name, close]) => name <= j && j <= close) ?? [j, j];
  const { start } = written[Math.min(around(from)[0], written.length - 1)];
  return { column: start + 1, length: Math.max(written[Math.max(around(to)[1], 0)].end - start, 1) };
}

const spelling = (line: string): string => tokensOf(line).reduce((all, { text }) => all + text, '');

/** The scripts and headers, as people wrote them. */
export class Originals {
  private readonly lines = new Map<string, string[]>();

  get paths(): string[] {
    return [...this.lines.keys()];
  }

  add(path: string, bytes: Uint8Array): void {
    this.lines.set(path, decodeText(bytes).split('\n'));
  }

  lineAt({ file = '', line = 0 }: Place): string | undefined {
    return this.lines.get(file)?.[line - 1];
  }

  private restoreNote<T extends Note>(note: T): T {
    const line = note.place?.lineText === undefined ? undefined : this.lineAt(note.place);
    if (line === undefined || line === note.place?.lineText) return note;
    const { column, length, ...place } = note.place as Place;
    return { ...note, place: { ...place, lineText: line, ...(column && markIn(line, note.place as Place)) } };
  }

  /** With its places in the original text. If macros had a part in the line, a note shows what they made of it. */
  restore(diagnostic: Diagnostic): Diagnostic {
    const restored = this.restoreNote(diagnostic);
    const [read = '', written = ''] = [diagnostic.place?.lineText?.trim(), restored.place?.lineText];
    const shown = read.length > MAX_SHOWN ? `${read.slice(0, MAX_SHOWN)}...` : read;
    const expansion = spelling(read) === spelling(written) ? [] : [{ text: `after preprocessing: ${shown}` }];
    return { ...restored, notes: [...expansion, ...diagnostic.notes.map((note) => this.restoreNote(note))] };
  }

  /** The preprocessor drops comments. Those that accept a finding of `--lint` go back, on the line that they are for. */
  withAcceptances(path: string, text: string): string {
    const source = { path, text };
    return text.replace(/^[^#\n].*/gm, (read, start: number) => {
      const { file, line = 0 } = placeOf({ source, start, end: start });
      const [above = '', own = ''] = [this.lineAt({ file, line: line - 1 }), this.lineAt({ file, line })];
      const comment = ACCEPTANCE.exec(own) ?? (tokensOf(above).length === 0 ? ACCEPTANCE.exec(above) : null);
      return comment ? `${read} ${comment[0]} */` : read;
    });
  }
}
