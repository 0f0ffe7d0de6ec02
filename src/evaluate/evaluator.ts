// Runs a script's assignments: to symbols, to the location counter, and to the bounds of regions.
// expressions.ts says what a value is, and why the script is run several times.

import { fail } from '../base/diagnostic';
import type { LinkFacts } from '../model/link-facts';
import type { EarlyEvaluator } from '../model/loaded';
import { ABSOLUTE, NOWHERE, type OutputSection } from '../model/output-section';
import type { Review } from '../model/placement';
import type { AssignStatement, Plan } from '../model/plan';
import { InputSection, KEEP } from '../model/section';
import * as symbolFlag from '../model/symbol';
import { COMMON, DEFINED, type GlobalSymbol, UNSEEN } from '../model/symbol';
import type { Value } from '../model/value';
import { addressOf } from '../model/value';
import { placeOf } from '../script/place';
import type { Expression } from '../script/syntax';
import { Assignments } from './assignments';
import { absolute, Expressions, number } from './expressions';

export class Evaluator extends Expressions implements EarlyEvaluator {
  readonly assignments: Assignments;

  constructor(link: LinkFacts, plan: Plan) {
    super(plan, link.symbols, link.options, link.diagnostics);
    this.assignments = new Assignments(plan, this, link.symbols, link.options.kind === 'relocatable');
  }

  requestRegionSymbols(): void {
    this.evaluateRegions(false);
  }

  settleRegions(): void {
    this.evaluateRegions(true);
  }

  settleDefinitions(): void {
    this.assignments.run('estimating', []);
    this.beginPass('loading');
  }

  constant(expression: Expression): bigint | undefined {
    return this.evaluate(expression, ABSOLUTE, 0n)?.amount;
  }

  sectionAlignment(expression: Expression | undefined): number {
    return this.alignment(expression, 'section alignment');
  }

  review(): Review {
    this.observer = undefined;
    this.beginPass('reporting');
    return {
      enter: (section) => {
        this.lastSection = section;
      },
      valueOf: (statement, context, dot) => {
        const asserts = statement.kind === 'assert';
        const value = asserts
          ? this.evaluate(statement.assertion.condition, context, dot)
          : this.assign(statement, context, dot);
        return value && { address: addressOf(value), selfReferent: !asserts && this.selfReferent };
      },
    };
  }

  /** What each assignment to `.` between sections did in the final pass. */
  readonly dotMoves = new Map<AssignStatement, { from: bigint; to: bigint }>();
  /** For `sketchLayout`: where `.` would move backwards, it stays. */
  holdsDot = false;

  /** Before loading, this only notes the symbols that the regions need; after it, their bounds are set. */
  private evaluateRegions(settle: boolean): void {
    for (const region of this.plan.regions.all) {
      for (const bound of region.declaration ? (['origin', 'length'] as const) : []) {
        const expression = region.declaration?.[bound] as Expression;
        const value = this.evaluate(expression, ABSOLUTE, 0n);
        if (settle && value) region[bound] = value.amount;
        else if (settle) {
          this.diagnostics.warn('bad-region', `invalid ${bound} for memory region ${region.name}`, {
            place: placeOf(expression.span),
          });
        }
      }
      region.cursor = region.origin;
    }
  }

  assignWhileLoading(statement: AssignStatement): void {
    if (statement.name !== '.') this.assign(statement, ABSOLUTE, 0n);
  }

  /** Runs an assignment, and returns the value. Afterwards `dot` is where it has left the location counter. */
  assign(statement: AssignStatement, context: OutputSection, dot: bigint): Value | undefined {
    this.dot = dot;
    this.selfReferent = false;
    if (statement.provide && !statement.provided && !this.isWanted(statement)) return undefined;
    this.assigning = statement.name;
    const value = this.evaluate(statement.value, context, dot);
    this.assigning = undefined;
    if (statement.name === '.') return this.moveDot(statement, value);
    // `x = x + 1` must take effect once, not once for each pass.
    if (this.selfReferent && this.phase !== 'final' && this.phase !== 'reporting') return value;

    statement.provided = statement.provide;
    statement.entry ??= this.symbols.entry(statement.name);
    const symbol = statement.entry.real;
    // A symbol that nothing has asked for yet is defined for now as zero, so that no archive is searched for it.
    const known = value ?? (symbol.state === UNSEEN ? number(0n) : undefined);
    if (known === undefined) return undefined;
    if (!(symbol.flags & symbolFlag.DEFINED_BY_SCRIPT) && symbol.state >= COMMON) {
      this.alsoInObjects.add(symbol);
      this.warnOfLateOverride(symbol, statement);
    }
    while (this.assignedIn.length < symbol.id) this.assignedIn.push(-1);
    this.assignedIn[symbol.id] = this.pass;
    // Quirk: of a symbol that the target has moved into an input section, the map shows the offset there.
    if (this.phase === 'reporting')
      return absolute(symbol.section instanceof InputSection ? BigInt(symbol.value) : symbol.address);

    symbol.define(known.section ?? context, known.amount);
    symbol.assignedBy = statement;
    symbol.flags &= ~(symbolFlag.DEFINED_BY_LINKER | symbolFlag.FOLLOWS_DOT);
    symbol.flags |= symbolFlag.DEFINED_BY_SCRIPT | (this.cameFromDot ? symbolFlag.FOLLOWS_DOT : 0);
    if (statement.hidden) {
      symbol.makeLocal();
      symbol.flags &= ~(symbolFlag.DEFINED_BY_SHARED | symbolFlag.USED_BY_SHARED);
    }
    if (this.symbolsRead.length === 1) {
      // An alias of a Thumb function must be a Thumb function too.
      const [source] = this.symbolsRead;
      symbol.type = source.type;
      symbol.mode = source.mode;
      symbol.other = (source.other & ~3) | symbol.visibility;
      symbol.restrict(source.visibility);
      source.flags |= symbolFlag.USED_OUTSIDE_IR;
    }
    return known;
  }

