// Version scripts and dynamic lists, which share their lists of symbol patterns:
//
//   V2 { global: open*; extern "C++" { "ns::f()"; }; local: *; } V1;

import { fail } from '../base/diagnostic';
import type { Lexer, Token } from './lexer';
import { placeOf } from './place';
import type { VersionNode, VersionPattern } from './syntax';

type Language = VersionPattern['language'];

const LANGUAGES: Language[] = ['C', 'C++', 'Java'];

/** One or more versions, up to and including the token `closer`. */
export function parseVersions(lexer: Lexer, closer: string): VersionNode[] {
  const versions: VersionNode[] = [];
  do versions.push(version(lexer));
  while (!lexer.accept(closer, 'version-tag'));
  return versions;
}

export function parseSymbolLists(lexer: Lexer): VersionPattern[] {
  const patterns: VersionPattern[] = [];
  do {
    lexer.expect('{', 'version-tag');
    do {
      entry(lexer, lexer.take('version-body'), 'C', patterns);
      lexer.expect(';', 'version-body');
    } while (!lexer.accept('}', 'version-body'));
    lexer.expect(';', 'version-tag');
  } while (!lexer.accept('end', 'version-tag'));
  return patterns;
}

function version(lexer: Lexer): VersionNode {
  const first = lexer.peek('version-tag');
  const name = lexer.accept('name', 'version-tag') ? first.text : '';
  const lists: Record<string, VersionPattern[]> = { global: [], local: [] };
  lexer.expect('{', 'version-tag');
  // Either there is no label, or `global:` comes first, or `local:` stands alone.
  let labels = ['global', 'local'];
  let list = lists.global;
  while (!lexer.accept('}', 'version-body')) {
    let token = lexer.take('version-body');
    if (labels.includes(token.kind) && lexer.accept(':', 'version-body')) {
      list = lists[token.kind];
      labels = token.kind === 'global' ? ['local'] : [];
      token = lexer.take('version-body');
    } else if (labels.length === 2) {
      labels = [];
    }
    entry(lexer, token, 'C', list);
    lexer.expect(';', 'version-body');
  }
  const parents: string[] = [];
  while (name && lexer.peek('version-tag').kind === 'name') parents.push(lexer.name('version-tag'));
  lexer.expect(';', 'version-tag');
  return { span: lexer.spanFrom(first), name, globals: lists.global, locals: lists.local, parents };
}

/** A pattern or an `extern` block. The three keywords are also good symbol names. */
function entry(lexer: Lexer, first: Token, language: Language, patterns: VersionPattern[]): void {
  if (first.kind === 'extern' && lexer.peek('version-body').quoted) externBlock(lexer, patterns);
  else if (/^(?:name|global|local|extern)$/.test(first.kind))
    patterns.push({ text: first.text, quoted: first.quoted, language });
  else lexer.refuse('a symbol name');
}

function externBlock(lexer: Lexer, patterns: VersionPattern[]): void {
  const name = lexer.take('version-body');
  const language =
    LANGUAGES.find((known) => known.toLowerCase() === name.text.toLowerCase()) ??
    fail('unknown-language', `unknown language \`${name.text}' in version information`, {
      place: placeOf(name),
      notes: ['the languages are "C", "C++" and "Java"'],
    });
  lexer.expect('{', 'version-body');
  lexer.enter();
  do entry(lexer, lexer.take('version-body'), language, patterns);
  while (lexer.accept(';', 'version-body') && lexer.peek('version-body').kind !== '}');
  lexer.leave();
  lexer.expect('}', 'version-body');
}
