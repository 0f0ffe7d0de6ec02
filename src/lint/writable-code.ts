// A segment has every permission that any of its sections needs, and so has a section of its inputs.
// One small writable input among the code makes all of it writable. That takes a loader that heeds segments to matter, and
// even then stops nothing.

import { headOf, isBuiltIn, noteAt, scriptPlace } from '../advice/words';
import { hex } from '../base/text';
import { PT_LOAD } from '../elf/constants';
import { inputsOf, type OutputSection } from '../model/output-section';
import { CODE, GENERATED, type InputSection, READ_ONLY } from '../model/section';
import type { Finding, Program } from './lint';
import { hasOwnSections } from './startup/image';

type Test = (section: InputSection | OutputSection) => boolean;

const isCode: Test = ({ flags }) => (flags & CODE) !== 0;
const isWritable: Test = ({ flags }) => !(flags & READ_ONLY);

/** The compiler marks these writable for the sake of a dynamic loader, which firmware does not have. */
const CONSTANT_IN_FIRMWARE = /^\.((pre)?init_array|fini_array|[cd]tors|data\.rel\.ro)/;
const MEANT = 'If this code is meant to run from RAM, pass --no-warn-rwx-segments.';

export function* writableCode({ layout, given, plan, table, startup }: Program): Iterable<Finding> {
  // No loader reads the segments of an image that starts from a vector table.
  if (table) return;
  // These accept such a segment, or choose the permissions outright.
  if (given.warnRwxSegments === false || given.magic === 'omagic' || plan.segments.some(({ flags }) => flags)) return;
  for (const { type, sections } of layout.segments) {
    if (type !== PT_LOAD || !sections.some(isCode) || !sections.some(isWritable)) continue;
    if (startup.memoryAt(sections[0].vma) === 'flash') continue;
    const bytesThat = (test: Test): number =>
      sections.flatMap(inputsOf).reduce((sum, input) => sum + (input.placed && test(input) ? input.size : 0), 0);
    // The odd one out is to blame.
    const amongCode = !isWritable(sections[0]) || bytesThat(isCode) >= bytesThat(isWritable);
    const [test, permission] = amongCode ? [isWritable, 'writable'] : [isCode, 'executable'];
    const section = sections.find((each) => test(each) && each.size > 0) ?? (sections.find(test) as OutputSection);
    const finding = ({ name }: OutputSection, ...notes: Finding['notes']): Finding => ({
      text: `\`${name}' makes the segment at ${hex(sections[0].vma)} both writable and executable`,
      place: undefined,
      notes,
      weight: 'harmless',
    });
    if (!hasOwnSections(plan) || isBuiltIn(headOf(section))) {
      // Under the built-in script, only an input that is both by itself is the user's doing.
      const both = sections
        .flatMap(inputsOf)
        .find((each) => each.placed && !(each.flags & GENERATED) && isCode(each) && isWritable(each));
      if (both?.output) yield finding(both.output, `It holds ${both.name} of ${both.file.name}, which is both.`, MEANT);
      continue;
    }
    if (amongCode && section.spec.type === 'READONLY') continue;
    const input = inputsOf(section).find((each) => each.placed && test(each));
    const reason = input
      ? noteAt(
          scriptPlace(input.rule?.syntax?.span),
          `${section.name} is ${permission} because it holds ${input.name} of ${input.file.name}`,
        )
      : noteAt(headOf(section), `${section.name} has no input, and such a section counts as writable`);
    const cure = !amongCode
      ? MEANT
      : !input || CONSTANT_IN_FIRMWARE.test(input.name)
        ? `If nothing writes to it, write \`${section.name} (READONLY) : { ... }\`.`
        : 'Start the writable sections in another region or on a new page, or make the data `const`.';
    yield finding(section, reason, cure);
  }
}
