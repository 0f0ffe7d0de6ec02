// A link with the option `compiler`. It is the link that this command would run:
//
//   COMPILER -o OUTPUT -L PATHS -T SCRIPT -Wl,NAMED-FLAGS -Wl,ARGS INPUTS -l LIBRARIES
//
// The driver must hear of the output, the folders, the scripts and the libraries, since it acts on them:
// picolibc's specs add a script unless there is a -T, and g++ puts its own library ahead of -lm.

import { type Diagnostics, fail } from '../base/diagnostic';
import type { Host, Scratch } from '../base/host';
import { folderOf, inFolder } from '../base/paths';
import { layered } from '../host/layered';
import { overlayHost } from '../host/overlay';
import type { Job } from '../job/deliver';
import type { Options } from '../model/options';
import { parseArguments } from '../options/arguments';
import { Driver, refuseUnseen } from './driver';
import { askForLinkLine, type LinkLine } from './link-line';
import { Preprocessor } from './preprocess';

/** The options as byte strings, sorted by who is to hear of them. */
export interface Order {
  compiler: string[];
  /** One, or none. */
  output: string[];
  libraryPaths: string[];
  scripts: string[];
  libraries: string[];
  /** The preprocessor's flags, if the scripts are to go through it. */
  preprocess: string[] | undefined;
  /** These two are for the linker alone. */
  args: string[];
  inputs: string[];
}

const RESOLUTION = '-plugin-opt=-fresolution=';

/**
 * Stands in for gcc around `lto-wrapper`: it sets the variables that gcc would, and keeps all temporary files in
 * `scratch`. gcc has named a resolution file, but has given that name up by now, so anyone might take it.
 */
function hostForLto(host: Host, line: LinkLine, scratch: Scratch): Host {
  const keepsFiles = /'-save-temps/.test(line.environment.COLLECT_GCC_OPTIONS ?? '');
  const resolution = `${scratch.folder}/link.res`;
  const environment = { ...line.environment, ...(!keepsFiles && { TMPDIR: scratch.folder, TMP: scratch.folder }) };
  if (!keepsFiles)
    line.before = line.before.map((word) => (word.startsWith(RESOLUTION) ? RESOLUTION + resolution : word));
  return layered(host, {
    run: (program, args) => host.run!(program, args, environment),
    environment: (name) => line.environment[name] ?? host.environment?.(name),
    write: (path, bytes, how) => (path === resolution ? scratch.write(path, bytes) : host.write(path, bytes, how)),
  });
}

/** Where `-T` finds it: here, or else in a folder of `-L`. */
function findScript(name: string, { steps }: Options, host: Host): string {
  const folders = steps.flatMap((step) => (step.kind === 'search-dir' ? step.path : []));
  return (
    [name, ...folders.map((folder) => inFolder(folder, name, host.paths))].find((path) => host.read(path)) ??
    fail('file-not-found', `cannot open linker script file ${name}: No such file or directory`)
  );
}

/** The link finds the preprocessor's output at each script's own path. */
async function withPreprocessed(job: Job, scripts: string[], preprocessor: Preprocessor): Promise<Job> {
  const made: [string, Uint8Array][] = [];
  for (const name of scripts) {
    const path = findScript(name, job.request.options, job.host);
    made.push([path, await preprocessor.run(path)]);
  }
  return { ...job, host: overlayHost(job.host, made), originals: preprocessor.originals };
}

/** Lends `use` the job, and clears its temporary files away afterwards. The driver's messages go to `diagnostics`. */
export async function withCompiler<T>(
  order: Order,
  host: Host,
  diagnostics: Diagnostics,
  use: (job: Job) => Promise<T>,
): Promise<T> {
  const { compiler, output, libraryPaths, scripts, args, inputs, libraries, preprocess } = order;
  const driver = new Driver(compiler, host, diagnostics);
  const ahead = [
    ...output.flatMap((path) => ['-o', path]),
    ...libraryPaths.map((folder) => `-L${folder}`),
    ...scripts.flatMap((path) => ['-T', path]),
  ];
  const line = await askForLinkLine(
    driver,
    ahead,
    libraries.map((name) => `-l${name}`),
  );
  // They decide the link as much as a script does, so they count among the files that it has read.
  for (const path of line.specs) {
    if (host.isOnlyInMemory?.(path)) refuseUnseen(path, 'write the specs to the disk');
    host.read(path);
  }

  // gcc has found a folder that takes temporary files, whatever TMPDIR says.
  const named = line.before.find((word) => word.startsWith(RESOLUTION))?.slice(RESOLUTION.length);
  const scratch = await host.scratch!(named && folderOf(named, host.paths));
  try {
    const linking = hostForLto(host, line, scratch);
    const request = parseArguments([...line.before, ...args], linking, line.linker, [...inputs, ...line.after]);
    const job = { request, host: linking };
    if (preprocess === undefined) return await use(job);
    // clang would warn of each flag that is only for a link.
    const flags = line.isClang ? [...preprocess, '-Qunused-arguments'] : preprocess;
    return await use(await withPreprocessed(job, scripts, new Preprocessor(driver, flags, host, scratch)));
  } finally {
    scratch.remove();
  }
}
