// The host for Node: the real disk, child processes, and the codecs.
//
// A link reads thousands of small files and often takes less time than Node needs to start, so
// everything here is synchronous, and modules that few links need are loaded when first used.

import { closeSync, fstatSync, openSync, readSync, realpathSync, type Stats, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, normalize, resolve } from 'node:path';
import { fail } from '../base/diagnostic';
import type { Codecs, FileParts, Finished, Host, KeptFiles, Scratch, Stamp, Writing } from '../base/host';
import { fromUnicode } from '../base/text';
import { removeFile, unlinked, writeFile } from './output-files';
import { partialFile } from './partial-file';
import { notesIfHeld, Patience } from './patience';
import {
  codeOf,
  hiddenBeside,
  IS_WINDOWS,
  isSameFile,
  isSameVersion,
  isWindowsNull,
  mayBlock,
  reason,
  SYSTEM_PATHS,
  type SystemPath,
  status,
  systemPath,
  type Version,
  versionOf,
  windowsText,
} from './system';

export { overlayHost } from './overlay';

const FIRST_SLAB_SIZE = 2 ** 17;
const SLAB_SIZE = 2 * 2 ** 20;
const LARGE_FILE = 2 ** 18;
const MAX_FILE_SIZE = 2 ** 31 - 1;
/** A pipe or device does not say how long it is, and may never end. */
const MAX_STREAM_SIZE = 256 * 2 ** 20;

const plain = (bytes: Uint8Array): Uint8Array => new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);

export const codecs: Codecs = {
  // Node's zlib is Chromium's fork, which finds other matches than zlib does and so writes other bytes.
  deflate: (bytes) => (require('pako') as typeof import('pako')).deflate(bytes, { legacyHash: true }),
  inflate(bytes, size) {
    const zlib = require('node:zlib') as typeof import('node:zlib');
    try {
      const contents = zlib.inflateSync(bytes, { maxOutputLength: Math.max(size, 1) });
      return contents.length === size ? plain(contents) : undefined;
    } catch {
      return undefined;
    }
  },
  hash(algorithm, parts) {
    const hash = (require('node:crypto') as typeof import('node:crypto')).createHash(algorithm);
    for (const part of parts) hash.update(part);
    return plain(hash.digest());
  },
  randomBytes: (count) => plain((require('node:crypto') as typeof import('node:crypto')).randomBytes(count)),
};

/** What the command line, whose process it is, wants to know or decide. */
export interface Hooks {
  /** Hears how many bytes each read has brought. */
  onRead?(count: number): void;
  /** Makes each call that may wait for ever on a pipe or a terminal. */
  whileBlocked?<T>(call: () => T): T;
  /** Other programs write their messages straight to standard error. */
  sharesStderr?: boolean;
}

function failChanged(path: string): never {
  return fail('input-changed', `${path} has changed during the link`, {
    notes: ['Another job is writing it. Make the link depend on it, so that the build runs one after the other.'],
  });
}

export class DiskHost implements Host {
  readonly paths = SYSTEM_PATHS;
  readonly deflate = codecs.deflate;
  readonly inflate = codecs.inflate;
  readonly hash = codecs.hash;
  readonly randomBytes = codecs.randomBytes;

  /** Files are read end to end into shared slabs: asking for each one's size and a buffer costs more than reading. */
  private slab: Uint8Array = new Uint8Array(0);
  private used = 0;
  private kept: KeptFiles | undefined;
  private readonly sizes = new Map<string, number>();
  private readonly versions = new Map<string, Version>();
  /** For each file that was written, where the bytes went, which a symbolic link may have decided. */
  private readonly written = new Map<string, string>();
  /** What is to be undone if the process ends early. */
  private readonly undoings = new Set<() => void>();
  private readonly patience = new Patience();

  constructor(
    private readonly folder: string | undefined,
    private readonly hooks: Hooks,
  ) {}

  protected locate(path: string): string {
    if (this.folder === undefined || path === '' || isWindowsNull(path)) return path;
    // `\x` takes its drive from the folder, and `C:x` its folder.
    if (IS_WINDOWS) return fromUnicode(resolve(windowsText(this.folder), windowsText(path)));
    return isAbsolute(path) ? path : `${this.folder}/${path}`;
  }

