// A table that shows a page of rows at a time. Its headings sort it, and the arrow keys move up and down a column.

import { type Child, fill, h, paged } from './dom';
import { firstControl } from './focus';

type Key = number | bigint | string | undefined;

export interface Column<T> {
  title: string;
  cell(item: T): Child;
  /** `figure` aligns it right, and `extra` leaves it out of a narrow table. */
  class?: string;
  /** What it sorts by. Numbers start from the largest; names, and addresses as `bigint`, from the first. */
  key?(item: T): Key;
}

export interface TableOptions {
  /** The title of the column that orders it at first. Without one, the items keep their order. */
  order?: string;
  /** How many rows it starts with. */
  rows?: number;
}

const names = new Intl.Collator('en', { numeric: true });

function compare(a: NonNullable<Key>, b: NonNullable<Key>): number {
  if (typeof a === 'string' || typeof b === 'string') return names.compare(`${a}`, `${b}`);
  return Number(a > b) - Number(a < b);
}

/** Items with no key come last either way. */
function sorted<T>(items: readonly T[], keys: Key[], descending: boolean): T[] {
  const order = (a: Key, b: Key): number => {
    if (a === undefined || b === undefined) return Number(a === undefined) - Number(b === undefined);
    return descending ? compare(b, a) : compare(a, b);
  };
  return [...keys.keys()].sort((a, b) => order(keys[a], keys[b])).map((i) => items[i]);
}

function moveInColumn(event: Event): void {
  const { key, target } = event as KeyboardEvent;
  const cell = (target as Element).closest('td');
  if (!cell || (key !== 'ArrowDown' && key !== 'ArrowUp')) return;
  const row = cell.parentElement![key === 'ArrowDown' ? 'nextElementSibling' : 'previousElementSibling'];
  const next = firstControl(row?.children[cell.cellIndex]) ?? firstControl(row);
  if (!next) return;
  event.preventDefault();
  next.focus();
}

export function table<T>(
  items: readonly T[],
  wanted: (Column<T> | false | undefined)[],
  { order, rows }: TableOptions = {},
): HTMLElement {
  const columns = wanted.filter((column) => !!column);
  const headings = columns.map(({ title, key, class: style }, i) =>
    h('th', { class: style, scope: 'col' }, key ? h('button', { onclick: () => sortBy(i) }, title) : title),
  );
  const body = h('tbody', { onkeydown: moveInColumn });
  const foot = h('div');
  const row = (item: T): Node =>
    h(
      'tr',
      columns.map((column) => h('td', { class: column.class }, column.cell(item))),
    );
  const show = (ordered: readonly T[]): Node => fill(foot, paged(fill(body), ordered, row, rows));

  function sortBy(chosen: number): void {
    const keys = items.map((item) => columns[chosen].key!(item));
    const was = headings[chosen].getAttribute('aria-sort');
    const descending = was ? was === 'ascending' : keys.some((key) => typeof key === 'number');
    for (const heading of headings) heading.removeAttribute('aria-sort');
    headings[chosen].setAttribute('aria-sort', descending ? 'descending' : 'ascending');
    show(sorted(items, keys, descending));
  }

  const first = columns.findIndex(({ title }) => title === order);
  if (first < 0) show(items);
  else sortBy(first);
  return h('.table', h('table', h('thead', h('tr', headings)), body), foot);
}
