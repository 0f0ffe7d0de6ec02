// Reads a lesson's file, version 1, and fetches what it names. A teacher writes it by hand, so every slip gets a message
// that says where it is. docs/lessons.md is the manual.

import { baseName } from '../../report/page/format';
import { PANES } from '../panes';
import {
  anyObject,
  flag,
  listOf,
  objectOf,
  oneOf,
  optional,
  Problem,
  refuse,
  type Shape,
  text,
  whole,
} from '../shapes';
import { type Draft, type InputFile, type TextFile, textOf } from '../workspace';
import { check } from './checks';
import type { Lesson } from './lesson';

const FORMAT = 'tsld-lesson';
const VERSION = 1;

/** Gives the bytes at a path that starts from the lesson's folder, or throws a `Problem`. */
export type Fetch = (path: string) => Promise<Uint8Array>;

/** JSON has no string of many lines, so a list of lines may stand for one. */
const lines: Shape<string> = (value, where) =>
  Array.isArray(value) ? listOf(text)(value, where).join('\n').concat('\n') : text(value, where);

const base64: Shape<Uint8Array> = (value, where) => {
  const digits = lines(value, where);
  try {
    return Uint8Array.from(atob(digits), (character) => character.charCodeAt(0));
  } catch {
    return refuse(where, 'is not base64');
  }
};

interface FileEntry {
  name: string;
  content: (fetch: Fetch) => Promise<Uint8Array>;
  sources: FileEntry[];
}

/** A plain string is a path. */
function file(value: unknown, where: string): FileEntry {
  const [name, path, sources] = [optional(text), optional(text), optional(listOf(file))];
  const fields = objectOf({ name, path, text: optional(lines), base64: optional(base64), sources });
  const it = fields(typeof value === 'string' ? { path: value } : value, where);
  if ([it.path, it.text, it.base64].filter((given) => given !== undefined).length !== 1)
    refuse(where, 'needs one of `path`, `text` and `base64`');
  return {
    name: it.name || baseName(it.path ?? '') || refuse(`${where}.name`, 'is missing'),
    content: async (fetch) => it.base64 ?? (it.path === undefined ? new TextEncoder().encode(it.text) : fetch(it.path)),
    sources: it.sources ?? [],
  };
}

const ANSWER = {
  command: optional(text),
  edits: optional(listOf(objectOf({ script: optional(text), old: text, new: text }))),
};
const answer = objectOf(ANSWER);

const lessonFile = objectOf({
  format: text,
  version: whole,
  title: text,
  text: listOf(text),
  files: optional(listOf(file)),
  scripts: optional(listOf(file)),
  folder: optional(text),
  command: text,
  pane: optional((value, where) => oneOf(text(value, where), Object.keys(PANES), where, 'is not a pane')),
  remarks: (value = {}, where) =>
    Object.entries(anyObject(value, where)).map(([key, it]): [string, string] => [key, text(it, `${where}.${key}`)]),
  goals: optional(listOf(objectOf({ text, checks: listOf(check), linkMayFail: optional(flag) }))),
  hint: optional(text),
  solution: optional(answer),
  wrong: optional(listOf(objectOf({ why: text, ...ANSWER, misses: listOf(whole) }))),
  next: optional(text),
});

function edited(draft: Draft, { command, edits = [] }: ReturnType<typeof answer>, where: string): Draft {
  const scripts = draft.scripts.map((script) => ({ ...script }));
  for (const [i, edit] of edits.entries()) {
    const script = scripts.find(({ name }) => name === (edit.script ?? scripts[0]?.name));
    if (!script) refuse(`${where}.edits[${i}]`, 'is for a script that the lesson does not have');
    const parts = script.text.split(edit.old);
    if (parts.length !== 2)
      refuse(`${where}.edits[${i}].old`, `must be in ${script.name} once, and is there ${parts.length - 1} times`);
    script.text = parts.join(edit.new);
  }
  return { command: command ?? draft.command, scripts };
}

/** The parser that allows comments and last commas, and knows where a slip is, is fetched only if it is needed. */
async function parseJson(source: string): Promise<unknown> {
  try {
    return JSON.parse(source);
  } catch {
    return (await import('./lenient-json')).parseLeniently(source);
  }
}

async function parseLesson(bytes: Uint8Array): Promise<ReturnType<typeof lessonFile>> {
  const json = anyObject(await parseJson(textOf(bytes)), '');
  if (json.format !== FORMAT) throw new Problem(`it is not a lesson, which starts with \`"format": "${FORMAT}"\``);
  if (whole(json.version, 'version') !== VERSION)
    throw new Problem(`it has version ${json.version} of the format, and this playground reads version ${VERSION}`);
  const it = lessonFile(json, '');
  const names = [...(it.scripts ?? []), ...(it.files ?? [])].map(({ name }) => name);
  if (new Set(names).size < names.length)
    throw new Problem(`two files are called \`${names.find((name, i) => names.indexOf(name) < i)}\``);
  for (const [i, { checks }] of (it.goals ?? []).entries())
    if (checks.length === 0) refuse(`goals[${i}].checks`, 'is empty');
  return it;
}

export async function readLesson(bytes: Uint8Array, fetch: Fetch): Promise<Lesson> {
  const { files = [], scripts = [], command, goals = [], solution, wrong = [], ...rest } = await parseLesson(bytes);
  const asText = async ({ name, content }: FileEntry): Promise<TextFile> => ({
    name,
    text: textOf(await content(fetch)),
  });
  const asInput = async ({ name, content, sources }: FileEntry): Promise<InputFile> => {
    const [bytes, texts] = await Promise.all([content(fetch), Promise.all(sources.map(asText))]);
    return { name, bytes, sources: texts };
  };
  const [inputs, texts] = await Promise.all([Promise.all(files.map(asInput)), Promise.all(scripts.map(asText))]);
  const start = { command, scripts: texts };
  const solved = solution && edited(start, solution, 'solution');
  return {
    ...rest,
    files: inputs,
    start,
    goals: goals.map((goal) => ({ ...goal, linkMayFail: goal.linkMayFail ?? false })),
    solution: solved,
    wrong: wrong.map((it, i) => ({
      why: it.why,
      misses: it.misses,
      draft: edited(solved ?? start, it, `wrong[${i}]`),
    })),
  };
}
