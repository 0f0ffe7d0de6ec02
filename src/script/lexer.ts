// Cuts a script into tokens, one at a time, in the mode that the parser asks for (see words.ts).
//
// A token that has been looked at stays as it was read, even if the parser then changes mode.
// GNU ld does the same, and scripts can tell: in `.text base+4 : { }` the token after the section's
// name is read as a command, so it is the one symbol `base+4`.

import { type Diagnostics, fail } from '../base/diagnostic';
import { ODD_BLANK } from './decode';
import { causesOfSyntaxError, isDirective, PREPROCESSOR_CURE, strayCharacterNotes } from './near-misses';
import { placeOf } from './place';
import type { ScriptSource, Span } from './syntax';
import { type Mode, STRICT_NUMBER, VOCABULARY, type Vocabulary } from './words';

export interface Token extends Span {
  /** `name`, `number`, `end`, or the keyword or punctuation itself. */
  kind: string;
  /** As written, but without quotes. */
  text: string;
  quoted: boolean;
}

/** The words on which linkers disagree. */
export interface Dialect {
  /** `^` and `^=` are operators. */
  readonly xor: boolean;
  /** A number's digits must be those of the base that its suffix gives. */
  readonly strictDigits?: boolean;
}

/** What the files of one script share. */
export interface Reading {
  dialect?: Dialect;
  /** Receives each `^` and `^=` that the dialect does not take for an operator. */
  carets?: Span[];
  /** Receives each number, such as `add`, that a dialect with `strictDigits` would take for a name. */
  lostNames?: Token[];
  diagnostics?: Diagnostics;
  /** The file was given as an input, and is read as a script only because it is nothing else. */
  implicit?: boolean;
  /** For the message `syntax error in VERSION script`. */
  title?: string;
}

/** How deep anything may nest. Code that walks a syntax tree may therefore recurse. */
const MAX_NESTING = 1000;
const MAX_STRAY_WARNINGS = 20;
const LOOK_BACK = 8;

const BLANK = new RegExp(ODD_BLANK, 'y');
const LINE_MARKER = /#(?:line)? \d+ "/y;
// A letter with an accent, in UTF-8 or Latin-1. Spaces and punctuation such as curly quotes are not among them.
const ACCENTED = /[\xc3-\xdf][\x80-\xbf]|[\xe0\xe1\xe4-\xed][\x80-\xbf]{2}|[\xc0-\xff](?![\x80-\xbf])/y;
const PATH_TAIL = /[\w/.\\$~\-+:[\],=]+/y;
const STRAY = /[\xc0-\xff][\x80-\xbf]{0,3}|./sy;

/** Where a match of `pattern` at `at` ends, or `at` if there is none. */
function reach(pattern: RegExp | undefined, text: string, at: number): number {
  if (!pattern) return at;
  pattern.lastIndex = at;
  return pattern.test(text) ? pattern.lastIndex : at;
}

/** Faster than `includes`, for so few. */
function has(characters: string, character: string): boolean {
  for (let i = 0; i < characters.length; i++) if (characters.charCodeAt(i) === character.charCodeAt(0)) return true;
  return false;
}

const DIGIT = 0;
/** With `_` and `.`. */
const LETTER = 1;
const SIGN = 2;

function sortOf(code: number): number {
  if (code >= 0x30 && code <= 0x39) return DIGIT;
  return ((code | 0x20) >= 0x61 && (code | 0x20) <= 0x7a) || code === 0x5f || code === 0x2e ? LETTER : SIGN;
}

/** A blank, or one of `();`. No name, number or punctuation goes on past it, in any mode. */
const endsWord = (code: number): boolean =>
  code === 0x20 || code === 0x0a || code === 0x28 || code === 0x29 || code === 0x3b;

export class Lexer {
  private at = 0;
  private ahead: Token | undefined;
  /** Of the last token read. */
  private mode: Mode = 'command';
  private vocabulary = VOCABULARY.command;
  /** The tokens taken lately, oldest first: the cause of a syntax error is often among the last few. */
  private recent: Token[] = [];
  private strays: Span[] = [];
  private directive: Span | undefined;
  private depth = 0;

  constructor(
    readonly source: ScriptSource,
    private readonly reading: Reading,
  ) {}

  peek(mode: Mode): Token {
    return this.ahead ?? this.read(mode);
  }

  take(mode: Mode): Token {
    const token = this.ahead ?? this.read(mode);
    this.ahead = undefined;
    if (this.recent.push(token) > 1024) this.recent = this.recent.slice(-LOOK_BACK);
    return token;
  }

  accept(kind: string, mode: Mode): boolean {
    if ((this.ahead ?? this.read(mode)).kind !== kind) return false;
    this.take(mode);
    return true;
  }

  expect(kind: string, mode: Mode, wanted?: string): Token {
    if ((this.ahead ?? this.read(mode)).kind !== kind) this.refuse(wanted ?? `\`${kind}'`);
    return this.take(mode);
  }

  name(mode: Mode, wanted = 'a name'): string {
    return this.expect('name', mode, wanted).text;
  }

