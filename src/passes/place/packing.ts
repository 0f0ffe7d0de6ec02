// Puts input sections one after another in their output section, each at the next multiple of its
// alignment. What is aligned is the address, so the gaps depend on where the output section starts.

import { fail } from '../../base/diagnostic';
import type { OutputSection } from '../../model/output-section';
import type { RuleStatement } from '../../model/plan';
import type { Region } from '../../model/region';
import { EXCLUDED, GENERATED, type InputSection } from '../../model/section';
import { wrap } from '../../script/arithmetic';

/** Places `inputs[from..to)` from the offset `start` on, and returns where they end. */
export function pack(inputs: InputSection[], from: number, to: number, output: OutputSection, start: number): number {
  const base = output.low | 0;
  let offset = start;
  let largest = output.alignment;
  for (let i = from; i < to; i++) {
    const input = inputs[i];
    if (input.flags & EXCLUDED) {
      if (input.padding > 0) input.padding = 0;
      input.offset = offset;
      continue;
    }
    const { alignment } = input;
    if (alignment > largest) largest = alignment;
    const gap = (~(base + offset) + 1) & (alignment - 1);
    if (gap !== 0 || input.padding > 0) input.padding = gap;
    offset += gap;
    input.offset = offset;
    offset += input.size;
  }
  output.alignment = largest;
  return offset;
}

export interface Complications {
  /** Called as each section is reached, and may change its size. */
  relax: ((section: InputSection) => void) | undefined;
  /** From `SUBALIGN`: it replaces each section's own alignment. */
  subalign: number | undefined;
  /** With --enable-non-contiguous-regions: the sections that have found room. */
  seated: Set<InputSection> | undefined;
}

/** Like `pack` for a whole rule, when each section needs a look of its own. It keeps the output's size up to date. */
export function packOneByOne(rule: RuleStatement, output: OutputSection, start: number, how: Complications): number {
  const { relax, subalign, seated } = how;
  const leavers = new Set<InputSection>();
  let offset = start;
  for (let i = 0; i < rule.sections.length; i++) {
    const input = rule.sections[i];
    relax?.(input);
    if (input.padding > 0) input.padding = 0;
    if (seated?.has(input) && input.output !== output) leavers.add(input);
    else if (input.flags & EXCLUDED || output.ignored) input.offset = offset;
    else {
      if (subalign) input.alignment = subalign;
      const end = pack(rule.sections, i, i + 1, output, offset);
      if (seated === undefined || seat(input, output, rule, seated)) output.size = offset = end;
      else {
        leavers.add(input);
        if (input.offset > offset) output.size = input.offset;
        // The region now counts as full, so that later, smaller sections cannot overtake this one.
        const { origin, length } = output.region as Region;
        offset = Number(origin + length - output.vma);
      }
    }
  }
  if (leavers.size > 0) rule.sections = rule.sections.filter((input) => !leavers.has(input));
  return offset;
}

/** Whether the section fits in what is left of this output section's region. If not, a later rule may take it. */
function seat(input: InputSection, output: OutputSection, rule: RuleStatement, seated: Set<InputSection>): boolean {
  const { region } = output;
  const end = output.vma + BigInt(input.offset + input.size);
  if (region === undefined || end <= wrap(region.origin + region.length)) {
    input.output = output;
    input.rule = rule;
    seated.add(input);
    return true;
  }
  if (input.flags & GENERATED) {
    fail(
      'section-does-not-fit',
      `Output section \`${output.name}' not large enough for the linker-created stubs section \`${input.name}'.`,
    );
  }
  if (input.originalSize !== 0 && input.originalSize !== input.size) {
    fail(
      'section-does-not-fit',
      `Relaxation not supported with --enable-non-contiguous-regions (section \`${input.name}' would overflow \`${output.name}' after it changed size).`,
    );
  }
  input.output = undefined;
  return false;
}
