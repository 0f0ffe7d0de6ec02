// Finds the input sections that each rule matches. Trying every rule on every section would be slow
// (U-Boot has 20,000 sections), so the patterns hang in a tree by their literal beginnings, and a
// section's name is tried only on the patterns along its own path through that tree. Each file
// pattern has a tree of its own, which only the files that match it are shown.
//
// Which patterns a name matches follows from their texts alone, so it is kept for each file from link to link.

import type { Keeper } from '../../base/keeper';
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
import type { LinkFacts } from '../../model/link-facts';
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
  /** Its place among those for the same files. */
  number: number;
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

/** What the names of a file's sections have matched: pairs of a place among the names and a candidate's number. */
interface Found {
  names: string[];
  pairs: number[];
}

type Tree = PrefixTree<Sieve<Candidate>>;

/** The candidates for the files that one file pattern takes. */
class Candidates {
  private readonly all: Candidate[] = [];
  private prefixes: string[] = [];
  private tree: Tree | undefined = undefined;
  private kept: WeakMap<object, Found> | undefined = undefined;

  add(pattern: Pattern | undefined, matchesFile: FileMatcher | undefined, matches: Matches, sorted: boolean): void {
    const number = this.all.length;
    this.all.push({ number, pattern, prefix: '', exact: false, wildcard: undefined, matchesFile, matches, sorted });
  }

  /** After the last `add`. */
  keepIn(keeper: Keeper, key: string): void {
    if (keeper.keeps) this.kept = keeper.recall(key, this.all.map(textOf), () => new WeakMap());
  }

  match(file: ObjectFile): void {
    const { sections, parsed } = file;
    const kept = parsed && this.kept?.get(parsed);
    if (kept && haveNames(sections, kept.names)) {
      const { pairs } = kept;
      for (let i = 0; i < pairs.length; i += 2) offer(this.all[pairs[i + 1]], sections[pairs[i]]);
      return;
    }
    this.tree ??= this.plant();
    const pairs = parsed && this.kept ? [] : undefined;
    if (this.prefixes.length > FEW_PREFIXES || this.concerns(file))
      for (let n = 0; n < sections.length; n++) matchSection(this.tree, sections[n], n, pairs);
    if (parsed && pairs) this.kept?.set(parsed, { names: sections.map(({ name }) => name), pairs });
  }

  /** Hangs the candidates in a tree by their literal beginnings. */
  private plant(): Tree {
    const byPrefix = new Map<string, Sieve<Candidate>>();
    for (const candidate of this.all) {
      const text = textOf(candidate);
      const prefix = literalPrefix(text);
      const rest = text.slice(prefix.length);
      candidate.prefix = prefix;
      candidate.exact = rest === '';
      if (rest !== '' && rest !== '*') candidate.wildcard = new Wildcard(text, true);
      const sieve = byPrefix.get(prefix) ?? new Sieve();
      byPrefix.set(prefix, sieve);
      sieve.add(rest, candidate);
    }
    this.prefixes = [...byPrefix.keys()];
    return PrefixTree.of(byPrefix);
  }

  private concerns(file: ObjectFile): boolean {
    const { prefixes } = this;
    for (let i = 0; i < prefixes.length; i++) if (file.mayHaveSection(prefixes[i])) return true;
    return false;
  }
}

const textOf = ({ pattern }: Candidate): string => pattern?.text ?? '*';

function haveNames(sections: readonly InputSection[], names: readonly string[]): boolean {
  if (sections.length !== names.length) return false;
  for (let n = 0; n < names.length; n++) if (sections[n].name !== names[n]) return false;
  return true;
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
  { host: { paths }, keeper }: LinkFacts,
  /** Tells this set of rules from the link's others. */
  purpose: string,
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
      const excludes = file.excludedFiles.length > 0 || (pattern !== undefined && pattern.excludedFiles.length > 0);
      const matchesFile = excludes ? remembering([notExcluded(file, paths), notExcluded(pattern, paths)]) : undefined;
      candidates.add(pattern, matchesFile, matches, sorted);
    }
  }
  forAll.keepIn(keeper, purpose);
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

function matchSection(root: Tree, section: InputSection, place: number, pairs: number[] | undefined): void {
  const { name } = section;
  for (let node: typeof root | undefined = root; node !== undefined; node = node.next(name, 0)) {
    if (node.item === undefined) continue;
    const candidates = node.item.sift(name);
    for (let i = 0; i < candidates.length; i++) {
      const { prefix, exact, wildcard, number } = candidates[i];
      if ((exact && name.length !== prefix.length) || !name.startsWith(prefix)) continue;
      if (wildcard && !wildcard.matches(name)) continue;
      pairs?.push(place, number);
      offer(candidates[i], section);
    }
  }
}

/** For a section whose name matches. */
function offer({ matchesFile, matches, pattern, sorted }: Candidate, section: InputSection): void {
  if (matchesFile && !matchesFile(section.file)) return;
  matches.sections = appended(matches.sections, section);
  if (sorted) matches.patterns.push(pattern);
}
