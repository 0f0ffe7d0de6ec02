// Finds the input sections that each rule matches. The rules are grouped by their file patterns, and each group is
// shown only the files that match that. name-patterns.ts then does the work on the names of the sections.

import type { Keeper } from '../../base/keeper';
import { appended } from '../../base/lists';
import type { PathStyle } from '../../base/paths';
import { compileExclusions, type FileMatcher, FilePatterns, namesOneFile } from '../../evaluate/wildcards';
import type { LinkFacts } from '../../model/link-facts';
import type { NamedFiles } from '../../model/loaded';
import type { ObjectFile } from '../../model/object';
import type { RuleStatement } from '../../model/plan';
import type { InputSection } from '../../model/section';
import type { Pattern, Rule } from '../../script/syntax';
import { type MatchListener, NamePatterns } from './name-patterns';
import { isSorted } from './sort';

/** A rule's matches in the order of the files and, if it sorts, the pattern that took each. */
export interface Matches {
  sections: InputSection[];
  patterns: (Pattern | undefined)[];
}

interface Candidate {
  pattern: Pattern | undefined;
  /** Undefined for a pattern that takes all files. */
  matchesFile: FileMatcher | undefined;
  matches: Matches;
  sorted: boolean;
}

const textOf = ({ pattern }: Candidate): string => pattern?.text ?? '*';

/** The section patterns for the files that one file pattern takes. */
class Candidates implements MatchListener {
  private all: Candidate[] = [];
  private patterns: NamePatterns | undefined = undefined;

  add(candidate: Candidate): void {
    this.all = appended(this.all, candidate);
  }

  /** After the last `add`. */
  keepIn(keeper: Keeper, key: string): void {
    const texts = this.all.map(textOf);
    this.patterns = keeper.recall(key, texts, () => new NamePatterns(texts, keeper.keeps));
  }

  match(file: ObjectFile): void {
    this.patterns ??= new NamePatterns(this.all.map(textOf), false);
    this.patterns.match(file, this);
  }

  matched(section: InputSection, number: number): void {
    const { matchesFile, matches, pattern, sorted } = this.all[number];
    if (matchesFile && !matchesFile(section.file)) return;
    matches.sections = appended(matches.sections, section);
    if (sorted) matches.patterns.push(pattern);
  }
}

/** Undefined if neither pattern excludes any file. Sections come file by file, so one remembered answer saves nearly all the tests. */
function notExcluded(file: Pattern, pattern: Pattern | undefined, paths: PathStyle): FileMatcher | undefined {
  if (file.excludedFiles.length === 0 && !pattern?.excludedFiles.length) return undefined;
  // Most such patterns, those of the built-in scripts, match no name at all.
  let isExcluded: FileMatcher | undefined;
  let lastFile: ObjectFile | undefined;
  let lastAnswer = false;
  return (candidate) => {
    isExcluded ??= compileExclusions([...file.excludedFiles, ...(pattern?.excludedFiles ?? [])], paths);
    if (candidate !== lastFile) lastAnswer = !isExcluded?.(candidate);
    lastFile = candidate;
    return lastAnswer;
  };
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
      const matchesFile = notExcluded(file, pattern, paths);
      candidates.add({ pattern, matchesFile, matches, sorted });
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
