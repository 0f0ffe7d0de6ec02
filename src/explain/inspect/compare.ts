// Turns the sizes of one program, or of two, into ordered rows.

import { fail } from '../../diagnostics/diagnostic';
import { GROUPS, type Group, type Sizes, type Tally } from './sizes';

export interface Row {
  name: string;
  size: number;
  /** Only in a comparison. What is missing on one side has size 0 there. */
  before?: number;
  change?: number;
  status?: 'added' | 'removed';
}

export interface Table {
  group: Group;
  rows: Row[];
}

/** These are few and have an order of their own. The others are ranked, and may be cut short. */
export const isRanked = (group: Group): boolean => group === 'library' || group === 'object' || group === 'symbol';

export function tallyOf({ path, groups }: Sizes, group: Group): Tally {
  const found = groups[group];
  if (found) return found;
  const note =
    group === 'symbol'
      ? 'it has no symbol table: give the file as it was before `strip`'
      : 'an ELF file does not hold them: give the record that `tsld --report=FILE.json` writes';
  return fail('no-such-sizes', `${path}: has no sizes by ${group}`, { notes: [note] });
}

function changes(before: Tally, after: Tally): Row[] {
  return [...new Set([...after.keys(), ...before.keys()])].map((name) => {
    const row: Row = { name, before: before.get(name) ?? 0, size: after.get(name) ?? 0 };
    row.change = row.size - row.before!;
    if (!before.has(name)) row.status = 'added';
    if (!after.has(name)) row.status = 'removed';
    return row;
  });
}

/** With no `wanted`, every group that all the files have. */
export function tablesOf(after: Sizes, before: Sizes | undefined, wanted: readonly Group[] | undefined): Table[] {
  const groups = wanted ?? GROUPS.filter((group) => after.groups[group] && (before ?? after).groups[group]);
  return groups.map((group) => {
    const rows: Row[] = before
      ? changes(tallyOf(before, group), tallyOf(after, group)).filter(({ change }) => change || group === 'total')
      : [...tallyOf(after, group)].map(([name, size]) => ({ name, size }));
    const weight = (row: Row): number => Math.abs(row.change ?? row.size);
    if (isRanked(group)) rows.sort((a, b) => weight(b) - weight(a) || (a.name < b.name ? -1 : 1));
    return { group, rows };
  });
}
