// What `tsld-inspect` knows of a program: named sizes, in groups. An ELF file gives totals, sections
// and symbols. A link record also knows the regions, the stacks, and which object and library each byte is from.

import { demangle } from '../../demangle';
import { aliasSets, type PlacedSymbol, placedSymbols } from '../aliases';
import type { Index } from '../answers/lookup';
import { libraryName, withSlashes } from '../library-name';
import type { LinkRecord, RecordFile } from '../record';

export const GROUPS = [
  'total',
  'region',
  'section',
  'library',
  'object',
  'folder',
  'source',
  'symbol',
  'stack',
] as const;
export type Group = (typeof GROUPS)[number];

/** Bytes by name. Things of one name, such as the `static` functions of two files, are added up. */
export type Tally = Map<string, number>;

export interface Sizes {
  path: string;
  /** It is the record of a link that has errors. */
  failed: boolean;
  /** No byte counts twice in one group. */
  groups: Partial<Record<Group, Tally>>;
  /** For budgets: the size of each name, even if `groups` counts its bytes under another. */
  ownSizes: Partial<Record<Group, Tally>>;
  /** The sets of symbols that share bytes, demangled. Most have one member. */
  aliasSets: Named[][];
  /** The roots whose stacks may be deeper than their figures. */
  incomplete?: Set<string>;
  /** If the file is a record. */
  index?: Index;
}

export interface Named {
  name: string;
  size: number;
}

interface SizedSection extends Named {
  loaded: boolean;
  writable: boolean;
  executable: boolean;
}

export function tally(items: Iterable<readonly [name: string, size: number]>): Tally {
  const sums: Tally = new Map();
  for (const [name, size] of items) sums.set(name, (sums.get(name) ?? 0) + size);
  return sums;
}

/** From the sections that take up memory. `text`, `data` and `bss` are counted as binutils' `size` counts them. */
export function sectionGroups(sections: SizedSection[]): Sizes['groups'] {
  const sums = { text: 0, data: 0, bss: 0, image: 0, ram: 0 };
  for (const { size, loaded, writable, executable } of sections) {
    sums[executable || !writable ? 'text' : loaded ? 'data' : 'bss'] += size;
    if (loaded) sums.image += size;
    if (writable) sums.ram += size;
  }
  return { total: new Map(Object.entries(sums)), section: tallyNamed(sections) };
}

const tallyNamed = (items: Named[]): Tally => tally(items.map(({ name, size }) => [name, size]));

/** The two names of a constructor demangle alike, and are then one. */
function distinctNames(set: PlacedSymbol[]): Named[] {
  const sizes: Tally = new Map();
  for (const { name, size } of set) {
    const shown = demangle(name);
    if (!sizes.has(shown)) sizes.set(shown, size);
  }
  return [...sizes].map(([name, size]) => ({ name, size }));
}

/** From the sections that take up memory, and the symbols in them if the file has a table of those. */
export function sizesOf(path: string, sections: SizedSection[], symbols: PlacedSymbol[] | undefined): Sizes {
  const sets = aliasSets(symbols ?? []).map(distinctNames);
  return {
    path,
    failed: false,
    groups: { ...sectionGroups(sections), symbol: symbols && tallyNamed(sets.map(([first]) => first)) },
    ownSizes: { symbol: symbols && tallyNamed(sets.flat()) },
    aliasSets: sets,
  };
}

/** gcc names them anew for every link, and shares the code out among them as it sees fit. */
const LTO_OBJECTS = '(link-time optimised code)';
/** For a record that does not mark them. */
const LTO_OBJECT_NAME = /\.ltrans\d+\.ltrans\.o$|(^|[\\/])cc[a-zA-Z\d]{6}\.lto\.o$/;

const objectName = ({ name, library }: RecordFile): string =>
  withSlashes(library ? `${libraryName(library)}(${name})` : name);
const isFromLto = ({ lto, name, library }: RecordFile): boolean => lto ?? (!library && LTO_OBJECT_NAME.test(name));

export const groupedName = (file: RecordFile): string => (isFromLto(file) ? LTO_OBJECTS : objectName(file));

export function sizesOfRecord(path: string, record: LinkRecord): Sizes {
  const takesMemory = ({ section }: { section?: number }): boolean =>
    section !== undefined && record.sections[section].allocated;
  const inputs = record.inputs.filter(takesMemory).map(({ file, size }) => ({ ...record.files[file], size }));
  const sections = record.sections.filter(({ allocated, removed }) => allocated && !removed);
  const sizes = sizesOf(path, sections, placedSymbols(record).filter(takesMemory));
  const { stacks } = record;
  // Of two static functions with one name, the deeper counts.
  const depths = stacks?.toSorted((a, b) => a.bytes - b.bytes).map(({ root, bytes }) => [root, bytes] as const);
  return {
    ...sizes,
    incomplete: new Set(stacks?.filter(({ complete }) => !complete).map(({ root }) => root)),
    failed: record.failed === true,
    groups: {
      ...sizes.groups,
      region: tally(record.regions.map(({ name, used }) => [name, used])),
      stack: depths || record.failed ? new Map(depths) : undefined,
      library: tally(
        inputs.flatMap(({ library, size }) => (library === undefined ? [] : [[libraryName(library), size]])),
      ),
      object: tally(inputs.map((input) => [groupedName(input), input.size])),
    },
    ownSizes: { ...sizes.ownSizes, object: tally(inputs.map((input) => [objectName(input), input.size])) },
  };
}
