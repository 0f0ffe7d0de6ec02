// How a run ended, in words, with what it printed and what tsld's start-up checks find in the same link.

import type { Diagnostic } from '../../../base/diagnostic';
import { hex, toUnicode } from '../../../base/text';
import { type Child, h, prose } from '../../../report/page/dom';
import { count, plural } from '../../../report/page/format';
import { messageList } from '../../../report/page/messages';
import type { Fault } from '../../board/board';
import type { Ending, Run } from '../../board/run';
import type { Program } from '../../code/program';
import type { View } from '..';

type Tone = 'good' | 'bad' | 'plain';

/** Its name if it has one, in `backticks`. */
export function placeOf(program: Program, address: number): string {
  const name = program.nameOf(BigInt(address));
  return name === undefined ? `\`${hex(address)}\`` : `\`${name}\``;
}

const ENDINGS: Record<Ending, [title: string, tone: Tone, says: (place: string, run: Run) => string]> = {
  exit: ['It ran to its end', 'good', (_, { steps }) => `That took ${count(steps)} instructions.`],
  sleep: ['It went to sleep', 'plain', (place) => `At ${place} it waits for an interrupt, and this board has none.`],
  loop: ['Endless loop', 'plain', (place) => `It goes round at ${place}, and nothing changes any more.`],
  device: ['It waits for a device', 'plain', (place) => `It keeps reading one at ${place}. This board has no devices.`],
  limit: ['Still running', 'plain', (place, { steps }) => `It was stopped at ${place}, after ${count(steps)} steps.`],
  unsupported: [
    'It needs a later core',
    'plain',
    (place) => `The program is not built for a Cortex-M0, which cannot carry out the instruction at ${place}.`,
  ],
  lockup: ['Lock-up', 'bad', () => 'So the core has stopped for good.'],
};

function summary(run: Run, program: Program, hasFindings: boolean): [title: string, tone: Tone, text: string] {
  const { ends, fault, lockUp, lostWrite, junkRead, address } = run;
  const [title, tone, says] = ENDINGS[ends];
  const cause = ({ address, why, step }: Fault): string =>
    `${step === 0 ? 'at its very first address,' : 'at'} ${placeOf(program, address)}: ${why}.`;
  const text = [
    fault && `It faulted ${cause(fault)}`,
    lockUp && lockUp !== fault && `The HardFault vector led to another fault, ${cause(lockUp)}`,
    says(placeOf(program, address), run),
    junkRead && `It read \`${junkRead}\` while that held junk.`,
    lostWrite !== undefined && `It wrote to ${placeOf(program, lostWrite)} in flash, which stayed as it was.`,
  ];
  const isFaulty = fault !== undefined && lockUp === undefined;
  const isSuspect = ends === 'exit' && hasFindings;
  return [
    isFaulty ? 'Hard fault' : isSuspect ? `${title}, but not soundly` : title,
    isFaulty || hasFindings ? 'bad' : tone,
    text.filter(Boolean).join(' '),
  ];
}

/** Junk is not valid text, and must not move the cursor. */
export const readable = (printed: string): string =>
  toUnicode(printed).replace(/[\0-\x08\x0b-\x1f\x7f-\xa0\xad]/g, '�');

/** The page's linker checks start-up only when it is asked to, so the link is made once more. */
async function findingsFor({ linkWith, draft, outcome }: View): Promise<Diagnostic[]> {
  const isChecked = /--lint\b/.test(draft.command);
  const { diagnostics } = isChecked ? outcome : await linkWith('--lint');
  const others = new Set(isChecked ? [] : outcome.diagnostics.map(({ text }) => text));
  return diagnostics.filter(({ severity, text }) => severity === 'warning' && !others.has(text));
}

export async function verdict(view: View, run: Run, program: Program): Promise<[head: Child, why: Child]> {
  const findings = await findingsFor(view);
  const [first, ...rest] = findings;
  const [title, tone, text] = summary(run, program, findings.length > 0);
  return [
    h(`.run-verdict.${tone}`, { role: 'status' }, h('b', title), h('p', prose(text))),
    first && [
      h('details.run-why', { open: true }, h('summary', 'Why: what the start-up checks find'), messageList([first])),
      rest.length > 0 && h('details.run-why', h('summary', plural(rest.length, 'more finding')), messageList(rest)),
    ],
  ];
}
