// The benchmark's generated links, at a tiny size. Nothing is timed.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { firmware } from '../scripts/bench/firmware.mjs';
import { SHAPES } from '../scripts/bench/shapes.mjs';
import { Workshop } from '../scripts/bench/workshop.mjs';
import { link } from '../src/index';
import { describeDifference } from './support/difference';
import { mustRun, temporaryFolder } from './support/system';

const EMULATIONS = {
  arm: 'armelf',
  aarch64: 'aarch64linux',
  ppc: 'elf32ppclinux',
  ppc64: 'elf64lppc',
  riscv: 'elf64lriscv',
};

test.each([
  ['firmware', 'arm', firmware],
  ['firmware', 'ppc', firmware],
  ...Object.entries(SHAPES).map(([name, { target = 'arm', build }]) => [name, target, build]),
])('the generated %s link for %s is as in GNU ld', async (_, target, build) => {
  const { ld, cwd, args: inputs } = build(new Workshop(temporaryFolder(), target), 20);
  const args = ['-m', EMULATIONS[target], ...inputs, '-o', 'out', '-Map', 'out.map'];
  mustRun(ld, args, { cwd });
  const expected = ['out', 'out.map'].map((name) => [name, readFileSync(join(cwd, name))]);
  const { files } = await link({ args, cwd });
  for (const [name, bytes] of expected)
    expect(describeDifference(name, bytes, Buffer.from(files[name]))).toBeUndefined();
});
