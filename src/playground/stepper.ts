// The controls that walk through the script, and the words for the step that they are at.

import type { LinkRecord } from '../explain/record';
import { type Child, fill, h, prose } from '../report/page/dom';
import { movements, telling } from '../report/page/script';
import type { Lesson } from './lesson/lesson';

export interface Stepper {
  element: HTMLElement;
  /** `position` is how many steps have run. With none, the link is shown finished. */
  show(record: LinkRecord | undefined, position: number | undefined, remarks: Lesson['remarks']): void;
}

function remarkOn(text: string, remarks: Lesson['remarks']): Child {
  const found = remarks.find(([start]) => text.startsWith(start));
  return found && h('p.remark', prose(found[1]));
}

export function createStepper(go: (position: number | undefined) => void): Stepper {
  let at = 0;
  let total = 0;
  let finished = true;
  const button = (label: string, symbol: string, target: () => number | undefined): HTMLButtonElement =>
    h(
      'button.step-button',
      { 'aria-label': label, title: label, onclick: () => go(target()) },
      symbol,
    ) as HTMLButtonElement;
  const first = button('First step', '«', () => 1);
  const back = button('Step back', '‹', () => (finished ? total : Math.max(at - 1, 1)));
  const forward = button('Step forwards', '›', () => (finished ? 1 : at < total ? at + 1 : undefined));
  const last = button('Run to the end', '»', () => undefined);
  const slider = h('input', {
    type: 'range',
    min: 1,
    'aria-label': 'Step',
    oninput: () => go(slider.valueAsNumber),
  }) as HTMLInputElement;
  const counter = h('span.counter.muted');
  const words = h('.telling', { 'aria-live': 'polite' });

  return {
    element: h('.stepper', h('.step-controls', first, back, forward, last, slider, counter), words),
    show(record, position, remarks) {
      total = record?.steps.length ?? 0;
      finished = position === undefined || total === 0;
      at = Math.min(position ?? total, total);
      for (const control of [first, back, forward, last, slider]) control.disabled = total === 0;
      slider.max = `${total}`;
      slider.value = `${at}`;
      counter.textContent = total === 0 ? '' : finished ? `${total} steps` : `${at} of ${total}`;
      if (!record || finished) {
        const advice = 'This is the finished layout. Press › to walk through the script, or choose a line’s number.';
        fill(words, h('p.muted', total > 0 ? advice : 'There is no layout to walk through yet.'));
        return;
      }
      const step = record.steps[at - 1];
      const remark = step.span && step.kind !== 'section-end' && remarkOn(step.text, remarks);
      fill(words, remark, telling(step), h('.chips', movements(record, step)));
    },
  };
}
