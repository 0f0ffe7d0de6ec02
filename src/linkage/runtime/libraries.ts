// The shared libraries of a link, and which of them the output will ask the loader for.
//
// A library on the command line is always asked for, unless `--as-needed` is on and it defines nothing
// that is wanted. The libraries that those need in turn are read too, but only to check that the
// program will load: a program that uses one of them directly must name it.

import { fail } from '../../base/diagnostic';
import { baseName, folderOf, withoutLastSeparators } from '../../base/paths';
import { byteString } from '../../base/text';
import { ET_DYN } from '../../elf/constants';
import { isElf, type ParsedObject, peekHeader } from '../../elf/read-object';
import type { ObjectFile } from '../../model/object';
import { objectFrom, openObject } from '../../model/open-object';
import type { InputState } from '../../model/options';
import { loading } from '../../model/phases';
import type { Runtime } from './runtime';
import { SharedObject } from './shared-object';

export interface Library {
  readonly object: SharedObject;
  /** The name that the loader knows it by. */
  readonly soname: string;
  /** The library that needs it, if the command line does not name it. */
  readonly neededBy: Library | undefined;
  /** `--copy-dt-needed-entries`: the program may use the libraries that this one needs. */
  readonly lendsNeeded: boolean;
  /** Its symbols are in the link. */
  loaded: boolean;
  /** The output names it in `DT_NEEDED`. */
  listed: boolean;
}

export class Libraries {
  /** In the order that they were first met. */
  readonly all: Library[] = [];
  /** The names in `DT_NEEDED` that have been looked for. */
  private readonly seen = new Set<string>();

  constructor(private readonly runtime: Runtime) {}

  of(file: ObjectFile | undefined): Library | undefined {
    return file?.role === 'shared' ? this.all.find(({ object }) => object.file === file) : undefined;
  }

  /** Returns false if it may yet turn out to be needed. */
  addNamed(file: ObjectFile, state: InputState, foundAs: string | undefined): boolean {
    const { runtime } = this;
    runtime.tables.abi.noteSections?.(file);
    let library = this.all.find(({ object }) => object.file.path === file.path);
    if (library === undefined) {
      library = this.open(file, foundAs ?? file.path, undefined, state.copyNeededEntries);
      runtime.loading.enrol(file);
    }
    if (this.isLoaded(library.soname)) return true;
    const demand = state.asNeeded
      ? runtime.librarySymbols.firstDemand(library.object, !this.isNeededByOthers(library))
      : undefined;
    if (state.asNeeded && demand === undefined) {
      runtime.librarySymbols.passOver(library.object);
      return false;
    }
    if (demand) runtime.tables.asNeeded.push({ soname: library.soname, file: demand.file, symbol: demand.name });
    library.listed = true;
    this.load(library, demand?.index ?? -1);
    return true;
  }

  /** NEED 3 in docs/rules/dynamic.md. It is breadth first, since what is found joins the end of `all`. */
  addNeeded(checksLibraries = this.runtime.undefinedInLibraries !== 'ignore'): void {
    const { seen } = this;
    for (const library of this.all) {
      if (!library.loaded || !(checksLibraries || library.lendsNeeded)) continue;
      for (const name of library.object.info.needed) {
        if (!seen.has(name)) this.satisfy(name, library);
        seen.add(name);
      }
    }
  }

  private satisfy(name: string, neededBy: Library): void {
    const { options, diagnostics, host } = this.runtime.tables.link;
    const known = this.all.filter(
      ({ soname, object }) => soname === name || baseName(object.file.path, host.paths) === name,
    );
    if (known.some(({ loaded }) => loaded)) return;
    const by = neededBy.object.file.name;
    if (options.verbose) diagnostics.print(`${name} needed by ${by}\n`);
    const file = known[0]?.object.file ?? this.search(name, neededBy);
    if (file) this.addIndirect(file, neededBy);
    else {
      diagnostics.warn(
        'needed-library-not-found',
        `${name}, needed by ${by}, not found (try using -rpath or -rpath-link)`,
        {
          notes: ['-L does not serve here: -rpath-link names the folder that it is in now.'],
        },
      );
    }
  }

