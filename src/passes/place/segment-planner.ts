// Segments are the loader's view of a program (gABI, "Program Header"). A script may list them in `PHDRS`;
// otherwise they follow from the addresses. But addresses may follow from their number, through `SIZEOF_HEADERS`,
// so the list is formed afresh after every layout, and the first layout goes by a guess (ROOM 2 in
// docs/rules/layout.md).
//
//   segments/declared.ts   PHDRS
//   segments/loads.ts      the PT_LOADs, which say what to put into memory
//   segments/pointers.ts   all others, which say where in memory something is
//   segments/stack.ts      whether the stack is executable

import { PT_LOAD } from '../../elf/constants';
import type { Layout } from '../../model/layout';
import { inLoadOrder } from '../../model/load-order';
import type { Loaded } from '../../model/loaded';
import { ABSOLUTE } from '../../model/output-section';
import { congruentOffset, filePageSize, largestAlignment, sizeOfHeaders } from '../../model/paging';
import { ALLOC } from '../../model/section';
import type { RelroRange, Segment } from '../../model/segment';
import type { FrameTables } from '../../model/selected';
import type { Value } from '../../model/value';
import { wrap } from '../../script/arithmetic';
import { type ConstantOf, declaredSegments } from './segments/declared';
import { loadSegments } from './segments/loads';
import { expectedPointers, type Landmarks, pointersAfterLoads, pointersBeforeLoads } from './segments/pointers';
import { stackSegment } from './segments/stack';

export type { ConstantOf };

/** What the layout has found out so far. */
export interface SegmentInputs {
  /** How many program headers the layout has left room for. */
  readonly room: number;
  /** The script uses `SIZEOF_HEADERS`, which asks for the headers to be loaded. */
  readonly headersWanted: boolean;
  /** Undefined without `-z relro`, and when the script's RELRO area is known to hold nothing. */
  readonly relro: RelroRange | undefined;
}

/** One for code and one for data. */
const USUAL_LOADS = 2;

export class SegmentPlanner {
  private stack: Readonly<Segment> | undefined = undefined;
  private declared: readonly Readonly<Segment>[] = [];

  constructor(
    private readonly loaded: Loaded,
    private readonly layout: Layout,
    private readonly unwind: FrameTables,
  ) {}

  /** Decides on an executable stack, with its warnings. It comes just before empty output sections are removed, with `-r` too. */
  readStackNotes(): void {
    this.stack = stackSegment(this.loaded.link);
  }

  /** Reads `PHDRS` and the sections' `:phdr`. It comes just before the first real layout, with `-r` too. */
  readDeclarations(constantOf: ConstantOf): void {
    const { plan, link } = this.loaded;
    this.declared = declaredSegments(plan.segments, this.layout.statements, constantOf, link.diagnostics);
  }

  /** How many program headers to leave room for when no list has been formed yet. 0 with `-r`. */
  expectedCount(relro: RelroRange | undefined): number {
    const { layout } = this;
    const { link, plan, target } = this.loaded;
    if (link.options.kind === 'relocatable') return 0;
    if (plan.segments.length > 0) return plan.segments.length;
    const ofTarget = target.segments?.extraCount(layout) ?? 0;
    return USUAL_LOADS + expectedPointers(this.landmarks(relro)) + ofTarget;
  }

  /** The segments for the addresses as they stand, the target's own included. Not for `-r`. */
  form(inputs: SegmentInputs): Segment[] {
    const segments = this.declared.length > 0 ? this.copyDeclared() : this.derive(inputs);
    this.loaded.target.segments?.adjust(segments, this.layout);
    return segments;
  }

  /** Where the ELF header is in memory, for `__ehdr_start`, given the final segments. Undefined if it is not loaded. */
  fileHeaderAddress(segments: readonly Segment[], room: number): Value | undefined {
    const loads = segments.filter(({ type }) => type === PT_LOAD);
    const holder = loads.find(({ fileHeader, programHeaders }) => fileHeader && programHeaders);
    if (holder === undefined) return undefined;
    const [first] = inLoadOrder(holder.sections);
    if (first === undefined) {
      const section = loads.find(({ sections }) => sections.length > 0)?.sections[0] ?? ABSOLUTE;
      return { section, amount: wrap((holder.address ?? 0n) - section.vma) };
    }
    // The header is at offset 0, so it is as far below the section in memory as in the file.
    const { format, options } = this.loaded.link;
    const free = sizeOfHeaders(format, room);
    const offset = congruentOffset(free, first.vma, largestAlignment(holder.sections, filePageSize(options)));
    return { section: first, amount: wrap(BigInt(-offset)) };
  }

  /** PHDRS 1. A gap in any layout can still make a section allocated. */
  private copyDeclared(): Segment[] {
    return this.declared.map((segment) => ({
      ...segment,
      sections: segment.sections.filter(
        ({ removed, flags }) => !removed && (segment.type !== PT_LOAD || flags & ALLOC),
      ),
    }));
  }

  private landmarks(relro: RelroRange | undefined): Landmarks {
    const { loaded, layout, unwind, stack } = this;
    return { layout, unwind, readsFrameTables: !loaded.link.options.traditionalFormat, stack, relro };
  }

  /** SEG 1. */
  private derive({ room, headersWanted, relro }: SegmentInputs): Segment[] {
    const { loaded, layout } = this;
    if (layout.sections.length === 0) return [];
    const before = pointersBeforeLoads(layout);
    // A dynamic loader reads the program headers from memory.
    const headers = { size: sizeOfHeaders(loaded.link.format, room), wanted: headersWanted || before.length > 0 };
    const loads = loadSegments(layout.sections, headers, loaded);
    return [...before, ...loads, ...pointersAfterLoads(this.landmarks(relro), loads)];
  }
}
