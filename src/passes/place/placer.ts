// When sections are laid out, and how often (FORWARD 5 and 6 in docs/rules/expressions.md). GNU ld solves no
// equations: it lays out again for each of a few causes, and a forward reference sees the layout before.

import { fail, Stop } from '../../base/diagnostic';
import { withGetters } from '../../base/getters';
import { type Formula, type Measurement, PLAIN } from '../../evaluate/data-segment';
import type { Evaluator } from '../../evaluate/evaluator';
import { MapReview } from '../../evaluate/review';
import { FINAL, REAL, TRIAL } from '../../evaluate/stages';
import { evaluateValues, type Follower } from '../../evaluate/values';
import type { Layout } from '../../model/layout';
import type { Loaded } from '../../model/loaded';
import { placing } from '../../model/phases';
import type { Placement } from '../../model/placement';
import type { RelroRange } from '../../model/segment';
import type { Selected } from '../../model/selected';
import { isRemovable, leavesTrace } from './empty';
import { HeaderRoom } from './header-room';
import { sortLinkedInputs } from './link-order';
import { Memory } from './memory';
import type { Mode } from './packer';
import { hasSomethingToProtect, layOutPaged } from './paging';
import { SectionList } from './section-list';
import { SegmentPlanner } from './segment-planner';
import { Spill } from './spill';
import { Sweep } from './sweep';

/** ROOM 3. */
const COMPARISONS_THAT_SHRINK = 4;
const MOST_COMPARISONS = 10;

const ESTIMATE: Mode = { stage: TRIAL, warns: undefined, checksRegions: false };
const AGAIN: Mode = { stage: REAL, warns: 'again', checksRegions: true };

export class Placer {
  readonly sections: SectionList;
  readonly memory: Memory;
  readonly segments: HeaderRoom;
  readonly spill: Spill | undefined;
  /** All that targets and tables get of this pass. */
  readonly layout: Layout;
  private readonly sweep: Sweep;
  private readonly relocatable: boolean;
  private relro: RelroRange | undefined = undefined;
  private estimated = false;
  private relaxing = false;
  private finished = false;

  constructor(
    private readonly loaded: Loaded,
    private readonly evaluator: Evaluator,
    private readonly selected: Selected,
  ) {
    const { link, plan } = loaded;
    this.relocatable = link.options.kind === 'relocatable';
    this.sections = new SectionList(selected.sections, plan);
    this.memory = new Memory(link, plan.regions, this.sections.statements);
    this.spill = link.options.nonContiguousRegions ? new Spill() : undefined;
    this.sweep = new Sweep(evaluator, this.sections, this.memory, this.spill);
    this.layout = this.narrowed();
    this.segments = new HeaderRoom(link, new SegmentPlanner(loaded, this.layout, selected.unwind));
    const sizeOfHeaders = (): bigint => this.segments.sizeOfHeaders(this.relro);
    evaluator.realSizeOfHeaders = sizeOfHeaders;
  }

  removeEmptySections(): void {
    if (this.relocatable) return;
    if (!this.estimated) this.estimate();
    const { emitRelocations } = this.loaded.link.options;
    const empty = this.sections.all.filter((section) => isRemovable(section, emitRelocations));
    for (const section of empty) placing(section).ignored = !leavesTrace(section);
    this.sections.remove(empty);
  }

  /** PHDRS 7. */
  readSegmentDeclarations(): void {
    const { evaluator } = this;
    if (this.relocatable) evaluator.stage = REAL;
    this.segments.planner.readDeclarations((expression, what) => evaluator.required(expression, what)?.amount ?? 0n);
  }

  layOutFirst(relaxing: boolean): void {
    const { dataSegment } = this.evaluator;
    this.relaxing = relaxing;
    dataSegment.hasRelro &&= this.relocatable || hasSomethingToProtect(this.loaded.plan);
    this.noteRelro(undefined);
    this.layOut({ stage: REAL, warns: 'first', checksRegions: !relaxing });
  }

  /** Lays out again until the order of linked sections, the packed relocations and the number of segments stay as they are. */
  settle(resized: boolean): void {
    if (resized || this.relaxing) this.layOutAgain();
    for (let comparison = 1; ; comparison++) {
      const reordered = sortLinkedInputs(this.sections.sections, this.relocatable);
      const repacked = this.loaded.target.linkage.repack();
      const mayShrink = comparison <= COMPARISONS_THAT_SHRINK;
      const roomChanged = !this.relocatable && this.segments.recount(this.evaluator.usesHeaders, this.relro, mayShrink);
      if (!reordered && !roomChanged && !repacked) return;
      if (comparison === MOST_COMPARISONS) {
        fail(
          'layout-does-not-settle',
          'looping in map_segments: the number of segments or the order of linked sections keeps changing',
        );
      }
      this.layOutAgain();
    }
  }

