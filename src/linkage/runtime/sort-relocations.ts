// The loader works faster through sorted relocations. The relative ones come first, and are counted
// in the dynamic section, since they need no look-up. Those for one symbol stand together, so that it
// is looked up once. Those that call an indirect function wait until all else is in place.

import { ascendingOrder } from '../../base/sorting';
import type { RelocationRecord } from '../../elf/relocations';
import { inputsOf } from '../../model/output-section';
import { emitting } from '../../model/phases';
import type { PlacedSections } from '../../model/placement';
import type { InputSection } from '../../model/section';
import type { LoaderRelocations } from '../sections';
import type { Tables } from '../tables';

const [ORDINARY, COPY, INDIRECT, JUMP_SLOT] = [0, 1, 2, 3];

interface Ranked {
  record: RelocationRecord;
  rank: number;
}

/** The tables that make up `.rel.dyn` or `.rela.dyn`; none if it holds anything else. */
function partsOf({ sections, explicitAddends }: Tables, layout: PlacedSections): LoaderRelocations[] {
  // Quirk: of several sections with that name only the first counts, even if it was removed as empty.
  const output = layout.everNamed(explicitAddends ? '.rela.dyn' : '.rel.dyn');
  if (output === undefined) return [];
  const bySection = new Map<unknown, LoaderRelocations>();
  for (const table of sections.relocationTables.values()) bySection.set(table.section, table);
  const parts: LoaderRelocations[] = [];
  let size = 0;
  for (const section of inputsOf(output)) {
    const table = bySection.get(section);
    if (table === undefined || !section.placed) continue;
    parts.push(table);
    size += section.size;
  }
  return size === output.size ? parts : [];
}

/** A symbol's relocations stand where its lowest place would. */
function sortBySymbol(all: Ranked[]): void {
  const lowest = new Map<number, number>();
  for (const { record } of all) {
    lowest.set(record.symbol, Math.min(record.offset, lowest.get(record.symbol) ?? Infinity));
  }
  const group = ({ symbol }: RelocationRecord): number => lowest.get(symbol) as number;
  all.sort(
    ({ rank: first, record: a }, { rank: second, record: b }) =>
      first - second || group(a) - group(b) || a.offset - b.offset || a.symbol - b.symbol,
  );
}

/** Sorts the loader's relocations across their tables. Returns how many are relative. */
export function sortRelocations(tables: Tables, layout: PlacedSections, symbolTypes: readonly number[]): number {
  const { abi, sections } = tables;
  const { types } = abi;
  const parts = partsOf(tables, layout);
  const relative: RelocationRecord[] = [];
  const places: number[] = [];
  const others: Ranked[] = [];
  for (const table of parts) {
    const records = sections.padded(table);
    for (let i = 0; i < records.length; i++) {
      const record = records[i];
      const { type, symbol } = record;
      if (abi.runsLast(table, type, symbol === 0 ? 0 : symbolTypes[symbol])) others.push({ record, rank: INDIRECT });
      else if (type === types.relative) {
        relative.push(record);
        places.push(record.offset);
      } else others.push({ record, rank: type === types.copy ? COPY : type === types.jumpSlot ? JUMP_SLOT : ORDINARY });
    }
  }
  const order = ascendingOrder(places);
  const sorted: RelocationRecord[] = new Array(order.length);
  for (let i = 0; i < order.length; i++) sorted[i] = relative[order[i]];
  sortBySymbol(others);
  for (const { record } of others) sorted.push(record);

  // The PLT's relocations are now the last, and `DT_JMPREL` must find them.
  const plt = sections.relocationsFor('.plt');
  if (parts.includes(plt) && others.filter(({ rank }) => rank === JUMP_SLOT).length === plt.capacity) {
    parts.push(...parts.splice(parts.indexOf(plt), 1));
  }
  const offsets = new Map<InputSection, number>();
  let next = 0;
  for (const table of parts) {
    offsets.set(table.section, next * table.stride);
    table.records = sorted.slice(next, next + table.records.length);
    next += table.records.length;
  }
  const output = parts[0]?.section.output;
  if (output) emitting(output).reordered = offsets;
  return relative.length;
}
