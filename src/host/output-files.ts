// How a file gets onto the disk. The safe way is to write it beside its place and rename it: then no
// reader, full disk or kill can leave half of it. But GNU ld simply opens the path, and builds rely on
// all that follows from that. So where a rename is impossible, or would miss the file that is meant,
// the file is written in place, and emptied if that fails.
//
//   What is at the path                  The output                  A map, report or dependency file
//   an ordinary file                     replaced                    replaced, with the same permissions
//   a file with other names or owner     replaced                    in place
//   a symbolic link to a file            the link is replaced        the file is replaced
//   a symbolic link to nothing           the file is made            the file is made
//   an empty file, as from `mktemp`      in place                    in place
//   a file that cannot be removed        in place                    in place
//   a device or a pipe                   in place                    in place

import {
  chmodSync,
  closeSync,
  fchmodSync,
  fstatSync,
  ftruncateSync,
  lstatSync,
  openSync,
  readlinkSync,
  realpathSync,
  renameSync,
  type Stats,
  truncateSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, isAbsolute } from 'node:path';
import type { Writing } from '../base/host';
import { Patience } from './patience';
import { codeOf, hiddenBeside, isWindowsNull, mayBlock, status, succeeds, systemPath } from './system';

/** As many as Linux follows. */
const MAX_LINKS = 40;

export const unlinked = (path: string): boolean => succeeds(() => unlinkSync(systemPath(path)));

const isLink = (path: string): boolean => status(path, lstatSync)?.isSymbolicLink() ?? false;

/** The system's links to open files, such as /dev/stdout, are not ours to replace, whatever they lead to. */
const isSystemLink = (path: string): boolean =>
  isLink(path) && /^\/(dev(\/fd)?$|proc\/)/.test(realpathSync.native(systemPath(dirname(path)), 'latin1'));

/** Where a chain of symbolic links ends, whether or not a file is there. Undefined if only the system can follow it. */
function endOfLinks(path: string): string | undefined {
  let end = path;
  for (let count = 0; isLink(end); count++) {
    if (count === MAX_LINKS || isSystemLink(end)) return undefined;
    const next = readlinkSync(systemPath(end), 'latin1');
    end = isAbsolute(next) ? next : `${dirname(end)}/${next}`;
  }
  return end;
}

/** The name that a new file may take over. Undefined if the old one has to be written in place. */
function nameToReplace(path: string, old: Stats | undefined, { anew }: Writing): string | undefined {
  if (old === undefined) return isWindowsNull(path) ? undefined : endOfLinks(path);
  if (mayBlock(old) || old.size === 0) return undefined;
  if (anew) return isSystemLink(path) ? undefined : path;
  return old.isFile() && old.nlink === 1 && old.uid === (process.geteuid?.() ?? old.uid) ? endOfLinks(path) : undefined;
}

/** Gives false, and leaves nothing behind, if the folder does not allow it. Throws if the bytes cannot be written. */
function replace(path: string, bytes: Uint8Array, mode: number, exactMode: boolean): boolean {
  const temporary = hiddenBeside(path);
  try {
    writeFileSync(systemPath(temporary), bytes, { mode, flag: 'wx' });
  } catch (error) {
    unlinked(temporary);
    if ((error as NodeJS.ErrnoException).syscall === 'open') return false;
    throw error;
  }
  if (exactMode) succeeds(() => chmodSync(systemPath(temporary), mode));
  // A virus scanner opens a new file as soon as it is closed.
  if (succeeds(() => new Patience().with(() => renameSync(systemPath(temporary), systemPath(path))))) return true;
  unlinked(temporary);
  return false;
}

function writeInPlace(path: string, bytes: Uint8Array, executable: boolean): void {
  const file = openSync(systemPath(path), 'w');
  try {
    writeFileSync(file, bytes);
    const info = fstatSync(file);
    // Only the owner may change the mode, and GNU ld does not mind when it cannot.
    if (executable && info.isFile()) succeeds(() => fchmodSync(file, (info.mode | (0o111 & ~process.umask())) & 0o777));
  } catch (error) {
    succeeds(() => ftruncateSync(file));
    throw error;
  } finally {
    closeSync(file);
  }
}

/** Gives the path at which the file can be removed again. */
export function writeFile(path: string, bytes: Uint8Array, how: Writing): string {
  const old = status(path);
  const name = nameToReplace(path, old, how);
  const keepsMode = old !== undefined && !how.anew;
  const mode = keepsMode ? old.mode & 0o777 : how.executable ? 0o777 : 0o666;
  // The old file goes first. The disk may have room for only one, and some flush a file that is renamed over another.
  if (name !== undefined && (old === undefined || unlinked(name)) && replace(name, bytes, mode, keepsMode)) return name;
  writeInPlace(path, bytes, how.executable);
  return endOfLinks(path) ?? path;
}

/** Removes an ordinary file or a link to one, or else empties it. Throws if neither can be done. */
export function removeFile(path: string, unlessEmpty: boolean): void {
  const old = status(path);
  if (!old?.isFile() || (unlessEmpty && old.size === 0) || isSystemLink(path)) return;
  try {
    unlinkSync(systemPath(path));
  } catch (error) {
    if (codeOf(error) !== 'ENOENT' && old.size > 0 && !succeeds(() => truncateSync(systemPath(path)))) throw error;
  }
}
