// Which scripts a link uses: when the built-in one applies, and when a file may be read twice.

import { expectRefused, expectSame } from './support/harness';

const KNOBS = 'SECTIONS { .knobs : { *(.knobs) } } INSERT AFTER .data;';
const files = {
  'a.s': '.globl _start; _start: .word __bss_start__; .data; .word 1; .section .knobs,"aw"; .word 2; .bss; .space 8',
  knobs: KNOBS,
  more: 'SECTIONS { .more : { LONG(3) } } INSERT AFTER .text;',
  layout: 'SECTIONS { .text : { *(.text) } .data 0x1000 : { *(.data) } .bss : { __bss_start__ = .; *(.bss) } }',
  empty: '',
  'uses-layout': 'INCLUDE layout',
  'uses-empty': 'INCLUDE empty',
};
const link = (board, args) => ({ target: 'arm', files: { ...files, board }, args });

test.each([
  [false, `${KNOBS} INCLUDE layout`, '-T board'],
  [false, 'INCLUDE knobs INCLUDE uses-layout', '-T board'],
  [false, `${KNOBS} SECTIONS { .text : { *(.text) } .data : { INCLUDE empty } __bss_start__ = .; }`, '-T board'],
  [true, `INCLUDE empty ${KNOBS}`, '-T board'],
  [true, 'INCLUDE uses-empty INCLUDE knobs', '-T board'],
  [true, `${KNOBS} INCLUDE more`, '-T board'],
  [true, `${KNOBS} INCLUDE empty INCLUDE empty INCLUDE more`, '-T board'],
  [true, '', '-T knobs -T more'],
  [false, '', '-T knobs -T layout'],
  [true, '', '-dT knobs'],
  [false, `${KNOBS} INCLUDE layout`, '-dT board'],
  [false, '', '-dT layout -T knobs'],
  [false, `${KNOBS} INCLUDE layout`, '-dT more -T board'],
  [true, '', '-T knobs uses-empty'],
])('the built-in script applies: %s, with "%s" and %s', async (applies, board, args) => {
  const { result } = await expectSame({ ...link(board, `--verbose ${args}`), stdout: false });
  expect(result.stdout).toContain(`using ${applies ? 'internal' : 'external'} linker script`);
});

test.each([
  [`${KNOBS} INCLUDE empty`, '-T board'],
  [`${KNOBS} MEMORY { INCLUDE empty }`, '-T board'],
  ['', '-T empty -T knobs'],
  ['', '-T layout -T knobs'],
])('nothing is left to insert into, with "%s" and %s', (board, args) =>
  expectRefused(link(board, args), '.data not found for insert'),
);

test.each([
  '-T empty -T empty',
  '-T empty -T uses-empty',
  '-T uses-empty -T empty',
  '-T empty empty',
  '-dT empty empty',
])('%s reads one script twice', (args) =>
  expectRefused(link('', args), "linker script file 'empty' appears multiple times"),
);

test.each(['empty empty', '-T layout -T uses-empty empty', '-T layout -T empty -T ./empty'])('%s is allowed', (args) =>
  expectSame(link('', args)),
);
