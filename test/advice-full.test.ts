// However a link finds that it is full, it gives the excess, the largest things and a report.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { link } from '../src/index';
import { prepare, tsldOnly } from './support/harness';
import { describeMistakes } from './support/mistakes';

const variable = (name, size) =>
  `.globl ${name}; .type ${name},%object; .size ${name},${size}; ${name}: .space ${size}`;
const program = (size) => ({
  'a.s': `.globl _start; _start: nop; .data; ${variable('count', 8)}; .bss; ${variable('buffer', size)}`,
});
const board = (...lines) => `MEMORY {
  FLASH (rx) : ORIGIN = 0x8000000, LENGTH = 64K
  RAM (rw) : ORIGIN = 0x20000000, LENGTH = 8K
}
SECTIONS {
  .text : { *(.text) } >FLASH
  ${lines.join('\n  ')}
}`;
const DATA = '.data : { _sdata = .; *(.data) } >RAM AT>FLASH';
const BSS = '.bss : { _sbss = .; *(.bss) _ebss = .; } >RAM';
const TOP = 'ORIGIN(RAM) + LENGTH(RAM)';

const full = (name, size, key, script, says, more = {}) => ({
  name,
  files: program(size),
  script,
  key,
  says: [new RegExp(`${size} +buffer +\\S+ +a\\.o`), '--report=', ...says],
  twin: { files: program(100) },
  ...more,
});
const asserting = (condition, says, ...lines) =>
  full(`ASSERT(${condition})`, 8000, 'no room', board(DATA, BSS, ...lines, `ASSERT(${condition}, "no room")`), says);

const FULL = [
  full('a region', 9000, "region `RAM' overflowed by 816 bytes", board(DATA, BSS), ['9008 are needed']),
  full('a section with an address', 9000, 'is not within region', board(DATA, '.bss 0x20000100 : { *(.bss) } >RAM'), [
    '1064 bytes too far',
    /248 +\(padding\)/,
  ]),
  full(
    'a section that was pushed out by the one before',
    9000,
    'is not within region',
    board(DATA, BSS, '.stack ALIGN(8) : { . += 8; } >RAM'),
    ['824 bytes too far'],
    { lacks: /before the colon|largest things.*largest things/s },
  ),
  asserting(`. + 1K <= ${TOP}`, ['fails by 840 bytes, and counts 8000 for .bss and 8 for .data']),
  asserting('top - _ebss >= 1K', ['fails by 840 bytes', '8 for .data'], `top = ${TOP};`),
  asserting('SIZEOF(.bss) < 8000', ['fails by 1 byte, and counts 8000 for .bss.']),
  asserting('!(_ebss - _sbss > 4000)', ['fails by 4000 bytes, and counts 8000 for .bss.']),
  asserting('_sdata != 0 && used <= 4000', ['fails by 4008 bytes', '8 for .data'], 'used = _ebss - ORIGIN(RAM);'),
  asserting('ADDR(.bss) + SIZEOF(.bss) <= ORIGIN(RAM) + 4000', ['fails by 4008 bytes', '8 for .data']),
  asserting(
    'stack_limit >= heap_limit',
    ['fails by 1352 bytes, and counts 8000 for .bss, 1024 for .stack, 512 for .heap'],
    '.heap (COPY) : { . += 512; heap_limit = .; } >RAM',
    '.stack (COPY) : { . += 1K; } >RAM',
    `stack_limit = ${TOP} - SIZEOF(.stack);`,
  ),
  full(
    'an offset that `.` has passed',
    8000,
    'backwards',
    board(DATA, '.bss : { *(.bss) . = 4000; } >RAM'),
    ['4000 bytes too long'],
    { lacks: 'count ' },
  ),
  full(
    'an address that `.` passed before its section began',
    8000,
    'backwards',
    board(DATA, BSS, `.heap : { . = ${TOP} - 1K; } >RAM`),
    ['840 bytes too long: 8000 for .bss and 8 for .data'],
    { lacks: /before its colon|is an offset/ },
  ),
  full(
    'a section at a fixed address, which those below have reached',
    8000,
    'overlaps',
    'SECTIONS { .text : { *(.text) } .data 0x10000 : { *(.data) } .bss : { *(.bss) } .top 0x11000 : { . += 4; } }',
    ['below .top is 3912 bytes too long: 8000 for .bss and 8 for .data'],
  ),
];

