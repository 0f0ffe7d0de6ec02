// Version scripts and dynamic lists choose symbols by name:
//
//   V1 { global: open; read*; local: *; };
//
// When several patterns match, an exact name wins, the first one in the script. Then comes a global
// wildcard, then a local one, and last a lone `*`. Among wildcards of one rank the last version wins.

import { type Diagnostics, fail } from '../../base/diagnostic';
import { demangle } from '../../demangle';
import { Wildcard } from '../../evaluate/wildcards';
import { placeOf } from '../../script/place';
import type { VersionNode, VersionPattern } from '../../script/syntax';

const EXACT = 3;
const WILDCARD = 2;
const STAR = 1;

/** The name that a pattern stands for, if it has no wildcard. */
export function exactName({ text, quoted }: VersionPattern): string | undefined {
  if (quoted) return text;
  return /[*?[]/.test(text.replace(/\\./g, '')) ? undefined : text.replace(/\\(.)/g, '$1');
}

export class PatternList {
  private readonly names = new Set<string>();
  private readonly demangledNames = new Set<string>();
  private readonly wildcards: ((name: string) => boolean)[] = [];
  private hasStar = false;

  constructor(readonly patterns: readonly VersionPattern[]) {
    for (const pattern of patterns) {
      const name = exactName(pattern);
      const mangled = pattern.language !== 'C';
      if (pattern.language === 'Java') {
        fail('unsupported-language', 'extern "Java" is not supported in version information', {
          notes: ['Give the mangled names instead.'],
        });
      }
      if (name !== undefined) (mangled ? this.demangledNames : this.names).add(name);
      else if (pattern.text === '*') this.hasStar = true;
      else {
        const wildcard = new Wildcard(pattern.text);
        this.wildcards.push((symbol) => wildcard.matches(mangled ? demangle(symbol) : symbol));
      }
    }
  }

  /** How closely the best pattern names the symbol: 0 if none does. */
  rank(name: string): number {
    if (this.names.has(name) || (this.demangledNames.size > 0 && this.demangledNames.has(demangle(name)))) return EXACT;
    return this.wildcards.some((matches) => matches(name)) ? WILDCARD : this.hasStar ? STAR : 0;
  }
}

export interface Version {
  /** Empty for the anonymous version, which only says what is exported. */
  readonly name: string;
  readonly globals: PatternList;
  readonly locals: PatternList;
  readonly parents: readonly string[];
  /** A symbol names it outright, as in `open@V1`. */
  used: boolean;
}

export interface Match {
  version: Version;
  local: boolean;
  exact: boolean;
}

export class VersionScript {
  readonly versions: Version[] = [];

  constructor(private readonly diagnostics: Diagnostics) {}

  named(name: string): Version | undefined {
    return this.versions.find((version) => version.name === name);
  }

  add(node: VersionNode): void {
    const complain = (text: string, note: string): void =>
      this.diagnostics.error('bad-version-script', text, { place: placeOf(node.span), notes: [note] });
    if (this.versions.length > 0 && (node.name === '' || this.versions[0].name === '')) {
      complain('anonymous version tag cannot be combined with other version tags', 'Give every version a name.');
      return;
    }
    if (this.named(node.name))
      complain(`duplicate version tag \`${node.name}'`, 'Join the two lists into one version.');
    for (const parent of node.parents.filter((name) => !this.named(name))) {
      complain(`unable to find version dependency \`${parent}'`, 'A version must follow those that it builds on.');
    }
    const key = (pattern: VersionPattern): string => `${pattern.language} ${exactName(pattern) ?? `\0${pattern.text}`}`;
    for (const [patterns, opposite] of [
      [node.globals, 'locals'],
      [node.locals, 'globals'],
    ] as const) {
      const earlier = new Set(this.versions.flatMap((version) => version[opposite].patterns.map(key)));
      for (const { text } of patterns.filter((pattern) => earlier.has(key(pattern)))) {
        complain(
          `duplicate expression \`${text}' in version information`,
          'It is global in one version and local in another.',
        );
      }
    }
    this.define(node.name, node.globals, node.locals, node.parents);
  }

  define(name: string, globals: VersionPattern[] = [], locals: VersionPattern[] = [], parents: string[] = []): Version {
    const version = { name, globals: new PatternList(globals), locals: new PatternList(locals), parents, used: false };
    this.versions.push(version);
    return version;
  }

  match(name: string): Match | undefined {
    let best: Match | undefined;
    let bestScore = 1;
    for (const version of this.versions) {
      for (const local of [false, true]) {
        const rank = (local ? version.locals : version.globals).rank(name);
        if (rank === EXACT) return { version, local, exact: true };
        const score = 2 * rank + (local ? 0 : 1);
        if (rank === 0 || score < bestScore) continue;
        best = { version, local, exact: false };
        bestScore = score;
      }
    }
    return best;
  }
}
