// The loader works faster through sorted relocations. The relative ones come first, and are counted
// in the dynamic section, since they need no look-up. Those for one symbol stand together, so that it
// is looked up once. Those that call an indirect function wait until all else is in place.

import type { RelocationRecord } from '../../elf/relocations';
import type { Layout } from '../../place/layout';
import { inputsOf } from '../../place/output-section';
import type { LoaderRelocations } from '../sections';
import type { Tables } from '../tables';

const [RELATIVE, ORDINARY, COPY, INDIRECT, JUMP_SLOT] = [0, 1, 2, 3, 4];

/** Sorts `.rel.dyn` or `.rela.dyn`, if it holds nothing but the linker's tables. Returns how many are relative. */
export function sortRelocations(tables: Tables, layout: Layout, symbolTypes: readonly number[]): number {
  const { abi, sections } = tables;
  const output = layout.named(tables.explicitAddends ? '.rela.dyn' : '.rel.dyn');
  const bySection = new Map([...sections.relocationTables.values()].map((table) => [table.section, table]));
  const inputs = output ? inputsOf(output).filter(({ placed }) => placed) : [];
  const parts = inputs.flatMap((section) => bySection.get(section) ?? []);
  if (parts.reduce((size, { section }) => size + section.size, 0) !== output?.size) return 0;

  const rankOf = (table: LoaderRelocations, { type, symbol }: RelocationRecord): number => {
    if (abi.runsLast(table, type, symbolTypes[symbol] ?? 0)) return INDIRECT;
    return type === abi.types.relative
      ? RELATIVE
      : type === abi.types.copy
        ? COPY
        : type === abi.types.jumpSlot
          ? JUMP_SLOT
          : ORDINARY;
  };
  const all = parts.flatMap((table) =>
    Array.from({ length: table.capacity }, (_, i) => {
      const record = table.records[i] ?? { offset: sections.placeOfZero(table.section), type: 0, symbol: 0, addend: 0 };
      return { record, rank: rankOf(table, record) };
    }),
  );
  // A symbol's relocations stand where its lowest place would.
  const lowest = new Map<number, number>();
  for (const { record, rank } of all) {
    if (rank !== RELATIVE) lowest.set(record.symbol, Math.min(record.offset, lowest.get(record.symbol) ?? Infinity));
  }
  const group = ({ symbol }: RelocationRecord): number => lowest.get(symbol) ?? 0;
  all.sort(
    ({ rank: first, record: a }, { rank: second, record: b }) =>
      first - second || group(a) - group(b) || a.offset - b.offset || a.symbol - b.symbol,
  );

  // The PLT's relocations are now the last, and `DT_JMPREL` must find them.
  const plt = sections.relocationsFor('.plt');
  const movesPlt = parts.includes(plt) && all.filter(({ rank }) => rank === JUMP_SLOT).length === plt.capacity;
  let next = 0;
  for (const table of movesPlt ? [...parts.filter((part) => part !== plt), plt] : parts) {
    table.section.offset = next * table.stride;
    table.records = all.slice(next, next + table.capacity).map(({ record }) => record);
    next += table.capacity;
  }
  return all.filter(({ rank }) => rank === RELATIVE).length;
}
