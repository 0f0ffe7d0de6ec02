// Scripts and response files come from Windows editors, vendor IDEs and web pages. This is the one
// place that undoes what saving did to them: the byte-order mark, UTF-16, and the line ends.
// Other bytes are kept as they are, because a name in a script must match the bytes in an object.

import { byteString, fromUnicode } from '../base/text';

/**
 * Blanks that are not ASCII, as the source of a regular expression on byte strings: the no-break
 * space in UTF-8 and Latin-1, Unicode's other spaces, a stray byte-order mark, and DOS's end mark.
 */
export const ODD_BLANK = '\\xc2?\\xa0|\\xe2\\x80[\\x80-\\x8b\\xaf]|\\xe3\\x80\\x80|\\xef\\xbb\\xbf|\\x1a';

/** A text file as a byte string whose lines end in `\n`. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = wideEncodingOf(bytes);
  if (encoding) return withPlainLineEnds(fromUnicode(new TextDecoder(encoding).decode(bytes)));
  const marked = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
  return withPlainLineEnds(byteString(bytes, marked ? 3 : 0));
}

function wideEncodingOf(bytes: Uint8Array): string | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  // Without a mark, UTF-16 shows in the zero beside each ASCII character.
  if (bytes.length < 4 || bytes.length % 2 !== 0) return undefined;
  if (bytes[0] && !bytes[1] && bytes[2] && !bytes[3]) return 'utf-16le';
  if (!bytes[0] && bytes[1] && !bytes[2] && bytes[3]) return 'utf-16be';
  return undefined;
}

function withPlainLineEnds(text: string): string {
  if (!text.includes('\r')) return text;
  const plain = text.replaceAll('\r\n', '\n');
  // A stray CR among LF line ends is only a blank, and must not end a `#` comment.
  return count(plain, '\r') >= count(plain, '\n') ? plain.replaceAll('\r', '\n') : plain;
}

function count(text: string, character: string): number {
  let total = 0;
  for (let at = text.indexOf(character); at >= 0; at = text.indexOf(character, at + 1)) total++;
  return total;
}
