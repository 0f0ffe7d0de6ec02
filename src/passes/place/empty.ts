// Which empty output sections are left out (EMPTY 1 to 6 in docs/rules/orphans.md). A script names far more
// sections than any one program has, and the trial layout shows which of them got nothing.

import type { Evaluator } from '../../evaluate/evaluator';
import type { OutputSection } from '../../model/output-section';
import { EXCLUDED, GENERATED, KEEP } from '../../model/section';
import type { Expression } from '../../script/syntax';

/** After the trial layout. */
export function isRemovable(section: OutputSection, emitsRelocations: boolean): boolean {
  if (section.previousSize > 0 || section.rejected || section.flags & KEEP) return false;
  if (section.body.some(({ kind }) => kind === 'object-symbols')) return false;
  // A generated input keeps even a section that it has spilled from (PACK 10).
  return !section.inputs.some(
    ({ flags, output }) => !(flags & EXCLUDED) && (flags & GENERATED || (emitsRelocations && output === section)),
  );
}

/** Whether it takes part in layout even when it is removed. */
export const leavesTrace = ({ spec, body }: OutputSection): boolean =>
  spec.afterOverlay !== undefined ||
  body.some((item) => item.kind === 'assign' && item.name !== '.' && (item.provided || !item.provide));

const isLiteral = (expression: Expression, value: bigint): boolean =>
  expression.kind === 'number' && expression.value === value;

/** `ALIGN(. != 0 ? n : 1)`. */
function alignsUnlessEmpty(value: Expression): boolean {
  const unit = value.kind === 'call' && value.name === 'ALIGN' && value.args.length === 1 ? value.args[0] : undefined;
  if (unit?.kind !== 'conditional' || !isLiteral(unit.ifFalse, 1n)) return false;
  const test = unit.condition;
  return test.kind === 'binary' && test.operator === '!=' && test.left.kind === 'dot' && isLiteral(test.right, 0n);
}

/** The values that `.` can be given without keeping an empty section. */
export function isIdleIdiom(value: Expression, { link, symbols }: Evaluator): boolean {
  const step = value.kind === 'binary' && value.operator === '+' && value.left.kind === 'dot' ? value.right : value;
  if (step.kind !== 'symbol') return isLiteral(step, 0n) || alignsUnlessEmpty(value);
  const symbol = link.symbols.find(link.symbols.referenceName(step.name));
  return symbol !== undefined && symbols.isFreshConstant(symbol) && symbol.address === 0n;
}
