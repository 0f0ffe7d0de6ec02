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
const LINKABLE = /^(?:\x7fELF|!<arch>\n|!<thin>\n)/;

export const wordFor = (name: string): string => name.replace(/[\s'"\\]/g, '\\$&').replace(/^[-@]/, './$&');
const nameIn = (word: string): string => word.replace(/\\(.)|["']/gs, '$1').replace(/^\.\//, '');

/** Takes a file off a command line, with the `-T` before it. */
export function commandWithout(command: string, name: string): string {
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

/** Gives the new work, and what there is to say about it. */
export function withFile(work: Work, lesson: Lesson, name: string, bytes: Uint8Array): [Work, string] {
  if (lesson.files.some((it) => it.name === name))
    return [work, `\`${name}\` was not added, since the lesson has a file of that name.`];
  const linkable = LINKABLE.test(String.fromCharCode(...bytes.subarray(0, 8)));
  const isText = !linkable && !bytes.includes(0);
  if (isText && !work.own.some((it) => it.name === name)) return withScript(work, lesson, name, textOf(bytes));
  if (work.draft.scripts.some((it) => it.name === name))
    return [work, `\`${name}\` was not added, since a script has that name.`];
  const own = [...work.own.filter((it) => it.name !== name), { name, bytes, sources: [], own: true }];
  const { command } = work.draft;
  if (mentions(command, name)) return [{ ...work, own }, ''];
  if (!linkable) return [{ ...work, own }, `\`${name}\` is no object or archive, so it is not on the command line.`];
  return [{ own, draft: { ...work.draft, command: `${command} ${wordFor(name)}`.trimStart() } }, ''];
}

/** The draft that can be saved or shared. A lesson has to link when its learner's objects are gone. */
export function lastingDraft({ draft, own }: Work, lesson: Lesson): Draft {
  if (lesson.files.length === 0) return draft;
  return { ...draft, command: own.reduce((command, { name }) => commandWithout(command, name), draft.command) };
}
