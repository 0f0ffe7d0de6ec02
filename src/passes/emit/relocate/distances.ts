// Where code may shrink, the assembler leaves every branch to the linker, even one within a function. Those are most of
// such a link's relocations, and each is a short distance to a label. They have a loop like those in bulk.ts.

import { TWO_32 } from '../../../base/bytes';
import type { Range, RelocationKind } from '../../../model/relocation-kinds';
import type { Site } from '../../../model/site';
import { ADDRESS, type Destinations, HIGH, LOW, ROW, UNKNOWN } from './destinations';

/** By type: the row of each of `RelocationRules.distances`, or null for a mark. */
export type DistanceRows = readonly (RelocationKind | null | undefined)[];

/** For a little-endian RELA table. Returns the number of the first relocation that is left for others. */
export function applyDistances(
  kinds: DistanceRows,
  destinations: Destinations,
  site: Site,
  first: number,
  size: number,
): number {
  const { rows, file } = destinations;
  const { section, base } = site;
  const { view: table, start, stride, count, wide } = section.relocations;
  const startLow = section.low;
  const startHigh = section.high | 0;
  let i = first;
  for (let at = start + i * stride; i < count; i++, at += stride) {
    const info = table.getInt32(at + (wide ? 8 : 4), true);
    const type = wide ? info : info & 0xff;
    const kind = type >= 0 && type < kinds.length ? kinds[type] : undefined;
    if (kind === null) continue;
    const index = wide ? table.getInt32(at + 12, true) : info >>> 8;
    const offset = table.getInt32(at, true);
    if (kind === undefined || (index | offset) < 0 || index >= file.symbolCount || offset > size - kind.field.size)
      break;
    const A = table.getInt32(at + (wide ? 16 : 8), true);
    if (wide && (table.getInt32(at + 4, true) !== 0 || table.getInt32(at + 20, true) !== A >> 31)) break;
    const row = ROW * index;
    if ((rows[row] === UNKNOWN ? destinations.find(index) : rows[row]) !== ADDRESS) break;

    const halves = wide ? (rows[row + HIGH] - startHigh) | 0 : 0;
    const distance = halves * TWO_32 + (rows[row + LOW] >>> 0) + A - startLow - offset;
    const { min, max } = kind.range as Range;
    if (distance < min || distance > max || distance & ((kind.align ?? 1) - 1)) break;
    site.at = base + offset;
    kind.field.write(site, distance | 0);
  }
  return i;
}
