// Finds and reads the files that the command line and scripts name.

import { type Diagnostics, fail } from '../diagnostics/diagnostic';
import type { Host } from '../host/host';
import type { Options } from '../options/options';
import { missingFileNotes } from '../script/near-misses';
import { placeOf } from '../script/place';
import type { LoadStatement } from '../script/plan';
import type { Span } from '../script/syntax';

export interface Found {
  path: string;
  bytes: Uint8Array;
}

export const isAbsolute = (path: string): boolean => /^([/\\]|[A-Za-z]:[/\\])/.test(path);
export const folderOf = (path: string): string => (path.includes('/') ? path.replace(/\/*[^/]*$/, '') : '.');
export const baseName = (path: string): string => path.slice(path.lastIndexOf('/') + 1);

export class Finder {
  readonly searchDirs: string[] = [];
  /** Files that were looked at to choose the target, so that they are not read twice. */
  private readonly peeked = new Map<string, Uint8Array>();

  constructor(
    private readonly host: Host,
    private readonly options: Options,
    private readonly diagnostics: Diagnostics,
    /** Every file that the link depends on. */
    private readonly inputs: string[],
  ) {}

  /** A path that starts with `=` or `$SYSROOT` lies in the sysroot. */
  expand(path: string): string {
    return path.replace(/^(=|\$SYSROOT)/, () => this.options.sysroot ?? '');
  }

  isInSysroot(path: string): boolean {
    const { sysroot } = this.options;
    return !!sysroot && this.host.realPath(path).startsWith(`${this.host.realPath(sysroot).replace(/\/$/, '')}/`);
  }

  read(path: string): Uint8Array | undefined {
    const bytes = this.peeked.get(path) ?? this.host.read(path);
    this.peeked.delete(path);
    if (this.options.verbose) this.diagnostics.print(`attempt to open ${path} ${bytes ? 'succeeded' : 'failed'}\n`);
    if (bytes) this.inputs.push(path);
    return bytes;
  }

  /** The first file that a statement might mean, read on the quiet. */
  peek(statement: LoadStatement): Found | undefined {
    for (const path of this.candidates(statement, false)) {
      const bytes = this.peeked.get(path) ?? this.host.read(path);
      if (bytes === undefined) continue;
      this.peeked.set(path, bytes);
      return { path, bytes };
    }
    return undefined;
  }

  /** The paths to try, in order. */
  candidates({ how, name, state, besideScript, inSysroot }: LoadStatement, sharedAllowed: boolean): string[] {
    if (how === 'library') {
      const shared = sharedAllowed && state.dynamic ? [`lib${name}.so`] : [];
      const files = name.startsWith(':') ? [name.slice(1)] : [...shared, `lib${name}.a`];
      return this.searchDirs.flatMap((folder) => files.map((file) => `${folder}/${file}`));
    }
    if (isAbsolute(name)) return [inSysroot ? this.options.sysroot + name : name];
    if (how !== 'searched') return [name];
    const beside = besideScript === undefined ? [] : [`${besideScript}/${name}`];
    return [...beside, name, ...this.searchDirs.map((folder) => `${folder}/${name}`)];
  }

  reportMissing({ how, name, span }: LoadStatement): void {
    const folders = this.searchDirs.length > 0 ? `Searched in: ${this.searchDirs.join(', ')}` : 'No folder was given with -L.';
    this.diagnostics.error('file-not-found', `cannot find ${how === 'library' ? '-l' : ''}${name}: No such file or directory`, {
      place: span && placeOf(span),
      notes: how === 'library' ? [folders] : missingFileNotes(name),
    });
  }

  /** A script for `-T` or `INCLUDE`: in the current folder, or else in a search folder. */
  script(name: string, from?: Span): Found {
    for (const path of [name, ...this.searchDirs.map((folder) => `${folder}/${name}`)]) {
      const bytes = this.host.read(path);
      if (this.options.verbose) this.diagnostics.print(`${bytes ? 'opened' : 'cannot find'} script file ${path}\n`);
      if (bytes === undefined) continue;
      this.inputs.push(path);
      return { path, bytes };
    }
    return fail('file-not-found', `cannot open linker script file ${name}: No such file or directory`, {
      place: from && placeOf(from),
      notes: missingFileNotes(name),
    });
  }
}