  private open(file: ObjectFile, name: string, neededBy: Library | undefined, lendsNeeded: boolean): Library {
    const object = new SharedObject(file);
    if (object.info.isProgram) {
      fail('executable-as-input', `cannot use executable file '${file.name}' as input to a link`, {
        notes: ['It is a position-independent program. A library is linked with -shared.'],
      });
    }
    const library = { object, soname: object.info.soname || name, neededBy, lendsNeeded, loaded: false, listed: false };
    this.all.push(library);
    return library;
  }

  /** `beginAt` is the symbol after which the output becomes dynamic. */
  private load(library: Library, beginAt: number | undefined): void {
    library.loaded = true;
    this.runtime.librarySymbols.add(library.object, beginAt);
  }

  private isLoaded(soname: string): boolean {
    return this.all.some((library) => library.loaded && library.soname === soname);
  }

  private isNeededByOthers({ soname }: Library): boolean {
    return this.all.some(({ loaded, object }) => loaded && object.info.needed.includes(soname));
  }

  private addIndirect(found: ObjectFile, neededBy: Library): void {
    const file = objectFrom(found, found.parsed as ParsedObject, this.runtime.tables.link.keeper);
    loading(file).role = 'shared';
    const library = this.open(
      file,
      baseName(file.path, this.runtime.tables.link.host.paths),
      neededBy,
      neededBy.lendsNeeded,
    );
    if (this.isLoaded(library.soname)) return;
    const demand = this.runtime.librarySymbols.firstDemand(library.object, false, neededBy.lendsNeeded);
    if (demand?.file && !neededBy.lendsNeeded) {
      const flag = `-l${/^lib(.+?)\.so/.exec(library.soname)?.[1] ?? `:${library.soname}`}`;
      fail('library-missing-from-command-line', `${demand.file.name}: undefined reference to symbol '${demand.name}'`, {
        notes: [
          `${file.name}: error adding symbols: DSO missing from command line`,
          `${library.soname} defines it, but is in this link only because ${neededBy.soname} needs it. Add ${flag}.`,
        ],
      });
    }
    if (demand) this.runtime.tables.asNeeded.push({ soname: library.soname, file: demand.file, symbol: demand.name });
    library.listed = demand !== undefined;
    this.load(library, undefined);
  }

  private search(name: string, neededBy: Library): ObjectFile | undefined {
    const { loading, tables } = this.runtime;
    const { format, keeper, host } = tables.link;
    const tried = host.paths.isAbsolute(name) ? [name] : this.folders(neededBy).map((folder) => `${folder}/${name}`);
    for (const path of tried) {
      const bytes = host.isFolder(path) ? undefined : loading.read(path);
      if (bytes === undefined || !isElf(bytes)) continue;
      const { type, machine, wide, little } = peekHeader(path, bytes, keeper);
      const suits = machine === neededBy.object.file.machine && wide === format.wide && little === format.little;
      if (type === ET_DYN && suits) return openObject({ path }, bytes, keeper);
    }
    return undefined;
  }

  private folders({ object }: Library): string[] {
    const { loading, tables } = this.runtime;
    const { options, format, host } = tables.link;
    const { paths } = host;
    const sysroot = withoutLastSeparators(options.sysroot ?? '', paths);
    const split = (lists: readonly string[]): string[] => lists.flatMap(paths.split);
    const configured =
      byteString(host.read(`${sysroot}/etc/ld.so.conf`) ?? new Uint8Array(0)).match(/^\/[^\s#=]*/gm) ?? [];
    const onTarget = [...split(options.dynamic.rpath), ...split(object.info.searchPath), ...configured];
    // Only the folders that scripts add are searched, not those of -L.
    const fromScripts = [...loading.searchDirs];
    for (const step of options.steps) {
      if (step.kind === 'search-dir' && fromScripts.includes(step.path))
        fromScripts.splice(fromScripts.indexOf(step.path), 1);
    }
    return [
      ...split(options.dynamic.rpathLink),
      ...onTarget.map((path) => (paths.isAbsolute(path) && paths.driveLength(path) === 0 ? sysroot + path : path)),
    ]
      .map((path) => path.replace(/\$(ORIGIN\b|\{ORIGIN\})/g, () => folderOf(object.file.path, paths)) || '.')
      .map((path) => path.replace(/\$(LIB\b|\{LIB\})/g, format.wide ? 'lib64' : 'lib'))
      .concat(fromScripts);
  }
}
