import { expectSame, tsldOnly } from './support/harness';

const func = (name, section, length) => `.section ${section}; .weak ${name}; ${name}: .cfi_startproc
  stp x29, x30, [sp, -16]!; .cfi_def_cfa_offset 16; .cfi_offset 29, -16; .cfi_offset 30, -8; .space ${length}
  ldp x29, x30, [sp], 16; .cfi_restore 29; .cfi_restore 30; .cfi_def_cfa_offset 0; ret; .cfi_endproc\n`;
const inline = func('inline', '.text.inline, "axG", %progbits, inline, comdat', 8);
const files = {
  'a.s': func('_start', '.text', 4) + inline + func('long', '.text.long, "ax"', 400),
  'b.s': inline + func('early', '.text.startup, "ax"', 0),
};

test.each([
  ['', ''],
  ['-shared', ''],
  ['--gc-sections', ''],
  ['-m aarch64linuxb', '-EB'],
])('SFrame tables become one, sorted and without dropped functions: %s', (args, flags) =>
  expectSame({ target: 'aarch64', files, args, asFlags: `--gsframe ${flags}` }),
);

test('what cannot be merged is an error', async () => {
  await expect(tsldOnly({ target: 'aarch64', files, args: '-r', asFlags: '--gsframe' })).rejects.toThrow(
    'cannot be joined',
  );
  const damaged = { 'a.s': '.section .sframe, "a"; .long 1' };
  await expect(tsldOnly({ target: 'aarch64', files: damaged })).rejects.toThrow('error in a.o(.sframe)');
});
