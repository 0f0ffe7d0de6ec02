// The parts of a path, as GNU ld sees them. No file system is asked, and no path is ever tidied: a script's patterns
// and the map see it as it was written, or as it was put together from a folder and a name.
//
// A GNU ld that was built for Windows differs in a few ways, which are the rows of `PathStyle`. The host says which
// style holds. Wildcards are the same in both: they heed letter case, and a backslash in one is an escape.

export interface PathStyle {
  /** What stands between a search folder and the name that is tried in it. */
  readonly separator: string;
  /** What ends each line of a map or dependency file. */
  readonly lineEnd: string;
  /** Such a name is not looked for in any folder. */
  isAbsolute(path: string): boolean;
  /** The length of `C:` at the start, whose colon parts nothing. */
  driveLength(path: string): number;
  /** Where the last part of the path starts. */
  nameStart(path: string): number;
  /** Names with the same key are the same name, and names are sorted by it. */
  key(path: string): string;
  /** The folders of a list such as `-rpath-link` takes. */
  split(list: string): string[];
}

export const POSIX: PathStyle = {
  separator: '/',
  lineEnd: '\n',
  // Files in memory have this style on every system, and may have come from a disk of Windows.
  isAbsolute: (path) => /^([/\\]|[A-Za-z]:[/\\])/.test(path),
  driveLength: () => 0,
  nameStart: (path) => path.lastIndexOf('/') + 1,
  key: (path) => path,
  split: (list) => list.split(':'),
};

export const WINDOWS: PathStyle = {
  separator: '\\',
  lineEnd: '\r\n',
  isAbsolute: (path) => /^([/\\]|[A-Za-z]:)/.test(path),
  driveLength: (path) => (/^[A-Za-z]:/.test(path) ? 2 : 0),
  nameStart: (path) => Math.max(path.lastIndexOf('/') + 1, path.lastIndexOf('\\') + 1, WINDOWS.driveLength(path)),
  // Only ASCII letters have a case: the other bytes are parts of characters.
  key: (path) => path.replaceAll('/', '\\').replace(/[A-Z]+/g, (letters) => letters.toLowerCase()),
  split: (list) => list.split(/;|(?<!(?:^|[;:])[A-Za-z]):/),
};

export const baseName = (path: string, style: PathStyle): string => path.slice(style.nameStart(path));

/** `name` in the folder that holds `path`. */
export const beside = (path: string, name: string, style: PathStyle): string =>
  path.slice(0, style.nameStart(path)) + name;

export const inFolder = (folder: string, name: string, style: PathStyle): string => folder + style.separator + name;

export function withoutLastSeparators(folder: string, style: PathStyle): string {
  let end = folder.length;
  while (folder[end - 1] === '/' || folder[end - 1] === style.separator) end--;
  return folder.slice(0, end);
}

/** Empty for the root, so that a separator and a name can follow any. */
export function folderOf(path: string, style: PathStyle): string {
  const folder = beside(path, '', style);
  return folder.length === style.driveLength(path) ? `${folder}.` : withoutLastSeparators(folder, style);
}

/** The last part of a path that is only shown, and that may have been recorded on any system. */
export const shortPath = (path: string): string => path.replace(/^.*[\\/]/s, '');
