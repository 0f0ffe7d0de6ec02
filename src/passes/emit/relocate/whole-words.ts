// Where operands are whole words, a 64-bit target's code is relocated as its data is: an address, or a distance from
// the place, goes into four or eight bytes. Those relocations have a loop like the ones in bulk.ts.

import { TWO_32 } from '../../../base/bytes';
import { FROM_PLACE, IN_DOUBLE_WORD, IN_SIGNED_WORD } from '../../../model/relocation-kinds';
import type { Site } from '../../../model/site';
import { ADDRESS, type Destinations, END_PIECE, FIRST_PIECE, HIGH, LOW, MERGED, ROW, UNKNOWN } from './destinations';

/** For a little-endian ELF64 RELA table. `forms` is `RelocationRules.wholeWords`. Returns the first that is left for others. */
export function applyWholeWords(
  forms: Uint8Array,
  destinations: Destinations,
  { section, view, base }: Site,
  first: number,
  size: number,
): number {
  const { rows, file } = destinations;
  const { view: table, start, stride, count } = section.relocations;
  const startLow = section.low;
  const startHigh = section.high | 0;
  let i = first;
  for (let at = start + i * stride; i < count; i++, at += stride) {
    const type = table.getInt32(at + 8, true);
    const form = type >= 0 && type < forms.length ? forms[type] : 0;
    const offset = table.getInt32(at, true);
    const index = table.getInt32(at + 12, true);
    if (form === 0 || (index | offset) < 0 || index >= file.symbolCount || table.getInt32(at + 4, true) !== 0) break;
    if (offset > size - (form & IN_DOUBLE_WORD ? 8 : 4)) break;
    const row = ROW * index;
    const kind = rows[row] === UNKNOWN ? destinations.find(index) : rows[row];
    let A = table.getInt32(at + 16, true);
    let high = table.getInt32(at + 20, true);
    if (kind === MERGED) {
      const piece = rows[row + FIRST_PIECE] + A;
      A = A >= 0 && high === 0 && piece < rows[row + END_PIECE] ? destinations.pieces[piece] - 1 : -1;
      if (A < 0) break;
    } else if (kind !== ADDRESS) break;

    const sum = (rows[row + LOW] >>> 0) + (A >>> 0) - (form & FROM_PLACE ? startLow + offset : 0);
    const low = sum | 0;
    high = (high + rows[row + HIGH] - (form & FROM_PLACE ? startHigh : 0) + Math.floor(sum / TWO_32)) | 0;
    if (form & IN_DOUBLE_WORD) view.setInt32(base + offset + 4, high, true);
    else if (high !== (form & IN_SIGNED_WORD ? low >> 31 : 0)) break;
    view.setInt32(base + offset, low, true);
  }
  return i;
}
