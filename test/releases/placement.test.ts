// Where later releases put orphans, and which offsets they give.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expectSame, referenceRelease, tsldOnly } from '../support/harness';

const note = (name, alignment) => `.section ${name},"a",%note; .balign ${alignment}; .long 4, 0, 1; .asciz "abc"\n`;
const SOURCE = `.text; nop; .section .vectors,"a"; .long 1; .section .rodata; .byte 1; .data; .byte 1
  .section .early,"a"; .byte 1\n${note('.note.a', 4)}.section .late,"a"; .byte 1\n${note('.note.b', 8)}`;

describe.each(['--build-id', '-r --build-id'])('orphan notes, with %s', (args) => {
  test.each([
    '.vectors : { *(.vectors) } .text : { *(.text) } .rodata : { *(.rodata) } .data : { *(.data) }',
    '.vectors : { *(.vectors) } .text : { *(.text) } .other : { *(.rodata) } .data : { *(.data) }',
    '.vectors : { *(.vectors) } .interp : { *(.interp) } .text : { *(.text) } .rodata : { *(.rodata) }',
    '.text : { *(.text) } .rodata : { *(.rodata) } .data : { *(.data) } .note.b : { *(.note.b) }',
    '.flash : { *(.vectors .text .rodata) } .ram : { *(.data) }',
  ])('%s', (sections) =>
    expectSame({ target: 'arm', files: { 'a.s': SOURCE }, script: `SECTIONS { ${sections} }`, args }),
  );
});

test('a segment with no bytes', () =>
  expectSame({
    target: 'arm',
    files: { 'a.s': '.text; nop; .bss; .skip 4' },
    script: 'SECTIONS { .text 0x8000000 : { *(.text) } .bss 0x20000000 : { *(.bss) } }',
  }));

test.each(['(NOLOAD) : { . += 4; }', '(NOLOAD) : { *(.data) }', '(INFO) : { LONG(1) }'])(
  'an orphan whose name is that of %s',
  (statement) =>
    expectSame({
      target: 'arm',
      files: { 'a.s': '.text; nop; .data; .long 1; .section .o,"aw"; .long 2' },
      script: `SECTIONS { .text : { *(.text) } .o ${statement} }`,
    }),
);

test('weak references from a collected section, with -r', () =>
  expectSame({
    target: 'arm',
    files: { 'a.s': '.globl _start; _start: nop; .section .dead,"a"; .weak w; .long w, u' },
    args: '-r --gc-sections -e _start',
  }));

test.each(['>FLASH', '>RAM', '>SPARE'])('symbols in an empty section %s', (region) =>
  expectSame({
    target: 'arm',
    files: { 'a.s': '.text; nop; .data; .long l; .section .e,"aw"; .globl g; g: l:\n.section .rodata; .long g' },
    script: `MEMORY { FLASH : o = 0x1000, l = 4K  RAM : o = 0x8000, l = 4K  SPARE : o = 0xa000, l = 4K }
      SECTIONS { .text : { *(.text) } >FLASH  .data : { *(.data) } >RAM  .e : { *(.e) s = .; } ${region}
        .rodata : { *(.rodata) } >FLASH  .f : { t = .; } ${region} }`,
  }),
);

test('an aligned .tbss', () =>
  expectSame({
    target: 'arm',
    files: {
      'a.s':
        '.globl _start; _start: nop; .section .tdata,"awT"; .byte 1; .section .tbss,"awT",%nobits; .balign 64; .skip 4',
    },
  }));

test('references from a duplicate group and to it, with -r', () => {
  const group = '.section .text.f,"axG",%progbits,f,comdat';
  const second = `${group}; .weak w; .Lf: .long w, 0; .section .debug_ranges,""; .long .Lf`;
  return expectSame({ target: 'arm', files: { 'a.s': `${group}; nop`, 'b.s': second }, args: '-r' });
});

test('the number of the segment that a section does not fit', () =>
  expectSame({
    target: 'arm',
    files: { 'a.s': ['a', 'b', 'c'].map((name) => `.section .${name},"a"; .long 1`).join('\n') },
    script: `PHDRS { p PT_LOAD; q PT_LOAD; } SECTIONS { .a 0x1000 : AT(0x9000) { *(.a) } :p
      .b 0x2000 : AT(0x100) { *(.b) } :q  .c 0x5000 : AT(0x104) { *(.c) } :q }`,
  }));

test('a (READONLY) section that a mention of its address makes exist', () =>
  expectSame({
    target: 'arm',
    files: { 'a.s': '.text; nop' },
    script: 'SECTIONS { .text : { *(.text) v = ADDR(.o); } .o (READONLY) : { . += 4; } }',
  }));

test('INSERT BEFORE the first section', async () => {
  const c = {
    target: 'arm',
    files: { 'a.s': '.text; nop; .data; .long 1', 'main.ld': 'SECTIONS { a = 1; . = 0x100; .text : { *(.text) } }' },
    script: 'SECTIONS { .early : { *(.data) } } INSERT BEFORE .text;',
    args: '-T main.ld',
  };
  const { folder } = await tsldOnly({ ...c, gnuVersion: '2.44' });
  expect(readFileSync(join(folder, 'out.map'), 'utf8')).toMatch(/^\.early +0x00000000 [\s\S]*^\.text +0x00000100 /m);
  // An older GNU ld aborts.
  if (referenceRelease('arm').behaviours.insertPrecedesBase) await expectSame(c);
});
