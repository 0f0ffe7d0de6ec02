// The loops of passes/emit/relocate/bulk.ts take the common relocations, and must leave the odd ones to the engine.
// These cases stand on both sides of each border, with symbols in sections: absolute ones never go in bulk.

import { expectRefused, expectSame } from './support/harness';

const apart = (distance) => `SECTIONS {
  .text 0x4000000 : { *(.text) }
  .far ${0x4000000 + distance} : { *(.far) }
}`;
const branchTo = (target, branch, distance) => ({
  target,
  files: {
    'a.s': `.globl _start; _start: ${branch} far; .section .far, "ax"; .globl far; .type far, %function; far: nop`,
  },
  script: apart(distance),
  args: '--no-relax',
});

describe('a branch at the end of its reach', () => {
  test.each([2 ** 25 - 4, -(2 ** 25)])('PowerPC arrives over %i bytes', (distance) =>
    expectSame(branchTo('ppc', 'bl', distance)),
  );

  test.each([2 ** 25, -(2 ** 25) - 4])('PowerPC fails over %i bytes', (distance) =>
    expectRefused(branchTo('ppc', 'bl', distance), 'relocation truncated to fit: R_PPC_REL24'),
  );

  const distances = [2 ** 24 - 4, 2 ** 24, 2 ** 25 + 4, 2 ** 25 + 8, -(2 ** 25) + 8, -(2 ** 25) + 4];
  test.each(distances.flatMap((distance) => ['bl', 'b', 'bne'].map((branch) => [branch, distance])))(
    "ARM's %s over %i bytes",
    (branch, distance) => expectSame(branchTo('arm', branch, distance)),
  );
});

test.each(['arm', 'ppc', 'aarch64', 'ppc64'])('%s: addresses in data and in debug information', (target) => {
  const width = target.includes('64') ? '.quad' : '.long';
  const words = `${width} f, g, f + 2, .Lsecond, .Lsecond + 3, .Lgone, missing; .long .Ldebug, .Ldebug + 1`;
  const text = (name) => `
    .weak f, missing; .type f, %function; .type g, %function; ${target === 'arm' ? '.thumb' : ''}
    f: nop; g: nop
    .section .gone, "ax"; .Lgone: nop
    .section .rodata.str, "aMS", %progbits, 1; .asciz "${name}"; .Lsecond: .asciz "shared"
    .section .debug_str, "MS", %progbits, 1; .asciz "not ${name}"; .Ldebug: .asciz "${name}"
    .data; ${words.replace(' .Lgone,', '')}
    .section .debug_info; ${words}
    .section .debug_ranges; .byte 0; ${width} .Lgone, .Lgone + 4, g`;
  return expectSame({
    target,
    files: { 'a.s': text('one'), 'b.s': text('two') },
    script: `SECTIONS { . = ${width === '.quad' ? '0x1fffffff8' : '0xfffff000'}; .text : { *(.text) } /DISCARD/ : { *(.gone) } }`,
  });
});

test.each(['arm-linux', 'ppc'])('%s: a library sends only some calls and addresses through its tables', (target) =>
  expectSame({
    target,
    files: {
      'a.s': `.globl open, inner; .hidden inner; .type open, %function; .type inner, %function
        .type chosen, %gnu_indirect_function
        open: bl inner; bl open${target === 'ppc' ? '@plt' : ''}; bl own; ${target === 'ppc' ? '' : 'bl chosen'}
        .section .text.more, "ax"; inner: nop; own: nop; chosen: nop
        .data; .long open, inner, own, inner - .`,
    },
    args: '-shared',
  }),
);
