// Drives layout. Addresses depend on sizes, and some sizes depend on addresses: the room for program
// headers, veneers, sorted tables. So passes repeat until nothing changes, a bounded number of times.

import { alignUp, recordSizes } from '../../base/bytes';
import { fail } from '../../base/diagnostic';
import type { Evaluator } from '../../evaluate/evaluator';
import type { Layout } from '../../model/layout';
import type { LinkFacts } from '../../model/link-facts';
import type { Loaded } from '../../model/loaded';
import { indexByName, type OutputSection } from '../../model/output-section';
import type { Plan } from '../../model/plan';
import { sectionStatements } from '../../model/plan';
import { ALLOC, EXCLUDED, GENERATED, type InputSection, KEEP, LOAD, TLS } from '../../model/section';
import type { Segment } from '../../model/segment';
import type { Selected } from '../../model/selected';
import type { Target } from '../../model/target';
import { sortLinkedSections } from './link-order';
import { SegmentPlanner } from './segment-planner';
import { Sizer, type SizingPass } from './sizer';

const MAX_SETTLING_PASSES = 10;
/** After this many passes the room for program headers only grows, so that it cannot swing for ever. */
const FREE_PASSES = 4;
const MAX_RELAXING_PASSES = 1000;

const isIncluded = ({ flags }: InputSection): boolean => !(flags & EXCLUDED);
/** Such a section may still grow. */
const isGenerated = ({ flags }: InputSection): boolean => (flags & (EXCLUDED | GENERATED)) === GENERATED;

export class Placer implements Layout {
  sections: readonly OutputSection[];
  readonly statements: readonly OutputSection[];
  /** Like `sections`, with the removed ones still in. */
  readonly allSections: readonly OutputSection[];
  tls: OutputSection | undefined;
  segments: Segment[] = [];
  /** How many program headers there is room for. Undefined until something has had to decide. */
  segmentRoom: number | undefined;
  private readonly sizer: Sizer;
  private readonly relocatable: boolean;
  private byName: Map<string, OutputSection> | undefined;
  private readonly everByName: Map<string, OutputSection>;
  private estimated = false;
  private relaxing = false;

  readonly planner: SegmentPlanner;
  private readonly link: LinkFacts;
  private readonly target: Target;
  private readonly plan: Plan;

  constructor(
    loaded: Loaded,
    private readonly selected: Selected,
    private readonly evaluator: Evaluator,
  ) {
    const { link, target, plan } = loaded;
    this.link = link;
    this.target = target;
    this.plan = plan;
    this.planner = new SegmentPlanner(loaded, this, selected.unwind);
    this.sections = this.allSections = selected.sections;
    this.everByName = indexByName(this.allSections);
    this.statements = sectionStatements(plan);
    this.relocatable = link.options.kind === 'relocatable';
    this.sizer = new Sizer(plan, evaluator, link.options, link.diagnostics, link.outputPath);
    // A flat image has no headers to leave room for.
    evaluator.headerSize = () => {
      if (link.flat) return 0;
      this.segmentRoom ??= this.planner.expectedCount(this.relro);
      return this.headerSize(this.segmentRoom);
    };
    this.passOnLoadRegions();
    this.alignThreadLocals();
  }

  named(name: string): OutputSection | undefined {
    this.byName ??= indexByName(this.sections);
    return this.byName.get(name);
  }

  everNamed(name: string): OutputSection | undefined {
    return this.everByName.get(name);
  }

  get relro(): { start: bigint; end: bigint } | undefined {
    const { relro, start, relroEnd } = this.evaluator.dataSegment;
    return relro ? { start, end: relroEnd } : undefined;
  }

  tlsSize(): number {
    const last = this.threadLocals().at(-1);
    return this.tls && last ? alignUp(Number(last.vma - this.tls.vma) + last.size, this.tls.alignment) : 0;
  }

  estimate(): void {
    this.estimated = true;
    this.evaluator.dataSegment.reset();
    this.sizer.run('estimating', { checkRegions: false });
    this.sizer.reset();
  }

  insert(section: InputSection, output: OutputSection, anchor?: InputSection): void {
    this.selected.insert(section, output, anchor);
  }

  /** Leaves out the output sections that are empty. A rough layout is the only way to know which those are. */
  removeEmptySections(): void {
    this.planner.readStackNotes();
    if (this.relocatable) return;
    if (!this.estimated) this.estimate();
    const { emitRelocations } = this.link.options;
    const mayGrow = emitRelocations ? isIncluded : isGenerated;
    const empty = this.sections.filter(
      (section) =>
        section.previousSize === 0 && !section.rejected && !(section.flags & KEEP) && !section.inputs.some(mayGrow),
    );
    for (const section of empty) section.ignored = !section.assignsSymbols;
    this.remove(empty);
  }

