// The report's frame: the heading, the search box, the tabs and the details panel. A view is built
// when it is first shown.

import type { LinkRecord } from '../../explain/record';
import { detailsOf } from './details';
import { type Child, fill, h } from './dom';
import { address, baseName } from './format';
import { inputsView, searchView, symbolsView } from './lists';
import { memoryView } from './memory';
import { type Model, modelOf, type Thing } from './model';
import { scriptView } from './script';
import { stacksView } from './stacks';
import { treemapView } from './treemap';

const VIEWS: Record<string, (model: Model) => Child> = {
  Memory: memoryView,
  Treemap: treemapView,
  Symbols: symbolsView,
  Inputs: inputsView,
  Script: scriptView,
};

const record: LinkRecord = JSON.parse(document.getElementById('record')!.textContent!);
if (record.stacks?.length) VIEWS.Stacks = stacksView;
const model = modelOf(record, (thing) => showDetails([...trail, thing]));
const built = new Map<string, Node>();
let trail: Thing[] = [];
let opener: Element | null = null;

const main = h('main');
const tabs = h('nav.tabs', { 'aria-label': 'Views' });
const panel = h('aside.details', { 'aria-label': 'Details', tabindex: -1, hidden: true });
const search = h('input.search', {
  type: 'search',
  placeholder: 'Search a name or 0x address',
  'aria-label': 'Search',
  spellcheck: 'false',
  oninput: showView,
}) as HTMLInputElement;

function showDetails(things: Thing[]): void {
  if (!panel.contains(document.activeElement)) opener = document.activeElement;
  trail = things;
  panel.hidden = trail.length === 0;
  if (panel.hidden) {
    (opener as HTMLElement | null)?.focus({ preventScroll: true });
    return;
  }
  const back = trail.length > 1 && h('button.quiet', { onclick: () => showDetails(trail.slice(0, -1)) }, '← Back');
  const close = h('button.quiet', { 'aria-label': 'Close', onclick: () => showDetails([]) }, '✕');
  fill(panel, h('.panel-buttons', back, close), detailsOf(model, trail.at(-1)!));
  panel.scrollTop = 0;
  panel.focus({ preventScroll: true });
}

function showView(): void {
  const query = search.value.trim();
  const names = Object.keys(VIEWS);
  const current = names.find((name) => location.hash === `#${name.toLowerCase()}`) ?? names[0];
  const tab = (name: string): Node =>
    h(
      'a',
      { href: `#${name.toLowerCase()}`, 'aria-current': !query && name === current && 'page', onclick: leaveSearch },
      name,
    );
  fill(tabs, names.map(tab));
  if (!query && !built.has(current)) built.set(current, h('.view', VIEWS[current](model)));
  fill(main, query ? h('.view', searchView(model, query)) : built.get(current));
}

function leaveSearch(event: Event): void {
  search.value = '';
  // No `hashchange` follows a link to where the page is.
  if ((event.target as HTMLAnchorElement).hash === location.hash) showView();
}

addEventListener('hashchange', showView);
addEventListener('keydown', (event) => {
  if (event.key === 'Escape' && !panel.hidden) showDetails([]);
  if (event.key === '/' && event.target !== search) {
    event.preventDefault();
    search.select();
  }
});

document.title = `${baseName(record.output)}: link report`;
const subtitle = [record.target, record.entry && `entry ${address(record.entry)}`].filter(Boolean).join(' · ');
const title = h(
  'h1',
  { title: record.output },
  baseName(record.output),
  record.failed && h('span.badge.bad', 'failed'),
);
document.body.append(
  h('header.top', h('.top-row', h('span.logo', 'tsld'), h('.heading', title, h('p.muted', subtitle)), search), tabs),
  h('.columns', main, panel),
);
showView();
