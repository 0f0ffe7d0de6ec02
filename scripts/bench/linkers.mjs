// The ways to run one link. Each has `run()`, which gives { ms, failure }; a command also has `usage()`.
// All write to the same two files in a scratch folder, so a recorded case stays as it was.

import { execFileSync, fork, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';

/** The newest `ld.lld` or `ld.lld-N` on the path. */
export function findLld() {
  const names = process.env.PATH.split(delimiter).flatMap((folder) => (existsSync(folder) ? readdirSync(folder) : []));
  const found = names.filter((name) => /^ld\.lld(-\d+)?$/.test(name));
  return found.sort((a, b) => a.localeCompare(b, 'en', { numeric: true })).at(-1);
}

/** A GNU ld has its emulation built in, and lists it first. The other linkers have to be told. */
function emulationArgs({ ld, args }) {
  if (args.some((arg) => /^-m($|elf|armelf|aarch64)/.test(arg))) return [];
  const listing = execFileSync(ld, ['-V'], { encoding: 'utf8', env: { ...process.env, LC_ALL: 'C' } });
  return ['-m', listing.match(/emulations:\s+(\S+)/)[1]];
}

const GNU_TIME = '/usr/bin/time';
/** Writes the peak size and the times to the file `$0`. GNU time would round the times to 10 ms. */
const METERED = `TIMEFORMAT='%3U %3S %3R'; { time ${GNU_TIME} -q -f %M -o "$0" "$@" 2>&3; } 3>&2 2>>"$0"`;

const failureOf = ({ status, signal, stderr, error }) =>
  status === 0 ? undefined : (error?.message ?? `${stderr}${signal ?? ''}`);

function command(program, args, options, scratch) {
  const start = (name, words) => spawnSync(name, words, { ...options, stdio: ['ignore', 'ignore', 'pipe'] });
  return {
    run() {
      const before = performance.now();
      const ended = start(program, args);
      return { ms: performance.now() - before, failure: failureOf(ended) };
    },
    usage() {
      const file = join(scratch, 'usage');
      if (!existsSync(GNU_TIME)) throw new Error(`GNU time measures the memory (Debian's package "time")`);
      const ended = start('bash', ['-c', METERED, file, program, ...args]);
      const [kb, user, system, elapsed] = readFileSync(file, 'utf8').split(/\s/);
      // The decimal mark is the locale's.
      const ms = (seconds) => Number(seconds.replace(/\D/, ''));
      return { mb: kb / 1024, ms: ms(elapsed), cpuMs: ms(user) + ms(system), failure: failureOf(ended) };
    },
  };
}

/** A process for each link, so that no link inherits another's heap. It starts at the first run. */
function runningProcess(library, way, args, { cwd, env }) {
  let child;
  let ended;
  async function ask(message) {
    child ??= fork(new URL('warm.mjs', import.meta.url), [library, way], { env, execArgv: ['--expose-gc'] });
    ended ??= once(child, 'exit').then(([status, signal]) => [{ failure: `ended with ${signal ?? status}` }]);
    child.send(message);
    return (await Promise.race([once(child, 'message'), ended]))[0];
  }
  return {
    run: () => ask({ args, cwd }),
    weigh: () => ask('weigh'),
    stop: () => child?.kill(),
  };
}

/** The launcher, with a resident linker of its own in a folder of its own. It starts at the first run. */
function residentLinker(launcher, args, options) {
  let env;
  return {
    run() {
      env ??= { ...options.env, TSLD_RESIDENT: '1', TMPDIR: mkdtempSync(join(tmpdir(), 'tsld-')) };
      const result = command(launcher, args, { ...options, env }).run();
      return readdirSync(env.TMPDIR).length > 0 ? result : { failure: 'no resident linker has started' };
    },
    stop() {
      if (!env) return;
      execFileSync(launcher, ['--stop-resident'], { env });
      rmSync(env.TMPDIR, { recursive: true });
    },
  };
}

export function linkersFor(link, { tsld, lld, scratch }) {
  const files = { output: join(scratch, 'out'), map: join(scratch, 'out.map') };
  const args = [...link.args, '-o', files.output, ...(link.map ? ['-Map', files.map] : [])];
  const told = [...emulationArgs(link), ...args];
  // Node parses the extra certificates at every start, which would be timed as the linker's.
  const env = { ...process.env, ...link.env, NODE_EXTRA_CA_CERTS: undefined, TSLD_RESIDENT: undefined };
  const options = { cwd: link.cwd, env, maxBuffer: 2 ** 28 };
  return {
    gnu: command(link.ld, args, options, scratch),
    cold: command(join(tsld, 'bin/tsld.js'), told, options, scratch),
    warm: runningProcess(join(tsld, 'dist/index.cjs'), 'link', told, options),
    context: runningProcess(join(tsld, 'dist/index.cjs'), 'context', told, options),
    resident: residentLinker(join(tsld, 'bin/tsld.js'), told, options),
    // lld does not know all of GNU ld's switches for warnings.
    lld:
      lld &&
      command(
        lld,
        told.filter((arg) => !arg.startsWith('--no-warn-')),
        options,
        scratch,
      ),
    node: command(process.execPath, ['-e', '0'], options, scratch),

    /** Removes what the last run wrote, and gives a digest of each file. */
    takeFiles() {
      const take = (path) => {
        const digest = existsSync(path) ? createHash('sha1').update(readFileSync(path)).digest('hex') : undefined;
        rmSync(path, { force: true });
        return digest;
      };
      return { output: take(files.output), map: take(files.map) };
    },
  };
}
