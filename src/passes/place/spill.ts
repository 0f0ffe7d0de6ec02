// `--enable-non-contiguous-regions` (PACK 10 and 11 in docs/rules/layout.md). An input is listed under every rule that
// matches it, and spills from one to the next until it finds room. Each rule's list only ever gets shorter.

import { fail } from '../../base/diagnostic';
import { DISCARDED, type OutputSection } from '../../model/output-section';
import { placing, selecting } from '../../model/phases';
import type { RuleStatement } from '../../model/plan';
import { GENERATED, type InputSection } from '../../model/section';

export class Spill {
  /** In the layout at hand. */
  private readonly taken = new Set<InputSection>();
  /** Turned away, and not taken since. */
  private readonly homeless = new Set<InputSection>();

  rewind(): void {
    this.taken.clear();
  }

  /** From the section's start to the end of its region. */
  roomIn({ region, vma }: OutputSection): number {
    return region ? Number(region.origin + region.length - vma) : Number.POSITIVE_INFINITY;
  }

  isTaken(input: InputSection): boolean {
    return this.taken.has(input);
  }

  take(input: InputSection, section: OutputSection, rule: RuleStatement): void {
    selecting(input).output = section;
    selecting(input).rule = rule;
    this.taken.add(input);
    this.homeless.delete(input);
  }

  turnAway(input: InputSection, { name }: OutputSection): void {
    if (input.flags & GENERATED) {
      const text = `Output section \`${name}' not large enough for the linker-created stubs section \`${input.name}'.`;
      fail('section-does-not-fit', text);
    }
    if (input.originalSize !== 0 && input.originalSize !== input.size) {
      fail(
        'section-does-not-fit',
        `Relaxation not supported with --enable-non-contiguous-regions (section \`${input.name}' would overflow \`${name}' after it changed size).`,
      );
    }
    selecting(input).output = DISCARDED;
    placing(input).offset = 0;
    placing(input).padding = -1;
    this.homeless.add(input);
  }

  refuseHomeless(): void {
    for (const section of this.homeless) {
      fail(
        'section-does-not-fit',
        `Could not assign \`${section.name}' to an output section: no region that its rules name has room for it`,
        { place: { object: section.file.name }, subject: { kind: 'homeless', section } },
      );
    }
  }
}
