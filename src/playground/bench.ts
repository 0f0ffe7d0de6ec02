// The middle panel: the command line, the scripts in their tabs, the linker's messages, and the steps.

import type { LinkRecord } from '../explain/record';
import { fill, h } from '../report/page/dom';
import { baseName, plural } from '../report/page/format';
import { messageList } from '../report/page/messages';
import { createEditor, type Editor } from './editor';
import type { Lesson } from './lesson/lesson';
import { printed } from './printed';
import { createStepper, type Stepper } from './stepper';
import type { Draft, Outcome, TextFile } from './workspace';

/** As in the style sheet. */
const ONE_COLUMN = '(max-width: 760px)';

interface Listener {
  edited(): void;
  go(step: number | undefined): void;
  addScript(name: string): void;
  removeFile(name: string): void;
  startOver(): void;
}

export class Bench {
  readonly element: HTMLElement;
  private readonly command: HTMLTextAreaElement;
  private readonly tabs = h('.scripts', { role: 'group', 'aria-label': 'Scripts' });
  private readonly status = h('span.status', { role: 'status' });
  private readonly messages = h('.messages');
  private readonly editorBox = h('.editor');
  private readonly editor: Editor;
  private readonly stepper: Stepper;
  private lesson: Lesson | undefined;
  private outcome: Outcome | undefined;
  private walk: LinkRecord | undefined;
  private step: number | undefined;

  constructor(private readonly listener: Listener) {
    const typing = { spellcheck: 'false', autocapitalize: 'off', autocorrect: 'off', rows: 1 };
    const onkeydown = (event: Event): unknown => (event as KeyboardEvent).key === 'Enter' && event.preventDefault();
    const attributes = { 'aria-label': 'Command line', ...typing, onkeydown, oninput: listener.edited };
    this.command = h('textarea', attributes) as HTMLTextAreaElement;
    this.editor = createEditor(this.editorBox, listener.edited, (offset) => this.goToOffset(offset));
    this.stepper = createStepper(listener.go);
    this.element = h(
      'section.panel.bench',
      h('label.command', h('code.muted', '$ tsld'), this.command),
      h('.bench-head', this.tabs, this.status, h('button.quiet', { onclick: listener.startOver }, 'Start over')),
      this.editorBox,
      this.messages,
      this.stepper.element,
    );
  }

  get draft(): Draft {
    return { command: this.command.value, scripts: this.editor.scripts };
  }

  /** Starts afresh, with nothing to undo. */
  load(lesson: Lesson, draft: Draft): void {
    this.lesson = lesson;
    this.editor.forget();
    this.replace(draft);
  }

  replace({ command, scripts }: Draft, shown?: string): void {
    this.command.value = command;
    this.editor.replace(scripts);
    this.showScript(shown);
  }

  showOutcome(outcome: Outcome | undefined): void {
    this.outcome = outcome;
    const { elf, diagnostics = [], stdout } = outcome ?? {};
    const errors = diagnostics.filter(({ severity }) => severity === 'error').length;
    this.status.textContent = errors > 0 ? plural(errors, 'error') : elf ? 'Linked' : '';
    this.status.classList.toggle('bad', errors > 0);
    fill(this.messages, messageList(diagnostics), stdout && printed(stdout));
  }

  showStep(walk: LinkRecord | undefined, step: number | undefined): void {
    [this.walk, this.step] = [walk, step];
    const span = walk?.steps[(step ?? 0) - 1]?.span;
    this.showScript(span && this.scriptAt(walk!.scripts[span.script].path)?.name);
    const begins = step !== undefined && !this.element.classList.contains('stepping');
    this.element.classList.toggle('stepping', step !== undefined);
    if (begins && matchMedia(ONE_COLUMN).matches) this.editorBox.scrollIntoView();
    this.editor.revealStep();
    this.stepper.show(walk, step, this.lesson?.remarks ?? []);
  }

  /** The linker spells a path as it found it, which may be by way of `./` or `-L`. */
  private scriptAt(path: string): TextFile | undefined {
    const { scripts } = this.editor;
    return scripts.find(({ name }) => name === path) ?? scripts.find(({ name }) => baseName(name) === baseName(path));
  }

  private isShown(path: string | undefined): boolean {
    return path !== undefined && this.editor.shown !== undefined && this.scriptAt(path)?.name === this.editor.shown;
  }

  private showScript(name: string | undefined): void {
    if (name !== undefined) this.editor.show(name);
    this.editorBox.classList.toggle('no-script', this.editor.shown === undefined);
    const errors = (this.outcome?.diagnostics ?? []).flatMap(({ severity, place }) =>
      severity === 'error' && place?.file && place.line ? { file: place.file, line: place.line } : [],
    );
    const span = this.walk?.steps[(this.step ?? 0) - 1]?.span;
    const lines = errors.filter(({ file }) => this.isShown(file)).map(({ line }) => line);
    this.editor.mark(span && this.isShown(this.walk!.scripts[span.script].path) ? span : undefined, lines);
    this.drawTabs(errors.map(({ file }) => this.scriptAt(file)?.name));
  }

  private drawTabs(faulty: (string | undefined)[]): void {
    const hadFocus = this.tabs.contains(document.activeElement);
    // A name is being typed.
    if (hadFocus && document.activeElement instanceof HTMLInputElement) return;
    const isFixed = (name: string): boolean =>
      this.lesson!.files.length > 0 && this.lesson!.start.scripts.some((it) => it.name === name);
    const tab = ({ name }: TextFile): Node => {
      const current = name === this.editor.shown;
      const choose = { title: name, 'aria-current': current && 'true', onclick: () => this.showScript(name) };
      const remove = { 'aria-label': `Remove ${name}`, onclick: () => this.listener.removeFile(name) };
      return h(
        faulty.includes(name) ? 'span.script.faulty' : 'span.script',
        h('button', choose, h('code', baseName(name))),
        current && !isFixed(name) && h('button.remove', remove, '×'),
      );
    };
    const add = h(
      'button.quiet',
      { 'aria-label': 'New script', title: 'New script', onclick: () => this.askForName(add) },
      '+',
    );
    fill(this.tabs, this.editor.scripts.map(tab), add);
    if (hadFocus) (this.tabs.querySelector<HTMLElement>('[aria-current]') ?? add).focus();
  }

  private askForName(button: HTMLElement): void {
    const onkeydown = (event: Event): void => {
      const { key } = event as KeyboardEvent;
      if (key !== 'Enter' && key !== 'Escape') return;
      event.preventDefault();
      const name = input.value.trim();
      input.blur();
      if (key === 'Enter' && name !== '') this.listener.addScript(name);
      this.editor.focus();
    };
    const onblur = (): void => input.replaceWith(button);
    const attributes = { 'aria-label': 'Name of the new script', placeholder: 'memory.ld', autocapitalize: 'off' };
    const input = h('input', { ...attributes, onkeydown, onblur }) as HTMLInputElement;
    button.replaceWith(input);
    input.focus();
  }

  /** Goes to the last statement that starts before `offset`. */
  private goToOffset(offset: number): void {
    const { steps = [], scripts = [] } = this.walk ?? {};
    const shown = scripts.map(({ path }) => this.isShown(path));
    const index = steps.findLastIndex(({ span }) => span && shown[span.script] && span.start < offset);
    if (index >= 0) this.listener.go(index + 1);
  }
}
