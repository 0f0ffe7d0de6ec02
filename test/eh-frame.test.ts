import { readFileSync } from 'node:fs';
import { expectRefused, expectSame, tsldOnly } from './support/harness';

/** A function in a section of its own. `cfi` is what its FDE says. */
const fn = (name, { cfi = '', body = 'nop', section = `.text.${name},"ax"`, binding = 'globl' } = {}) =>
  `.section ${section}; .${binding} ${name}; ${name}: .cfi_startproc; ${body}; ${cfi}; nop; .cfi_endproc\n`;
const inline = (name) => fn(name, { section: `.text.${name},"axG",%progbits,${name},comdat`, binding: 'weak' });
const handled = (name, encoding, routine = 'personality') =>
  `.section .gcc_except_table.${name},"a"; .L${name}: .long 1\n` +
  fn(name, { cfi: `.cfi_personality ${encoding}, ${routine}; .cfi_lsda ${encoding}, .L${name}` });
const TERMINATOR = '.section .eh_frame,"a"; .globl table_end; table_end: local_end: .long 0';

/** Records written out, for what the assembler's directives do not produce. */
const cie = (label, letters, data = '') =>
  `${label}: .long 1f-.-4, 0; .byte 1; .asciz "${letters}"; .byte 4, 0x7c, 14; ${data}; .byte 0xc, 1, 0; .balign 4, 0; 1:\n`;
const fde = (label, range, rest = '') => `.long 1f-.-4; .long .-${label}; .long ${range}; ${rest}; .balign 4, 0; 1:\n`;
const written = (...records) =>
  `.text; .globl _start; _start: .La: nop; .Lb: nop; .Lc: nop; .section .eh_frame,"aw"; .balign 4\n${records.join('')}`;

const common = {
  'a.s': fn('_start', { body: 'bl used; bl twice' }) + fn('unused') + inline('twice'),
  'b.s':
    inline('twice') + fn('dead', { cfi: '.cfi_def_cfa_offset 8' }) + fn('used', { cfi: '.cfi_def_cfa_offset 400' }),
  'end.s': TERMINATOR,
};
const personalities = (encoding) => ({
  'a.s': `${fn('_start', { body: 'bl one; bl two' })}${fn('gone')}${handled('one', encoding)}${handled('dead', encoding, 'other')}.hidden one, two`,
  'b.s': `${handled('two', encoding)}${fn('personality')}${fn('other')}.hidden personality, other`,
});
const absolute = {
  'a.s': written(
    cie('.Lplain', ''),
    fde('.Lplain', '.La, 4', '.byte 0xe, 8'),
    cie('.Lcounted', 'zL', '.byte 1, 0'),
    fde('.Lcounted', '.Lb, 4', '.byte 4; .long .Lc'),
    cie('.Lnamed', 'zR', '.byte 1, 3'),
    'inside:',
    fde('.Lnamed', '.Lc, 4', '.byte 0, 1; .long .Lc + 2; .byte 0xe, 8'),
  ),
};

const CASES = [
  { name: 'CIEs merge, and a dropped duplicate loses its FDE', files: common },
  { name: 'an FDE does not keep its function alive', files: common, args: '--gc-sections' },
  { name: 'the search table', files: common, args: '--gc-sections --eh-frame-hdr' },
  { name: '-r drops FDEs but keeps each CIE', files: common, args: '-r' },
  { name: '-q moves the relocations', files: common, args: '-q --gc-sections' },
  { name: '--traditional-format leaves the tables alone', files: common, args: '--traditional-format --eh-frame-hdr' },
  { name: 'only the last terminator stays', files: { 'first.s': '.section .eh_frame,"a"; .long 0', ...common } },
  { name: 'padding joins the record before it', files: { ...common, 'end.s': `${TERMINATOR}; .balign 32` } },
  {
    name: 'no tables, no header',
    files: { 'a.s': `.globl _start; _start: nop; ${TERMINATOR}` },
    args: '--eh-frame-hdr',
  },
  {
    name: 'tables that a script discards',
    files: common,
    script: 'SECTIONS { .text : { *(.text*) } /DISCARD/ : { *(.eh_frame) } }',
    args: '--eh-frame-hdr',
  },
  {
    name: 'a live function keeps its personality and LSDA',
    files: personalities(0x1b),
    args: '--gc-sections --eh-frame-hdr',
  },
  { name: 'absolute personalities', files: personalities(0), args: '--gc-sections' },
  { name: 'which become distances in a library', files: personalities(0), args: '-shared --eh-frame-hdr' },
  { name: 'absolute code addresses', files: absolute, args: '--eh-frame-hdr' },
  { name: 'a CIE grows to make them distances', files: absolute, args: '-pie --eh-frame-hdr' },
  {
    name: 'labels move with their records',
    files: {
      ...common,
      'c.s': written(cie('.Lx', ''), cie('.Ly', ''), 'here: .globl there; there:', fde('.Ly', '.La, 4')),
    },
    inputs: 'c.o',
  },
  {
    name: 'an FDE that covers nothing',
    files: { 'a.s': written(cie('.Lx', ''), fde('.Lx', '.La, 0'), fde('.Lx', '.Lb, 4')) },
  },
  {
    name: 'a table that cannot be read is copied, and the header has no index',
    files: { 'a.s': written(cie('.Lx', 'zQ', '.byte 0'), fde('.Lx', '.La, 4', '.byte 0')), 'b.s': fn('other') },
    args: '--eh-frame-hdr',
  },
];

describe.each(['arm', 'ppc'])('%s', (target) => {
  test.each(CASES)('$name', (c) => expectSame({ target, ...c }));

  test('overlapping FDEs cannot be indexed', () => {
    const files = { 'a.s': written(cie('.Lx', ''), fde('.Lx', '.La, 8'), fde('.Lx', '.Lb, 4')) };
    return expectRefused({ target, files, args: '--eh-frame-hdr' }, 'overlapping FDEs');
  });
});

test('with no FDE left the header has no table, and zeroes where GNU ld writes stale memory', async () => {
  const files = { 'a.s': `.globl _start; _start: nop\n${fn('dead')}` };
  const { output } = await tsldOnly({ target: 'ppc', files, args: '--gc-sections --eh-frame-hdr' });
  expect(readFileSync(output).toString('hex')).toMatch(/011bffff.{8}00000000/);
});

test('of a repeated letter, the last is converted: the one that an unwinder goes by', async () => {
  const files = { 'a.s': written(cie('.Lx', 'zRR', '.byte 2, 3, 3'), fde('.Lx', '.La, 4', '.byte 0')) };
  const { output } = await tsldOnly({ target: 'ppc', files, args: '-shared' });
  expect(readFileSync(output).toString('hex')).toContain('7a525200047c0e020313');
});
