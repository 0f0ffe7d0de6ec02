// A signal ends the process wherever it is, unless it has a handler; and Node runs a handler only when
// the program waits, which a link hardly does. So handlers are installed just while there is something
// to clear away: until the old output is gone, and while files are written. In between, Ctrl-C acts at once.

import type { Interruptions, Tidying } from '../job/deliver';

/** Those that end a process and that one program sends to another. Node keeps SIGUSR1 and SIGPROF for itself. */
const EVERYWHERE: NodeJS.Signals[] = ['SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGTERM'];
export const POSIX_SIGNALS: NodeJS.Signals[] = [...EVERYWHERE, 'SIGABRT', 'SIGALRM', 'SIGUSR2', 'SIGVTALRM', 'SIGXCPU'];
export const SIGNALS: NodeJS.Signals[] = process.platform === 'win32' ? EVERYWHERE : POSIX_SIGNALS;

export class Signals implements Interruptions {
  /** Set while the handlers are installed. */
  private tidying: Tidying | undefined;

  constructor(private readonly names: readonly NodeJS.Signals[] = SIGNALS) {}

  /** The process still dies of the signal, since that is how make and the shell know to stop too. */
  private readonly handle = (signal: NodeJS.Signals): void => {
    try {
      this.tidying?.beforeEnding();
    } finally {
      this.allow();
      process.kill(process.pid, signal);
    }
  };

  defer(tidying: Tidying): void {
    if (this.tidying === undefined) for (const signal of this.names) process.on(signal, this.handle);
    this.tidying = tidying;
  }

  async takePending(): Promise<void> {
    // The event loop looks for signals once in each turn, and may be past that point in this one.
    if (this.tidying) await new Promise((resume) => setImmediate(() => setImmediate(resume)));
  }

  allow(): void {
    if (this.tidying) for (const signal of this.names) process.off(signal, this.handle);
    this.tidying = undefined;
  }

  /** For a call that may never return, such as reading a pipe: no handler could run. */
  whileBlocked<T>(call: () => T): T {
    const { tidying } = this;
    tidying?.beforeBlocking();
    this.allow();
    try {
      return call();
    } finally {
      if (tidying) this.defer(tidying);
    }
  }
}
