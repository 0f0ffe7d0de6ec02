// All that the linker asks of the world. Paths are byte strings (see text.ts), and a relative
// path is relative to the folder that the host was made for.

import type { PathStyle } from './paths';

/** Compression, hashes and randomness. Each is loaded when it is first called. */
export interface Codecs {
  /** Code that is loaded on demand comes over a network. */
  downloadsCode?: boolean;
  /** A zlib stream with the very bytes that zlib's own `compress` gives, as GNU ld's output has. */
  deflate(bytes: Uint8Array): Uint8Array;
  /** The contents of a zlib stream, or undefined if it is damaged or does not hold exactly `size` bytes. */
  inflate(bytes: Uint8Array, size: number): Uint8Array | undefined;
  /** The digest of the parts, one after another. */
  hash(algorithm: 'sha1' | 'md5', parts: Iterable<Uint8Array>): Uint8Array;
  randomBytes(count: number): Uint8Array;
}

/** How a program ended. The texts are byte strings. */
export interface Finished {
  /** Not 0 if it failed or was killed. */
  status: number;
  stdout: string;
  stderr: string;
}

export interface FileParts {
  size: number;
  range(start: number, end: number): Uint8Array;
}

/** What the file system says of a file. Writing to the file changes it, unless that happens within a tick of its clock. */
export interface Stamp {
  dev: number;
  ino: number;
  size: number;
  mtimeMs: number;
  ctimeMs: number;
}

/** Files that earlier links have read. For as long as a file has the same bytes, they come as the same array. */
export interface KeptFiles {
  file(path: string): {
    /** Calls `read`, unless the stamp shows that there is no need. */
    read(stamp: Stamp | undefined, read: () => Uint8Array): Uint8Array;
    /** Only the ranges from offset 0 are kept. */
    inParts(stamp: Stamp, parts: FileParts): FileParts;
  };
}

export interface Writing {
  executable: boolean;
  /** The path gets a new file, and other names of the old one keep it. Otherwise they all show the new bytes. */
  anew?: boolean;
}

/** A private temporary folder, which exists from the first `write` on. */
export interface Scratch {
  folder: string;
  /** `path` lies in the folder, at any depth. */
  write(path: string, bytes: Uint8Array): void;
  remove(): void;
}

export interface Host extends Codecs {
  readonly paths: PathStyle;
  /**
   * A file's bytes, or undefined when nothing is at that path. Fails for a folder or an unreadable file.
   * `isMember` says that a thin archive lists it: there are many such, and none is a pipe, so none need be looked at first.
   */
  read(path: string, isMember?: boolean): Uint8Array | undefined;
  /** For a file of which little may be needed. Undefined when it is better read whole. */
  readInParts?(path: string): FileParts | undefined;
  /** Fails if an archive is not the one that the link has read. Another program is about to read it, or just has. */
  confirmUnchanged?(path: string): void;
  /** From here on, it reads files by way of these. */
  keepIn?(files: KeptFiles | undefined): void;
  /** The files that have been read so far. */
  pathsRead(): string[];
  isFolder(path: string): boolean;
  /** One spelling for all the paths that lead to the same file. */
  realPath(path: string): string;
  /** The first of `others` that leads to the same ordinary file as `path`: with `hardLinks`, by any of its names. */
  findSame(path: string, others: readonly string[], hardLinks?: boolean): string | undefined;
  /** The file appears whole or not at all. Where that cannot be, it is left empty if the write fails. */
  write(path: string, bytes: Uint8Array, how: Writing): void;
  /** Removes an ordinary file, if one is there. One that cannot be removed is emptied. */
  remove(path: string, unlessEmpty?: boolean): void;

  /** Undefined if nothing is there. Only a file has a size and times in it, so a folder keeps its stamp as it fills. */
  stamp?(path: string): Stamp | undefined;
  /** For a host that watches: the link depends on what is at this path, though only another program has looked. */
  dependOn?(path: string): void;
  /** For the same host: a program that the link ran has made this file, so it is no input. */
  disregard?(path: string): void;

  // A compiler, and GCC's link-time optimiser, need the rest. A host without a disk has none of them.

  /** Runs a program to its end, with `variables` added to its environment. Fails if it cannot be started. */
  run?(program: string, args: readonly string[], variables?: Record<string, string>): Promise<Finished>;
  /** Lends `use` a file with those bytes in the folder of `neighbour`, and removes it afterwards. */
  withTemporaryFile?<T>(neighbour: string, bytes: Uint8Array, use: (path: string) => Promise<T>): Promise<T>;
  /** In `parent`, or else where the system keeps temporary files. */
  scratch?(parent?: string): Promise<Scratch>;
  /** What `read` gives for this path is not what another program would find there. */
  isOnlyInMemory?(path: string): boolean;
  environment?(name: string): string | undefined;
  /** The process is about to end: stops the programs that are running, and removes the temporary files. */
  abandon?(): void;
}
