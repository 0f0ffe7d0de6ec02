// The two programs in testdata/, with what GNU ld makes of them.

import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { mustRun, root, temporaryFolder } from './system';

function example(name, prefix, inputs) {
  const cwd = join(root, 'testdata', name);
  const args = ['-T', 'board.ld', '--gc-sections', ...inputs];
  return {
    name,
    prefix,
    cwd,
    inputs,
    args,
    files: () => Object.fromEntries(['board.ld', ...inputs].map((file) => [file, readFileSync(join(cwd, file))])),
    /** The path of GNU ld's output. */
    linkWithGnu(...more) {
      const output = join(temporaryFolder(), 'out');
      mustRun(`${prefix}ld`, [...args, ...more, '-o', output], { cwd });
      return output;
    },
  };
}

export const cortexM = example('cortex-m', 'arm-none-eabi-', ['start.o', 'main.o', 'console.o']);
export const powerpc = example('powerpc', 'powerpc-linux-gnu-', ['start.o', 'main.o', 'liblength.a']);

/** The folder of files that a release wrote, which every later one must open. */
export const released = join(root, 'testdata/released');

/** For `toBe`: comparing long arrays of bytes with `toEqual` is slow, and prints them all. */
export const digest = (bytes) => createHash('sha256').update(bytes).digest('hex');
export const digestOfFile = (path) => digest(readFileSync(path));
