// Runs a script's statements against the model (docs/rules/expressions.md). One evaluator serves a whole link:
// loading asks it for early values, and each layout for addresses.
//
//   stages.ts          what each evaluation knows       calculation.ts   the value of one expression
//   script-symbols.ts  what an assignment does          values.ts        the evaluations that move no section
//   data-segment.ts    the `DATA_SEGMENT_` functions    review.ts        the map's last look
//   memo.ts            what need not be worked out again

import { fail } from '../base/diagnostic';
import type { LinkFacts } from '../model/link-facts';
import type { EarlyEvaluator } from '../model/loaded';
import type { Extent } from '../model/output-file';
import { ABSOLUTE, NOWHERE, type OutputSection } from '../model/output-section';
import { placing } from '../model/phases';
import type { AssignStatement, Plan } from '../model/plan';
import type { Region } from '../model/region';
import type { GlobalSymbol } from '../model/symbol';
import type { Value } from '../model/value';
import { addressOf } from '../model/value';
import { placeOf } from '../script/place';
import type { Expression } from '../script/syntax';
import { Calculation, type Surroundings } from './calculation';
import { DataSegment } from './data-segment';
import { outcomeOf } from './memo';
import { type Outcome, ScriptSymbols } from './script-symbols';
import { LOADING, type Stage, TRIAL } from './stages';
import { evaluateValues } from './values';

/** Larger powers of two could not be added to as plain numbers. */
const LARGEST_ALIGNMENT = 1n << 52n;

export class Evaluator implements EarlyEvaluator, Surroundings {
  stage: Stage = LOADING;
  latest: OutputSection | undefined = undefined;
  readonly symbols: ScriptSymbols;
  readonly dataSegment: DataSegment;
  /** The statements that the last evaluation before the final one met after an assignment to `end` (HOME 4). */
  readonly afterEnd: Set<OutputSection> = new Set();
  /** Whether `SIZEOF_HEADERS` has ever been evaluated (SEG 5). */
  usesHeaders = false;
  /** Its value from the first real layout on, which the pass that places sections supplies. */
  realSizeOfHeaders: (() => bigint) | undefined = undefined;

  constructor(
    readonly link: LinkFacts,
    readonly plan: Plan,
  ) {
    this.symbols = new ScriptSymbols(link);
    this.dataSegment = new DataSegment(link.options.relro === true);
  }

  requestRegionSymbols(): void {
    for (const { declaration } of this.plan.regions.all) {
      if (declaration === undefined) continue;
      this.constant(declaration.origin);
      this.constant(declaration.length);
    }
  }

  assignWhileLoading(statement: AssignStatement): void {
    if (statement.name === '.') return;
    this.link.resolutionObserver?.assigning(statement);
    this.assignSymbol(statement, ABSOLUTE, 0n);
  }

  settleRegions(): void {
    for (const region of this.plan.regions.all) {
      this.settleBound(region, 'origin');
      this.settleBound(region, 'length');
      placing(region).cursor = region.origin;
    }
  }

  settleDefinitions(): void {
    evaluateValues(this, TRIAL);
    // Until the first layout, there is still nothing to ask about sections (VMA 11).
    this.stage = LOADING;
  }

  constant(expression: Expression): bigint | undefined {
    return this.calculate(expression, ABSOLUTE, 0n).value?.amount;
  }

  sectionAlignment(expression: Expression | undefined): number {
    return expression ? this.alignment(expression, 'section alignment') : 1;
  }

  /** Starts an evaluation at the top of the script. */
  begin(stage: Stage): void {
    this.stage = stage;
    this.latest = undefined;
    this.symbols.startEvaluation();
  }

  calculate(expression: Expression, context: OutputSection, dot: bigint, statement?: AssignStatement): Calculation {
    return new Calculation(this, expression, context, dot, statement);
  }

  /** A value that only a trial can do without. `what` names it in the error. */
  required(expression: Expression, what: string): Value | undefined {
    const calculation = this.calculate(expression, ABSOLUTE, 0n);
    if (calculation.value === undefined && this.stage !== TRIAL)
      fail('nonconstant-expression', `nonconstant expression for ${what}`, calculation.detailsAt(expression.span));
    return calculation.value;
  }

  /** VMA 11. */
  alignment(expression: Expression, what: string): number {
    const value = this.required(expression, what);
    if (value && value.amount > LARGEST_ALIGNMENT) {
      fail('bad-alignment', `${what} is too big`, {
        place: placeOf(expression.span),
        subject: { kind: 'expression', parts: [{ expression, value }] },
      });
    }
    let alignment = 1;
    for (const least = Number(value?.amount ?? 0); alignment < least; ) alignment *= 2;
    return alignment;
  }

  /** Gives the symbol, if it was assigned. */
  assignSymbol(statement: AssignStatement, context: OutputSection, dot: bigint): GlobalSymbol | undefined {
    if (!this.symbols.acts(statement)) return undefined;
    const outcome = outcomeOf(this, statement, context, dot);
    if (outcome.readsTarget && !this.stage.final) return undefined;
    return this.symbols.assign(statement, outcome, context);
  }

  /** The right side of an assignment to `.`. Only some stages let it be unknown, or be in no section (DOT 4). */
  calculateDot(statement: AssignStatement, context: OutputSection, dot: bigint): Outcome {
    const outcome = outcomeOf(this, statement, context, dot);
    if (this.stage.needsDot && (outcome.value === undefined || context === NOWHERE)) {
      const details = this.workingOf(outcome, statement, context, dot).detailsAt(statement.span);
      fail('bad-dot-assignment', 'invalid assignment to location counter', details);
    }
    return outcome;
  }

  /** For a diagnostic, which shows the parts. An outcome that was remembered has none. */
  workingOf(outcome: Outcome, statement: AssignStatement, context: OutputSection, dot: bigint): Calculation {
    return outcome instanceof Calculation ? outcome : this.calculate(statement.value, context, dot, statement);
  }

  /** Where an assignment to `.` between sections leaves it (DOT 1). */
  moveDot(statement: AssignStatement, dot: bigint): bigint {
    const { value } = this.calculateDot(statement, ABSOLUTE, dot);
    return value ? addressOf(value) : dot;
  }

  sizeOfHeaders(): bigint {
    this.usesHeaders = true;
    return this.stage.rough ? 0n : (this.realSizeOfHeaders?.() ?? 0n);
  }

  extentOf(section: OutputSection): Extent {
    return section;
  }

  /** REGION 1. */
  private settleBound(region: Region, bound: 'origin' | 'length'): void {
    const expression = region.declaration?.[bound];
    if (expression === undefined) return;
    const amount = this.constant(expression);
    if (amount !== undefined) placing(region)[bound] = amount;
    else {
      const place = placeOf(expression.span);
      this.link.diagnostics.warn('bad-region', `invalid ${bound} for memory region ${region.name}`, { place });
    }
  }
}
