// A link evaluates its script eight times or more, and most assignments come to the same each time: `x = 0x4000`
// always, `_etext = .` until something before it grows. So an assignment keeps its last outcome together with all
// that it read, and is worked out again only if some of that has changed. It is still carried out each time.

import { OutputSection } from '../model/output-section';
import { resolving } from '../model/phases';
import type { AssignStatement, Memo } from '../model/plan';
import { Calculation, type Surroundings } from './calculation';
import type { Outcome } from './script-symbols';

/** What the right side of an assignment comes to. It is a `Calculation` unless it was remembered. */
export function outcomeOf(
  world: Surroundings,
  statement: AssignStatement,
  context: OutputSection,
  dot: bigint,
): Outcome {
  const { memo } = statement;
  if (memo !== undefined && stillHolds(memo, world, statement, context, dot)) return memo;
  const calculation = new Calculation(world, statement.value, context, dot, statement);
  if (!world.link.observer && !world.stage.onlyLooks)
    resolving(statement).memo = memoOf(calculation, world, context, dot);
  return calculation;
}

function memoOf(
  calculation: Calculation,
  { plan }: Surroundings,
  context: OutputSection,
  dot: bigint,
): Memo | undefined {
  const { value, source, followsDot, readsTarget } = calculation;
  if (value === undefined || !calculation.isRepeatable) return undefined;
  // A symbol of an object also moves with its input section.
  const home = source?.section;
  if (source && !(home instanceof OutputSection)) return undefined;
  return {
    value,
    source,
    followsDot,
    readsTarget,
    context,
    vma: context.vma,
    dot: calculation.readsDot ? dot : undefined,
    saneExpressions: plan.saneExpressions,
    read: source && home && { section: home, vma: home.vma, value: source.value, high: source.high },
  };
}

function stillHolds(
  memo: Memo,
  world: Surroundings,
  statement: AssignStatement,
  context: OutputSection,
  dot: bigint,
): boolean {
  // An observer is told of every step, and comes only after loading has left its memos.
  if (world.link.observer || world.stage.loading || memo.saneExpressions !== world.plan.saneExpressions) return false;
  if (memo.context !== context || memo.vma !== context.vma || (memo.dot !== undefined && memo.dot !== dot))
    return false;
  const { source, read } = memo;
  if (source === undefined || read === undefined) return true;
  if (statement.firstRead?.real !== source || !source.defined || source.written !== source) return false;
  const { section } = read;
  return (
    source.section === section && section.vma === read.vma && source.value === read.value && source.high === read.high
  );
}
