// Links again whenever a link would come out differently.
//
// It asks the disk rather than wait for its events. Events are tied to a file or a folder, and are lost when an editor
// renames a new file over the old, when a build deletes a folder and makes it anew, and on many network drives. A path
// is always there to be asked about, even one with nothing at it. So a link is given a host that notes what it saw at
// every path that it tried. That covers a missing object, and a library that comes to hide one in a later folder.
//
// A build writes many files, and none at once. So a link waits until the disk is still; and one whose files have
// changed under it is never reported, but made again.

import type { Host, Stamp } from '../base/host';
import { folderOf } from '../base/paths';
import { layered } from '../host/layered';
import { isSameStamp, tickOf } from './kept-files';

/** In milliseconds. */
const WAITS = {
  /** Between looks, while nothing happens. */
  idle: 100,
  /** Between looks, while the disk settles. */
  busy: 25,
  /** The least time that the disk must be still before a link. */
  settle: 100,
  /** The same, once a file has gone or is empty: whoever did that is likely to fill it. */
  refill: 1000,
  /** How long a failure is held back, in case a file was only half written. */
  failure: 200,
};
/** Looking takes at most this part of the time, however many files there are. */
const MOST_SPENT_LOOKING = 1 / 20;

/** What one link saw of the disk. */
class Sightings {
  private readonly seen = new Map<string, Stamp | undefined>();
  /** The real paths of what the link wrote or removed, which must not set off the next. */
  private readonly own = new Set<string>();
  /** Written so close to the link that a second write may not show in the stamp, or after another program read them. */
  private readonly unsure = new Set<string>();
  private readonly start = Date.now();
  private disk: Host | undefined;

  readonly observe = (disk: Host): Host => {
    this.disk = disk;
    const looking =
      <A extends unknown[], R>(look: (path: string, ...more: A) => R) =>
      (path: string, ...more: A): R => {
        this.note(path);
        return look(path, ...more);
      };
    return layered(disk, {
      read: looking((path, isMember?: boolean) => disk.read(path, isMember)),
      readInParts: looking((path) => disk.readInParts?.(path)),
      isFolder: looking((path) => disk.isFolder(path)),
      dependOn: (path) => this.note(path),
      disregard: (path) => void this.own.add(disk.realPath(path)),
      write: (path, bytes, how) => {
        // The link fails while the folder is missing.
        this.note(folderOf(path, disk.paths));
        disk.write(path, bytes, how);
        this.own.add(disk.realPath(path));
      },
      remove: (path, unlessEmpty) => {
        disk.remove(path, unlessEmpty);
        this.own.add(disk.realPath(path));
      },
    });
  };

  private note(path: string): void {
    if (this.seen.has(path)) return;
    const stamp = this.disk?.stamp?.(path);
    this.seen.set(path, stamp);
    if (!stamp?.ctimeMs) return;
    const [time, tick] = [Math.max(stamp.mtimeMs, stamp.ctimeMs), tickOf(stamp)];
    // A time in the future comes from another machine's clock, and would never cease to be recent.
    if (time > this.start - tick && time < Date.now() + tick) this.unsure.add(path);
  }

  /** The paths that are not as the link saw them, each with what is there. */
  changes(): Map<string, Stamp | undefined> {
    const changes = new Map<string, Stamp | undefined>();
    for (const [path, before] of this.seen) {
      const stamp = this.disk?.stamp?.(path);
      const isSame = stamp && before ? isSameStamp(stamp, before) : stamp === before;
      if (isSame && !this.unsure.has(path)) continue;
      if (this.own.has(this.disk?.realPath(path) ?? path)) this.seen.delete(path);
      else changes.set(path, stamp);
    }
    return changes;
  }

  /** How long the disk must be still. A link that came sooner than a file's tick could not be sure of it. */
  patienceAfter(changes: Map<string, Stamp | undefined>): number {
    const waitFor = ([path, stamp]: [string, Stamp | undefined]): number =>
      !stamp?.size && this.seen.get(path)?.size ? WAITS.refill : stamp?.ctimeMs ? tickOf(stamp) : 0;
    return [...changes].reduce((most, change) => Math.max(most, waitFor(change)), WAITS.settle);
  }
}

export interface Watched<T> {
  /** Makes one link, on the host that `observe` makes of the disk's. It must not reject. */
  link(observe: (disk: Host) => Host): Promise<T>;
  hasFailed(outcome: T): boolean;
  /** The next link waits for it. `changed` is empty the first time. */
  tell(outcome: T, changed: string[]): void | Promise<void>;
}

export class Watcher<T> {
  private isStopped = false;
  private wake: (() => void) | undefined;

  constructor(private readonly watched: Watched<T>) {}

  /** Ends only after `stop`, or if `tell` throws. */
  async run(): Promise<void> {
    const { watched } = this;
    let changed: Set<string> | undefined;
    while (!this.isStopped) {
      const sightings = new Sightings();
      const outcome = await watched.link(sightings.observe);
      if (watched.hasFailed(outcome)) await this.sleep(WAITS.failure);
      if (this.isStopped) return;
      if (sightings.changes().size === 0) {
        await watched.tell(outcome, [...(changed ?? [])]);
        changed = new Set();
      }
      for (const path of await this.settledChanges(sightings)) changed?.add(path);
    }
  }

  /** Nothing is told from here on, and no timer is left. */
  stop(): void {
    this.isStopped = true;
    this.wake?.();
  }

  /** Waits for a change, and then for the disk to be still. */
  private async settledChanges(sightings: Sightings): Promise<Iterable<string>> {
    let [state, since] = ['', 0];
    while (!this.isStopped) {
      const now = performance.now();
      const changes = sightings.changes();
      const latest = changes.size === 0 ? '' : JSON.stringify([...changes]);
      if (latest !== state) [state, since] = [latest, now];
      if (state !== '' && now - since >= sightings.patienceAfter(changes)) return changes.keys();
      await this.sleep(
        state === '' ? Math.max(WAITS.idle, (performance.now() - now) / MOST_SPENT_LOOKING) : WAITS.busy,
      );
    }
    return [];
  }

  private sleep(time: number): Promise<void> {
    return new Promise((resume) => {
      const timer = setTimeout(resume, time);
      this.wake = () => {
        clearTimeout(timer);
        resume();
      };
      if (this.isStopped) this.wake();
    });
  }
}
