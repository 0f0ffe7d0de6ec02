// What the makers of random links need to know of each target.

/** Where a 64-bit link may lie: at a kernel's address, across a multiple of 2^32, just above 2^53, or low. */
const HIGH_BASES = [0xffff800008000000n, 0x7654321ffffe0000n, 2n ** 53n, 0n];

export const TARGETS = {
  arm: { prefix: 'arm-none-eabi-', emulation: 'armelf', call: 'bl', pointer: '.long', bases: [0n] },
  aarch64: { prefix: 'aarch64-linux-gnu-', emulation: 'aarch64linux', call: 'bl', pointer: '.quad', bases: HIGH_BASES },
  ppc: { prefix: 'powerpc-linux-gnu-', emulation: 'elf32ppclinux', call: 'bl', pointer: '.long', bases: [0n] },
  ppc64: { prefix: 'powerpc64-linux-gnu-', emulation: 'elf64ppc', call: 'bl', pointer: '.quad', bases: HIGH_BASES },
  ppc64le: {
    prefix: 'powerpc64le-linux-gnu-',
    emulation: 'elf64lppc',
    call: 'bl',
    pointer: '.quad',
    bases: HIGH_BASES,
  },
  // Only the linker for Linux has an emulation of this name.
  riscv64: {
    prefix: 'riscv64-linux-gnu-',
    emulation: 'elf64lriscv_lp64',
    call: 'call',
    load: (symbol) => `lla a0, ${symbol}; .balign 8`,
    pointer: '.quad',
    bases: HIGH_BASES,
  },
  x86_64: { prefix: 'x86_64-linux-gnu-', emulation: 'elf_x86_64', call: 'call', pointer: '.quad', bases: HIGH_BASES },
};

/** The tools of every target that a case may name. */
export const TOOLS = {
  ...TARGETS,
  'arm-linux': { prefix: 'arm-linux-gnueabihf-', emulation: 'armelf_linux_eabi' },
  riscv32: { prefix: 'riscv64-unknown-elf-', emulation: 'elf32lriscv' },
};
