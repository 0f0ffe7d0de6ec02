// Corners of layout that the random links found, each cut down to its smallest case.

import { readFileSync } from 'node:fs';
import { expectRefused, expectSame, gnuOnly, referenceRelease, tsldOnly } from './support/harness';

const START = '.globl _start; _start: nop';
const link = (source, script, args = '', target = 'arm') => ({ target, files: { 'a.s': source }, script, args });

test('LOG2CEIL gives a plain number, whatever its argument belongs to', () =>
  expectSame(
    link(
      `${START}; .globl s; s: nop`,
      `SECTIONS { .text 0x1000 : { *(.text) a = LOG2CEIL(ABSOLUTE(.)); } b = LOG2CEIL(s); c = LOG2CEIL(s) + s;
        d = LOG2CEIL(.) + s; .data : { e = LOG2CEIL(s); LONG(0) } }`,
    ),
  ));

test('INSERT moves the headers from that of its first section to that of its last', () =>
  expectSame(
    link(
      START,
      `SECTIONS { .one : { } .two : { . += 16; x = LOADADDR(.one); } .three : { . += 4; } } INSERT AFTER .text;`,
    ),
  ));

describe('the root of -r --gc-sections', () => {
  const partial = (sections) => link('.globl s; s: nop', `EXTERN(root) SECTIONS { ${sections} }`, '-r --gc-sections');

  test.each([
    '.text : { root = .; KEEP(*(.text)) }',
    '.text : { PROVIDE(root = .); *(.text) }',
    'root = ADDR(.text); .text : { *(.text) }',
    'root = later; .text : { later = .; *(.text) }',
  ])('may be a symbol that the script puts in a section: %s', (sections) => expectSame(partial(sections)));

  test.each(['root = 5;', '.text : { *(.text) } root = .;', '.text : { root = ABSOLUTE(.); }'])(
    'must not be absolute: %s',
    (sections) => expectRefused(partial(sections), 'requires a defined symbol root'),
  );
});

test('only 32-bit PowerPC takes --relax with -r', async () => {
  await expectSame(link(START, undefined, '-r --relax', 'ppc'));
  for (const target of ['arm', 'aarch64', 'ppc64'])
    await expectRefused(link(START, undefined, '-r --relax', target), 'may not be used together');
});

test.each([
  ['.text : { . += 0x400; }', 'AFTER .bss', ''],
  ['.init_array : { *(.init_array) }', 'BEFORE .bss', '-shared'],
])('of two sections with one name, the inserted one counts: %s', (section, where, args) =>
  expectSame(
    link(
      '.section .init_array,"aw"; .long 1; .section .init_array.00100,"aw"; .long 2',
      `SECTIONS { ${section} } INSERT ${where};`,
      args,
    ),
  ),
);

describe('-q and the bases of small data', () => {
  const script = 'ENTRY(_start) SECTIONS { .text 0x1000 : { *(.text) } .sdata 0x20000 : { *(.sdata .sdata.*) } }';
  const uses = `${START}; lis 13,_SDA_BASE_@ha; lis 2,_SDA2_BASE_@ha; .section .sdata.count,"aw"; .long 1`;
  const usesWhenDead = `${START}; .section .dead,"aw"; .long _SDA_BASE_`;

  test.each([
    ['-q', uses],
    ['-q --gc-sections', uses],
    ['-q -pie', uses],
    ['-q --gc-sections', usesWhenDead],
  ])('%s keeps the empty section of a base that live code names (%#)', (args, source) =>
    expectSame(link(source, script, args, 'ppc')),
  );

  test('--reduce-memory-overheads leaves the symbols of the map unsorted', () =>
    expectSame(
      link(
        `${START}; .data; .globl a,b,c,d; a: .long 0; b: .long 0; c: .long 0; d:`,
        undefined,
        '--reduce-memory-overheads',
      ),
    ));
});

test('with non-contiguous regions, a generated section that two rules match is written once', () =>
  expectSame(
    link(
      `.section .boot,"ax"; ${START}; lis 3,_start@ha`,
      'SECTIONS { . = 0x1000; .boot : { *(*.boot) } .rela.boot : { *(.rela.boot) } }',
      '-pie --no-dynamic-linker --enable-non-contiguous-regions',
      'ppc',
    ),
  ));

test('a symbol that only a rejected section assigns stays weak if all its uses are', () =>
  expectSame(link('.weak w; .data; .long w', 'SECTIONS { .x : ONLY_IF_RW { PROVIDE(w = 4); } }', '-r', 'ppc')));

