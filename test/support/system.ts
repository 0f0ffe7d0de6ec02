// Temporary folders, child processes, and a built copy of the package.

import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdtempSync, realpathSync, renameSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DEFAULT_RELEASE } from '../../src/gnu/releases';
import { referenceRelease } from './reference';

export const root = join(__dirname, '../..');

const folders = new Set<string>();
afterAll(() => {
  for (const folder of folders) rmSync(folder, { recursive: true, force: true });
});

/** An empty folder that is removed when the test file ends. */
export function temporaryFolder() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'tsld-test-')));
  folders.add(folder);
  return folder;
}

export function keepFolder(folder) {
  folders.delete(folder);
}

/** A temporary copy of a folder of testdata/. */
export function copyOfExample(name) {
  const folder = temporaryFolder();
  cpSync(join(root, 'testdata', name), folder, { recursive: true });
  return folder;
}

/** Gives { status, signal, stdout, stderr }. `env` is added to the environment, in which tsld follows the tests' GNU ld. */
export function run(program, args, { env = {}, ...options } = {}) {
  const settings = { encoding: 'utf8', timeout: 170_000, maxBuffer: 2 ** 28, ...options };
  const { name } = referenceRelease();
  const own = { LC_ALL: 'C', TSLD_GNU_VERSION: name === DEFAULT_RELEASE ? '' : name };
  const child = spawnSync(program, args, { ...settings, env: { ...process.env, ...own, ...env } });
  if (child.error?.code === 'ENOENT')
    throw new Error(`${program} is missing; \`npm test\` installs what the tests need`);
  if (child.error) throw new Error(`${program}: ${child.error.message}\n${child.stdout}${child.stderr}`);
  return { status: child.status, signal: child.signal, stdout: child.stdout, stderr: child.stderr };
}

/** Gives the standard output of a program that has to succeed. */
export function mustRun(program, args, options = {}) {
  const { status, stdout, stderr } = run(program, args, options);
  if (status !== 0) throw new Error(`${program} ${args.join(' ')} failed:\n${stdout}${stderr}`);
  return stdout;
}

let built;

/** The package, built by the first test file of this run to need it. */
function sharedBuild() {
  const shared = join(process.env.TSLD_TEST_RUN, 'package');
  if (existsSync(shared)) return shared;
  const folder = mkdtempSync(`${shared}-`);
  mustRun(process.execPath, [join(root, 'scripts/build.mjs'), folder]);
  try {
    renameSync(folder, shared);
  } catch (error) {
    // Another worker may have been quicker.
    if (!existsSync(shared)) throw error;
  }
  return shared;
}

/** The folder of a package built from the source as it is now. Each test file has a copy of its own. */
export function builtPackage() {
  if (!built) {
    const folder = temporaryFolder();
    cpSync(sharedBuild(), folder, { recursive: true });
    built = folder;
  }
  return built;
}

/** Runs the command line. */
export function tsld(args, options = {}) {
  return run(join(builtPackage(), 'bin/tsld.js'), args, options);
}
