// The report's frame: the heading, the search box, the tabs, the choice of region and the details panel. Whatever the
// reader does is a move from one place to another, and an entry in the browser's history.

import { Index, prepareSearch } from '../../explain/answers';
import type { LinkRecord } from '../../explain/record';
import { detailsOf, kindOfThing } from './details';
import { type Child, fill, h } from './dom';
import { firstControl, heirOf, scrollBetween } from './focus';
import { address, baseName } from './format';
import { inputsView, symbolsView } from './lists';
import { memoryView } from './memory';
import type { Model } from './model';
import { hashOf, type Place, placeOf } from './place';
import { scriptView } from './script';
import { searchView } from './search';
import { stacksView } from './stacks';
import { treemapView } from './treemap';

/** An entry of the history as the reader left it, so that Back finds the same order, rows, scroll and focus. */
interface Visit {
  place: Place;
  view: Node;
  details?: Node;
  /** What the details were opened from, and whether Back leads to other details. */
  opener?: HTMLElement;
  followsDetails?: boolean;
  left?: { scroll: number; panelScroll: number; focus: HTMLElement };
}

const MOST_VISITS = 50;

const record: LinkRecord = JSON.parse(document.getElementById('record')!.textContent!);
const VIEWS: Record<string, (model: Model) => Child> = {
  memory: memoryView,
  treemap: treemapView,
  symbols: symbolsView,
  ...(!record.fromElf && { inputs: inputsView, script: scriptView }),
  ...(record.stacks?.length && { stacks: stacksView }),
};
const placeInAddress = (): Place => placeOf(record, location.hash, Object.keys(VIEWS));

const model = { record, index: new Index(record), place: placeInAddress(), go };
/** By the `history.state` of their entries. */
const visits = new Map<number, Visit>();
let current: Visit | undefined;

const main = h('main');
const panelHead = h('.panel-head');
const panelBody = h('.panel-body', { tabindex: -1 });
const panel = h('aside.details', { 'aria-label': 'Details', hidden: true }, panelHead, panelBody);
const tabs = Object.keys(VIEWS).map((view) => {
  function onclick(event: Event): void {
    if ((event as MouseEvent).ctrlKey || (event as MouseEvent).metaKey) return;
    event.preventDefault();
    go({ view, query: '' });
    scrollTo(0, 0);
  }
  return [view, h('a', { onclick }, view[0].toUpperCase() + view.slice(1))] as const;
});
const search = h('input.search', {
  type: 'search',
  placeholder: 'Search a name or address',
  'aria-label': 'Search',
  'aria-keyshortcuts': '/',
  spellcheck: 'false',
  autocapitalize: 'off',
  autocomplete: 'off',
  // The keystrokes of one search are one entry of the history.
  oninput: () => go({ query: search.value.trim() }, isTyping && search.value.trim() !== ''),
  onfocus: () => setTimeout(() => prepareSearch(model.index)),
  onkeydown: enterResults,
}) as HTMLInputElement;
let isTyping = false;
const regions = h(
  'select',
  {
    'aria-label': 'Region',
    autocomplete: 'off',
    onchange: () => go({ region: regions.selectedIndex > 0 ? regions.selectedIndex - 1 : undefined, path: '' }),
  },
  ['All regions', ...record.regions.map(({ name }) => name)].map((name) => h('option', name)),
) as HTMLSelectElement;

const viewKey = ({ view, region, query, by, path }: Place): string =>
  JSON.stringify([region, query ? { query } : view === 'treemap' ? [by, path || ''] : view]);
const isSheet = (): boolean => !panel.hidden && getComputedStyle(panel).position === 'fixed';

function visitTo(place: Place): Visit {
  model.place = place;
  const { view, query, open } = place;
  const key = viewKey(place);
  const seen = [current, ...(query ? [] : visits.values())].find((visit) => visit && viewKey(visit.place) === key);
  const active = document.activeElement as HTMLElement;
  const isSame = open?.list === current?.place.open?.list && open?.index === current?.place.open?.index;
  return {
    place,
    view: seen?.view ?? h('.view', query ? searchView(model, query) : VIEWS[view](model)),
    details: isSame ? current?.details : open && detailsOf(model, open),
    opener: isSame || panel.contains(active) ? current?.opener : active,
    followsDetails: !isSame && current?.details !== undefined,
  };
}

function draw(visit: Visit): void {
  const { place, view, details, followsDetails } = visit;
  const focus = document.activeElement as HTMLElement;
  if (current) current.left = { scroll: scrollY, panelScroll: panelBody.scrollTop, focus };
  current = visit;
  model.place = place;
  if (search.value.trim() !== (place.query ?? '')) search.value = place.query ?? '';
  regions.selectedIndex = (place.region ?? -1) + 1;
  regions.classList.toggle('chosen', place.region !== undefined);
  for (const [name, tab] of tabs) {
    tab.setAttribute('href', hashOf(record, { view: name, region: place.region }));
    if (!place.query && name === place.view) tab.setAttribute('aria-current', 'page');
    else tab.removeAttribute('aria-current');
  }
  if (main.firstChild !== view) fill(main, view);
  panel.hidden = !details;
  document.body.classList.toggle('has-details', Boolean(details));
  back.hidden = !followsDetails;
  if (place.open) eyebrow.textContent = kindOfThing(place.open);
  if (panelBody.firstChild !== (details ?? null)) fill(panelBody, details);
}