  private unlessBlocking<T>(info: Stats | undefined, call: () => T): T {
    return this.hooks.whileBlocked && mayBlock(info) ? this.hooks.whileBlocked(call) : call();
  }

  read(path: string, isMember = false): Uint8Array | undefined {
    try {
      const located = systemPath(this.locate(path));
      // A library is missing from most folders that are searched, and a failed open costs an exception.
      const isLibrary = path.endsWith('.a') || path.endsWith('.so');
      const looks = isLibrary || this.kept !== undefined || (this.hooks.whileBlocked !== undefined && !isMember);
      const info = looks ? statSync(located, { throwIfNoEntry: false }) : undefined;
      if (looks && info === undefined) return undefined;
      if (info?.isFile() && !this.versions.has(path)) this.versions.set(path, versionOf(info));
      const read = (): Uint8Array => this.unlessBlocking(info, () => this.readWhole(located, path));
      const bytes = this.kept && info?.isFile() ? this.kept.file(path).read(info, read) : read();
      this.sizes.set(path, bytes.length);
      return bytes;
    } catch (error) {
      const code = codeOf(error);
      if (code === undefined) throw error;
      // The last is Node's refusal of a name with a zero byte in it.
      if (['ENOENT', 'ENOTDIR', 'ENAMETOOLONG', 'ERR_INVALID_ARG_VALUE'].includes(code)) return undefined;
      if (code === 'EISDIR') fail('input-is-folder', `cannot read ${path}: it is a folder, not a file`);
      return fail('unreadable-file', `cannot read ${path}: ${reason(error)}`);
    }
  }

  private readWhole(located: SystemPath, path: string): Uint8Array {
    const file = openSync(located, 'r');
    try {
      const bytes = this.readToEnd(file, path);
      this.hooks.onRead?.(bytes.length);
      return bytes;
    } finally {
      closeSync(file);
    }
  }

  keepIn(files: KeptFiles | undefined): void {
    this.kept = files;
  }

  readInParts(path: string): FileParts | undefined {
    const located = this.locate(path);
    const info = status(located);
    if (!info?.isFile() || info.size < LARGE_FILE || info.size > MAX_FILE_SIZE) return undefined;
    this.sizes.set(path, info.size);
    this.versions.set(path, versionOf(info));
    const parts = partialFile(systemPath(located), info, this.hooks.onRead, (error) =>
      error ? fail('unreadable-file', `cannot read ${path}: ${reason(error)}`) : failChanged(path),
    );
    return this.kept?.file(path).inParts(info, parts) ?? parts;
  }

  confirmUnchanged(path: string): void {
    const version = this.versions.get(path);
    if (version && !isSameVersion(version, status(this.locate(path)))) failChanged(path);
  }

  pathsRead(): string[] {
    return [...this.sizes.keys()];
  }

  private readToEnd(file: number, path: string): Uint8Array {
    let start = this.used;
    let end = start;
    for (;;) {
      if (end >= this.slab.length) {
        const head = this.slab.subarray(start, end);
        const info = fstatSync(file);
        const limit = info.isFile() ? MAX_FILE_SIZE : MAX_STREAM_SIZE;
        if (Math.max(info.size, head.length) > limit) {
          fail('input-too-large', `cannot read ${path}: it is longer than the limit of ${limit} bytes`);
        }
        const expected = info.size >= head.length ? info.size : Math.min(2 * head.length, limit);
        this.slab = plain(
          Buffer.allocUnsafeSlow(expected + Math.min(SLAB_SIZE, 4 * this.slab.length + FIRST_SLAB_SIZE)),
        );
        this.slab.set(head);
        this.used = start = 0;
        end = head.length;
      }
      const count = readSync(file, this.slab, end, Math.min(this.slab.length - end, 2 ** 30), null);
      if (count === 0) break;
      end += count;
    }
    this.used = Math.ceil(end / 16) * 16;
    return this.slab.subarray(start, end);
  }

