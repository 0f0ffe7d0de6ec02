// Starts the command line's bundle. Compiling it would take longer than a small link does, so V8's
// compiled code is kept in a file beside it. V8 compiles a function when it is first called, so the
// code is saved *after* a link, and again after each kind of link that the file has not yet seen.

import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { basename } from 'node:path';
import { Script } from 'node:vm';
import { readCache, writeCache } from './code-cache';
import { tuneEngine } from './engine';

const bundlePath = `${__dirname}/cli.cjs`;

/** Also gives the memory that it was read into, which is large enough to read the cache into next. */
function readBundle(): { source: string; identity: string; room: Buffer } {
  const file = openSync(bundlePath, 'r');
  const { size, mtimeMs } = fstatSync(file);
  const room = Buffer.allocUnsafeSlow(3 * size);
  let length = 0;
  for (let count = -1; count !== 0; length += count) count = readSync(file, room, length, size - length, length);
  closeSync(file);
  const source = room.toString('latin1', 0, length);
  // The build writes the bundle as one function, under a line that holds its hash.
  return { source, identity: `${source.slice(0, source.indexOf('\n'))} ${mtimeMs}`, room };
}

/** All of a cache is loaded, used or not. So each emulation that is asked for has its own. */
function cachePathFor(args: readonly string[], programName: string): string {
  const at = args.lastIndexOf('-m');
  const target = (at < 0 ? programName : `${args[at + 1]}`).replace(/\W/g, '_');
  return `${__dirname}/cli-${target}-${process.arch}-${process.versions.v8}.cache`;
}

/** A launcher may have the name of a release of GNU ld built in. */
export async function launch(release?: string): Promise<never> {
  const args = process.argv.slice(2);
  const programName = basename(process.argv[1], '.js');
  if (process.env.TSLD_RESIDENT === '1') {
    const { handOver }: typeof import('./resident') = require(`${__dirname}/resident.cjs`);
    const status = await handOver(__dirname, args, programName, release);
    if (status !== undefined) process.exit(status);
  }
  const { source, identity, room } = readBundle();
  const cachePath = cachePathFor(args, programName);
  const cache = readCache(cachePath, identity, room);
  const script = new Script(source, { filename: bundlePath, cachedData: cache?.code });

  const engine = tuneEngine(args);
  const { main }: typeof import('./main') = script.runInThisContext()(require, __dirname);
  const { status, kind } = await main(args, programName, engine?.noteRead, release);

  const known = cache && !script.cachedDataRejected ? cache.kinds : [];
  if (kind !== undefined && !known.includes(kind)) {
    engine?.restore();
    writeCache(cachePath, identity, [...known, kind], script);
  }
  process.exit(status);
}