function remember(visit: Visit, replace: boolean): void {
  const id = (replace && history.state) || Math.random();
  visits.set(id, visit);
  if (visits.size > MOST_VISITS) visits.delete(visits.keys().next().value!);
  history[replace ? 'replaceState' : 'pushState'](id, '', hashOf(record, visit.place));
}

/** Takes the focus to an element or to what stands for it, and sees that it shows. */
function focusOn(old: HTMLElement): void {
  const heir = heirOf(old, main);
  heir.focus({ preventScroll: true });
  uncover(heir);
}

/** Scrolls an element from under the header, and from under the panel when that is a sheet. */
function uncover(element: HTMLElement): void {
  const sticks = getComputedStyle(header).position === 'sticky';
  if (element === document.body || panel.contains(element) || (sticks && header.contains(element))) return;
  scrollBetween(element, sticks ? header.offsetHeight : 0, isSheet() ? panel.getBoundingClientRect().top : innerHeight);
}

function go(change: Partial<Place>, replace = false): void {
  const before = current!;
  const place = { ...before.place, ...change };
  const isNewView = (['view', 'region', 'query'] as const).some(
    (key) => (place[key] ?? '') !== (before.place[key] ?? ''),
  );
  // A sheet would cover most of what was asked for.
  if (isNewView && isSheet()) place.open = undefined;
  const active = document.activeElement as HTMLElement;
  const wasInPanel = panel.contains(active);
  const visit = visitTo(place);
  draw(visit);
  remember(visit, replace || hashOf(record, place) === hashOf(record, before.place));
  if (isNewView && before.left!.scroll > 0) scrollTo(0, 0);
  isTyping = active === search && Boolean(change.query);
  if (change.open) {
    panelBody.scrollTop = 0;
    panelBody.focus({ preventScroll: true });
    if (visit.opener?.isConnected) uncover(visit.opener);
  } else if (active !== search) {
    focusOn(wasInPanel && panel.hidden ? (before.opener ?? active) : active);
  }
}

function onHistory(): void {
  const active = document.activeElement as HTMLElement;
  const known = visits.get(history.state);
  const visit = known ?? visitTo(placeInAddress());
  const { scroll = 0, panelScroll = 0, focus = active } = visit.left ?? {};
  isTyping = false;
  draw(visit);
  if (!known) remember(visit, true);
  scrollTo(0, scroll);
  panelBody.scrollTop = panelScroll;
  if (active !== document.body || focus !== active) focusOn(focus === document.body ? active : focus);
}

/** Enter opens the best match, and the down arrow goes to it. */
function enterResults(event: Event): void {
  const { key } = event as KeyboardEvent;
  const best = model.place.query ? firstControl(main.querySelector('.facts, tbody, .card .actions')) : undefined;
  if (!best || (key !== 'Enter' && key !== 'ArrowDown')) return;
  event.preventDefault();
  best.focus();
  if (key === 'Enter') best.click();
}

const close = (): void => go({ open: undefined });
const eyebrow = h('p.eyebrow');
const back = h('button.quiet', { onclick: () => history.back() }, '← Back');
fill(panelHead, eyebrow, back, h('button.quiet', { 'aria-label': 'Close', onclick: close }, '✕'));

document.title = `${baseName(record.output)}: ${record.failed ? 'failed link' : record.fromElf ? 'sizes' : 'link report'}`;
const subtitle = [record.target, record.entry && `entry ${address(record.entry)}`].filter(Boolean).join(' · ');
const title = h(
  'h1',
  { title: record.output },
  baseName(record.output),
  record.failed && h('span.badge.bad', 'failed'),
);
const links = tabs.map(([, tab]) => tab);
const header = h(
  'header.top',
  h(
    '.top-row',
    h('span.logo', 'tsld'),
    h('.heading', title, h('p.muted', subtitle)),
    h('.finder', search, record.regions.length > 0 && regions),
  ),
  h('nav.tabs', { 'aria-label': 'Views' }, links),
);
document.body.style.setProperty('--digits', `${record.addressBits / 4}`);
document.body.append(header, h('.columns', main, panel));

history.scrollRestoration = 'manual';
addEventListener('popstate', onHistory);
addEventListener('focusin', ({ target }) => {
  // Scrolling as a button is pressed would take it from under the pointer.
  if (target instanceof HTMLElement && target.matches(':focus-visible')) uncover(target);
});
addEventListener('keydown', (event) => {
  if (event.key === 'Escape' && !panel.hidden) close();
  else if (event.key === '/' && event.target !== search) {
    search.focus();
    search.select();
  } else return;
  event.preventDefault();
});
onHistory();
