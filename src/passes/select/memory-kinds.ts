// A machine may have several kinds of memory, such as fast and large. A section with `SHF_GNU_MBIND` asks for the kind
// that its `sh_info` numbers. The loader binds whole pages, so such sections are gathered by kind, start on a page, and
// get a segment each (ORPHAN 22 in docs/rules/orphans.md, SEG 11 in docs/rules/layout.md).

import type { Diagnostics } from '../../base/diagnostic';
import { PT_GNU_MBIND_HI, PT_GNU_MBIND_LO, SHF_GNU_MBIND } from '../../elf/constants';
import type { OutputSection } from '../../model/output-section';
import { selecting } from '../../model/phases';
import { ALLOC, CODE, type InputSection, LOAD, READ_ONLY } from '../../model/section';
import type { Outputs } from './outputs';

const COMPARED = ALLOC | LOAD | READ_ONLY | CODE;

export const asksForKind = ({ elfFlags }: InputSection | OutputSection): boolean => (elfFlags & SHF_GNU_MBIND) !== 0;

/** The first section that is like `input` and of its kind, whatever its name. */
export const sectionOfKind = (input: InputSection, { order }: Outputs): OutputSection | undefined =>
  order
    .toArray()
    .find((each) => asksForKind(each) && each.info === input.info && !((each.flags ^ input.flags) & COMPARED));

export function nameForKind({ flags }: InputSection): string {
  if (!(flags & LOAD)) return '.mbind.bss';
  if (!(flags & READ_ONLY)) return '.mbind.data';
  return flags & CODE ? '.mbind.text' : '.mbind.rodata';
}

/** Quirk: GNU ld does this only if one of these sections was an orphan. */
export function bindToKinds({ order, options, plan }: Outputs, diagnostics: Diagnostics): void {
  if (options.magic !== 'paged' || plan.segments.length > 0) return;
  for (const section of order.toArray().filter(asksForKind)) {
    const { name, info, alignment } = section;
    if (info > PT_GNU_MBIND_HI - PT_GNU_MBIND_LO + 1) {
      diagnostics.warn('bad-memory-kind', `GNU_MBIND section \`${name}' has invalid sh_info field: ${info}`);
      continue;
    }
    selecting(section).bindsMemory = true;
    selecting(section).alignment = Math.max(alignment, Number(options.commonPageSize));
  }
}
