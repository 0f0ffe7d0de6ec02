// All that the linker asks of the world. Paths are byte strings (see text.ts), and a relative
// path is relative to the folder that the host was made for.

export interface Host {
  /** A file's bytes, or undefined when nothing is at that path. Fails for a folder or an unreadable file. */
  read(path: string): Uint8Array | undefined;
  isFolder(path: string): boolean;
  /** One spelling for all the paths that lead to the same file. */
  realPath(path: string): string;
  /** The file appears whole or not at all. */
  write(path: string, bytes: Uint8Array, options: { executable: boolean }): void;
  /** Removes an ordinary file, if one is there. */
  remove(path: string): void;
}
