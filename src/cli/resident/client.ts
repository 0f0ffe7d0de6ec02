// Hands a link to the resident linker from Node: where there is no shell, and when the linker has yet to be started.
// client.sh does the same, step for step.

import { readFileSync, truncateSync, writeFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { fromUnicode } from '../../base/text';
import { succeeds } from '../../host/system';
import { argumentBytes, isTerminal, STDERR, write } from '../process';
import { SIGNALS } from '../signals';
import { reachOrStart } from './control';
import { homeOf } from './home';
import { encodeRequest, LINES, onWords, PATIENCE, piecePath, requestPath, VARIABLES } from './protocol';

function requestFor(args: readonly string[], programName: string, release: string): string {
  return encodeRequest({
    pid: process.pid,
    folder: fromUnicode(process.cwd()),
    programName: fromUnicode(programName),
    release,
    terminal: isTerminal(STDERR),
    values: VARIABLES.map((name) => process.env[name]).map((value) => value && fromUnicode(value)),
    args: argumentBytes(args),
    umask: process.umask(),
  });
}

function takeLine(home: string, request: string): number | undefined {
  for (let line = 0; line < LINES; line++) {
    if (succeeds(() => writeFileSync(requestPath(home, line), request, { encoding: 'latin1', flag: 'wx' })))
      return line;
  }
  return undefined;
}

/** The words of the last answer. None if the dispatcher has gone, or is silent. */
function lastAnswer(socket: Socket): Promise<string[]> {
  return new Promise((resolve) => {
    onWords(socket, ([, ...words]) => words[0] === 'wait' || resolve(words));
    socket.on('close', () => resolve([])).setTimeout(PATIENCE * 1000, () => resolve([]));
  });
}

async function converse(socket: Socket, home: string, line: number): Promise<number | undefined> {
  const say = (word: string): boolean => socket.write(`${word} ${line} ${process.pid}\n`);
  let signal: NodeJS.Signals | undefined;
  const interrupt = (name: NodeJS.Signals): void => {
    signal = name;
    say('interrupt');
  };
  for (const name of SIGNALS) process.on(name, interrupt);
  say('link');
  const [answer, status, ...streams] = await lastAnswer(socket);
  if (answer !== 'exit') succeeds(() => truncateSync(requestPath(home, line)));
  for (const name of SIGNALS) process.off(name, interrupt);

  const printPiece = (stream: string, piece: number): boolean =>
    write(Number(stream), readFileSync(piecePath(home, line, piece)));
  const isOver = answer === 'exit' && streams.every(printPiece);
  say('done');
  if (isOver) return Number(status);
  if (signal) process.kill(process.pid, signal);
  return undefined;
}

/** Gives the exit status, or undefined if the link is to be done in the ordinary way. */
export async function handOver(
  dist: string,
  args: readonly string[],
  programName: string,
  release = '',
): Promise<number | undefined> {
  let socket: Socket | undefined;
  try {
    const home = homeOf(dist);
    if (home === undefined || args.includes('--stop-resident')) return undefined;
    socket = await reachOrStart(dist, home);
    const line = socket && takeLine(home, requestFor(args, programName, release));
    return socket && line !== undefined ? await converse(socket, home, line) : undefined;
  } catch {
    return undefined;
  } finally {
    socket?.destroy();
  }
}
