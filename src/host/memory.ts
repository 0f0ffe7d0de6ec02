// A host whose files are a table in memory. Folders exist by being the beginning of a file's path.

import { fail } from '../base/diagnostic';
import type { Codecs, Host, KeptFiles } from '../base/host';
import { POSIX } from '../base/paths';

/** The absolute path without `.`, `..` or doubled slashes. */
function normalize(folder: string, path: string): string {
  const parts: string[] = [];
  for (const part of (path.startsWith('/') ? path : `${folder}/${path}`).split('/')) {
    if (part === '..') parts.pop();
    else if (part !== '' && part !== '.') parts.push(part);
  }
  return `/${parts.join('/')}`;
}

/** Relative paths, in `given` too, start at `folder`. The host takes the arrays as its own. */
export function memoryHost(given: Iterable<[string, Uint8Array]>, folder: string, codecs: Codecs): Host {
  const realPath = (path: string): string => normalize(folder, path);
  const files = new Map<string, Uint8Array>();
  const folders = new Set(['/', realPath('.')]);
  for (const [name, bytes] of given) {
    const path = realPath(name);
    files.set(path, bytes);
    for (let at = path.lastIndexOf('/'); at > 0; at = path.lastIndexOf('/', at - 1)) folders.add(path.slice(0, at));
  }
  const pathsRead: string[] = [];
  let kept: KeptFiles | undefined;
  const isFolder = (path: string): boolean => path !== '' && folders.has(realPath(path));

  return {
    ...codecs,
    paths: POSIX,
    realPath,
    isFolder,
    read(path) {
      if (isFolder(path)) fail('input-is-folder', `cannot read ${path}: it is a folder, not a file`);
      const bytes = files.get(realPath(path));
      if (bytes) pathsRead.push(path);
      return bytes && kept ? kept.file(path).read(undefined, () => bytes) : bytes;
    },
    keepIn(files) {
      kept = files;
    },
    pathsRead: () => [...pathsRead],
    findSame(path, others) {
      const real = realPath(path);
      return files.has(real) ? others.find((other) => realPath(other) === real) : undefined;
    },
    write(path, bytes) {
      files.set(realPath(path), bytes);
    },
    remove(path) {
      files.delete(realPath(path));
    },
  };
}
