import { readFileSync } from 'node:fs';
import { versionLine } from '../src/gnu/releases';
import { FILES, MEMORY, OTHER, onBothTargets, START } from './samples';
import { expectRefused, expectSame, gnuOnly, referenceRelease, tsldOnly } from './support/harness';

const REST = '.rest : { *(*) }';
const afterText = (sections) => `SECTIONS { . = 0x1000; .text : { *(.vectors .text*) BYTE(1) } ${sections} }`;
const inRegions = (sections) =>
  `${MEMORY} SECTIONS { .text : { *(.vectors .text* .rodata*) BYTE(1) } >ROM ${sections} }`;
const text = (body) => `SECTIONS { .out 0x1000 : { ${body} } ${REST} }`;

describe('output sections', () => {
  test.each(
    onBothTargets([
      ['an address is not aligned', afterText('.data 0x2001 : { *(.data) }')],
      ['ALIGN after the colon', afterText('.data : ALIGN(256) { *(.data) } .bss 0x3004 : ALIGN(64) { *(.bss) }')],
      [
        'ALIGN_WITH_INPUT',
        inRegions('.pad : { BYTE(2) } >RAM AT>ROM .data : ALIGN_WITH_INPUT { *(.data) } >RAM AT>ROM'),
      ],
      ['SUBALIGN', afterText('.data : SUBALIGN(2) { BYTE(0) *(.data) } .bss : SUBALIGN(128) { *(.bss COMMON) }')],
      [
        'ONLY_IF_RO and ONLY_IF_RW',
        afterText('.x : ONLY_IF_RO { *(.data) } .y : ONLY_IF_RW { *(.rodata) } .x : ONLY_IF_RW { *(.data) }'),
      ],
      ['symbols in a rejected section', afterText('.x : ONLY_IF_RO { lost = .; *(.data) } found = .;')],
      ...['NOLOAD', 'READONLY', 'DSECT', 'COPY', 'INFO', 'OVERLAY'].map((type) => [
        type,
        afterText(`.data (${type}) : { *(.data) } end = .;`),
      ]),
      [
        'TYPE',
        afterText(
          '.a (TYPE = SHT_NOTE) : { LONG(0) } .b (TYPE = 0x80000001) : { LONG(0) } .c (READONLY (TYPE = SHT_INIT_ARRAY)) : { LONG(0) }',
        ),
      ],
      ['two sections of one name', afterText('.data : { a.o(.data) } . += 64; .data : { *(.data) }')],
      [
        'fill patterns of any length',
        afterText(
          '.a : { BYTE(1) . += 9; } =0xabc .b : { BYTE(1) . += 11; } =0x0102030405060708090a .c : { BYTE(1) . += 7; } =1 + 2',
        ),
      ],
      ['FILL overrides the pattern', text('*(.vectors) . += 5; FILL(0x55) *(.text*) . += 3; FILL(258) . += 6;')],
      ['gaps in code', 'SECTIONS { .text : { *(.text) *(.text.aligned) BYTE(1) *(.text.second) } }'],
      ['data statements', text('BYTE(-1) SHORT(0x1234) LONG(. + counter) QUAD(0x1122334455667788) SQUAD(-2)')],
      [
        'empty sections are removed',
        afterText('.a : { *(.none) } .b 0x5000 : { } c = .; .c : { mark = .; } .data : { *(.data) }'),
      ],
      [
        'an assignment to dot keeps a section',
        afterText(
          '.a : { . = .; } .b : { . = ALIGN(4); } .c : { . = 0; } .d : { . = . + 0; } .e : { . = ALIGN(. != 0 ? 8 : 1); }',
        ),
      ],
      [
        'room alone makes a section',
        inRegions('.data : { *(.data) } >RAM AT>ROM .stack : { . += 1K; } >RAM .last : { LONG(1) } >ROM'),
      ],
      ['/DISCARD/', afterText('/DISCARD/ : { *(.rodata.names) *(COMMON) *(.ARM.attributes) }')],
      [
        'AT',
        afterText(
          '.data 0x8000 : AT(ADDR(.text) + SIZEOF(.text)) { *(.data) } /DISCARD/ : { *(.none) } .rodata : { *(.rodata*) } stored = LOADADDR(.data);',
        ),
      ],
      [
        'a load address carries on',
        afterText('.data 0x8000 : AT(0x2000) { *(.data) } .rodata : { *(.rodata*) } .bss : { *(.bss) }'),
      ],
      [
        'a load region carries on',
        inRegions('.data : { *(.data) } >RAM AT>ROM .more : { LONG(1) } >RAM .bss : { *(.bss) } >RAM AT>RAM'),
      ],
      ['AT> alone names the region too', inRegions('.data : { *(.data) } AT>RAM')],
      [
        'OVERLAY',
        afterText(
          'OVERLAY 0x8000 : AT(0x2000) { .one { a.o(.data) } .two { b.o(.data) *(.rodata*) } } =0xee end = .; x = __load_start_two + __load_stop_one;',
        ),
      ],
      [
        'OVERLAY in regions',
        inRegions(
          'OVERLAY : SUBALIGN(4) { .one { a.o(.data) } .two { b.o(.data) } } >RAM AT>ROM .bss : { *(.bss) } >RAM',
        ),
      ],
      ['an orphan joins its namesake', 'SECTIONS { .text : { . += 6; } =0xff .data : { end = .; } }'],
      [
        'orphans follow their like',
        'SECTIONS { . = 0x1000; .code : { *(.text) } etext = .; . = 0x8000; .vars : { *(.data) } edata = .; }',
      ],
      ['orphans take their regions', inRegions('.data : { a.o(.data) } >RAM AT>ROM')],
      [
        'orphans follow a rejected section whose address was asked for',
        {
          files: { ...FILES, 'c.s': '.section .info; .byte 1' },
          script: afterText('early = DEFINED(no) ? ADDR(.x) : 0; .data : { *(.data) } .x : ONLY_IF_RO { *(.bss) }'),
        },
      ],
      ['orphans with no script to speak of', 'SECTIONS { . = 0x1000; }'],
    ]),
  )('$name on $target', (c) => expectSame(c));

  test('orphan notes stay together, most aligned first', () => {
    const note = (name, alignment) =>
      `.section .note.${name},"a",%note; .balign ${alignment}; .long 4, 0, 1; .asciz "abc"`;
    return expectSame({
      target: 'arm',
      files: {
        'a.s': [START, note('a', 4), note('b', 8), note('c', 4), note('d', 16), note('e', 8)].join('\n'),
        // A note that becomes more aligned stays where it is, and later ones follow it.
        'b.s': [note('c', 32), '.section .other,"a"; .byte 1', note('f', 16), note('g', 4), note('h', 64)].join('\n'),
      },
      script: afterText(''),
    });
  });

  test.each(
    onBothTargets([
      ['ALIGN with ALIGN_WITH_INPUT', afterText('.data : ALIGN(8) ALIGN_WITH_INPUT { *(.data) }')],
      ['AT with AT>', inRegions('.data : AT(0x100100) { *(.data) } >RAM AT>ROM')],
      ['overlap', afterText('.data 0x1004 : { *(.data) }')],
      ['a forward reference in an address', afterText('.data ADDR(.bss) : { *(.data) } .bss : { *(.bss) }')],
      ['a reference to a discarded section', 'SECTIONS { .text : { *(.vectors .text) } /DISCARD/ : { *(.rodata) } }'],
      ['wrapping', 'SECTIONS { .text 0xfffffffc : { *(.text) } }'],
      ['an unknown type', afterText('.a (TYPE = SHT_WHAT) : { LONG(0) }')],
    ]),
  )('$name is refused on $target', (c) => expectRefused(c));
});

