// The controls of a pane that has steps of its own.

import { type Child, h } from '../../report/page/dom';
import type { View } from '.';

interface Steps {
  /** What one step is called, in the names of the controls. */
  noun: string;
  total: number;
  /** Draws the state after step `at`, which counts from 1. */
  show(at: number): void;
}

/** Wraps `content`, anywhere in which the arrow keys, Home and End move through the steps. The pane's memo keeps the step. */
export function stepped(view: View, { noun, total, show }: Steps, content: (go: (to: number) => void) => Child): Node {
  let at = 1;
  const moves: [key: string, label: string, symbol: string, target: () => number][] = [
    ['Home', 'First', '«', () => 1],
    ['ArrowLeft', 'Previous', '‹', () => at - 1],
    ['ArrowRight', 'Next', '›', () => at + 1],
    ['End', 'Last', '»', () => total],
  ];
  const buttons = moves.map(([, label, symbol, target]) => {
    const name = `${label} ${noun}`;
    return h('button.step-button', { 'aria-label': name, title: name, onclick: () => go(target()) }, symbol);
  });
  const range = { type: 'range', min: 1, max: total, 'aria-label': `Choose the ${noun}` };
  const slider = h('input', { ...range, oninput: () => go(slider.valueAsNumber) }) as HTMLInputElement;
  const counter = h('span.steps-count.muted');

  function draw(to: number): void {
    at = Math.min(Math.max(to, 1), total);
    slider.value = `${at}`;
    counter.textContent = `${at} of ${total}`;
    // A button that is really disabled would lose the focus.
    for (const [i, button] of buttons.entries()) button.ariaDisabled = `${at === (i < 2 ? 1 : total)}`;
    show(at);
  }
  function go(to: number): void {
    const hadFocus = element.contains(document.activeElement);
    draw(to);
    view.remember(`${at}`);
    if (hadFocus && !element.contains(document.activeElement)) slider.focus({ preventScroll: true });
  }
  function onkeydown(event: Event): void {
    const { key, altKey, ctrlKey, metaKey } = event as KeyboardEvent;
    const move = moves.find(([wanted]) => wanted === key);
    if (!move || altKey || ctrlKey || metaKey) return;
    event.preventDefault();
    go(move[3]());
  }
  const element = h('.steps', { onkeydown, tabindex: -1 }, h('.step-controls', buttons, slider, counter), content(go));
  draw(Number.parseInt(view.memo ?? '', 10) || 1);
  return element;
}
