// The two commands that declare where sections may go: MEMORY lists the board's regions, and
// PHDRS the segments of the output file.

import { fail } from '../base/diagnostic';
import type { Includes } from './include';
import type { Lexer } from './lexer';
import { foreignWordCure } from './near-misses';
import { parseArgument, parseExpression } from './parse-expression';
import { placeOf } from './place';
import type { Expression, RegionDeclaration, SegmentDeclaration } from './syntax';

const SEGMENT_TYPE = /^PT_(?:NULL|LOAD|DYNAMIC|INTERP|NOTE|SHLIB|PHDR|TLS|GNU_(?:EH_FRAME|STACK|RELRO|PROPERTY))$/;

/** Adds regions to `regions`, up to and including the token `closer`. */
export function parseRegions(lexer: Lexer, includes: Includes, closer: string, regions: RegionDeclaration[]): void {
  for (let count = 0; !lexer.accept(closer, 'command'); count++) {
    if (count > 0) lexer.accept(',', 'command');
    const first = lexer.peek('command');
    if (lexer.accept('INCLUDE', 'command')) {
      includes.splice(lexer, first, 'command', (included) => parseRegions(included, includes, 'end', regions));
      continue;
    }
    const name = lexer.name('command', "`}' or a region name");
    const attributes = lexer.accept('(', 'command') ? regionAttributes(lexer) : '';
    lexer.expect(':', 'command');
    const origin = setting(lexer, 'ORIGIN');
    lexer.accept(',', 'command');
    const length = setting(lexer, 'LENGTH');
    lexer.forgetName();
    regions.push({ span: lexer.spanFrom(first), name, attributes, origin, length });
  }
}

function setting(lexer: Lexer, keyword: string): Expression {
  lexer.expect(keyword, 'command');
  lexer.expect('=', 'command');
  return parseExpression(lexer);
}

/** A `!` negates only the word after it: `(!w x)` is `x!w`. */
function regionAttributes(lexer: Lexer): string {
  let wanted = '';
  let unwanted = '';
  do {
    let negated = lexer.accept('!', 'command');
    const word = lexer.expect('name', 'command', 'region attributes such as rwx');
    for (const letter of word.text) {
      if (letter === '!') negated = !negated;
      else if (!/[arwxil]/i.test(letter)) {
        fail('script-region-attribute', `invalid character ${letter} (${letter.charCodeAt(0)}) in flags`, {
          place: placeOf(word),
          notes: ["a region's attributes are r, w, x, a, i and l, and `!' negates those after it"],
        });
      } else if (negated) unwanted += letter;
      else wanted += letter;
    }
  } while (!lexer.accept(')', 'command'));
  return unwanted ? `${wanted}!${unwanted}` : wanted;
}

/** The segments of PHDRS, up to and including the closing brace. */
export function parseSegments(lexer: Lexer): SegmentDeclaration[] {
  const segments: SegmentDeclaration[] = [];
  while (!lexer.accept('}', 'command')) segments.push(segment(lexer));
  return segments;
}

function segment(lexer: Lexer): SegmentDeclaration {
  const name = lexer.expect('name', 'command', "`}' or a segment name");
  const type = parseExpression(lexer);
  if (type.kind === 'symbol' && !SEGMENT_TYPE.test(type.name)) {
    const cure = foreignWordCure(type.name);
    fail('script-segment-type', `unknown phdr type \`${type.name}' (try integer literal)`, {
      place: placeOf(type.span),
      notes: cure ? [cure] : [],
    });
  }
  const result: SegmentDeclaration = { span: name, name: name.text, type, fileHeader: false, programHeaders: false };
  while (!lexer.accept(';', 'expression')) {
    const word = lexer.peek('expression');
    if (!lexer.accept('AT', 'expression')) lexer.name('expression', "`;'");
    const value = word.kind === 'AT' || lexer.peek('expression').kind === '(' ? parseArgument(lexer) : undefined;
    // Of two AT or FLAGS, the first counts.
    if (word.kind === 'AT') result.loadAddress ??= value;
    else if (word.text === 'FLAGS' && value) result.flags ??= value;
    else if (word.text === 'FILEHDR' && !value) result.fileHeader = true;
    else if (word.text === 'PHDRS' && !value) result.programHeaders = true;
    else {
      fail('script-syntax', `PHDRS syntax error at \`${word.text}'`, {
        place: placeOf(word),
        notes: ["a segment's type may be followed by FILEHDR, PHDRS, AT(address) and FLAGS(flags), and ends with `;'"],
      });
    }
  }
  result.span = lexer.spanFrom(name);
  return result;
}
