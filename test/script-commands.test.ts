import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { FILES, onBothTargets, START } from './samples';
import { expectRefused, expectSame, tsldOnly } from './support/harness';

const PLAIN = 'SECTIONS { .text 0x1000 : { *(.vectors .text*) } .data : { *(.data) } .bss : { *(.bss) } }';
const LIBRARIES = {
  'a.s': `${START}\n.data; .long one`,
  'one.s': '.data; .globl one; one: .long two',
  'two.s': '.data; .globl two; two: .long three',
  'three.s': '.data; .globl three; three: .long 3',
  'lib/libodd.a': ['one.o', 'three.o'],
  'lib/libeven.a': ['two.o'],
};
const GROUPED = '.section .text.f,"axG",%progbits,f,comdat; .weak f; f: nop\n.comm c, 4, 4';

describe('script commands', () => {
  test.each(
    onBothTargets([
      [
        'INCLUDE at every level',
        {
          files: {
            ...FILES,
            'inc/top.ld': 'ENTRY(second)',
            'regions.ld': 'R (rwx) : o = 0x100, l = 4K',
            'sections.ld': '.data : { *(.data) }',
            'rules.ld': '*(.text*)',
          },
          script:
            'SEARCH_DIR(inc) INCLUDE top.ld MEMORY { INCLUDE regions.ld } SECTIONS { .text : { INCLUDE rules.ld } INCLUDE sections.ld }',
        },
      ],
      ['INPUT', { script: `INPUT(b.o) ${PLAIN}`, args: 'a.o' }],
      [
        'GROUP, SEARCH_DIR and AS_NEEDED',
        {
          files: LIBRARIES,
          script: `INPUT(a.o) SEARCH_DIR(lib) GROUP(-lodd AS_NEEDED(libeven.a)) ${PLAIN}`,
          inputs: [],
        },
      ],
      ['STARTUP', { script: `STARTUP(b.o) ${PLAIN}`, args: 'a.o' }],
      ['EXTERN', { files: LIBRARIES, script: `EXTERN(three, missing) ${PLAIN}`, inputs: ['lib/libodd.a'] }],
      ['ENTRY', `ENTRY(second) ${PLAIN}`],
      ['-e wins over ENTRY', { script: `ENTRY(second) ${PLAIN}`, args: '-e other' }],
      [
        'several scripts',
        { files: { ...FILES, 'more.ld': 'SECTIONS { .rodata : { *(.rodata*) } }' }, script: PLAIN, args: '-T more.ld' },
      ],
      [
        'a script as an input file',
        { files: { ...FILES, 'symbols.ld': 'port = 0x4000; INPUT(b.o)' }, args: 'a.o symbols.ld' },
      ],
      [
        'sections in an input script',
        { files: { ...FILES, 'more.ld': 'SECTIONS { .mine 0x900000 : { LONG(1) } }' }, args: 'a.o more.ld' },
      ],
      [
        'an input script finds its neighbours',
        { files: { ...LIBRARIES, 'lib/libboth.a': 'GROUP(libodd.a libeven.a)' }, args: 'a.o -Llib -lboth' },
      ],
      ['INSERT AFTER', 'SECTIONS { .mine : { *(.rodata.names) } mark = .; } INSERT AFTER .text;'],
      [
        'INSERT BEFORE',
        'SECTIONS { .mine : { *(.vectors) } } INSERT BEFORE .data; SECTIONS { .more : { LONG(1) } } INSERT AFTER .mine;',
      ],
      [
        'FORCE_COMMON_ALLOCATION',
        { files: { 'a.s': GROUPED }, script: `FORCE_COMMON_ALLOCATION ${PLAIN}`, args: '-r' },
      ],
      ['FORCE_GROUP_ALLOCATION', { files: { 'a.s': GROUPED }, script: `FORCE_GROUP_ALLOCATION ${PLAIN}`, args: '-r' }],
      [
        'INHIBIT_COMMON_ALLOCATION',
        { files: { 'a.s': GROUPED }, script: `INHIBIT_COMMON_ALLOCATION ${PLAIN}`, args: '-shared' },
      ],
      ['NOCROSSREFS that holds', `NOCROSSREFS(.text .bss) NOCROSSREFS_TO(.data .text) ${PLAIN}`],
    ]),
  )('$name on $target', (c) => expectSame(c));

  test.each([
    ['OUTPUT_FORMAT("elf32-littlearm") OUTPUT_ARCH(arm)', '', ''],
    ['OUTPUT_FORMAT("elf32-littlearm", "elf32-bigarm", "elf32-littlearm")', '-EB', '-EB'],
    ['OUTPUT_FORMAT(elf32-bigarm)', '-EB', ''],
  ])('%s for %s objects with %s', (head, asFlags, args) =>
    expectSame({ target: 'arm', files: FILES, script: `${head} ${PLAIN}`, asFlags, args }),
  );

  test.each([
    ['arm', 'TARGET(elf32-littlearm)'],
    ['ppc', ''],
  ])('TARGET on %s', (target, last) =>
    expectSame({
      target,
      files: { ...FILES, 'logo.bin': 'pixels' },
      script: `${PLAIN} INPUT(a.o) TARGET(binary) INPUT(logo.bin) ${last}`,
      inputs: [],
    }),
  );

  test('OUTPUT names the file, unless -o does', async () => {
    const { folder } = await tsldOnly({ target: 'arm', files: FILES, script: `OUTPUT(named.elf) ${PLAIN}` });
    expect(existsSync(join(folder, 'named.elf'))).toBe(false);
    await require('../src/index').link({ args: ['-T', 'link.ld', 'a.o'], cwd: folder });
    expect(existsSync(join(folder, 'named.elf'))).toBe(true);
  });

  test.each([
    ['INCLUDE nothing.ld', 'cannot open linker script file nothing.ld'],
    ['INPUT(nothing.o)', 'cannot find nothing.o'],
    ['STARTUP(a.o) STARTUP(b.o)', 'multiple STARTUP files'],
    ['SECTIONS { .a : { LONG(1) } } INSERT AFTER .nothing;', '.nothing not found for insert'],
    ['OUTPUT_FORMAT(elf32-vax)', 'target elf32-vax not found'],
    ['OUTPUT_ARCH(vax)', 'cannot represent machine'],
    ['LD_FEATURE("WHAT")', 'unknown feature'],
    [`NOCROSSREFS(.text .data) ${PLAIN}`, 'prohibited cross reference'],
    [`NOCROSSREFS_TO(.text .data) ${PLAIN}`, 'prohibited cross reference'],
    ['SECTIONS { .text : { *(.text) }', 'syntax error'],
  ])('%s is refused', (script, message) => expectRefused({ target: 'arm', files: FILES, script }, message));
});
