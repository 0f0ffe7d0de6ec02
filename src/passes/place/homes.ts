// `_etext = .` between sections has an absolute value. Yet the symbol must move with a position-independent
// program, so it is given a section nearby, at the same address (HOME 1 to 4 in docs/layout-expressions.md).

import type { OutputSection } from '../../model/output-section';
import type { Plan, Statement } from '../../model/plan';
import { ALLOC, TLS } from '../../model/section';
import { FOLLOWS_DOT, type GlobalSymbol } from '../../model/symbol';

/** What surrounds a statement in the script. */
interface Position {
  previous: OutputSection | undefined;
  /** `.` has been assigned since `previous`, which is taken to prepare the next section. */
  dotMoved: boolean;
  /** Shared by all statements that wait for the same one. */
  next: { section: OutputSection | undefined };
}

/** An assignment inside a section has no next. */
const NONE: Position['next'] = { section: undefined };

function positionsOf(
  wanted: ReadonlySet<Statement>,
  plan: Plan,
  afterEnd: ReadonlySet<OutputSection>,
): Map<Statement, Position> {
  const positions = new Map<Statement, Position>();
  let previous: OutputSection | undefined;
  let next: Position['next'] = { section: undefined };
  let dotMoved = false;
  for (const statement of plan.statements.toArray()) {
    if (statement.kind === 'section') {
      if (afterEnd.has(statement) || (statement.exists && !statement.removed)) {
        next.section = statement;
        next = { section: undefined };
      }
      if (statement.exists && !statement.ignored && statement.flags & ALLOC) {
        previous = statement;
        dotMoved = false;
      }
    } else if (statement.kind === 'assign' && statement.name === '.') dotMoved = true;
    if (wanted.has(statement))
      positions.set(statement, { previous, dotMoved, next: statement.kind === 'section' ? NONE : next });
  }
  return positions;
}

const isEligible = ({ flags, removed }: OutputSection): boolean => !removed && (flags & (ALLOC | TLS)) === ALLOC;

/** `assigned` says where each symbol got its final value. `all` is in header order, removed sections included. */
export function giveHomes(
  assigned: ReadonlyMap<GlobalSymbol, Statement>,
  plan: Plan,
  all: readonly OutputSection[],
  afterEnd: ReadonlySet<OutputSection>,
): void {
  const eligibleUpTo = new Map<OutputSection, OutputSection | undefined>();
  const first = all.find(isEligible);
  let last: OutputSection | undefined;
  for (const section of all) {
    if (isEligible(section)) last = section;
    eligibleUpTo.set(section, last);
  }
  const homeAt = ({ previous, dotMoved, next }: Position): OutputSection | undefined => {
    if (previous && (!dotMoved || (next.section && afterEnd.has(next.section))))
      return eligibleUpTo.get(previous) ?? first;
    return next.section ? eligibleUpTo.get(next.section) : last;
  };

  const positions = positionsOf(new Set(assigned.values()), plan, afterEnd);
  assigned.forEach((statement, symbol) => {
    const home = symbol.flags & FOLLOWS_DOT ? homeAt(positions.get(statement) as Position) : undefined;
    if (home) symbol.moveTo(home, symbol.address - home.vma);
  });
}
