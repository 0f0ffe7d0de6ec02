// The folders that `--print-bin-dir` names. The build makes the plain one. A configure script runs a bare `ld -v`, so
// a chosen release has to be inside the launchers themselves: such a folder is made when it is first asked for.

import { createHash } from 'node:crypto';
import { chmodSync, lstatSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { isAbsolute, join } from 'node:path';
import { fail } from '../base/diagnostic';
import { fromUnicode } from '../base/text';
import { CMD_ENTRY, cmdEntry } from './from-cmd';
import { launcherText, startOf } from './launcher-text';

/** By renaming, since a parallel build may be running the file or writing the same. */
function put(path: string, text: string, mode: number): void {
  try {
    if (readFileSync(path, 'utf8') === text) return;
  } catch {
    // It is yet to be made.
  }
  const partial = `${path}.${process.pid}`;
  writeFileSync(partial, text);
  chmodSync(partial, mode);
  renameSync(partial, path);
}

/** `way` is the path to `dist` as the launchers are to hold it. */
function fill(folder: string, release: string, dist: string, way: string): string {
  mkdirSync(folder, { recursive: true });
  // A file with no extension would be an ES module under some other package.json.
  put(join(folder, '../package.json'), '{ "type": "commonjs" }\n', 0o644);
  for (const name of readdirSync(join(dist, 'bin'))) {
    if (/\.(specs|cmd)$/.test(name)) put(join(folder, name), readFileSync(join(dist, 'bin', name), 'utf8'), 0o644);
    else if (name === CMD_ENTRY) put(join(folder, name), cmdEntry(startOf(way, release)), 0o644);
    else put(join(folder, name), launcherText(way, release), 0o755);
  }
  return folder;
}

function userCache(): string {
  const cache = process.env.XDG_CACHE_HOME ?? '';
  const base = isAbsolute(cache) ? cache : join(homedir(), '.cache');
  if (!isAbsolute(base)) throw new Error('there is no home folder');
  return join(base, 'tsld');
}

/** Anyone could have made a folder of this name, and a build will run what is in it. */
function privateTemporaryFolder(): string {
  const user = process.getuid?.();
  const folder = join(tmpdir(), `tsld-launchers-${user ?? 'user'}`);
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const stats = lstatSync(folder);
  if (!stats.isDirectory() || (user !== undefined && (stats.uid !== user || stats.mode & 0o022)))
    throw new Error(`${folder} is open to other users`);
  return folder;
}

/** `dist` is the folder of the bundles. `release` is a known name, and so is safe in a path. */
export function launchersFor(release: string | undefined, dist: string): string {
  if (release === undefined) return join(dist, 'bin');
  const installation = createHash('sha256').update(dist).digest('hex').slice(0, 16);
  const outside = (base: string): string => fill(join(base, installation, release), release, dist, dist);
  const places = [
    () => fill(join(dist, 'releases', release), release, dist, '../..'),
    () => outside(userCache()),
    () => outside(privateTemporaryFolder()),
  ];
  const notes: string[] = [];
  for (const place of places) {
    try {
      return place();
    } catch (error) {
      notes.push(fromUnicode((error as Error).message));
    }
  }
  return fail('unwritable-file', `cannot make a folder of launchers for ${release}`, {
    notes: [...notes, 'set XDG_CACHE_HOME to a folder that can be written'],
  });
}
