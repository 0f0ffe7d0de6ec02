// `-z pack-relative-relocs`.

import { linkAddition, referenceIsFrom } from '../support/additions';
import { expectSame, tsldOnly } from '../support/harness';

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
