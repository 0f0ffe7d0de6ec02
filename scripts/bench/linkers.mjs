// The ways to run one link. Each has `run()`, which gives { ms, failure }; a command also has `usage()`.
// All write to the same two files in a scratch folder, so a recorded case stays as it was.

import { execFileSync, fork, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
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

function command(program, args, options, scratch) {
  const start = (name, words) => spawnSync(name, words, { ...options, stdio: ['ignore', 'ignore', 'pipe'] });
  return {
    run() {
      const before = performance.now();
      const { status, signal, stderr, error } = start(program, args);
      const ms = performance.now() - before;
      return { ms, failure: status === 0 ? undefined : (error?.message ?? `${stderr}${signal ?? ''}`) };
    },
    usage() {
      const file = join(scratch, 'usage');
      const { error } = start('/usr/bin/time', ['-q', '-f', '%M %U %S', '-o', file, program, ...args]);
      if (error) throw new Error(`GNU time measures the memory (Debian's package "time"): ${error.message}`);
      const [kb, user, system] = readFileSync(file, 'utf8').split(' ').map(Number);
      return { mb: kb / 1024, cpuMs: (user + system) * 1000 };
    },
  };
}

/** A process for each link, so that no link inherits another's heap. It starts at the first run. */
function runningProcess(library, args, { cwd, env }) {
  let child;
  let ended;
  return {
    async run() {
      child ??= fork(new URL('warm.mjs', import.meta.url), [library], { env });
      ended ??= once(child, 'exit').then(([status, signal]) => [{ failure: `ended with ${signal ?? status}` }]);
      child.send({ args, cwd });
      return (await Promise.race([once(child, 'message'), ended]))[0];
    },
    stop: () => child?.kill(),
  };
}

export function linkersFor(link, { tsld, lld, scratch }) {
  const files = { output: join(scratch, 'out'), map: join(scratch, 'out.map') };
  const args = [...link.args, '-o', files.output, ...(link.map ? ['-Map', files.map] : [])];
  const told = [...emulationArgs(link), ...args];
  // Node parses the extra certificates at every start, which would be timed as the linker's.
  const env = { ...process.env, ...link.env, NODE_EXTRA_CA_CERTS: undefined };
  const options = { cwd: link.cwd, env, maxBuffer: 2 ** 28 };
  return {
    gnu: command(link.ld, args, options, scratch),
    cold: command(process.execPath, [join(tsld, 'bin/tsld.js'), ...told], options, scratch),
    warm: runningProcess(join(tsld, 'dist/index.cjs'), told, options),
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
