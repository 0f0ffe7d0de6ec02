// One pass of the location counter over the plan: gives every output section its addresses and size,
// and every input section its offset.
//
// A section's address is, in order of preference: the one written before its colon; its region's
// cursor; the cursor of the default region, which is what `. = …` between sections moves. Its load
// address is: the one in `AT(…)`; the cursor of its `AT>` region; or else as far from its address as
// that of the last section in the same region was.

import { type Diagnostics, fail } from '../../base/diagnostic';
import { hex } from '../../base/text';
import type { Evaluator } from '../../evaluate/evaluator';
import type { Options } from '../../model/options';
import type { VmaSource } from '../../model/output-section';
import { ABSOLUTE, isUnallocatedType, type OutputSection } from '../../model/output-section';
import type { AssignStatement, BodyStatement, Plan, RuleStatement, Statement } from '../../model/plan';
import type { Region, Regions } from '../../model/region';
import { ALLOC, CODE, DATA, type InputSection, KEEP, LOAD, READ_ONLY } from '../../model/section';
import { addressOf } from '../../model/value';
import { roundUp, wrap } from '../../script/arithmetic';
import { placeOf } from '../../script/place';
import { pack, packOneByOne } from './packing';

export interface SizingPass {
  /** Whether to report sections that do not fit their regions. Early passes may be wrong about that. */
  checkRegions: boolean;
  /** Called as each input section is reached, and may change its size. */
  relax?: (section: InputSection) => void;
}

/** Quirk: an orphan that joins a section right after an assignment has no gap of its own, and takes over the assignment's. */
function shareGap(before: BodyStatement | undefined, orphan: InputSection | undefined): void {
  if (before?.kind !== 'assign' || orphan === undefined || orphan.padding <= 0) return;
  before.padding = orphan.padding;
  before.paddingOffset = orphan.offset - orphan.padding;
  orphan.padding = -1;
}

export class Sizer {
  /** The statements that open and close the RELRO area. */
  relroStart: Statement | undefined;
  relroEnd: Statement | undefined;
  private pass: SizingPass = { checkRegions: false };
  /** Estimates do not count. */
  private passCount = 0;
  private dot = 0n;
  private readonly relocatable: boolean;
  /** With --enable-non-contiguous-regions: the sections that have found room. */
  private readonly seated: Set<InputSection> | undefined;
  private readonly movedBy = new Map<Region, OutputSection>();
  private readonly suited = new Set<OutputSection>();
  readonly inheritors = new Set<OutputSection>();
  private readonly reported = new Set<OutputSection>();
  private readonly movedBack = new Set<OutputSection>();

  constructor(
    private readonly plan: Plan,
    private readonly evaluator: Evaluator,
    private readonly options: Options,
    private readonly diagnostics: Diagnostics,
    private readonly outputPath: string,
  ) {
    this.relocatable = options.kind === 'relocatable';
    this.seated = options.nonContiguousRegions ? new Set() : undefined;
  }

  /** Forgets the last pass. */
  reset(): void {
    for (const region of this.plan.regions.all) {
      region.cursor = region.origin;
      region.last = undefined;
    }
    const statements = this.plan.statements.toArray();
    for (let i = 0; i < statements.length; i++) {
      const section = statements[i];
      if (section.kind !== 'section') continue;
      section.addressKnown = section.loadAddressKnown = false;
      if (section.removed) continue;
      section.previousSize = section.size;
      section.size = 0;
    }
  }

  run(phase: 'estimating' | 'sizing', pass: SizingPass): void {
    const { evaluator, plan } = this;
    const { dataSegment } = evaluator;
    evaluator.beginPass(phase);
    evaluator.observer?.sizingStarted();
    this.pass = pass;
    this.movedBy.clear();
    if (phase === 'sizing') this.passCount++;
    this.dot = 0n;
    const statements = plan.statements.toArray();
    for (let i = 0; i < statements.length; i++) {
      const statement = statements[i];
      if (statement.kind === 'section' && !statement.rejected) this.placeSection(statement);
      else if (statement.kind === 'assert') evaluator.evaluate(statement.assertion, ABSOLUTE, this.dot);
      else if (statement.kind === 'assign') {
        const { startsSeen, relroEndsSeen } = dataSegment;
        evaluator.assign(statement, ABSOLUTE, this.dot);
        if (dataSegment.startsSeen !== startsSeen) this.relroStart ??= statement;
        if (dataSegment.relroEndsSeen !== relroEndsSeen) this.relroEnd ??= statement;
        this.dot = evaluator.dot;
      } else continue;
      // Quirk: any assignment between sections, not only one to `.`, pulls the default region's cursor to `.`.
      if (statement.kind !== 'section') plan.regions.default.cursor = this.dot;
      evaluator.observer?.passed(statement, this.dot);
    }
    evaluator.observer?.sizingFinished(phase === 'sizing');
  }