describe('input sections', () => {
  const named = (...names) =>
    names.map((name, i) => `.section ${name},"a"; .balign ${2 ** (i % 4)}; .byte ${i}`).join('\n');
  const files = {
    'b.s': named('.x.c', '.x.a', '.x.b', '.y.20', '.y.3'),
    'a.s': named('.x.b', '.x.d', '.y.100', '.x.a', '.z'),
  };
  const archive = { 'm.s': named('.x.m'), 'n.s': named('.x.n'), 'lib.a': ['m.o', 'n.o'], ...files };
  const withArchive = (body) => ({ files: archive, script: text(body), args: 'b.o a.o --whole-archive lib.a' });

  test.each(
    onBothTargets([
      ...[
        '*(.x.? .y.[0-2]* .[!xy])',
        '*(.x.a) *(.x.b .x.c)',
        'a.o(.x.*) ?.o(.y.*)',
        'a.o',
        '[ .x.a .x.b ]',
        '*(EXCLUDE_FILE(a.o) .x.* .y.*)',
        'EXCLUDE_FILE(c.o *a.o) *(.x.* .y.*)',
        '*(SORT(.x.*))',
        '*(SORT_BY_ALIGNMENT(.x.*))',
        '*(SORT_BY_NAME(SORT_BY_ALIGNMENT(.x.*)))',
        '*(SORT_BY_ALIGNMENT(SORT_BY_NAME(.x.*)))',
        '*(SORT_BY_INIT_PRIORITY(.y.*))',
        '*(SORT_BY_INIT_PRIORITY(.*.*))',
        '*(SORT(.x.*) .z SORT_BY_ALIGNMENT(.y.*))',
        '*(.y.* SORT(.x.*) .z)',
        '*(.x.*.a)',
        '*(SORT(EXCLUDE_FILE(b.o) .x.*))',
        'SORT(*)(SORT(.x.*))',
        'CONSTRUCTORS SORT(CONSTRUCTORS) CREATE_OBJECT_SYMBOLS',
      ].map((body) => [body, { files, script: text(body) }]),
      [
        '--sort-section',
        { files, script: text('*(.x.*) *(SORT_NONE(.y.*)) *(SORT_BY_ALIGNMENT(.z))'), args: '--sort-section=name' },
      ],
      ...[
        'lib.a:n.o(.x.*)',
        '*.a:(.x.*)',
        ':*.o(.x.*)',
        '*n.o(.x.*)',
        'lib.a(.x.*)',
        '*lib.a(.x.*)',
        '*(EXCLUDE_FILE(lib.a) .x.*)',
        '*(EXCLUDE_FILE(*.a:m.o) .x.*)',
      ].map((body) => [body, withArchive(body)]),
      ['a rule loads the file that it names', { script: text('b.o(.text) *(.text)'), args: 'a.o' }],
      ['INPUT_SECTION_FLAGS', text('INPUT_SECTION_FLAGS(SHF_ALLOC & !SHF_WRITE & !SHF_EXECINSTR) *(*)')],
      ['COMMON', afterText('.common : { *(COMMON) } .bss : { *(.bss) }')],
      [
        'KEEP',
        { script: afterText('.rodata : { KEEP(*(.rodata.names)) *(.rodata) }'), args: '--gc-sections -e _start' },
      ],
      [
        '.ctors turns around in .init_array',
        {
          files: { ...FILES, 'a.s': `${START}\n.section .ctors,"aw"; .long _start, second, other` },
          script: afterText('.init_array : { *(.ctors) }'),
        },
      ],
    ]),
  )('$name on $target', (c) => expectSame(c));

  test('sorting by file alone, on which GNU ld 2.40 aborts', async () => {
    const { result } = await tsldOnly({ target: 'arm', files, script: text('SORT(*)(.x.*)') });
    expect(result.bytes).toEqual(
      (await expectSame({ target: 'arm', files, script: text('?a.o(.none) [a].o(.x.*) [b].o(.x.*)') })).result.bytes,
    );
  });

  test('REVERSE is a sort, backwards', async () => {
    const { result } = await tsldOnly({
      target: 'arm',
      files,
      script: text('*(REVERSE(.y.*)) *(REVERSE(SORT_BY_NAME(.x.[cd])))'),
    });
    const long = await expectSame({ target: 'arm', files, script: text('*(.y.3) *(.y.20) *(.y.100) *(.x.d) *(.x.c)') });
    expect(result.bytes).toEqual(long.result.bytes);
  });
});