  finalValues(): Follower[] {
    return evaluateValues(this.evaluator, FINAL, this.sweep);
  }

  finish(entry: bigint): Placement {
    const { sections, segments, evaluator } = this;
    this.finished = true;
    return {
      sections: sections.sections,
      allSections: sections.all,
      statements: sections.statements,
      named: (name) => sections.named(name),
      everNamed: (name) => sections.everNamed(name),
      tls: sections.tls,
      tlsSize: () => sections.tlsSize(),
      segments: segments.list,
      segmentRoom: segments.room ?? 0,
      relro: this.relro,
      entry,
      dotMoves: this.sweep.dotMoves,
      review: (extentOf) => new MapReview(evaluator, extentOf),
    };
  }

  private estimate(): void {
    this.estimated = true;
    this.measure(ESTIMATE, PLAIN);
    this.sweep.rewind();
  }

  private layOutAgain(): void {
    if (this.relaxing && this.relax() && this.mayStand()) return;
    this.update();
    this.layOut(AGAIN);
  }

  /** FORWARD 6: the target's own layouts. True if there was just a plain one, and it changed nothing. */
  private relax(): boolean {
    const { relaxation } = this.loaded.target;
    const layOut = (resize: Mode['resize']): void => {
      this.update();
      this.layOut({ ...AGAIN, checksRegions: false, resize });
    };
    const { changes } = this.sweep;
    if (relaxation?.resize) relaxation.resize(layOut);
    else layOut(undefined);
    return !relaxation?.resize && this.sweep.changes === changes;
  }

  /** After a layout that changed nothing, the next would change nothing either. It is needed only for what it would tell. */
  private mayStand(): boolean {
    return !this.memory.isOverfull && !this.spill && !this.loaded.link.observer;
  }

  private update(): void {
    evaluateValues(this.evaluator, REAL, this.sweep);
  }

  /** A real layout, with those that a better start for the data segment takes. */
  private layOut(mode: Mode): void {
    let rests = this.loaded.target.relaxation?.restsForRelro;
    const measure = (formula: Formula): Measurement | undefined => {
      if (formula === PLAIN) return this.measure(mode, formula);
      const resize = rests && formula.kind === 'relro' ? undefined : mode.resize;
      rests = false;
      return this.measure({ ...mode, warns: 'again', resize }, formula);
    };
    this.noteRelro(layOutPaged(measure, this.sections.sections, this.evaluator.dataSegment.hasRelro));
  }

  private measure(mode: Mode, formula: Formula): Measurement | undefined {
    const { dataSegment } = this.evaluator;
    try {
      return dataSegment.measure(formula, () => this.sweep.run(mode));
    } catch (thrown) {
      if (thrown instanceof Stop && thrown.diagnostic?.subject?.kind === 'backwards') this.showObserver(mode, formula);
      throw thrown;
    }
  }

  /** A link that fails because a section has outgrown its room is just the one that needs a report. */
  private showObserver({ stage }: Mode, formula: Formula): void {
    if (this.loaded.link.observer === undefined) return;
    const mode: Mode = { stage, warns: undefined, checksRegions: false, postMortem: true };
    try {
      this.evaluator.dataSegment.measure(formula, () => this.sweep.run(mode));
    } catch (thrown) {
      // The first error is the one to report.
      if (!(thrown instanceof Stop)) throw thrown;
    }
  }

  private noteRelro(data: Measurement | undefined): void {
    const { hasRelro } = this.evaluator.dataSegment;
    this.relro = hasRelro ? { start: data?.start ?? 0n, end: data?.relro?.end ?? 0n } : undefined;
  }

  /** What it tells stays true after the Placement is made, and what it would change is then refused. */
  private narrowed(): Layout {
    const { sections } = this;
    const open = (): this => {
      if (this.finished) throw new Error('a Layout is used after the Placement was made');
      return this;
    };
    const layout: Omit<Layout, 'sections'> = {
      statements: sections.statements,
      tls: sections.tls,
      named: (name) => sections.named(name),
      everNamed: (name) => sections.everNamed(name),
      tlsSize: () => sections.tlsSize(),
      hasRelro: () => this.evaluator.dataSegment.hasRelro,
      estimate: () => open().estimate(),
      insert: (section, output, anchor) => open().selected.insert(section, output, anchor),
      remove: (empty) => open().sections.remove(empty),
      settle: () => open().settle(true),
    };
    return withGetters(layout, { sections: () => sections.sections });
  }
}