  private placeSection(section: OutputSection): void {
    const { evaluator } = this;
    const { spec } = section;
    evaluator.lastSection = section;
    // Most of a default script is sections that nothing goes into, at a fixed address.
    if (spec.address?.kind === 'number' && evaluator.observer === undefined) this.dot = spec.address.value;
    else if (spec.address) {
      const address = evaluator.evaluate(spec.address, ABSOLUTE, this.dot);
      if (address) this.dot = addressOf(address);
      else if (evaluator.phase !== 'estimating') {
        fail(
          'nonconstant-expression',
          `non constant or forward reference address expression for section ${section.name}`,
          {
            place: placeOf(spec.address.span),
            subject: evaluator.subject(),
          },
        );
      }
    }
    if (!section.exists) return;

    // An explicit address is aligned only if the script says so too.
    const wanted = spec.address ? this.dot : this.chooseRegion(section).cursor;
    const alignment = spec.address ? evaluator.alignment(spec.align, 'section alignment') : section.alignment;
    const address = roundUp(wanted, BigInt(alignment));
    this.warnIfMoved(section, address - (this.passCount === 1 ? wanted : section.vma), alignment);
    section.vma = section.lma = address;
    const home = section.region as Region;
    const source: VmaSource = spec.address
      ? { kind: 'given' }
      : home.isDefault
        ? { kind: wanted === this.dot ? 'dot' : 'outside-regions' }
        : {
            kind: 'region',
            region: home,
            after: this.movedBy.get(home),
            chosenBy: this.suited.has(section) ? 'attributes' : (spec.regionFrom ?? 'named'),
          };
    section.vmaReason = { ...source, unaligned: wanted, alignment };
    evaluator.observer?.sectionOpened(section);
    this.placeBody(section);
    section.addressKnown = true;
    if (!section.ignored) this.dot = address;

    const region = section.region ?? this.plan.regions.default;
    section.lma = this.loadAddressOf(section, region, alignment, address - wanted) ?? address;
    section.loadAddressKnown = true;
    if (this.setsLoadDistance(section, region)) region.last = section;
    if (!section.ignored) this.advance(section);
  }

  private chooseRegion(section: OutputSection): Region {
    const { regions } = this.plan;
    if (section.region === undefined || (section.flags & (ALLOC | LOAD) && section.region.isDefault)) {
      section.region = suiting(regions, section.flags);
      this.suited.add(section);
    }
    const homeless = section.region.isDefault && regions.all.length > 1 && !section.ignored && section.takesRoom;
    if (homeless && !this.relocatable && this.pass.checkRegions && this.passCount === 1) {
      const text = `no memory region specified for loadable section \`${section.name}'`;
      const details = {
        place: section.spec.span && placeOf(section.spec.span),
        notes: ['Put `>REGION` after the section, or give a region attributes that suit it, such as (rwx).'],
      };
      if (this.options.checkSections !== false) fail('no-region', text, details);
      this.diagnostics.warn('no-region', text, details);
    }
    return section.region;
  }

  private warnIfMoved(section: OutputSection, distance: bigint, alignment: number): void {
    if (
      this.passCount === 0 ||
      !(this.options.warnSectionAlign || section.spec.address) ||
      distance % BigInt(alignment) === 0n
    )
      return;
    this.diagnostics.warn(
      'section-moved',
      `start of section ${section.name} changed by ${BigInt.asIntN(64, distance)}`,
    );
  }

  /** Undefined means the same as its address. */
  private loadAddressOf(section: OutputSection, region: Region, alignment: number, gap: bigint): bigint | undefined {
    const { spec, loadRegion } = section;
    section.lmaReason = spec.loadAddress
      ? { kind: 'given' }
      : loadRegion
        ? {
            kind: 'region',
            region: loadRegion,
            after: this.movedBy.get(loadRegion),
            inherited: section.isOrphan || this.inheritors.has(section),
          }
        : { kind: 'same-as-vma' };
    if (spec.loadAddress) {
      const value = this.evaluator.fixed(spec.loadAddress, 'load base');
      return value ? addressOf(value) : 0n;
    }
    if (loadRegion) {
      if (spec.alignWithInput) return wrap(loadRegion.cursor + gap);
      // The inputs' alignment does not apply to where they are stored; only ALIGN(…) after the colon does.
      const unit =
        loadRegion === section.region ? alignment : this.evaluator.alignment(spec.align, 'section alignment');
      return roundUp(loadRegion.cursor, BigInt(unit));
    }
    const { last } = region;
    if (last === undefined || !(section.flags & ALLOC)) return undefined;
    if (section.size !== 0 && this.dot < last.vma && wrap(this.dot + BigInt(section.size)) <= last.vma) {
      if (last.vma !== last.lma && !this.movedBack.has(section)) {
        this.movedBack.add(section);
        this.diagnostics.warn('dot-moved-backwards', `dot moved backwards before \`${section.name}'`);
      }
      return undefined;
    }
    section.lmaReason = { kind: spec.overlay === 'later' ? 'overlay' : 'same-distance', earlier: last };
    const next = spec.overlay === 'later' ? last.lma + BigInt(last.size) : section.vma + last.lma - last.vma;
    return roundUp(wrap(next), BigInt(alignment));
  }

