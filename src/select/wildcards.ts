// Shell-style patterns for file and section names: `*`, `?` and `[a-z]`. Unlike in a shell, `*` also
// matches `/`. A file pattern may have the form `archive:member`.

import type { ObjectFile } from '../elf/object';
import { Sieve } from './pattern-index';

export type Matcher = (name: string) => boolean;
export type FileMatcher = (file: ObjectFile) => boolean;

const WILD = /[*?[]/;

/** Whether a rule's file pattern is the plain name of one file. */
export const namesOneFile = (pattern: string): boolean => !WILD.test(pattern) && !pattern.includes(':');

/** What every name that matches the pattern starts with. */
export const literalPrefix = (pattern: string): string =>
  WILD.test(pattern) ? pattern.replace(/[*?[\\].*$/s, '') : pattern;

const escaped = (text: string): string =>
  text.replace(/[^\w]/g, (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, '0')}`);

function classSource(body: string): string {
  const negated = body[0] === '!' || body[0] === '^';
  const members = (negated ? body.slice(1) : body).replace(/(.)-(.)|./gs, (all, from?: string, to?: string) => {
    if (from === undefined || to === undefined) return escaped(all);
    return from <= to ? `${escaped(from)}-${escaped(to)}` : '';
  });
  return `[${negated ? '^' : ''}${members}]`;
}

export function compile(pattern: string): Matcher {
  if (!WILD.test(pattern)) return (name) => name === pattern;
  const [start, end, more] = pattern.split('*', 3);
  if (more === undefined && !/[?[\\]/.test(pattern))
    return (name) => name.length >= start.length + end.length && name.startsWith(start) && name.endsWith(end);
  // Most patterns are never tried on any name.
  let matches: Matcher | undefined;
  return (name) => {
    matches ??= compileGeneral(pattern);
    return matches(name);
  };
}

function compileGeneral(pattern: string): Matcher {
  // The stretches between stars each have a fixed length, so the leftmost match of each will do.
  // That keeps a pattern with many stars from backtracking.
  const stretches = [''];
  for (const [token, body] of pattern.matchAll(/\[([!^]?.[^\]]*)\]|\\.|./gs)) {
    if (token === '*') stretches.push('');
    else stretches[stretches.length - 1] += body ? classSource(body) : token === '?' ? '[^]' : escaped(token.slice(-1));
  }
  const last = stretches.length - 1;
  const searches = stretches.map((source, i) => new RegExp(i === last ? `${source}$` : source, i === 0 ? 'y' : 'g'));
  return (name) => {
    let at = 0;
    for (const search of searches) {
      search.lastIndex = at;
      if (!search.test(name)) return false;
      at = search.lastIndex;
    }
    return true;
  };
}

/** Quirk: in a section pattern, the texts on either side of a lone star may overlap, so `.a.*.a` matches `.a.a`. */
export function compileSectionPattern(pattern: string): Matcher {
  const [, start, end] = /^([^*?[\\]+)\*([^*?[\]\\]+)$/.exec(pattern) ?? [];
  return start === undefined ? compile(pattern) : (name) => name.startsWith(start) && name.endsWith(end);
}

/** `lib.a:x.o` is that member, `lib.a:` any member, and `:x.o` a file that is in no archive. */
function compileFilePattern(pattern: string): FileMatcher {
  const colon = pattern.indexOf(':');
  const matchesFile = colon === pattern.length - 1 ? () => true : compile(pattern.slice(colon + 1));
  if (colon < 0) return (file) => matchesFile(file.path);
  if (colon === 0) return (file) => file.archive === undefined && matchesFile(file.path);
  const matchesArchive = compile(pattern.slice(0, colon));
  return (file) => file.archive !== undefined && matchesFile(file.path) && matchesArchive(file.archive.path);
}

export class FilePatterns {
  private readonly sieve = new Sieve<{ text: string; matches: FileMatcher }>();

  constructor(patterns: Iterable<string>) {
    for (const text of patterns) this.sieve.add(text, { text, matches: compileFilePattern(text) });
  }

  matching(file: ObjectFile): string[] {
    const likely = this.sieve.sift(`${file.archive?.path ?? ''}:${file.path}`);
    return likely.filter(({ matches }) => matches(file)).map(({ text }) => text);
  }
}

/** In `EXCLUDE_FILE`, the name of an archive also stands for its members. */
export function compileExclusions(patterns: readonly string[]): FileMatcher | undefined {
  if (patterns.length === 0) return undefined;
  const excluded = new FilePatterns(patterns.flatMap((text) => (text.includes(':') ? [text] : [text, `${text}:`])));
  return (file) => excluded.matching(file).length > 0;
}
