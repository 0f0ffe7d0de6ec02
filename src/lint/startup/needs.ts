// What the program expects to find in RAM. The compiler says so by the kind of section that it puts a variable in.

import { literalPrefix } from '../../evaluate/wildcards';
import type { OutputSection } from '../../model/output-section';
import { CONTENTS, type InputSection, READ_ONLY, TLS } from '../../model/section';
import { type Image, isStored } from './image';

/** Initial values that lie `distance` away from where they are used, or zeros. */
export interface Need {
  readonly output: OutputSection;
  readonly distance: bigint | 'zero';
  readonly inputs: readonly InputSection[];
}

export const ZEROED = /^(\.s?bss($|\.)|\.gnu\.linkonce\.s?b\.|COMMON$|\.scommon$)/;
export const VARIABLES = /^\.s?data($|\.(?!rel\.ro))/;
/** A name of the user's that promises zeros, such as `.ccm_bss`. */
export const PROMISES_ZEROS = /bss|zero/i;
/** Nothing but its name tells that a section is meant to survive a reset. */
const SURVIVOR = /no_?(init|clear)|uninit|persist|retain|retention|backup|surviv|preserve/i;

export const isSurvivor = (input: InputSection): boolean =>
  SURVIVOR.test(input.output?.name ?? '') || isSurvivorByName(input);

/** Whatever the script makes of it. */
export function isSurvivorByName({ name, flags }: InputSection): boolean {
  // In `.bss.retain_count`, that is only the name of a variable.
  if (ZEROED.test(name) || VARIABLES.test(name)) return /^\.bss\.no_?init($|\.)/.test(name);
  return !(flags & READ_ONLY) && SURVIVOR.test(name);
}

export const isBlank = ({ flags, relocations, data }: InputSection): boolean =>
  !(flags & CONTENTS) || (relocations.count === 0 && data.every((byte) => byte === 0));

/** A rule such as `*(.bss.frame_buffer)` or `*heap.o(.bss*)`, which takes a variable out of the common lot. */
export function isSingledOut({ rule }: InputSection): boolean {
  const syntax = rule?.syntax;
  if (syntax === undefined) return false;
  return (
    syntax.file.text !== '*' || syntax.sections.every(({ text }) => /^\.s?(bss|data)\../.test(literalPrefix(text)))
  );
}

/** `isInPlace` tells the sections that are readable at their addresses from the start. */
export function needsOf(image: Image, isInPlace: (section: OutputSection) => boolean): Need[] {
  return image.sections.flatMap((output): Need[] => {
    // Each thread's copy is made as the thread is.
    if (output.flags & TLS || (isStored(output) && isInPlace(output))) return [];
    if (isStored(output)) return [{ output, distance: output.lma - output.vma, inputs: image.inputsOf(output) }];
    const inputs = image.inputsOf(output).filter((input) => ZEROED.test(input.name) && !isSurvivor(input));
    return inputs.length > 0 ? [{ output, distance: 'zero', inputs }] : [];
  });
}
