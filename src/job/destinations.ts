// The files that a link is to write, and whether it may: a slip such as `-o main.o` must not cost an input.

import { type Diagnostics, fail } from '../base/diagnostic';
import type { Host } from '../base/host';
import { byteString } from '../base/text';
import type { Progress } from '../model/linked';
import type { Options } from '../model/options';

export interface Destination {
  path: string;
  /** For messages. */
  what: 'map' | 'report' | 'dependency file' | 'import library' | 'image' | 'output';
}

/** An archive, or an ELF file that is not an executable. */
const LINKABLE = /^!<(arch|thin)>\n|^\x7fELF.{12}(?!\x02\0|\0\x02)/s;

/** A script can name the output and the map, so the answers may change until the link has read its scripts. */
export class Destinations {
  /** The link has read all its inputs. */
  loaded = false;
  /** The response files, which are read before a link begins. */
  private readonly readEarlier: string[];

  constructor(
    private readonly options: Options,
    private readonly progress: Progress,
    private readonly host: Host,
    private readonly defaultOutput: string | undefined,
  ) {
    this.readEarlier = host.pathsRead();
  }

  /** Without one, nothing is written. */
  get output(): string | undefined {
    return this.options.output ?? this.progress.outputPath ?? this.defaultOutput;
  }

  /** A path, or `-` for standard output. */
  get map(): string | undefined {
    return this.options.map ?? this.progress.mapPath;
  }

  /** In the order that they are written. */
  get all(): Destination[] {
    const { reports, dependencyFile, importLibrary, images } = this.options;
    const listed: Partial<Destination>[] = [
      { what: 'map', path: this.map === '-' ? undefined : this.map },
      ...reports.map((path) => ({ what: 'report' as const, path })),
      { what: 'dependency file', path: dependencyFile },
      { what: 'import library', path: importLibrary },
      ...images.map(({ path }) => ({ what: 'image' as const, path })),
      { what: 'output', path: this.output },
    ];
    return listed.filter((each): each is Destination => each.path !== undefined);
  }

  /** The output and its images, which all appear or none. */
  get together(): string[] {
    return this.all.flatMap(({ what, path }) => (what === 'output' || what === 'image' ? path : []));
  }

  /** What the link has read, and what the options name: a link that fails early has not read it all. */
  private inputs(): string[] {
    const { steps, defaultScript, retainSymbolsFile, dynamic } = this.options;
    const named = steps.flatMap((step) => {
      if (step.kind === 'script') return [step.path];
      return step.kind === 'file' || step.kind === 'just-symbols' ? [step.name] : [];
    });
    const single = [defaultScript, retainSymbolsFile].filter((path) => path !== undefined);
    const lists = [dynamic.versionScripts, dynamic.dynamicLists, dynamic.exportSymbolLists];
    return this.progress.inputs.concat(named, single, ...lists, this.readEarlier);
  }

  refuseInputs(): void {
    const inputs = this.inputs();
    for (const { path, what } of this.all) {
      // A new output leaves the old one's other names alone. The other files are written through them.
      const input = this.host.findSame(path, inputs, what !== 'output' && what !== 'image');
      if (input !== undefined) fail('output-is-input', `input file '${input}' is the same as output file ${path}`);
    }
  }

  refuseNamesakes(): void {
    const { together, host } = this;
    const keys = together.length > 1 ? together.map((path) => host.paths.key(host.realPath(path))) : [];
    const twice = together.find((_, i) => keys.indexOf(keys[i], i + 1) > 0);
    if (twice === undefined) return;
    fail('conflicting-options', `the image ${twice} has the same path as the output or another image`, {
      notes: ['give each a name of its own'],
    });
  }

  /** The file has the name of a library that the link did not get as far as looking for. */
  mayBeUnreadLibrary(path: string): boolean {
    const { key } = this.host.paths;
    const output = key(`/${path}`);
    const namesOf = (name: string): string[] => (name[0] === ':' ? [name.slice(1)] : [`lib${name}.a`, `lib${name}.so`]);
    const isOutput = (name: string): boolean => output.endsWith(key(`/${name}`));
    return (
      !this.loaded && this.options.steps.some((step) => step.kind === 'library' && namesOf(step.name).some(isOutput))
    );
  }

  /** What is at the output's path could yet be named by a script. */
  get mayBeUnreadObject(): boolean {
    const { output, host } = this;
    if (this.loaded || output === undefined || host.findSame(output, [output]) === undefined) return false;
    const old = host.readInParts?.(output)?.range(0, 18) ?? host.read(output);
    return old !== undefined && LINKABLE.test(byteString(old.subarray(0, 18)));
  }

  /** Tells of each file that was made and yet is not on the disk. */
  reportLosses(written: readonly Destination[], diagnostics: Diagnostics): void {
    const { host } = this;
    for (const [i, { path, what }] of written.entries()) {
      const later = written.slice(i + 1).filter((other) => other.what !== what);
      const same = host.findSame(
        path,
        later.map((other) => other.path),
      );
      const winner = later.find((other) => other.path === same);
      if (winner === undefined) continue;
      diagnostics.info('file-overwritten', `the ${what} ${path} is lost: the ${winner.what} has the same path`, {
        notes: ['give each a name of its own'],
      });
    }
  }
}
