// The sizes that `tsld-inspect` takes from the pieces of memory, as the report does: those by source file and folder,
// and every group within one region.

import { fail } from '../../base/diagnostic';
import { demangle } from '../../demangle';
import type { Index } from '../answers/lookup';
import { clustersOf, type Label, type Level, levelsOf, piecesOf } from '../answers/pieces';
import { groupedName, type Named, type Sizes, sectionGroups, type Tally, tally } from './sizes';

function tallyBy(index: Index, level: Level, region: number | undefined): Tally | undefined {
  const { files, sections, symbols } = index.record;
  const shown = ({ name, thing }: Label): string =>
    thing?.list === 'files'
      ? groupedName(files[thing.index])
      : thing?.list === 'symbols'
        ? demangle(symbols[thing.index].name)
        : name;
  if (!levelsOf(index).includes(level)) return undefined;
  const pieces = piecesOf(index, region).filter(
    ({ section }) => region !== undefined || sections[section.thing?.index ?? -1].allocated,
  );
  return tally(clustersOf(pieces, level).map((cluster) => [shown(cluster), cluster.size]));
}

export function withSources(sizes: Sizes, index: Index): Sizes {
  const [folder, source] = (['folder', 'source'] as const).map((level) => tallyBy(index, level, undefined));
  return { ...sizes, groups: { ...sizes.groups, folder, source } };
}

function regionNamed({ path, index }: Sizes, name: string): number {
  const names = index?.record.regions.map((region) => region.name) ?? [];
  if (names.includes(name)) return names.indexOf(name);
  const none =
    index && !index.record.fromElf
      ? 'its script has no MEMORY command'
      : 'an ELF file does not hold regions: give the record that `tsld --report=FILE.json` writes';
  return fail('no-such-sizes', `${path}: has no region \`${name}'`, {
    notes: [names.length > 0 ? `its regions are ${names.join(', ')}` : none],
  });
}

/** Each group but `total` adds up to the bytes that the region has used. */
export function withinRegion(sizes: Sizes, name: string): Sizes {
  const region = regionNamed(sizes, name);
  const index = sizes.index as Index;
  const { sections, symbols, regions } = index.record;
  const pieces = piecesOf(index, region);
  const present = clustersOf(pieces, 'section').flatMap(({ thing, size }) =>
    thing ? { ...sections[thing.index], size } : [],
  );
  const aliasSets = clustersOf(pieces, 'symbol').map(({ name, thing, size }): Named[] => {
    if (thing?.list !== 'symbols') return [{ name, size }];
    const set = tally(index.aliasesOf(thing.index).map((i) => [demangle(symbols[i].name), symbols[i].size]));
    return [...set].map(([alias, own], i) => ({ name: alias, size: i === 0 ? size : own }));
  });
  const groups = Object.fromEntries(levelsOf(index).map((level) => [level, tallyBy(index, level, region)]));
  const { total } = sectionGroups(present);
  return { ...sizes, aliasSets, groups: { ...groups, total, region: tally([[name, regions[region].used]]) } };
}
