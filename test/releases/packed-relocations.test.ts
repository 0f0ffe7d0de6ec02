// `-z pack-relative-relocs`: rule PLACE 10 of docs/rules/dynamic.md.

import { readFileSync } from 'node:fs';
import { linkAddition, referenceIsFrom } from '../support/additions';
import { expectSame, expectSameThroughGcc, tsldOnly } from '../support/harness';

const WORDS = `.globl _start, shown, fixed, hidden; .hidden hidden; .weak absent
  _start: adrp x0, :got:own; adrp x0, :got:shown; adrp x0, :got:hidden; adrp x0, :got:absent; adrp x0, :got:fixed
  .data; .balign 8; own: shown: hidden: .quad own, shown + 8, hidden, absent, fixed; .space 600; .quad own
  .short 0; .quad own; .byte 0; .quad own
  .section .odd, "aw"; .quad own`;
const RUN = '.globl _start; _start: nop; .data; .balign 8; own: .rept 130; .quad own; .endr';

function packing(source, args, more = {}) {
  const c = {
    target: 'aarch64',
    files: { 'a.s': source },
    args: `${args} --defsym fixed=0x1234 -z pack-relative-relocs a.o`,
    ...more,
  };
  return referenceIsFrom('2.43', 'aarch64') ? c : { ...c, gnuVersion: '2.43' };
}
const sizeIn = ({ sections }, wanted) => Number(sections.find(({ name }) => name === wanted)?.size ?? 0);

test.each([
  ['words of every sort', WORDS, '-pie', 4],
  ['the same in a library', WORDS, '-shared --no-apply-dynamic-relocs', 4],
  ['a run of 130 is an address and three bitmaps', RUN, '-shared', 4],
  ['a kernel', RUN, '-pie --no-dynamic-linker -Ttext-segment=0xffff800008000000', 4],
  ['nothing to pack', 'nop', '-shared', 0],
  ['a fixed address', RUN, '', 0],
])('%s', async (_, source, args, entries) => {
  expect(sizeIn(await linkAddition('2.43', packing(source, args)), '.relr.dyn')).toBe(8 * entries);
});

test('the entries of a run', async () => {
  const { bytes, sections } = await linkAddition('2.43', packing(RUN, '-shared'));
  const addressOf = (wanted) => sections.find(({ name }) => name === wanted).address;
  const entry = (i) => Buffer.from(bytes).readBigUInt64LE(Number(addressOf('.relr.dyn')) + 8 * i);
  expect([0, 1, 2, 3].map(entry)).toEqual([addressOf('.data'), 2n ** 64n - 1n, 2n ** 64n - 1n, 15n]);
});

test.each([
  ['libc.so.6', true],
  ['libm.so.6', false],
])('a version of %s makes the output ask for a loader that can: %s', async (soname, asks) => {
  const files = { 'a.s': `${RUN}; .text; bl f`, 'c.s': '.globl f; f: ret', versions: 'GLIBC_2.17 { f; };' };
  const commands = [`ld -shared c.o --version-script versions -soname ${soname} -o c.so`];
  const { bytes } = await linkAddition('2.43', packing('', '-pie c.so', { files, commands }));
  expect(Buffer.from(bytes).includes('GLIBC_ABI_DT_RELR')).toBe(asks);
});

test('the last keyword counts, and a release that lacks them warns', async () => {
  const c = { target: 'aarch64', files: { 'a.s': RUN }, args: '-shared -z pack-relative-relocs' };
  await expectSame(c);
  const { result } = await tsldOnly({ ...c, args: `${c.args} -z nopack-relative-relocs`, gnuVersion: '2.43' });
  expect(sizeIn(result, '.rela.dyn')).toBe(130 * 24);
});

describe.each(['ppc64', 'ppc64le'])('on %s, which has had it since before 2.40', (target) => {
  const C =
    'int puts(const char *); static void f(void) { puts("packed"); } void (*list[])() = { f, f, (void *)puts };';
  const files = { 'a.c': `${C} int main(void) { list[1](); }` };
  test.each(['-pie', '-shared', '-pie -fno-plt -mlongcall'])('a program in C: %s', async (flags) => {
    const c = { target, files, ccFlags: `-O1 -fPIC ${flags}`, args: '-Wl,-z,pack-relative-relocs' };
    expect(readFileSync(expectSameThroughGcc(c).output).includes('.relr.dyn')).toBe(true);
  });
});

test.each([
  ['GOT entries', '_start: ld 3, own@got(2); ld 3, _start@got(2); .data; own: .long 0', 16],
  ['the word for a far branch', '_start: bl f; nop; .section .far, "ax"; .type f, @function; f: blr', 8],
  ['nothing', '_start: nop', 0],
])('PowerPC64 packs %s', async (_, text, size) => {
  const files = { 'a.s': `.abiversion 2; .globl _start; ${text}` };
  const args = '-pie --section-start=.far=0x20000000 -z pack-relative-relocs';
  expect(sizeIn((await expectSame({ target: 'ppc64le', files, args })).result, '.relr.dyn')).toBe(size);
});

test.each([
  ['2.40', 0],
  ['2.44', 24],
])('under %s, a word at an address that is only even leaves %d bytes of records', async (gnuVersion, size) => {
  const files = { 'a.s': '.abiversion 2; .data; .balign 8; own: .short 0; .quad own' };
  const { result } = await tsldOnly({ target: 'ppc64le', files, args: '-shared -z pack-relative-relocs', gnuVersion });
  expect(sizeIn(result, '.rela.dyn')).toBe(size);
});
