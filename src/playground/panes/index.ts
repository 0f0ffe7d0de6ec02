// The views of a link, in the order of their tabs. A pane's code and styles are fetched when it is first shown.

import type { Child } from '../../report/page/dom';
import { mayBoot } from '../board/suits';
import type { Draft, InputFile, Outcome } from '../workspace';

/** All that a pane may know and do. */
export interface View {
  /** What was linked: the command line and scripts, the lesson's files, and then the learner's own. */
  draft: Draft;
  files: InputFile[];
  /** The same object until the next link, so a `WeakMap` can keep what is worked out from it. */
  outcome: Outcome;
  /** How many steps of the script have run. With none, the link is shown finished. */
  step: number | undefined;
  /** What the pane last gave to `remember`. It outlasts edits and travels in the address, so it may be any text. */
  memo: string | undefined;
  /** Keeps the pane's place, such as its chosen row or its own step. It does not draw. */
  remember(memo: string | undefined): void;
  /** Shows a pane, which may be this one again, at that place, and scrolls to the element that has `data-here`. */
  show(pane: string, memo?: string): void;
  /** Aborted when this drawing leaves the page: the time to stop timers and workers. */
  signal: AbortSignal;
  /** Links the same again, with these options at the end of the command line. */
  linkWith(options: string): Promise<Outcome>;
  addFiles(files: File[]): void;
  removeFile(name: string): void;
}

export interface Pane {
  /** Called anew after each link. The old drawing stays until a promise settles. */
  draw(view: View): Child | Promise<Child>;
  /** The text of its style sheet: `export { default as styles } from './name.css'`. */
  styles?: string;
}

interface Row {
  title: string;
  load(): Promise<Pane>;
  /** Without it, the tab is always there. */
  suits?(outcome: Outcome): boolean;
}

/** By the id that lessons and addresses use. */
export const PANES: Record<string, Row> = {
  layout: { title: 'Layout', load: () => import('./layout') },
  relocations: { title: 'Relocations', load: () => import('./relocations') },
  code: { title: 'Code', load: () => import('./code') },
  run: { title: 'Run', load: () => import('./run'), suits: mayBoot },
  symbols: { title: 'Symbols', load: () => import('./symbols') },
  bytes: { title: 'Bytes', load: () => import('./bytes') },
  inputs: { title: 'Inputs', load: () => import('./inputs') },
  resolution: { title: 'Resolution', load: () => import('./resolution') },
  garbage: { title: 'Garbage', load: () => import('./garbage') },
  files: { title: 'Files', load: () => import('./files') },
};
