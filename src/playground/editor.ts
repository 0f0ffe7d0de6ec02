// The script editor: CodeMirror, with colours for linker scripts, and marks for the current step and for errors.

import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { HighlightStyle, StreamLanguage, syntaxHighlighting } from '@codemirror/language';
import { EditorState, StateEffect, StateField } from '@codemirror/state';
import { Decoration, type DecorationSet, EditorView, keymap, lineNumbers } from '@codemirror/view';
import { tags } from '@lezer/highlight';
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

const TOKENS: [RegExp, string | null][] = [
  [/^"[^"]*"/, 'string'],
  [/^(0x[\da-f]+|\d+)[km]?\b/i, 'number'],
  [/^[A-Z][A-Z_\d]+\b/, 'keyword'],
  [/^\.[\w.$]*/, 'labelName'],
  [/^\w[\w.$]*/, null],
];

const language = StreamLanguage.define({
  startState: () => ({ inComment: false }),
  token(stream, state) {
    if (state.inComment || stream.match('/*')) {
      state.inComment = !stream.match(/^.*?\*\//);
      if (state.inComment) stream.skipToEnd();
      return 'comment';
    }
    for (const [pattern, style] of TOKENS) if (stream.match(pattern)) return style;
    stream.next();
    return null;
  },
  languageData: { commentTokens: { block: { open: '/*', close: '*/' } } },
});

const colours = HighlightStyle.define([
  { tag: tags.keyword, color: 'var(--accent)' },
  { tag: [tags.number, tags.string], color: 'var(--warn)' },
  { tag: tags.labelName, color: 'var(--good)' },
  { tag: tags.comment, color: 'var(--muted)', fontStyle: 'italic' },
]);

const theme = EditorView.theme({
  '&': { height: '100%', fontSize: '13px' },
  '&.cm-focused': { outline: 'none' },
  '.cm-scroller': { fontFamily: 'var(--mono)', lineHeight: '1.6' },
  '.cm-content': { caretColor: 'var(--ink)', padding: '10px 0' },
  '.cm-gutters': { background: 'var(--surface)', color: 'var(--muted)', border: 'none', cursor: 'pointer' },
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
    history(),
    keymap.of([...defaultKeymap, ...historyKeymap]),
    language,
    syntaxHighlighting(colours),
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
