// On 32-bit PowerPC a section of code carries its own thunks, in a *tail* after its own bytes:
//
//   | the section as read | jump | trampolines | room for patches |
//                         ^ start              ^ end of the code  ^ end
//
// trampolines.ts says what the third part is for, and page-ends.ts the fourth. This file puts them together. While
// addresses are worked out a tail is only measured; its bytes are written straight into the output, after the
// section has been relocated. The rules are TRAMP 1, 2, 7 and 8 in docs/rules/far-branches.md.

import { alignUp, NO_BYTES, viewOf } from '../../base/bytes';
import type { RelocationRecord } from '../../elf/relocations';
import type { ResizingLayout } from '../../model/capabilities';
import type { Layout } from '../../model/layout';
import type { LinkFacts } from '../../model/link-facts';
import type { OutputSection } from '../../model/output-section';
import { sizing } from '../../model/phases';
import { ALLOC, CODE, CONTENTS, GENERATED, type InputSection } from '../../model/section';
import { settleFarBranches } from '../common/far-branches';
import { branchBy } from '../powerpc/code';
import type { PpcLinkage } from './linkage';
import { PageEnds } from './page-ends';
import { LONG_REACH, type Trampoline, Trampolines } from './trampolines';
import { Words } from './words';

interface Tail {
  readonly start: number;
  /** The size of the jump over it: 4, or 0 if it needs none. */
  readonly jump: number;
  readonly trampolines: Trampoline[];
  room: number;
}

const isCode = ({ flags }: InputSection | OutputSection): boolean => (flags & (ALLOC | CODE)) === (ALLOC | CODE);

/** TRAMP 7: the inputs of these sections are parts of one function. */
const runsOn = ({ name }: OutputSection): boolean => name === '.init' || name === '.fini';

/** TRAMP 1. */
function isSpreadOut(layout: Layout): boolean {
  layout.estimate();
  let lowest = Number.POSITIVE_INFINITY;
  let highest = 0;
  for (const section of layout.sections) {
    if (!isCode(section) || section.previousSize === 0) continue;
    lowest = Math.min(lowest, section.low);
    highest = Math.max(highest, section.low + section.previousSize);
  }
  return highest - lowest > LONG_REACH;
}

/** TRAMP 2. */
function roundUp(section: InputSection): void {
  const { source, start, length } = section;
  const size = alignUp(section.size, 4);
  if (length === section.size) sizing(section).setData(source.subarray(start, start + size));
  sizing(section).size = size;
}

export class Tails {
  /** Only sections that have grown are here. */
  private readonly tails = new Map<InputSection, Tail>();
  private readonly trampolines: Trampolines;
  private readonly pageEnds: PageEnds | undefined;
  private makesTrampolines = false;
  private output = { bytes: NO_BYTES, view: viewOf(NO_BYTES) };

  constructor(
    private readonly link: LinkFacts,
    linkage: PpcLinkage,
    pageSize476: number,
  ) {
    this.trampolines = new Trampolines(link, linkage, linkage.remarks);
    this.pageEnds = pageSize476 ? new PageEnds(link, linkage, pageSize476) : undefined;
  }

  /** Whether any section may get one. */
  begin(layout: Layout): boolean {
    this.makesTrampolines = this.link.options.relax ?? isSpreadOut(layout);
    return this.makesTrampolines || this.pageEnds !== undefined;
  }

  /** TRAMP 8: a round is a layout, in which each section grows just before it is placed. */
  settle(layOut: ResizingLayout): void {
    settleFarBranches({
      thunks: 'trampolines',
      survey: () => {
        const grown: InputSection[] = [];
        layOut((section) => {
          if (this.grow(section)) grown.push(section);
        });
        return grown;
      },
      cure: 'try --no-relax, or leave out --ppc476-workaround',
    });
  }

  /** Writes a section's tail. The section has been relocated, and `bytes` are those of its output section. */
  write(section: InputSection, bytes: Uint8Array): void {
    const tail = this.tails.size > 0 ? this.tails.get(section) : undefined;
    if (tail === undefined) return;
    if (bytes !== this.output.bytes) this.output = { bytes, view: viewOf(bytes) };
    const words = new Words(this.output.view, section.offset, this.link.format.little);
    if (tail.jump) words.set(tail.start, branchBy(section.size - tail.start));
    for (const trampoline of tail.trampolines) this.trampolines.write(trampoline, section, words);
    if (tail.room > 0) this.pageEnds?.patch(section, this.endOfCode(tail), words);
  }

  /** With `-r` or `-q`, makes an output section's relocations describe its tails too (TRAMP 10, PAGE 5). */
  editKept(output: OutputSection, records: RelocationRecord[]): RelocationRecord[] {
    const grown = this.tails.size > 0 ? output.inputs.filter((input) => this.tails.has(input)) : [];
    if (grown.length === 0) return records;
    const origin = this.link.options.kind === 'relocatable' ? 0 : output.low;
    const trampolines = new Set<number>();
    for (const section of grown)
      for (const { at } of this.tails.get(section)!.trampolines) trampolines.add(origin + section.offset + at);
    const edited = records.flatMap((record) =>
      trampolines.has(record.offset) ? this.trampolines.halvesOf(record) : record,
    );
    this.pageEnds?.moveKept(output, origin, edited);
    return edited.sort((a, b) => a.offset - b.offset);
  }

  /** Gives a section all that it needs at the present addresses. True if that is more than it had. */
  private grow(section: InputSection): boolean {
    if (!isCode(section) || section.flags & GENERATED || section.size < 4) return false;
    if (!(section.flags & CONTENTS) && this.link.options.gnu.ppc32TailsNeedContents) return false;
    const known = this.tails.get(section);
    if (known === undefined && section.size & 3) roundUp(section);
    const tail = known ?? { start: section.size, jump: runsOn(section.output!) ? 4 : 0, trampolines: [], room: 0 };
    const before = this.endOfCode(tail) + tail.room;
    if (this.makesTrampolines) this.trampolines.add(section, tail.start, this.endOfCode(tail), tail.trampolines);
    if (this.pageEnds) tail.room = Math.max(tail.room, this.pageEnds.roomFor(section, this.endOfCode(tail)));
    const end = this.endOfCode(tail) + tail.room;
    if (end === before) return false;
    this.tails.set(section, tail);
    sizing(section).resize(end);
    return true;
  }

  private endOfCode({ start, jump, trampolines }: Tail): number {
    return start + jump + trampolines.length * this.trampolines.size;
  }
}
