// A link with the option `compiler`. It is the link that this command would run:
//
//   COMPILER -o OUTPUT -L PATHS -T SCRIPT -Wl,NAMED-FLAGS -Wl,ARGS INPUTS -l LIBRARIES
//
// The driver must hear of the output, the folders, the scripts and the libraries, since it acts on them:
// picolibc's specs add a script unless there is a -T, and g++ puts its own library ahead of -lm.

import type { Diagnostics } from '../../base/diagnostic';
import type { Host, Scratch } from '../../base/host';
import { folderOf } from '../../base/paths';
import { layered } from '../../host/layered';
import { parseArguments } from '../../options/arguments';
import type { Job } from '../deliver';
import { Driver } from './driver';
import { askForLinkLine, type LinkLine } from './link-line';

/** The options as byte strings, sorted by who is to hear of them. */
export interface Order {
  compiler: string[];
  /** One, or none. */
  output: string[];
  libraryPaths: string[];
  scripts: string[];
  libraries: string[];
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

/** Lends `use` the job, and clears its temporary files away afterwards. The driver's messages go to `diagnostics`. */
export async function withCompiler<T>(
  order: Order,
  host: Host,
  diagnostics: Diagnostics,
  use: (job: Job) => Promise<T>,
): Promise<T> {
  const { compiler, output, libraryPaths, scripts, args, inputs, libraries } = order;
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
  for (const path of line.specs) host.read(path);

  // gcc has found a folder that takes temporary files, whatever TMPDIR says.
  const named = line.before.find((word) => word.startsWith(RESOLUTION))?.slice(RESOLUTION.length);
  const scratch = await host.scratch!(named && folderOf(named, host.paths));
  try {
    const linking = hostForLto(host, line, scratch);
    const request = parseArguments([...line.before, ...args], linking, line.linker, [...inputs, ...line.after]);
    return await use({ request, host: linking });
  } finally {
    scratch.remove();
  }
}
