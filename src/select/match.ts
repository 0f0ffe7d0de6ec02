// Finds the input sections that each rule matches. Trying every rule on every section would be slow
// (U-Boot has 20,000 sections), so the patterns hang in a tree by their literal beginnings, and a
// section's name is tried only on the patterns along its own path through that tree.

import type { ObjectFile } from '../elf/object';
import type { InputSection } from '../elf/section';
import type { RuleStatement } from '../script/plan';
import type { Pattern, Rule } from '../script/syntax';
import {
  compile,
  compileExclusions,
  compileFilePattern,
  type FileMatcher,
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

class PrefixTree {
  readonly candidates: Candidate[] = [];
  readonly children: (PrefixTree | undefined)[] = [];

  add(prefix: string, candidate: Candidate): void {
    let node: PrefixTree = this;
    for (let i = 0; i < prefix.length; i++) node = node.children[prefix.charCodeAt(i)] ??= new PrefixTree();
    node.candidates.push(candidate);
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

function notExcluded(pattern: Pattern | undefined): FileMatcher | undefined {
  const excluded = pattern && compileExclusions(pattern.excludedFiles);
  return excluded && ((file) => !excluded(file));
}

export function matchRules(
  rules: readonly RuleStatement[],
  files: readonly ObjectFile[],
  namedFiles: ReadonlyMap<string, ObjectFile | undefined>,
): Map<RuleStatement, Matches> {
  const found = new Map<RuleStatement, Matches>();
  const general = new PrefixTree();
  const byFile = new Map<ObjectFile | undefined, PrefixTree>();
  for (const rule of rules) {
    const { file, sections } = rule.syntax as Rule;
    const matches: Matches = { sections: [], patterns: [] };
    found.set(rule, matches);
    let tree = general;
    let fileTest: FileMatcher | undefined;
    if (namesOneFile(file.text)) {
      const named = namedFiles.get(file.text);
      tree = byFile.get(named) ?? new PrefixTree();
      byFile.set(named, tree);
    } else if (file.text !== '*') fileTest = compileFilePattern(file.text);
    for (const pattern of sections.length > 0 ? sections : [undefined]) {
      const text = pattern?.text ?? '*';
      const matchesFile = remembering([fileTest, notExcluded(file), notExcluded(pattern)]);
      tree.add(literalPrefix(text), { pattern, matchesName: compile(text), matchesFile, matches });
    }
  }
  for (const file of rules.length > 0 ? files : []) {
    if (file.role === 'symbols-only' || file.role === 'shared') continue;
    const own = byFile.get(file);
    for (let n = 0; n < file.sections.length; n++) {
      const section = file.sections[n];
      matchSection(general, section);
      if (own) matchSection(own, section);
    }
  }
  return found;
}

function matchSection(root: PrefixTree, section: InputSection): void {
  const { name } = section;
  let node: PrefixTree | undefined = root;
  for (
    let depth = 0;
    node !== undefined;
    node = depth < name.length ? node.children[name.charCodeAt(depth++)] : undefined
  ) {
    const { candidates } = node;
    for (let i = 0; i < candidates.length; i++) {
      const { matchesName, matchesFile, matches, pattern } = candidates[i];
      if (!matchesName(name) || (matchesFile !== undefined && !matchesFile(section.file))) continue;
      matches.sections.push(section);
      matches.patterns.push(pattern);
    }
  }
}
