// What `--explain` says of relaxations: each one in a function or an input section, and totals for anything larger.

import { hex } from '../base/text';
import { groupBy } from './answers/lookup';
import type { Page } from './page';
import type { LinkRecord, RecordRelaxation } from './record';
import { bytes, code, counted, sentences } from './words/phrases';

const MOST_LISTED = 20;

const savedBy = (all: readonly RecordRelaxation[]): number =>
  all.reduce((sum, { before, size }) => sum + before.length / 2 - size, 0);

export const addressOf = ({ inputs }: LinkRecord, { input, offset }: RecordRelaxation): bigint =>
  BigInt(inputs[input].address ?? 0) + BigInt(offset);

/** `subject` ends the words "in …". With `most` 0, only the totals are given. */
export function printRelaxations(
  record: LinkRecord,
  page: Page,
  subject: string,
  isWanted: (relaxation: RecordRelaxation) => boolean,
  most = MOST_LISTED,
): void {
  const all = record.relaxations?.filter(isWanted) ?? [];
  if (all.length === 0) return;
  const kinds = [...groupBy(all, ({ kind }) => kind)].map(([kind, some]) => `${some.length} ${kind}`);
  const saved = savedBy(all);
  page.paragraph(
    sentences(
      `The linker made ${counted(all.length, 'relaxation')} in ${subject} (${kinds.join(', ')}).`,
      saved > 0 && `That saves ${bytes(saved)}.`,
    ),
  );
  for (const relaxation of all.slice(0, most)) {
    const { was, became, size, why } = relaxation;
    const change = size === 0 ? 'was deleted' : `became ${code(became)}`;
    page.paragraph(`${hex(addressOf(record, relaxation))}: ${code(was)} ${change}, as ${why}.`, '  ');
  }
  if (most > 0 && all.length > most) page.paragraph(`${code('--explain=relaxations')} lists them all.`, '  ');
}
