// Runs a linked program. The ARM boards offer semihosting, so newlib's `--specs=rdimon.specs` works
// on them; `EXIT` has the instructions that end a program in assembler, with the status in r0, x0 or r3.

import { run } from './system';

const board = (machine, ...more) => [
  'qemu-system-arm',
  ...['-M', machine, ...more, '-nic', 'none', '-display', 'none', '-monitor', 'none', '-serial', 'none'],
  ...['-chardev', 'stdio,id=out', '-semihosting-config', 'enable=on,target=native,chardev=out', '-kernel'],
];

const MACHINES = {
  // These start from the vector table at 0, and have RAM at 0x20000000.
  'cortex-m0': board('microbit'), // 256K at 0, 16K of RAM
  'cortex-m3': board('mps2-an385'), // 4M and 4M
  'cortex-m4': board('mps2-an386'),
  // These start at the entry point, with no stack, and have 128M of RAM at 0. The v4T core has no BLX.
  arm926: board('versatilepb'),
  v4t: board('versatilepb', '-cpu', 'ti925t'),
  'cortex-a9': board('realview-pbx-a9'),
  // Linux processes: a stack is given, and system calls work.
  ppc: ['qemu-ppc'],
  ppc64: ['qemu-ppc64', '-L', '/usr/powerpc64-linux-gnu'],
  ppc64le: ['qemu-ppc64le', '-L', '/usr/powerpc64le-linux-gnu'],
  'arm-linux': ['qemu-arm'],
  'armeb-linux': ['qemu-armeb'],
  aarch64: ['qemu-aarch64', '-L', '/usr/aarch64-linux-gnu'],
  riscv32: ['qemu-riscv32'],
  riscv64: ['qemu-riscv64', '-L', '/usr/riscv64-linux-gnu'],
  x86_64: process.arch === 'x64' ? ['env'] : ['qemu-x86_64', '-L', '/usr/x86_64-linux-gnu'],
  aarch64_be: ['qemu-aarch64_be'],
};

const semihostedExit = (call, scratch) =>
  `ldr r1, =${scratch}; str r0, [r1, #4]; ldr r0, =0x20026; str r0, [r1]; movs r0, #0x20; ${call}; .ltorg`;

export const EXIT = {
  /** Needs `.syntax unified`. */
  cortexM: semihostedExit('bkpt 0xab', '0x20000000'),
  /** In ARM state. */
  arm: semihostedExit('svc 0x123456', '0x7fffff8'),
  armLinux: 'mov r7, #1; svc 0',
  aarch64: 'mov x8, #93; svc 0',
  ppc: 'li 0, 1; sc',
  riscv: 'li a7, 93; ecall',
};

/** Gives { status, stdout }. Fails if the program crashes or does not end within ten seconds. */
export function runInQemu(path, machine) {
  if (!MACHINES[machine]) throw new Error(`the machines are ${Object.keys(MACHINES).join(', ')}`);
  const [program, ...args] = MACHINES[machine];
  const settings = { timeout: 10_000, killSignal: 'SIGKILL', env: { QEMU_AUDIO_DRV: 'none' } };
  const { status, signal, stdout, stderr } = run(program, [...args, path], settings);
  if (signal) throw new Error(`the program died of ${signal}:\n${stdout}${stderr}`);
  return { status, stdout };
}
