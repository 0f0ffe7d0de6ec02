// Which file the linkage tables belong to, and small changes to what they hold.

import { expectSame } from '../support/harness';

describe.each(['arm', 'aarch64', 'ppc', 'ppc64le'])('%s', (target) => {
  test('the tables among the inputs of one rule, and an empty .gnu.hash', () =>
    expectSame({
      target,
      files: { 'a.s': '.text; nop; .data; .balign 8; here: .dc.a here' },
      script: 'SECTIONS { .text : { *(.text) } .data : { *(.data .got .dynamic) } }',
      args: '-shared --hash-style=gnu',
    }));
});

test.each(['0x1ffe8', '0x1fff0'])("a slot of AArch64's PLT at the start of a page, from %s", (address) =>
  expectSame({
    target: 'aarch64',
    files: { 'a.s': '.globl f, g; f: bl g; g: bl f' },
    args: `-shared -z norelro --section-start=.got.plt=${address}`,
  }),
);