describe('commands of later GNU ld releases', () => {
  const bytes = (string) => [...Buffer.from(`${string}\0`)].map((byte) => `BYTE(${byte})`).join(' ');
  const { version } = require('../package.json');
  const { name, behaviours } = referenceRelease();
  const stamp = behaviours.linkerVersionIsVersionLine ? versionLine(name) : `tsld ${version}`;

  test.each([
    ['ASCIZ', text('ASCIZ "a\\tb"'), text(bytes('a\tb')), ''],
    ['LINKER_VERSION', text('LINKER_VERSION'), text(bytes(stamp)), '--enable-linker-version'],
    ['LINKER_VERSION unasked', text('BYTE(1) LINKER_VERSION'), text('BYTE(1)'), ''],
    [
      'NEXT_SECTION',
      afterText('a = ALIGNOF(NEXT_SECTION); s = SIZEOF(NEXT_SECTION); .none : { *(.none) } .bss : { *(.bss) }'),
      afterText('a = ALIGNOF(.vectors2); s = SIZEOF(.vectors2); .none : { *(.none) } .bss : { *(.bss) }').replaceAll(
        '.vectors2',
        '.bss',
      ),
      '',
    ],
  ])('%s', async (_, script, longWay, args) => {
    const files = {
      'a.s': START.replace('.rodata', '.text.table'),
      'b.s': OTHER.replace('.rodata.names', '.text.names'),
    };
    const all = (given) => given.replace('*(.vectors .text*)', '*(.vectors .text* .data .glue* .v* .i* .rel*)');
    const { result } = await tsldOnly({ target: 'arm', files, script: all(script), args });
    expect(result.bytes).toEqual((await expectSame({ target: 'arm', files, script: all(longWay) })).result.bytes);
  });
});