  /** Whether the region's next section takes its distance between address and load address from this one. */
  private setsLoadDistance(section: OutputSection, { last }: Region): boolean {
    if (section.loadRegion || this.relocatable) return false;
    if (section.spec.overlay === 'first') return true;
    return section.takesRoom && (section.size !== 0 || (last ? this.dot >= last.vma : section.vma !== section.lma));
  }

  /** Moves `.` and the regions' cursors past the section. */
  private advance(section: OutputSection): void {
    const { region, loadRegion, spec } = section;
    const size = BigInt(section.isThreadBss && !this.relocatable ? 0 : section.size);
    this.dot = wrap(this.dot + size);
    if (spec.afterOverlay) {
      this.evaluator.assign(spec.afterOverlay, ABSOLUTE, this.dot);
      this.dot = this.evaluator.dot;
    }
    if (region === undefined || !(section.flags & (ALLOC | LOAD))) return;
    if (region.cursor !== this.dot) this.movedBy.set(region, section);
    region.cursor = this.dot;
    this.checkFit(section, region, section.vma, spec.address !== undefined);
    if (loadRegion && loadRegion !== region && (section.flags & LOAD || spec.alignWithInput)) {
      if (loadRegion.cursor !== wrap(section.lma + size)) this.movedBy.set(loadRegion, section);
      loadRegion.cursor = wrap(section.lma + size);
      this.checkFit(section, loadRegion, section.lma, false);
    }
  }

  private checkFit(section: OutputSection, region: Region, start: bigint, hasAddress: boolean): void {
    const { cursor, origin, length } = region;
    if (!this.pass.checkRegions || (cursor >= origin && cursor - origin <= length)) return;
    if (cursor === wrap(origin + length) && start !== 0n) return;
    const place = section.spec.span && placeOf(section.spec.span);
    const which = `${this.outputPath} section \`${section.name}'`;
    if (hasAddress && !this.reported.has(section)) {
      this.reported.add(section);
      this.diagnostics.error(
        'outside-region',
        `address ${hex(cursor)} of ${which} is not within region \`${region.name}'`,
        { place, subject: { kind: 'outside', section, region } },
      );
    } else if (!hasAddress && !region.overflowed) {
      region.overflowed = true;
      this.diagnostics.error('section-does-not-fit', `${which} will not fit in region \`${region.name}'`, { place });
    }
  }

  private placeBody(section: OutputSection): void {
    const { evaluator } = this;
    let offset = 0;
    for (let i = 0; i < section.body.length; i++) {
      const item = section.body[i];
      if (item.kind === 'rule') {
        if (item.sections.length > 0) offset = this.placeInputs(item, section, offset);
        if (item.syntax === undefined) shareGap(section.body[i - 1], item.sections[0]);
      } else if (item.kind === 'object-symbols') section.flags |= KEEP;
      else if (item.kind !== 'fill') {
        const dot = wrap(section.vma + BigInt(offset));
        if (item.kind === 'assign') offset = this.assignInside(item, section, dot, offset);
        else if (item.kind === 'assert') evaluator.evaluate(item.assertion, section, dot);
        else {
          item.offset = offset;
          evaluator.evaluate(item.expression, ABSOLUTE, dot);
          offset += item.size;
          section.size = offset;
        }
      }
      evaluator.observer?.passed(item, wrap(section.vma + BigInt(offset)));
    }
  }

  private assignInside(statement: AssignStatement, section: OutputSection, dot: bigint, offset: number): number {
    this.evaluator.assign(statement, section, dot);
    if (statement.name !== '.' && (!statement.provide || statement.provided)) section.assignsSymbols = true;
    const gap = section.ignored ? 0 : Number(this.evaluator.dot - dot);
    statement.paddingOffset = offset;
    if (gap !== 0 || statement.padding >= 0) statement.padding = gap;
    if (gap === 0) return offset;
    section.size = offset + gap;
    // Reserving room is enough to give a section an address, with no input at all: this is how stacks are made.
    if (!isUnallocatedType(section.spec)) section.flags |= ALLOC;
    return section.size;
  }

  private placeInputs(rule: RuleStatement, output: OutputSection, start: number): number {
    const { seated } = this;
    const { relax } = this.pass;
    const subalign = output.spec.subalign && this.evaluator.alignment(output.spec.subalign, 'subsection alignment');
    if (relax || subalign || seated || output.ignored)
      return packOneByOne(rule, output, start, { relax, subalign, seated });
    const end = pack(rule.sections, 0, rule.sections.length, output, start);
    output.size = end;
    return end;
  }
}

function suiting(regions: Regions, flags: number): Region {
  const all = (flags & (ALLOC | READ_ONLY | CODE)) === ALLOC ? flags | DATA : flags;
  return regions.all.find((region) => region.wanted & all && !(region.unwanted & all)) ?? regions.default;
}
