// What a link gets without asking: the default script, a distribution's defaults, and the fixed lines of the map.

import { expectSame } from '../support/harness';

const TARGETS = ['arm', 'arm-linux', 'aarch64', 'ppc', 'ppc64le'];
const START = '.text; .globl _start; _start: nop\n';
const note = (name) => `.section ${name},"a",%note; .balign 4; .long 4, 0, 1; .asciz "abc"\n`;

const PROGRAM = `${START}${note('.note.ABI-tag')}${note('.note.package')}
  .section .comment; .asciz "x"
  .data; .byte 1
  .bss; .balign 32; .skip 4`;

describe.each(TARGETS)('%s', (target) => {
  test.each(['--build-id', '-r', '-N', '-shared -rpath /lib', '-pie --build-id --dynamic-linker /ld.so'])(
    '%s',
    (args) => expectSame({ target, files: { 'a.s': PROGRAM }, args }),
  );

  test('an object with no note on the stack', () =>
    expectSame({ target, files: { 'a.s': START, 'b.s': '.section .note.GNU-stack,"",%progbits' } }));
});

test.each([
  {
    name: 'sections that survive a reset',
    source: '.data; .byte 1; .section .persistent; .byte 2; .section .noinit; .skip 1',
  },
  { name: 'secure gateways', source: '.section .gnu.sgstubs,"ax"; nop' },
])('$name', ({ source }) => expectSame({ target: 'arm', files: { 'a.s': START + source } }));

test("AArch64's bare metal", () => expectSame({ target: 'aarch64', files: { 'a.s': PROGRAM }, args: '-m aarch64elf' }));

test('the relocations of a static program', () =>
  expectSame({ target: 'aarch64', files: { 'a.s': `${START}.type f, %gnu_indirect_function; f: bl f` } }));

test('a definition that is less aligned than a common symbol', () =>
  expectSame({
    target: 'arm',
    files: { 'a.s': `${START}.data; .byte 1; .globl c; c: .byte 1`, 'b.s': '.comm c, 1, 32' },
  }));

test("the order of ARM's veneers, after an archive", () => {
  const names = ['alpha', 'bravo', 'cat', 'elephant', 'gg', 'india9'];
  const calls = names.map((name) => `bl ${name}`).join('\n');
  const far = names.map((name) => `.globl ${name}; .type ${name}, %function; ${name}: nop`).join('\n');
  return expectSame({
    target: 'arm',
    files: { 'a.s': `${START}${calls}\n.section .far,"ax"\n${far}`, 'b.s': '.globl b; b:', 'lib.a': ['b.o'] },
    args: '--section-start=.far=0x9000000 lib.a a.o',
  });
});

test('the version of an import that has none', () =>
  expectSame({
    target: 'arm',
    files: { 'a.s': '.data; .globl d; d: .long u', versions: 'V1 { d; };' },
    args: '-shared --version-script versions',
  }));

test("a PIE's PLT with BTI", () =>
  expectSame({
    target: 'aarch64',
    files: {
      'a.s': `${START}bl f\n.section .note.gnu.property,"a"; .balign 8; .long 4, 16, 5; .asciz "GNU"; .long 0xc0000000, 4, 1, 0`,
      'b.s': '.globl f; .type f, %function; f: ret',
    },
    commands: ['ld -shared b.o -o libb.so'],
    args: '-pie a.o libb.so',
  }));
