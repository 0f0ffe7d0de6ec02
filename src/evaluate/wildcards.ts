// Shell-style patterns for file and section names: `*`, `?` and `[a-z]`. Unlike in a shell, `*` also
// matches `/`. A file pattern may have the form `archive:member`, in which a drive's colon does not count.

import type { PathStyle } from '../base/paths';
import type { ObjectFile } from '../model/object';
import { Sieve } from './pattern-index';

export type FileMatcher = (file: ObjectFile) => boolean;

const WILD = /[*?[]/;

/** Where the archive ends and the member begins, or -1. */
const colonIn = (pattern: string, paths: PathStyle): number => pattern.indexOf(':', paths.driveLength(pattern));

/** Whether a rule's file pattern is the plain name of one file. */
export const namesOneFile = (pattern: string, paths: PathStyle): boolean =>
  !WILD.test(pattern) && colonIn(pattern, paths) < 0;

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

/**
 * The stretches between stars each have a fixed length, so the leftmost match of each will do.
 * That keeps a pattern with many stars from backtracking.
 */
function searchesFor(pattern: string): RegExp[] {
  const stretches = [''];
  for (const [token, body] of pattern.matchAll(/\[([!^]?.[^\]]*)\]|\\.|./gs)) {
    if (token === '*') stretches.push('');
    else stretches[stretches.length - 1] += body ? classSource(body) : token === '?' ? '[^]' : escaped(token.slice(-1));
  }
  const last = stretches.length - 1;
  return stretches.map((source, i) => new RegExp(i === last ? `${source}$` : source, i === 0 ? 'y' : 'g'));
}

export class Wildcard {
  private readonly kind: 'plain' | 'one-star' | 'general';
  /** For one star: the texts on either side, and the length of the shortest match. */
  private readonly start: string;
  private readonly end: string;
  private readonly shortest: number;
  /** Made on first use, since most patterns are never tried on any name. */
  private searches: RegExp[] | undefined = undefined;

  /** Quirk: in a section pattern, the texts on either side of a lone star may overlap, so `.a.*.a` matches `.a.a`. */
  constructor(
    private readonly pattern: string,
    forSections = false,
  ) {
    const [start, end = '', more] = pattern.split('*', 3);
    this.kind = !WILD.test(pattern) ? 'plain' : more === undefined && !/[?[\\]/.test(pattern) ? 'one-star' : 'general';
    this.start = start;
    this.end = end;
    this.shortest = forSections && !end.includes(']') ? 0 : start.length + end.length;
  }

  matches(name: string): boolean {
    if (this.kind === 'plain') return name === this.pattern;
    if (this.kind === 'one-star')
      return name.length >= this.shortest && name.startsWith(this.start) && name.endsWith(this.end);
    this.searches ??= searchesFor(this.pattern);
    for (let i = 0, at = 0; i < this.searches.length; i++) {
      const search = this.searches[i];
      search.lastIndex = at;
      if (!search.test(name)) return false;
      at = search.lastIndex;
    }
    return true;
  }
}

/** `lib.a:x.o` is that member, `lib.a:` any member, and `:x.o` a file that is in no archive. */
function compileFilePattern(pattern: string, paths: PathStyle): FileMatcher {
  const colon = colonIn(pattern, paths);
  const member = new Wildcard(colon === pattern.length - 1 ? '*' : pattern.slice(colon + 1));
  if (colon < 0) return (file) => member.matches(file.path);
  if (colon === 0) return (file) => file.archive === undefined && member.matches(file.path);
  const archive = new Wildcard(pattern.slice(0, colon));
  return (file) => file.archive !== undefined && member.matches(file.path) && archive.matches(file.archive.path);
}

export class FilePatterns {
  private readonly sieve = new Sieve<{ text: string; matches: FileMatcher }>();

  constructor(patterns: Iterable<string>, paths: PathStyle) {
    for (const text of patterns) this.sieve.add(text, { text, matches: compileFilePattern(text, paths) });
  }

  matching(file: ObjectFile): string[] {
    const likely = this.sieve.sift(`${file.archive?.path ?? ''}:${file.path}`);
    return likely.filter(({ matches }) => matches(file)).map(({ text }) => text);
  }
}

/** In `EXCLUDE_FILE`, the name of an archive also stands for its members. */
export function compileExclusions(patterns: readonly string[], paths: PathStyle): FileMatcher | undefined {
  if (patterns.length === 0) return undefined;
  const withMembers = (text: string): string[] => (colonIn(text, paths) < 0 ? [text, `${text}:`] : [text]);
  const excluded = new FilePatterns(patterns.flatMap(withMembers), paths);
  return (file) => excluded.matching(file).length > 0;
}
