// The `SORT_BY_…` keywords. With none, a rule takes its sections in the order of the files.

import type { Keeper } from '../../base/keeper';
import type { PathStyle } from '../../base/paths';
import { StringPool } from '../../base/string-pool';
import { numbersOf, sortByTail } from '../../base/tails';
import type { Behaviours } from '../../gnu/behaviours';
import type { LinkFacts } from '../../model/link-facts';
import type { InputSection } from '../../model/section';
import type { Pattern, Rule, SortKey } from '../../script/syntax';
import type { Matches } from './match';

type Comparison = (a: InputSection, b: InputSection) => number;

const MANY = 32;

const compareText = (a: string, b: string): number => (a < b ? -1 : a > b ? 1 : 0);

/** The number at the end of `.init_array.00200`. The older `.ctors` run backwards, and count down. */
function priorityOf({ name }: InputSection): number | undefined {
  const [, stem, digits] = /^(.*)\.(\d+)$/s.exec(name) ?? [];
  const priority = stem === '.ctors' || stem === '.dtors' ? 65535 - Number(digits) : Number(digits);
  return priority >= 0 && priority < 2 ** 31 ? priority : undefined;
}

const BY_KEY: Record<SortKey, Comparison> = {
  none: () => 0,
  name: (a, b) => compareText(a.name, b.name),
  alignment: (a, b) => b.alignment - a.alignment,
  'init-priority': (a, b) => {
    const [first, second] = [priorityOf(a), priorityOf(b)];
    return (first !== undefined && second !== undefined && first - second) || compareText(a.name, b.name);
  },
};

const byFile = ({ file: a }: InputSection, { file: b }: InputSection, { key }: PathStyle): number =>
  compareText(key(a.archive?.path ?? a.path), key(b.archive?.path ?? b.path)) || compareText(key(a.path), key(b.path));

const sorts = (pattern: Pattern | undefined): pattern is Pattern =>
  pattern !== undefined && (pattern.sort[0] ?? 'none') !== 'none';

function comparisonFor(file: Pattern, pattern: Pattern | undefined, gnu: Behaviours, paths: PathStyle): Comparison {
  const fileSign = file.sort[0] !== 'name' ? 0 : file.reverse ? -1 : 1;
  const [first, second] = [0, 1].map((i): Comparison => {
    const key = pattern?.sort[i] ?? 'none';
    const compare = BY_KEY[key];
    return pattern?.reverse && !(key === 'alignment' && gnu.reverseSparesAlignment) ? (a, b) => compare(b, a) : compare;
  });
  return (a, b) => (fileSign && fileSign * byFile(a, b, paths)) || first(a, b) || second(a, b);
}

export const isSorted = ({ file, sections }: Rule): boolean => file.sort[0] === 'name' || sections.some(sorts);

export function sortMatches(rule: Rule, matches: Matches, link: LinkFacts): InputSection[] {
  if (matches.sections.length < 2 || !isSorted(rule)) return matches.sections;
  const { gnu } = link.options;
  const { paths } = link.host;
  const { file, sections: patterns } = rule;
  const styles = new Set(
    [...new Set(matches.patterns)].map((pattern) => (sorts(pattern) ? `${pattern.sort} ${pattern.reverse}` : '')),
  );
  // Priorities give no consistent order once names without one are among them.
  const mixedPriorities =
    patterns.some(({ sort }) => sort[0] === 'init-priority') &&
    matches.sections.some((s) => priorityOf(s) === undefined);
  if (styles.size <= 1 && !mixedPriorities) {
    const [pattern] = matches.patterns;
    const isPlain = file.sort[0] !== 'name' && pattern !== undefined && !pattern.reverse;
    return isPlain && matches.sections.length > MANY
      ? pattern.sort.reduceRight((sections, key) => sortByKey(sections, key, pattern, link.keeper), matches.sections)
      : matches.sections.toSorted(comparisonFor(file, pattern, gnu, paths));
  }
  const order = insertionOrder(patterns, matches);
  if (styles.size === 2 && styles.has('') && !mixedPriorities && file.sort[0] !== 'name')
    return sortAmongUnsorted(comparisonFor(file, matches.patterns.find(sorts), gnu, paths), order, matches);
  return insertOneByOne(file, order, matches, gnu, paths);
}

