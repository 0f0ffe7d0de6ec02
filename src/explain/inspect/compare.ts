// Turns the sizes of one program, or of two, into ordered rows.

import { fail, type Place } from '../../base/diagnostic';
import { demangle } from '../../demangle';
import { groupBy, type Index } from '../answers/lookup';
import { type NewReference, newReferenceTo } from '../answers/newcomers';
import { libraryName } from '../library-name';
import { GROUPS, type Group, groupedName, type Named, type Sizes, type Tally, tally } from './sizes';

export interface Row {
  name: string;
  size: number;
  /** The other symbols that name its bytes, or some of them. */
  aliases?: string[];
  /** Only in a comparison. What is missing on one side has size 0 there. */
  before?: number;
  change?: number;
  status?: 'added' | 'removed';
  /** For a stack whose figure is no bound. */
  atLeast?: true;
  /** For what was added, if both files are records: the reference that brought it in. */
  broughtBy?: NewReference;
}

export interface Table {
  group: Group;
  rows: Row[];
}

/** These are few and have an order of their own. The others are ranked, and may be cut short. */
export const isRanked = (group: Group): boolean => !['total', 'region', 'section'].includes(group);

export const isBySource = (group: Group): boolean => group === 'folder' || group === 'source';

export function tallyOf({ path, groups }: Sizes, group: Group, place?: Place): Tally {
  const found = groups[group];
  if (found) return found;
  const note =
    group === 'symbol'
      ? 'it has no symbol table: give the file as it was before `strip`'
      : isBySource(group)
        ? 'it has no debug information: compile with -g, and link with this release of tsld or give the ELF file'
        : groups.region
          ? 'link it again with this release of tsld, and without -r'
          : 'an ELF file does not hold them: give the record that `tsld --report=FILE.json` writes';
  return fail('no-such-sizes', `${path}: has no sizes by ${group}`, { place, notes: [note] });
}

/** What gcc calls the object of a source file that it compiles and links in one run. */
const TEMPORARY_OBJECT = /[\\/]cc[a-zA-Z\d]{6}\.o$/;

/** In a comparison, a set goes by a name that both programs have, so that a new alias is no new symbol. */
function namedSets({ aliasSets }: Sizes, other: Sizes | undefined): Named[][] {
  return aliasSets.map((set) => {
    const shared = set.find(({ name, size }) => size === set[0].size && other?.ownSizes.symbol?.has(name));
    return shared ? [shared, ...set.filter((each) => each !== shared)] : set;
  });
}

/** A group's sizes, under the names by which they can be compared with those of `other`. */
function comparable(sizes: Sizes, other: Sizes, group: Group): Tally {
  const [own, others] = [tallyOf(sizes, group), tallyOf(other, group)];
  if (group === 'symbol') return tally(namedSets(sizes, other).map(([{ name, size }]) => [name, size]));
  const isTemporary = (name: string, across: Tally): boolean => TEMPORARY_OBJECT.test(name) && !across.has(name);
  if (group !== 'object' || ![...others.keys()].some((name) => isTemporary(name, own))) return own;
  return tally([...own].map(([name, size]) => [isTemporary(name, others) ? '(temporary objects)' : name, size]));
}

function addAliases(rows: Row[], sets: Named[][]): void {
  const byName = new Map(rows.map((row) => [row.name, row]));
  for (const [first, ...others] of sets) {
    const row = others.length > 0 && byName.get(first.name);
    if (row) row.aliases = [...new Set([...(row.aliases ?? []), ...others.map(({ name }) => name)])];
  }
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

function addCauses(rows: Row[], group: Group, after: Index, before: Index): void {
  const { symbols, files } = after.record;
  const nameOfFile = (i: number): string =>
    group === 'object' ? groupedName(files[i]) : libraryName(files[i].library ?? '');
  const list = group === 'symbol' ? 'symbols' : 'files';
  const named =
    group === 'symbol'
      ? groupBy(
          [...symbols.keys()].filter((i) => symbols[i].address),
          (i) => demangle(symbols[i].name),
        )
      : groupBy(files.keys(), nameOfFile);
  for (const row of rows) {
    const index = row.status === 'added' ? named.get(row.name)?.[0] : undefined;
    if (index !== undefined) row.broughtBy = newReferenceTo(after, before, { list, index });
  }
}

/** With no `wanted`, every group that all the files have, but for the stacks and the sources. */
export function tablesOf(after: Sizes, before: Sizes | undefined, wanted: readonly Group[] | undefined): Table[] {
  const groups =
    wanted ??
    GROUPS.filter(
      (group) => group !== 'stack' && !isBySource(group) && after.groups[group] && (before ?? after).groups[group],
    );
  return groups.map((group) => {
    const rows: Row[] = before
      ? changes(comparable(before, after, group), comparable(after, before, group)).filter(
          ({ change }) => change || group === 'total',
        )
      : [...tallyOf(after, group)].map(([name, size]) => ({ name, size }));
    if (group === 'symbol') addAliases(rows, namedSets(after, before));
    if (group === 'stack') for (const row of rows) if (after.incomplete?.has(row.name)) row.atLeast = true;
    if (before?.index && after.index && ['library', 'object', 'symbol'].includes(group))
      addCauses(rows, group, after.index, before.index);
    const weight = (row: Row): number => Math.abs(row.change ?? row.size);
    if (isRanked(group)) rows.sort((a, b) => weight(b) - weight(a) || (a.name < b.name ? -1 : 1));
    return { group, rows };
  });
}
