import { link } from '../src/index';
import { prepare } from './support/harness';

const padded = (...start) => Uint8Array.from({ length: 80 }, (_, i) => start[i] ?? 0);

async function linkWith(name, contents) {
  const { folder, args } = prepare({ target: 'arm', files: { 'a.s': '.globl _start; _start: nop', [name]: contents } });
  return link({ args: [...args, name], cwd: folder });
}

test.each([
  ['a Git LFS pointer', 'libble.a', 'version https://git-lfs.github.com/spec/v1\noid sha256:00\n'],
  ['LLVM bitcode', 'b.o', padded(0x42, 0x43, 0xc0, 0xde)],
  ['a Mach-O file', 'b.o', padded(0xcf, 0xfa, 0xed, 0xfe)],
  ['a COFF file', 'b.o', padded(0x64, 0x86, 10, 0)],
  ['an Intel HEX image', 'boot.hex', ':020000040800F2\n'],
  ['a C source file', 'b.h', 'int f(void) { return 1; }\n'],
  ['empty', 'b.o', ''],
  ['neither an ELF file', 'logo.bin', padded(7, 7, 7)],
])('an input that is %s is called so', (kind, name, contents) =>
  expect(linkWith(name, contents)).rejects.toThrow(`${name}: file format not recognized: it is ${kind}`),
);

test('an empty script may stand in for a library', async () => {
  expect((await linkWith('libm.a', '')).diagnostics).toEqual([]);
});
