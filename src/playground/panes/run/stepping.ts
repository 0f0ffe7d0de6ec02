// The controls that walk through a run, and the words for the step that they are at.

import { hex } from '../../../base/text';
import { type Child, fill, h, prose } from '../../../report/page/dom';
import { count, plural } from '../../../report/page/format';
import type { Board } from '../../board/board';
import { boardAt, type Run } from '../../board/run';
import type { Program } from '../../code/program';
import type { View } from '..';
import { later, listingOf } from '../listing';
import { instructions, registers, variables } from './state';
import { placeOf, readable } from './verdict';

/** Milliseconds for each step, while it plays. */
const PACE = 120;
const MOST_STOPS = 8;

function telling({ steps, vectors, effects: { fault, write }, core }: Board, program: Program): string {
  const place = (address: number): string => placeOf(program, address);
  if (steps === 0) {
    const { address, stack, reset } = vectors;
    return `Reset. The two words at \`${hex(address)}\` give the stack pointer, \`${hex(stack)}\`, and the first address, \`${hex(reset)}\`.`;
  }
  if (fault) return `Fault at ${place(fault.address)}: ${fault.why}.`;
  const now = `Now at ${place(core.PC)}.`;
  if (!write) return now;
  const where = write.address === core.SP ? 'the stack' : place(write.address);
  return `${now} That wrote ${plural(write.size, 'byte')} to ${where}${write.isLost ? ', which is in flash and stays as it was' : ''}.`;
}

/** The steps that are worth going straight to: where it first enters each function, and the first fault. */
function stops({ firstVisits, fault }: Run, { routines }: Program): [name: string, step: number][] {
  const entries = routines.flatMap(({ name, address }): [string, number][] => {
    const step = firstVisits.get(Number(address));
    return step === undefined ? [] : [[name, step]];
  });
  const first = entries.sort((a, b) => a[1] - b[1]).slice(0, MOST_STOPS);
  return fault ? [...first, ['the fault', fault.step] as [string, number]].sort((a, b) => a[1] - b[1]) : first;
}

/** `screen` is kept to what has been printed so far. The memo is the step, and with none the run is shown finished. */
export function stepping(view: View, run: Run, program: Program, screen: HTMLElement): Child {
  const { outcome, signal } = view;
  const [words, code, cells, ram] = [h('p.run-words'), h('.asm.run-code'), h('div'), h('.run-ram')];
  const counter = h('span.counter.muted');
  const box = h('.run-state', words, ram, later(listingOf(program).then(() => [code, cells])));
  let at = /^\d+$/.test(view.memo ?? '') ? Math.min(Number(view.memo), run.steps) : run.steps;
  let board: Board | undefined;
  let timer: number | undefined;

  /** One replay at a time: the latest wish is taken up when it ends. */
  async function catchUp(): Promise<void> {
    if (box.ariaBusy) return;
    box.ariaBusy = 'true';
    while (board?.steps !== at && !signal.aborted) board = await boardAt(outcome, at, board, signal);
    box.ariaBusy = null;
    if (!signal.aborted) show(board!);
  }
  function show(shown: Board): void {
    const { length } = shown.debugger.printed;
    fill(screen, readable(run.printed.slice(0, length)), h('span.run-to-come', readable(run.printed.slice(length))));
    fill(words, prose(telling(shown, program)));
    fill(ram, variables(shown, outcome));
    fill(cells, registers(shown));
    // `later` has told of a failure.
    listingOf(program).then(
      (listing) => fill(code, instructions(shown, listing)),
      () => {},
    );
  }
  function go(step: number): void {
    at = Math.max(Math.min(step, run.steps), 0);
    slider.value = `${at}`;
    counter.textContent = `${count(at)} of ${count(run.steps)}`;
    if (at === run.steps) pause();
    catchUp();
  }
  function choose(step: number): void {
    pause();
    go(step);
    view.remember(at === run.steps ? undefined : `${at}`);
  }
  function pause(): void {
    clearInterval(timer);
    timer = undefined;
    play.textContent = 'Play';
  }
  function playOrPause(): void {
    const wasPlaying = timer !== undefined;
    choose(at === run.steps ? 0 : at);
    if (wasPlaying) return;
    timer = window.setInterval(() => go(at + 1), PACE);
    play.textContent = 'Pause';
  }

  const button = (label: string, symbol: string, target: () => number): Node =>
    h('button.step-button', { 'aria-label': label, title: label, onclick: () => choose(target()) }, symbol);
  const play = h('button.secondary.run-play', { onclick: playOrPause }, 'Play');
  const range = { type: 'range', min: 0, max: run.steps, 'aria-label': 'Instruction' };
  const slider = h('input', { ...range, oninput: () => choose(slider.valueAsNumber) }) as HTMLInputElement;
  signal.addEventListener('abort', pause);
  go(at);
  return [
    h(
      '.step-controls.run-controls',
      button('Back to reset', '«', () => 0),
      button('One instruction back', '‹', () => at - 1),
      button('One instruction on', '›', () => (at === run.steps ? 0 : at + 1)),
      button('To the end of the run', '»', () => run.steps),
      play,
      slider,
    ),
    h(
      '.chips.run-stops',
      stops(run, program).map(([name, step]) =>
        h('button.chip', { title: `Go to step ${step}`, onclick: () => choose(step) }, name),
      ),
      counter,
    ),
    box,
  ];
}
