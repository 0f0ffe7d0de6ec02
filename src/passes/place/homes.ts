// `_etext = .` between sections has an absolute value. Yet the symbol must move with a position-independent
// program, so it is given a section nearby, at the same address (HOME 1 to 4 in docs/rules/expressions.md).

import type { Follower } from '../../evaluate/values';
import type { OutputSection } from '../../model/output-section';
import { resolving } from '../../model/phases';
import type { Plan } from '../../model/plan';
import { ALLOC, TLS } from '../../model/section';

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

/** One for each follower. */
function positionsOf(followers: readonly Follower[], plan: Plan, afterEnd: ReadonlySet<OutputSection>): Position[] {
  const positions: Position[] = [];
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
    while (positions.length < followers.length && followers[positions.length].at === statement)
      positions.push({ previous, dotMoved, next: statement.kind === 'section' ? NONE : next });
  }
  return positions;
}

const isEligible = ({ flags, removed }: OutputSection): boolean => !removed && (flags & (ALLOC | TLS)) === ALLOC;

/** `all` is in header order, removed sections included. */
export function giveHomes(
  followers: readonly Follower[],
  plan: Plan,
  all: readonly OutputSection[],
  afterEnd: ReadonlySet<OutputSection>,
): void {
  if (followers.length === 0) return;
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

  const positions = positionsOf(followers, plan, afterEnd);
  followers.forEach(({ symbol, assignment }, i) => {
    const home = symbol.assignedBy === assignment ? homeAt(positions[i]) : undefined;
    if (home) resolving(symbol).moveTo(home, symbol.address - home.vma);
  });
}
