// Each case is the correct board below with one mistake. Its twin is the same link, put right.

import { readFileSync } from 'node:fs';
import { formatDiagnostic, link } from '../src/index';
import { prepare, tsldOnly } from './support/harness';

const SCRIPT = `MEMORY {
  FLASH (rx) : ORIGIN = 0x8000000, LENGTH = 64K
  RAM (rwx) : ORIGIN = 0x20000000, LENGTH = 8K
}
ENTRY(reset)
SECTIONS {
  .text : { KEEP(*(.vectors)) *(.text .text.*) . = ALIGN(4); _etext = .; } >FLASH
  .init_array (READONLY) : { KEEP(*(.init_array)) } >FLASH
  .data : { _sdata = .; *(.data .data.*) _edata = .; } >RAM AT>FLASH
  _sidata = LOADADDR(.data);
  .bss : { _sbss = .; *(.bss .bss.*) *(COMMON) _ebss = .; } >RAM
}`;

const START = `.section .vectors,"a"; .word 0x20002000, reset, tick
.text; .globl reset; .weak tick
reset: .word _sidata, _sdata, _edata, _sbss, _ebss, count, buffer, shared, fast
tick: nop
.section .text.fast,"ax"; fast: nop
.section .init_array,"aw",%init_array; .word fast
.section .data.count,"aw"; .balign 4; count: .word 7
.bss; buffer: .space 20
.comm shared, 8, 4`;

const DRIVER = { 'timer.s': '.globl tick; tick: nop; nop', 'libtimer.a': ['timer.o'] };
const AFTER_DATA = '  .bss :';

function board({ edits = [], files, args = '' }) {
  const script = edits.reduce((text, [from, to]) => {
    expect(text).toMatch(from);
    return text.replace(from, to);
  }, SCRIPT);
  return {
    target: 'arm',
    files: { 'start.s': START, ...files },
    script,
    args: `--lint --gc-sections ${args}`,
    map: false,
  };
}

