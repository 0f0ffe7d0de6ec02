// Two sections overlap because two parts of the script each chose an address without the other in
// mind. So for each section we say what chose its address.

import type { Note } from '../base/diagnostic';
import { hex } from '../base/text';
import type { OutputSection } from '../model/output-section';
import type { Plan } from '../model/plan';
import type { Region } from '../model/region';
import type { Space, SubjectOf } from '../model/subject';
import { type Contents, sharesOf, whole } from './contents';
import { bytes, headOf, noteAt, scriptPlace } from './words';

export function overlapNotes({ space, lower, upper }: SubjectOf<'overlap'>, contents: Contents): Note[] {
  const { plan } = contents.inputs;
  const end = lower[space] + BigInt(lower.size);
  const shared = Math.min(Number(end - upper[space]), upper.size);
  const copied = [lower, upper].some(({ vma: address, lma: loadAddress }) => address !== loadAddress);
  const meaning = !copied ? '' : space === 'vma' ? ' when the program runs (VMA)' : ' where they are stored (LMA)';
  return [
    { text: `They share ${bytes(shared)} from ${hex(upper[space])}${meaning}.` },
    reasonFor(lower, space, plan),
    reasonFor(upper, space, plan),
    { text: cure(space, lower, upper, end) },
    ...(hasGrownInto(lower, upper, space) ? growthNotes(lower, upper, space, contents) : []),
  ];
}

const isPinned = ({ spec }: OutputSection, space: Space): boolean =>
  spec.address !== undefined || (space === 'lma' && spec.loadAddress !== undefined);

/** A section at a fixed address is a limit to those below it. */
const hasGrownInto = (lower: OutputSection, upper: OutputSection, space: Space): boolean =>
  lower[space] < upper[space] && isPinned(upper, space) && !lower.isOrphan;

function growthNotes(lower: OutputSection, upper: OutputSection, space: Space, contents: Contents): Note[] {
  const last = whole(lower, space);
  const run = contents.leadingUpTo(last);
  const first = run.findLastIndex(({ section }) => isPinned(section, space));
  const portions = run.slice(Math.max(first, 0));
  const text = `What lies below ${upper.name} is ${bytes(last.end - upper[space])} too long: ${sharesOf(portions)}.`;
  return [{ text }, ...contents.help(portions, portions[0].start)];
}

function regionOf(section: OutputSection, space: Space): Region | undefined {
  const stored = space === 'lma' && section.vma !== section.lma;
  const region = stored ? section.loadRegion : section.region;
  return region?.isDefault ? undefined : region;
}

function reasonFor(section: OutputSection, space: Space, plan: Plan): Note {
  const { name, spec, orphanAfter } = section;
  const at = hex(section[space]);
  const region = regionOf(section, space);
  if (space === 'lma' && spec.loadAddress)
    return noteAt(scriptPlace(spec.loadAddress.span), `${name} is stored at ${at} because of this AT`);
  const stored = space === 'lma' && section.vma !== section.lma;
  if (spec.address && !stored) {
    const place = scriptPlace(spec.address.span);
    return noteAt(place, `${name} is given the address ${at} ${place ? 'here' : 'on the command line'}`);
  }
  if (section.isOrphan) {
    const place = section.inputs[0] && { object: section.inputs[0].file.name };
    return noteAt(
      place,
      `${name} is an orphan: no rule mentions it, so the linker put it ${orphanAfter ? `after ${orphanAfter.name}` : `at ${at}`}`,
    );
  }
  if (region)
    return noteAt(
      headOf(section),
      `${name} ${stored ? 'is stored at' : 'takes'} the next free address of ${region.name}, ${at}`,
    );
  if (stored)
    return noteAt(
      headOf(section),
      `${name} has no AT, so it is stored as far from its address as the section before it is`,
    );
  for (let before = plan.statements.previous(section); before; before = plan.statements.previous(before)) {
    if (before.kind === 'assign' && before.name === '.')
      return noteAt(scriptPlace(before.span), `${name} starts at ${at}, where this leaves \`.'`);
    if (before.kind === 'section' && before.exists && !before.removed && before.takesRoom)
      return noteAt(headOf(section), `${name} follows ${before.name}, at ${at}`);
  }
  return noteAt(headOf(section), `${name} comes first and is given no address, so it starts at ${at}`);
}

function cure(space: Space, lower: OutputSection, upper: OutputSection, end: bigint): string {
  const orphan = [upper, lower].find(({ isOrphan, spec }) => isOrphan && !spec.address);
  if (orphan) return `Give ${orphan.name} a rule in the script, such as \`*(${orphan.name})\`, or put it in /DISCARD/.`;
  const [a, b] = [lower, upper].map((section) => regionOf(section, space));
  if (a && b && a !== b && a.origin < b.origin + b.length && b.origin < a.origin + a.length)
    return `The regions ${a.name} and ${b.name} overlap. Change their ORIGIN or LENGTH in MEMORY.`;
  const fixed = space === 'lma' ? [lower, upper].find(({ spec }) => spec.loadAddress) : undefined;
  const region = a ?? b;
  if (fixed && region)
    return `AT(...) takes no room from a region. Write \`AT>${region.name}\` after the closing brace of ${fixed.name} instead.`;
  return `Move ${upper.name} to ${hex(end)} or later, or make ${lower.name} smaller.`;
}
