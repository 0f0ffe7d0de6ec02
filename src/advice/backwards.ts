// `. = 0x400;` inside a section pads up to a fixed place, and so fails once there is too much before it.

import type { Note } from '../base/diagnostic';
import { hex } from '../base/text';
import type { SubjectOf } from '../model/subject';
import { type Contents, type Portion, regionOf, sharesOf } from './contents';
import { tableOf } from './expression';
import { bytes } from './words';

export function backwardsNotes(subject: SubjectOf<'backwards'>, contents: Contents): Note[] {
  const { section, statement, from, to, parts } = subject;
  const { name, vma: address, body } = section;
  const spell = (dot: bigint): string =>
    `${hex(dot)} (${dot < address ? `before ${name}` : `${name} + ${hex(dot - address)}`})`;
  const said = (...texts: string[]): Note[] => texts.map((text) => ({ text }));
  const facts = [
    ...said(`\`.' has reached ${spell(from)}, and this would set it to ${spell(to)}.`),
    ...tableOf(parts.slice(0, -1)),
  ];
  const excess = bytes(from - to);
  const soFar: Portion = {
    section,
    space: 'vma',
    start: address,
    end: from,
    body: body.slice(0, body.indexOf(statement)),
  };
  // An offset limits this section alone. An address limits those before it too.
  if (parts.at(-1)?.value?.section === undefined && to >= address) {
    return [
      ...facts,
      ...said(
        `Inside a section, a number given to \`.' is an offset from the section's start, here ${hex(address)}.`,
        `What comes before this line in ${name} is ${excess} too long. Shorten it, or raise the value.`,
      ),
      ...contents.help([soFar]),
    ];
  }
  const run = contents.leadingUpTo(soFar);
  if (to < (regionOf(soFar)?.origin ?? run[0].start)) {
    const cure = `The value is an address that lies before the section. To place ${name} there, give the address before its colon.`;
    return [...facts, ...said(cure)];
  }
  const portions = run.filter(({ start, end }) => start < end);
  const shares = portions.length > 0 ? `: ${sharesOf(portions)}` : '';
  return [
    ...facts,
    ...said(`What comes before this line is ${excess} too long${shares}. Shorten it, or raise the value.`),
    ...contents.help(portions, run[0].start),
  ];
}
