// What GNU ld links and tsld refuses on purpose. docs/differences.md lists them.

import { gnuOnly, tsldOnly } from './support/harness';

const START = '.text; .globl _start; _start: nop';

test.each([
  ['an MRI script', { files: { 'a.s': START, 'a.mri': 'SECT .text = 0x100\n' }, args: '-c a.mri' }, /not supported/],
  ['an empty object', { files: { 'a.s': START, 'b.o': '' }, inputs: 'a.o b.o' }, /b\.o.*empty/s],
  [
    'a section that is bound to a kind of memory',
    { files: { 'a.s': `${START}; .section .mbind.data,"adw",%progbits,1; .long 1` } },
    /SHF_GNU_MBIND/,
  ],
  [
    'S-records with addresses past 32 bits',
    { target: 'ppc64le', files: { 'a.s': START }, args: '-Ttext=0x100000000 --oformat srec' },
    /32/,
  ],
])('%s', async (_, row, message) => {
  const link = { target: 'ppc', ...row };
  expect(gnuOnly(link).status).toBe(0);
  await expect(tsldOnly(link)).rejects.toThrow(message);
});
