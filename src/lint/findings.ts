// What a check gives back, and how that reaches the user: less what has been accepted, and with repeats grouped.

import { isBuiltIn, listed } from '../advice/words';
import type { Note, Place } from '../base/diagnostic';
import type { Loaded } from '../model/loaded';
import { sectionStatements } from '../model/plan';
import { placeOf } from '../script/place';

export interface Finding {
  text: string;
  place: Place | undefined;
  notes: (Note | string)[];
  /** `fatal` is certain to stop the board. `harmless` is only worth knowing. */
  weight?: 'fatal' | 'harmless';
  /** Findings of one id with the same `cause` are told as one, which lists the `subject` of the others. */
  repeat?: { cause: unknown; subject: string };
}

export interface Identified extends Finding {
  id: string;
}

/** Of one id. More are only counted. */
const MOST_TOLD = 10;
const ACCEPTANCE = /\/\*\s*tsld:\s*no-lint=([a-z,-]+)[\s\S]*?\*\//g;

/** A comment accepts findings on its own line, or if it stands alone, on the next. */
function acceptedIn({ plan }: Loaded): Set<string> {
  const items = [
    ...plan.commands,
    ...plan.statements.toArray(),
    ...sectionStatements(plan).flatMap(({ spec, body }) => [spec, ...body]),
  ];
  const spans = items.map((item) => ('syntax' in item ? item.syntax?.span : 'span' in item ? item.span : undefined));
  const declarations = plan.regions.all.map(({ declaration }) => declaration?.span);
  const accepted = new Set<string>();
  for (const source of new Set([...spans, ...declarations].flatMap((span) => span?.source ?? []))) {
    for (const { 0: comment, 1: ids, index } of source.text.matchAll(ACCEPTANCE)) {
      const [first, last] = [index, index + comment.length - 1].map((start) => placeOf({ source, start, end: start }));
      const isAlone =
        first.lineText?.trimStart().startsWith('/*') &&
        last.lineText?.trimEnd().endsWith(comment.split('\n').at(-1) ?? '') &&
        comment.startsWith(first.lineText.trim());
      const line = isAlone ? (last.line ?? 0) + 1 : first.line;
      for (const id of ids.split(',')) accepted.add(`${id} ${first.file} ${line}`);
    }
  }
  return accepted;
}

/** With `--lint` they are warnings. Without, only the fatal ones are told, as `info`. */
export function tell(findings: readonly Identified[], loaded: Loaded): void {
  const { options, diagnostics } = loaded.link;
  const due = findings.filter(
    ({ id, weight, place }) =>
      (options.lint || weight === 'fatal') && !options.lintOff.includes(id) && !isBuiltIn(place),
  );
  if (due.length === 0) return;
  const accepted = acceptedIn(loaded);
  const byId = new Map<string, Map<unknown, Identified[]>>();
  for (const finding of due) {
    const { id, place, notes, repeat } = finding;
    const places = [place, ...notes.map((note) => (typeof note === 'string' ? undefined : note.place))];
    if (places.some((each) => each && accepted.has(`${id} ${each.file} ${each.line}`))) continue;
    const groups = byId.get(id) ?? new Map<unknown, Identified[]>();
    const cause = repeat?.cause ?? finding;
    if (!groups.get(cause)?.push(finding)) byId.set(id, groups.set(cause, [finding]));
  }
  for (const [id, groups] of byId) {
    const isGrave = ({ weight }: Identified): boolean => weight !== 'harmless';
    const told = [...groups.values()].map((group) => (group.some(isGrave) ? group.filter(isGrave) : group));
    told.sort(([a], [b]) => Number(isGrave(b)) - Number(isGrave(a)));
    for (const [i, [first, ...others]] of told.slice(0, MOST_TOLD).entries()) {
      const notes = [...first.notes];
      const subjects = [...new Set(others.flatMap(({ repeat }) => repeat?.subject ?? []))];
      if (subjects.length > 0) notes.push(`The same goes for ${listed(subjects)}.`);
      if (i === MOST_TOLD - 1 && groups.size > MOST_TOLD)
        notes.push(`${groups.size - MOST_TOLD} more of this kind are not shown.`);
      const severity = options.lint && first.weight !== 'harmless' ? 'warn' : 'info';
      diagnostics[severity](id, `${first.text} [${id}]`, { place: first.place, notes });
    }
  }
}