  /** A script overrides an object's symbol silently, unless the value had to wait for the layout, as `ADDR` does. */
  private warnOfLateOverride(symbol: GlobalSymbol, { span }: AssignStatement): void {
    const { name, state, section } = symbol;
    // `f += 1` adjusts the object's symbol, and the linker's own `_SDA_BASE_` is only a default.
    if (this.symbolsRead.includes(symbol) || symbol.flags & symbolFlag.DEFINED_BY_LINKER) return;
    if (state !== DEFINED || !(section instanceof InputSection) || !section.placed) return;
    if (this.options.allowMultipleDefinition || this.phase === 'reporting') return;
    this.diagnostics.warn('script-overrides-symbol', `multiple definition of \`${name}'`, {
      place: placeOf(span),
      notes: [`${section.file.name} defines it too, in ${section.name}. The script's value is used.`],
    });
  }

  /** A chip's script may offer thousands of names, so one is looked up again only when there are new symbols. */
  private isWanted(statement: AssignStatement): boolean {
    const { symbols } = this;
    if (statement.entry === undefined && statement.absentAmong !== symbols.all.length) {
      if (symbols.find(statement.name)) statement.entry = symbols.entry(statement.name);
      statement.absentAmong = symbols.all.length;
    }
    const symbol = statement.entry?.real;
    return symbol !== undefined && (symbol.state < COMMON || (symbol.flags & symbolFlag.DEFINED_BY_LINKER) !== 0);
  }

  private moveDot(statement: AssignStatement, value: Value | undefined): Value | undefined {
    const { context, phase } = this;
    const inSection = context !== ABSOLUTE;
    if (
      phase === 'estimating' &&
      inSection &&
      context !== NOWHERE &&
      !(value?.amount === 0n && this.isIdle(statement.value))
    ) {
      context.flags |= KEEP;
    }
    if (value === undefined || context === NOWHERE) {
      if (phase !== 'estimating' && phase !== 'reporting') {
        this.fail('bad-dot-assignment', 'invalid assignment to location counter', statement.span);
      }
      return value;
    }
    // Once a section is sized, the gaps in it are fixed.
    if (inSection && phase !== 'estimating' && phase !== 'sizing') return value;
    const dot = addressOf({ amount: value.amount, section: value.section ?? context });
    if (inSection && dot < this.dot) {
      if (this.holdsDot) return value;
      const [from, to] = [this.dot, dot].map((address) => address.toString(16).padStart(8, '0'));
      fail('dot-moved-backwards', `cannot move location counter backwards (from ${from} to ${to})`, {
        place: placeOf(statement.span),
        subject: { kind: 'backwards', section: context, statement, from: this.dot, to: dot, parts: this.parts },
      });
    }
    if (phase === 'final') this.dotMoves.set(statement, { from: this.dot, to: dot });
    this.dot = dot;
    return value;
  }

  /** Any assignment to `.` keeps an empty section in the output, except these idioms for "stay here". */
  private isIdle(expression: Expression): boolean {
    const is = (operand: Expression, amount: bigint): boolean => operand.kind === 'number' && operand.value === amount;
    const isZero = (operand: Expression): boolean => {
      const symbol = operand.kind === 'symbol' ? this.symbols.find(operand.name) : undefined;
      return symbol ? this.isSettledAbsolute(symbol) && symbol.address === 0n : is(operand, 0n);
    };
    if (expression.kind === 'binary')
      return expression.operator === '+' && expression.left.kind === 'dot' && isZero(expression.right);
    if (expression.kind !== 'call') return isZero(expression);
    const [unit] = expression.args;
    if (expression.name !== 'ALIGN' || expression.args.length !== 1 || unit.kind !== 'conditional') return false;
    const test = unit.condition;
    return (
      test.kind === 'binary' &&
      test.operator === '!=' &&
      test.left.kind === 'dot' &&
      is(test.right, 0n) &&
      is(unit.ifFalse, 1n)
    );
  }
}
