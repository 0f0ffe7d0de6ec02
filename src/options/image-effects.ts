// The options for images and checksums. Those that are named `--image-…` describe the `--image` before them.

import { fail } from '../base/diagnostic';
import { ALGORITHM_NAMES, formatOfName, type ImageRequest } from '../model/finishing';
import { Lexer } from '../script/lexer';
import { parseExpression } from '../script/parse-expression';
import { type Action, derive, integer, oneOf, refuseValue, type Scan } from './actions';
import { segmentStart } from './effects';

const number = (text: string, problem: string): bigint =>
  /^\d/.test(text) ? integer(text, problem) : refuseValue(problem, text, 'write it in decimal, or with 0x');

export const image: Action = (scan, path) => {
  const format = formatOfName(path);
  if (format) scan.options.images.push({ path, format, sections: [] });
  // To the releases that have `--image-base`, this is that option cut short.
  else if (/^(0x)?[\da-f]+$/i.test(path) && scan.options.gnu.laterOptions.includes('image-base'))
    segmentStart('text-segment')(scan, path, true);
  else refuseValue('unknown kind of image', path, 'end the name in .bin, .hex, .srec or .uf2');
};

const latestImage = ({ options, written }: Scan): ImageRequest =>
  options.images.at(-1) ?? fail('unbalanced-options', `${written} must follow the --image that it is for`);

export const imageSection: Action = (scan, pattern) => latestImage(scan).sections.push(pattern);

export const imageRegion: Action = (scan, name) => {
  const latest = latestImage(scan);
  if (latest.region !== undefined) fail('conflicting-options', `the image ${latest.path} can have only one region`);
  latest.region = name;
};

export const imagePadTo: Action = (scan, value) => {
  latestImage(scan).padTo = number(value, 'invalid address');
};

export const padTo = derive((value) => ({ padTo: number(value, 'invalid address') }));

export const gapFill = derive((value) => {
  const byte = number(value, 'invalid gap fill');
  return {
    gapFill: byte < 256 ? Number(byte) : refuseValue('invalid gap fill', value, 'it is one byte, such as 0xff'),
  };
});

function symbolsIn(node: object): string[] {
  if ('kind' in node && node.kind === 'symbol' && 'name' in node) return [node.name as string];
  return Object.values(node).flatMap((part) => (part && typeof part === 'object' ? symbolsIn(part) : []));
}

/** The value cannot be split at its colons, since `a ? b : c` has one. The parser knows where an expression ends. */
export const checksum: Action = ({ options }, text) => {
  const [name] = text.split(':', 1);
  const algorithm = oneOf(name.toLowerCase(), [...ALGORITHM_NAMES], 'unknown checksum algorithm');
  const lexer = new Lexer({ path: '--checksum', text }, { dialect: { xor: true, strictDigits: true } });
  while (lexer.peek('expression').start < name.length) lexer.take('expression');
  const [start, end, place] = ['START', 'END', 'PLACE'].map((field) => {
    lexer.expect(':', 'expression', `\`:${field}'`);
    return parseExpression(lexer);
  });
  lexer.expect('end', 'expression', 'nothing after ALGORITHM:START:END:PLACE');
  options.checksums.push({ algorithm, start, end, place, symbols: symbolsIn([start, end, place]) });
};
