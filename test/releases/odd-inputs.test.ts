// What later releases do with inputs that few programs have.

import { expectSame, expectSameThroughGcc } from '../support/harness';

test.each(['0x10000', '0x10804'])('program headers in a segment without the file header, before %s', (address) =>
  expectSame({
    target: 'arm',
    files: { 'a.s': '.text; nop; .data; .long 1' },
    script: `PHDRS { table PT_PHDR PHDRS; all PT_LOAD PHDRS; }
      SECTIONS { . = ${address}; .text : { *(.text) } :all .data : { *(.data) } }`,
  }),
);

test.each(['', '.section .debug_x; .long 1'])(
  'the comments of files that only a secure entry function keeps: %s',
  (debug) =>
    expectSame({
      target: 'arm',
      asFlags: '-march=armv8-m.main -mthumb',
      files: {
        'a.s': `.syntax unified; .globl f, __acle_se_f; .type f,%function; .type __acle_se_f,%function
        f: __acle_se_f: b.w g; .size f,4; .size __acle_se_f,4; .ident "entry"; ${debug}`,
        'b.s': '.globl g; .type g,%function; g: bx lr; .ident "helper"',
      },
      args: '--gc-sections -e 0 --section-start .gnu.sgstubs=0x20000',
    }),
);

test('a fat member that only optimised code turns out to need', () => {
  expectSameThroughGcc({
    target: 'ppc',
    map: false,
    ccFlags: '-O1 -flto -ffat-lto-objects',
    files: {
      'a.c': 'void f(void); void _start(void) { f(); }',
      'f.c': 'void g(void); void f(void) { g(); }',
      'g.c': 'void g(void) {}',
      'libg.a': ['g.o'],
      'libf.a': ['f.o'],
    },
    args: '-nostdlib -static a.o libg.a libf.a -Wl,--unresolved-symbols=ignore-all',
  });
});

test.each(['mixed.o', 'mixed.a'])('an ordinary object inside one with IR, from %s', (input) => {
  const plain = (text) => ({ text, flags: '-fno-lto' });
  expectSameThroughGcc({
    target: 'ppc',
    map: false,
    ccFlags: '-O1 -flto',
    files: {
      'a.c': plain('int f(void); int _start(void) { return f(); }'),
      'f.c': 'int g(void); int f(void) { return g() + 1; }',
      'g.c': plain('int g(void) { return 2; }'),
      'z.c': plain('int z(void) { return 3; }'),
    },
    commands: ['objcopy --add-section .gnu_object_only=g.o f.o mixed.o', 'gcc-ar rcs mixed.a mixed.o'],
    args: `-nostdlib -static a.o ${input} z.o -Wl,--unresolved-symbols=ignore-all`,
  });
});
