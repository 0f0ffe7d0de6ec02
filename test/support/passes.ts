// Runs the passes on a case of the harness, for tests of what no option or result of a link reaches.

import { Diagnostics } from '../../src/base/diagnostic';
import { diskHost } from '../../src/host/node';
import { runPasses } from '../../src/link';
import { changed } from '../../src/model/defaults';
import { parseArguments } from '../../src/options/arguments';
import { prepare } from './harness';

/** `changes` are made to the parsed options. `observe` is called once the files are loaded. */
export async function passesOf(c, { changes = {}, observe = undefined } = {}) {
  const { folder, args } = prepare(c);
  const host = diskHost(folder);
  const options = changed(parseArguments(args, host).options, changes);
  const reached = await runPasses(options, host, new Diagnostics(), { inputs: [], observe });
  if (reached.failure) throw reached.failure.thrown;
  return reached;
}
