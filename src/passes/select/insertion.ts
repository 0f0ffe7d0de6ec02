// Where new statements go when they are to follow an output section: for orphans, and for `INSERT`.

import { fail } from '../../base/diagnostic';
import type { OutputSection } from '../../model/output-section';
import type { Plan, Statement } from '../../model/plan';
import { ALLOC } from '../../model/section';
import { placeOf } from '../../script/place';
import type { Outputs } from './outputs';

/**
 * The statement after which to insert; undefined, like `section`, means the very start.
 *
 * Symbols assigned after a section, like `_etext = .`, are taken to belong to it, so new statements go
 * after them. But an assignment to `.` is taken to prepare the next section, and they go before that.
 */
export function insertionPoint(plan: Plan, section: OutputSection | undefined): Statement | undefined {
  const { statements } = plan;
  let last: Statement | undefined = section;
  let beforeDot: Statement | undefined;
  // The first assignment to `.` in a script sets the program's base, and must stay in front.
  let skipOne = section === undefined;
  for (let next = statements.next(last); next; last = next, next = statements.next(next)) {
    if (next.kind === 'section') {
      const unallocated = next.exists && next.inputs.length > 0 && !(next.flags & ALLOC);
      return beforeDot && !unallocated ? beforeDot : last;
    }
    if (next.kind !== 'assign' || next.name !== '.' || beforeDot) continue;
    if (!skipOne) beforeDot = last;
    skipOne = false;
  }
  return last;
}

/** The closest statement at or before `statement` that `accepts`. */
export function sectionAtOrBefore(
  plan: Plan,
  statement: Statement | undefined,
  accepts: (section: OutputSection) => boolean,
): OutputSection | undefined {
  for (let at = statement; at; at = plan.statements.previous(at)) {
    if (at.kind === 'section' && !at.rejected && accepts(at)) return at;
  }
  return undefined;
}

/** A script inside a group of input files has only that group's statements before it. */
function statementsBefore({ statements }: Plan, insert: Statement): Statement[] {
  const before: Statement[] = [];
  let outsideGroups = false;
  for (let at = statements.previous(insert); at; at = statements.previous(at)) {
    if (at.kind === 'start-group' && !outsideGroups) break;
    if (at.kind === 'end-group') outsideGroups = true;
    before.push(at);
  }
  return before.reverse();
}

/**
 * The headers that move with the statements. Quirk: they are those from the first statement's to the last one's. A
 * section has its header from the time that `ADDR` or `LOADADDR` names it, so that run may lack some and hold others.
 */
function headersOf(moved: Statement[], order: readonly OutputSection[], anchor: OutputSection): OutputSection[] {
  const own = moved.filter((statement): statement is OutputSection => statement.kind === 'section' && statement.exists);
  const run = order.slice(order.indexOf(own[0]), order.indexOf(own[own.length - 1]) + 1);
  return run.length === 0 || run.includes(anchor) ? own : run;
}

/** `INSERT AFTER .text` moves all the statements before it to their place in the rest of the plan. */
export function applyInserts({ plan, order }: Outputs): void {
  const { statements } = plan;
  for (const insert of statements.toArray().filter((statement) => statement.kind === 'insert')) {
    const moved = statementsBefore(plan, insert);
    for (const statement of [...moved, insert]) statements.remove(statement);

    let anchor = plan.sectionsByName
      .get(insert.section)
      ?.find((section) => !section.rejected && statements.has(section));
    if (anchor === undefined)
      fail('bad-insert', `${insert.section} not found for insert`, {
        place: placeOf(insert.span),
        subject: { kind: 'insert', name: insert.section, span: insert.span },
      });
    if (insert.before) anchor = sectionAtOrBefore(plan, statements.previous(anchor), () => true);

    let header = sectionAtOrBefore(plan, anchor, (section) => section.exists);
    let point = insertionPoint(plan, anchor);
    for (const statement of moved) {
      statements.insertAfter(point, statement);
      point = statement;
    }
    for (const section of header ? headersOf(moved, order.toArray(), header) : []) {
      order.insertAfter(header, section);
      header = section;
    }
  }
}
