// The small change of plain sentences. It works on byte strings and on ordinary text alike.

import { shortPath } from '../../base/paths';

export const code = (text: string): string => `\`${text}\``;

export { bytes, counted } from '../../base/text';

/** `libc.a(puts.o)`, without the long way to the library. */
export const shortName = (name: string, library: string | undefined): string =>
  library === undefined ? name : `${shortPath(library)}(${name})`;

/** `a, b and c`, or `a, b and 7 more`. */
export function listed(items: readonly string[], most = 4, conjunction = 'and'): string {
  const shown = items.length > most ? [...items.slice(0, most - 1), `${items.length - most + 1} more`] : items;
  return shown.length < 2 ? shown.join('') : `${shown.slice(0, -1).join(', ')} ${conjunction} ${shown.at(-1)}`;
}

/** Joins sentences, and leaves out those that do not apply. */
export const sentences = (...all: (string | false | undefined)[]): string => all.filter(Boolean).join(' ');

/** What a statement means and did, and what may surprise in it. */
export interface Telling {
  says: string;
  notes?: (string | false | undefined)[];
}
