// One open lesson: the learner's work on it, the latest link, and the step and pane that are shown. Every edit links
// again, with the real linker, and every pane is drawn from the record of that link.

import type { LinkRecord } from '../explain/record';
import type { Scene } from './address';
import type { Bench } from './bench';
import { goalsMet } from './lesson/judge';
import type { Lesson } from './lesson/lesson';
import type { LessonPanel } from './lesson-panel';
import { action, dismiss, tell, tellOfFailure } from './notice';
import { lastingDraft, type Work, withFiles, withoutFile } from './own-files';
import { PANES } from './panes';
import type { ResultPanel } from './result-panel';
import type { SavedWork } from './saved-work';
import { walkOf } from './timeline';
import { type Draft, type InputFile, isSameDraft, linkDraft, NOT_LINKED, type Outcome } from './workspace';

/** Milliseconds from the last key to the link. */
const PAUSE = 200;
const STEPPED_PANE = 'layout';

export interface Frame {
  lessonPanel: LessonPanel;
  bench: Bench;
  result: ResultPanel;
  saved: SavedWork;
  /** By place. They last as long as the page. */
  ownFiles: Map<string, InputFile[]>;
  /** The scene, or the list of solved lessons, is no longer what it was. */
  changed(): void;
}

export class Session {
  /** The draft came in an address. It is not saved, and solves nothing, until it is edited. */
  borrowed = false;
  private linked: { draft: Draft; files: InputFile[]; outcome: Outcome; walk?: LinkRecord } | undefined;
  private step: number | undefined;
  private pane: string;
  private readonly memos = new Map<string, string | undefined>();
  private timer: number | undefined;
  /** Counts edits, so that a link which an edit has overtaken is dropped. */
  private turn = 0;
  private undoable = false;
  private closed = false;

  constructor(
    private readonly frame: Frame,
    readonly place: string,
    readonly lesson: Lesson,
  ) {
    this.pane = lesson.pane ?? STEPPED_PANE;
  }

  get scene(): Scene {
    const { lesson, step, pane } = this;
    const draft = lastingDraft(this.work, lesson);
    return {
      draft: isSameDraft(draft, lesson.start) ? undefined : draft,
      step,
      pane: pane === (lesson.pane ?? STEPPED_PANE) ? undefined : pane,
      memo: this.memos.get(pane),
    };
  }

  get work(): Work {
    return { draft: this.frame.bench.draft, own: this.frame.ownFiles.get(this.place) ?? [] };
  }

  /** `isOwn` says that this browser wrote the scene itself, so that what it has saved since is newer. */
  open(scene: Scene | undefined, isOwn: boolean): void {
    const { frame, place, lesson } = this;
    const saved = frame.saved.draftOf(place);
    const draft = (scene && !isOwn ? scene.draft : (saved ?? scene?.draft)) ?? lesson.start;
    this.borrowed = !isOwn && !isSameDraft(draft, saved ?? lesson.start);
    this.step = scene?.step;
    if (scene?.pane !== undefined && Object.hasOwn(PANES, scene.pane)) this.pane = scene.pane;
    this.memos.set(this.pane, scene?.memo);
    frame.lessonPanel.open(place, lesson, () =>
      this.change({ draft: lesson.solution!, own: [] }, 'This is one solution.'),
    );
    frame.bench.showOutcome(undefined);
    frame.bench.load(lesson, draft);
    frame.bench.showStep(undefined, undefined);
    frame.result.clear();
    frame.bench.element.ariaBusy = 'true';
    if (this.borrowed && saved) {
      const back = action('Back to my work', () => this.change({ ...this.work, draft: saved }));
      tell('This work came in the address. If you edit it, it takes the place of your own.', back);
    }
    this.relink();
  }

  close(): void {
    this.closed = true;
    clearTimeout(this.timer);
    this.turn++;
    this.frame.bench.element.ariaBusy = null;
  }

  /** The learner has typed. */
  edited(): void {
    if (this.undoable || this.borrowed) dismiss();
    this.undoable = this.borrowed = false;
    this.frame.saved.keepDraft(this.place, lastingDraft(this.work, this.lesson));
    this.relinkSoon();
  }

  /** Shows what another tab has saved. Otherwise the next key here would save older text over it. */
  catchUp(): void {
    const draft = this.frame.saved.draftOf(this.place);
    if (this.borrowed || !draft || isSameDraft(draft, lastingDraft(this.work, this.lesson))) return;
    this.frame.bench.replace(draft);
    this.relinkSoon();
  }

