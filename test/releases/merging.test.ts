// Merged strings and constants, in the cases where releases differ. See "Later releases" in docs/rules/merging.md.

import { expectSame } from '../support/harness';

const section = (name, body, { entry = 1, alignment = 4, flags = 'aMS' } = {}) =>
  `.section ${name},"${flags}",%progbits,${entry}; .balign ${alignment}; ${body}\n`;
const wide = { entry: 2 };
const constant = { entry: 4, flags: 'aM' };

test.each(
  [
    [
      'the section that stores a pool',
      [section('.s0', '.asciz "domain"'), '.section .s1,"a"; .byte 1\n', section('.s2', 'x: .asciz "dog"')],
    ],
    ['a tail', [section('.s0', 'x: .asciz "in"'), section('.s1', '.asciz "domain"')]],
    ['a home that asks for less', [section('.s0', '.asciz "ab", "cd", "ef"'), section('.s1', 'x: .asciz "cd"')]],
    ['padding', [section('.s0', '.asciz "veneer"; x: .balign 4; .asciz "orphan"'), section('.s1', '.asciz ""')]],
    ['wide padding', [section('.s0', '.2byte 1, 2, 0; x: .2byte 0, 3, 0', wide), section('.s1', '.2byte 0', wide)]],
    ['the rounding of a pool', [section('.s0', '.asciz "abc"'), section('.s1', 'x: .asciz "d"; .balign 4')]],
    ['constants', [section('.s0', '.word 1, 2', constant), section('.s1', '.word 2; x: .word 3', constant)]],
    ['strings with constants', [section('.s0', 'x: .asciz "a"'), section('.s1', '.byte 1', { flags: 'aM' })]],
    ['two output sections', [section('.s0', '.asciz "ab"'), section('.t0', 'x: .asciz "ab"')]],
    ['the end of a section', [section('.s0', '.asciz "ab"'), section('.s1', '.asciz "cd"; .globl x; x:')]],
    ['-O0', [section('.s0', '.asciz "ab"'), section('.s1', 'x: .asciz "ab"')], '-O0'],
  ].map(([name, sections, args = '']) => ({ name, sections, args })),
)('$name', ({ sections, args }) =>
  expectSame({
    target: 'arm',
    files: { 'a.s': `${sections.join('')}.data; .word x` },
    script: 'SECTIONS { .o : { *(.s*) } .t : { *(.t0) } }',
    args,
  }),
);
