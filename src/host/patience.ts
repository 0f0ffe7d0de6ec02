// Windows lets a program that has a file open forbid others to replace it. A virus scanner or an indexer does so for a
// moment after each build, so the next build tries again. A debugger does so for good, so not for long.

import { codeOf, IS_WINDOWS } from './system';

/** In milliseconds, for all the files of a link together. */
const LONGEST_WAIT = 2000;
const PAUSE = 50;

/** Windows refuses a file that is about to be deleted just as it refuses one that is not ours. */
const mayBeHeld = (error: unknown): boolean => IS_WINDOWS && ['EBUSY', 'EPERM'].includes(codeOf(error) ?? '');

export const notesIfHeld = (error: unknown): string[] =>
  IS_WINDOWS && codeOf(error) === 'EBUSY'
    ? [`Another program, such as a debugger, has it open, and still had after ${LONGEST_WAIT / 1000} seconds.`]
    : [];

export class Patience {
  private left = LONGEST_WAIT;

  /** `change` must be safe to repeat. */
  with<T>(change: () => T): T {
    for (; ; this.left -= PAUSE) {
      try {
        return change();
      } catch (error) {
        if (this.left <= 0 || !mayBeHeld(error)) throw error;
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, PAUSE);
      }
    }
  }
}
