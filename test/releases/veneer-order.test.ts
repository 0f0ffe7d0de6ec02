// The order of ARM's veneers rests on a number for each kind, and 2.47 has other numbers for two kinds.

import { readFileSync } from 'node:fs';
import { expectSame, tsldOnly } from '../support/harness';

const NAMES = ['main', 'delay', 'memset', 'pwm_init', 'set_clock', 'usb_start', 'f', 'init_array', 'reboot', 'yield'];
const calls = NAMES.map((name) => `bl ${name}`).join('\n');
const callees = NAMES.map((name) => `.globl ${name}; .type ${name}, %function; ${name}: bx lr`).join('\n');

const link = (cpu, flags) => ({
  target: 'arm',
  files: {
    'a.s': `.syntax unified; .cpu ${cpu}; .thumb\n.section .near, "${flags}"\n${calls}\n.section .far, "ax"\n${callees}`,
  },
  script: 'SECTIONS { .near 0 : { *(.near) } .far 0x10000000 : { *(.far) } }',
});

describe.each([
  ['Thumb-1', link('cortex-m0', 'ax'), true],
  ['Thumb-2', link('cortex-m3', 'ax'), false],
  ['execute-only code', link('cortex-m3', '0x20000006'), false],
])('veneers for %s', (_, far, isKept) => {
  test("are in GNU ld's order", () => expectSame(far));

  test(`${isKept ? 'keep' : 'change'} their order in 2.47`, async () => {
    const before = await tsldOnly({ ...far, gnuVersion: '2.46' });
    const after = await tsldOnly({ ...far, gnuVersion: '2.47' });
    expect(readFileSync(after.output).equals(readFileSync(before.output))).toBe(isKept);
  });
});
