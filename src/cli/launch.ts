// Starts the command line's bundle. Compiling it would take longer than a small link does, so V8's
// compiled code is kept in a file beside it. V8 compiles a function when it is first called, so the
// code is saved *after* a link, and again after each kind of link that the file has not yet seen.

import { readFileSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { Script } from 'node:vm';
import { readCache, writeCache } from './code-cache';
import { tuneEngine } from './engine';

const bundlePath = `${__dirname}/cli.cjs`;

/** All of a cache is loaded, used or not. So each emulation that is asked for has its own. */
function cachePathFor(args: readonly string[], programName: string): string {
  const at = args.lastIndexOf('-m');
  const target = (at < 0 ? programName : `${args[at + 1]}`).replace(/\W/g, '_');
  return `${__dirname}/cli-${target}-${process.arch}-${process.versions.v8}.cache`;
}

export async function launch(): Promise<never> {
  const args = process.argv.slice(2);
  const programName = basename(process.argv[1], '.js');
  // The build writes the bundle as one function, under a line that holds its hash.
  const bytes = readFileSync(bundlePath);
  const source = bytes.toString('latin1');
  const identity = `${source.slice(0, source.indexOf('\n'))} ${statSync(bundlePath).mtimeMs}`;
  const cachePath = cachePathFor(args, programName);
  const cache = readCache(cachePath, identity, bytes);
  const script = new Script(source, { filename: bundlePath, cachedData: cache?.code });

  const restoreEngine = tuneEngine(args);
  const { main }: typeof import('./main') = script.runInThisContext()(require, __dirname);
  const { status, kind } = await main(args, programName);

  const known = cache && !script.cachedDataRejected ? cache.kinds : [];
  if (kind !== undefined && !known.includes(kind)) {
    restoreEngine();
    writeCache(cachePath, identity, [...known, kind], script);
  }
  process.exit(status);
}
