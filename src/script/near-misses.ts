// The script language looks like C and is not, so people make the same few mistakes. The grammar
// notices them late: `ROM: ORIGIN = 0` fails at `ORIGIN`, because `ROM:` is a fine name. This file
// looks back from an error for the real cause, and gives the cure.

import type { Note } from '../base/diagnostic';
import type { Token } from './lexer';
import { placeOf } from './place';
import type { Span } from './syntax';
import { VOCABULARY } from './words';

export const PREPROCESSOR_CURE =
  "the linker does not run the C preprocessor: run `cpp -P' on the script first, or use INCLUDE and `name = value;'";
const COMMENT_CURE = "`//' does not start a comment in a linker script: write `/* ... */'";
const QUOTE_CURE = 'curly quotes come from a word processor or a web page: retype them as straight quotes (")';

/** Words of lld's scripts, with what to write in their place. */
const LLD_WORDS = new Map([
  ['OVERWRITE_SECTIONS', 'use SECTIONS, followed by INSERT AFTER or BEFORE if the built-in script is to stay'],
  ['CLASS', 'repeat its rules in each section; with --enable-non-contiguous-regions, what does not fit moves on'],
  ['PT_OPENBSD_MUTABLE', 'write 0x65a3dbe5'],
  ['PT_OPENBSD_RANDOMIZE', 'write 0x65a3dbe6'],
  ['PT_OPENBSD_WXNEEDED', 'write 0x65a3dbe7'],
  ['PT_OPENBSD_SYSCALLS', 'write 0x65a3dbe9'],
  ['PT_OPENBSD_BOOTDATA', 'write 0x65a41be6'],
]);

const CURLY_QUOTE = /^(?:\xe2\x80[\x98-\x9f]|[\x91-\x94])$/;
const DASH = /^(?:\xe2\x80[\x90-\x95]|\xe2\x88\x92|[\x96\x97])$/;
const UNSPACED_ASSIGNMENT = /^([\w.$]+)([-+*/]?=)(.*)$/;

/** Whether a `#` line was meant for the C preprocessor. Prose such as `# define the stack` is not. */
export function isDirective(line: string): boolean {
  return /^#(?:[ \t]*include[ \t]*["<]|[ \t]*define[ \t]+[A-Z_][A-Z\d_]+\b|(?:define|ifn?def)[ \t]+\w|if[ \t]+[!(\dA-Z_d])/.test(
    line,
  );
}

export function strayCharacterNotes(character: string): string[] {
  if (CURLY_QUOTE.test(character)) return [QUOTE_CURE];
  if (DASH.test(character)) return ["this is a typographic dash: retype it as `-'"];
  if (character === '"') return ['this quote is never closed, or no quoted name may stand here'];
  if (character === "'") return ['names are quoted with ", not with an apostrophe'];
  if (character >= '\xc0' || /\d/.test(character)) return ['put a name that holds this character in double quotes'];
  return [];
}

export function foreignWordCure(word: string): string | undefined {
  const cure = LLD_WORDS.get(word);
  return cure && `\`${word}' is a word of lld's scripts, which GNU ld 2.40 and tsld lack: ${cure}`;
}

function keywordCure(word: string): string | undefined {
  const upper = word.toUpperCase();
  const known = upper !== word && Object.values(VOCABULARY).some(({ keywords }) => keywords.has(upper));
  return known ? `keywords are upper case: write \`${upper}', not \`${word}'` : undefined;
}

export function assignmentCure(word: string): string | undefined {
  const parts = UNSPACED_ASSIGNMENT.exec(word);
  if (!parts) return undefined;
  const example = `${parts[1]} ${parts[2]} ${parts[3].replace(/,$/, '') || '...'}`;
  const ending = /^(?:ORIGIN|LENGTH|o|org|l|len)$/.test(parts[1])
    ? `: \`${example}'`
    : ` and end with a semicolon: \`${example};'`;
  return `\`${word}' is read as one name, since a file name may hold \`='; put spaces around \`${parts[2]}'${ending}`;
}

