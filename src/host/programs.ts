// Starts another program as a linker written in C would: with the very bytes of the environment, and
// with the descriptors through which make hands out its job slots. Node does neither by itself.

import { type ChildProcess, type StdioOptions, spawn } from 'node:child_process';
import { fstatSync, readFileSync } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import type { Finished } from '../base/host';
import { byteString } from '../base/text';
import { IS_WINDOWS, isSameFile, NOT_ASCII, quoted, reason, status, windowsText } from './system';

export interface Running {
  child: ChildProcess;
  finished: Promise<Finished>;
}

/** The two ends of make's pipe. Its numbers are in MAKEFLAGS even when make has withheld it, and are then Node's own. */
function jobSlots(): number[] {
  const named = [...(process.env.MAKEFLAGS ?? '').matchAll(/--jobserver-(?:auth|fds)=(\d+),(\d+)/g)].at(-1);
  const isInherited = (descriptor: number): boolean => {
    const parents = status(`/proc/${process.ppid}/fd/${descriptor}`);
    try {
      return descriptor > 2 && !!parents?.isFIFO() && isSameFile(parents, fstatSync(descriptor));
    } catch {
      return false;
    }
  };
  const ends = named?.slice(1).map(Number) ?? [];
  return ends.every(isInherited) ? ends : [];
}

/** `NAME=bytes` for the variables that Node has spoilt because they are not UTF-8. Linux still has them. */
function spoiltVariables(): string[] {
  const names = Object.keys(process.env).filter((name) => process.env[name]?.includes('\ufffd'));
  if (names.length === 0 || !status('/proc/self/environ')) return [];
  const entries = readFileSync('/proc/self/environ', 'latin1').split('\0');
  return entries.filter((entry) => /^[A-Za-z_]\w*=/.test(entry) && names.includes(entry.split('=', 1)[0]));
}

const asText = (word: string): string => (IS_WINDOWS ? windowsText(word) : Buffer.from(word, 'latin1').toString());
const isText = (word: string): boolean => !NOT_ASCII.test(word) || !asText(word).includes('\ufffd');

/** Node's own message for it has only the error's code. */
export function whyNotStarted(error: unknown): string {
  const [code, words] = getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0) ?? [];
  return reason(code ? new Error(`${code}: ${words}`) : error);
}

/** All strings are byte strings. With `sharesStderr`, the program writes its messages where this process does. */
export function start(
  command: readonly string[],
  folder: string | undefined,
  sharesStderr: boolean,
  added: Record<string, string>,
): Running {
  const env = { ...process.env };
  const variables = spoiltVariables();
  for (const [name, value] of Object.entries(added)) {
    if (isText(value)) env[name] = asText(value);
    else variables.push(`${name}=${value}`);
  }
  // Node passes on nothing but UTF-8. A shell that reads its commands from a pipe takes any bytes.
  const direct = variables.length === 0 && command.every(isText);
  const [program, ...args] = direct ? command.map(asText) : ['/bin/sh'];
  const stdio: StdioOptions = [direct ? 'ignore' : 'pipe', 'pipe', sharesStderr ? 'inherit' : 'pipe'];
  for (const descriptor of jobSlots()) {
    while (stdio.length < descriptor) stdio.push('ignore');
    stdio[descriptor] = descriptor;
  }
  const child = spawn(program, args, { cwd: folder && asText(folder), stdio, env });

  const finished = new Promise<Finished>((done, failed) => {
    const [stdout, stderr] = [child.stdout, child.stderr].map((stream) => {
      const pieces: string[] = [];
      stream?.on('data', (piece: Uint8Array) => pieces.push(byteString(piece)));
      return pieces;
    });
    child.on('error', failed);
    child.on('close', (code) => done({ status: code ?? 1, stdout: stdout.join(''), stderr: stderr.join('') }));
    const exports = variables.map((entry) => `export ${quoted(entry)}\n`).join('');
    child.stdin?.on('error', failed).end(`${exports}exec ${command.map(quoted).join(' ')} </dev/null\n`, 'latin1');
  });
  return { child, finished };
}
