import { expectSame } from './support/harness';

const fn = (name, rules, body = 'bx lr') =>
  `.section .text.${name}, "ax"; .global ${name}; .type ${name}, %function; ${name}:\n` +
  (rules === undefined ? `${body}\n` : `.fnstart; ${body}; ${rules}; .fnend\n`);
const INLINE = '.save {r4, lr}';
const TABLE = '.personality personality; .handlerdata; .word 1';

const files = {
  'a.s':
    fn('_start', INLINE, 'bl same; bl table; bl bare; bl last') +
    fn('same', INLINE) +
    fn('dead', '.save {r5, lr}') +
    fn('table', TABLE) +
    fn('table2', TABLE) +
    fn('bare') +
    fn('cannot', '.cantunwind') +
    fn('cannot2', '.cantunwind') +
    fn('before', INLINE) +
    '.section .text.late, "ax"; nop; .fnstart; nop; .save {r6}; .fnend\n' +
    fn('last', INLINE),
  'b.s': fn('personality', '.save {r7}') + fn('__aeabi_unwind_cpp_pr0', '.save {r8}'),
};

test.each(['', '--no-merge-exidx-entries', '--gc-sections', '--emit-relocs', '-r'])('the index with "%s"', (args) =>
  expectSame({ target: 'arm', files, args }),
);

test('big-endian', () => expectSame({ target: 'arm', files, asFlags: '-EB', args: '-EB --be8' }));

test.each([
  [
    'follows the order of the code',
    '.text : { *(SORT(.text.*)) } .ARM.extab : { *(.ARM.extab*) } .ARM.exidx : { *(.ARM.exidx*) }',
    '',
  ],
  ['is merged by -r', '.text : { *(.text*) } .ARM.exidx : { *(.ARM.exidx*) }', '-r'],
  ['has no segment under another name', '.text : { *(.text*) } .ARM : { *(.ARM.exidx*) }', ''],
  ['may be discarded', '.text : { *(.text*) } /DISCARD/ : { *(.ARM.exidx*) }', ''],
  [
    'may be discarded in part',
    '/DISCARD/ : { *(.ARM.exidx.text.same) } .text : { *(.text*) } .ARM.exidx : { *(.ARM.exidx*) }',
    '',
  ],
  ['may be an orphan', '.text : { *(.text*) }', ''],
])('the index %s', (_, sections, args) =>
  expectSame({ target: 'arm', files, script: `SECTIONS { ${sections} }`, args }),
);

test('the index gets a segment beside those of PHDRS', () =>
  expectSame({
    target: 'arm',
    files,
    script: 'PHDRS { all PT_LOAD; } SECTIONS { .text : { *(.text*) } :all .ARM.exidx : { *(.ARM.exidx*) } }',
  }));

test('an empty index is removed, and its segment is not', () =>
  expectSame({ target: 'arm', files: { 'a.s': `${fn('_start')}.section .ARM.exidx, "a"` } }));
