// Whoever has given a command line: as a rule this very process, and in a resident linker some other.

import type { Host } from '../base/host';
import { fromUnicode } from '../base/text';
import { diskHost, type Hooks } from '../host/node';
import type { Kept } from '../relink/kept';
import { argumentBytes, isTerminal, STDERR, write } from './process';
import { Signals } from './signals';

/** All strings are byte strings. */
export interface Caller {
  args: string[];
  programName: string;
  /** The release of GNU ld that its launcher has built in. */
  release?: string;
  /** Its files and its environment. */
  host: Host;
  /** Those of `host`, where the command may still change them. */
  hooks?: Hooks;
  kept?: Kept;
  signals: Signals;
  /** Its standard error is a terminal. */
  hasTerminal(): boolean;
  /** Gives false if the bytes were lost. */
  write(stream: number, bytes: Uint8Array): boolean;
  /** Comes before any work that no process can do for another. It returns only if the caller is this process. */
  needOwnProcess(): void;
}

export function thisProcess(
  argv: readonly string[],
  programName: string,
  onRead?: (count: number) => void,
  release?: string,
): Caller {
  const signals = new Signals();
  const hooks: Hooks = { onRead, whileBlocked: (call) => signals.whileBlocked(call) };
  return {
    args: argumentBytes(argv),
    programName: fromUnicode(programName),
    release,
    host: diskHost(undefined, hooks),
    hooks,
    signals,
    hasTerminal: () => isTerminal(STDERR),
    write,
    needOwnProcess() {},
  };
}
