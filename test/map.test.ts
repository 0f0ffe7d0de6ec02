// Every other test compares its map too. These have the lines that are written in unusual ways.

import { expectSame } from './support/harness';

test.each(['arm', 'ppc64'])('%s: sizes of every width, and names of every length and kind', (target) => {
  const sizes = [0, 1, 0xf, 0x10, 0xabc, 0xffff, 0x10000, 0xfedcba9, 0x12345678];
  const sections = sizes.map((size, i) => {
    const name = 'abcdefghijklmnopqrs'.slice(0, 4 + i);
    return `.section .bss.${name}, "aw", %nobits; .globl ${name}, "${name}\u00e9"; ${name}: "${name}\u00e9": .skip ${size}`;
  });
  return expectSame({
    target,
    files: {
      'a.s': sections.join('\n'),
      'a long name with \u00e9 in it.s': '.section ".d\u00e9"; .byte 1; .comm shared, 4',
    },
    script: 'SECTIONS { .bss 0x9abcdef0 : { *(.bss.*) "a long name with \u00e9 in it.o"(COMMON) } }',
    args: '-e 0',
  }).then(({ result }) => expect(result.map).toContain('0xfedcba9 a.o'));
});