const MISTAKES = [
  {
    name: 'data with no load address',
    id: 'data-not-in-flash',
    edits: [[' AT>FLASH', '']],
    says: ["link.ld:9:3: section `.data' has initial values, but they are not stored in FLASH", '`>RAM AT>FLASH`'],
  },
  {
    name: 'zeros that should be NOLOAD',
    id: 'data-not-in-flash',
    files: {
      'b.s': '.section .dma,"aw"; .globl dma; dma: .space 64',
      'start.s': START.replace('buffer,', 'buffer, dma,'),
    },
    edits: [[AFTER_DATA, `.dma : { KEEP(*(.dma)) } >RAM AT>RAM\n${AFTER_DATA}`]],
    twin: { edits: [[AFTER_DATA, `.dma (NOLOAD) : { KEEP(*(.dma)) } >RAM\n${AFTER_DATA}`]] },
    says: ['mark it (NOLOAD)'],
  },
  {
    name: 'a copy whose source alignment has left behind',
    id: 'copy-skewed',
    edits: [
      ['_sidata = LOADADDR(.data);', ''],
      ['.data : {', '_sidata = .; .data : ALIGN(32) {'],
    ],
    twin: { edits: [['.data : {', '.data : ALIGN(32) {']] },
    says: ["a copy from `_sidata' to `_sdata' puts .data 4 bytes off", '`_sidata = LOADADDR(.data);`'],
  },
  {
    name: 'a copy whose destination alignment has moved',
    id: 'copy-skewed',
    edits: [['.data : { _sdata', '.first (NOLOAD) : { . += 4; } >RAM\n.data : { . = ALIGN(16); _sdata']],
    twin: { edits: [['.data : {', '.first (NOLOAD) : { . += 4; } >RAM\n.data : ALIGN(16) {']] },
    says: ['puts .data 12 bytes off', '12 bytes after the start of .data', '`_sdata = ADDR(.data);`'],
  },
  {
    name: 'a vector table without KEEP',
    id: 'missing-keep',
    edits: [['KEEP(*(.vectors))', '*(.vectors)']],
    says: ["link.ld:7:13: --gc-sections removed the vector table `.vectors'", 'Write `KEEP(*(.vectors))`.'],
  },
  {
    name: 'a vector table of any name',
    id: 'missing-keep',
    files: { 'start.s': START.replace('.vectors', '.boot') },
    twin: { edits: [['.vectors', '.boot']] },
    says: ["removed the vector table `.boot'", 'Add `KEEP(*(.boot))`'],
  },
  {
    name: 'constructors without KEEP',
    id: 'missing-keep',
    edits: [['KEEP(*(.init_array))', '*(.init_array)']],
    says: ["removed the constructor list `.init_array'", 'its constructors will not run'],
  },
  {
    name: 'a handler in an archive',
    id: 'weak-over-strong',
    files: DRIVER,
    twin: { args: '--whole-archive' },
    says: ["the weak `tick' is used, although libtimer.a(timer.o) has a strong one", '--whole-archive'],
  },
  {
    name: 'data that the copy misses',
    id: 'orphan-outside-bounds',
    files: { 'b.s': '.data; .globl extra; extra: .word 1' },
    args: '-u extra',
    edits: [['*(.data .data.*)', '*(.data)']],
    twin: { args: '-u extra' },
    says: [
      "start.o: orphan section `.data.count' lies outside `_sdata' and `_edata'",
      "add `*(.data.*)` between `_sdata' and `_edata'",
    ],
  },
  {
    name: 'common symbols that are never cleared',
    id: 'orphan-outside-bounds',
    edits: [[' *(COMMON)', '']],
    says: ["`COMMON' lies outside `_sbss' and `_ebss'"],
  },
  {
    name: 'data of a new name that the copy misses',
    id: 'orphan-outside-bounds',
    files: { 'b.s': '.section .settings,"aw"; .globl extra; extra: .word 1' },
    args: '-u extra',
    twin: { args: '-u extra', edits: [['.data.*', '.data.* .settings']] },
    says: ["`.settings' lies outside `_sdata' and `_edata'"],
  },
  {
    name: 'room that is not reserved',
    id: 'ignored-dot',
    edits: [[AFTER_DATA, `. += 0x100; top = .;\n${AFTER_DATA}`]],
    twin: { edits: [[AFTER_DATA, '. += 0x100; top = .;\n.bss . :']] },
    says: [
      "link.ld:11:1: this assignment to `.' does not move `.bss'",
      "It sets `.' to 0x20000104",
      '.bss goes in RAM, at 0x20000004',
      '`.bss . : { ... }`',
    ],
  },
  {
    name: 'an alignment that is not applied',
    id: 'ignored-dot',
    edits: [[AFTER_DATA, `. = ALIGN(256);\n${AFTER_DATA}`]],
    twin: { edits: [[AFTER_DATA, '.bss : ALIGN(256)']] },
    says: ['`.bss : ALIGN(256) { ... }`'],
  },
  {
    name: 'code for RAM that stays in flash',
    id: 'shadowed-rule',
    edits: [['_sdata = .;', '_sdata = .; *(.text.fast)']],
    twin: {
      args: '--no-warn-rwx-segments',
      edits: [
        ['_sdata = .;', '_sdata = .; *(.text.fast)'],
        ['*(.text .text.*)', '*(.text)'],
      ],
    },
    says: ["`.text.fast' gets nothing here", 'link.ld:7:31: this rule has already put .text.fast of start.o in .text'],
  },
];