  go(step: number | undefined): void {
    this.step = step;
    this.pane = STEPPED_PANE;
    this.drawStep();
  }

  show(pane: string, memo = this.memos.get(pane)): void {
    this.pane = pane;
    this.memos.set(pane, memo);
    this.drawPane(true);
  }

  startOver(): void {
    this.change({ draft: this.lesson.start, own: [] }, 'This is how the lesson starts.');
  }

  addScript(name: string): void {
    const { draft, own } = this.work;
    if ([...draft.scripts, ...own, ...this.lesson.files].some((it) => it.name === name))
      tell(`There is a file called \`${name}\` already.`);
    else this.change({ own, draft: { ...draft, scripts: [...draft.scripts, { name, text: '' }] } }, '', name);
  }

  removeFile(name: string): void {
    this.change(withoutFile(this.work, name), `\`${name}\` is removed.`);
  }

  async addFiles(files: File[]): Promise<void> {
    this.frame.bench.element.ariaBusy = 'true';
    // A folder cannot be read.
    const contents = await Promise.all(files.map((file) => file.arrayBuffer().catch(() => undefined)));
    const read = files.flatMap(({ name }, i) => (contents[i] ? { name, bytes: new Uint8Array(contents[i]) } : []));
    if (this.closed) return;
    const [work, told] = withFiles(this.work, this.lesson, read);
    this.change(work, read.length < files.length ? `A folder cannot be added: choose the files in it. ${told}` : told);
  }

  /** A change that was not typed. What is told of it comes with the way back. */
  private change(work: Work, told = '', shownScript?: string): void {
    const before = this.work;
    this.frame.ownFiles.set(this.place, work.own);
    this.frame.bench.replace(work.draft, shownScript);
    this.edited();
    if (told === '') return;
    const same = isSameDraft(before.draft, work.draft) && before.own.length === work.own.length;
    tell(told, !same && action('Undo', () => this.change(before)));
    this.undoable = true;
  }

  private relinkSoon(): void {
    clearTimeout(this.timer);
    this.turn++;
    this.frame.bench.element.ariaBusy = 'true';
    this.step = undefined;
    this.timer = window.setTimeout(() => this.relink(), PAUSE);
  }

  private async relink(): Promise<void> {
    const { frame, place, lesson, turn } = this;
    const { draft, own } = this.work;
    const files = [...lesson.files, ...own];
    const attempt = async (): Promise<[Outcome, boolean[]]> => {
      const outcome = await linkDraft(draft, files, lesson.folder);
      return [outcome, await goalsMet(lesson, outcome)];
    };
    const [outcome, met] = await attempt().catch((thrown): [Outcome, boolean[]] => {
      if (turn === this.turn) tellOfFailure('The link could not be run', thrown);
      return [NOT_LINKED, lesson.goals.map(() => false)];
    });
    if (turn !== this.turn) return;
    this.linked = { draft, files, outcome, walk: outcome.record && walkOf(outcome.record) };
    if (!this.borrowed && met.length > 0 && met.every(Boolean)) frame.saved.keepSolved(place);
    frame.lessonPanel.showGoals(place, lesson, met);
    frame.bench.showOutcome(outcome);
    frame.bench.element.ariaBusy = null;
    this.drawStep();
  }

  private drawStep(): void {
    const walk = this.linked?.walk;
    if (this.step !== undefined) this.step = Math.min(this.step, walk?.steps.length ?? 0) || undefined;
    this.frame.bench.showStep(walk, this.step);
    this.drawPane(this.step !== undefined);
  }

  private drawPane(reveal: boolean): void {
    const { frame, linked, pane } = this;
    frame.changed();
    if (!linked) return;
    const remember = (memo: string | undefined): void => {
      this.memos.set(pane, memo);
      frame.changed();
    };
    const actions = {
      remember,
      show: (other: string, memo?: string) => this.show(other, memo),
      linkWith: (options: string) =>
        linkDraft({ ...draft, command: `${draft.command} ${options}` }, files, this.lesson.folder),
      addFiles: (files: File[]) => this.addFiles(files),
      removeFile: (name: string) => this.removeFile(name),
    };
    const { draft, files, outcome } = linked;
    // With nothing to link, the place to add files is all that is of use.
    const shown = files.length === 0 && !outcome.record ? 'files' : pane;
    frame.result.show(
      shown,
      { draft, files, outcome, step: this.step, memo: this.memos.get(pane), ...actions },
      reveal,
    );
  }
}
