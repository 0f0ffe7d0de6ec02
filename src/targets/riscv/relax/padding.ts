// `.balign` in code that will shrink (RELAX 11 in docs/rules/riscv.md). The assembler cannot know how much padding
// will be needed, so it writes the most that could be, and says how much that is in the addend of an `R_RISCV_ALIGN`.
// The linker deletes the rest. That is owed even with `--no-relax`.

import { fail } from '../../../base/diagnostic';
import { placeIn } from '../../../model/object';
import type { InputSection } from '../../../model/section';
import type { Shrinker } from '../../../model/shrinking';
import { C_NOP, NOP } from '../instructions';
import { R_NONE } from '../numbers';
import type { Reporter } from './report';

/** `paddings` are the numbers of the section's `R_RISCV_ALIGN`s. */
export function trimPadding(
  section: InputSection,
  paddings: readonly number[],
  shrinker: Shrinker,
  reporter: Reporter | undefined,
): void {
  let deleted = 0;
  for (const i of paddings) {
    const offset = section.relocations.offset(i);
    const present = section.relocations.addend(i);
    if (present < 0 || !shrinker.mayChange(offset, present))
      fail('bad-relocation', 'R_RISCV_ALIGN is out of order, or outside its section', {
        place: placeIn(section, offset),
      });
    const alignment = 2 ** (32 - Math.clz32(present));
    const needed = -(section.low + offset - deleted) & (alignment - 1);
    if (needed > present) {
      const text = `${needed} bytes required for alignment to ${alignment}-byte boundary, but only ${present} present`;
      fail('too-little-padding', text, {
        place: placeIn(section, offset),
        notes: [
          'The code before it is not aligned as the assembler took it to be. Is there data in it, or `.option norvc`?',
        ],
      });
    }
    shrinker.retype(i, R_NONE, 0);
    if (needed === present) continue;
    reporter?.trimmed(section, i, present, needed, alignment);
    for (let at = 0; at < needed; at += 4)
      shrinker.put(offset + at, needed - at < 4 ? C_NOP : NOP, Math.min(4, needed - at));
    shrinker.cut(offset + needed, present - needed);
    deleted += present - needed;
  }
}
