// The script, each statement beside what it did.

import type { LinkRecord, RecordStep } from '../../explain/record';
import { type Child, card, h, paged, prose } from './dom';
import { address } from './format';
import { indexesOf, inRegion, isInRegion, linkTo, type Model } from './model';

const STEPS_AT_ONCE = 400;

/** What a step did in words, with the surprises and the values behind them. */
export function telling({ says, notes = [], parts = [] }: RecordStep): Child {
  return [
    h('p', prose(says)),
    notes.map((note) => h('p.note', prose(note))),
    parts.length > 0 &&
      h(
        '.chips',
        parts.map(({ text, value }) => h('code.chip', `${text} = ${value}`)),
      ),
  ];
}

/** The counters that it moved. */
export function movements({ regions }: LinkRecord, { dot, cursors = [] }: RecordStep): Child {
  const moves = cursors.map(({ region, before, after }) => [regions[region].name, before, after]);
  if (dot) moves.unshift(['.', ...dot]);
  return moves
    .filter(([, before, after]) => before !== after)
    .map(([name, before, after]) => h('code.move', h('b', name), ` ${address(before)} → ${address(after)}`));
}

export function scriptView(model: Model): Child {
  const { record } = model;
  const { steps, scripts } = record;
  let inside = false;
  let lastFile: string | undefined;

  function row(index: number): Node {
    const step = steps[index];
    const { span, kind } = step;
    if (kind === 'section-end') inside = false;
    const code = h(inside ? '.statement.inner' : '.statement', linkTo(model, 'steps', index));
    if (kind === 'section') inside = true;
    const heading = span && span.file !== lastFile && h('h3.script-file', span.file);
    lastFile = span?.file ?? lastFile;
    const line = h('span.line', span ? `${span.line}` : '+');
    const told = h('.told', telling(step), h('.chips', movements(record, step)));
    return h('div', heading, h(`.step.is-${kind}`, line, code, told));
  }

  const shown = indexesOf(steps, (_, i) => isInRegion(model, 'steps', i));
  const body = h('.steps');
  const more = paged(body, shown, row, STEPS_AT_ONCE);
  const lead =
    'Each statement in the order that it took effect. `.` is the location counter. A + marks what the linker added.';
  return [
    card(
      model.place.region === undefined ? 'The script, told' : inRegion(model, 'What the script did'),
      prose(lead),
      body,
      more,
    ),
    scripts.map(({ path, text }) => h('details.card', h('summary', 'The text of ', h('code', path)), h('pre', text))),
  ];
}
