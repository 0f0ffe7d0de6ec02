// The inside of an output section: inputs, data and gaps, one after another (PACK 1 to 7 in docs/rules/layout.md, and
// DOT 2 and 3 in docs/rules/expressions.md). Places here are plain numbers that count from the section's start.

import { fail } from '../../base/diagnostic';
import type { Calculation } from '../../evaluate/calculation';
import type { Evaluator } from '../../evaluate/evaluator';
import type { Stage } from '../../evaluate/stages';
import { ABSOLUTE, isUnallocatedType, type OutputSection } from '../../model/output-section';
import { placing, selecting, sizing } from '../../model/phases';
import type { AssignStatement, BodyStatement, RuleStatement } from '../../model/plan';
import { ALLOC, EXCLUDED, type InputSection, KEEP } from '../../model/section';
import { addressOf } from '../../model/value';
import { wrap } from '../../script/arithmetic';
import { placeOf } from '../../script/place';
import { isIdleIdiom } from './empty';
import type { Spill } from './spill';

/** What sort of layout is at hand. */
export interface Mode {
  readonly stage: Stage;
  /** Some warnings belong to the first real layout alone. Undefined where only LMA 6 may warn. */
  readonly warns: 'first' | 'again' | undefined;
  readonly checksRegions: boolean;
  /** Lets the target change each input's size as the layout reaches it. */
  readonly resize?: (input: InputSection) => void;
  /** The link has failed because `.` would move backwards. In this layout it stays put instead. */
  readonly postMortem?: boolean;
}

const LARGEST_MASK = 2 ** 30;

/** From `offset` in the section to the next address that is a multiple of `alignment`. */
function gapAt(section: OutputSection, offset: number, alignment: number): number {
  if (alignment <= LARGEST_MASK) return -(section.low + offset) & (alignment - 1);
  return Number(-(section.vma + BigInt(offset)) & BigInt(alignment - 1));
}

/** PACK 6: once there has been a gap, there is one for good, if only of size 0. */
const paddingAfter = (earlier: number, gap: number): number => (gap > 0 || earlier >= 0 ? gap : -1);

/** PACK 7. */
function shareGap(assignment: AssignStatement, orphan: InputSection): void {
  if (orphan.padding > 0) placing(assignment).padding = -1;
  else if (orphan.padding === 0) {
    placing(assignment).padding = Math.max(assignment.padding, 0);
    placing(orphan).padding = -1;
  }
}

export class Packer {
  /** How often an input or a statement has come to another offset than it had. */
  moves = 0;
  /** Where `.` stands. */
  private offset = 0;
  /** The end of the last input, datum or gap. It lags behind `offset` only after an input has spilled. */
  private size = 0;

  constructor(
    private readonly evaluator: Evaluator,
    private readonly spill: Spill | undefined,
  ) {}

  /** What `SUBALIGN` says in this layout, or 0. */
  subalignmentOf({ spec: { subalign } }: OutputSection): number {
    return subalign === undefined ? 0 : this.evaluator.alignment(subalign, 'subsection alignment');
  }

  /** The section has its VMA. Gives its size. */
  pack(section: OutputSection, subalignment: number, mode: Mode): number {
    const { observer } = this.evaluator.link;
    const { body } = section;
    this.offset = this.size = 0;
    for (let i = 0; i < body.length; i++) {
      const item = body[i];
      if (item.kind !== 'rule') this.passItem(item, section, mode);
      else if (item.sections.length > 0) {
        this.packRule(item, section, subalignment, mode);
        const before = i > 0 && item.syntax === undefined ? body[i - 1] : undefined;
        if (before?.kind === 'assign' && item.sections.length > 0) shareGap(before, item.sections[0]);
      }
      observer?.passed(item, this.dotIn(section));
    }
    return this.size;
  }

  private dotIn(section: OutputSection): bigint {
    return this.offset === 0 ? section.vma : wrap(section.vma + BigInt(this.offset));
  }

  private packRule(rule: RuleStatement, section: OutputSection, subalignment: number, { resize }: Mode): void {
    const inputs = rule.sections;
    if (section.ignored) for (let i = 0; i < inputs.length; i++) this.put(inputs[i], 0);
    else if (this.spill) this.packWhatFits(rule, section, subalignment, resize, this.spill);
    else if (resize) {
      for (let i = 0; i < inputs.length; i++) {
        if (!(inputs[i].flags & EXCLUDED)) resize(inputs[i]);
        this.packInput(inputs[i], section, subalignment);
      }
    } else for (let i = 0; i < inputs.length; i++) this.packInput(inputs[i], section, subalignment);
  }

