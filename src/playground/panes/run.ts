// Boots the image on an emulated Cortex-M0: what it prints, how it ends and why, and each step on the way.

import { type Child, h } from '../../report/page/dom';
import { obstacleTo, runOf } from '../board/run';
import type { View } from '.';
import { empty } from './empty';
import { listingStyles, programOf } from './listing';
import { stepping } from './run/stepping';
import { verdict } from './run/verdict';
import own from './run.css';

export const styles = listingStyles + own;

export async function draw(view: View): Promise<Child> {
  const obstacle = obstacleTo(view.outcome);
  if (obstacle) return empty(obstacle);
  const [run, program] = await Promise.all([runOf(view.outcome), programOf(view)]);
  const [head, why] = await verdict(view, run, program!);
  if (view.signal.aborted) return undefined;
  const screen = h('pre.run-screen', { tabindex: 0, 'aria-label': 'What it prints' });
  return [
    head,
    run.printed === '' ? h('p.run-screen.run-silent', 'It prints nothing.') : screen,
    why,
    stepping(view, run, program!, screen),
  ];
}
