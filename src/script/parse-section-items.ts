// What stands between the braces of an output section: rules that pick input sections, such as
// `KEEP(*crt0.o(SORT(.ctors.*)))`, and assignments and data among them.

import { fail } from '../base/diagnostic';
import type { Includes } from './include';
import type { Lexer, Token } from './lexer';
import { slipInFileName } from './near-misses';
import { endStatement, parseArgument, parseAssertion, parseAssignment, startsAssignment } from './parse-expression';
import { placeOf } from './place';
import type { Pattern, Rule, SectionItem, SortKey } from './syntax';

const SORT_KEYS = new Map<string, SortKey>([
  ['SORT_BY_NAME', 'name'],
  ['SORT_BY_ALIGNMENT', 'alignment'],
  ['SORT_BY_INIT_PRIORITY', 'init-priority'],
  ['SORT_NONE', 'none'],
]);

/** The sorts that may be wrapped around a wildcard, outermost first. */
const FILE_SORTS = new Set(['name', 'none']);
const SECTION_SORTS = new Set([
  ...SORT_KEYS.values(),
  'name name',
  'name alignment',
  'alignment name',
  'alignment alignment',
]);

const plainPattern = (text: string): Pattern => ({ text, sort: [], reverse: false, excludedFiles: [] });

/** Adds items to `items`, up to and including the token `closer`. */
export function parseSectionItems(lexer: Lexer, includes: Includes, closer: string, items: SectionItem[]): void {
  while (!lexer.accept(closer, 'wildcard')) {
    const first = lexer.take('wildcard');
    if (first.kind === 'INCLUDE') {
      includes.splice(lexer, first, 'wildcard', (included) => parseSectionItems(included, includes, 'end', items));
    } else if (first.kind !== ';') {
      items.push(sectionItem(lexer, first));
    }
  }
}

function sectionItem(lexer: Lexer, first: Token): SectionItem {
  if (startsAssignment(lexer, first, 'wildcard')) {
    const assignment = parseAssignment(lexer, first, 'wildcard');
    endStatement(lexer, 'wildcard');
    return assignment;
  }
  switch (first.kind) {
    case 'ASSERT': {
      const assertion = parseAssertion(lexer, first);
      endStatement(lexer, 'expression');
      return assertion;
    }
    case 'BYTE':
    case 'SHORT':
    case 'LONG':
    case 'QUAD':
    case 'SQUAD': {
      const value = parseArgument(lexer, 'wildcard');
      return { kind: 'data', span: lexer.spanFrom(first), width: first.kind, value };
    }
    case 'FILL': {
      const value = parseArgument(lexer, 'wildcard');
      return { kind: 'fill', span: lexer.spanFrom(first), value };
    }
    case 'ASCIZ': {
      const parenthesised = lexer.accept('(', 'wildcard');
      const text = decodeEscapes(lexer.name('wildcard', 'a quoted string'));
      if (parenthesised) lexer.expect(')', 'wildcard');
      return { kind: 'asciz', span: lexer.spanFrom(first), text };
    }
    case 'LINKER_VERSION':
      return { kind: 'linker-version', span: lexer.spanFrom(first) };
    case 'CREATE_OBJECT_SYMBOLS':
      return { kind: 'create-object-symbols', span: lexer.spanFrom(first) };
    case 'CONSTRUCTORS':
      return { kind: 'constructors', span: lexer.spanFrom(first), sorted: false };
    case 'KEEP': {
      lexer.expect('(', 'wildcard');
      const kept = rule(lexer, lexer.take('wildcard'));
      lexer.expect(')', 'wildcard');
      kept.span = lexer.spanFrom(first);
      kept.keep = true;
      return kept;
    }
    case 'SORT_BY_NAME':
      lexer.expect('(', 'wildcard');
      if (!lexer.accept('CONSTRUCTORS', 'wildcard')) return rule(lexer, first, true);
      lexer.expect(')', 'wildcard');
      return { kind: 'constructors', span: lexer.spanFrom(first), sorted: true };
    case 'end':
      return lexer.refuse("`}'");
    default:
      return rule(lexer, first);
  }
}

