// Where the data of a paged program starts (PAGE 2 to 5 in docs/rules/layout.md). Memory is protected by whole pages,
// so the part that becomes read-only after relocation (RELRO) should end on a page boundary. Without one,
// the data should take as few pages as it can. Both are solved from a layout that has measured the data.

import { type Formula, type Measurement, PLAIN } from '../../evaluate/data-segment';
import type { OutputSection } from '../../model/output-section';
import type { Plan, Statement } from '../../model/plan';
import { ALLOC, type InputSection, LOAD, TLS } from '../../model/section';
import { operandsOf, roundUp, wrap } from '../../script/arithmetic';
import type { Expression, FunctionName } from '../../script/syntax';

/** `measure` makes a layout. Gives the measurement of the one that stands. */
export function layOutPaged(
  measure: (formula: Formula) => Measurement | undefined,
  sections: readonly OutputSection[],
  hasRelro: boolean,
): Measurement | undefined {
  const plain = measure(PLAIN);
  if (plain === undefined) return undefined;
  if (!hasRelro || !plain.relro?.end) return canSavePage(plain) ? measure({ kind: 'save-page' }) : plain;

  const { end, offset } = plain.relro;
  const boundary = roundUp(end, plain.maxPage);
  const position = wrap(end - offset);
  const inRange = sections.filter(({ flags, vma }) => flags & ALLOC && vma >= plain.start && vma < position);
  const moved = measure({ kind: 'relro', start: highestStart(inRange, boundary - offset) });
  return (moved?.relro?.end ?? 0n) > boundary ? measure({ kind: 'relro', start: plain.start }) : moved;
}

function canSavePage({ start, end = start, commonPage }: Measurement): boolean {
  const mask = wrap(commonPage - 1n);
  const head = -start & mask;
  const tail = end & mask;
  return head !== 0n && tail !== 0n && head + tail <= commonPage && (start & ~mask) !== (end & ~mask);
}

/** Stacks the sections downwards from `limit`. */
function highestStart(sections: readonly OutputSection[], limit: bigint): bigint {
  const below = (top: bigint, { size, alignment, isThreadBss }: OutputSection): bigint =>
    (top - BigInt(isThreadBss ? 0 : size)) & -BigInt(alignment);
  return wrap(sections.reduceRight(below, limit));
}

const calls = (expression: Expression, name: FunctionName): boolean =>
  (expression.kind === 'call' && expression.name === name) || operandsOf(expression).some((part) => calls(part, name));

const uses = (statement: Statement, name: FunctionName): boolean =>
  statement.kind === 'assign' && calls(statement.value, name);

const isWorthProtecting = ({ flags, size, placed, output }: InputSection): boolean =>
  placed && !output?.removed && size > 0 && (flags & ALLOC) !== 0 && (flags & (TLS | LOAD)) !== TLS;

export function hasSomethingToProtect(plan: Plan): boolean {
  const statements = plan.statements.toArray();
  const start = statements.findIndex((statement) => uses(statement, 'DATA_SEGMENT_ALIGN'));
  if (start < 0) return false;
  for (const statement of statements.slice(start)) {
    if (uses(statement, 'DATA_SEGMENT_RELRO_END')) break;
    if (statement.kind !== 'section') continue;
    if (statement.body.some((item) => item.kind === 'rule' && item.matched?.some(isWorthProtecting))) return true;
  }
  return false;
}
