// Builds the elements of the report and the playground. A string always becomes a text node: nothing
// here or in its callers parses markup, so a name from an object cannot become any.

import { firstControl } from './focus';
import { count } from './format';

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

/** Fills `body` with the `first` items, and gives the button that adds the next page. */
export function paged<T>(body: HTMLElement, items: readonly T[], draw: (item: T) => Node, first = PAGE_LENGTH): Node {
  let shown = 0;
  const button = h('button.more', { onclick: more });
  function add(length: number): void {
    body.append(...items.slice(shown, shown + length).map((item) => draw(item)));
    shown += length;
    button.hidden = shown >= items.length;
    button.textContent = `Show more (${count(items.length - shown)} left)`;
  }
  /** The button moves far down or goes, so the focus passes to the first new item. */
  function more(): void {
    const start = body.children.length;
    add(Math.max(first, PAGE_LENGTH));
    const item = body.children[start] as HTMLElement;
    if (!firstControl(item)) item.tabIndex = -1;
    (firstControl(item) ?? item).focus();
  }
  add(first);
  return button;
}

/** A list of labelled values, less those that are absent. */
export function facts(entries: Record<string, Child>): HTMLElement {
  return h(
    'dl.facts',
    Object.entries(entries).map(([label, value]) => value && [h('dt', label), h('dd', value)]),
  );
}
