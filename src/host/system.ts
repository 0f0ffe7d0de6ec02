// Small helpers between the linker's byte strings and Node's system calls.

import { type Stats, statSync } from 'node:fs';
import { beside, type PathStyle, POSIX, WINDOWS } from '../base/paths';
import { fromUnicode, toUnicode } from '../base/text';

export const IS_WINDOWS: boolean = process.platform === 'win32';
export const SYSTEM_PATHS: PathStyle = IS_WINDOWS ? WINDOWS : POSIX;

export const NOT_ASCII = /[\x80-\xff]/;

export type SystemPath = string | Buffer;

/** Windows takes only text. A folder may be UTF-8, and a name from an older tool's archive or response file Latin-1. */
export const windowsText = (path: string): string => path.replace(/[^\\/]+/g, toUnicode);

/** Windows has its null device in every folder, where Node would make a file of that name. */
export const isWindowsNull = (path: string): boolean => IS_WINDOWS && /(^|[\\/])nul$|^\/dev\/null$/i.test(path);

export function systemPath(path: string): SystemPath {
  if (IS_WINDOWS) return isWindowsNull(path) ? '\\\\.\\nul' : windowsText(path);
  return NOT_ASCII.test(path) ? Buffer.from(path, 'latin1') : path;
}

export function succeeds(call: () => void): boolean {
  try {
    call();
    return true;
  } catch {
    return false;
  }
}

/** As one word of a POSIX shell. */
export const quoted = (word: string): string => `'${word.replaceAll("'", "'\\''")}'`;

export const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException).code;

/** The system's words for a failed call, as `strerror` spells them: "No space left on device". */
export function reason(error: unknown): string {
  const { message } = error as Error;
  const words = /^[A-Z0-9]+: ([^,]+)/.exec(message)?.[1] ?? message;
  return codeOf(error) === 'EISDIR' ? 'Is a directory' : fromUnicode(words.charAt(0).toUpperCase() + words.slice(1));
}

/** Undefined if there is nothing to be seen at that path, for whatever reason. */
export function status(path: string, look: typeof statSync = statSync): Stats | undefined {
  try {
    return look(systemPath(path), { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

/** What is worth holding of a file's `Stats`, which come with four dates. */
export type Version = Pick<Stats, 'dev' | 'ino' | 'size' | 'mtimeMs'>;

export const versionOf = ({ dev, ino, size, mtimeMs }: Stats): Version => ({ dev, ino, size, mtimeMs });

export const isSameFile = (a: Version, b: Stats | undefined): boolean => a.ino === b?.ino && a.dev === b.dev;

/** Neither replaced nor rewritten. */
export const isSameVersion = (a: Version, b: Stats | undefined): boolean =>
  isSameFile(a, b) && a.size === b?.size && a.mtimeMs === b.mtimeMs;

/** A pipe or a terminal, which may keep its reader or writer waiting for ever. */
export const mayBlock = (info: Stats | undefined): boolean => !!info && !info.isFile() && !info.isDirectory();

/** A name for a hidden file in the folder of `path`. */
export const hiddenBeside = (path: string): string =>
  beside(path, `.tsld-${process.pid}-${Math.random().toString(36).slice(2)}`, SYSTEM_PATHS);