/** Kernels and boot loaders sort thousands of sections with long names, for which a radix sort is much the quicker. */
function sortByKey(sections: InputSection[], key: SortKey, { text }: Pattern, keeper: Keeper): InputSection[] {
  if (key !== 'name') return sections.toSorted(BY_KEY[key]);
  const names = sections.map(({ name }) => name);
  const order = keeper.recall(`order of ${text}`, names, () => orderOf(names));
  return sections.map((_, i) => sections[order[i]]);
}

function orderOf(names: readonly string[]): Int32Array {
  const pool = new StringPool(names.length, 48 * names.length, false);
  for (let i = 0; i < names.length; i++) pool.addReversed(names[i]);
  const order = numbersOf(pool);
  sortByTail(pool, order);
  return order;
}

/** File order; a section that several patterns match comes once for each, in their order. */
function insertionOrder(patterns: Pattern[], matches: Matches): number[] {
  const rank = (i: number): number => patterns.indexOf(matches.patterns[i] as Pattern);
  return matches.sections
    .map((_, i) => i)
    .sort((i, j) => (matches.sections[i] === matches.sections[j] ? rank(i) - rank(j) : i - j));
}

interface Branch {
  section: InputSection;
  before?: Branch;
  after?: Branch;
}

/**
 * When the patterns of one rule sort differently there is no single order, and the result depends on
 * the method. GNU ld's is a binary tree, into which each section goes by its own pattern's comparison.
 */
function insertOneByOne(
  file: Pattern,
  order: number[],
  matches: Matches,
  gnu: Behaviours,
  paths: PathStyle,
): InputSection[] {
  let root: Branch | undefined;
  let last: Branch | undefined;
  for (const i of order) {
    const added: Branch = { section: matches.sections[i] };
    if (root === undefined || last === undefined) {
      root = last = added;
      continue;
    }
    const compare = comparisonFor(file, matches.patterns[i], gnu, paths);
    let node: Branch | undefined = sorts(matches.patterns[i]) || file.sort[0] === 'name' ? root : last;
    while (node !== added) {
      const side: 'before' | 'after' = compare(added.section, node.section) < 0 ? 'before' : 'after';
      node = node[side] ??= added;
    }
    if (last.after === added) last = added;
  }
  const sorted: InputSection[] = [];
  const pending: Branch[] = [];
  for (let node = root; node || pending.length > 0; node = node.after) {
    for (; node; node = node.before) pending.push(node);
    node = pending.pop() as Branch;
    sorted.push(node.section);
  }
  return sorted;
}

/**
 * The same result for `*(SORT(.a.*) .b)`, where that tree can be one long limb. An unsorted section goes
 * last. A sorted one goes before the first section of the limb that is greater, or else last too.
 */
function sortAmongUnsorted(compare: Comparison, order: number[], matches: Matches): InputSection[] {
  const limb: { section: InputSection; greatestSoFar: InputSection; before: InputSection[] }[] = [];
  for (const i of order) {
    const section = matches.sections[i];
    let at = sorts(matches.patterns[i]) ? 0 : limb.length;
    for (let end = limb.length; at < end; ) {
      const middle = (at + end) >> 1;
      if (compare(section, limb[middle].greatestSoFar) < 0) end = middle;
      else at = middle + 1;
    }
    const greatest = limb.at(-1)?.greatestSoFar ?? section;
    if (at < limb.length) limb[at].before.push(section);
    else limb.push({ section, greatestSoFar: compare(section, greatest) < 0 ? greatest : section, before: [] });
  }
  return limb.flatMap(({ section, before }) => [...before.sort(compare), section]);
}
