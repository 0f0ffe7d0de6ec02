// The deepest path from each root, as a bar with a piece for each frame. All bars have one scale.

import { GAP_TITLES, gapsByKind, groupedByPath } from '../../explain/words/stacks';
import type { StackUsage } from '../../model/stacks';
import { type Child, card, facts, h, paged, prose } from './dom';
import { count, plural } from './format';
import type { Model } from './model';

const LEAD =
  'The worst case from the entry point, each handler and each `--stack-root`. A figure that says “at least” leaves out what is listed under it. A handler’s comes on top of whatever it interrupts.';

function pathOf([usage, ...aliases]: StackUsage[], scale: number): Node {
  const { root, kind, bytes, complete, path, frames, moreGaps } = usage;
  const width = (size: number): string => `width:${(100 * size) / scale}%`;
  const piece = (name: string, i: number): Child =>
    frames[i] > 0 && h('span', { style: width(frames[i]), title: `${name}: ${plural(frames[i], 'byte')}` }, name);
  const names = (list: string[]): Child => h('code', list.join(', '));
  const gaps = [...gapsByKind(usage)].map(([gap, list]) => [GAP_TITLES[gap], names(list)]);
  return h(
    '.stack',
    h(
      'h3',
      h('span', h('code', root), kind !== 'requested' && h('span.badge', kind)),
      h(complete ? 'span' : 'span.at-least', `${complete ? '' : 'at least '}${plural(bytes, 'byte')}`),
    ),
    bytes > 0 && h('.frames', { 'aria-hidden': 'true' }, path.map(piece)),
    h(
      'ol.calls',
      path.map((name, i) => h('li', h('code', name), '\u00a0', h('span.muted', count(frames[i])))),
    ),
    facts({
      ...Object.fromEntries(gaps),
      and: moreGaps && 'more of these',
      also: aliases.length > 0 && names(aliases.map((alias) => alias.root)),
    }),
  );
}

export function stacksView({ record: { stacks = [] }, place }: Model): Child {
  const scale = stacks.reduce((most, { bytes }) => Math.max(most, bytes), 1);
  const list = h('div');
  return card(
    'Stacks',
    prose(place.region === undefined ? LEAD : `${LEAD} A path may lead through any region, so all are shown.`),
    list,
    paged(list, groupedByPath(stacks), (group) => pathOf(group, scale)),
  );
}
