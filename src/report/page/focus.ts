// Keeps the keyboard's place. A browser sends the focus back to the start of the page when the element that has it is
// removed, and will scroll a focused element to under a header that sticks.

const FOCUSABLE = 'a[href], button, summary, [tabindex]';

export function firstControl(within: Element | null | undefined): HTMLElement | undefined {
  return within?.querySelector<HTMLElement>(FOCUSABLE) ?? undefined;
}

/**
 * What stands for `old` in `within`: itself, if it is still on the page; else the first element with its `data-key`;
 * else the one marked `data-home`, or the first heading.
 */
export function heirOf(old: HTMLElement, within: HTMLElement): HTMLElement {
  if (old.isConnected && !old.closest('[hidden]')) return old;
  const { key } = old.dataset;
  const selectors = [key && `[data-key="${CSS.escape(key)}"]`, '[data-home]', 'h2'];
  const heir = selectors.map((each) => each && within.querySelector<HTMLElement>(each)).find(Boolean) || within;
  if (!heir.matches(FOCUSABLE)) heir.tabIndex = -1;
  return heir;
}

/** Redraws a part of the page. If the focus was in it, it still is. */
export function keepingFocus(part: HTMLElement, redraw: () => void): void {
  const old = document.activeElement as HTMLElement;
  const hadFocus = part.contains(old);
  redraw();
  if (hadFocus) heirOf(old, part).focus({ preventScroll: true });
}

/** Scrolls the window as little as it takes to have the element between two heights. Its top matters most. */
export function scrollBetween(element: Element, top: number, bottom: number): void {
  const MARGIN = 8;
  const box = element.getBoundingClientRect();
  const distance = Math.min(Math.max(box.bottom + MARGIN - bottom, 0), box.top - MARGIN - top);
  if (distance !== 0) scrollBy(0, distance);
}