test.each(['arm', 'aarch64', 'ppc', 'ppc64'])('%s: a weak __ehdr_start, when the header is not loaded', (target) =>
  expectSame(link('.data; .weak __ehdr_start; .dc.a __ehdr_start', 'SECTIONS { }', '-shared', target)),
);

test.each(['aarch64', 'ppc64le'])('%s: the loader has places at both ends of the address space', (target) =>
  expectSame(
    link(
      `${START}; .data; .balign 8; .quad 0, _start; .section .high,"aw"; .balign 8; .quad 0, _start`,
      'SECTIONS { .high 0xffff800008010100 : { *(.high) } } INSERT AFTER .comment;',
      '-pie',
      target,
    ),
  ),
);

describe('data in a section that stays SHT_NOBITS', () => {
  test.each([
    ['past the end of the file', '.bss (TYPE = SHT_NOTE) : { LONG(7) }', '', 'aarch64'],
    ['in a gap', '.bss (INFO) : { QUAD(7) } .data : ALIGN(256) { LONG(1) }', '-r', 'arm'],
  ])('is written %s', (_, sections, args, target) => expectSame(link('', `SECTIONS { ${sections} }`, args, target)));

  test('does not overwrite the program headers, as it does in GNU ld', async () => {
    const c = link(START, 'SECTIONS { .text : { *(.text) } .bss (INFO) : { . += 0x100; BYTE(1) } }');
    const typeOfFirstSegment = (elf) => elf.readUInt32LE(elf.readUInt32LE(28));
    expect(typeOfFirstSegment(gnuOnly(c).written.out)).toBe(0);
    expect(typeOfFirstSegment(readFileSync((await tsldOnly(c)).output))).toBe(1);
  });
});

test('with no spare dynamic tags, the closing DT_NULL is kept, which GNU ld gives up for the count', async () => {
  const c = link(`${START}; .data; .long _start`, undefined, '-pie --spare-dynamic-tags=0');
  const { result } = await tsldOnly(c);
  const count = Buffer.from([0xfa, 0xff, 0xff, 0x6f]);
  expect(gnuOnly(c).written.out.includes(count)).toBe(true);
  expect(Buffer.from(result.bytes).includes(count)).toBe(false);
});

