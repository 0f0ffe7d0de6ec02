// An expression that stands in no script, and is about the finished layout, as those of `--checksum` are.
// It sees what an assignment after the script's last line would see, except for `.`, and changes nothing.

import { fail } from '../base/diagnostic';
import type { Extent } from '../model/output-file';
import { ABSOLUTE, type OutputSection } from '../model/output-section';
import { addressOf } from '../model/value';
import type { Expression } from '../script/syntax';
import { Calculation } from './calculation';
import type { Evaluator } from './evaluator';
import { FINAL } from './stages';

export function valueAfterLayout(
  expression: Expression,
  { link, plan, symbols, dataSegment, realSizeOfHeaders: sizeOfHeaders = () => 0n }: Evaluator,
  extentOf: (section: OutputSection) => Extent,
): bigint {
  const stage = { ...FINAL, onlyLooks: true };
  const world = { link, plan, stage, symbols, dataSegment, latest: undefined, sizeOfHeaders, extentOf };
  const calculation = new Calculation(world, expression, ABSOLUTE, 0n);
  const { value, readsDot, parts } = calculation;
  if (value && !readsDot) return addressOf(value);

  const unknown = parts.find((part) => part.value === undefined)?.expression;
  const isRegion = unknown?.kind === 'query' && (unknown.name === 'ORIGIN' || unknown.name === 'LENGTH');
  if (isRegion)
    fail('undeclared-region', `memory region \`${unknown.subject}' not declared`, calculation.detailsAt(unknown.span));
  return fail('nonconstant-expression', `nonconstant expression for ${expression.span.source.path}`, {
    ...calculation.detailsAt(expression.span),
    notes: readsDot ? ["`.' has no value outside the script; give the address a symbol there"] : [],
  });
}