describeMistakes([
  ...FULL,
  {
    name: 'a region is not full because a symbol is taken for an offset',
    files: program(100),
    script: `top = 0x20002000;\n${board(DATA, BSS, '.heap (NOLOAD) : { . = top - 1K; } >RAM')}`,
    key: 'overflowed',
    says: ['Write `. = ABSOLUTE(top - 1K);`'],
    twin: { replace: ['top - 1K', 'ABSOLUTE(top - 1K)'] },
  },
  ...[
    ['0x8001000 :', 'this address is in FLASH', ':'],
    ['0x30000000 :', 'this address is outside RAM', ':'],
    ['ALIGN(8) :', 'write `.data : ALIGN(8) { ... }`', ': ALIGN(8)'],
  ].map(([heading, phrase, cure]) => ({
    name: `a region is not full because of \`.data ${heading}\``,
    files: program(100),
    script: board(`.data ${heading} { *(.data) } >RAM`, BSS),
    key: 'is not within region',
    says: [phrase, 'outside RAM, and what comes next follows it'],
    lacks: /largest|are needed/,
    twin: { replace: [`.data ${heading}`, `.data ${cure}`] },
  })),
  ...['SIZEOF(.bss) >= 200', 'SIZEOF(.bss) == 8', '_sdata >= 0x30000000', '_ebss < 0x1000', 'LENGTH(RAM) < 100'].map(
    (condition) => ({
      name: `ASSERT(${condition}) is not about room`,
      files: program(100),
      script: board(DATA, BSS, `ASSERT(${condition}, "wrong")`),
      key: 'wrong',
      says: ['Its parts'],
      lacks: /largest|fails by/,
      twin: { replace: [condition, '1'] },
    }),
  ),
]);

test('a section that fits in none of its regions is told what it lacks', () => {
  const c = { target: 'arm', files: program(8190), script: board(DATA, BSS), args: '--enable-non-contiguous-regions' };
  return expect(tsldOnly(c)).rejects.toThrow(
    /needs 8190 bytes in one piece, and RAM has 8184 left.*lacks 6 bytes.*8 +count/s,
  );
});

test.each(FULL)('$name: the report is written, and changes no message', async (c) => {
  const { folder, args } = prepare({ target: 'arm', map: false, ...c });
  const errors = (list) =>
    link({ args: list, cwd: folder }).catch(({ diagnostics }) => diagnostics.map(({ text }) => text));
  expect(await errors([...args, '--report=r.json', '--report=r.html'])).toEqual(await errors(args));
  const record = JSON.parse(readFileSync(join(folder, 'r.json'), 'utf8'));
  expect(record.failed).toBe(true);
  expect(record.symbols.find(({ name }) => name === 'buffer').address).toMatch(/^0x/);
  expect(readFileSync(join(folder, 'r.html'), 'utf8')).toContain('buffer');
});

test.each([
  ['SECTIONS { .text : { *(.text) . += 0x90000000; } }', '', /are in \.text.*\(padding\).*link\.ld:1/s],
  ['SECTIONS { .text 0x90000000 : { *(.text) . = 0x90000400; } }', '', 'Write `. = 0x400;`'],
  [
    'PHDRS { all PT_LOAD; } SECTIONS { .text : { *(.text) } :all .data 0x90000000 : { *(.data) } }',
    '',
    /gap between \.text, which ends at 0x4, and \.data at 0x90000000.*one segment/s,
  ],
  [
    'PHDRS { all PT_LOAD; } SECTIONS { .text : { *(.text) } :all .bss : { . += 0x90000000; } .data : { *(.data) } }',
    '',
    '.bss lies there',
  ],
  ['SECTIONS { .text 0x80000000 : { *(.text) } }', '-z max-page-size=0x80000000', 'Lower -z max-page-size'],
  ['SECTIONS { .text : { *(.text) } .data : ALIGN(0x80000000) { *(.data) } }', '-N', 'aligns .data to 0x80000000'],
])('an output past the limit names the cause: %s %s', (script, args, phrase) =>
  expect(tsldOnly({ target: 'arm', files: program(100), script, args, map: false })).rejects.toThrow(phrase),
);
