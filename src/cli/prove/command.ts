// The user's command: running parts of it, and reading it as far as is needed to keep its files out of harm's way.

import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { Diagnostics, fail } from '../../base/diagnostic';
import { fromUnicode, toUnicode } from '../../base/text';
import { diskHost } from '../../host/node';
import { IS_WINDOWS } from '../../host/system';
import { expandResponseFiles } from '../../options/response-files';

export interface Finished {
  ok: boolean;
  stdout: string;
  /** Standard error, and how the program ended if that was by a signal. */
  messages: string;
}

/** What follows a name in the file of a program, and in that of one of tsld's launchers. */
export const [PROGRAM_ENDING, LAUNCHER_ENDING]: string[] = IS_WINDOWS ? ['.exe', '.cmd'] : ['', ''];

/** Programs that only stand in front of a compiler. */
const FRONTS = ['env', 'ccache', 'sccache', 'distcc', 'icecc'];

/** `messages` are another program's, and follow the notes. */
export function giveUp(id: string, text: string, notes: string[] = [], messages = ''): never {
  fail(id, fromUnicode(text), { notes: [...notes, ...messages.split('\n').filter(Boolean)].map(fromUnicode) });
}

/** In the C locale, since what a program prints is read. */
export function run(program: string, args: readonly string[]): Finished {
  const env = { ...process.env, LC_ALL: 'C' };
  const child = spawnSync(program, args, {
    env,
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'pipe'],
    maxBuffer: 2 ** 28,
  });
  if (child.error) {
    const { code, message } = child.error as NodeJS.ErrnoException;
    const cause = code === 'ENOENT' ? 'no such program' : code === 'EACCES' ? 'permission denied' : message;
    giveUp(
      'cannot-run',
      `cannot run ${program}: ${cause}`,
      /\s/.test(program) ? ['give the command as separate words, without quotes around the whole'] : [],
    );
  }
  const ending = child.signal ? `${program} was ended by ${child.signal}\n` : '';
  const [stdout, stderr] = [child.stdout, child.stderr].map((text) => text.replaceAll('\r\n', '\n'));
  return { ok: child.status === 0, stdout, messages: stderr + ending };
}

/** The command from its real program on. What `NAME=VALUE` sets before that goes into this process's environment. */
export function withoutFront(command: string[]): string[] {
  const [first, ...rest] = command;
  const [, name, value] = /^(\w+)=(.*)/s.exec(first) ?? [];
  if (!/^[^-]/.test(rest[0] ?? '') || (name === undefined && !FRONTS.includes(basename(first, '.exe')))) return command;
  if (name !== undefined) process.env[name] = value;
  return withoutFront(rest);
}

/** gcc and ld read response files alike. */
export const expanded = (args: string[]): string[] =>
  expandResponseFiles(args.map(fromUnicode), diskHost(), new Diagnostics()).map(toUnicode);

/** Gives the argument that stands for `args`. */
export function responseFile(path: string, args: string[]): string {
  writeFileSync(path, args.map((arg) => `"${arg.replace(/["\\]/g, '\\$&')}"\n`).join(''));
  return `@${path}`;
}

/** The files that a link is asked for. */
export interface Wanted {
  /** Without its folder. A shared library's own name may be among its bytes. */
  name: string;
  map: boolean;
  dependencies: boolean;
  importLibrary: boolean;
}

/** `args` are ld's, with no response file among them. A long option may be cut short, to `least` letters. */
export function wantedBy(args: string[]): Wanted {
  const has = (option: string, least: number): boolean =>
    args.some((arg) => {
      const word = /^--?([^=]+)/.exec(arg)?.[1] ?? '';
      return word.length >= least && option.startsWith(word);
    });
  let output = '';
  for (const [i, arg] of args.entries()) {
    if (arg === '-o' || arg === '--output') output = args[i + 1] ?? '';
    else output = /^(?:--output=|-o(?!rphan-|ut-implib))(.+)/s.exec(arg)?.[1] ?? output;
  }
  return {
    name: basename(output).replace(/^\.*$/, 'a.out'),
    map: has('Map', 2) || args.includes('-M') || has('print-map', 9),
    dependencies: has('dependency-file', 4),
    importLibrary: has('out-implib', 3),
  };
}

/** Options that send all of a link's files to `folder`. The last of each counts, so they go after the user's. */
export function outputsIn(folder: string, { name, dependencies, importLibrary }: Wanted): string[] {
  return [
    // Always, since a script can ask for a map too.
    `-Map=${join(folder, 'link.map')}`,
    ...(dependencies ? [`--dependency-file=${join(folder, `${name}.d`)}`] : []),
    ...(importLibrary ? [`--out-implib=${join(folder, `${name}.implib`)}`] : []),
    `--output=${join(folder, name)}`,
  ];
}
