// Keeps the bytes of files, so that the same bytes are always the same array. All else that is kept hangs on that.
//
// A file need not be read again while its *stamp* stays the same: its identity, its size and its two times. But a
// file system's clock moves in ticks, and a second write within the tick of the first leaves the stamp as it was.
// So a stamp vouches only for bytes that were read after its tick had surely ended. Until then the file is read in
// every link, and compared. Git treats its "racy" files in the same way.

import { viewOf } from '../base/bytes';
import type { FileParts, Stamp } from '../base/host';

/** Times with a fraction come from a clock that ticks every 16 ms at the least. FAT's ticks every two seconds. */
const FINE_TICK_MS = 100;
const COARSE_TICK_MS = 2500;
/** A file server's clock may be behind ours. A younger file's tick is measured from when we first saw its stamp. */
const SURELY_PAST_MS = 10 * 60_000;
/** What is kept of a file costs about this much, however short the file. */
const LEAST_WEIGHT = 4096;

export const tickOf = ({ mtimeMs, ctimeMs }: Stamp): number =>
  mtimeMs % 1000 !== 0 && ctimeMs % 1000 !== 0 ? FINE_TICK_MS : COARSE_TICK_MS;

export const isSameStamp = (a: Stamp, b: Stamp): boolean =>
  a.ctimeMs === b.ctimeMs && a.mtimeMs === b.mtimeMs && a.size === b.size && a.ino === b.ino && a.dev === b.dev;

function areEqual(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false;
  const [first, second] = [viewOf(a), viewOf(b)];
  let at = 0;
  for (; at + 4 <= a.length; at += 4) if (first.getInt32(at, true) !== second.getInt32(at, true)) return false;
  for (; at < a.length; at++) if (a[at] !== b[at]) return false;
  return true;
}

/** A copy, since the bytes may have been cut from a far larger buffer. */
const keptOrCopied = (kept: Uint8Array | undefined, bytes: Uint8Array): Uint8Array =>
  kept && areEqual(kept, bytes) ? kept : new Uint8Array(bytes);

/** One version of a file. */
class Version {
  /** The members of an archive, by name. Those of the version before serve until the link ends. */
  readonly parts = new Map<string, Uint8Array>();
  weight = LEAST_WEIGHT;

  constructor(public earlierParts?: Map<string, Uint8Array>) {}

  part(name: string, bytes: Uint8Array): Uint8Array {
    const kept = keptOrCopied(this.parts.get(name) ?? this.earlierParts?.get(name), bytes);
    this.parts.set(name, kept);
    this.weight += kept.length;
    return kept;
  }
}

export class KeptFile {
  /** The number of the last link that read it. */
  usedBy = 0;
  private version = new Version();
  private whole: Uint8Array | undefined = undefined;
  /** For a file that is read in parts: the beginning, which stands for it. */
  private head: Uint8Array | undefined = undefined;
  private stamp: Stamp | undefined = undefined;
  private firstSeen = 0;
  /** Whether the stamp vouches for the version. */
  private isSettled = false;

  constructor(private readonly versions: WeakMap<Uint8Array, Version>) {}

  get weight(): number {
    return this.version.weight;
  }

  read(stamp: Stamp | undefined, read: () => Uint8Array): Uint8Array {
    if (this.whole && this.isVouchedFor(stamp)) return this.whole;
    const settles = this.notice(stamp);
    const bytes = keptOrCopied(this.whole, read());
    if (bytes !== this.whole || this.head) this.renew();
    this.whole ??= this.enter(bytes);
    // The files of /proc, for one, have a size and times that mean nothing.
    this.isSettled = settles && bytes.length === stamp?.size && bytes.length > 0;
    return bytes;
  }

  /** `parts` must fail rather than give bytes of a file with another stamp. */
  inParts(stamp: Stamp, parts: FileParts): FileParts {
    if (!this.isVouchedFor(stamp)) {
      this.isSettled = this.notice(stamp);
      this.renew();
    }
    const { version } = this;
    const range = (start: number, end: number): Uint8Array => {
      if (start > 0 || version !== this.version) return parts.range(start, end);
      const which = end === parts.size ? 'whole' : 'head';
      if (this[which]?.length !== end) this[which] = this.enter(parts.range(0, end).slice());
      return this[which];
    };
    return { size: parts.size, range };
  }

  /** When a link has ended. */
  tidy(): void {
    this.version.earlierParts = undefined;
  }

  private isVouchedFor(stamp: Stamp | undefined): boolean {
    return this.isSettled && stamp !== undefined && isSameStamp(stamp, this.stamp as Stamp);
  }

  /** Comes before the file is read. Gives whether the stamp's tick has ended. */
  private notice(stamp: Stamp | undefined): boolean {
    this.isSettled = false;
    if (stamp === undefined) return false;
    const { dev, ino, size, mtimeMs, ctimeMs } = stamp;
    const now = performance.now();
    if (this.stamp === undefined || !isSameStamp(stamp, this.stamp)) this.firstSeen = now;
    this.stamp = { dev, ino, size, mtimeMs, ctimeMs };
    return now - this.firstSeen > tickOf(stamp) || Date.now() - Math.max(mtimeMs, ctimeMs) > SURELY_PAST_MS;
  }

  private renew(): void {
    const { parts, earlierParts } = this.version;
    this.version = new Version(parts.size > 0 ? parts : earlierParts);
    this.whole = this.head = undefined;
  }

  private enter(bytes: Uint8Array): Uint8Array {
    this.versions.set(bytes, this.version);
    this.version.weight += bytes.length;
    return bytes;
  }
}

export class KeptFileTable {
  readonly byPath = new Map<string, KeptFile>();
  private readonly versions = new WeakMap<Uint8Array, Version>();

  at(path: string): KeptFile {
    let file = this.byPath.get(path);
    if (file === undefined) {
      file = new KeptFile(this.versions);
      this.byPath.set(path, file);
    }
    return file;
  }

  /** See `Keeper.part`. */
  part(file: Uint8Array, name: string, bytes: Uint8Array): Uint8Array {
    return this.versions.get(file)?.part(name, bytes) ?? bytes;
  }
}