describe('warnings', () => {
  const OBJECT_SYMBOL = `${START}; .data; .globl s; s: .long 1`;
  const ONE_SEGMENT = 'PHDRS { all PT_LOAD; }';
  const assigning = (value, source = OBJECT_SYMBOL, args = '') =>
    link(source, `SECTIONS { .text : { *(.text) } s = ${value}; }`, args);
  const said = async (c) => {
    const { result, gnuStderr } = await expectSame(c);
    return [gnuStderr, result.warnings.map(({ text }) => text).join('\n')];
  };

  test.each([
    ["multiple definition of `s'", assigning('ADDR(.text)')],
    ["multiple definition of `s'", assigning('LOADADDR(.text)', '.comm s,4')],
    [
      "section `.data' can't be allocated in segment 0",
      link(
        OBJECT_SYMBOL,
        `${ONE_SEGMENT} SECTIONS { .text 0x1000 : { *(.text) } :all .data 0x8000 : AT(0x1004) { *(.data) } }`,
      ),
    ],
    [
      `section \`.data' can't be allocated in segment ${referenceRelease().behaviours.strayWarningCountsHeaders ? 0 : 1}`,
      link(
        OBJECT_SYMBOL,
        'PHDRS { all PT_LOAD; none PT_LOAD; } SECTIONS { .text 0x1000 : { *(.text) } :all .data 0x8000 : AT(0x1004) { *(.data) } }',
      ),
    ],
    [
      'lma 0 adjusted to 0x4',
      link(
        OBJECT_SYMBOL,
        `${ONE_SEGMENT} SECTIONS { .text 0 : { *(.text) } :all .data 0 : { *(.data) } }`,
        '--no-check-sections',
      ),
    ],
    [
      "dot moved backwards before `.bss'",
      link(
        '.data; .long 1; .bss; .space 8',
        `SECTIONS { . = DATA_SEGMENT_ALIGN(0x10000, 0x1000); .data : AT(0x240000) { *(.data) } .bss 0x60034 : { *(.bss) }
          . = DATA_SEGMENT_RELRO_END(0, .); . = DATA_SEGMENT_END(.); }`,
        '-shared -z relro',
        'ppc64',
      ),
    ],
    [
      "dot moved backwards before `.low'",
      link(
        `${START}; .section .empty,"aw",%nobits; .balign 64; .bss; .space 4`,
        `SECTIONS { .text 0x1000 : { *(.text) } .empty : { *(.empty) }
          .bss : AT(LOADADDR(.text) + SIZEOF(.text)) { *(.bss) } .low 0 : { BYTE(1) } }`,
      ),
    ],
    [
      'INSERT statement in linker script is incompatible with --enable-non-contiguous-regions',
      link(START, 'SECTIONS { .x : { *(.x) } } INSERT AFTER .text;', '--enable-non-contiguous-regions'),
    ],
    [
      '.note.package section discarded, --package-metadata ignored',
      link(START, 'SECTIONS { /DISCARD/ : { *(.note.*) } }', '--package-metadata={}'),
    ],
    [
      'discarding dynamic section .rela.data',
      link('.data; x: .quad x', 'SECTIONS { /DISCARD/ : { *(.rela.data) } }', '-shared', 'ppc64'),
    ],
  ])('both say: %s', async (phrase, c) => {
    for (const text of await said(c)) expect(text).toContain(phrase);
  });

  test.each([
    ['a script overrides a symbol with a value that is known early', assigning('SIZEOF(.text)')],
    ['a script overrides a weak symbol', assigning('ADDR(.text)', '.data; .weak s; s: .long 1')],
    [
      'a script overrides a symbol that was collected',
      assigning('ADDR(.text)', OBJECT_SYMBOL, '-e _start --gc-sections'),
    ],
    ['several definitions are allowed', assigning('ADDR(.text)', OBJECT_SYMBOL, '-z muldefs')],
    [
      'only notes lie outside the segments',
      link(START, 'PHDRS { all PT_LOAD; notes PT_NOTE; } SECTIONS { .text : { *(.text) } :notes }'),
    ],
  ])('neither warns when %s', async (_, c) => expect(await said(c)).toEqual(['', '']));

  test('the members of an overlay are allowed to run outside their segment', async () => {
    const script = `${ONE_SEGMENT} SECTIONS { OVERLAY 0x1000 : AT(0x4000) { .a { *(.text) } .b { *(.data) } } :all }`;
    for (const text of await said(link(OBJECT_SYMBOL, script))) expect(text).not.toContain('allocated in segment');
  });
});

test('--cref leaves out the names of stubs', () =>
  expectSame(link('bl elsewhere; nop', undefined, '-shared --cref', 'ppc64le')));

describe('tables in a (NOLOAD) section', () => {
  const unloaded = (pattern, source, args) =>
    link(
      source,
      `SECTIONS { . = 0x10000 + SIZEOF_HEADERS; .text : { *(.text) } .n (NOLOAD) : { *(${pattern}) } }`,
      args,
    );

  test.each([
    ['.got', ''],
    ['.dynamic', '-pie'],
  ])('%s is refused', (pattern, args) =>
    expectRefused(unloaded(pattern, `${START}; .word _start(GOT)`, args), 'section has no contents'),
  );

  test('an empty one is accepted', () => expectSame(unloaded('.got .got.*', START)));
});

test.each(['', '-pie', '-shared'])('--cref lists an unused _TLS_MODULE_BASE_ only for fixed addresses: %j', (kind) =>
  expectSame(link('.section .tdata,"awT"; .long 1', undefined, `${kind} --cref`)),
);

test('with --relax, a section may lie outside all regions', async () => {
  const script = 'MEMORY { RAM (w) : ORIGIN = 0x8000, LENGTH = 1K }';
  await expectRefused(link(START, script, '', 'aarch64'), 'no memory region specified');
  await expectSame(link(START, script, '--relax', 'aarch64'));
});

test('a program with no loader gets a table of the symbols that it is told to export', () =>
  expectSame(link(START, undefined, '--no-dynamic-linker --export-dynamic-symbol=_start')));

test('an orphan joins an unused statement whose load address names another', () =>
  expectSame({
    target: 'aarch64',
    files: {
      'a.s': `.globl _start; _start: nop
        .section .note.first,"a",%note; .long 0, 0, 1
        .section .late,"aw"; .long 1
        .section .note.second,"a",%note; .long 0, 0, 2`,
    },
    script: `SECTIONS {
      .text 0x1000 : { *(.text) }
      .empty : { *(.nothing) }
      .late : AT(LOADADDR(.empty) + 0x100) { *(.nothing) }
    }`,
  }));
