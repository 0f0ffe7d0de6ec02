// One small program for each target, with a call through the PLT, a load through the GOT and thread-local variables.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { linkDraft } from '../../src/playground/workspace';
import { prepare } from './harness';

/** Links the objects of a harness case as the playground would. */
export async function inPlayground(c, command, script = '') {
  const { folder, tool } = prepare(c);
  const names = Object.keys(c.files).map((name) => name.replace(/\.\w+$/, '.o'));
  const files = names.map((name) => ({ name, bytes: readFileSync(join(folder, name)), sources: [] }));
  const scripts = [{ name: 'a.ld', text: script }];
  const link = (options) =>
    linkDraft({ command: `${script && '-T a.ld'} ${options} ${names.join(' ')}`, scripts }, files);
  return { outcome: await link(command), link, folder, tool };
}

const LIBRARY = `
  extern int outside, imported(int);
  extern __thread int general;
  static __thread int local;
  __thread int initial __attribute__((tls_model("initial-exec")));
  static int counter = 1;
  int (*hook)(int) = imported;
  __attribute__((noinline)) static int helper(int n) { return counter += n; }
  int entry(int n) { return imported(helper(n) + outside) + general + local++ + initial; }`;

/** The harness's target, the compiler's flags, and the linker's. */
export const TARGETS = [
  ['arm-linux', '-marm', '-m armelf_linux_eabi'],
  ['arm-linux', '-mthumb', '-m armelf_linux_eabi'],
  ['arm-linux', '-mthumb -mbig-endian', '-m armelfb_linux_eabi -EB --be8'],
  ['aarch64', '', ''],
  ['ppc', '', ''],
  ['ppc64', '', ''],
  ['ppc64le', '', ''],
  ['riscv64', '', ''],
  ['x86_64', '', ''],
];

export const sharedLibrary = (target, compile, link) =>
  inPlayground({ target, files: { 'a.c': LIBRARY }, ccFlags: `-O1 -fPIC ${compile}`.trim() }, `-shared ${link}`);
