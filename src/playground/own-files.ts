// What becomes of a file that the learner adds or removes. It keeps its name, and it cannot spoil the lesson: it takes
// the place of none of the lesson's inputs, only what can be linked joins the command line, and removing it takes its
// words off that line again.

import type { Lesson } from './lesson/lesson';
import { type Draft, type InputFile, textOf } from './workspace';

/** Objects and archives last as long as the page. Scripts are part of the draft, and are saved. */
export interface Work {
  draft: Draft;
  own: InputFile[];
}

/** A blank, or a word of a response file with its quotes and backslashes. */
const PIECE = /\s+|(?:\\.?|"(?:\\.|[^"\\])*"?|'(?:\\.|[^'\\])*'?|[^\s"'\\])+/gs;
const SCRIPT_OPTION = /^(?:-T|--?script=?)/;
const SCRIPT_NAME = /\.(ld|lds|ldi|x|inc)$/i;
const SCRIPT_TEXT = /\b(?:SECTIONS|MEMORY)\s*\{|^\s*INCLUDE\b/m;
const LINKABLE = /^(?:\x7fELF|!<arch>\n|!<thin>\n)/;

const wordFor = (name: string): string => name.replace(/[\s'"\\]/g, '\\$&').replace(/^[-@]/, './$&');
const nameIn = (word: string): string => word.replace(/\\(.)|["']/gs, '$1').replace(/^\.\//, '');

/** Takes a file off a command line, with the `-T` before it. */
function commandWithout(command: string, name: string): string {
  const words = (command.match(PIECE) ?? []).filter((piece) => piece.trim() !== '');
  const isIt = (word = ''): boolean => nameIn(word.replace(SCRIPT_OPTION, '')) === name;
  const kept = words.filter(
    (word, i) => !isIt(word) && !(word.replace(SCRIPT_OPTION, '') === '' && isIt(words[i + 1])),
  );
  return kept.length === words.length ? command : kept.join(' ');
}

const mentions = (command: string, name: string): boolean => commandWithout(command, name) !== command;

export const withoutFile = ({ draft, own }: Work, name: string): Work => ({
  draft: { command: commandWithout(draft.command, name), scripts: draft.scripts.filter((it) => it.name !== name) },
  own: own.filter((it) => it.name !== name),
});

/** A whole script takes the place of the sandbox's example, if that is untouched. */
function withScript(work: Work, lesson: Lesson, name: string, text: string): [Work, string] {
  const { command, scripts } = work.draft;
  if (scripts.some((it) => it.name === name)) {
    const draft = { command, scripts: scripts.map((it) => (it.name === name ? { name, text } : it)) };
    return [{ ...work, draft }, `\`${name}\` has replaced the script of that name.`];
  }
  const [example] = lesson.files.length === 0 ? lesson.start.scripts : [];
  const untouched = scripts.some((it) => it.name === example?.name && it.text === example.text);
  if (untouched && /\bSECTIONS\s*\{|\bINCLUDE\b/.test(text)) {
    const { draft } = withoutFile(work, example.name);
    const first = {
      command: `-T ${wordFor(name)} ${draft.command}`.trim(),
      scripts: [{ name, text }, ...draft.scripts],
    };
    return [{ ...work, draft: first }, `\`${name}\` has replaced the example script.`];
  }
  const used = mentions(command, name) || scripts.some((it) => it.text.includes(name));
  const advice = used ? '' : `To use \`${name}\`, name it after \`-T\` or \`INCLUDE\`.`;
  return [{ ...work, draft: { command, scripts: [...scripts, { name, text }] } }, advice];
}

export interface Added {
  name: string;
  bytes: Uint8Array;
}

const isLinkable = (bytes: Uint8Array): boolean => LINKABLE.test(String.fromCharCode(...bytes.subarray(0, 8)));

function scriptIn({ name, bytes }: Added, { draft }: Work): string | undefined {
  if (isLinkable(bytes) || bytes.includes(0)) return undefined;
  const text = textOf(bytes);
  return SCRIPT_NAME.test(name) || SCRIPT_TEXT.test(text) || draft.scripts.some((it) => it.name === name)
    ? text
    : undefined;
}

function withInput(work: Work, { name, bytes }: Added): [Work, string] {
  if (work.draft.scripts.some((it) => it.name === name))
    return [work, `\`${name}\` was not added, since a script has that name.`];
  const own = [...work.own, { name, bytes, sources: [], own: true }];
  const { command } = work.draft;
  if (mentions(command, name)) return [{ ...work, own }, ''];
  if (!isLinkable(bytes))
    return [{ ...work, own }, `\`${name}\` is no object or archive, so it is not on the command line.`];
  return [{ own, draft: { ...work.draft, command: `${command} ${wordFor(name)}`.trimStart() } }, ''];
}

/** Gives the new work, and what there is to say about it. */
export function withFiles(before: Work, lesson: Lesson, files: Added[]): [Work, string] {
  const sorted = files
    .map((file) => ({ ...file, script: scriptIn(file, before) }))
    // A script that includes others goes first, so that those are seen to be in use.
    .sort((a, b) => Number(/\bINCLUDE\b/.test(b.script ?? '')) - Number(/\bINCLUDE\b/.test(a.script ?? '')));
  let work = before;
  const remarks = sorted.map(({ name, bytes, script }) => {
    if (lesson.files.some((it) => it.name === name))
      return `\`${name}\` was not added, since the lesson has a file of that name.`;
    const others = { ...work, own: work.own.filter((it) => it.name !== name) };
    const [next, remark] =
      script === undefined ? withInput(others, { name, bytes }) : withScript(others, lesson, name, script);
    work = next;
    return remark;
  });
  return [work, remarks.filter(Boolean).join(' ')];
}

/** The draft that can be saved or shared. A lesson has to link when its learner's objects are gone. */
export function lastingDraft({ draft, own }: Work, lesson: Lesson): Draft {
  if (lesson.files.length === 0) return draft;
  return { ...draft, command: own.reduce((command, { name }) => commandWithout(command, name), draft.command) };
}
