// Starts the command line's bundle. Compiling it would take longer than a small link does, so V8's
// compiled code is kept in a file beside it. V8 compiles a function when it is first called, so the
// code is saved *after* a link, and again after each kind of link that the file has not yet seen.
//
// The cache can only save time. It is used if it is whole and was made from this very bundle; it is
// replaced by renaming, so parallel links can share it; and if it cannot be written, it is not.

import { accessSync, constants, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { Script } from 'node:vm';
import { tuneEngine } from './engine';

interface Cache {
  kinds: string[];
  code: Buffer;
}

const bundlePath = join(__dirname, 'cli.cjs');
const cachePath = join(__dirname, `cli-${process.arch}-${process.versions.v8}.cache`);

/** The file is the bundle's identity, the kinds of link, and the code twice: V8 would run damaged code unchecked. */
function readCache(identity: string): Cache | undefined {
  try {
    const file = readFileSync(cachePath);
    const start = file.indexOf(10) + 1;
    const [madeFrom, ...kinds] = file.toString('latin1', 0, start).split('\t').slice(0, -1);
    const code = file.subarray(start, (start + file.length) / 2);
    return madeFrom === identity && code.equals(file.subarray(start + code.length)) ? { kinds, code } : undefined;
  } catch {
    return undefined;
  }
}

function writeCache(identity: string, kinds: string[], script: Script): void {
  const temporary = `${cachePath}.${process.pid}-${Math.random().toString(36).slice(2)}`;
  try {
    accessSync(__dirname, constants.W_OK);
    const code = script.createCachedData();
    try {
      // V8 copies code that is not aligned.
      const head = [identity, ...kinds, ''].join('\t');
      writeFileSync(temporary, Buffer.concat([Buffer.from(`${head.padEnd(head.length | 7)}\n`), code, code]));
      renameSync(temporary, cachePath);
    } finally {
      rmSync(temporary, { force: true });
    }
  } catch {
    // The next link starts a little slower.
  }
}

export async function launch(): Promise<never> {
  // The build writes the bundle as one function, under a line that holds its hash.
  const source = readFileSync(bundlePath, 'latin1');
  const identity = `${source.slice(0, source.indexOf('\n'))} ${statSync(bundlePath).mtimeMs}`;
  const cache = readCache(identity);
  const script = new Script(source, { filename: bundlePath, cachedData: cache?.code });
  const bundle = { exports: {} as typeof import('./main') };
  script.runInThisContext()(bundle, require, __dirname);

  const args = process.argv.slice(2);
  const restoreEngine = tuneEngine(args);
  const { status, kind } = await bundle.exports.main(args, basename(process.argv[1], '.js'));

  const known = cache && !script.cachedDataRejected ? cache.kinds : [];
  if (kind !== undefined && !known.includes(kind)) {
    restoreEngine();
    writeCache(identity, [...known, kind], script);
  }
  process.exit(status);
}
