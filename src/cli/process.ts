// The process's arguments and standard streams, as bytes. `process.stdout` is not used: setting it
// up takes milliseconds, and what is written to it may be lost on exit.

import { fstatSync, readFileSync, writeSync } from 'node:fs';
import { byteString, fromUnicode, toUnicode } from '../base/text';

export const STDOUT = 1;
export const STDERR = 2;

/** The arguments as byte strings. Node has replaced bytes that are not UTF-8; Linux still has them. */
export function argumentBytes(args: readonly string[]): string[] {
  if (process.platform === 'linux' && args.some((arg) => arg.includes('\ufffd'))) {
    try {
      const raw = readFileSync('/proc/self/cmdline', 'latin1').split('\0').slice(0, -1);
      if (raw.length > args.length) return raw.slice(-args.length);
    } catch {
      // Without /proc, such a path is reported as not found.
    }
  }
  return args.map(fromUnicode);
}

/** Gives false if the bytes were lost. A reader that has left, as `head` does, did not want them. */
export function write(stream: number, bytes: Uint8Array): boolean {
  // A console of Windows would read the bytes in its own code page. Node's stream hands it text, and does so at once.
  if (process.platform === 'win32' && isTerminal(stream)) {
    (stream === STDOUT ? process.stdout : process.stderr).write(toUnicode(byteString(bytes)));
    return true;
  }
  for (let at = 0; at < bytes.length; ) {
    try {
      at += writeSync(stream, bytes, at);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code !== 'EAGAIN') return code === 'EPIPE';
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
  return true;
}

export const print = (stream: number, text: string, encoding: 'latin1' | 'utf8'): boolean =>
  write(stream, Buffer.from(text, encoding));

export const isTerminal = (stream: number): boolean =>
  fstatSync(stream).isCharacterDevice() && (require('node:tty') as typeof import('node:tty')).isatty(stream);

/** Whether a terminal is to get colour. */
export const allowsColor = (variable: (name: string) => string | undefined): boolean =>
  !variable('NO_COLOR') && variable('TERM') !== 'dumb';

export const wantsColor = (): boolean => allowsColor((name) => process.env[name]) && isTerminal(STDERR);
