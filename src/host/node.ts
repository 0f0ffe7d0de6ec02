// The host for Node: the real disk, child processes, and the codecs.
//
// A link reads thousands of small files and often takes less time than Node needs to start, so
// everything here is synchronous, and modules that few links need are loaded when first used.

import {
  closeSync,
  fstatSync,
  lstatSync,
  mkdtempSync,
  openSync,
  readSync,
  realpathSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { fail } from '../diagnostics/diagnostic';
import { fromUnicode, toUnicode } from '../text';
import type { Codecs, FileParts, Finished, Host } from './host';
import { partialFile } from './partial-file';

const FIRST_SLAB_SIZE = 2 ** 17;
const SLAB_SIZE = 2 * 2 ** 20;
const LARGE_FILE = 2 ** 18;
const MAX_FILE_SIZE = 2 ** 31 - 1;
/** A pipe or device does not say how long it is, and may never end. */
const MAX_STREAM_SIZE = 256 * 2 ** 20;
const NOT_ASCII = /[\x80-\xff]/;

type SystemPath = string | Buffer;

const plain = (bytes: Uint8Array): Uint8Array => new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
const systemPath = (path: string): SystemPath => (NOT_ASCII.test(path) ? Buffer.from(path, 'latin1') : path);
const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException).code;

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

/** The system's words for a failed call, as `strerror` spells them: "No space left on device". */
function reason(error: unknown): string {
  const { message } = error as Error;
  const words = /^[A-Z0-9]+: ([^,]+)/.exec(message)?.[1] ?? message;
  return codeOf(error) === 'EISDIR' ? 'Is a directory' : fromUnicode(words.charAt(0).toUpperCase() + words.slice(1));
}

