// The layout as it stood after some step of the script. The link ran to its end; this replays the
// record's steps, and works nothing out for itself.

import type { Hex, LinkRecord } from '../explain/record';

export interface Moment {
  dot: Hex;
  /** By region. */
  cursors: Hex[];
  /** The sections begun so far: how large each is by now, and the steps of its body that have run. */
  sections: Map<number, { size: number; steps: number[] }>;
  /** The section whose closing brace has not been reached. */
  open: number | undefined;
  /** The steps that have given a symbol a value outside any section. */
  assignments: number[];
}

/** Leaves out the steps by which the linker adds debug sections and the like, which are no part of the lesson. */
export function walkOf(record: LinkRecord): LinkRecord {
  const steps = record.steps.filter(
    ({ span, section }) => span || section === undefined || record.sections[section].allocated,
  );
  return { ...record, steps };
}

export function momentAfter(record: LinkRecord, stepCount: number): Moment {
  const cursors = record.regions.map(({ origin }) => origin);
  const moment: Moment = { dot: '0x0', cursors, sections: new Map(), open: undefined, assignments: [] };
  for (const [index, step] of record.steps.slice(0, stepCount).entries()) {
    if (step.dot) moment.dot = step.dot[1];
    for (const { region, after } of step.cursors ?? []) cursors[region] = after;
    if (step.section === undefined) {
      if (step.kind === 'assign' && step.symbol !== '.' && step.value !== undefined) moment.assignments.push(index);
      continue;
    }
    const { address, size } = record.sections[step.section];
    const progress = moment.sections.get(step.section) ?? { size: 0, steps: [] };
    moment.sections.set(step.section, progress);
    moment.open = step.kind === 'section-end' ? undefined : step.section;
    if (step.kind === 'section-end') progress.size = size;
    else if (step.kind !== 'section') {
      progress.size = Math.min(Math.max(Number(BigInt(moment.dot) - BigInt(address)), 0), size);
      progress.steps.push(index);
    }
  }
  return moment;
}
