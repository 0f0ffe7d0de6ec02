// Makes the segments for a layout, and tells how many there will be before there is one.

import { recordSizes } from '../../base/bytes';
import { PT_LOAD } from '../../elf/constants';
import type { Layout } from '../../model/layout';
import { inLoadOrder } from '../../model/load-order';
import type { Loaded } from '../../model/loaded';
import { ABSOLUTE } from '../../model/output-section';
import { ALLOC } from '../../model/section';
import type { RelroRange, Segment } from '../../model/segment';
import type { FrameTables } from '../../model/selected';
import type { Value } from '../../model/value';
import { wrap } from '../../script/arithmetic';
import type { Expression } from '../../script/syntax';
import type { SegmentFacts } from './segments';
import { automaticSegments, declaredSegments, guessSegmentCount } from './segments';
import { stackSegment } from './stack';

/** What the layout has found out so far. */
export interface SegmentInputs {
  /** How many program headers the layout has left room for. */
  readonly room: number;
  /** The script uses `SIZEOF_HEADERS`, which asks for the headers to be loaded. */
  readonly headersWanted: boolean;
  /** Undefined without `-z relro`, and when the script's RELRO area is known to hold nothing. */
  readonly relro: RelroRange | undefined;
}

/** The value of an expression that must be constant. `what` names it in the error, as in "phdr flags". */
export type ConstantOf = (expression: Expression, what: string) => bigint;

export class SegmentPlanner {
  private declared: Segment[] = [];
  private stack: Segment | undefined;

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
    this.declared = declaredSegments(this.loaded.plan, constantOf, this.loaded.link.diagnostics);
  }

  /** How many program headers to leave room for when no list has been formed yet. 0 with `-r`. */
  expectedCount(relro: RelroRange | undefined): number {
    const { link, target } = this.loaded;
    if (link.options.kind === 'relocatable') return 0;
    const facts = this.facts({ room: 0, headersWanted: false, relro });
    return (
      this.declared.length || guessSegmentCount(this.layout, facts) + (target.segments?.extraCount(this.layout) ?? 0)
    );
  }

  /** The segments for the addresses as they stand, the target's own included. Not for `-r`. */
  form(inputs: SegmentInputs): Segment[] {
    const { link, target, plan } = this.loaded;
    let segments = this.declared;
    if (segments.length === 0) segments = automaticSegments(this.layout, plan, link.options, this.facts(inputs));
    for (const segment of segments) {
      segment.sections = segment.sections.filter(
        ({ removed, flags }) => !removed && (segment.type !== PT_LOAD || flags & ALLOC),
      );
    }
    target.segments?.adjust(segments, this.layout);
    return segments;
  }

  /** Where the ELF header is in memory, for `__ehdr_start`, given the final segments. Undefined if it is not loaded. */
  fileHeaderAddress(segments: readonly Segment[], room: number): Value | undefined {
    const { format, options } = this.loaded.link;
    const loads = segments.filter(({ type }) => type === PT_LOAD);
    const holder = loads.find(({ fileHeader, programHeaders }) => fileHeader && programHeaders);
    if (holder === undefined) return undefined;
    const section = [holder, ...loads].flatMap(({ sections }) => inLoadOrder(sections))[0] ?? ABSOLUTE;
    if (holder.sections.length === 0) return { section, amount: (holder.address ?? 0n) - section.vma };
    const page = options.magic === 'paged' ? Number(options.maxPageSize) : 1;
    const unit = holder.sections.reduce((most, { alignment }) => Math.max(most, alignment), page);
    const size = BigInt(recordSizes(format).header + room * recordSizes(format).segment);
    return { section, amount: -size - (wrap(section.vma - size) % BigInt(unit)) };
  }

  private facts({ room, headersWanted, relro }: SegmentInputs): SegmentFacts {
    const { format } = this.loaded.link;
    return {
      addressMask: format.wide ? 0xffffffffffffffffn : 0xffffffffn,
      headerSize: BigInt(recordSizes(format).header + room * recordSizes(format).segment),
      wantsHeadersLoaded: headersWanted,
      unwindHeader: this.unwind.header,
      stack: this.stack,
      relro,
    };
  }
}
