// What `tsld-inspect` knows of a program: named sizes, in groups. An ELF file gives totals, sections
// and symbols. A link record also knows the regions, and which object and library each byte is from.

import { demangle } from '../../demangle';
import type { LinkRecord } from '../record';
import { libraryName } from '../report/library-name';

export const GROUPS = ['total', 'region', 'section', 'library', 'object', 'symbol'] as const;
export type Group = (typeof GROUPS)[number];

/** Bytes by name. Things of one name, such as the `static` functions of two files, are added up. */
export type Tally = Map<string, number>;

export interface Sizes {
  path: string;
  groups: Partial<Record<Group, Tally>>;
}

interface SizedSection {
  name: string;
  size: number;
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
  return { total: new Map(Object.entries(sums)), section: tally(sections.map(({ name, size }) => [name, size])) };
}

export function symbolTally(symbols: { name: string; size: number }[]): Tally {
  return tally(symbols.filter(({ size }) => size > 0).map(({ name, size }) => [demangle(name), size]));
}

export function sizesOfRecord(path: string, record: LinkRecord): Sizes {
  const takesMemory = ({ section }: { section?: number }): boolean =>
    section !== undefined && record.sections[section].allocated;
  const inputs = record.inputs.filter(takesMemory).map(({ file, size }) => ({ ...record.files[file], size }));
  return {
    path,
    groups: {
      ...sectionGroups(record.sections.filter(({ allocated, removed }) => allocated && !removed)),
      region: tally(record.regions.map(({ name, used }) => [name, used])),
      library: tally(
        inputs.flatMap(({ library, size }) => (library === undefined ? [] : [[libraryName(library), size]])),
      ),
      object: tally(
        inputs.map(({ name, library, size }) => [library ? `${libraryName(library)}(${name})` : name, size]),
      ),
      symbol: symbolTally(record.symbols.filter(takesMemory)),
    },
  };
}
