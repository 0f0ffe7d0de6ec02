// Files in memory on top of another host's. Each hides the file that has its path, however the path is
// spelled. They are only read: what a link writes goes to the host underneath.

import type { Host, KeptFiles } from '../base/host';
import { folderOf } from '../base/paths';
import { layered } from './layered';

export function overlayHost(under: Host, given: Iterable<[string, Uint8Array]>): Host {
  const { paths } = under;
  const keyOf = (path: string): string => paths.key(under.realPath(path));
  const files = new Map<string, Uint8Array>();
  const folders = new Set<string>();
  for (const [name, bytes] of given) {
    const path = keyOf(name);
    files.set(path, bytes);
    for (let folder = folderOf(path, paths); !folders.has(folder); folder = folderOf(folder, paths))
      folders.add(folder);
  }
  const isOverlaid = (path: string): boolean => files.has(keyOf(path));
  const pathsRead = new Set<string>();
  let kept: KeptFiles | undefined;

  return layered(under, {
    read(path, isMember) {
      const bytes = files.get(keyOf(path));
      if (bytes === undefined) return under.read(path, isMember);
      pathsRead.add(path);
      return kept?.file(path).read(undefined, () => bytes) ?? bytes;
    },
    keepIn(files) {
      kept = files;
      under.keepIn?.(files);
    },
    readInParts: (path) => (isOverlaid(path) ? undefined : under.readInParts?.(path)),
    pathsRead: () => [...new Set([...under.pathsRead(), ...pathsRead])],
    isFolder: (path) => under.isFolder(path) || (path !== '' && folders.has(keyOf(path))),
    findSame(path, others, hardLinks) {
      if (!isOverlaid(path)) return under.findSame(path, others, hardLinks);
      const real = keyOf(path);
      return others.find((other) => keyOf(other) === real);
    },
    isOnlyInMemory: (path) => isOverlaid(path) || under.isOnlyInMemory?.(path) === true,
  });
}
