// The map shows a value beside each assignment, and evaluates the script once more to get it (FORWARD 8 in
// docs/rules/expressions.md). This evaluation has records of its own, and changes nothing of the link.

import type { LinkFacts } from '../model/link-facts';
import type { Extent } from '../model/output-file';
import type { OutputSection } from '../model/output-section';
import type { Review, ShownValue } from '../model/placement';
import type { AssertStatement, AssignStatement, Plan } from '../model/plan';
import { InputSection } from '../model/section';
import type { GlobalSymbol } from '../model/symbol';
import { addressOf } from '../model/value';
import { Calculation, type Surroundings } from './calculation';
import type { DataSegment } from './data-segment';
import type { Evaluator } from './evaluator';
import { outcomeOf } from './memo';
import type { ScriptSymbols } from './script-symbols';
import { MAP, type Stage } from './stages';

/** Quirk: for a symbol that has come to belong to an input section (SYM 11), the map shows the offset in that. */
const shownFor = (symbol: GlobalSymbol): bigint =>
  symbol.section instanceof InputSection ? BigInt(symbol.value) : symbol.address;

export class MapReview implements Review, Surroundings {
  readonly stage: Stage = MAP;
  readonly link: LinkFacts;
  readonly plan: Plan;
  readonly symbols: ScriptSymbols;
  readonly dataSegment: DataSegment;
  readonly sizeOfHeaders: () => bigint;
  latest: OutputSection | undefined = undefined;

  constructor(
    evaluator: Evaluator,
    readonly extentOf: (section: OutputSection) => Extent,
  ) {
    this.link = evaluator.link;
    this.plan = evaluator.plan;
    this.symbols = evaluator.symbols.forReview();
    this.dataSegment = evaluator.dataSegment;
    this.sizeOfHeaders = evaluator.realSizeOfHeaders ?? (() => 0n);
  }

  enter(section: OutputSection): void {
    if (!this.link.options.gnu.nextSectionHasQuirks) this.latest = section;
  }

  valueOf(statement: AssignStatement | AssertStatement, context: OutputSection, dot: bigint): ShownValue | undefined {
    const assignment = statement.kind === 'assign' && statement.name !== '.' ? statement : undefined;
    const { value, readsTarget } =
      statement.kind === 'assign'
        ? outcomeOf(this, statement, context, dot)
        : new Calculation(this, statement.assertion, context, dot);
    if (value === undefined) return undefined;
    const symbol = assignment && (assignment.entry?.real ?? this.link.symbols.find(assignment.name));
    if (symbol && !readsTarget) this.symbols.noteAssigned(symbol);
    return { address: symbol ? shownFor(symbol) : addressOf(value), selfReferent: readsTarget };
  }
}
