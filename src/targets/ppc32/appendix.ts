// What the linker appends to an input section of code: trampolines, and then the PPC476 patches.
// Both depend on addresses and change sizes, so layout repeats until no section grows.
//
//   | the section as read | jump | trampolines | patches |
//
// The jump is only in `.init` and `.fini`, whose fragments run on into each other.

import { alignUp, viewOf } from '../../base/bytes';
import type { RelocationRecord } from '../../elf/relocations';
import type { Layout } from '../../model/layout';
import type { LinkFacts } from '../../model/link-facts';
import type { Linkage } from '../../model/linkage';
import { inputsOf, type OutputSection } from '../../model/output-section';
import { sizing } from '../../model/phases';
import { ALLOC, CODE, CONTENTS, GENERATED, type InputSection } from '../../model/section';
import { branchBy } from '../powerpc/code';
import { PageEnds } from './page-ends';
import { codeIsSpreadOut, spellOut, Trampolines } from './trampolines';

interface AppendixLinkage extends Linkage {
  moveDynamicRelocation(section: InputSection, offset: number, distance: number): void;
}

const runsOn = ({ output }: InputSection): boolean => output?.name === '.init' || output?.name === '.fini';

/** Makes the section's bytes as long as `size`. */
function extend(section: InputSection, size: number): void {
  sizing(section).size = size;
  if (!(section.flags & CONTENTS) || section.length === size) return;
  const bytes = new Uint8Array(size);
  // GNU ld rounds a section up to whole words with whatever follows it in its file.
  const end = section.originalSize === 0 ? size : Math.min(size, section.length);
  bytes.set(section.source.subarray(section.start, section.start + end));
  sizing(section).setData(bytes);
}

export class Appendices {
  readonly trampolines: Trampolines;
  private readonly pageEnds: PageEnds | undefined;
  private wantsTrampolines = false;
  private readonly grown = new Set<InputSection>();

  constructor(
    private readonly link: LinkFacts,
    private readonly linkage: AppendixLinkage,
    pageSize476: number,
  ) {
    this.trampolines = new Trampolines(link, linkage);
    this.pageEnds = pageSize476 ? new PageEnds(pageSize476, link.options.kind === 'relocatable') : undefined;
  }

  /** Whether any section may need an appendix. */
  decide(layout: Layout): boolean {
    this.wantsTrampolines = this.link.options.relax ?? codeIsSpreadOut(layout);
    return this.wantsTrampolines || this.pageEnds !== undefined;
  }

  /** True if the section grew. */
  grow(section: InputSection): boolean {
    if ((section.flags & (ALLOC | CODE | GENERATED)) !== (ALLOC | CODE) || section.size < 4) return false;
    if (section.originalSize === 0) {
      extend(section, alignUp(section.size, 4));
      sizing(section).originalSize = section.size;
    }
    const { pageEnds } = this;
    const used = section.size - (pageEnds?.roomIn(section) ?? 0);
    const start = used === section.originalSize && runsOn(section) ? used + 4 : used;
    const end = this.wantsTrampolines ? this.trampolines.add(section, start) : start;
    if (!pageEnds?.reserve(section, end) && end === start) return false;
    extend(section, end + (pageEnds?.roomIn(section) ?? 0));
    this.grown.add(section);
    return true;
  }

  /** Completes a section's relocated bytes. */
  patch(section: InputSection, output: Uint8Array): void {
    if (!this.grown.has(section) || !(section.flags & CONTENTS)) return;
    const { offset, size, originalSize, file } = section;
    const bytes = output.subarray(offset, offset + size);
    if (runsOn(section)) viewOf(bytes).setUint32(originalSize, branchBy(size - originalSize), file.little);
    const records = (): RelocationRecord[] =>
      section.relocations.records().flatMap((record) => spellOut(record, file.little));
    for (const { from, to } of this.pageEnds?.patch(section, bytes, records) ?? []) {
      this.linkage.moveDynamicRelocation(section, from, to - from);
    }
  }

  /** For `-r` and `-q`: makes an output section's relocations describe its appendices. */
  editRelocations(output: OutputSection, records: RelocationRecord[]): RelocationRecord[] {
    if (!inputsOf(output).some((section) => this.grown.has(section))) return records;
    const relocatable = this.link.options.kind === 'relocatable';
    const edited = byInput(output, records, relocatable).flatMap(({ section, own }) => {
      const spelled = own.flatMap((record) => spellOut(record, this.link.format.little));
      this.pageEnds?.moveRelocations(section, spelled, relocatable ? section.offset : section.low);
      return spelled;
    });
    return edited.sort((a, b) => a.offset - b.offset);
  }
}

/** Cuts an output section's relocations into the runs that came from one input section. */
function byInput(
  output: OutputSection,
  records: RelocationRecord[],
  relocatable: boolean,
): { section: InputSection; own: RelocationRecord[] }[] {
  const inputs = inputsOf(output).filter((section) => section.placed && section.size > 0);
  const runs: { section: InputSection; own: RelocationRecord[] }[] = [];
  for (const record of records) {
    const offset = relocatable ? record.offset : record.offset - output.low;
    let low = 0;
    for (let high = inputs.length - 1; low < high; ) {
      const middle = (low + high + 1) >> 1;
      if (inputs[middle].offset <= offset) low = middle;
      else high = middle - 1;
    }
    if (runs.at(-1)?.section !== inputs[low]) runs.push({ section: inputs[low], own: [] });
    runs[runs.length - 1].own.push(record);
  }
  return runs;
}
