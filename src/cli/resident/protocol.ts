// What a client and the resident linker say to each other. A shell has no sockets and no locks, so it is all done with
// what a shell does have: files, named pipes and lines of words.
//
//   client.sh or client.ts  ──  dispatcher.ts  ──  worker.ts, one for each link that is running
//
// A client takes one of the numbered *lines* by making the file `LINE.request`. It then speaks into the pipe `bell` and
// hears from the pipe `LINE.answers`. Node's client does both through a socket, which Windows has too.
//
//   The client says          The dispatcher answers
//   link LINE PID            PID wait                  twice a second, for as long as the link runs
//                            PID exit STATUS 1 2 ...   the link is over, and the files LINE.0, LINE.1, ... go to those streams
//                            PID back                  link in the ordinary way
//   interrupt LINE PID       one of the last two, once the link has tidied up
//   done LINE PID            nothing: the line is free
//   stop                     nothing: it leaves
//
// A link can always be done again, so every doubt ends in `back`, and a client takes silence for the same. The request is
// also a lease: a client that gives up empties the file, and a worker changes nothing on the disk once that has happened.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';

/** The variables that a client sends. A link that asks for any other is handed back. */
export const VARIABLES = ['TSLD_GNU_VERSION', 'TSLD_STACK', 'NO_COLOR', 'TERM', 'LD_RUN_PATH'];

/** A client gives up after so many seconds without an answer. */
export const PATIENCE = 3;

/** Twice the most workers, since a line is in use a little longer than its worker. */
export const LINES = 16;

/** All strings are byte strings. */
export interface LinkRequest {
  pid: number;
  folder: string;
  programName: string;
  /** The release of GNU ld that the launcher has built in, or nothing. */
  release: string;
  /** Standard error is a terminal. */
  terminal: boolean;
  /** The values of `VARIABLES`. */
  values: (string | undefined)[];
  args: string[];
  umask: number;
}

export const requestPath = (home: string, line: number): string => join(home, `${line}.request`);
export const answersPath = (home: string, line: number): string => join(home, `${line}.answers`);
export const piecePath = (home: string, line: number, piece: number): string => join(home, `${line}.${piece}`);

/** Each field ends with a zero byte. The last is what the shell's `umask` prints, and shows that the file is whole. */
export function encodeRequest(request: LinkRequest): string {
  const { pid, folder, programName, release, terminal, values, args, umask } = request;
  const marked = values.map((value) => (value === undefined ? '' : `=${value}`));
  return [pid, folder, programName, release, terminal ? 1 : '', ...marked, ...args, `${umask.toString(8)}\n`].join(
    '\0',
  );
}

export function decodeRequest(text: string): LinkRequest | undefined {
  const [pid, folder, programName, release, terminal, ...rest] = text.split('\0');
  const umask = rest.pop() ?? '';
  if (!/^[0-7]+\n$/.test(umask) || rest.length < VARIABLES.length) return undefined;
  return {
    pid: Number(pid),
    folder,
    programName,
    release,
    terminal: terminal !== '',
    values: rest.slice(0, VARIABLES.length).map((marked) => (marked === '' ? undefined : marked.slice(1))),
    args: rest.slice(VARIABLES.length),
    umask: Number.parseInt(umask, 8),
  };
}

/** The bytes of a file. One that cannot be read counts as empty. */
export function textOf(path: string): string {
  try {
    return readFileSync(path, 'latin1');
  } catch {
    return '';
  }
}

/** Calls `hear` with the words of each line that arrives. */
export function onWords(stream: NodeJS.ReadableStream, hear: (words: string[]) => void): void {
  let rest = '';
  stream.on('data', (bytes: Buffer) => {
    const lines = (rest + bytes.toString('latin1')).split('\n');
    rest = lines.pop() as string;
    for (const line of lines) hear(line.split(' '));
  });
}