  stamp(path: string): Stamp | undefined {
    const info = status(this.locate(path));
    if (info === undefined) return undefined;
    const { size = 0, mtimeMs = 0, ctimeMs = 0 } = info.isFile() ? info : {};
    return { dev: info.dev, ino: info.ino, size, mtimeMs, ctimeMs };
  }

  isFolder(path: string): boolean {
    return status(this.locate(path))?.isDirectory() ?? false;
  }

  realPath(path: string): string {
    try {
      return realpathSync.native(systemPath(this.locate(path)), 'latin1');
    } catch {
      const located = this.locate(path);
      const full = normalize(isAbsolute(located) || path === '.' ? located : `${this.realPath('.')}/${path}`);
      // A file that is not there may yet lie in a folder that a symbolic link leads to.
      return isAbsolute(full) && dirname(full) !== full ? join(this.realPath(dirname(full)), basename(full)) : full;
    }
  }

  findSame(path: string, others: readonly string[], hardLinks = false): string | undefined {
    const file = status(this.locate(path));
    if (!file?.isFile()) return undefined;
    const keyOf = (name: string): string => this.paths.key(this.realPath(name));
    const real = keyOf(path);
    const isSame = (other: string): boolean =>
      hardLinks && file.nlink > 1 ? isSameFile(file, status(this.locate(other))) : keyOf(other) === real;
    // The size that a file had when it was read rules out nearly all of them with no system call.
    return others.find((other) => (this.sizes.get(other) ?? file.size) === file.size && isSame(other));
  }

  write(path: string, bytes: Uint8Array, how: Writing): void {
    const located = this.locate(path);
    try {
      const place = this.unlessBlocking(status(located), () =>
        this.patience.with(() => writeFile(located, bytes, how)),
      );
      this.written.set(path, place);
    } catch (error) {
      const opening = (error as NodeJS.ErrnoException).syscall === 'open';
      fail('unwritable-file', `cannot ${opening ? 'open' : 'write'} output file ${path}: ${reason(error)}`, {
        notes: notesIfHeld(error),
      });
    }
  }

  remove(path: string, unlessEmpty = false): void {
    try {
      this.sizes.delete(path);
      const remove = (): void => removeFile(this.written.get(path) ?? this.locate(path), unlessEmpty);
      // `unlessEmpty` clears the way for a write, which does the waiting.
      if (unlessEmpty) remove();
      else this.patience.with(remove);
    } catch (error) {
      fail('unremovable-file', `cannot remove ${path}: ${reason(error)}`);
    }
  }

  private async undoable<T>(work: Promise<T>, undo: () => void): Promise<T> {
    this.undoings.add(undo);
    return work.finally(() => this.undoings.delete(undo));
  }

  async run(program: string, args: readonly string[], variables: Record<string, string> = {}): Promise<Finished> {
    const { start, whyNotStarted } = await import('./programs');
    try {
      const { child, finished } = start([program, ...args], this.folder, this.hooks.sharesStderr ?? false, variables);
      return await this.undoable(finished, () => child.kill());
    } catch (error) {
      return fail('cannot-run', `cannot run ${program}: ${whyNotStarted(error)}`);
    }
  }

  async scratch(parent?: string): Promise<Scratch> {
    return (await import('./scratch')).scratchIn(parent);
  }

  async withTemporaryFile<T>(neighbour: string, bytes: Uint8Array, use: (path: string) => Promise<T>): Promise<T> {
    const path = hiddenBeside(neighbour);
    const remove = (): void => void unlinked(this.locate(path));
    try {
      writeFileSync(systemPath(this.locate(path)), bytes, { mode: 0o600, flag: 'wx' });
    } catch (error) {
      remove();
      fail('unwritable-file', `cannot make a temporary file beside ${neighbour}: ${reason(error)}`);
    }
    return this.undoable(use(path), remove).finally(remove);
  }

  abandon(): void {
    for (const undo of this.undoings) undo();
  }

  environment(name: string): string | undefined {
    const value = process.env[name];
    return value === undefined ? undefined : fromUnicode(value);
  }
}

/** A host for one link, whose relative paths start at `folder` or else at the process's working folder. */
export function diskHost(folder?: string, hooks: Hooks = {}): Host {
  return new DiskHost(folder, hooks);
}
