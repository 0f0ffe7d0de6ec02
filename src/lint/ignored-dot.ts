// Each memory region has a cursor of its own, and a section in a region starts there. An assignment
// to `.` between sections moves no region's cursor, so it reserves nothing and aligns nothing.

import { headOf, noteAt, scriptPlace, spelled } from '../advice/words';
import { hex } from '../base/text';
import type { OutputSection } from '../model/output-section';
import type { AssignStatement } from '../model/plan';
import { readsDot, roundUp } from '../script/arithmetic';
import type { Expression } from '../script/syntax';
import type { Finding, Program } from './lint';

interface Move {
  statement: AssignStatement;
  from: bigint;
  to: bigint;
  /** Something has used the new value, so the assignment may be there for its sake. */
  read: boolean;
}

const isAlign = (expression: Expression): boolean =>
  expression.kind === 'call' &&
  expression.name === 'ALIGN' &&
  (expression.args.length === 1 || expression.args[0].kind === 'dot');

function isIgnored({ statement: { value }, from, to, read }: Move, { vma: address, size }: OutputSection): boolean {
  if (value.kind === 'call' && isAlign(value)) {
    const unit = value.args.at(-1);
    return !read && unit?.kind === 'number' && unit.value > 0n && address % unit.value !== 0n;
  }
  if (!read) return from !== to || !readsDot(value);
  // `. += 0x400; stack_top = .;` is wrong only if the section lands in the room that was set aside.
  return readsDot(value) && address < to && address + BigInt(size) > from;
}

export function* ignoredDot({ plan, layout }: Program): Iterable<Finding> {
  let moves: Move[] = [];
  const noteRead = (expression: Expression | undefined): void => {
    if (!expression || !readsDot(expression)) return;
    for (let i = moves.length - 1; i >= 0 && !moves[i].read; i--) moves[i].read = true;
  };
  for (const statement of plan.statements.toArray()) {
    if (statement.kind === 'assert') noteRead(statement.assertion);
    if (statement.kind === 'assign') {
      const move = layout.dotMoves.get(statement);
      if (move && !readsDot(statement.value)) moves = [];
      if (move) moves.push({ statement, ...move, read: false });
      else noteRead(statement.value);
    }
    if (statement.kind !== 'section' || !statement.exists || statement.removed || statement.isOrphan) continue;
    const { name, region, spec, vma: address, alignment } = statement;
    noteRead(spec.loadAddress);
    const dot = moves.at(-1)?.to ?? address;
    const usesCursor = statement.takesRoom && region && !region.isDefault && !spec.address;
    const move =
      usesCursor && address !== roundUp(dot, BigInt(alignment))
        ? moves.find((each) => isIgnored(each, statement))
        : undefined;
    moves = [];
    if (move === undefined) continue;
    const { value, span } = move.statement;
    const cure = isAlign(value)
      ? `To align it, write \`${name} : ${spelled(value.span).replace(/\( ?\. ?, ?/, '(')} { ... }\`.`
      : `To start it at \`.', write \`${name} . : { ... }\`. To reserve room, move the assignment into a section.`;
    yield {
      text: `this assignment to \`.' does not move \`${name}'`,
      place: scriptPlace(span),
      notes: [
        `It sets \`.' to ${hex(move.to)}, but a section in a region starts at that region's next free address.`,
        noteAt(headOf(statement), `${name} goes in ${region?.name}, at ${hex(address)}`),
        cure,
      ],
    };
  }
}