function status(path: SystemPath, look: typeof statSync = statSync): Stats | undefined {
  try {
    return look(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

/**
 * A device or a pipe must be written in place and never removed. So must the system's links to
 * open files, such as /dev/stdout, even when they lead to an ordinary file.
 */
function isSpecial(path: string): boolean {
  const own = status(systemPath(path), lstatSync);
  if (own === undefined || own.isFile()) return false;
  if (!own.isSymbolicLink() || /^\/(dev|proc)\//.test(resolve(path))) return true;
  return status(systemPath(path))?.isFile() === false;
}

function unlinkIfThere(path: SystemPath): void {
  try {
    unlinkSync(path);
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw error;
  }
}

/** Writes beside the file and renames, so that no reader, full disk or kill can leave half of it. */
function replaceFile(path: string, bytes: Uint8Array, mode: number): void {
  const temporary = systemPath(`${dirname(path)}/.tsld-${process.pid}-${Math.random().toString(36).slice(2)}`);
  try {
    writeFileSync(temporary, bytes, { mode, flag: 'wx' });
    // Renaming over a file makes some file systems flush it to the disk first.
    unlinkIfThere(systemPath(path));
    renameSync(temporary, systemPath(path));
  } catch (error) {
    if (status(temporary)) unlinkSync(temporary);
    throw error;
  }
}

class DiskHost implements Host {
  readonly deflate = codecs.deflate;
  readonly inflate = codecs.inflate;
  readonly hash = codecs.hash;
  readonly randomBytes = codecs.randomBytes;

  /** Files are read end to end into shared slabs: asking for each one's size and a buffer costs more than reading. */
  private slab: Uint8Array = new Uint8Array(0);
  private used = 0;
  private readonly sizes = new Map<string, number>();

  constructor(
    private readonly folder: string | undefined,
    private readonly onRead: ((count: number) => void) | undefined,
  ) {}

  private locate(path: string): string {
    return this.folder === undefined || path === '' || isAbsolute(path) ? path : `${this.folder}/${path}`;
  }

  read(path: string): Uint8Array | undefined {
    let file: number | undefined;
    try {
      const located = systemPath(this.locate(path));
      // A library is missing from most folders that are searched, and a failed open costs an exception.
      const isLibrary = path.endsWith('.a') || path.endsWith('.so');
      if (isLibrary && statSync(located, { throwIfNoEntry: false }) === undefined) return undefined;
      file = openSync(located, 'r');
      const bytes = this.readToEnd(file, path);
      this.sizes.set(path, bytes.length);
      this.onRead?.(bytes.length);
      return bytes;
    } catch (error) {
      const code = codeOf(error);
      if (code === undefined) throw error;
      // The last is Node's refusal of a name with a zero byte in it.
      if (['ENOENT', 'ENOTDIR', 'ENAMETOOLONG', 'ERR_INVALID_ARG_VALUE'].includes(code)) return undefined;
      if (code === 'EISDIR') fail('input-is-folder', `cannot read ${path}: it is a folder, not a file`);
      return fail('unreadable-file', `cannot read ${path}: ${reason(error)}`);
    } finally {
      if (file !== undefined) closeSync(file);
    }
  }

  readInParts(path: string): FileParts | undefined {
    const located = systemPath(this.locate(path));
    const info = status(located);
    if (!info?.isFile() || info.size < LARGE_FILE || info.size > MAX_FILE_SIZE) return undefined;
    this.sizes.set(path, info.size);
    return partialFile(located, info.size, this.onRead, (error) =>
      fail('unreadable-file', `cannot read ${path}: ${error ? reason(error) : 'it has shrunk during the link'}`),
    );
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

  isFolder(path: string): boolean {
    return status(systemPath(this.locate(path)))?.isDirectory() ?? false;
  }

  realPath(path: string): string {
    try {
      return realpathSync.native(systemPath(this.locate(path)), 'latin1');
    } catch {
      return resolve(fromUnicode(process.cwd()), this.locate(path));
    }
  }

  findSame(path: string, others: readonly string[]): string | undefined {
    const file = status(systemPath(this.locate(path)));
    if (!file?.isFile()) return undefined;
    const real = this.realPath(path);
    // The size that a file had when it was read rules out nearly all of them with no system call.
    return others.find((other) => (this.sizes.get(other) ?? file.size) === file.size && this.realPath(other) === real);
  }

  write(path: string, bytes: Uint8Array, options: { executable: boolean }): void {
    const located = this.locate(path);
    try {
      if (isSpecial(located)) writeFileSync(systemPath(located), bytes);
      else replaceFile(located, bytes, options.executable ? 0o777 : 0o666);
    } catch (error) {
      const opening = (error as NodeJS.ErrnoException).syscall === 'open';
      fail('unwritable-file', `cannot ${opening ? 'open' : 'write'} output file ${path}: ${reason(error)}`);
    }
  }

  remove(path: string): void {
    const located = this.locate(path);
    if (isSpecial(located) || !status(systemPath(located))) return;
    try {
      unlinkIfThere(systemPath(located));
    } catch (error) {
      fail('unremovable-file', `cannot remove ${path}: ${reason(error)}`);
    }
  }

  run(program: string, args: readonly string[], env: Record<string, string> = {}): Promise<Finished> {
    const { execFile } = require('node:child_process') as typeof import('node:child_process');
    const added = Object.entries(env).map(([name, value]) => [name, toUnicode(value)]);
    const options = {
      cwd: this.folder === undefined ? undefined : toUnicode(this.folder),
      env: { ...process.env, ...Object.fromEntries(added) },
      encoding: 'latin1' as const,
      maxBuffer: MAX_STREAM_SIZE,
    };
    return new Promise<Finished>((done, failed) => {
      const child = execFile(toUnicode(program), args.map(toUnicode), options, (error, stdout, stderr) => {
        if (typeof error?.code === 'string') failed(error);
        else done({ status: error ? (error.code ?? 1) : 0, stdout, stderr });
      });
      child.stdin?.end();
    }).catch((error) => fail('cannot-run', `cannot run ${program}: ${reason(error)}`));
  }

  async withTemporaryFolder<T>(use: (folder: string) => Promise<T>): Promise<T> {
    const parent = (require('node:os') as typeof import('node:os')).tmpdir();
    let folder: string;
    try {
      folder = resolve(mkdtempSync(join(parent, 'tsld-')));
    } catch (error) {
      fail('unwritable-file', `cannot make a temporary folder in ${fromUnicode(parent)}: ${reason(error)}`);
    }
    try {
      return await use(fromUnicode(folder));
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  }

  environment(name: string): string | undefined {
    const value = process.env[name];
    return value === undefined ? undefined : fromUnicode(value);
  }
}

/**
 * A host for one link, whose relative paths start at `folder` or else at the process's working folder.
 * `onRead` hears how many bytes each read has brought.
 */
export function diskHost(folder?: string, onRead?: (count: number) => void): Host {
  return new DiskHost(folder, onRead);
}
