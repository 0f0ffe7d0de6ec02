// Each compilation that includes a header file describes its types again, between an N_BINCL and an N_EINCL. The
// output keeps the first such inclusion, and a repeat shrinks to one N_EXCL, by whose text and value a debugger finds
// the first (STAB 5 to 7 of docs/rules/merging.md). Inclusions nest, and each is judged by its own entries alone:
//
//   BINCL a.h   x   BINCL b.h   y   EINCL   z   EINCL        a.h owns x and z; b.h owns y

import { HEADER, N_BINCL, N_EINCL, N_EXCL, type StabTable } from './table';
import type { InputTexts } from './texts';

export interface Inclusion {
  /** Its N_BINCL. */
  readonly start: number;
  readonly own: number[];
  /** What else a repeat loses: its N_EINCL and, if a header comes before that, what it would own from there on. */
  readonly rest: number[];
}

/** By the entry that starts each. */
export function findInclusions(table: StabTable): Map<number, Inclusion> {
  const inclusions = new Map<number, Inclusion>();
  const open: Inclusion[] = [];
  let lastHeader = -1;
  for (let entry = 0; entry < table.count; entry++) {
    const type = table.type(entry);
    const innermost = open.at(-1);
    if (type === HEADER) lastHeader = entry;
    if (type === N_BINCL) {
      const inclusion = { start: entry, own: [], rest: [] };
      inclusions.set(entry, inclusion);
      open.push(inclusion);
    } else if (type === N_EINCL) open.pop()?.rest.push(entry);
    else if (innermost && type !== N_EXCL) (innermost.start > lastHeader ? innermost.own : innermost.rest).push(entry);
  }
  return inclusions;
}

/** A type is named `(file,index)`, and each compilation numbers the files in its own way. */
const FILE_NUMBER = /\(\d+/g;

function checksumOf(content: string): number {
  let sum = 0;
  for (let i = 0; i < content.length; i++) sum = (sum + ((content.charCodeAt(i) << 24) >> 24)) | 0;
  return sum;
}

/** The inclusions that a link has met. */
export class KnownInclusions {
  private readonly known = new Set<string>();

  /** Gives an inclusion its checksum, and shrinks it if it is a repeat. */
  merge({ start, own, rest }: Inclusion, table: StabTable, texts: InputTexts): void {
    const name = texts.textOf(table, start);
    const content = own.map((entry) => texts.textOf(table, entry).replace(FILE_NUMBER, '(')).join('');
    const key = `${name}\0${content}`;
    const isRepeat = this.known.has(key);
    table.rewritten.set(start, { type: isRepeat ? N_EXCL : N_BINCL, value: checksumOf(content) });
    if (isRepeat) for (const entry of own.concat(rest)) table.drop(entry);
    else this.known.add(key);
  }
}
