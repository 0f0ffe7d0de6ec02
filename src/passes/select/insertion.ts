// Putting statements into the middle of a script, as `INSERT` does and as orphans need (INSERT 1 to 6 and
// ORPHAN 16 to 18 in docs/rules/orphans.md). "After `.text`" cannot mean directly after its brace:
//
//   .text : { *(.text) }
//   _etext = .;            this is about .text
//                          so here is the place
//   . = ALIGN(16);         and this prepares .data
//   .data : { *(.data) }

import type { Chain, ReadonlyChain } from '../../base/chain';
import { fail } from '../../base/diagnostic';
import type { OutputSection } from '../../model/output-section';
import { selecting } from '../../model/phases';
import type { Statement } from '../../model/plan';
import { ALLOC } from '../../model/section';
import { placeOf } from '../../script/place';
import type { Outputs } from './outputs';

type Script = ReadonlyChain<Statement>;
type Insert = Extract<Statement, { kind: 'insert' }>;

/**
 * The statement to follow, so as to come after `section`. Undefined stands for the start of the script, in both.
 * There the first assignment to `.` sets the base of the whole program, and `keepsBase` leaves it in front.
 */
export function placeAfter(
  script: Script,
  section: OutputSection | undefined,
  keepsBase = true,
): Statement | undefined {
  const movesOfDot: Statement[] = [];
  let last: Statement | undefined = section;
  let next = script.next(last);
  for (; next !== undefined && next.kind !== 'section'; next = script.next(next)) {
    if (next.kind === 'assign' && next.name === '.') movesOfDot.push(next);
    last = next;
  }
  const preparation = movesOfDot.at(section === undefined && keepsBase ? 1 : 0);
  const needsAddress = next !== undefined && (next.inputs.length === 0 || (next.flags & ALLOC) !== 0);
  return preparation && needsAddress ? script.previous(preparation) : last;
}

/** The nearest output section statement before `statement` that is not rejected. */
export function sectionBefore(script: Script, statement: Statement): OutputSection | undefined {
  let before = script.previous(statement);
  while (before !== undefined && (before.kind !== 'section' || before.rejected)) before = script.previous(before);
  return before;
}

/** The header to follow, so as to come after a statement that need not have one of its own. */
export function headerAtOrBefore(script: Script, statement: OutputSection | undefined): OutputSection | undefined {
  let section = statement;
  while (section !== undefined && !section.exists) section = sectionBefore(script, section);
  return section;
}

export function applyInserts(outputs: Outputs): void {
  for (const statement of outputs.plan.statements.toArray())
    if (statement.kind === 'insert') applyInsert(statement, outputs);
}

function applyInsert(insert: Insert, { plan, order, options }: Outputs): void {
  const { section: name, span } = insert;
  const script = selecting(plan).statements;
  const moved = statementsMovedBy(insert, script);
  for (const statement of [...moved, insert]) script.remove(statement);
  const named = plan.sectionsByName.get(name)?.find((section) => !section.rejected && script.has(section));
  if (named === undefined)
    fail('bad-insert', `${name} not found for insert`, {
      place: placeOf(span),
      subject: { kind: 'insert', name, span },
    });

  const leader = insert.before ? sectionBefore(script, named) : named;
  const header = headerAtOrBefore(script, leader);
  let previous = placeAfter(script, leader, !options.gnu.insertPrecedesBase);
  for (const statement of moved) {
    script.insertAfter(previous, statement);
    previous = statement;
  }
  if (header === undefined) return;
  const sections = moved.filter((statement) => statement.kind === 'section').filter(({ exists }) => exists);
  const run = runOfHeaders(order, sections);
  let last = header;
  for (const section of run.length === 0 || run.includes(header) ? sections : run) {
    order.insertAfter(last, section);
    last = section;
  }
}

/** Quirk (INSERT 6): from the first one's header to the last one's. Empty if those are the other way round. */
function runOfHeaders(order: Chain<OutputSection>, sections: readonly OutputSection[]): OutputSection[] {
  const run: OutputSection[] = [];
  for (let section = sections.at(0); section !== undefined; section = order.next(section)) {
    run.push(section);
    if (section === sections.at(-1)) return run;
  }
  return [];
}

/** All before it, back to the start of the script or of the group that it is in. */
function statementsMovedBy(insert: Insert, script: Script): Statement[] {
  const moved: Statement[] = [];
  let depth = 0;
  for (let statement = script.previous(insert); statement !== undefined; statement = script.previous(statement)) {
    if (statement.kind === 'end-group') depth++;
    if (statement.kind === 'start-group' && depth-- === 0) break;
    moved.push(statement);
  }
  return moved.reverse();
}