const CORRECT = [
  {
    name: 'a lone reset branch that is not needed',
    files: { 'start.s': START.replace(/.*\n/, '.section .resetvec,"ax"; b reset\n') },
  },
  { name: 'a program that is all in RAM', edits: [[/>FLASH/g, '>RAM']], args: '--no-warn-rwx-segments' },
  { name: 'an alignment that holds anyway', edits: [['  .data :', '. = ALIGN(64);\n.data :']] },
  {
    name: 'a `.` that is set for a symbol',
    edits: [[AFTER_DATA, `. = ORIGIN(RAM) + LENGTH(RAM); top = .;\n${AFTER_DATA}`]],
  },
  { name: 'a needless rule in the same section', edits: [['*(.text .text.*)', '*(.text .text.*) *(.text.fast)']] },
  { name: 'a narrow rule before a wide one', edits: [['*(.text .text.*)', '*(.text.fast) *(.text .text.*)']] },
  {
    name: 'constructors that are discarded',
    edits: [['.init_array (READONLY) : { KEEP(*(.init_array)) } >FLASH', '/DISCARD/ : { *(.init_array) }']],
  },
  { name: 'a second weak handler in an archive', files: { ...DRIVER, 'timer.s': '.weak tick; tick: nop' } },
  {
    name: 'an orphan that is meant to stay uncleared',
    files: { 'b.s': '.section .noinit,"aw",%nobits; .globl kept; kept: .space 4' },
    args: '-u kept',
  },
];

// GNU ld's own warning about such segments is not a lint.
const lints = ({ diagnostics }) => diagnostics.filter(({ id }) => id !== 'rwx-segment');

describe.each(MISTAKES)('$name', (c) => {
  test(`is ${c.id}, which can be switched off and changes no byte`, async () => {
    const { folder, args, output } = prepare(board(c));
    const run = async (list) => ({
      found: lints(await link({ args: list, cwd: folder })),
      bytes: readFileSync(output),
    });
    const on = await run(args);
    expect(on.found.map(({ id, severity }) => [id, severity])).toEqual([[c.id, 'warning']]);
    for (const phrase of [...c.says, `[${c.id}]`]) expect(formatDiagnostic(on.found[0])).toContain(phrase);
    expect(await run([...args, `--no-lint=${c.id}`])).toEqual({ found: [], bytes: on.bytes });
    expect(await run(args.filter((arg) => arg !== '--lint'))).toEqual({ found: [], bytes: on.bytes });
  });

  test('is quiet when put right', async () => {
    const { result } = await tsldOnly(board({ files: c.files, ...c.twin }));
    expect(result.diagnostics).toEqual([]);
  });
});

test.each(CORRECT)('$name is no mistake', async (c) => {
  expect((await tsldOnly(board(c))).result.diagnostics).toEqual([]);
});

test('a writable table among the code is worth knowing of, outside flash', async () => {
  const edits = [
    [' (READONLY)', ''],
    [/FLASH/g, 'CODE'],
    ['(rx)', '(rwx)'],
  ];
  const found = lints((await tsldOnly(board({ edits }))).result);
  expect(found.map(({ id, severity }) => [id, severity])).toEqual([['writable-code', 'info']]);
  expect(formatDiagnostic(found[0])).toMatch(/it holds .init_array of start.o.*\(READONLY\)/s);
  for (const fewer of [edits.slice(1), edits.slice(0, 1)])
    expect(lints((await tsldOnly(board({ edits: fewer }))).result)).toEqual([]);
});

test('an id that does not exist is pointed out', async () => {
  const { result } = await tsldOnly(board({ args: '--no-lint=missing-kep' }));
  expect(result.diagnostics.map((diagnostic) => formatDiagnostic(diagnostic))).toEqual([
    expect.stringMatching(/there is no lint `missing-kep'\n.*missing-keep/),
  ]);
});

test('--fatal-warnings makes a lint fail the link', () =>
  expect(tsldOnly(board({ files: DRIVER, args: '--fatal-warnings' }))).rejects.toThrow('--fatal-warnings'));

test('the manual lists every lint', () => {
  const manual = readFileSync(`${__dirname}/../docs/boot.md`, 'utf8');
  for (const { id } of MISTAKES) expect(manual).toContain(`| \`${id}\` |`);
});
