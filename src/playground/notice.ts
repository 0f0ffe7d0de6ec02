// The strip under the page's head, which tells of what has just happened and offers the way back.

import { type Child, fill, h, prose } from '../report/page/dom';
import { reasonFor } from './downloads';

export const notice = h('.notice', { role: 'status' });

export const dismiss = (): void => void fill(notice);

export function action(label: string, act: () => void): Child {
  const onclick = (): void => {
    dismiss();
    act();
  };
  return h('button.secondary', { onclick }, label);
}

export function tell(text: string, ...controls: Child[]): void {
  notice.classList.remove('bad');
  fill(notice, h('p', prose(text)), controls, h('button.quiet', { 'aria-label': 'Dismiss', onclick: dismiss }, '×'));
}

/** `what` is a clause, such as "The report could not be made". */
export function tellOfFailure(what: string, thrown: unknown): void {
  tell(
    `${what}: ${reasonFor(thrown)}.`,
    action('Reload', () => location.reload()),
  );
  notice.classList.add('bad');
}
