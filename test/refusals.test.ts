// What GNU ld links and tsld refuses on purpose. docs/differences.md lists them.

import { gnuOnly, tsldOnly } from './support/harness';

const START = '.text; .globl _start; _start: nop';

test.each([
  ['an MRI script', { files: { 'a.s': START, 'a.mri': 'SECT .text = 0x100\n' }, args: '-c a.mri' }, /not supported/],
  ['an empty object', { files: { 'a.s': START, 'b.o': '' }, inputs: 'a.o b.o' }, /b\.o.*empty/s],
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
