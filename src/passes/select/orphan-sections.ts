// Makes the new output sections of orphans, and fits each into two lists: the script, which decides its
// address, and the section headers. The first of a class goes after its model, and the others line up
// behind it. Notes are apart: a reader walks a PT_NOTE segment from note to note with one alignment, so
// they must lie together, sorted by that. See ORPHAN 15 to 21 in docs/rules/orphans.md.

import { BUILD_ID_SECTION } from '../../elf/constants';
import { OutputSection } from '../../model/output-section';
import { selecting } from '../../model/phases';
import { registerSection, type Statement } from '../../model/plan';
import { ALLOC, type InputSection, LOAD } from '../../model/section';
import { BUILT_IN_SCRIPT } from '../../script/place';
import type { Expression } from '../../script/syntax';
import { headerAtOrBefore, placeAfter, sectionBefore } from './insertion';
import { classOf, Models, type Orphan, type OrphanClass } from './orphan-models';
import type { Outputs } from './outputs';
import { SectionIndex } from './section-index';

/** The statement and the header that a new section directly follows. With undefined it comes first. */
interface Position {
  statement: Statement | undefined;
  header: OutputSection | undefined;
}

const ZERO: Expression = {
  kind: 'number',
  span: { source: { path: BUILT_IN_SCRIPT, text: '' }, start: 0, end: 0 },
  value: 0n,
  text: '',
};

export class OrphanSections {
  private readonly models: Models;
  private readonly latest = new Map<OrphanClass, OutputSection>();
  private count = 0;
  /** The headers by key: loaded notes under their alignment, and the rest under their flags, negated. */
  private headers: SectionIndex | undefined = undefined;
  private readonly headerKeys = new Set<number>();
  private notesAreGathered = false;
  private readonly appendsHeaders: boolean;

  constructor(private readonly outputs: Outputs) {
    this.models = new Models(outputs.plan);
    this.appendsHeaders = outputs.options.kind === 'relocatable' && outputs.options.gnu.partialLinkAppendsOrphans;
  }

  /** Takes note of a section that is new, or has changed. */
  update(section: OutputSection): void {
    this.models.update(section);
    if (section.exists) this.headers?.update(section);
  }

  create(orphan: Orphan, input: InputSection): OutputSection {
    const { outputs } = this;
    const kind = this.lineFor(orphan);
    const model = this.models.find(orphan, kind);
    const { statement, header } = this.positionFor(orphan, kind, model);
    const section = this.statementFor(orphan, model);
    selecting(outputs.plan).statements.insertAfter(statement, section);
    outputs.append(input, section);
    outputs.order.insertAfter(this.appendsHeaders ? outputs.order.last : header, section);
    this.latest.set(kind, section);
    this.update(section);
    return section;
  }

  /** The class whose model the orphan takes, and whose sections it lines up with. */
  private lineFor(orphan: Orphan): OrphanClass {
    const { gnu } = this.outputs.options;
    const kind = classOf(orphan);
    return kind === 'notes' && gnu.notesFollowConstants ? this.models.classForNotes() : kind;
  }

  private statementFor({ name, flags }: Orphan, model: OutputSection | undefined): OutputSection {
    const { plan, options } = this.outputs;
    const isPartial = options.kind === 'relocatable';
    const isInMemory = (flags & (ALLOC | LOAD)) !== 0;
    const section = registerSection(plan, new OutputSection(name, { regionFrom: 'neighbour' }));
    selecting(section).orphanNumber = ++this.count;
    selecting(section).orphanAfter = model;
    selecting(section).region = plan.regions.default;
    if (model && isInMemory) {
      const named = model.region?.isDefault ? undefined : model.region;
      selecting(section).region = named ?? (isPartial ? undefined : model.loadRegion) ?? section.region;
      selecting(section).loadRegion = model.loadRegion;
      selecting(section.spec).segments = model.spec.segments;
    }
    if (isPartial || !isInMemory) {
      selecting(section.spec).address = ZERO;
      selecting(section.spec).addressFrom = 'linker';
    }
    return section;
  }

  private positionFor(orphan: Orphan, kind: OrphanClass, model: OutputSection | undefined): Position {
    const { plan, order } = this.outputs;
    if (kind === 'debug') return { statement: plan.statements.last, header: order.last };
    if (classOf(orphan) === 'notes' && !this.appendsHeaders) {
      const amongNotes = this.amongNotes(orphan.alignment);
      this.notesAreGathered = amongNotes !== undefined;
      if (amongNotes) return amongNotes;
    }
    const latest = this.latest.get(kind);
    const position = latest ? { statement: latest, header: latest } : this.after(model);
    const partsNotes = this.notesAreGathered && order.next(position.header)?.isLoadedNote;
    return partsNotes ? this.after(this.headers?.last(this.keysFrom(1))) : position;
  }

  private after(section: OutputSection | undefined): Position {
    const { statements } = this.outputs.plan;
    return { statement: placeAfter(statements, section), header: headerAtOrBefore(statements, section) };
  }

  /** The place in the first run of loaded notes, if there is one. */
  private amongNotes(alignment: number): Position | undefined {
    const { plan, order, options } = this.outputs;
    const buildIdIsApart = options.separateCode && options.oneReadOnlySegment && options.gnu.rosegmentFollowsBuildId;
    this.headers ??= new SectionIndex(order, (section) => {
      const key =
        section.isLoadedNote && !(buildIdIsApart && section.name === BUILD_ID_SECTION)
          ? section.alignment
          : -section.flags;
      this.headerKeys.add(key);
      return [key];
    });
    const first = this.headers.first(this.keysFrom(1));
    if (first === undefined) return undefined;
    const others = [...this.headerKeys].filter((key) => key < 1);
    const leader = this.headers.last(this.keysFrom(alignment), this.headers.first(others, first));
    if (leader) return this.after(leader);
    const statement = placeAfter(plan.statements, sectionBefore(plan.statements, first));
    return { statement, header: order.previous(first) };
  }

  /** The keys of the loaded notes that are at least so aligned. */
  private keysFrom(alignment: number): number[] {
    return [...this.headerKeys].filter((key) => key >= alignment);
  }
}
