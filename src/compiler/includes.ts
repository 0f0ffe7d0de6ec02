// Where the preprocessor might look for a header. Which headers it did read, it says itself. This is a guess that errs
// on the side of too many, made without evaluating anything, for the two things that must be known besides: which
// missing files would change the script by appearing, and which files of an overlay the compiler must be shown.

import type { Host } from '../base/host';
import { beside, inFolder } from '../base/paths';
import { decodeText } from '../script/decode';

/** A header's name after `#include` or `__has_include`, or in a macro that may be used there. */
const NAMED = /(?:#\s*include(?:_next)?|__has_include(?:_next)?\s*\(|#\s*define\s+\w+)\s*["<]([^">\n]+)[">]/g;
/** Each takes its value joined, or as the next word. */
const WITH_PATH = /^(-I|-iquote|-isystem|-idirafter|-include|-imacros)(.*)$/s;

/** A flag of the compiler's. One that names a folder of headers, or a header, has that apart. */
export type Flag = { word: string; folder?: string; header?: string };

export function flagsOf(words: readonly string[]): Flag[] {
  const flags: Flag[] = [];
  for (let i = 0; i < words.length; i++) {
    const [, word, joined] = WITH_PATH.exec(words[i]) ?? [];
    const path = word && (joined || words[++i]);
    if (!path) flags.push({ word: word ?? words[i] });
    else flags.push(word === '-include' || word === '-imacros' ? { word, header: path } : { word, folder: path });
  }
  return flags;
}

export const wordsOf = (flags: readonly Flag[]): string[] =>
  flags.flatMap(({ word, folder, header }) => [word, folder ?? header ?? []].flat());

export class Search {
  private readonly folders: string[];

  constructor(
    private readonly host: Host,
    private readonly flags: readonly Flag[],
  ) {
    this.folders = flags.flatMap(({ folder }) => folder ?? []);
  }

  /** The paths that `name` may mean in the file `from`. */
  candidates(name: string, from: string): string[] {
    const { paths } = this.host;
    if (paths.isAbsolute(name)) return [name];
    return [beside(from, name, paths), ...this.folders.map((folder) => inFolder(folder, name, paths))];
  }

  /** Those of the headers that a file names. */
  namedIn(path: string, bytes: Uint8Array): string[] {
    return [...decodeText(bytes).matchAll(NAMED)].flatMap(([, name]) => this.candidates(name, path));
  }

  /** Those of the headers that the flags name, as `script` may use them. */
  namedByFlags(script: string): string[] {
    return this.flags.flatMap(({ word, header }) => {
      const defined = /^(?:-D)?\w+=["<](.+)[">]$/.exec(word)?.[1];
      return header ? this.candidates(header, '') : defined ? this.candidates(defined, script) : [];
    });
  }

  /** The script, and every file that it may come to include. */
  reachableFrom(script: string): Map<string, Uint8Array> {
    const { host } = this;
    const found = new Map<string, Uint8Array>();
    const seen = new Set<string>();
    const wanted = [script, ...this.namedByFlags(script)];
    for (const path of wanted) {
      if (host.findSame(path, [path]) === undefined || seen.has(host.realPath(path))) continue;
      seen.add(host.realPath(path));
      const bytes = host.read(path) ?? new Uint8Array(0);
      found.set(path, bytes);
      wanted.push(...this.namedIn(path, bytes));
    }
    return found;
  }
}