  remove(sections: readonly OutputSection[]): void {
    for (const section of sections) section.removed = true;
    this.sections = this.sections.filter(({ removed }) => !removed);
    this.byName = undefined;
  }

  /** The first real layout. */
  layOut(): void {
    const { evaluator } = this;
    this.relaxing = (this.target.relaxation?.begin(this) ?? false) || this.link.options.relax === true;
    this.planner.readDeclarations((expression, what) => evaluator.fixed(expression, what)?.amount ?? 0n);
    if (!this.relocatable && !this.hasRelroContents()) evaluator.dataSegment.relro = false;
    this.size({ checkRegions: !this.relaxing });
  }

  settle(sizesChanged = true): void {
    let again = sizesChanged;
    for (let pass = 0; pass < MAX_SETTLING_PASSES; pass++) {
      if (this.relaxing) this.relax();
      if (again || this.relaxing) this.resize({ checkRegions: true });
      again = false;
      for (const section of this.sections) if (sortLinkedSections(section, this.relocatable)) again = true;
      if (!this.relocatable) {
        this.segments = this.planner.form({
          room: this.segmentRoom ?? this.planner.expectedCount(this.relro),
          headersWanted: this.evaluator.wantsHeadersLoaded,
          relro: this.relro,
        });
        const room = this.segmentRoom ?? -1;
        if (this.segments.length > room || (this.segments.length < room && pass < FREE_PASSES)) {
          this.segmentRoom = this.segments.length;
          again = true;
        }
      }
      if (!again) return;
    }
    fail(
      'layout-does-not-settle',
      'looping in map_segments: the number of segments or the order of linked sections keeps changing',
    );
  }

  private relax(): void {
    const { target } = this;
    for (let pass = 0, again = true; again; pass++) {
      if (pass === MAX_RELAXING_PASSES)
        fail('layout-does-not-settle', 'relaxation does not settle: section sizes keep changing');
      again = false;
      const relax = (section: InputSection): void => {
        if (target.relaxation?.resize?.(section)) again = true;
      };
      this.resize({ checkRegions: false, relax: target.relaxation?.resize && relax });
    }
  }

  private resize(pass: SizingPass): void {
    this.evaluator.assignments.run('assigning', this.allSections);
    this.sizer.reset();
    this.size(pass);
  }

  private size(pass: SizingPass): void {
    const { dataSegment } = this.evaluator;
    dataSegment.reset();
    this.sizer.run('sizing', pass);
    dataSegment.adjust(this.sections, () => {
      this.sizer.reset();
      this.sizer.run('sizing', pass);
    });
  }

  private headerSize(segmentCount: number): number {
    const sizes = recordSizes(this.link.format);
    return sizes.header + segmentCount * sizes.segment;
  }

  /** A section that says nothing of where it is stored, and runs in the same region as the one before, is stored like it too. */
  private passOnLoadRegions(): void {
    this.statements.forEach((section, i) => {
      const before = this.statements[i - 1];
      const { address, loadAddress } = section.spec;
      if (before && !address && !loadAddress && section.region === before.region && !section.loadRegion) {
        section.loadRegion = before.loadRegion;
        this.sizer.inheritors.add(section);
      }
    });
  }

  private threadLocals(): OutputSection[] {
    const from = this.sections.slice(
      Math.max(
        0,
        this.sections.findIndex(({ flags }) => flags & TLS),
      ),
    );
    const end = from.findIndex(({ flags }) => !(flags & TLS));
    return end < 0 ? from : from.slice(0, end);
  }

  private alignThreadLocals(): void {
    const sections = this.threadLocals();
    [this.tls] = sections;
    for (const { alignment } of sections)
      (this.tls as OutputSection).alignment = Math.max(alignment, sections[0].alignment);
  }

  private hasRelroContents(): boolean {
    const { statements } = this.plan;
    const { relroStart, relroEnd } = this.sizer;
    // Quirk: a section counts if a rule in the area matches it, even when it went elsewhere.
    const counts = ({ size, flags, output }: InputSection): boolean =>
      size !== 0 && (flags & ALLOC) !== 0 && (flags & (TLS | LOAD)) !== TLS && !!output?.exists && !output.removed;
    for (let statement = relroStart; statement && statement !== relroEnd; statement = statements.next(statement)) {
      if (statement.kind !== 'section') continue;
      if (statement.body.some((item) => item.kind === 'rule' && item.matched?.some(counts))) return true;
    }
    return false;
  }
}
