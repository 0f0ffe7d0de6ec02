// The folder through which a resident linker is reached. Whoever can write there can have files read and written in
// its user's name, so it must be the user's own and closed to all others.
//
//   $TMPDIR/tsld-resident-$USER/     a shell knows the user's name, but not the number
//     HASH/                          the *home* of one installation. To make it is to win the right to start its linker.
//       pid                          the dispatcher's, which shows whose home it is
//       dist                         a link to the installation, by which a shell finds the home
//       socket, bell, LINE.*         see protocol.ts

import { closeSync, lstatSync, mkdirSync, openSync, readdirSync, renameSync, rmdirSync, rmSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { IS_WINDOWS, succeeds } from '../../host/system';
import { textOf } from './protocol';

/** The shortest limit of any system on the path of a socket. Node would silently cut a longer one. */
const MAX_SOCKET_PATH = 103;
/** A dispatcher that has not opened its socket after so long never will. */
export const START_MS = 5000;

/** FNV-1a, since loading `node:crypto` would take longer than the rest of the client. */
function hashOf(text: string): string {
  let hash = 0xcbf29ce484222325n;
  for (const byte of Buffer.from(text)) hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  return hash.toString(36);
}

/** `dist` is the folder of the bundles. Undefined if no resident linker can live in the temporary folder. */
export function homeOf(dist: string): string | undefined {
  const temporary = IS_WINDOWS ? process.env.TEMP : process.env.TMPDIR || '/tmp';
  if (!temporary || !isAbsolute(temporary)) return undefined;
  const home = join(temporary, `tsld-resident-${process.env.USER ?? ''}`, hashOf(dist));
  return IS_WINDOWS || process.platform === 'linux' || suitsSockets(home) ? home : undefined;
}

/** On Windows this is a file that holds the name of a pipe. */
export const socketOf = (home: string): string => join(home, 'socket');

const suitsSockets = (home: string): boolean => Buffer.byteLength(socketOf(home)) <= MAX_SOCKET_PATH;

/** Lends `use` a path to `home` that is short enough for a socket. Linux has one for any open folder. */
export function withShortPath<T>(home: string, use: (path: string) => T): T {
  if (IS_WINDOWS || suitsSockets(home)) return use(home);
  const folder = openSync(home, 'r');
  try {
    return use(`/proc/self/fd/${folder}`);
  } finally {
    closeSync(folder);
  }
}

export const dispatcherOf = (home: string): number => Number(textOf(join(home, 'pid')));

export const isAlive = (pid: number): boolean => pid > 0 && succeeds(() => process.kill(pid, 0));

/** Windows has no such modes. There the temporary folder is itself the user's own. */
function isPrivateFolder(path: string): boolean {
  const info = lstatSync(path, { throwIfNoEntry: false });
  if (!info?.isDirectory()) return false;
  return IS_WINDOWS || (info.uid === process.geteuid?.() && (info.mode & 0o777) === 0o700);
}

export const isPrivate = (home: string): boolean => isPrivateFolder(dirname(home)) && isPrivateFolder(home);

/** Gives false if another has been quicker, or if the place is not private. */
export function makeHome(home: string): boolean {
  const umask = process.umask(0o077);
  succeeds(() => mkdirSync(dirname(home)));
  const made = isPrivateFolder(dirname(home)) && succeeds(() => mkdirSync(home));
  process.umask(umask);
  return made;
}

/** For a home whose socket does not answer: its dispatcher is not just about to open it. */
export function isAbandoned(home: string): boolean {
  const pid = dispatcherOf(home);
  const hadSocket = lstatSync(socketOf(home), { throwIfNoEntry: false }) !== undefined;
  return hadSocket || (pid > 0 && !isAlive(pid)) || Math.abs(Date.now() - lstatSync(home).mtimeMs) > START_MS;
}

/** It is moved aside first, or a client could add a file while the others go. */
export function removeHome(home: string): void {
  const aside = join(dirname(home), `.${process.pid}`);
  const moved = succeeds(() => renameSync(home, aside));
  succeeds(() => rmSync(moved ? aside : home, { recursive: true }));
  succeeds(() => rmdirSync(dirname(home)));
}

/** Clears away after the linkers of other installations, if they were killed. */
export function removeDeadNeighbours(home: string): void {
  for (const name of readdirSync(dirname(home))) {
    const other = join(dirname(home), name);
    const pid = dispatcherOf(other);
    if (pid > 0 && !isAlive(pid)) removeHome(other);
  }
}
