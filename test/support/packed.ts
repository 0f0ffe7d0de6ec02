// The package as `npm pack` makes it, and a tour of it that is the same on every system and runtime.

import * as fs from 'node:fs';
import { join, relative } from 'node:path';
import { cortexM, digestOfFile } from './examples';
import { referenceRelease } from './reference';
import { mustRun, root, temporaryFolder } from './system';

export const SLOW = 300_000;
export const npm = (cwd, ...args) =>
  mustRun('npm', [...args, '--prefer-offline', '--no-audit', '--no-fund'], { cwd, timeout: SLOW });

/** The source as it is now, with nothing installed or built. */
export function freshClone() {
  const folder = temporaryFolder();
  const filter = (path) => !['.git', '.cache', 'node_modules', 'dist', 'build'].includes(relative(root, path));
  fs.cpSync(root, folder, { recursive: true, filter });
  return folder;
}

export function tarball() {
  const clone = freshClone();
  fs.symlinkSync(join(root, 'node_modules'), join(clone, 'node_modules'));
  return join(clone, npm(clone, 'pack').trim().split('\n').at(-1));
}

/** The folder of the objects, within a project. */
export const ACCENTED = 'objets à lier 固件';

/** Makes a project that has installed the tarball, with the example for Cortex-M in `ACCENTED`. */
export function makeProject(folder) {
  fs.cpSync(cortexM.cwd, join(folder, ACCENTED), { recursive: true });
  fs.copyFileSync(join(__dirname, 'tour.mjs'), join(folder, 'tour.mjs'));
  fs.writeFileSync(join(folder, 'package.json'), '{ "private": true }');
  npm(folder, 'install', tarball());
}

/** Flags that load other parts of the package, and other modules of the runtime. The note displaces the vectors: hence -w. */
export const FEATURES = ['--build-id=sha1', '--compress-debug-sections=zlib', '-w'];

/** Of what objcopy makes of GNU ld's output. */
export function digestOfImage(format) {
  const path = cortexM.linkWithGnu();
  mustRun('arm-none-eabi-objcopy', ['-O', format, path]);
  return digestOfFile(path);
}

/** For tour.mjs, which runs in the project's folder. */
export const tourArguments = () => [ACCENTED, referenceRelease().name, ...FEATURES];

/** Checks what tour.mjs has printed. */
export function expectTour({ status, stdout, stderr }) {
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  const [plain, featured, moved] = [[], FEATURES, ['--defsym=edited=1']].map((flags) =>
    digestOfFile(cortexM.linkWithGnu(...flags)),
  );
  expect(JSON.parse(stdout)).toEqual({
    onDisk: plain,
    written: plain,
    image: digestOfImage('binary'),
    inMemory: plain,
    overlaid: plain,
    required: plain,
    featured,
    refusal: 'cannot find manqué.o: No such file or directory',
    relinked: [plain, moved],
    watched: [plain, moved, 'file-not-found', plain],
    watchedByCommand: ['linked édité.elf', 'linked édité.elf: édité.ld changed'],
  });
}
