// The names by which a command line chooses a target, before any target's code is loaded.

import { TARGET_OPTIONS } from './options';

/** For each family of machines: its emulations, its ELF formats, and the default emulation of each tool prefix. */
const FAMILIES = {
  arm: {
    machine: 40,
    architecture: /^(arm|xscale|iwmmxt)/,
    emulations: ['armelf', 'armelf_linux_eabi', 'armelfb_linux_eabi'],
    formats: ['elf32-littlearm', 'elf32-bigarm'],
    prefixes: {
      'arm-none-eabi': 'armelf',
      'arm-eabi': 'armelf',
      'arm-linux-gnueabi': 'armelf_linux_eabi',
      'arm-linux-gnueabihf': 'armelf_linux_eabi',
      'arm-none-linux-gnueabi': 'armelf_linux_eabi',
      'arm-none-linux-gnueabihf': 'armelf_linux_eabi',
    },
  },
  aarch64: {
    machine: 183,
    architecture: /^aarch64/,
    emulations: ['', 'b', '32', '32b'].flatMap((variant) => [`aarch64linux${variant}`, `aarch64elf${variant}`]),
    formats: ['elf64-littleaarch64', 'elf64-bigaarch64', 'elf32-littleaarch64', 'elf32-bigaarch64'],
    prefixes: {
      'aarch64-linux-gnu': 'aarch64linux',
      'aarch64-none-linux-gnu': 'aarch64linux',
      'aarch64-none-elf': 'aarch64elf',
      'aarch64_be-linux-gnu': 'aarch64linuxb',
    },
  },
  ppc32: {
    machine: 20,
    architecture: /^powerpc(?!:common64)/,
    emulations: ['elf32ppclinux', 'elf32ppc', 'elf32ppcsim', 'elf32lppclinux', 'elf32lppc', 'elf32lppcsim'],
    formats: ['elf32-powerpc', 'elf32-powerpcle'],
    prefixes: {
      'powerpc-linux-gnu': 'elf32ppclinux',
      'powerpc-eabi': 'elf32ppc',
      'powerpc-none-eabi': 'elf32ppc',
      'powerpc-eabivle': 'elf32ppc',
    },
  },
  ppc64: {
    machine: 21,
    architecture: /^powerpc:common64/,
    emulations: ['elf64ppc', 'elf64lppc'],
    formats: ['elf64-powerpc', 'elf64-powerpcle'],
    prefixes: { 'powerpc64-linux-gnu': 'elf64ppc', 'powerpc64le-linux-gnu': 'elf64lppc' },
  },
  riscv: {
    machine: 243,
    architecture: /^riscv/,
    emulations: ['l', 'b'].flatMap((order) => [
      ...['', '_lp64f', '_lp64'].map((abi) => `elf64${order}riscv${abi}`),
      ...['', '_ilp32f', '_ilp32'].map((abi) => `elf32${order}riscv${abi}`),
    ]),
    formats: ['elf64-littleriscv', 'elf32-littleriscv', 'elf64-bigriscv', 'elf32-bigriscv'],
    prefixes: {
      'riscv64-unknown-elf': 'elf64lriscv',
      'riscv32-unknown-elf': 'elf32lriscv',
      'riscv-none-elf': 'elf32lriscv',
      'riscv64-linux-gnu': 'elf64lriscv',
      'riscv64-unknown-linux-gnu': 'elf64lriscv',
    },
  },
  'x86-64': {
    machine: 62,
    architecture: /^i386:x86-64/,
    emulations: ['elf_x86_64'],
    formats: ['elf64-x86-64'],
    prefixes: { 'x86_64-linux-gnu': 'elf_x86_64', 'x86_64-elf': 'elf_x86_64' },
  },
};

export type Family = keyof typeof FAMILIES;

export const FAMILY_NAMES = Object.keys(FAMILIES) as Family[];

export const emulationNames = (): string[] => FAMILY_NAMES.flatMap((family) => FAMILIES[family].emulations);

export const formatNames = (): string[] => FAMILY_NAMES.flatMap((family) => FAMILIES[family].formats);

/** Each tool prefix, such as `arm-none-eabi`, with its default emulation. */
export const toolPrefixes = (): [prefix: string, emulation: string][] =>
  FAMILY_NAMES.flatMap((family) => Object.entries(FAMILIES[family].prefixes));

export function familyOfEmulation(name: string): Family | undefined {
  return FAMILY_NAMES.find((family) => FAMILIES[family].emulations.includes(name));
}

/** For the name of an emulation, a format or a machine that is close kin to a target: that it is left out on purpose. */
export const unsupportedNote = (name: string): string | undefined =>
  /^(elf_i386|elf_iamcu|elf32_x86_64|elf32-(i386|iamcu|x86-64)|32-bit x86(-64)?)$/.test(name)
    ? 'tsld links only 64-bit x86 code. i386 (-m32) and x32 (-mx32) are not supported.'
    : undefined;

/** Bare-metal Arm has no usual page size, so there `-z relro` is an unknown keyword. */
export const emulationHasRelro = (name: string): boolean => !/^(arm|aarch64)elf(32)?b?$/.test(name);

export const familyOfFormat = (name: string): Family | undefined =>
  FAMILY_NAMES.find((family) => FAMILIES[family].formats.includes(name));

export const familyOfMachine = (machine: number): Family | undefined =>
  FAMILY_NAMES.find((family) => FAMILIES[family].machine === machine);

export const familyOfArchitecture = (name: string): Family | undefined =>
  FAMILY_NAMES.find((family) => FAMILIES[family].architecture.test(name));

/** The default emulation of a linker called, say, `/opt/bin/arm-none-eabi-ld.bfd`. */
export function emulationOfProgram(programName: string): string | undefined {
  const prefix = /([^/\\]+)-(?:ts)?ld(?:\.\w+)*$/.exec(programName)?.[1];
  return toolPrefixes().find(([known]) => known === prefix)?.[1];
}

/** Whether a family has the option or `-z` keyword that `Options.targetOptions` calls `name`. */
export function familyHasOption(family: Family, name: string): boolean {
  const { options, keywords } = TARGET_OPTIONS[family];
  return [...options, ...keywords].some(([spelling]) =>
    spelling.split(/[ =[]/).some((word) => word.replace(/^-+/, '') === name),
  );
}

/** The first family that has the option. */
export function familyOfOption(name: string): Family | undefined {
  return FAMILY_NAMES.find((family) => familyHasOption(family, name));
}
