// The small pieces of wording that advice and lints share.

import type { Note, Place } from '../base/diagnostic';
import type { OutputSection } from '../model/output-section';
import { BUILT_IN_SCRIPT, placeOf } from '../script/place';
import type { Span } from '../script/syntax';

export { bytes, counted } from '../base/text';

/** The first few, and how many are left out. */
export function listed(items: readonly string[], most = 3): string {
  const shown = items.length > most ? [...items.slice(0, most), `${items.length - most} more`] : items;
  return shown.length < 2 ? shown.join('') : `${shown.slice(0, -1).join(', ')} and ${shown.at(-1)}`;
}

/** Indented rows, with their columns lined up. Those in `right` are set flush right. */
export function columns(rows: readonly string[][], right: readonly number[] = []): string {
  const width = (i: number): number => Math.max(...rows.map((row) => row[i]?.length ?? 0));
  const cell = (text: string, i: number): string =>
    right.includes(i) ? text.padStart(width(i)) : text.padEnd(width(i));
  return rows.map((row) => `  ${row.map(cell).join('  ')}`.trimEnd()).join('\n');
}

export const shortened = (text: string, most = 48): string =>
  text.length > most ? `${text.slice(0, most - 3)}...` : text;

const MAX_SPELLED = 2000;

/** A stretch of a script as it is written, on one line. */
export const spelled = ({ source, start, end }: Span): string =>
  shortened(source.text.slice(start, end), MAX_SPELLED).replace(/\s+/g, ' ');

/** The user did not write it, and cannot change it. */
export const isBuiltIn = (place: Place | undefined): boolean => place?.file === BUILT_IN_SCRIPT;

/** Undefined for what the command line or the linker itself said. */
export const scriptPlace = (span: Span | undefined): Place | undefined =>
  span?.source.text ? placeOf(span) : undefined;

/** A section's name in its script. */
export function headOf({ spec, name }: OutputSection): Place | undefined {
  const place = scriptPlace(spec.span);
  return place && { ...place, length: Math.min(place.length ?? 1, name.length) };
}

export const noteAt = (place: Place | undefined, text: string): Note => (place ? { text, place } : { text });

/** Whether two names differ as by a slip of the hand: in case, in leading underscores, or in a letter or two. */
export function isSlip(first: string, second: string): boolean {
  if (Math.abs(first.length - second.length) > 2) return false;
  const [a, b] = [first, second].map((name) => name.toLowerCase().replace(/^_+/, ''));
  if (a === b) return true;
  const shortest = Math.min(a.length, b.length);
  let head = 0;
  while (head < shortest && a[head] === b[head]) head++;
  let tail = 0;
  while (head + tail < shortest && a[a.length - 1 - tail] === b[b.length - 1 - tail]) tail++;
  const [x, y] = [a, b].map((name) => name.slice(head, name.length - tail));
  const swapped = x.length === 2 && y === x[1] + x[0];
  // Two changed letters make another word too often: getchar and putchar.
  const most = shortest >= 8 && (x === '' || y === '') ? 2 : 1;
  return shortest >= 3 && (swapped || Math.max(x.length, y.length) <= most);
}
