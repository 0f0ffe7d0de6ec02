// Holds a program to the limits of its budgets. A name that the program lacks is an error, since a
// misspelt one would pass for ever. The record of a failed link meets no limit: a part of the program
// may be missing from it.

import { fail } from '../../base/diagnostic';
import { nearest } from '../../base/nearest';
import { withSlashes } from '../library-name';
import type { Limit } from './budget-file';
import { tallyOf } from './compare';
import type { Sizes } from './sizes';

export interface Verdict extends Omit<Limit, 'optional' | 'atLeast' | 'place'> {
  /** `unchecked`: growth when there is only one file, which has no `actual`; or what a failed link has not exceeded. */
  result: 'ok' | 'over' | 'unchecked' | 'unproved';
  actual?: number;
  /** For a stack whose figure is no bound. That is `unproved`, unless it is over or the limit allows for it. */
  atLeast?: true;
}

function sizeIn(sizes: Sizes, { group, name, place }: Limit): number | undefined {
  const key = group === 'object' || group === 'library' ? withSlashes(name) : name;
  return sizes.ownSizes[group]?.get(key) ?? tallyOf(sizes, group, place).get(key);
}

function refuseName(sizes: Sizes, { group, name, place }: Limit): never {
  const names = [...(sizes.ownSizes[group] ?? tallyOf(sizes, group)).keys()];
  const near = nearest(name, names);
  const notes =
    group === 'total'
      ? [`the totals are ${names.join(', ')}`]
      : [
          ...(near ? [`did you mean \`${near}'?`] : []),
          ...(group === 'stack' ? ['link with --stack-root=NAME to measure from a function'] : []),
          'if it may be missing, add "optional": true to its limit',
        ];
  fail('bad-budget', `${sizes.path} has no ${group} \`${name}'`, { place, notes });
}

/** The failed link, if any, that keeps a limit from being met. */
export const failedLinkFor = ({ rule }: Limit, after: Sizes, before: Sizes | undefined): Sizes | undefined =>
  [after, rule === 'maxGrowth' ? before : undefined].find((sizes) => sizes?.failed);

export function judge(limits: Limit[], after: Sizes, before: Sizes | undefined): Verdict[] {
  return limits.map((each) => {
    const { group, name, rule, limit, optional } = each;
    const size = sizeIn(after, each);
    const old = before && sizeIn(before, each);
    if (size === undefined && ((!optional && !after.failed) || group === 'total')) refuseName(after, each);
    if (rule === 'maxGrowth' && (!before || before.failed)) return { group, name, rule, limit, result: 'unchecked' };
    const actual = (size ?? 0) - (rule === 'max' ? 0 : (old ?? 0));
    const atLeast = group === 'stack' && after.incomplete?.has(name) === true;
    const within = after.failed ? 'unchecked' : atLeast && !each.atLeast ? 'unproved' : 'ok';
    return { group, name, rule, limit, actual, result: actual > limit ? 'over' : within, ...(atLeast && { atLeast }) };
  });
}
