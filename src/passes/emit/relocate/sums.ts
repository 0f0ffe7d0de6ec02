// Where code may shrink, each length in debug information is a pair of relocations: one adds a label to a field, and
// the next subtracts another. They are most of such a link's relocations, so they have a loop like those in bulk.ts.

import type { Relocations } from '../../../elf/relocations';
import { ADDRESS, type Destinations, HIGH, LOW, ROW, UNKNOWN } from './destinations';

/** For a RELA table. `sums` is `RelocationRules.sums`. Returns the number of the first relocation that is left for others. */
export function applySums(
  sums: Int8Array,
  destinations: Destinations,
  relocations: Relocations,
  first: number,
  view: DataView,
  base: number,
  size: number,
): number {
  const { rows, file } = destinations;
  const { view: table, stride, count, little, wide } = relocations;
  const low = wide && !little ? 4 : 0;
  const high = 4 - low;
  let i = first;
  for (let record = relocations.start + i * stride; i < count; i++, record += stride) {
    const info = table.getInt32(record + (wide ? 8 + low : 4), little);
    const type = wide ? info : info & 0xff;
    const form = type >= 0 && type < sums.length ? sums[type] : 0;
    if (form === 0) break;
    const index = wide ? table.getInt32(record + 8 + high, little) : info >>> 8;
    const offset = table.getInt32(record + low, little);
    const width = form < 0 ? -form : form;
    if ((index | offset) < 0 || index >= file.symbolCount || offset > size - width) break;
    if (table.getInt32(record + (wide ? 16 + low : 8), little) !== 0) break;
    if (wide && (table.getInt32(record + 16 + high, little) | table.getInt32(record + high, little)) !== 0) break;
    const row = ROW * index;
    if ((rows[row] === UNKNOWN ? destinations.find(index) : rows[row]) !== ADDRESS) break;
    const at = base + offset;
    const term = form < 0 ? -rows[row + LOW] : rows[row + LOW];
    if (width === 2) view.setInt16(at, view.getInt16(at, little) + term, little);
    else if (width === 4) view.setInt32(at, view.getInt32(at, little) + term, little);
    else if (width === 1) view.setInt8(at, view.getInt8(at) + term);
    else if (!wide) break;
    else addDoubleWord(view, at, little, Math.sign(form), rows[row + LOW] >>> 0, rows[row + HIGH]);
  }
  return i;
}

function addDoubleWord(view: DataView, at: number, little: boolean, sign: number, low: number, high: number): void {
  const [lowAt, highAt] = little ? [at, at + 4] : [at + 4, at];
  const sum = view.getUint32(lowAt, little) + sign * low;
  view.setUint32(lowAt, sum, little);
  view.setInt32(highAt, view.getInt32(highAt, little) + sign * high + Math.floor(sum / 2 ** 32), little);
}