function decodeEscapes(text: string): string {
  const named: Record<string, string> = { n: '\n', r: '\r', t: '\t' };
  return text.replace(/\\(?:([0-3][0-7]{2}|[0-7]{1,2})|(.))/gs, (_, octal: string | undefined, other: string) =>
    octal ? String.fromCharCode(Number.parseInt(octal, 8)) : (named[other] ?? other),
  );
}

/** `opened` says that the parenthesis after `first`, a sort keyword, has been taken too. */
function rule(lexer: Lexer, first: Token, opened = false): Rule {
  const flags = first.kind === 'INPUT_SECTION_FLAGS' ? sectionFlags(lexer) : [];
  const head = flags.length > 0 ? lexer.take('wildcard') : first;
  let file: Pattern;
  let sections: Pattern[] = [];
  if (head.kind === '[') {
    file = plainPattern('*');
    sections = sectionPatterns(lexer, ']');
  } else {
    file = pattern(lexer, head, FILE_SORTS, opened);
    if (head.kind === 'name' && !head.quoted && head.text[0] !== '*') refuseSlip(head);
    if (head.kind !== 'name' || lexer.peek('wildcard').kind === '(') {
      lexer.expect('(', 'wildcard');
      sections = sectionPatterns(lexer, ')');
    }
  }
  return { kind: 'rule', span: lexer.spanFrom(first), file, sections, keep: false, flags };
}

function refuseSlip(name: Token): void {
  const cure = slipInFileName(name.text);
  if (!cure) return;
  fail('script-syntax', `syntax error: cannot find ${name.text}, which is read as a file name`, {
    place: placeOf(name),
    notes: [cure],
  });
}

function sectionFlags(lexer: Lexer): Rule['flags'] {
  const flags: Rule['flags'] = [];
  lexer.expect('(', 'wildcard');
  do {
    const name = lexer.name('wildcard', 'a section flag');
    const present = name[0] !== '!';
    flags.push({ name: present ? name : name.slice(1), present });
  } while (lexer.accept('&', 'wildcard'));
  lexer.expect(')', 'wildcard');
  return flags;
}

// A comma is a character of a wildcard, not a separator: `*(.a, .b)` asks for sections called `.a,`.
function sectionPatterns(lexer: Lexer, closer: string): Pattern[] {
  const patterns = [pattern(lexer, lexer.take('wildcard'), SECTION_SORTS)];
  while (!lexer.accept(closer, 'wildcard')) patterns.push(pattern(lexer, lexer.take('wildcard'), SECTION_SORTS));
  return patterns;
}

function pattern(lexer: Lexer, first: Token, allowedSorts: Set<string>, opened = false): Pattern {
  if (first.kind === 'name') return plainPattern(first.text);
  const result = plainPattern('');
  let token = first;
  let wrappers = 0;
  for (; SORT_KEYS.has(token.kind) || token.kind === 'REVERSE'; token = lexer.take('wildcard')) {
    const key = SORT_KEYS.get(token.kind);
    if (key) result.sort.push(key);
    // The manual allows one REVERSE, and not around a sort by alignment.
    const allowed = key
      ? allowedSorts.has(result.sort.join(' ')) && !(result.reverse && key === 'alignment')
      : !result.reverse;
    if (!allowed) lexer.refuse('a wildcard, or a sort that may stand here');
    if (!key) result.reverse = true;
    if (!opened || wrappers > 0) lexer.expect('(', 'wildcard');
    wrappers++;
  }
  if (token.kind === 'EXCLUDE_FILE') {
    lexer.expect('(', 'wildcard');
    do result.excludedFiles.push(lexer.name('wildcard', 'a file name'));
    while (!lexer.accept(')', 'wildcard'));
    token = lexer.take('wildcard');
  }
  if (token.kind !== 'name') lexer.refuse('a file or section name');
  result.text = token.text;
  for (; wrappers > 0; wrappers--) lexer.expect(')', 'wildcard');
  if (result.sort.length === 2 && result.sort[0] === result.sort[1]) result.sort.pop();
  if (result.reverse && result.sort.length === 0) result.sort.push('name');
  return result;
}
