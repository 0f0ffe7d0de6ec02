// The process that stays. It links nothing itself, so it can always answer: it gives each request to a worker, tells
// the client that the link goes on, and leaves when it is idle, unwanted or out of date. protocol.ts has the words.

import { readdirSync, rmSync, statSync, unlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { succeeds } from '../../host/system';
import { circumstancesTest } from './circumstances';
import { openDoors, type Reply } from './doors';
import { dispatcherOf, isAlive, isPrivate, removeDeadNeighbours, removeHome } from './home';
import { Pool, type Worker } from './pool';
import { decodeRequest, LINES, type LinkRequest, requestPath, textOf } from './protocol';
import type { Result } from './worker';

const TICK_MS = 500;
const IDLE_SECONDS = 300;
/** A request that nobody has rung for in so long was left by a client that was killed. */
const UNRUNG_MS = 5000;

/** One client's use of a line, from `link` until `done`. */
interface Call {
  pid: number;
  answer(words: string): void;
  /** Set while the link runs. */
  worker?: Worker;
}

/** Two links with the same folder and output are likely to read the same files. */
const subjectOf = ({ folder, args }: LinkRequest): string => `${folder}\0${args[args.lastIndexOf('-o') + 1]}`;

/** Gives a test of whether the installation's code is still what it is at this moment. */
function freshnessTest(dist: string): () => boolean {
  const paths = readdirSync(dist).flatMap((name) => (/\.(cjs|sh)$/.test(name) ? join(dist, name) : []));
  const stampOf = (path: string): unknown[] => {
    const info = statSync(path, { throwIfNoEntry: false });
    return [info?.ino, info?.size, info?.mtimeMs, info?.ctimeMs];
  };
  const first = paths.map(stampOf).join();
  return () => paths.map(stampOf).join() === first;
}

class Dispatcher {
  private readonly calls = new Map<number, Call>();
  private readonly pool: Pool;
  private readonly isFresh: () => boolean;
  private readonly sharesCircumstances = circumstancesTest();
  private readonly idleMs = 1000 * (Number(process.env.TSLD_RESIDENT_IDLE) || IDLE_SECONDS);
  /** A client in other circumstances does not count, so that it gets a linker of its own in the end. */
  private lastUse = performance.now();
  private isLeaving = false;

  constructor(
    private readonly home: string,
    private readonly dist: string,
  ) {
    this.pool = new Pool(dist);
    this.isFresh = freshnessTest(dist);
  }

  open(): void {
    this.pool.add();
    removeDeadNeighbours(this.home);
    openDoors(this.home, this.dist, (words, reply) => this.hear(words, reply));
    setInterval(() => this.tick(), TICK_MS);
  }

  private hear([word, ...numbers]: string[], reply: Reply): void {
    const [line, pid] = numbers.map(Number);
    const call = this.calls.get(line);
    if (word === 'stop' || (word === 'link' && !this.mayStay())) this.leave();
    else if (word === 'link') this.begin(line, { pid, answer: (words) => reply(`${pid} ${words}\n`) });
    else if (call?.pid !== pid) return;
    else if (word === 'interrupt') call.worker?.interrupt();
    else if (word === 'done') this.free(line);
  }

  private mayStay(): boolean {
    return !this.isLeaving && isPrivate(this.home) && dispatcherOf(this.home) === process.pid && this.isFresh();
  }

  private begin(line: number, call: Call): void {
    const text = textOf(requestPath(this.home, line));
    const request = decodeRequest(text);
    const finish = ({ status, streams = [] }: Result): void => {
      if (call.worker) this.lastUse = performance.now();
      call.worker = undefined;
      call.answer(status === undefined ? 'back' : ['exit', status, ...streams].join(' '));
    };
    if (request?.pid === call.pid && !this.calls.has(line)) {
      this.calls.set(line, call);
      if (this.sharesCircumstances(request)) call.worker = this.pool.take(subjectOf(request));
    }
    if (call.worker) call.worker.link({ home: this.home, line, text }, finish);
    else finish({});
  }

  private free(line: number): void {
    this.calls.get(line)?.worker?.dismiss();
    this.calls.delete(line);
    succeeds(() => unlinkSync(requestPath(this.home, line)));
  }

  private tick(): void {
    for (const [line, call] of this.calls) {
      if (!isAlive(call.pid)) this.free(line);
      else if (call.worker) call.answer('wait');
      call.worker?.rouse();
    }
    const longAgo = performance.now() - this.idleMs;
    this.pool.dismissIdleSince(longAgo);
    if (this.calls.size === 0 && (this.lastUse < longAgo || !this.mayStay())) this.leave();
    else this.freeUnrungLines();
  }

  private freeUnrungLines(): void {
    for (let line = 0; line < LINES; line++) {
      const path = requestPath(this.home, line);
      const written = this.calls.has(line) ? undefined : statSync(path, { throwIfNoEntry: false })?.mtimeMs;
      if (written !== undefined && Math.abs(Date.now() - written) > UNRUNG_MS) rmSync(path, { force: true });
    }
  }

  /** With the home go all leases, so a link that is running touches nothing more, and its client does it again. */
  leave(): void {
    if (this.isLeaving) return;
    this.isLeaving = true;
    if (dispatcherOf(this.home) === process.pid) removeHome(this.home);
    this.pool.dismissAll().then(() => process.exit());
  }
}

export function dispatch(home: string, dist: string): void {
  process.umask(0o077);
  writeFileSync(join(home, 'pid'), `${process.pid}`, { flag: 'wx' });
  const dispatcher = new Dispatcher(home, dist);
  for (const event of ['SIGHUP', 'SIGINT', 'SIGTERM', 'uncaughtException']) process.on(event, () => dispatcher.leave());
  dispatcher.open();
}