  /** A name that may hold accented letters without quotes. */
  path(mode: Mode): string {
    if (this.ahead === undefined) this.read(mode, true);
    return this.name(mode, 'a file name');
  }

  /** A name that ended an expression belongs to what follows, and is read again by that mode's rules. */
  forgetName(): void {
    if (this.ahead?.kind !== 'name') return;
    this.at = this.ahead.start;
    this.ahead = undefined;
  }

  /** From the start of `first` to the end of the last token taken. */
  spanFrom(first: Span): Span {
    return { source: this.source, start: first.start, end: this.recent[this.recent.length - 1].end };
  }

  /** Call before parsing something that can hold itself, and `leave` after. */
  enter(): void {
    this.checkDepth(++this.depth, 'each parenthesis, brace, function or unary operator that is still open is a level');
  }

  leave(): void {
    this.depth--;
  }

  checkDepth(depth: number, cause: string): void {
    if (depth <= MAX_NESTING) return;
    fail('script-too-deep', `script nested too deeply: the limit is ${MAX_NESTING} levels`, {
      place: placeOf(this.recent[this.recent.length - 1]),
      notes: [cause],
    });
  }

  /** Reports a syntax error at the token that has been looked at, or else at the last one taken. */
  refuse(wanted: string): never {
    const last: Token | undefined = this.recent[this.recent.length - 1];
    const found = this.ahead ?? last;
    const before = this.recent.slice(-LOOK_BACK, this.ahead ? undefined : -1);
    const shown =
      found.text.length > 40 || found.text.includes('\n') ? `${/^.{0,40}/.exec(found.text)?.[0]}...` : found.text;
    const what = found.kind === 'end' ? 'the end of the file' : found.quoted ? `"${shown}"` : `\`${shown}'`;
    const notes = causesOfSyntaxError({ found, before, wanted, strays: this.strays, directive: this.directive });
    if (this.reading.implicit)
      notes.push({ text: `${this.source.path}: file format not recognized; treating as linker script` });
    const where = this.reading.title ? ` in ${this.reading.title}` : '';
    fail('script-syntax', `syntax error${where}: expected ${wanted}, found ${what}`, {
      place: placeOf(found.kind === 'end' && last ? last : found),
      notes,
    });
  }

  /** Reads the next token, and leaves it as the one that has been looked at. */
  private read(mode: Mode, isPath = mode === 'inputs'): Token {
    if (mode !== this.mode) this.vocabulary = VOCABULARY[mode];
    this.mode = mode;
    return this.readPlain(this.skipBlanks(mode), this.vocabulary) ?? this.readAny(mode, this.vocabulary, isPath);
  }

  /** Nearly all tokens can be told without trying the patterns: brackets, lone signs, and words that stand apart. */
  private readPlain(start: number, vocabulary: Vocabulary): Token | undefined {
    const { text } = this.source;
    if (start + 1 >= text.length) return undefined;
    const sort = sortOf(text.charCodeAt(start));
    if (sort === SIGN) {
      const first = text[start];
      const isAlone = text.charCodeAt(start + 1) === 0x20 && has(vocabulary.signs ?? '', first);
      return isAlone || has(vocabulary.brackets, first) ? this.token(first, start, start + 1, first) : undefined;
    }
    let end = start;
    let digits = 0;
    for (let next = sort; next !== SIGN; next = sortOf(text.charCodeAt(end))) {
      if (next === DIGIT) digits++;
      if (++end === text.length) return undefined;
    }
    if (!endsWord(text.charCodeAt(end))) return undefined;
    if (sort === DIGIT)
      return vocabulary.number && digits === end - start ? this.token('number', start, end) : undefined;
    // In an expression, `ffh` is a number.
    const mayBeNumber = vocabulary === VOCABULARY.expression && has('hxbodHXBOD', text[end - 1]);
    if (mayBeNumber || !vocabulary.name) return undefined;
    const token = this.token('name', start, end);
    const mayBeKeyword = text[start] !== '.' && sortOf(text.charCodeAt(end - 1)) !== DIGIT;
    if (mayBeKeyword) token.kind = vocabulary.keywords.get(token.text) ?? 'name';
    return token;
  }

