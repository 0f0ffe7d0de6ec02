// A file has one `.opd` for all its functions, so a function that is discarded leaves its descriptor behind. The
// linker takes those out (OPD 3 to 6 of docs/rules/powerpc64.md). Nothing says where a descriptor ends, so each table
// is first parsed by its relocations, and only one that parses is rewritten:
//
//   ADDR64  TOC  -      ADDR64  TOC      ADDR64  TOC  ADDR64
//   └─ 24 bytes ─┘      └ 16 bytes ┘     └──── 24 bytes ────┘

import { countWhile } from '../../base/search';
import type { LinkFacts } from '../../model/link-facts';
import type { ObjectFile } from '../../model/object';
import { DROPPED, OffsetMap } from '../../model/offset-map';
import type { Section } from '../../model/output-section';
import { resolving, sizing } from '../../model/phases';
import { Referent } from '../../model/referent';
import { Rewriter } from '../../model/rewrite';
import { InputSection } from '../../model/section';
import { ADDR64, TOC } from './numbers';

const SHORT = 16;
const FULL = 24;
const IRREGULAR = '.opd is not a regular array of opd entries';

interface Descriptor {
  readonly start: number;
  readonly length: number;
  /** Where the link has its code. */
  readonly home: Section;
  readonly isLost: boolean;
}

/** The descriptors of a regular table, or else its first fault. */
function parse(table: InputSection): Descriptor[] | string {
  const { file, relocations } = table;
  const { count } = relocations;
  const descriptors: Descriptor[] = [];
  const referent = new Referent();
  for (let i = 0, start = 0; i < count; ) {
    if (i + 1 === count || relocations.offset(i + 1) !== relocations.offset(i) + 8) return IRREGULAR;
    const [first, second] = [relocations.type(i), relocations.type(i + 1)];
    if (first !== ADDR64 || second !== TOC)
      return `unexpected reloc type ${first === ADDR64 ? second : first} in .opd section`;
    if (relocations.offset(i) !== start) return IRREGULAR;
    const home = referent.ofRelocation(table, i).section;
    if (home === undefined) return `undefined sym \`${file.symbolName(relocations.symbol(i))}' in .opd section`;

    i += 2;
    // The next relocation is on the third word, unless it starts a pair of its own.
    const startsPair = i + 1 < count && relocations.type(i + 1) === TOC;
    if (i < count && relocations.offset(i) < start + FULL && !startsPair) i++;
    const length = (i < count ? relocations.offset(i) : table.size) - start;
    if ((length !== SHORT && length !== FULL) || start + length > table.size) return IRREGULAR;
    const isLost = !(home instanceof InputSection) || home.file !== file || home.discarded;
    descriptors.push({ start, length, home, isLost });
    start += length;
  }
  return descriptors;
}

function closeUp(table: InputSection, descriptors: readonly Descriptor[], grows: boolean): OffsetMap {
  const map = new OffsetMap(table.size);
  for (const { start, length, isLost } of descriptors) {
    if (isLost) continue;
    map.keep(start, length);
    if (grows) map.newSize += FULL - length;
  }
  return map;
}

/** Returns the local symbols that went with their descriptors. */
function rewrite(table: InputSection, descriptors: readonly Descriptor[], map: OffsetMap): Set<number> {
  const dropped = new Set<number>();
  const { originalSize, size } = table;
  new Rewriter(table.file, [table]).rewrite(table, map, {
    keepsSizes: true,
    reference(record, { global, offset }) {
      if (offset < 0 || offset >= size) return true;
      const isLost = map.byteAt(offset) === DROPPED;
      if (isLost && global === undefined) record.symbol = 0;
      return isLost;
    },
    symbol(index, { global, value }) {
      if (value >= size) return true;
      const { isLost, home } = descriptors[countWhile(descriptors, ({ start }) => start <= value) - 1];
      if (isLost && global) resolving(global).moveTo(home, 0);
      else if (isLost) dropped.add(index);
      return isLost;
    },
    removesRelocations: true,
  });
  // The map shows only the new size.
  sizing(table).originalSize = originalSize;
  return dropped;
}

function addThirdWord(table: InputSection): void {
  const bytes = new Uint8Array(table.size + 8);
  bytes.set(table.data.subarray(0, table.size));
  sizing(table).setData(bytes);
  sizing(table).size = bytes.length;
}

/** With `grows`, every descriptor gets its third word. Returns the local symbols that are dropped. */
export function editTables(
  tables: readonly InputSection[],
  { diagnostics, options }: LinkFacts,
  grows: boolean,
): Map<ObjectFile, Set<number>> {
  const dropped = new Map<ObjectFile, Set<number>>();
  let endsShort: InputSection | undefined;
  for (const table of tables) {
    if (table.discarded || table.relocations.count === 0) continue;
    const descriptors = parse(table);
    if (typeof descriptors === 'string') {
      diagnostics.warn('irregular-descriptors', `${table.file.name}: ${descriptors}`);
      endsShort = table;
      continue;
    }
    endsShort = !grows && descriptors.at(-1)?.length === SHORT ? table : undefined;
    if (descriptors.some(({ isLost, length }) => isLost || (grows && length === SHORT)))
      dropped.set(table.file, rewrite(table, descriptors, closeUp(table, descriptors, grows)));
  }
  if (endsShort && options.kind !== 'relocatable') addThirdWord(endsShort);
  return dropped;
}
