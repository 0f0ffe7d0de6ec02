// Warnings decide a link under --fatal-warnings, so they must be GNU ld's. The harness compares them in every case;
// here are the comparison itself, and warnings that no other test provokes.

import { diagnosticsIn, unsharedWarnings } from '../scripts/random/warnings.mjs';
import { expectRefused, expectSame, gnuOnly, tsldOnly } from './support/harness';

describe('the comparison', () => {
  const RWX = 'out has a LOAD segment with RWX permissions';
  const warning = (text) => ({ severity: 'warning', text });
  const info = (text) => ({ severity: 'info', text });

  test.each([
    [`x-ld: warning: ${RWX}\n`, [warning(RWX), warning(RWX)]],
    ["x-ld: a.o: in function `f':\n(.text+0x0): warning: gets is unsafe\n", [warning('gets is unsafe')]],
    ["x-ld: removing unused section '.a' in file 'a.o'\n", [info("removing unused section '.a' in file 'a.o'")]],
    ['', [info('some advice'), warning('.data is not in flash [data-not-in-flash]')]],
    [`x-ld: warning: ${RWX}\n`, diagnosticsIn(`tsld: warning: ${RWX}\n  a note\n`)],
  ])('passes %j', (theirs, ours) => expect(unsharedWarnings(theirs, ours)).toEqual([]));

  test.each([
    [`x-ld: warning: ${RWX}\n`, [], [`only GNU ld: warning: ${RWX}`]],
    ['', [warning(RWX)], [`only tsld: ${RWX}`]],
    ['x-ld: no label here\n', [info('no label here')], ['only GNU ld: no label here']],
    ['x-ld: moved by 1\n', [warning('moved by 16')], ['only GNU ld: moved by 1', 'only tsld: moved by 16']],
  ])('fails %j', (theirs, ours, expected) => expect(unsharedWarnings(theirs, ours)).toEqual(expected));

  test('takes an unlabelled line of a refused link for an error', () =>
    expect(unsharedWarnings(`x-ld: bad value\nx-ld: warning: ${RWX}\n`, [], { refused: true })).toHaveLength(1));
});

const ELF_V2 = '.abiversion 2;';

describe.each([
  [
    "relocation against `far' in read-only section",
    { target: 'aarch64', files: { 'a.s': '.quad far' }, args: '-shared --warn-textrel' },
  ],
  [
    'especially dangerous without ld.so support',
    { target: 'ppc64le', files: { 'a.s': `${ELF_V2} nop` }, args: '-e 0 --plt-localentry' },
  ],
  [
    'incompatible with power10 pc-relative code',
    {
      target: 'ppc64le',
      files: { 'a.s': `${ELF_V2} .machine power10; pla 3, x@pcrel; .data; x: .long 0` },
      args: '-e 0 --plt-localentry',
    },
  ],
  [
    'a.o section .text exceeds stub group size',
    { target: 'ppc64le', files: { 'a.s': `${ELF_V2} .space 68` }, args: '-e 0 --stub-group-size=64' },
  ],
  [
    'skipping incompatible other/libq.a',
    {
      target: 'ppc',
      files: { 'a.s': 'nop', 'b.s': { text: 'nop', flags: '-a64' }, 'other/libq.a': ['b.o'], 'libq.a': '!<arch>\n' },
      args: '-e 0 a.o -Lother -L. -lq',
    },
  ],
  [
    'plugin needed to handle lto object',
    { target: 'arm', files: { 'a.c': 'int f(void) { return 1; }' }, ccFlags: '-flto', args: '-e 0' },
  ],
  [
    "orphan section `inline[key]'",
    {
      target: 'arm',
      files: { 'a.s': '.section inline,"axG",%progbits,key,comdat; nop' },
      args: '-e 0 --orphan-handling=warn',
    },
  ],
  ['defaulting to 0000000000400078', { target: 'aarch64', files: { 'a.s': 'nop' }, args: '' }],
  [
    'no .eh_frame_hdr table will be created',
    { target: 'arm', files: { 'a.s': 'nop; .section .eh_frame,"a"; .long 64, 0' }, args: '-e 0 --eh-frame-hdr' },
  ],
])('%s', (phrase, c) => {
  test('is a warning', async () => expect((await expectSame(c)).gnuStderr).toContain(phrase));
  test('can be fatal', () => expectRefused({ ...c, args: `${c.args} --fatal-warnings` }));
});

test("--plt-localentry draws no warning beside glibc's loader", async () => {
  const { gnuStderr } = await expectSame({
    target: 'ppc64le',
    files: { 'a.s': `${ELF_V2} nop`, 'b.s': `${ELF_V2} .globl f; f: blr`, versions: 'GLIBC_2.26 { f; };' },
    commands: ['ld -shared --version-script versions b.o -o loader.so'],
    args: '-e 0 --plt-localentry a.o loader.so',
  });
  expect(gnuStderr).toBe('');
});

test('a section that is aligned past the end of memory has moved forwards', () =>
  expectRefused(
    {
      target: 'aarch64',
      files: { 'a.s': '.data; .balign 2; .long 1' },
      script: 'MEMORY { END : ORIGIN = 0xffffffffffffffff, LENGTH = 0 } SECTIONS { .data : { *(.data) } >END }',
      args: '--warn-section-align',
    },
    'will not fit',
  ));

test.each(['--gc-sections --print-gc-sections', '-y _start'])('the report of %s is never fatal', async (option) => {
  const files = { 'a.s': '.globl _start; _start: nop; .data; .long 1' };
  const c = { target: 'arm', files, args: `${option} --fatal-warnings` };
  expect(gnuOnly(c).status).toBe(1);
  expect((await tsldOnly(c)).result.diagnostics).toContainEqual(expect.objectContaining({ severity: 'info' }));
});
