// The right-hand panel: the tabs, the chosen pane, and the files that the link wrote.

import { type Child, fill, h } from '../report/page/dom';
import { baseName } from '../report/page/format';
import { reasonFor } from './downloads';
import { tellOfFailure } from './notice';
import { PANES, type View } from './panes';
import { empty } from './panes/empty';
import type { Outcome } from './workspace';

const REPORT = 'report.html';

function save(name: string, content: Uint8Array | string): void {
  // With no type, a browser would guess one, and add its ending to the name.
  const href = URL.createObjectURL(new Blob([content as BlobPart], { type: 'application/octet-stream' }));
  h('a', { href, download: baseName(name) }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function saveButtons({ outputs, record }: Outcome): Child {
  const report = (): Promise<void> =>
    import('../report').then(
      ({ renderReport }) => save(REPORT, renderReport(record!)),
      (thrown) => tellOfFailure('The report could not be made', thrown),
    );
  return [
    [...outputs].map(([name, bytes]) => h('button.quiet', { onclick: () => save(name, bytes) }, `↓ ${baseName(name)}`)),
    record && !outputs.has(REPORT) && h('button.quiet', { onclick: report }, `↓ ${REPORT}`),
  ];
}

export class ResultPanel {
  readonly element: HTMLElement;
  private readonly tabs = new Map<string, HTMLElement>();
  private readonly box = h('.pane');
  private readonly downloads = h('.downloads');
  private readonly styled = new Set<string>();
  private drawing = new AbortController();

  constructor(choose: (pane: string) => void) {
    for (const [id, { title }] of Object.entries(PANES))
      this.tabs.set(id, h('button', { onclick: () => choose(id) }, title));
    const tabs = h('nav.tabs', { 'aria-label': 'Views of the result' }, [...this.tabs.values()]);
    this.element = h('section.panel.result', tabs, this.box, this.downloads);
  }

  clear(): void {
    this.drawing.abort();
    delete this.box.dataset.pane;
    this.box.ariaBusy = null;
    fill(this.box);
    fill(this.downloads);
  }

  /** With `reveal`, the element that has `data-here` is scrolled into view. */
  async show(id: string, view: Omit<View, 'signal'>, reveal: boolean): Promise<void> {
    this.drawing.abort();
    this.drawing = new AbortController();
    const { signal } = this.drawing;
    for (const [other, tab] of this.tabs) {
      tab.ariaCurrent = other === id ? 'true' : null;
      tab.hidden = other !== id && PANES[other].suits?.(view.outcome) === false;
    }
    fill(this.downloads, saveButtons(view.outcome));
    this.box.ariaBusy = 'true';
    const content = await this.draw(id, { ...view, signal }).catch((thrown) =>
      empty(`This view cannot be shown: ${reasonFor(thrown)}.`),
    );
    if (signal.aborted) return;
    const scrollTop = this.box.dataset.pane === id ? this.box.scrollTop : 0;
    this.box.dataset.pane = id;
    this.box.ariaBusy = null;
    fill(this.box, content).scrollTop = scrollTop;
    const here = reveal && this.box.querySelector('[data-here]');
    if (here)
      this.box.scrollTop +=
        here.getBoundingClientRect().top - this.box.getBoundingClientRect().top - this.box.clientHeight * 0.75;
  }

  private async draw(id: string, view: View): Promise<Child> {
    const { draw, styles } = await PANES[id].load();
    if (styles && !this.styled.has(id)) document.head.append(h('style', styles));
    this.styled.add(id);
    return view.signal.aborted ? undefined : draw(view);
  }
}
