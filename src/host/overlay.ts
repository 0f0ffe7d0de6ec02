// Files in memory on top of another host's. Each hides the file that has its path, however the path is
// spelled. They are only read: what a link writes goes to the host underneath.

import type { Host } from '../base/host';
import { folderOf } from '../base/paths';
import { layered } from './layered';

export function overlayHost(under: Host, given: Iterable<[string, Uint8Array]>): Host {
  const files = new Map<string, Uint8Array>();
  const folders = new Set<string>();
  for (const [name, bytes] of given) {
    const path = under.realPath(name);
    files.set(path, bytes);
    for (let folder = folderOf(path); !folders.has(folder); folder = folderOf(folder)) folders.add(folder);
  }
  const isOverlaid = (path: string): boolean => files.has(under.realPath(path));
  const pathsRead = new Set<string>();

  return layered(under, {
    read(path, isMember) {
      const bytes = files.get(under.realPath(path));
      if (bytes) pathsRead.add(path);
      return bytes ?? under.read(path, isMember);
    },
    readInParts: (path) => (isOverlaid(path) ? undefined : under.readInParts?.(path)),
    pathsRead: () => [...new Set([...under.pathsRead(), ...pathsRead])],
    isFolder: (path) => under.isFolder(path) || (path !== '' && folders.has(under.realPath(path))),
    findSame(path, others, hardLinks) {
      if (!isOverlaid(path)) return under.findSame(path, others, hardLinks);
      const real = under.realPath(path);
      return others.find((other) => under.realPath(other) === real);
    },
    isOnlyInMemory: (path) => isOverlaid(path) || under.isOnlyInMemory?.(path) === true,
  });
}
