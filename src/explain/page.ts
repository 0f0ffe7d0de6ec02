// Lays out text for a terminal, and names the things in a record as all the questions do.

import type { LinkRecord, RecordFile, RecordStep } from './record';
import { shortName } from './words/phrases';

const WIDTH = 100;

/** Names come from input files, which must not be able to drive the terminal or forge a line. */
const printable = (text: string): string =>
  text.replace(/[\0-\x1f\x7f-\x9f]/g, (c) => `\\x${c.charCodeAt(0).toString(16).padStart(2, '0')}`);

export class Page {
  private readonly lines: string[] = [];

  /** An empty line, unless there is one already or the page is empty. */
  gap(): void {
    if (this.lines.at(-1)) this.lines.push('');
  }

  line(text: string): void {
    this.lines.push(printable(text).trimEnd());
  }

  /** `left`, and `right` at the right margin: on a line of its own if both do not fit. */
  columns(left: string, right: string): void {
    const fits = right === '' || left.length + 2 + right.length <= WIDTH;
    if (!fits) this.line(left);
    this.line(fits ? left + right.padStart(WIDTH - left.length) : right.padStart(WIDTH));
  }

  /** Wraps at spaces. The first line starts with `lead`, and the others with as many spaces. */
  paragraph(text: string, lead = ''): void {
    let line = '';
    let start = lead;
    for (const word of text.split(' ')) {
      if (line !== '' && start.length + line.length + 1 + word.length > WIDTH) {
        this.line(start + line);
        [line, start] = ['', ' '.repeat(lead.length)];
      }
      line += line === '' ? word : ` ${word}`;
    }
    this.line(start + line);
  }

  toString(): string {
    return this.lines.map((line) => `${line}\n`).join('');
  }
}

export const fileName = ({ name, library }: RecordFile): string => (library ? `${library}(${name})` : name);

/** `main.o(.text)`. */
export const inputName = ({ inputs, files }: LinkRecord, index: number): string =>
  `${shortName(files[inputs[index].file].name, files[inputs[index].file].library)}(${inputs[index].name})`;

/** `board.ld:12`. */
export const placeName = ({ span }: RecordStep): string => (span ? `${span.file}:${span.line}` : 'the linker');
