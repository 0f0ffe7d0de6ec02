// The dispatcher's workers. Each is a process, since a folder, a umask and a signal belong to a whole process, and each
// does one link at a time. A link never waits for one: it gets a worker that is idle, or a new one, or none.

import { type ChildProcess, fork } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { IS_WINDOWS } from '../../host/system';
import { LINES } from './protocol';
import type { Result, Task } from './worker';

/**
 * Nearly all that a link allocates is garbage at its end. With room for it, and a collection after each link, none of it is ever
 * copied. V8's helper threads get the cores that the link leaves free.
 */
const ENGINE = [
  '--min-semi-space-size=64',
  '--max-semi-space-size=64',
  '--expose-gc',
  `--v8-pool-size=${Math.min(4, Math.max(1, availableParallelism() - 1))}`,
];

const TIDYING_MS = 2000;

export class Worker {
  /** What it linked last, and so has in its store. */
  subject = '';
  idleSince = performance.now();
  isLeaving = false;
  readonly ended: Promise<void>;
  private readonly child: ChildProcess;
  /** Set while it links. */
  private finish: ((result: Result) => void) | undefined;

  constructor(dist: string) {
    const options = { execArgv: ENGINE, stdio: 'ignore', windowsHide: true } as const;
    this.child = fork(join(dist, 'resident.cjs'), ['work'], options);
    this.child.on('message', (result: Result) => this.settle(result));
    this.ended = new Promise((resolve) => {
      const end = (): void => {
        this.isLeaving = true;
        this.settle({});
        resolve();
      };
      this.child.on('exit', end).on('error', () => (this.child.pid === undefined ? end() : this.dismiss()));
    });
  }

  get isIdle(): boolean {
    return this.finish === undefined && !this.isLeaving;
  }

  link(task: Task, finish: (result: Result) => void): void {
    this.finish = finish;
    this.child.send(task);
  }

  private settle(result: Result): void {
    const { finish } = this;
    this.finish = undefined;
    this.idleSince = performance.now();
    finish?.(result);
  }

  /** One that something has stopped would keep its client waiting for ever. */
  rouse(): void {
    if (!IS_WINDOWS) this.child.kill('SIGCONT');
  }

  /** A link tidies up after SIGTERM just as it does on the command line. */
  interrupt(): void {
    if (!this.isLeaving) this.child.kill('SIGTERM');
    this.isLeaving = true;
    this.rouse();
  }

  /** Nobody waits for its link, if it has one. */
  dismiss(): void {
    this.interrupt();
    setTimeout(() => this.child.kill('SIGKILL'), TIDYING_MS);
  }
}

export class Pool {
  /** The oldest is first, and has the most compiled code. */
  private readonly workers = new Set<Worker>();
  private readonly limit = Math.min(Math.max(availableParallelism(), 2), LINES / 2);

  constructor(private readonly dist: string) {}

  add(): Worker {
    const worker = new Worker(this.dist);
    this.workers.add(worker);
    worker.ended.then(() => this.workers.delete(worker));
    return worker;
  }

  take(subject: string): Worker | undefined {
    const staying = [...this.workers].filter(({ isLeaving }) => !isLeaving);
    const idle = staying.filter(({ isIdle }) => isIdle);
    const worker =
      idle.find((each) => each.subject === subject) ??
      idle[0] ??
      (staying.length < this.limit ? this.add() : undefined);
    if (worker) worker.subject = subject;
    return worker;
  }

  dismissIdleSince(time: number): void {
    for (const worker of this.workers) if (worker.isIdle && worker.idleSince < time) worker.dismiss();
  }

  async dismissAll(): Promise<void> {
    for (const worker of this.workers) worker.dismiss();
    await Promise.all([...this.workers].map(({ ended }) => ended));
  }
}