/** For a file name in an output section that can only be a slip, what was meant. GNU ld goes looking for the file. */
export function slipInFileName(name: string): string | undefined {
  if (/^\/\/+[\w-]*$/.test(name)) return COMMENT_CURE;
  return /[*?[:/]|\.[oa]$/.test(name) ? undefined : assignmentCure(name);
}

/** Notes for the error that a file named in a script or on the command line cannot be found. */
export function missingFileNotes(name: string): string[] {
  const cure = name.startsWith('//')
    ? COMMENT_CURE
    : (foreignWordCure(name) ?? keywordCure(name) ?? assignmentCure(name));
  if (cure) return [cure];
  if (name.includes('\\')) return ['if this is a Windows path, write it with forward slashes'];
  if (DASH.test(name.slice(0, 3))) return ["if this is an option, retype its typographic dash as `-'"];
  return name.endsWith(',') ? ['the comma is read as part of the name: put a space before it, or leave it out'] : [];
}

interface Mishap {
  found: Token;
  /** The last few tokens before `found`, oldest first. */
  before: Token[];
  wanted: string;
  strays: Span[];
  directive?: Span;
}

function commentCause({ found, before }: Mishap): Note | undefined {
  const tokens = [...before, found];
  const { text } = found.source;
  const slashes = tokens.find((token) => !token.quoted && text.slice(token.start, token.end + 1).match(/^\/\/|\/\/$/));
  return slashes && { text: COMMENT_CURE, place: placeOf(slashes) };
}

function unitCause({ found, before }: Mishap): Note | undefined {
  const tokens = [...before, found];
  for (let i = tokens.length - 1; i >= 0; i--) {
    const { kind, source, start } = tokens[i];
    if (kind !== 'number') continue;
    const parts = /^(0x[\da-f]+|\d+)(?:[ \t]*([km])i?b|[ \t]+([km])|[ \t]*(g)i?b?|(ul{0,2}|l{1,2}))\b/i.exec(
      source.text.slice(start, start + 40),
    );
    if (!parts) continue;
    const [written, digits, unit, spacedUnit, giga] = parts;
    const cure = giga ? `${Number(digits) * 1024}M` : digits + (unit ?? spacedUnit ?? '').toUpperCase();
    return {
      text: `write \`${cure}', not \`${written}': the only units are K and M, straight after the number`,
      place: placeOf({ source, start, end: start + written.length }),
    };
  }
  return undefined;
}

function nameCause(token: Token, next: Token | undefined): string | undefined {
  if (token.kind !== 'name' || token.quoted) return undefined;
  if (UNSPACED_ASSIGNMENT.test(token.text)) return assignmentCure(token.text);
  const colon = /^([^:=]+):/.exec(token.text);
  if (colon)
    return `\`${token.text}' is read as one name, since a name may hold \`:'; put a space before the colon: \`${colon[1]} :'`;
  if (/^=./.test(token.text)) return `\`${token.text}' is read as one name; put a space after \`='`;
  if (/.,$/.test(token.text))
    return `\`${token.text}' is read as one name; put a space before the comma, or quote the name`;
  // A symbol or section may well be called `data` or `end`, so ask that the word is used as a keyword is.
  const usedAsKeyword = !next || /^[({)>]$|^name$/.test(next.kind);
  return usedAsKeyword ? (foreignWordCure(token.text) ?? keywordCure(token.text)) : undefined;
}

function wordCause({ found, before }: Mishap): Note | undefined {
  const tokens = [...before, found];
  for (let i = tokens.length - 1; i >= 0; i--) {
    // What stands before the end of the previous statement was understood.
    if (i < before.length && /^[;}]$/.test(tokens[i].kind)) break;
    const text = nameCause(tokens[i], tokens[i + 1]);
    if (text) return { text, place: placeOf(tokens[i]) };
  }
  return undefined;
}

function strayCause({ found, before, strays }: Mishap): Note | undefined {
  for (const span of strays) {
    if (span.start < (before[before.length - 3] ?? before[0] ?? span).start || span.start > found.end) continue;
    const [text] = strayCharacterNotes(span.source.text.slice(span.start, span.end));
    if (text) return { text, place: placeOf(span) };
  }
  return undefined;
}

/** A generator or a macro that has no name for a region leaves a gap: `} > AT> FLASH`, `ORIGIN()`. */
function regionCause({ found, before, wanted }: Mishap): Note | undefined {
  const tokens = [...before, found];
  const kinds = tokens.map(({ kind }) => kind).join(' ');
  const missing = (back: number, example: string): Note => {
    const token = tokens[tokens.length - 1 - back];
    return {
      text: `a region's name is missing after \`${token.text}': write it as in \`${example}'`,
      place: placeOf(token),
    };
  };
  const query = /(ORIGIN|LENGTH) \( \)$/.exec(kinds)?.[1];
  if (query) return missing(1, `${query}(RAM)`);
  if (/} > AT$/.test(kinds)) return missing(1, '} >RAM AT>FLASH');
  // What starts the next statement has been taken for the region: `> .bss : {`, `> .bss (NOLOAD)`.
  const swallowed = /(?:}|AT) > (name (?:: (?:{|ALIGN|AT|SUBALIGN)|\())$/.exec(kinds)?.[1];
  if (swallowed) return missing(swallowed.split(' ').length, '>RAM');
  const isWord = /^\w/.test(found.text) && !/^(?:ASSERT|PROVIDE|PROVIDE_HIDDEN|HIDDEN|INCLUDE)$/.test(found.kind);
  if (wanted === 'a region name' && /> \S+$/.test(kinds) && !isWord) return missing(1, '>RAM');
  if (/AT > name >$/.test(kinds)) return { text: "`>REGION' comes first, as in `} >RAM AT>FLASH'" };
  return undefined;
}

/** The parts after a section's closing brace are all optional, so one that comes too late looks like a new statement. */
function orderCause({ found, before, wanted }: Mishap): Note | undefined {
  const last = before.findLastIndex(({ kind }) => /^[;{}]$/.test(kind));
  const isAfterPart = before[last]?.kind === '}' && /^([>:=]|AT)$/.test(before[last + 1]?.kind ?? '');
  if (!isAfterPart || !wanted.endsWith('a section name') || !/^([>:]|AT)$/.test(found.kind)) return undefined;
  return { text: "what follows a section has a fixed order, with the fill last: `} >region AT>region :segment =fill'" };
}

function grammarCause({ found, before, wanted }: Mishap): Note | undefined {
  const last = before[before.length - 1];
  if (wanted === "`;'" && last) return { text: 'the statement that ends here needs a semicolon', place: placeOf(last) };
  if (found.kind === ';' && last?.kind.match(/^[;})]$/)) return { text: 'no semicolon may stand here: remove it' };
  if (found.kind === 'SORT_BY_INIT_PRIORITY' && before.at(-2)?.kind.match(/^SORT_BY_(NAME|ALIGNMENT)$/)) {
    return { text: 'lld allows SORT_BY_INIT_PRIORITY inside another sort, and GNU ld does not: keep one of the two' };
  }
  if (found.kind === 'end' && wanted.includes("`}'")) return { text: "a `{' is never closed" };
  if (wanted.endsWith('name') && /^[A-Za-z]/.test(found.text) && found.kind !== 'name') {
    const role = found.kind === 'number' ? 'a number with a base suffix' : 'a keyword';
    return { text: `\`${found.text}' is ${role} here; as a name it needs quotes: "${found.text}"` };
  }
  return undefined;
}

export function causesOfSyntaxError(error: Mishap): Note[] {
  const cause =
    commentCause(error) ??
    strayCause(error) ??
    unitCause(error) ??
    regionCause(error) ??
    orderCause(error) ??
    wordCause(error) ??
    grammarCause(error);
  const notes = cause ? [cause] : [];
  if (error.directive) notes.push({ text: PREPROCESSOR_CURE, place: placeOf(error.directive) });
  return notes;
}
