// The script editor: CodeMirror, with colours for linker scripts, and marks for the current step and for errors.
//
// Its packages for languages would be a twentieth of all that the first lesson fetches, and its full key map needs them.
// A script's words are told apart by one pattern, and most keys are the browser's own.

import * as commands from '@codemirror/commands';
import { EditorState, StateEffect, StateField } from '@codemirror/state';
import { Decoration, type DecorationSet, EditorView, type KeyBinding, keymap, lineNumbers } from '@codemirror/view';
import type { TextFile } from './workspace';

export interface Editor {
  readonly scripts: TextFile[];
  /** The name of the one that is on the screen. */
  readonly shown: string | undefined;
  /** Drops every script, with what there is to undo. */
  forget(): void;
  /** For a script that stays, this is an edit that can be undone. `onEdit` does not hear of it. */
  replace(scripts: TextFile[]): void;
  show(name: string): void;
  focus(): void;
  mark(step: { start: number; end: number } | undefined, errorLines: number[]): void;
  revealStep(): void;
}

/** Each group's name is a class. Any other word is matched too, so that no token starts inside one. */
const TOKEN =
  /(?<comment>\/\*.*?(?:\*\/|$))|(?<literal>"[^"\n]*"|(?:0[xX][\da-fA-F]+|\d+)[kKmM]?\b)|(?<keyword>[A-Z][A-Z_\d]+\b)|(?<label>\.[\w.$]*)|\w[\w.$]*/gs;

const colours = EditorView.decorations.compute(['doc'], ({ doc }) =>
  Decoration.set(
    [...doc.toString().matchAll(TOKEN)].flatMap(({ 0: text, index, groups = {} }) => {
      const kind = Object.keys(groups).find((name) => groups[name] !== undefined);
      return kind ? Decoration.mark({ class: kind }).range(index, index + text.length) : [];
    }),
  ),
);

/** The browser sees only the lines near the screen, and knows nothing of indents or comments. */
const KEYS: KeyBinding[] = [
  { key: 'Enter', run: commands.insertNewlineKeepIndent },
  { key: 'Mod-a', run: commands.selectAll },
  { key: 'Mod-Home', mac: 'Cmd-ArrowUp', run: commands.cursorDocStart, shift: commands.selectDocStart },
  { key: 'Mod-End', mac: 'Cmd-ArrowDown', run: commands.cursorDocEnd, shift: commands.selectDocEnd },
  { key: 'PageUp', run: commands.cursorPageUp, shift: commands.selectPageUp },
  { key: 'PageDown', run: commands.cursorPageDown, shift: commands.selectPageDown },
  { key: 'Alt-ArrowUp', run: commands.moveLineUp },
  { key: 'Alt-ArrowDown', run: commands.moveLineDown },
  { key: 'Mod-/', run: commands.toggleComment },
  ...commands.historyKeymap,
];

const theme = EditorView.theme({
  '&': { height: '100%', fontSize: '13px' },
  '&.cm-focused': { outline: 'none' },
  '.cm-scroller': { fontFamily: 'var(--mono)', lineHeight: '1.6' },
  '.cm-content': { caretColor: 'var(--ink)', padding: '10px 0' },
  '.cm-gutters': { background: 'var(--surface)', color: 'var(--muted)', border: 'none', cursor: 'pointer' },
  '.keyword': { color: 'var(--accent)' },
  '.literal': { color: 'var(--warn)' },
  '.label': { color: 'var(--good)' },
  '.comment': { color: 'var(--muted)', fontStyle: 'italic' },
  '.cm-lineNumbers .cm-gutterElement': { padding: '0 8px 0 14px' },
});

const setFlags = StateEffect.define<DecorationSet>();
const flags = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update: (old, { effects, changes }) => effects.find((effect) => effect.is(setFlags))?.value ?? old.map(changes),
  provide: (field) => EditorView.decorations.from(field),
});

/** `onLine` hears of a click on a line's number, with the offset at which that line ends. */
export function createEditor(parent: HTMLElement, onEdit: () => void, onLine: (end: number) => void): Editor {
  const extensions = [
    lineNumbers({
      domEventHandlers: {
        click(_, line) {
          onLine(line.to);
          return true;
        },
      },
    }),
    commands.history(),
    keymap.of(KEYS),
    EditorState.languageData.of(() => [{ commentTokens: { block: { open: '/*', close: '*/' } } }]),
    colours,
    theme,
    flags,
    EditorView.contentAttributes.of({ 'aria-label': 'Linker script' }),
    EditorView.updateListener.of(({ docChanged }) => docChanged && onEdit()),
  ];
  const view = new EditorView({ parent });
  /** Each script has its own history and cursor. The view has a later state of the one that is shown. */
  let states = new Map<string, EditorState>();
  let shown: string | undefined;
  let stepStart: number | undefined;

  const latest = (): typeof states => (shown === undefined ? states : states.set(shown, view.state));
  function putOnScreen(name: string | undefined): void {
    if (name !== shown) view.scrollDOM.scrollTo(0, 0);
    shown = name;
    view.setState(states.get(name!) ?? EditorState.create());
  }
  function stateFor(text: string, old: EditorState | undefined): EditorState {
    if (!old) return EditorState.create({ doc: text, extensions });
    return old.doc.toString() === text
      ? old
      : old.update({ changes: { from: 0, to: old.doc.length, insert: text } }).state;
  }

  return {
    get scripts() {
      return [...latest()].map(([name, { doc }]) => ({ name, text: doc.toString() }));
    },
    get shown() {
      return shown;
    },
    forget() {
      states.clear();
      shown = undefined;
    },
    replace(scripts) {
      const old = latest();
      states = new Map(scripts.map(({ name, text }) => [name, stateFor(text, old.get(name))]));
      putOnScreen(states.has(shown!) ? shown : scripts[0]?.name);
    },
    show(name) {
      if (name !== shown && latest().has(name)) putOnScreen(name);
    },
    focus: () => view.focus(),
    mark(step, errorLines) {
      const { doc } = view.state;
      const ranges = errorLines
        .filter((line) => line >= 1 && line <= doc.lines)
        .map((line) => Decoration.line({ class: 'error-line' }).range(doc.line(line).from));
      // The text may have changed since the link.
      stepStart = step && step.start < step.end && step.end <= doc.length ? step.start : undefined;
      if (stepStart !== undefined) ranges.push(Decoration.mark({ class: 'current-step' }).range(stepStart, step!.end));
      view.dispatch({ effects: setFlags.of(Decoration.set(ranges, true)) });
    },
    // CodeMirror's own way would scroll the page too, and take the step buttons from under the pointer.
    revealStep() {
      if (stepStart === undefined) return;
      const { top } = view.lineBlockAt(stepStart);
      const { scrollTop, clientHeight } = view.scrollDOM;
      if (top < scrollTop || top > scrollTop + clientHeight - 60) view.scrollDOM.scrollTop = top - clientHeight / 2;
    },
  };
}
