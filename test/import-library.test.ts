import { expectRefused, expectSame } from './support/harness';

const SOURCE = `.globl _start, restart, data, secret, number; .weak fallback, absent; .hidden secret
  .type _start, %function; .size _start, 4; _start: nop; restart: fallback: secret: local: .long absent, by_script
  .data; data: .long 1; number = 5; .comm buffer, 64`;

test.each([
  { name: 'ARM', target: 'arm' },
  { name: 'Thumb', target: 'arm', asFlags: '-mthumb' },
  { name: 'PowerPC', target: 'ppc' },
])('an import library lists the addresses that objects define: $name', (c) =>
  expectSame({ files: { 'a.s': SOURCE }, args: '--out-implib=imports.o --defsym=by_script=4', ...c }),
);

test('one with nothing to list is refused', () =>
  expectRefused(
    { target: 'arm', files: { 'a.s': 'nop' }, args: '-e 0 --out-implib=imports.o' },
    'no symbol found for import library',
  ));
