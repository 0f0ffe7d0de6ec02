// Where the records that stay go (SIZE 1 to 4). An unwinder walks from record to record by their lengths, and stops at a
// length of zero. So there may be no gaps: what alignment leaves over, in an input or after it, joins the record before.

import { alignUp } from '../../../base/bytes';
import { countWhile } from '../../../base/search';
import type { OutputSection } from '../../../model/output-section';
import { selecting, sizing } from '../../../model/phases';
import { EXCLUDED, type InputSection } from '../../../model/section';
import { type Choice, growthOf, type KeptCie } from './choose';
import { CIE, type FrameRecord, LENGTH_SIZE } from './records';

/** An edited input. */
export interface Arrangement {
  readonly choice: Choice;
  /** The new offset of each record that stays. */
  readonly starts: readonly number[];
  /** Before the padding of SIZE 3. */
  readonly size: number;
  /** LABEL 5. */
  readonly disturbed: boolean;
}

export interface FrameLayout {
  readonly arrangements: ReadonlyMap<InputSection, Arrangement>;
  /** The new offset of each CIE that stays, in its own section. */
  readonly cieStarts: ReadonlyMap<KeptCie, number>;
}

/** Gives the inputs their sizes, and takes out those that are not needed. */
export function layOut(output: OutputSection, choices: readonly Choice[]): FrameLayout {
  const arrangements = new Map<InputSection, Arrangement>();
  const cieStarts = new Map<KeptCie, number>();
  for (const choice of choices) arrangements.set(choice.section, arrange(choice, cieStarts));

  let recordsFollow = false;
  for (let i = output.inputs.length - 1; i >= 0; i--) {
    const section = output.inputs[i];
    const arrangement = arrangements.get(section);
    const size = arrangement?.size ?? section.size;
    const hasRecords = size > LENGTH_SIZE;
    if (arrangement) sizing(section).resize(hasRecords && recordsFollow ? alignUp(size, output.alignment) : size);
    if (size === 0 && !recordsFollow) selecting(section).flags |= EXCLUDED;
    recordsFollow ||= hasRecords;
  }
  return { arrangements, cieStarts };
}

function arrange(choice: Choice, cieStarts: Map<KeptCie, number>): Arrangement {
  const { kept, cies, section } = choice;
  const starts: number[] = [];
  let end = 0;
  let moved = false;
  for (let i = 0; i < kept.length; i++) {
    const record = kept[i];
    const start = alignUp(end, record.alignment);
    starts.push(start);
    if (record.kind === CIE) cieStarts.set(cies[record.index] as KeptCie, start);
    moved ||= start !== record.start;
    end = start + record.size + growthOf(choice, record);
  }
  const size = alignUp(end, 4);
  return { choice, starts, size, disturbed: moved || size !== section.size };
}

/** The index of the last record that starts at or before an offset in the input, or -1. */
export const indexAt = (records: readonly FrameRecord[], offset: number): number =>
  countWhile(records, ({ start }) => start <= offset) - 1;