describe('regions and segments', () => {
  const segments = (list, sections) => `PHDRS { ${list} } SECTIONS { . = 0x10000 + SIZEOF_HEADERS; ${sections} }`;
  const both =
    '.text : { *(.vectors .text* .rodata*) } :code . += 0x10000; .data : { *(.data) } :vars .bss : { *(.bss COMMON) }';

  test.each(
    onBothTargets([
      [
        'attributes choose a region',
        'MEMORY { R (r!x) : o = 0x100, l = 1K X (x) : org = 0x1000, len = 1K W (a!r) : o = 0x8000, l = 1K } SECTIONS { .text : { *(.text*) } }',
      ],
      [
        'REGION_ALIAS',
        `${MEMORY} REGION_ALIAS("CODE", ROM) SECTIONS { .text : { *(.text*) } >CODE top = ORIGIN(CODE) + LENGTH(CODE); }`,
      ],
      [
        'regions from symbols',
        `size = 4K; MEMORY { A (rwx) : o = 0x1000, l = size B : o = ORIGIN(A) + LENGTH(A), l = size } SECTIONS { .data : { *(.data) } >B }`,
      ],
      ['dot does not move a region', inRegions('. = 0x800100; .data : { *(.data) } >RAM after = .;')],
      [
        '--print-memory-usage',
        {
          script: inRegions('.data : { *(.data) } >RAM AT>ROM .bss : { *(.bss COMMON) . = 256; } >RAM'),
          args: '--print-memory-usage',
        },
      ],
      ['PHDRS', segments('code PT_LOAD; vars PT_LOAD;', both)],
      [
        'FILEHDR, AT and FLAGS',
        segments(
          'all PT_PHDR PHDRS; code PT_LOAD FILEHDR PHDRS FLAGS(5); vars PT_LOAD AT(0x40000); stack PT_GNU_STACK; odd 0x60000001;',
          both,
        ),
      ],
      [
        ':NONE and several segments',
        segments(
          'code PT_LOAD; vars PT_LOAD; note PT_NOTE;',
          `${both} .n : { LONG(0) } :vars :note .out : { LONG(1) } :NONE`,
        ),
      ],
      ['headers are loaded when they fit', 'SECTIONS { .text 0x10100 : { *(.text*) } }'],
      ['a gap splits a segment', afterText('.rodata 0x90000 : { *(.rodata*) }')],
      ['.bss before data', afterText('.bss : { *(.bss COMMON) } .data : { *(.data) }')],
      [
        'thread-local sections',
        {
          files: {
            'a.s': `${START}\n.section .tdata,"awT"; .long 1\n.section .tbss,"awT",%nobits; .balign 32; t: .space 8`,
          },
          script: afterText('.data : { *(.data) }'),
        },
      ],
      [
        'DATA_SEGMENT_ALIGN',
        afterText(
          '. = DATA_SEGMENT_ALIGN(0x10000, 0x1000); .data : { *(.data) . += 0xf80; } .bss : { *(.bss COMMON) } . = DATA_SEGMENT_END(.);',
        ),
      ],
      [
        '--enable-non-contiguous-regions',
        {
          script:
            'MEMORY { A : o = 0x1000, l = 8 B (rwx) : o = 0x2000, l = 4K } SECTIONS { .a : { *(.text*) } >A .b : { *(.text*) } >B }',
          args: '--enable-non-contiguous-regions',
        },
      ],
    ]),
  )('$name on $target', (c) => expectSame(c));

  test.each([
    ['arm', inRegions('.bss : { *(.bss) . += 8K; } >RAM'), /region `RAM' overflowed by \d+ bytes/],
    ['arm', inRegions('.data 0x900000 : { *(.data) } >RAM'), "is not within region `RAM'"],
    [
      'ppc',
      'MEMORY { A : o = 0, l = 1K } SECTIONS { .text : { *(.text*) } }',
      'no memory region specified for loadable section',
    ],
    ['arm', `${MEMORY} REGION_ALIAS("ROM", RAM)`, 'redefinition of memory region alias'],
    ['arm', segments('code PT_LOAD;', both), "assigned to non-existent phdr `vars'"],
    [
      'arm',
      'PHDRS { code PT_LOAD FILEHDR PHDRS; } SECTIONS { .text 0 : { *(.text*) } :code }',
      'not enough room for program headers',
    ],
  ])('refuses on %s: %s', (target, script, message) => expectRefused({ target, files: FILES, script }, message));
});

describe("PowerPC's own .sdata", () => {
  const files = {
    'a.s': '.text; .globl _start; _start: lis 3,x@ha; .data; x: .byte 1',
    'b.s': '.section .sdata,"aw"; .byte 2',
  };

  test.each([
    ['lends its SUBALIGN although empty', { script: 'SECTIONS { .data : SUBALIGN(32) { *(.data) *(.sdata) } }' }],
    ['is the one that decides on _SDA_BASE_', { script: 'SECTIONS { .text : { *(.text) } }', args: '--unique' }],
  ])('%s', (_, row) => expectSame({ target: 'ppc', files, ...row }));
});

test('of two orphan .sbss sections, the one made first decides on _SDA_BASE_', () =>
  expectSame({
    target: 'ppc',
    files: {
      'a.s': '.section .init_array.00100,"aw",%init_array; .balign 2; .globl s; s: .long 1, 2; .comm x, 2, 4',
      'b.s': '.section .vectors,"a"; .long s; .comm x, 6, 8',
    },
    script: 'SECTIONS { }',
  }));

test('an INFO section that is named like zeros and holds data does not cost the program headers', async () => {
  const script = 'SECTIONS { .text : { *(.text) } .bss (INFO) : { LONG(1) . = 0x400; } .data : { *(.data) } }';
  const link = { target: 'arm', files: { 'a.s': '.globl _start; _start: nop; .data; .long 1' }, script };
  const firstType = ({ output }) => readFileSync(output).readUInt32LE(52);
  expect([firstType(gnuOnly(link)), firstType(await tsldOnly(link))]).toEqual([0, 1]);
});

test('a leading section takes its segment from the next statement, even one that ONLY_IF_RW rejects', () =>
  expectSame({
    target: 'arm',
    files: { 'a.s': '.globl _start; _start: nop; .data; .long 1' },
    script: `PHDRS { text PT_LOAD; data PT_LOAD; }
      SECTIONS { .text : { *(.text) } .x : ONLY_IF_RW { *(.x) } :text .data : { *(.data) } :data }`,
  }));
