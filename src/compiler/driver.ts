// Runs the compiler driver, and turns what it says into diagnostics.

import { type Diagnostic, type Diagnostics, fail, type Place, Stop } from '../base/diagnostic';
import type { Finished, Host } from '../base/host';
import { expandResponseFiles } from '../options/response-files';

/** `board.lds:3:10: fatal error: …` or `gcc: warning: …`. A path may have a drive's colon in it. */
const MESSAGE = /^(\S.*?)(?::(\d+)(?::(\d+))?)?: (?:fatal )?(error|warning|note): (.*)$/gm;
/** Its words are read, so they must be English. */
const PLAIN_WORDS = { LC_ALL: 'C' };

export function refuseUnseen(path: string, cure: string): never {
  return fail('overlay-unseen', `the compiler has read ${path} from the disk, and not from \`overlay'`, {
    notes: [cure],
  });
}

export class Driver {
  readonly program: string;
  readonly flags: string[];

  constructor(
    [program, ...flags]: readonly string[],
    private readonly host: Host,
    private readonly diagnostics: Diagnostics,
  ) {
    this.program = program;
    // Given a response file, gcc passes one of its own to the linker, and has deleted that when it ends.
    this.flags = expandResponseFiles(flags, host, diagnostics);
  }

  /** Fails only if it cannot be started. */
  async run(args: readonly string[]): Promise<Finished> {
    try {
      const finished = await this.host.run!(this.program, args, PLAIN_WORDS);
      return { ...finished, stderr: finished.stderr.replace(/\x1b\[[\d;]*[mK]|\r(?=\n)/g, '') };
    } catch (thrown) {
      const cure = / -/.test(this.program)
        ? "give the program and each of its flags as a string of its own in `compiler'"
        : "install it, or start `compiler' with its full path";
      if (thrown instanceof Stop) thrown.diagnostic?.notes.push({ text: cure });
      throw thrown;
    }
  }

  /** Passes on its messages, and stops the link if it failed to do `task`. */
  judge({ status, stderr }: Finished, task: string, placeOf: (place: Place) => Place = (place) => place): void {
    const said: Diagnostic[] = [];
    for (const [, file, line, column, kind, words] of stderr.matchAll(MESSAGE)) {
      const place = line && placeOf({ file, line: Number(line), ...(column && { column: Number(column) }) });
      const message = place ? { text: words, place } : { text: `${this.program}: ${words}` };
      if (kind === 'note') said.at(-1)?.notes.push(message);
      else if (kind === 'error') said.push({ severity: 'error', id: 'compiler-failed', ...message, notes: [] });
      else said.push({ severity: 'info', id: 'compiler-warning', ...message, notes: [] });
    }
    this.diagnostics.records.push(...said);
    // With -###, clang's status is 0 even after an error.
    if (said.some(({ severity }) => severity === 'error')) throw new Stop();
    if (status === 0) return;
    fail('compiler-failed', `${this.program} failed to ${task}, with status ${status}`, {
      notes: stderr.split('\n').filter(Boolean).slice(-10),
    });
  }
}
