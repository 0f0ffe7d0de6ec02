// One layout: the location counter goes through the script from top to bottom, and each output section gets its
// VMA, its size and its LMA, in that order (VMA 1 to 10 and LMA 1 to 9 in docs/rules/layout.md).
//
// `.` is not what places a section. Each memory region has a next free address, and sections that name no region
// share a hidden one. An assignment to `.` works because it moves that one too.

import { fail } from '../../base/diagnostic';
import type { Evaluator } from '../../evaluate/evaluator';
import type { LastLayout } from '../../evaluate/values';
import { ABSOLUTE, type OutputSection, type VmaReason } from '../../model/output-section';
import { placing } from '../../model/phases';
import type { AssertStatement, AssignStatement } from '../../model/plan';
import { ALLOC, LOAD } from '../../model/section';
import { addressOf } from '../../model/value';
import { roundUp, wrap } from '../../script/arithmetic';
import type { Expression } from '../../script/syntax';
import { LoadAddresses } from './load-addresses';
import type { Memory } from './memory';
import { type Mode, Packer } from './packer';
import type { SectionList } from './section-list';
import type { Spill } from './spill';

export class Sweep implements LastLayout {
  readonly dotMoves: Map<AssignStatement, { from: bigint; to: bigint }> = new Map();
  private readonly packer: Packer;
  private readonly loadAddresses: LoadAddresses;
  private dot = 0n;
  private sectionChanges = 0;

  constructor(
    private readonly evaluator: Evaluator,
    private readonly sections: SectionList,
    private readonly memory: Memory,
    private readonly spill: Spill | undefined,
  ) {
    this.packer = new Packer(evaluator, spill);
    this.loadAddresses = new LoadAddresses(evaluator, memory);
  }

  /** Counts up whenever something that an expression or a layout can see is given another value. */
  get changes(): number {
    return this.sectionChanges + this.packer.moves + this.evaluator.symbols.changes;
  }

  run(mode: Mode): void {
    const { link, plan } = this.evaluator;
    const statements = plan.statements.toArray();
    this.rewind();
    this.evaluator.begin(mode.stage);
    link.observer?.sizingStarted();
    for (let i = 0; i < statements.length; i++) {
      const statement = statements[i];
      if (statement.kind === 'section') this.passSection(statement, mode);
      else if (statement.kind === 'assign' || statement.kind === 'assert') this.passBetweenSections(statement);
      else continue;
      link.observer?.passed(statement, this.dot);
    }
    link.observer?.sizingFinished(!mode.stage.rough || mode.postMortem === true);
  }

  /** What the last layout found becomes "the layout before" (FORWARD 2 and 3). */
  rewind(): void {
    const { all } = this.sections;
    for (let i = 0; i < all.length; i++) {
      const section = all[i];
      if (section.reached) placing(section).previousSize = section.removed ? 0 : section.size;
      placing(section).size = 0;
      placing(section).reached = false;
      placing(section).vmaReason = placing(section).lmaReason = undefined;
    }
    this.dot = 0n;
    this.memory.rewind();
    this.loadAddresses.rewind();
    this.spill?.rewind();
  }

  endOf(section: OutputSection, start: bigint = section.vma): bigint {
    const takesNothing = section.isThreadBss && this.evaluator.link.options.kind !== 'relocatable';
    return takesNothing || section.size === 0 ? start : wrap(start + BigInt(section.size));
  }

  private passBetweenSections(statement: AssignStatement | AssertStatement): void {
    const { evaluator, dot } = this;
    if (statement.kind === 'assert') evaluator.calculate(statement.assertion, ABSOLUTE, dot);
    else if (statement.name !== '.') evaluator.assignSymbol(statement, ABSOLUTE, dot);
    else {
      this.dot = evaluator.moveDot(statement, dot);
      this.dotMoves.set(statement, { from: dot, to: this.dot });
    }
    placing(this.memory.default).cursor = this.dot;
  }

  private passSection(section: OutputSection, mode: Mode): void {
    const { evaluator } = this;
    const { address } = section.spec;
    evaluator.latest = section;
    if (section.rejected) return;
    if (address) this.dot = this.givenAddress(section, address);
    if (!section.exists) return;

    const { vma, lma, flags, alignment, region } = section;
    const subalignment = this.packer.subalignmentOf(section);
    const reason = this.chooseVma(section, mode);
    evaluator.link.observer?.sectionOpened(section);
    placing(section).size = this.packer.pack(section, subalignment, mode);
    placing(section).reached = true;
    if (evaluator.link.observer) placing(section).vmaReason = reason;
    this.loadAddresses.choose(section, reason, mode);
    this.loadAddresses.offerAsReference(section, section.ignored ? this.dot : section.vma);
    if (!section.ignored) this.advancePast(section, mode);
    const stays = section.vma === vma && section.lma === lma && section.size === section.previousSize;
    if (!stays || section.flags !== flags || section.alignment !== alignment || section.region !== region)
      this.sectionChanges++;
  }

  private givenAddress({ name }: OutputSection, address: Expression): bigint {
    const calculation = this.evaluator.calculate(address, ABSOLUTE, this.dot);
    if (calculation.value) return addressOf(calculation.value);
    if (this.evaluator.stage.rough) return this.dot;
    const text = `non constant or forward reference address expression for section ${name}`;
    return fail('nonconstant-expression', text, calculation.detailsAt(address.span));
  }

  private chooseVma(section: OutputSection, mode: Mode): VmaReason {
    const { memory, dot } = this;
    const region = section.spec.address ? undefined : memory.chooseRegion(section, mode);
    const unaligned = region ? region.cursor : dot;
    const alignment = region ? section.alignment : this.evaluator.sectionAlignment(section.spec.align);
    const vma = alignment === 1 ? unaligned : roundUp(unaligned, BigInt(alignment));
    if (mode.warns && (!region || this.evaluator.link.options.warnSectionAlign))
      this.warnIfMoved(section, vma - (mode.warns === 'first' ? unaligned : section.vma), alignment);
    if (vma !== section.vma) placing(section).setVma(vma);

    if (region === undefined) return { kind: 'given', unaligned, alignment };
    if (region === memory.default) return { kind: unaligned === dot ? 'dot' : 'outside-regions', unaligned, alignment };
    const after = memory.lastIn(region);
    return { kind: 'region', region, after, chosenBy: memory.choiceOf(section), unaligned, alignment };
  }

  private warnIfMoved({ name }: OutputSection, distance: bigint, alignment: number): void {
    if (distance % BigInt(alignment) === 0n) return;
    const text = `start of section ${name} changed by ${BigInt.asIntN(64, distance)}`;
    this.evaluator.link.diagnostics.warn('section-moved', text);
  }

  /** VMA 4 and 8, and LMA 9. */
  private advancePast(section: OutputSection, { checksRegions }: Mode): void {
    const { flags, region, loadRegion, spec } = section;
    this.dot = this.endOf(section);
    if (spec.afterOverlay) this.dot = this.evaluator.moveDot(spec.afterOverlay, this.dot);
    if (region && flags & (ALLOC | LOAD)) this.memory.advance(region, this.dot, section, 'vma', checksRegions);
    const isStored = flags & LOAD || (flags & ALLOC && spec.alignWithInput);
    if (loadRegion && loadRegion !== region && isStored)
      this.memory.advance(loadRegion, this.endOf(section, section.lma), section, 'lma', checksRegions);
  }
}