  private packInput(input: InputSection, section: OutputSection, subalignment: number): void {
    if (input.flags & EXCLUDED) {
      placing(input).padding = paddingAfter(input.padding, 0);
      this.put(input, this.offset);
      return;
    }
    if (subalignment !== 0) {
      sizing(input).alignment = subalignment;
      if (this.evaluator.link.options.gnu.subalignSetsAlignment) selecting(section).alignment = subalignment;
    }
    const { alignment } = input;
    // `SUBALIGN` counts only from here on (VMA 2), and a generated input may have become more aligned since it joined.
    if (alignment > section.alignment) selecting(section).alignment = alignment;
    const gap = gapAt(section, this.offset, alignment);
    placing(input).padding = paddingAfter(input.padding, gap);
    this.put(input, this.offset + gap);
    this.offset = this.size = input.offset + input.size;
  }

  private put(input: InputSection, offset: number): void {
    if (input.offset !== offset) this.moves++;
    placing(input).offset = offset;
  }

  /** PACK 10. */
  private packWhatFits(
    rule: RuleStatement,
    section: OutputSection,
    subalignment: number,
    resize: Mode['resize'],
    spill: Spill,
  ): void {
    const room = spill.roomIn(section);
    selecting(rule).sections = rule.sections.filter((input) => {
      if (spill.isTaken(input)) return false;
      const { offset, size } = this;
      const dropped = input.flags & EXCLUDED;
      if (!dropped) resize?.(input);
      this.packInput(input, section, subalignment);
      if (dropped) return true;
      if (this.offset <= room) {
        spill.take(input, section, rule);
        return true;
      }
      this.size = input.offset > offset ? input.offset : size;
      this.offset = Math.max(room, 0);
      spill.turnAway(input, section);
      return false;
    });
  }

  private passItem(item: BodyStatement, section: OutputSection, mode: Mode): void {
    const { evaluator } = this;
    if (item.kind !== 'assign' && item.kind !== 'assert' && item.kind !== 'data') return;
    const dot = this.dotIn(section);
    if (item.offset !== this.offset) this.moves++;
    placing(item).offset = this.offset;
    if (item.kind === 'assert') evaluator.calculate(item.assertion, section, dot);
    else if (item.kind === 'data') {
      evaluator.calculate(item.expression, ABSOLUTE, dot);
      this.offset = this.size = this.offset + item.size;
    } else if (item.name === '.') this.leaveGap(item, section, this.distanceOf(item, section, dot, mode));
    else {
      evaluator.assignSymbol(item, section, dot);
      this.leaveGap(item, section, 0);
    }
  }

  /** How far an assignment moves `.`. */
  private distanceOf(statement: AssignStatement, section: OutputSection, dot: bigint, mode: Mode): number {
    const outcome = this.evaluator.calculateDot(statement, section, dot);
    const { value } = outcome;
    if (mode.stage.rough && !(value?.amount === 0n && isIdleIdiom(statement.value, this.evaluator)))
      selecting(section).flags |= KEEP;
    if (value === undefined || section.ignored) return 0;
    const to = addressOf({ amount: value.amount, section: value.section ?? section });
    if (to >= dot) return Number(to - dot);
    if (mode.postMortem) return 0;
    return failBackwards(statement, section, dot, to, this.evaluator.workingOf(outcome, statement, section, dot));
  }

  private leaveGap(statement: AssignStatement, section: OutputSection, gap: number): void {
    placing(statement).padding = paddingAfter(statement.padding, gap);
    if (gap === 0) return;
    this.offset = this.size = this.offset + gap;
    if (!isUnallocatedType(section.spec)) selecting(section).flags |= ALLOC;
  }
}

function failBackwards(
  statement: AssignStatement,
  section: OutputSection,
  from: bigint,
  to: bigint,
  { parts }: Calculation,
): never {
  const digits = (address: bigint): string => address.toString(16).padStart(8, '0');
  fail('dot-moved-backwards', `cannot move location counter backwards (from ${digits(from)} to ${digits(to)})`, {
    place: placeOf(statement.span),
    subject: { kind: 'backwards', section, statement, from, to, parts },
  });
}