  private readAny(mode: Mode, vocabulary: Vocabulary, isPath: boolean): Token {
    const { text } = this.source;
    const number = mode === 'expression' && this.reading.dialect?.strictDigits ? STRICT_NUMBER : vocabulary.number;
    for (;;) {
      const start = this.skipBlanks(mode);
      if (start >= text.length) return this.token('end', start, start);
      const first = text[start];
      const sort = sortOf(text.charCodeAt(start));
      if (sort === SIGN && vocabulary.brackets.includes(first)) return this.token(first, start, start + 1);
      const closingQuote = first === '"' && vocabulary.quotes ? text.indexOf('"', start + 1) : -1;
      if (closingQuote >= 0) {
        const token = this.token('name', start, closingQuote + 1);
        token.text = text.slice(start + 1, closingQuote);
        token.quoted = true;
        return token;
      }

      // The first character rules out most of the patterns.
      let nameEnd = sort !== DIGIT || !number ? reach(vocabulary.name, text, start) : start;
      if (isPath) nameEnd = endOfAccentedPath(text, nameEnd);
      const punctuationEnd = sort === SIGN ? reach(vocabulary.punctuation, text, start) : start;
      // `ffh` is a number, and `ff0` cannot be.
      const mayBeNumber =
        sort === LETTER ? sortOf(text.charCodeAt(nameEnd - 1)) === LETTER : sort === DIGIT || first === '$';
      const numberEnd = mayBeNumber ? reach(number, text, start) : start;

      if (numberEnd > start && numberEnd >= nameEnd) return this.token('number', start, numberEnd);
      if (punctuationEnd > start && punctuationEnd >= nameEnd) {
        const token = this.token(text.slice(start, punctuationEnd), start, punctuationEnd);
        if (first !== '^' || this.reading.dialect?.xor) return token;
        this.declineXor(token, mode);
      } else if (nameEnd > start) {
        const token = this.token('name', start, nameEnd);
        token.kind = vocabulary.keywords.get(token.text) ?? 'name';
        return token;
      }
      this.skipStray(mode);
    }
  }

  /** A number stands as an operand. */
  noteOperand(token: Token): void {
    if (token.text.charCodeAt(0) > 0x39 && /^[a-f].*[bod]$/i.test(token.text)) this.reading.lostNames?.push(token);
  }

  /** Leaves the `^` to be dropped as a stray character. Among wildcards it would be a file's name, which no file has. */
  private declineXor(token: Token, mode: Mode): void {
    this.reading.carets?.push(token);
    if (mode === 'wildcard') this.refuse('a file or section name');
    this.at = token.start;
    this.ahead = undefined;
  }

  private token(kind: string, start: number, end: number, text = this.source.text.slice(start, end)): Token {
    this.at = end;
    this.ahead = { source: this.source, start, end, kind, text, quoted: false };
    return this.ahead;
  }

  private skipBlanks(mode: Mode): number {
    const { text } = this.source;
    for (;;) {
      const code = text.charCodeAt(this.at);
      if (code === 0x20 || code === 0x0a || code === 0x09 || code === 0x0d) this.at++;
      else if (code === 0x2f && text[this.at + 1] === '*') this.skipComment();
      else if (code === 0x23 && (mode !== 'inputs' || reach(LINE_MARKER, text, this.at) > this.at)) this.skipHashLine();
      else if ((code > 0x7f || code === 0x1a) && reach(BLANK, text, this.at) > this.at) this.at = BLANK.lastIndex;
      else return this.at;
    }
  }

  private skipComment(): void {
    const end = this.source.text.indexOf('*/', this.at + 2);
    if (end < 0) {
      fail('script-syntax', 'syntax error: EOF in comment', {
        place: placeOf({ source: this.source, start: this.at, end: this.at + 2 }),
        notes: ["this comment has no closing `*/'"],
      });
    }
    this.at = end + 2;
  }

  private skipHashLine(): void {
    const { text } = this.source;
    const start = this.at;
    const newline = text.indexOf('\n', start);
    this.at = newline < 0 ? text.length : newline;
    if (this.directive || !isDirective(text.slice(start, this.at))) return;
    this.directive = { source: this.source, start, end: this.at };
    // GNU ld takes the line for a comment and says nothing, so this must not trip --fatal-warnings.
    this.reading.diagnostics?.info('script-not-preprocessed', 'this preprocessor directive is read as a comment', {
      place: placeOf(this.directive),
      notes: [PREPROCESSOR_CURE],
    });
  }

  /** A character that can start no token is dropped, as in GNU ld. */
  private skipStray(mode: Mode): void {
    const { source } = this;
    const span = { source, start: this.at, end: reach(STRAY, source.text, this.at) };
    this.at = span.end;
    const character = source.text.slice(span.start, span.end);
    if (this.reading.implicit && mode !== 'inputs') {
      fail('file-not-recognized', `${source.path}: file not recognized: file format not recognized`, {
        notes: [
          { text: 'it is no object or archive, and a linker script cannot hold this character', place: placeOf(span) },
        ],
      });
    }
    if (this.strays.length >= MAX_STRAY_WARNINGS) return;
    this.strays.push(span);
    const shown = character.replace(/[^ -~]/g, (byte) => `\\${byte.charCodeAt(0).toString(8).padStart(3, '0')}`);
    const message = `ignoring invalid character \`${shown}' in ${mode === 'expression' ? 'expression' : 'script'}`;
    const details = { place: placeOf(span), notes: strayCharacterNotes(character) };
    // In a list of inputs GNU ld drops the character without counting a warning.
    this.reading.diagnostics?.[mode === 'inputs' ? 'info' : 'warn']('script-invalid-character', message, details);
  }
}

function endOfAccentedPath(text: string, plainEnd: number): number {
  let end = plainEnd;
  for (let next = reach(ACCENTED, text, end); next > end; next = reach(ACCENTED, text, end)) {
    end = reach(PATH_TAIL, text, next);
  }
  return end;
}
