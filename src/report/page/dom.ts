// Builds the elements of the report and the playground. A string always becomes a text node: nothing
// here or in its callers parses markup, so a name from an object cannot become any.

export type Child = Node | string | false | undefined | Child[];
type Attributes = Record<string, string | number | boolean | undefined | ((event: Event) => void)>;

const PAGE_LENGTH = 100;

/** Replaces an element's children. */
export function fill<T extends Element>(element: T, ...children: Child[]): T {
  element.replaceChildren();
  const add = (child: Child): void => {
    if (Array.isArray(child)) child.forEach(add);
    else if (child) element.append(child);
  };
  add(children);
  return element;
}

function build<T extends Element>(element: T, attributes: Attributes, children: Child[]): T {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') element.addEventListener(name.slice('on'.length), value);
    else if (value !== undefined && value !== false) element.setAttribute(name, value === true ? '' : String(value));
  }
  return fill(element, children);
}

/** `h('a.quiet', { href, onclick }, 'text')`. */
export function h(selector: string, ...rest: [Attributes, ...Child[]] | Child[]): HTMLElement {
  const [tag, ...classes] = selector.split('.');
  const hasAttributes = rest[0]?.constructor === Object;
  const attributes = { class: classes.join(' ') || undefined, ...(hasAttributes && (rest[0] as Attributes)) };
  return build(document.createElement(tag || 'div'), attributes, (hasAttributes ? rest.slice(1) : rest) as Child[]);
}

export function svg(tag: string, attributes: Attributes, ...children: Child[]): SVGElement {
  return build(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);
}

/** A sentence whose names and code are in `backticks`. */
export function prose(text: string): Child {
  return text.split('`').map((part, i) => (i % 2 === 1 ? h('code', part) : part));
}

export function card(title: string, lead: Child, ...content: Child[]): HTMLElement {
  return h('section.card', h('h2', title), lead && h('p.lead', lead), content);
}

/** Fills `body` a page at a time, and gives the button that adds the next. */
export function paged<T>(body: HTMLElement, items: readonly T[], draw: (item: T) => Node, length = PAGE_LENGTH): Node {
  let shown = 0;
  const button = h('button.more', { onclick: more });
  function more(): void {
    body.append(...items.slice(shown, shown + length).map((item) => draw(item)));
    shown += length;
    button.hidden = shown >= items.length;
    button.textContent = `Show more (${(items.length - shown).toLocaleString('en')} left)`;
  }
  more();
  return button;
}

export interface Column<T> {
  title: string;
  cell(item: T): Child;
  /** `figure` aligns it right, and `extra` leaves it out of a narrow window. */
  class?: string;
  /** The column can order the table, by this, largest first. */
  rank?(item: T): number;
}

export function table<T>(items: readonly T[], columns: Column<T>[], firstOrder?: string): HTMLElement {
  const holder = h('.table');
  function draw(order: string | undefined): HTMLElement {
    const rank = columns.find(({ title }) => title === order)?.rank;
    const heading = (column: Column<T>): Node =>
      h(
        'th',
        { class: column.class, scope: 'col', 'aria-sort': column.title === order && 'descending' },
        column.rank ? h('button', { onclick: () => draw(column.title) }, column.title) : column.title,
      );
    const row = (item: T): Node =>
      h(
        'tr',
        columns.map((column) => h('td', { class: column.class }, column.cell(item))),
      );
    const body = h('tbody');
    const more = paged(body, rank ? items.toSorted((a, b) => rank(b) - rank(a)) : items, row);
    return fill(holder, h('table', h('thead', h('tr', columns.map(heading))), body), more);
  }
  return draw(firstOrder);
}

/** A list of labelled values, less those that are absent. */
export function facts(entries: Record<string, Child>): HTMLElement {
  return h(
    'dl.facts',
    Object.entries(entries).map(([label, value]) => value && [h('dt', label), h('dd', value)]),
  );
}
