import { expectRefused, expectSame, tsldOnly } from './support/harness';

const debugged = (name) =>
  `.globl ${name}; ${name}: nop; .section .debug_info,""; .balign 8; .rept 99; .long ${name}; .endr
   .section .debug_str,"MS",%progbits,1; .rept 50; .asciz "again and again"; .endr; .asciz "${name}"`;
const files = { 'a.s': debugged('_start'), 'b.s': debugged('other') };

describe.each(['arm', 'ppc'])('%s', (target) => {
  test.each(['zlib-gabi', 'zlib-gnu', 'zstd'])('input compressed by %s', (style) =>
    expectSame({ target, files, asFlags: `--compress-debug-sections=${style}` }),
  );

  test.each(['zlib-gabi', 'zlib-gnu', 'zlib -r', 'zlib-gnu -r', 'zlib --build-id'])(
    'output compressed by %s',
    (style) => expectSame({ target, files, args: `--compress-debug-sections=${style}` }),
  );

  test.each(['', '-r'])('a raw file as input %s', (flags) =>
    expectSame({
      target,
      files: { 'a.s': '.globl _start; _start: .long _binary_art_logo_1_png_size', 'art/logo-1.png': 'abcde' },
      args: `${flags} a.o -b binary art/logo-1.png`,
    }),
  );

  test('a raw file alone', () => expectSame({ target, files: { 'x.bin': 'abc' }, args: '-r -b binary x.bin' }));
});

test.each([
  ['a size that the data cannot have', '1, 0x7000000, 1, 0, 0'],
  ['a damaged zlib stream', '1, 16, 1, 0, 0'],
  ['a damaged zstd stream', '2, 16, 1, 0, 0'],
])('%s is refused', async (_, words) => {
  const source = `.globl _start; _start: nop; .section .debug_info,"0x800"; .long ${words}`;
  const [{ text }] = await expectRefused({ target: 'arm', files: { 'a.s': source } });
  expect(text).toMatch('a.o: unable to decompress section .debug_info');
});

test.each([
  { name: '-S', args: '-S' },
  { name: '-s', args: '-s' },
  { name: '/DISCARD/', script: 'SECTIONS { /DISCARD/ : { *(.debug_*) } }' },
])('what $name drops is not inflated, so its damage goes unnoticed', (c) => {
  const source = '.globl _start; _start: nop; .section .debug_info,"0x800"; .long 1, 16, 1, 0, 0';
  return expectSame({ target: 'arm', files: { 'a.s': source }, ...c });
});

test('zstd output is refused, as it could not match', () =>
  expect(tsldOnly({ target: 'arm', files, args: '--compress-debug-sections=zstd' })).rejects.toThrow(
    'zstd is not supported',
  ));
