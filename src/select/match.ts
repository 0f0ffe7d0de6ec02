// Finds the input sections that each rule matches. Trying every rule on every section would be slow
// (U-Boot has 20,000 sections), so the patterns hang in a tree by their literal beginnings, and a
// section's name is tried only on the patterns along its own path through that tree. Each file
// pattern has a tree of its own, which only the files that match it are shown.

import type { ObjectFile } from '../elf/object';
import type { InputSection } from '../elf/section';
import type { RuleStatement } from '../script/plan';
import type { Pattern, Rule } from '../script/syntax';
import { PrefixTree, Sieve } from './pattern-index';
import {
  compileExclusions,
  compileSectionPattern,
  type FileMatcher,
  FilePatterns,
  literalPrefix,
  type Matcher,
  namesOneFile,
} from './wildcards';

/** A rule's matches in the order of the files, each with the pattern that took it. */
export interface Matches {
  sections: InputSection[];
  patterns: (Pattern | undefined)[];
}

interface Candidate {
  pattern: Pattern | undefined;
  matchesName: Matcher;
  /** Undefined for a pattern that takes all files. */
  matchesFile: FileMatcher | undefined;
  matches: Matches;
}

type Candidates = PrefixTree<Sieve<Candidate>>;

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

function notExcluded(pattern: Pattern | undefined): FileMatcher | undefined {
  const excluded = pattern && compileExclusions(pattern.excludedFiles);
  return excluded && ((file) => !excluded(file));
}

/** With few patterns, as for `KEEP`, it pays to pass over the files that have no such name at all. */
const FEW_PREFIXES = 16;

export function matchRules(
  rules: readonly RuleStatement[],
  files: readonly ObjectFile[],
  namedFiles: ReadonlyMap<string, ObjectFile | undefined>,
): Map<RuleStatement, Matches> {
  const found = new Map<RuleStatement, Matches>();
  const prefixes = new Set<string>();
  const byFile = new Map<ObjectFile | undefined, Candidates>();
  const byPattern = new Map<string, Candidates>();
  for (const rule of rules) {
    const { file, sections } = rule.syntax as Rule;
    const matches: Matches = { sections: [], patterns: [] };
    found.set(rule, matches);
    const tree = namesOneFile(file.text) ? treeIn(byFile, namedFiles.get(file.text)) : treeIn(byPattern, file.text);
    for (const pattern of sections.length > 0 ? sections : [undefined]) {
      const text = pattern?.text ?? '*';
      const prefix = literalPrefix(text);
      prefixes.add(prefix);
      const matchesFile = remembering([notExcluded(file), notExcluded(pattern)]);
      const node = tree.nodeFor(prefix);
      node.items ??= new Sieve();
      const matchesName = compileSectionPattern(text);
      node.items.add(text.slice(prefix.length), { pattern, matchesName, matchesFile, matches });
    }
  }
  const filePatterns = new FilePatterns(byPattern.keys());
  for (const file of files) {
    if (file.role === 'symbols-only' || file.role === 'shared') continue;
    if (prefixes.size <= FEW_PREFIXES && ![...prefixes].some((prefix) => file.sectionNames.includes(prefix))) continue;
    for (const tree of [byFile.get(file), ...filePatterns.matching(file).map((text) => byPattern.get(text))]) {
      if (tree) for (let n = 0; n < file.sections.length; n++) matchSection(tree, file.sections[n]);
    }
  }
  return found;
}

function treeIn<Key>(trees: Map<Key, Candidates>, key: Key): Candidates {
  if (!trees.has(key)) trees.set(key, new PrefixTree());
  return trees.get(key) as Candidates;
}

function matchSection(root: Candidates, section: InputSection): void {
  const { name } = section;
  let node: Candidates | undefined = root;
  for (
    let depth = 0;
    node !== undefined;
    node = depth < name.length ? node.children[name.charCodeAt(depth++)] : undefined
  ) {
    if (node.items === undefined) continue;
    const candidates = node.items.sift(name);
    for (let i = 0; i < candidates.length; i++) {
      const { matchesName, matchesFile, matches, pattern } = candidates[i];
      if (!matchesName(name) || (matchesFile !== undefined && !matchesFile(section.file))) continue;
      matches.sections.push(section);
      matches.patterns.push(pattern);
    }
  }
}
