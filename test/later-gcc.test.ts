// Programs from Debian 13's gcc 14, with its assembler and its C library. jest.config.js says when this file runs.

import { readFileSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { expectSameThroughGcc } from './support/harness';
import { C_PROGRAM } from './support/sample-programs';
import { run } from './support/system';

const folder = resolve(process.env.TSLD_LATER_GCC);
process.env.PATH = folder + delimiter + process.env.PATH;

test.each([
  ['-O0 -g', '', '.debug_line_str'],
  ['-O2 -g -mbranch-protection=standard -ffunction-sections', '-static -Wl,--gc-sections', '.debug_rnglists'],
  ['-O1 -Wa,--gsframe', '-no-pie', '.sframe'],
  ['-O2', '-static-pie -Wl,-z,pack-relative-relocs', '.relr.dyn'],
  ['-O2', '-Wl,-z,pack-relative-relocs', 'GLIBC_ABI_DT_RELR'],
  ['-O2 -g -flto', '', 'GNU GIMPLE 14'],
])('%s %s', (ccFlags, args, mark) => {
  const files = { 'a.c': C_PROGRAM };
  const { output } = expectSameThroughGcc({ target: 'aarch64', files, ccFlags, args, map: !ccFlags.includes('lto') });
  const bytes = readFileSync(output);
  expect([bytes.includes('GCC: (Debian 14.'), bytes.includes(mark)]).toEqual([true, true]);
  const libraries = resolve(folder, '../files/usr/aarch64-linux-gnu');
  expect(run('qemu-aarch64', ['-L', libraries, output])).toMatchObject({ status: 0, stdout: 'ok\n' });
});
