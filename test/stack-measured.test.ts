// Holds the figures to two witnesses: what gcc says of each frame, and a painted stack in QEMU.
// STACK_SEEDS=20 tries more programs.

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { link } from '../src/index';
import { callGraph, PAINT, START } from './support/call-graphs';
import { runInQemu } from './support/qemu';
import { mustRun, temporaryFolder } from './support/system';

const SEEDS = Number(process.env.STACK_SEEDS ?? 1);
const LEVELS = ['-O0', '-Os', '-O2', '-O2 -fPIC -ffunction-sections', '-O1 -fno-omit-frame-pointer'];

const TOOLS = [
  ['arm-none-eabi-', '-mcpu=cortex-m0 -mthumb', 'thumb', 'arm-linux'],
  ['arm-none-eabi-', '-mcpu=cortex-m4 -mthumb', 'thumb', 'arm-linux'],
  ['arm-none-eabi-', '-mcpu=arm7tdmi -mthumb', 'arm', 'arm-linux'],
  ['arm-none-eabi-', '-mcpu=arm926ej-s -marm', 'thumb', 'arm-linux'],
  ['aarch64-linux-gnu-', '-fno-pie', 'aarch64', 'aarch64'],
  ['powerpc-linux-gnu-', '-fno-pie', 'ppc', 'ppc'],
  ['powerpc64-linux-gnu-', '-fno-pie', 'ppc64', 'ppc64'],
  ['powerpc64le-linux-gnu-', '-fno-pie', 'ppc64le', 'ppc64le'],
  ['riscv64-linux-gnu-', '-fno-pie', 'riscv64', 'riscv64'],
  ['riscv64-linux-gnu-', '-fno-pie -march=rv32imac -mabi=ilp32', 'riscv32', 'riscv32'],
  ['x86_64-linux-gnu-', '-fno-pie', 'x86', 'x86_64'],
  ['riscv64-linux-gnu-', '-fno-pie -msave-restore -mno-relax', 'riscv64', 'riscv64'],
  ['x86_64-linux-gnu-', '-fno-plt -fcf-protection', 'x86', 'x86_64'],
];

const cases = TOOLS.flatMap(([prefix, flags, start, machine], t) =>
  Array.from({ length: 2 * SEEDS }, (_, i) => {
    const level = LEVELS[(t + i) % LEVELS.length];
    // The compiler has no libgcc for RV32.
    const libgcc = i % 2 === 1 && machine !== 'riscv32';
    return { prefix, flags: `${flags} ${level}`, start, machine, seed: 100 * i + t + 1, libgcc };
  }),
);

test.each(cases)('$prefix $flags, seed $seed', async ({ prefix, flags, start, machine, seed, libgcc }) => {
  const cwd = temporaryFolder();
  const gcc = (args) => mustRun(`${prefix}gcc`, `${flags} ${args}`.split(' '), { cwd });
  writeFileSync(join(cwd, 'graph.c'), callGraph(seed, { libgcc }) + PAINT);
  writeFileSync(join(cwd, 'start.s'), `${START[start]}\n.section .note.GNU-stack\n`);
  gcc('-g -ffreestanding -fno-ipa-icf -fno-ipa-cp -fno-ipa-sra -fno-partial-inlining -fstack-usage -c graph.c start.s');
  const frames = [...readFileSync(join(cwd, 'graph.su'), 'utf8').matchAll(/:(f\d+)\t(\d+)\t(\w+)/g)];
  const inputs = ['start.o', 'graph.o', ...(machine === 'riscv32' ? [] : [gcc('-print-libgcc-file-name').trim()])];
  const stackRoots = frames.map(([, name]) => name);
  const { record } = await link({ cwd, inputs, args: ['-static', '-s'], output: 'out', record: true, stackRoots });

  const { bytes, gaps } = record.stacks.find(({ root }) => root === 'f0');
  const measured = Number.parseInt(runInQemu(join(cwd, 'out'), machine).stdout, 16);
  expect(gaps).toEqual([]);
  if (libgcc) expect(bytes).toBeGreaterThanOrEqual(measured);
  else expect(bytes).toBe(measured);

  // With a callee that is deeper than all else, a root's first frame is its own at that call.
  const deep = await link({ cwd, inputs, args: ['-static'], record: true, stackRoots, stackFrames: { probe: 1e6 } });
  const firsts = deep.record.stacks.filter(({ kind, frames }) => kind === 'requested' && frames[0] > 0);
  // Arguments that are pushed for one call are not there for another.
  const sizeOf = (size, kind) => (kind === 'static' ? size : { asymmetricMatch: (seen) => seen <= size });
  const stated = Object.fromEntries(frames.map(([, name, size, kind]) => [name, sizeOf(Number(size), kind)]));
  expect(firsts.length).toBeGreaterThan(5);
  expect(firsts.map(({ root, frames }) => [root, frames[0]])).toEqual(firsts.map(({ root }) => [root, stated[root]]));
});
