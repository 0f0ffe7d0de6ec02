// `@file` stands for the words in that file. Blanks part the words; single or double quotes hold one
// together; and a backslash, even inside quotes, takes the next character as it is.

import { type Diagnostics, fail } from '../base/diagnostic';
import type { Host } from '../base/host';
import { decodeText } from '../script/decode';
import { placeOf } from '../script/place';
import type { ScriptSource } from '../script/syntax';

const MAX_NESTING = 100;
const MAX_FILES = 2000;

// Besides ASCII's blanks: the no-break space, a stray byte-order mark and DOS's end mark. Whole UTF-8
// characters are matched next, because the last byte of `à` is Latin-1's no-break space.
const PIECE = /([ \t-\r\x1a]+|\xc2?\xa0|\xef\xbb\xbf)|\\(.?)|[\xc0-\xff][\x80-\xbf]{0,3}|[\w./=,+-]+|./gs;
const CURLY_QUOTE = /^(?:\xe2\x80[\x98\x9c]|[\x91\x93])$/;

export function expandResponseFiles(args: string[], host: Host, diagnostics: Diagnostics): string[] {
  const expanded: string[] = [];
  let files = 0;
  const expand = (words: string[], open: string[]): void => {
    for (const word of words) {
      const path = word[0] === '@' ? word.slice(1) : '';
      if (path && host.isFolder(path)) fail('response-file', `@-file refers to a directory: ${path}`);
      // As in GNU ld, `@name` with no such file is the name of an input.
      const bytes = path ? host.read(path) : undefined;
      if (!bytes) {
        expanded.push(word);
        continue;
      }
      if (open.includes(path)) {
        fail('response-file', `too many @-files encountered: ${path} includes itself`, {
          notes: [[...open, path].join(' -> ')],
        });
      }
      if (++files > MAX_FILES) fail('response-file', `too many @-files encountered: the limit is ${MAX_FILES}`);
      if (open.length >= MAX_NESTING)
        fail('response-file', `too many @-files encountered: the limit is ${MAX_NESTING}, each inside the last`);
      expand(wordsOf({ path, text: decodeText(bytes) }, diagnostics), [...open, path]);
    }
  };
  expand(args, []);
  return expanded;
}

function wordsOf(source: ScriptSource, diagnostics: Diagnostics): string[] {
  const words: string[] = [];
  const warned = new Set<string>();
  const warnOnce = (id: string, text: string, cure: string, start: number, length: number): void => {
    if (!warned.has(id))
      diagnostics.warn(id, text, { place: placeOf({ source, start, end: start + length }), notes: [cure] });
    warned.add(id);
  };
  let word: string | undefined;
  let quote = '';
  for (const match of source.text.matchAll(PIECE)) {
    const [piece, blank, escaped] = match;
    if (blank && !quote) {
      if (word !== undefined) words.push(word);
      word = undefined;
      continue;
    }
    if (escaped && /[\w.]/.test(escaped)) {
      const cure = 'if this is a Windows path, write it with forward slashes, or double each backslash';
      warnOnce(
        'response-file-backslash',
        'a backslash in a response file is an escape, and is dropped',
        cure,
        match.index,
        2,
      );
    } else if (!quote && CURLY_QUOTE.test(piece) && /^(?:-\w|.*=|)$/.test(word ?? '')) {
      const cure = 'retype them as straight quotes (")';
      warnOnce(
        'response-file-quote',
        'curly quotes in a response file are part of the name',
        cure,
        match.index,
        piece.length,
      );
    }
    word ??= '';
    if (piece === quote) quote = '';
    else if (!quote && (piece === '"' || piece === "'")) quote = piece;
    else word += escaped ?? piece;
  }
  if (word !== undefined) words.push(word);
  return words;
}
