// Which regions a thing takes room in. Variables with first values are in two: one where they run, and one where they are stored.

import { type Extent, extentsOf, regionAt, sectionsInMemory } from '../extents';
import { groupBy, type Index, inputsOfThing, type Thing } from './lookup';

/** By region, in order of address. The region's cursor cannot tell this: see region-contents.ts. */
function extentsByRegion({ record }: Index): Extent[][] {
  const { sections, steps, regions } = record;
  const ends = steps.filter(({ kind }) => kind === 'section-end');
  return regions.map((_, index) => {
    const shown = new Set(sectionsInMemory(record));
    for (const { section, cursors, dot } of ends) {
      if (section === undefined || sections[section].size === 0) continue;
      // `.` goes back to the start of `.tbss`, which takes no room. An `(INFO)` section with bytes does take some.
      if (dot?.[1] === sections[section].address) shown.delete(section);
      else if (cursors?.some(({ region }) => region === index)) shown.add(section);
    }
    const sizes = [...shown].map((i) => [i, sections[i].size] as const);
    return extentsOf(record, sizes).filter(({ region }) => region === index);
  });
}

export const extentsIn = (index: Index, region: number): Extent[] => index.table(extentsByRegion)[region];

function regionsBySection(index: Index): Map<number | undefined, number[]> {
  const bySection = groupBy(index.table(extentsByRegion).flat(), ({ section }) => section);
  return new Map(
    [...bySection].map(([section, all]) => [section, [...new Set(all.map(({ region }) => region as number))]]),
  );
}

export function regionsOf(index: Index, thing: Thing): number[] {
  const { record } = index;
  const { list, index: at } = thing;
  const ofSection = (section: number | undefined): number[] => index.table(regionsBySection).get(section) ?? [];
  if (list === 'regions') return [at];
  if (list === 'sections') return ofSection(at);
  if (list === 'files') return [...new Set(index.inputsOf(at).flatMap((i) => ofSection(record.inputs[i].section)))];
  if (list === 'steps' && record.steps[at].kind === 'region')
    return [...record.regions.keys()].filter((i) => record.regions[i].step === at);
  const address = list === 'symbols' && record.symbols[at].input === undefined && record.symbols[at].address;
  if (!address) return ofSection(record[list][at].section);
  // A symbol of the script often marks an end, as the top of the stack does.
  const region = regionAt(record, BigInt(address)) ?? regionAt(record, BigInt(address) - 1n);
  return region === undefined ? [] : [region];
}

/** The bytes that a symbol, an input or output section or a file has in a region, or in all of memory. */
export function bytesIn(index: Index, thing: Thing, region?: number): number {
  const { list, index: at } = thing;
  const isThere = (each: Thing): boolean => region === undefined || regionsOf(index, each).includes(region);
  if (list === 'symbols' || list === 'sections') return isThere(thing) ? index.record[list][at].size : 0;
  return inputsOfThing(index, thing).reduce(
    (sum, input) => sum + (isThere({ list: 'inputs', index: input }) ? index.inputSize(input) : 0),
    0,
  );
}
