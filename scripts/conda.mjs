// Programs that Debian 12 lacks, or has only in one version: other runtimes, and programs for Windows. They come from
// conda-forge into .cache/, which needs no root.

import { spawnSync } from 'node:child_process';
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './setup.mjs';

const NO_MICROMAMBA = `These tests take programs from conda-forge, with micromamba, which is not on PATH.
Install that one program, as the manual of Mamba describes, and run them again.`;

/** Gives the folder in which `spec`, such as `nodejs=22`, is installed. `flags` are micromamba's. */
export function fromCondaForge(spec, ...flags) {
  const folder = join(root, '.cache/conda', [spec, ...flags].join('-').replace(/[^\w.]+/g, '-'));
  const mark = join(folder, 'installed');
  if (existsSync(mark)) return folder;
  process.stderr.write(`Installing ${spec} of conda-forge into ${folder}\n`);
  rmSync(folder, { recursive: true, force: true });
  const args = ['create', '--yes', '--quiet', '--prefix', folder, '--override-channels', '--channel', 'conda-forge'];
  const { error, status, stdout, stderr } = spawnSync('micromamba', [...args, ...flags, spec], { encoding: 'utf8' });
  if (error?.code === 'ENOENT') throw new Error(NO_MICROMAMBA);
  if (status !== 0) throw new Error(`micromamba could not install ${spec}:\n${error ?? stdout + stderr}`);
  writeFileSync(mark, '');
  return folder;
}
