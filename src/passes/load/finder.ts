// Finds and reads the files that the command line and scripts name. A name stands for a list of paths, tried in
// order: `-lc` is `libc.so` and then `libc.a` in the first search folder, and then the same in the next. So a library
// in an earlier folder hides one in a later folder, whichever kind each is.

import { type Diagnostics, fail } from '../../base/diagnostic';
import type { FileParts, Host } from '../../base/host';
import type { Keeper } from '../../base/keeper';
import { beside, inFolder, type PathStyle, withoutLastSeparators } from '../../base/paths';
import { Archive, isArchive } from '../../elf/archive';
import type { ArchiveIndex } from '../../elf/archive-index';
import { type ElfHeader, peekHeader } from '../../elf/read-object';
import type { Options } from '../../model/options';
import type { LoadStatement } from '../../model/plan';
import { missingFileNotes } from '../../script/near-misses';
import { placeOf } from '../../script/place';
import type { Span } from '../../script/syntax';

export interface Found {
  path: string;
  /** With `parts`, only the beginning. */
  bytes: Uint8Array;
  parts?: FileParts;
  /** An archive's, once it has been read. gcc names its libraries several times. */
  index?: ArchiveIndex;
}

/** A thin archive names its members from its own folder. */
export const thinMemberPath = (archive: string, name: string, paths: PathStyle): string =>
  paths.isAbsolute(name) ? name : beside(archive, name, paths);

export const whole = ({ bytes, parts }: Found): Uint8Array => parts?.range(0, parts.size) ?? bytes;

export class Finder {
  readonly searchDirs: string[] = [];
  /** A library is often named twice, and the first input is looked at to choose the target. */
  private readonly known = new Map<string, Found | undefined>();

  constructor(
    private readonly host: Host,
    private readonly options: Options,
    private readonly diagnostics: Diagnostics,
    /** Every file that the link depends on. */
    private readonly inputs: string[],
    readonly keeper: Keeper,
  ) {}

  get paths(): PathStyle {
    return this.host.paths;
  }

  archiveOf({ path, bytes, parts }: Found): Archive {
    return new Archive(path, bytes, parts, this.keeper);
  }

  headerOf({ path, bytes }: Found): ElfHeader {
    return peekHeader(path, bytes, this.keeper);
  }

  /** A path that starts with `=` or `$SYSROOT` lies in the sysroot. */
  expand(path: string): string {
    const prefix = path.startsWith('$SYSROOT') ? 8 : path.startsWith('=') ? 1 : 0;
    return prefix === 0 ? path : (this.options.sysroot ?? '') + path.slice(prefix);
  }

  isInSysroot(path: string): boolean {
    const { sysroot } = this.options;
    if (!sysroot) return false;
    const { host, paths } = this;
    const top = withoutLastSeparators(host.realPath(sysroot), paths) + paths.separator;
    return paths.key(host.realPath(path)).startsWith(paths.key(top));
  }

  /** Only an archive may come in parts. */
  open(path: string): Found | undefined {
    const found = this.contentsOf(path);
    if (this.options.verbose) this.diagnostics.print(`attempt to open ${path} ${found ? 'succeeded' : 'failed'}\n`);
    if (found) this.inputs.push(path);
    return found;
  }

  /** Takes a file that the link itself has made off the list of its inputs. */
  forget(path: string): void {
    const at = this.inputs.lastIndexOf(path);
    if (at >= 0) this.inputs.splice(at, 1);
  }

  read(path: string): Uint8Array | undefined {
    const found = this.open(path);
    return found && whole(found);
  }

  private contentsOf(path: string): Found | undefined {
    if (!this.known.has(path)) this.known.set(path, this.fetch(path));
    return this.known.get(path);
  }

  private fetch(path: string): Found | undefined {
    const parts = path.endsWith('.a') ? this.host.readInParts?.(path) : undefined;
    const start = parts?.range(0, 8);
    if (start !== undefined && isArchive(start)) return { path, bytes: start, parts };
    const bytes = this.host.read(path);
    return bytes && { path, bytes };
  }

  /** The first file that a statement might mean, read on the quiet. */
  peek(statement: LoadStatement): Found | undefined {
    for (const path of this.candidates(statement, false)) {
      const found = this.contentsOf(path);
      if (found) return found;
    }
    return undefined;
  }

  /** The paths to try, in order. */
  candidates({ how, name, state, besideScript, inSysroot }: LoadStatement, sharedAllowed: boolean): string[] {
    const { paths, searchDirs } = this;
    if (how === 'library') {
      if (name.startsWith(':')) return this.inFolders(name.slice(1));
      // Quirk: a shared library's name follows a slash, in any style.
      const shared = (folder: string): string[] => (sharedAllowed && state.dynamic ? [`${folder}/lib${name}.so`] : []);
      return searchDirs.flatMap((folder) => [...shared(folder), inFolder(folder, `lib${name}.a`, paths)]);
    }
    if (paths.isAbsolute(name)) return [inSysroot ? this.options.sysroot + name : name];
    if (how !== 'searched') return [name];
    const first = besideScript === undefined ? [] : [inFolder(besideScript, name, paths)];
    return [...first, name, ...this.inFolders(name)];
  }

  private inFolders(name: string): string[] {
    return this.searchDirs.map((folder) => inFolder(folder, name, this.paths));
  }

  /** `--trace` lists the files that join the link and, given twice, the members of archives. */
  trace(text: string, level = 1): void {
    if (this.options.verbose || this.options.traceFiles >= level) this.diagnostics.print(`${text}\n`);
  }

  reportMissing({ how, name, span }: LoadStatement, tried: readonly string[]): void {
    const folders =
      this.searchDirs.length > 0 ? `Searched in: ${this.searchDirs.join(', ')}` : 'No folder was given with -L.';
    this.diagnostics.error(
      'file-not-found',
      `cannot find ${how === 'library' ? '-l' : ''}${name}: No such file or directory`,
      {
        place: span && placeOf(span),
        notes: how === 'library' ? [folders] : missingFileNotes(name),
        subject: { kind: 'missing-file', how, name, from: span, folders: this.searchDirs, tried },
      },
    );
  }

  /** A script for `-T` or `INCLUDE`: in the current folder, or else in a search folder. */
  script(name: string, from?: Span): Found {
    const tried = [name, ...this.inFolders(name)];
    for (const path of tried) {
      const bytes = this.host.read(path);
      if (this.options.verbose) this.diagnostics.print(`${bytes ? 'opened' : 'cannot find'} script file ${path}\n`);
      if (bytes === undefined) continue;
      this.inputs.push(path);
      return { path, bytes };
    }
    return fail('file-not-found', `cannot open linker script file ${name}: No such file or directory`, {
      place: from && placeOf(from),
      notes: missingFileNotes(name),
      subject: { kind: 'missing-file', how: 'script', name, from, folders: this.searchDirs, tried },
    });
  }
}
