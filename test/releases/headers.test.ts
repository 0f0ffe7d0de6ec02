// What later releases write in section headers, where they start a program, and what they say of its segments.

import { expectSame } from '../support/harness';

const INPUTS = `.text; nop; .data; .long 1; .section .plain,"a"; .long 2
  .section .note.a,"a",%note; .long 0, 0, 0; .section .note.b,"",%note; .long 0, 0, 0
  .section .fini_array,"aw"; .long 3; .section .constants,"aM",%progbits,4; .long 4`;

const link = (script, args = '', target = 'arm') => expectSame({ target, files: { 'a.s': INPUTS }, script, args });

test.each([
  '(NOLOAD) : { *(.note.a) }',
  '(NOLOAD) : { *(.plain) *(.note.b) }',
  '(NOLOAD) : { *(.note.a) LONG(1) }',
  '(NOLOAD) : { *(.fini_array) }',
  '(INFO) : { *(.fini_array) *(.plain) }',
  ': { *(.constants) *(.fini_array) }',
])('a section that is %s', (statement) => link(`SECTIONS { .text : { *(.text) } .o ${statement} }`));

test('the note on the stack that -r adds', () => link('SECTIONS { .text : { *(.text) } }', '-r -z noexecstack'));

test.each([
  '-Ttext-segment=0x400',
  '-z max-page-size=0x20000',
  '-z max-page-size=0x20000 -Ttext-segment=0x400',
  '-z max-page-size=0x20000 -Ttext-segment=0x20400',
  '-z max-page-size=0x20000 -Ttext-segment=0x400 -shared',
])('the start of a program, with %s', (args) => link(undefined, `-e 0 ${args}`));

test('the number of the segment that a section lies outside', () =>
  link(`PHDRS { high PT_LOAD; low PT_LOAD; }
    SECTIONS { .text 0x90000 : { *(.text) } :high  .data 0x2000 : { *(.data) } :low
      .plain 0x1000 : AT(0x2004) { *(.plain) } :low  /DISCARD/ : { *(*) } }`));

test.each(['', '--secure-plt', '--bss-plt --warn-rwx-segments'])('writable code on PowerPC, with "%s"', (args) =>
  link('SECTIONS { .all : { *(.text .data) } }', args, 'ppc'),
);
