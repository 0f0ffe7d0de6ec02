// Resolution, file by file: what the step did, the names that are undefined after it, and who holds each of the rest.

import { isUndefined, type Resolution, type ResolutionStep, type State } from '../../explain/resolution/record';
import { Replay } from '../../explain/resolution/replay';
import { Words } from '../../explain/resolution/words';
import { type Child, fill, h, paged, prose } from '../../report/page/dom';
import { count, plural } from '../../report/page/format';
import { table } from '../../report/page/table';
import type { View } from '.';
import { empty, noLayout } from './empty';
import own from './resolution.css';
import { stepped } from './steps';
import shared from './steps.css';

export const styles = shared + own;

/** How many steps the strip shows on either side of the current one. */
const NEARBY = 20;
const MOST_SENTENCES = 30;
const MOST_UNDEFINED = 40;
const MOST_WINNERS = 30;

const STATES: Partial<Record<State, string>> = { script: 'assigned', linker: 'made', 'optimised-away': 'gone' };

class Scene {
  private readonly words: Words;

  constructor(private readonly story: Resolution) {
    this.words = new Words(story);
  }

  /** The command line as the linker walks it. */
  strip(at: number, go: (to: number) => void): Child {
    const { steps, files } = this.story;
    const first = Math.max(at - 1 - NEARBY, 0);
    return steps.slice(first, at + NEARBY).map((step, i) => {
      const number = first + i + 1;
      const file = files[step.file ?? -1];
      const classes = [number < at && 'past', file?.library !== undefined && 'member', !file && 'plain'];
      const attributes = { class: classes.filter(Boolean).join(' '), 'aria-current': number === at && 'step' };
      const label = file?.library === undefined ? this.words.label(step) : file.name;
      return h('button', { ...attributes, tabindex: -1, onclick: () => go(number) }, label);
    });
  }

  telling(step: ResolutionStep): Child {
    const list = h('ul');
    const more = paged(
      list,
      this.words.sentences(step),
      ({ tone, text }) => h('li', { class: `res-${tone}` }, prose(text)),
      MOST_SENTENCES,
    );
    return [h('p', h('b', prose(this.words.heading(step)))), list, more];
  }

  /** Those that the step changed come first: the settled ones, struck out, and the new ones. */
  undefinedNames(step: ResolutionStep, before: Replay, after: Replay): Child {
    const isOpen = (replay: Replay, symbol: number): boolean => isUndefined(replay.standings.get(symbol));
    const mentioned = [...new Set(step.mentions.map(({ symbol }) => symbol))];
    const changed = mentioned.filter((symbol) => isOpen(before, symbol) !== isOpen(after, symbol));
    const open = [...after.standings.keys()].filter((symbol) => isOpen(after, symbol));
    const chip = (symbol: number): Node => {
      const name = this.words.name(symbol);
      if (!isOpen(after, symbol)) return h('del', name);
      const weak = !after.undefined.has(symbol) && h('small', ' weak');
      return h(isOpen(before, symbol) ? 'span' : 'ins', name, weak);
    };
    const names = [...new Set([...changed.filter((symbol) => !isOpen(after, symbol)), ...changed, ...open])];
    const box = h('.res-names');
    const more = paged(box, names, chip, MOST_UNDEFINED);
    return [h('h3', 'Undefined', h('span.badge', count(open.length))), names.length ? [box, more] : none()];
  }

  /** The latest changes come first. */
  winners(at: number, before: Replay, after: Replay): Child {
    const { words } = this;
    const changedAt = new Map<number, number>();
    for (const [i, { mentions }] of this.story.steps.slice(0, at).entries()) {
      for (const { symbol, was, now } of mentions) {
        const differs = was?.state !== now.state || was.file !== now.file || was.size !== now.size;
        if (differs || !changedAt.has(symbol)) changedAt.set(symbol, i + 1);
      }
    }
    const rows = [...after.standings].filter(([, standing]) => !isUndefined(standing));
    rows.sort(([a], [b]) => changedAt.get(b)! - changedAt.get(a)!);
    const displaced = (symbol: number): Child => {
      const was = changedAt.get(symbol) === at ? before.standings.get(symbol) : undefined;
      const isOther = was && words.holder(was) !== words.holder(after.standings.get(symbol)!);
      return isOther && !isUndefined(was) && [' ', h('del.muted', words.holder(was))];
    };
    const shown = table(
      rows,
      [
        {
          title: 'Name',
          cell: ([symbol]) => h(changedAt.get(symbol) === at ? 'code.name.res-new' : 'code.name', words.name(symbol)),
        },
        { title: 'Defined by', cell: ([symbol, now]) => h('span.name', words.holder(now), displaced(symbol)) },
        {
          title: 'As',
          class: 'figure',
          cell: ([, { state, size }]) =>
            h(
              'span',
              { class: `res-as-${state}` },
              STATES[state] ?? state,
              size !== undefined && `, ${plural(size, 'byte')}`,
            ),
        },
      ],
      { rows: MOST_WINNERS },
    );
    return [h('h3', 'Winners', h('span.badge', count(rows.length))), rows.length > 0 ? shown : none()];
  }
}

const none = (): Node => h('p.muted.res-none', 'None.');

export function draw(view: View): Child {
  const { record } = view.outcome;
  const story = record?.resolution;
  if (!story) return noLayout();
  if (story.symbols.length === 0) return empty('No file of this link has a global name.');
  const scene = new Scene(story);
  const [strip, telling] = [h('.res-strip'), h('.res-telling', { 'aria-live': 'polite', tabindex: 0 })];
  const [open, winners] = [h('section.res-undefined'), h('section.res-winners')];
  let go: (to: number) => void;
  const centre = (): void => {
    const current = strip.querySelector<HTMLElement>('[aria-current]')!;
    strip.scrollLeft = current.offsetLeft - (strip.clientWidth - current.offsetWidth) / 2;
  };
  function show(at: number): void {
    const step = story!.steps[at - 1];
    const [before, after] = [Replay.after(story!, at - 1), Replay.after(story!, at)];
    fill(strip, scene.strip(at, go));
    fill(telling, scene.telling(step)).scrollTop = 0;
    fill(open, scene.undefinedNames(step, before, after));
    fill(winners, scene.winners(at, before, after));
    requestAnimationFrame(centre);
  }
  return stepped(view, { noun: 'file', total: story.steps.length, show }, (move) => {
    go = move;
    return [strip, telling, open, winners];
  });
}
