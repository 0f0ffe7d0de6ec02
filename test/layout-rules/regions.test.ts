import { testRules } from './rules';

const memory = (...regions) =>
  `MEMORY { ${regions.map((text, i) => `${text} : ORIGIN = ${i + 1}K, LENGTH = 256`).join(' ')} }`;
const alias = (names) => `${memory('ROM')} REGION_ALIAS(${names})`;

const START = '. = DATA_SEGMENT_ALIGN(0x10000, 0x1000);';
const END = '. = DATA_SEGMENT_END(.);';
const withRelro = (inside) => `.a : {*} ${START} ${inside} . = DATA_SEGMENT_RELRO_END(0, .); .d : {*} ${END}`;
const RELRO = { target: 'aarch64', args: '-z relro' };

testRules([
  [
    'REGION 1',
    '.a',
    'x = 0x300; .a : {*} >B',
    '.a=0x310',
    {
      head: 'MEMORY { A : ORIGIN = x, LENGTH = 16  B : ORIGIN = ORIGIN(A) + LENGTH(A), LENGTH = 16 }',
    },
  ],
  [
    'REGION 1',
    '.a',
    '.a : {*} >A',
    '.a=0',
    { head: 'MEMORY { A : ORIGIN = x, LENGTH = 16 }', says: 'invalid origin for memory region A' },
  ],
  [
    'REGION 2',
    '.t/ax .r .z/awb',
    '.t : {*} .r : {*} .z : {*}',
    '.t=0x800 .r=0x400 .z=0x404',
    { head: memory('A (w)', 'B (X)') },
  ],
  ['REGION 2', '.r .z/awb', '.r : {*} .z : {*}', '.r=0x800 .z=0x400', { head: memory('A (a!i)', 'B (r)') }],
  ['REGION 2', '.a', '.a : {*} .s : { . += 4; }', '.s=0x800', { head: memory('A (r)', 'B (w)') }],
  [
    'REGION 3',
    '.a',
    '.a : {*}',
    '',
    { target: 'aarch64', head: memory('A'), refused: "no memory region specified for loadable section `.a'" },
  ],
  [
    'REGION 3',
    '.a',
    '.a : {*}',
    '.a=0',
    { target: 'aarch64', head: memory('A'), args: '--no-check-sections', says: 'no memory region specified' },
  ],
  ['REGION 3', '.a', '.a : {*}', '.a=0', { head: memory('A'), silent: 'no memory region' }],
  [
    'REGION 3',
    '.a',
    '.a : {*}',
    '.a=0',
    { target: 'aarch64', head: memory('A'), args: '--relax', silent: 'no memory' },
  ],
  ['REGION 4', '.a .b', '.a : {*} >X .b : {*} >X', '.b=4', { says: "memory region `X' not declared" }],
  [
    'REGION 5',
    '.a',
    '.a : {*}',
    '.a=0x800',
    { head: memory('A (r)', 'A (x)'), says: "redeclaration of memory region `A'" },
  ],
  ['REGION 6', '.a', '.a : {*} >B', '.a=0x400', { head: alias('"B", ROM') }],
  ['REGION 6', '.a', '.a : {*}', '', { head: alias('"*default*", ROM'), refused: 'alias for default memory region' }],
  [
    'REGION 6',
    '.a',
    '.a : {*}',
    '',
    { head: alias('"ROM", ROM'), refused: "redefinition of memory region alias `ROM'" },
  ],
  [
    'REGION 6',
    '.a',
    '.a : {*}',
    '',
    { head: alias('"B", X'), refused: "memory region `X' for alias `B' does not exist" },
  ],
  ['REGION 7', '.a/a/256', '.a : {*} >ROM', '.a:size=256'],
  [
    'REGION 7',
    '.a/a/257',
    '.a : {*} >ROM',
    '',
    { args: '--no-check-sections', refused: "out section `.a' will not fit in region `ROM'" },
  ],
  [
    'REGION 8',
    '.a',
    '.a 0x2000 : {*} >ROM',
    '',
    { refused: "address 0x2004 of out section `.a' is not within region `ROM'" },
  ],
  ['REGION 9', '.a/a/257 .b', '.a : {*} >ROM .b : {*} >ROM', '', { refused: "region `ROM' overflowed by 8 bytes" }],

  ['PAGE 1', '.a/a/0x124 .d/aw', `.a : {*} ${START} .d : {*} ${END}`, '.d=0x10124'],
  [
    'PAGE 1',
    '.a .r/aw .d/aw',
    withRelro('.r : {*}').replace(END, ''),
    '.r=0x10000 segments=LOAD(.a),LOAD(.r,.d)',
    RELRO,
  ],
  ['PAGE 2', '.a/a/0x124 .d/aw .r/aw/0', withRelro('.r : {*}'), '.d=0x10124', RELRO],
  ['PAGE 2', '.a/a/0x124 .d/aw .r/aw', `.first : { *(.r) } ${withRelro('.r : {*}')}`, '.d=0x10000', RELRO],
  ['PAGE 3', '.a/a/0xf00 .d/aw/0x200', `.a : {*} ${START} .d : {*} ${END}`, '.d=0x11000'],
  ['PAGE 4', '.a .r/aw/20/16 .s/aw .d/aw', withRelro('.r : {*} .s : {*}'), '.r=0x1ffe0 .s=0x1fff4 .d=0x20000', RELRO],
  ['PAGE 5', '.a .r/aw .s/aw .d/aw', withRelro('.r : {*} . += 8; .s : {*}'), '.r=0x10000 .d=0x20000', RELRO],
  ['PAGE 6', '.a', `.a : {*} ${END}`, '', { refused: 'invalid assignment to location counter' }],
  ['PAGE 6', '.a', `.a : { *(.a) ${START} }`, '', { refused: 'invalid assignment to location counter' }],

  ['CHECK 1', '.a', '.a 0xfffffffc : {*}', '.a=0xfffffffc'],
  ['CHECK 1', '.a/a/8', '.a 0xfffffffc : {*}', '', { refused: 'section .a VMA wraps around address space' }],
  [
    'CHECK 2',
    '.a .b/a/4/1',
    '.a 0x1000 : {*} .b 0x1002 : {*}',
    '',
    {
      refused: 'section .b LMA [00001002,00001005] overlaps section .a LMA [00001000,00001003]',
    },
  ],
  [
    'CHECK 3',
    '.a/a/8 .z/awb',
    '.a 0x1000 : {*} .z 0x1004 : {*}',
    '',
    { refused: 'section .z VMA [00001004,00001007] overlaps' },
  ],
  ['CHECK 3', '.a/a/8 .b .c', '.a 0 : {*} .b 0 : AT(16) {*} .c 4 : AT(32) {*}', '.c=4'],
  ['CHECK 4', '.a/a/8 .b', '.a 0 : {*} .b 4 : {*}', '.b=4', { args: '--no-check-sections' }],
  ['CHECK 4', '.a/a/8 .b', '.a 0 : {*} .b 4 : {*}', '', { args: '-r --check-sections', refused: 'overlaps' }],
  ['CHECK 5', '.a', '.a : {*}', '', { args: '--require-defined x', refused: "required symbol `x' not defined" }],

  ['ENTRY 1', '.a', '.a 0x100 : { *(.a) start = .; }', 'entry=0x104'],
  ['ENTRY 1', '.a', '.a 0x100 : { x = .; *(.a) y = .; }', 'entry=0x100', { head: 'ENTRY(y)', args: '-e x' }],
  ['ENTRY 2', '.a', '.a : {*}', 'entry=16', { args: '-e 020' }],
  [
    'ENTRY 3',
    '.a .text/ax/0',
    '.text 0x1000 : {*} .a : {*}',
    'entry=0x1000',
    { args: '-e x', says: 'cannot find entry symbol x; defaulting to 00001000' },
  ],
  ['ENTRY 3', '.a', '.a 0x100 : {*}', 'entry=0', { args: '-e x', says: 'x; not setting start address' }],
  [
    'ENTRY 3',
    '.text/ax',
    '.text 0x1000 : {*}',
    'entry=0x1000',
    { target: 'aarch64', args: '-e x', says: 'defaulting to 0000000000001000' },
  ],
]);
