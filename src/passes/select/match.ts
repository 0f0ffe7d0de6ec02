// Finds the input sections that each rule matches. Trying every rule on every section would be slow
// (U-Boot has 20,000 sections), so the patterns hang in a tree by their literal beginnings, and a
// section's name is tried only on the patterns along its own path through that tree. Each file
// pattern has a tree of its own, which only the files that match it are shown.

import { appended } from '../../base/lists';
import type { PathStyle } from '../../base/paths';
import { PrefixTree, Sieve } from '../../evaluate/pattern-index';
import {
  compileExclusions,
  type FileMatcher,
  FilePatterns,
  literalPrefix,
  namesOneFile,
  Wildcard,
} from '../../evaluate/wildcards';
import type { NamedFiles } from '../../model/loaded';
import type { ObjectFile } from '../../model/object';
import type { RuleStatement } from '../../model/plan';
import type { InputSection } from '../../model/section';
import type { Pattern, Rule } from '../../script/syntax';
import { isSorted } from './sort';

/** A rule's matches in the order of the files and, if it sorts, the pattern that took each. */
export interface Matches {
  sections: InputSection[];
  patterns: (Pattern | undefined)[];
}

/** With few patterns, as for `KEEP`, it pays to pass over the files that have no such name at all. */
const FEW_PREFIXES = 16;

interface Candidate {
  pattern: Pattern | undefined;
  /** The pattern's literal beginning, and whether that is all of it. */
  prefix: string;
  exact: boolean;
  /** Undefined when the beginning decides. */
  wildcard: Wildcard | undefined;
  /** Undefined for a pattern that takes all files. */
  matchesFile: FileMatcher | undefined;
  matches: Matches;
  sorted: boolean;
}

/** The candidates for the files that one file pattern takes, by their literal beginnings. */
class Candidates {
  private readonly byPrefix = new Map<string, Sieve<Candidate>>();
  private tree: PrefixTree<Sieve<Candidate>> | undefined = undefined;

  add(rest: string, candidate: Candidate): void {
    const sieve = this.byPrefix.get(candidate.prefix) ?? new Sieve();
    this.byPrefix.set(candidate.prefix, sieve);
    sieve.add(rest, candidate);
  }

  match(file: ObjectFile): void {
    if (this.byPrefix.size <= FEW_PREFIXES && !this.concerns(file)) return;
    this.tree ??= PrefixTree.of(this.byPrefix);
    const { sections } = file;
    for (let n = 0; n < sections.length; n++) matchSection(this.tree, sections[n]);
  }

  private concerns(file: ObjectFile): boolean {
    for (const prefix of this.byPrefix.keys()) if (file.mayHaveSection(prefix)) return true;
    return false;
  }
}

/** Sections come file by file, so one remembered answer saves nearly all the tests. */
function remembering(tests: (FileMatcher | undefined)[]): FileMatcher | undefined {
  const present = tests.filter((test) => test !== undefined);
  if (present.length === 0) return undefined;
  let lastFile: ObjectFile | undefined;
  let lastAnswer = false;
  return (file) => {
    if (file !== lastFile) lastAnswer = present.every((test) => test(file));
    lastFile = file;
    return lastAnswer;
  };
}

function notExcluded(pattern: Pattern | undefined, paths: PathStyle): FileMatcher | undefined {
  const excluded = pattern && compileExclusions(pattern.excludedFiles, paths);
  return excluded && ((file) => !excluded(file));
}

export function matchRules(
  rules: readonly RuleStatement[],
  files: readonly ObjectFile[],
  namedFiles: NamedFiles,
  paths: PathStyle,
): Map<RuleStatement, Matches> {
  const found = new Map<RuleStatement, Matches>();
  const forAll = new Candidates();
  const byName = new Map<string, Candidates>();
  const byPattern = new Map<string, Candidates>();
  for (const rule of rules) {
    const { file, sections } = rule.syntax as Rule;
    const matches: Matches = { sections: [], patterns: [] };
    found.set(rule, matches);
    const sorted = isSorted(rule.syntax as Rule);
    let candidates = forAll;
    if (file.text !== '*')
      candidates = namesOneFile(file.text, paths)
        ? entryIn(byName, paths.key(file.text))
        : entryIn(byPattern, file.text);
    for (const pattern of sections.length > 0 ? sections : [undefined]) {
      const text = pattern?.text ?? '*';
      const prefix = literalPrefix(text);
      const rest = text.slice(prefix.length);
      const wildcard = rest === '' || rest === '*' ? undefined : new Wildcard(text, true);
      const excludes = file.excludedFiles.length > 0 || (pattern !== undefined && pattern.excludedFiles.length > 0);
      const matchesFile = excludes ? remembering([notExcluded(file, paths), notExcluded(pattern, paths)]) : undefined;
      candidates.add(rest, { pattern, prefix, exact: rest === '', wildcard, matchesFile, matches, sorted });
    }
  }
  const filePatterns = new FilePatterns(byPattern.keys(), paths);
  const byFile = new Map<ObjectFile, Candidates[]>();
  for (const [name, candidates] of byName)
    for (const file of namedFiles.get(name) ?? []) byFile.set(file, [...(byFile.get(file) ?? []), candidates]);
  for (const file of files) {
    if (file.lendsOnlySymbols) continue;
    forAll.match(file);
    if (byFile.size > 0) for (const candidates of byFile.get(file) ?? []) candidates.match(file);
    if (byPattern.size > 0) for (const text of filePatterns.matching(file)) byPattern.get(text)?.match(file);
  }
  return found;
}

function entryIn(entries: Map<string, Candidates>, key: string): Candidates {
  if (!entries.has(key)) entries.set(key, new Candidates());
  return entries.get(key) as Candidates;
}

function matchSection(root: PrefixTree<Sieve<Candidate>>, section: InputSection): void {
  const { name } = section;
  for (let node: typeof root | undefined = root; node !== undefined; node = node.next(name, 0)) {
    if (node.item === undefined) continue;
    const candidates = node.item.sift(name);
    for (let i = 0; i < candidates.length; i++) {
      const { prefix, exact, wildcard, matchesFile, matches, pattern, sorted } = candidates[i];
      if ((exact && name.length !== prefix.length) || !name.startsWith(prefix)) continue;
      if ((wildcard && !wildcard.matches(name)) || (matchesFile && !matchesFile(section.file))) continue;
      matches.sections = appended(matches.sections, section);
      if (sorted) matches.patterns.push(pattern);
    }
  }
}
