// The wording that the checks of start-up share.

import { headOf, isBuiltIn, listed, noteAt, scriptPlace, spelled } from '../../advice/words';
import type { Note, Place } from '../../base/diagnostic';
import { hex } from '../../base/text';
import { placeIn } from '../../model/object';
import { GENERATED, type InputSection } from '../../model/section';
import type { Identified } from '../findings';
import { hasOwnSections, type Image } from './image';
import type { Use } from './markers';
import type { Range } from './ranges';

export const quoted = (name: string): string => `\`${name}'`;
export const nameOf = ({ name, file, flags }: InputSection): string =>
  flags & GENERATED ? name : `${name} of ${file.name}`;
export const placeOfUse = (use: Use | undefined): Place | undefined => scriptPlace(use?.span);
export const isOrphan = ({ rule }: InputSection): boolean => rule?.syntax === undefined;

/** The rule that placed it, or else its file. */
export const placeOfInput = ({ rule, file, output, flags }: InputSection): Place | undefined =>
  scriptPlace(rule?.syntax?.span) ?? (flags & GENERATED ? output && headOf(output) : { object: file.name });

export function placeOfCode(image: Image, address: number): Place | undefined {
  const input = image.inputAt(BigInt(address));
  return input && placeIn(input, address - input.low);
}

/** A pattern for it and its kin: `.data.*` for `.data.count`. */
export const patternFor = ({ name }: InputSection): string => name.replace(/(?!^)\..*/s, '.*');

export function boundsOf({ first, last, start, end }: Range): [string, string] {
  return [first ? quoted(first.name) : hex(start), last ? quoted(last.name) : hex(end)];
}

/** For sections that `--gc-sections` has dropped. */
export function missingKeep(image: Image, section: InputSection, what: string, harm: string): Identified {
  const { name, rule, file } = section;
  const span = isBuiltIn(scriptPlace(rule?.syntax?.span)) ? undefined : rule?.syntax?.span;
  const cure = span
    ? `Write \`KEEP(${spelled(span)})\`.`
    : rule?.syntax || !hasOwnSections(image.loaded.plan)
      ? 'Give a global symbol in it to -u, or write a script that puts KEEP around it.'
      : `No rule mentions it. Add \`KEEP(*(${name}))\` to the script.`;
  return {
    id: 'missing-keep',
    text: `--gc-sections removed ${what} ${quoted(name)}`,
    place: scriptPlace(span) ?? { object: file.name },
    notes: [`It is in ${file.name}, and no code refers to it. Now ${harm}.`, cure],
    repeat: { cause: rule?.syntax ?? name, subject: nameOf(section) },
  };
}

export const noteOnUse = (use: Use | undefined, text: string): Note => noteAt(placeOfUse(use), text);

/** For markers that the code uses, and that do not enclose what they stand beside. */
export function idleMarkers(uses: readonly Use[]): Note[] {
  const told = new Set(uses.map(({ name, value }) => `${name} (${hex(value)})`));
  return told.size > 0
    ? [noteOnUse(uses[0], `the code refers to ${listed([...told], 4)}, but no range from there takes it in`)]
    : [];
}

/** The rules of `/DISCARD/`. */
export const discardingRules = ({ layout }: Image): Set<unknown> =>
  new Set(layout.statements.flatMap(({ discards, body }) => (discards ? body : [])));
