// `INCLUDE file` puts a file's statements in its place. The file must hold whole statements of the
// kind that may stand there, so each is parsed with a lexer of its own.

import { fail } from '../base/diagnostic';
import { decodeText } from './decode';
import { Lexer, type Reading, type Token } from './lexer';
import { placeOf } from './place';
import type { Span } from './syntax';
import type { Mode } from './words';

/** Finds and reads an included file, or fails. */
export type IncludeReader = (name: string, from: Span) => { path: string; bytes: Uint8Array };

/** GNU ld's limit, which counts the outermost script. */
const MAX_OPEN_FILES = 10;
/** Ten files that each include the next many times would otherwise take for ever. */
const MAX_INCLUDES = 10_000;

const NOT_SCRIPTS: [start: string, what: string][] = [
  ['\x7fELF', 'an ELF file'],
  ['!<arch>\n', 'an archive'],
  ['!<thin>\n', 'an archive'],
  ['version https://git-lfs', "a Git LFS pointer (run `git lfs pull')"],
];

export function openScript(path: string, bytes: Uint8Array | string, reading: Reading): Lexer {
  const text = typeof bytes === 'string' ? bytes : decodeText(bytes);
  for (const [start, what] of NOT_SCRIPTS) {
    if (text.startsWith(start)) fail('not-a-script', `${path}: syntax error: this is ${what}, not a linker script`);
  }
  return new Lexer({ path, text }, reading);
}

export class Includes {
  private readonly open: string[];
  private count = 0;

  constructor(
    outermost: string,
    private readonly read: IncludeReader,
    private readonly reading: Reading,
  ) {
    this.open = [outermost];
  }

  /** Reads the name after the keyword `INCLUDE`, and has `parse` read that file to its end. */
  splice(lexer: Lexer, keyword: Token, mode: Mode, parse: (included: Lexer) => void): void {
    const name = lexer.path(mode);
    const span = lexer.spanFrom(keyword);
    const { path, bytes } = this.read(name, span);
    const refuse = (id: string, text: string, note: string): never =>
      fail(id, text, { place: placeOf(span), notes: [note] });
    const chain = [...this.open, path].join(' -> ');
    if (this.open.includes(path))
      refuse('include-cycle', `includes nested too deeply: INCLUDE cycle, ${path} includes itself`, chain);
    if (this.open.length >= MAX_OPEN_FILES) {
      refuse('include-too-deep', `includes nested too deeply: the limit is ${MAX_OPEN_FILES} files`, chain);
    }
    if (++this.count > MAX_INCLUDES)
      refuse('too-many-includes', `too many INCLUDE commands: the limit is ${MAX_INCLUDES}`, chain);
    this.open.push(path);
    parse(openScript(path, bytes, this.reading));
    this.open.pop();
  }
}
