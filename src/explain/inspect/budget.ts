// A budget file sets limits on sizes and on their growth, so that a CI job fails when one is passed:
//
//   { "version": 1, "limits": [{ "total": "image", "max": "64K", "maxGrowth": 512 }] }
//
// A misspelt key or name is an error, since a limit that checks nothing would pass for ever.

import { demangle } from '../../demangle';
import { fail } from '../../diagnostics/diagnostic';
import { tallyOf } from './compare';
import { isObject, parseJson } from './read';
import { GROUPS, type Group, type Sizes } from './sizes';

const RULES = ['max', 'maxGrowth'] as const;
const UNITS: Record<string, number> = { '': 1, K: 1024, M: 1024 ** 2 };

interface Limit {
  group: Group;
  name: string;
  rule: (typeof RULES)[number];
  limit: number;
  /** The thing may be missing from the program, and then has size 0. */
  optional: boolean;
}

export interface Budget {
  path: string;
  limits: Limit[];
}

export interface Verdict extends Omit<Limit, 'optional'> {
  /** Growth is `unchecked`, and has no `actual`, when there is only one file. */
  result: 'ok' | 'over' | 'unchecked';
  actual?: number;
}

function refuse(where: string, cause: string): never {
  fail('bad-budget', `${where}: ${cause}`);
}

function refuseOtherKeys(where: string, object: object, known: readonly string[]): void {
  const other = Object.keys(object).find((key) => !known.includes(key));
  if (other !== undefined) refuse(where, `unknown key "${other}"; the keys are ${known.join(', ')}`);
}

function byteCount(where: string, value: unknown): number {
  if (typeof value === 'number' && Number.isSafeInteger(value) && value >= 0) return value;
  const parts = typeof value === 'string' && /^(0x[\da-f]+|\d+)([KM]?)$/i.exec(value);
  if (!parts) refuse(where, `${JSON.stringify(value)} is not a size; write one as 512, "0x200", "64K" or "1M"`);
  return Number(parts[1]) * UNITS[parts[2].toUpperCase()];
}

function readLimits(where: string, entry: unknown): Limit[] {
  if (!isObject(entry)) refuse(where, 'a limit is an object, such as { "total": "image", "max": "64K" }');
  refuseOtherKeys(where, entry, [...GROUPS, ...RULES, 'optional']);
  const [group, ...others] = GROUPS.filter((key) => key in entry);
  const { [group]: name, optional = false } = entry;
  if (typeof name !== 'string' || others.length > 0) refuse(where, `name exactly one of ${GROUPS.join(', ')}`);
  if (typeof optional !== 'boolean') refuse(where, '"optional" is true or false');
  const rules = RULES.filter((rule) => rule in entry);
  if (rules.length === 0) refuse(where, 'give "max", "maxGrowth" or both');
  return rules.map((rule) => ({
    group,
    name: group === 'symbol' ? demangle(name) : name,
    rule,
    limit: byteCount(`${where}.${rule}`, entry[rule]),
    optional,
  }));
}

export function readBudget(path: string, text: string): Budget {
  const json = parseJson(path, text);
  if (!isObject(json) || !('version' in json)) refuse(path, 'a budget is { "version": 1, "limits": [...] }');
  if (json.version !== 1)
    refuse(path, `the budget has version ${JSON.stringify(json.version)}; this tsld reads version 1`);
  refuseOtherKeys(path, json, ['version', 'limits']);
  if (!Array.isArray(json.limits) || json.limits.length === 0) refuse(path, '"limits" is a list of one or more limits');
  return { path, limits: json.limits.flatMap((entry, i) => readLimits(`${path}: limits[${i}]`, entry)) };
}

export function judge({ path, limits }: Budget, after: Sizes, before: Sizes | undefined): Verdict[] {
  return limits.map(({ optional, ...limit }) => {
    const { group, name, rule } = limit;
    const size = tallyOf(after, group).get(name);
    const old = before && tallyOf(before, group).get(name);
    if (size === undefined && (!optional || group === 'total')) {
      const note =
        group === 'total'
          ? `the totals are ${[...tallyOf(after, group).keys()].join(', ')}`
          : 'if it may be missing, add "optional": true to its limit';
      fail('bad-budget', `${path}: ${after.path} has no ${group} \`${name}'`, { notes: [note] });
    }
    if (rule === 'maxGrowth' && !before) return { ...limit, result: 'unchecked' };
    const actual = (size ?? 0) - (rule === 'max' ? 0 : (old ?? 0));
    return { ...limit, actual, result: actual > limit.limit ? 'over' : 'ok' };
  });
}
