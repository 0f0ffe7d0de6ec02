import { expectSame } from '../support/harness';
import { sections, testRules } from './rules';

const phdrs = (list) => ({ head: `PHDRS { ${list}; }` });
const RELRO =
  '. = DATA_SEGMENT_ALIGN(0x1000, 0x1000); .r : {*} . = DATA_SEGMENT_RELRO_END(0, .); . = DATA_SEGMENT_END(.);';

testRules([
  ['FILE 1', '.u/ .a', '.u 0 : {*} .a 0 : {*}', 'phoff=52 .a:offset=0x1000 .u:offset=0x1004 .symtab:offset=0x1008'],
  [
    'FILE 2',
    '.a .b',
    '.a 0x5000 : {*} :p .b 0x1000 : {*} :q',
    '.b:offset=0x1000 .a:offset=0x2000',
    phdrs('p PT_LOAD; q PT_LOAD'),
  ],
  ['FILE 3', '.a/a/4/0x4000', '.a : {*}', '.a:offset=0x4000'],
  ['FILE 3', '.a/a/4/16', '.a 0x1000 : {*}', '.a:offset=96', { args: '-n' }],
  ['FILE 4', '.a .z/awb .d/aw', '.a 0 : {*} .z 16 : {*} .d 32 : {*}', '.z:offset=0x1004 .d:offset=0x1020'],
  [
    'FILE 5',
    '.a .init_array/aw',
    '.a : {*} :p :n .init_array (NOLOAD) : {*} :p',
    '.a:type=NOTE .init_array:type=NOBITS',
    phdrs('p PT_LOAD; n PT_NOTE'),
  ],
  [
    'FILE 5',
    '.a',
    '.a : {*} :p .dynamic : {*} .dynstr : {*} .dynsym : {*} :p :n',
    '',
    { ...phdrs('p PT_LOAD; n PT_NOTE'), args: '-shared', refused: 'is being made into a note' },
  ],
  [
    'FILE 6',
    '.a .z/awb .u/',
    '.a 0 : {*} .z 0x5100 : {*} .u 0 : {*}',
    '.z:offset=0x1100 1:offset=0x100 .u:offset=0x1004',
  ],
  [
    'FILE 7',
    '.a/a/8 .z/awb',
    '.a 0 : AT(0x100) {*} :p .z : AT(0x104) {*}',
    '.z:lma=0x108',
    { ...phdrs('p PT_LOAD'), says: 'section .z lma 0x104 adjusted to 0x108' },
  ],
  ['FILE 7', '.a', '.a 0x1000 : AT(0x10) {*} :p', '.a:lma=0x10', { ...phdrs('p PT_LOAD PHDRS'), silent: 'adjusted' }],
  ['FILE 7', '.a', '.a 0 : {*} :p .tdata (NOLOAD) : { . += 8; } :p', '0:memsz=4', phdrs('p PT_LOAD')],
  ['FILE 7', '.a .v/b', '.a 0 : {*} :p :t .v 0x100 : {*} :t', '1:memsz=4', phdrs('p PT_LOAD; t PT_TLS')],
  ['FILE 8', '.a', '.a 0x1010 : {*} :p', '0:offset=0x1010 .a:offset=0x1020 0:filesz=20', phdrs('p PT_LOAD AT(0x1000)')],
  [
    'FILE 8',
    '.z/awb .a',
    '.z 0x1010 : {*} :p .a : {*}',
    '0:offset=0x1010 .a:offset=0x1034 0:filesz=24',
    phdrs('p PT_LOAD AT(0x1000)'),
  ],
  [
    'FILE 9',
    '.a .b',
    '.a 0 : {*} :p .b 0x5100 : {*} :NONE',
    '.b:offset=0x1100',
    { ...phdrs('p PT_LOAD'), says: "allocated section `.b' not in segment" },
  ],
  ['FILE 9', '.n/an', '.n : {*} :NONE', '', { ...phdrs('p PT_LOAD'), silent: 'not in segment' }],
  [
    'FILE 10',
    '.a .z/awb .tbss/awTb/4/16',
    '.a 0 : {*} :p .z : {*} :NONE .tbss : {*} :t',
    '.z:offset=0 .tbss:offset=0x1010',
    phdrs('p PT_LOAD; t PT_TLS'),
  ],
  ['FILE 10', '.a', '.a 0 : {*} :p :q', '.a:offset=0x2000', phdrs('p PT_LOAD; q PT_LOAD')],
  [
    'FILE 10',
    '.a .tbss/awTb/20/16',
    '.a 0x1000 : {*} :p .tbss 0x2040 : {*} :d :n',
    '.tbss:offset=0x1010 .tbss:type=NOTE',
    { ...phdrs('p PT_LOAD; d PT_DYNAMIC; n PT_NOTE'), silent: 'not in segment' },
  ],
  [
    'FILE 11',
    '.a/a/1/1 .z/awb/4/16 .b/a/1/1',
    '.a : {*} .z : {*} .b : {*}',
    '.a:offset=52 .z:offset=64 .b:offset=64',
    { args: '-r', when: { partialLinkAlignsToWord: { facts: '.a:offset=52 .z:offset=56 .b:offset=56' } } },
  ],
  [
    'FILE 12',
    '.a .b',
    '.a 0x1000 : {*} :p .b 0x5000 : AT(0x1004) {*}',
    '',
    { ...phdrs('p PT_LOAD'), says: "section `.b' can't be allocated in segment 0" },
  ],
  ['FILE 13', '.a', '.a : {*} .bss (INFO) : { BYTE(0x7f) }', '.bss:type=NOBITS .bss:offset=0'],

  [
    'PHDR 1',
    '.a',
    '.a 0x1000 : AT(0x2000) {*} :p',
    '0:vma=0x1000 0:lma=0x2000 1:vma=0 1:lma=0x500',
    phdrs('p PT_LOAD; q PT_LOAD AT(0x500)'),
  ],
  [
    'PHDR 2',
    '.t/ax .d/aw',
    '.t : {*} :p .d : {*} :q',
    '0:flags=RE 1:flags=RW 2:flags=',
    phdrs('p PT_LOAD; q PT_LOAD; r PT_LOAD'),
  ],
  ['PHDR 2', '.a', '.a : {*} .text.x : { . += 4; }', '0:flags=RWE'],
  [
    'PHDR 3',
    '.a/a/4/16',
    '.a : {*} :p :n',
    '0:align=0x1000 1:align=16 2:align=4',
    phdrs('p PT_LOAD; n PT_NOTE; e PT_NOTE'),
  ],
  [
    'PHDR 4',
    '.a .z/awb',
    '.a 0 : {*} :p .z 16 : {*}',
    '0:filesz=4 0:memsz=20 1:offset=0x1004',
    phdrs('p PT_LOAD; q PT_LOAD AT(0x500)'),
  ],
  ['PHDR 4', '.a', '.a 0x1000 : {*} :q', '0:filesz=116', phdrs('p PT_LOAD FILEHDR; q PT_LOAD')],
  [
    'PHDR 5',
    '.z/awb',
    '.z 0x1100 : {*} :p',
    '0:vma=0x1000 0:filesz=84 0:memsz=0x104',
    phdrs('p PT_LOAD FILEHDR PHDRS'),
  ],
  [
    'PHDR 5',
    '.a',
    '.a 0 : {*} :p',
    '',
    { ...phdrs('p PT_LOAD FILEHDR PHDRS'), refused: 'not enough room for program headers, try linking with -N' },
  ],
  [
    'PHDR 6',
    '.a',
    '.a 0x1100 : {*} :p',
    '0:offset=52 0:vma=0x1034 phoff=52',
    {
      ...phdrs('p PT_LOAD PHDRS'),
      when: { programHeadersHugSections: { facts: '0:offset=0xe0 0:vma=0x10e0 phoff=0xe0' } },
    },
  ],
  [
    'PHDR 6',
    '.a .b',
    '.a 0x1100 : {*} :p .b 0x5200 : {*} :q',
    '1:offset=0x104 phoff=0x104',
    {
      ...phdrs('p PT_LOAD FILEHDR; q PT_LOAD PHDRS'),
      when: { programHeadersHugSections: { facts: '1:offset=0x1c0 phoff=0x1c0' } },
    },
  ],
  [
    'PHDR 7',
    '.a .b',
    '.a 0 : {*} :p :i :n .b 16 : {*} :p :i :n',
    '1:filesz=20 1:memsz=8 2:memsz=20',
    phdrs('p PT_LOAD; i PT_SHLIB; n PT_NOTE'),
  ],
  [
    'PHDR 8',
    '.a',
    '.a 0x1100 : {*} :p',
    '0:offset=52 0:vma=0x1034 0:filesz=96 2:vma=0x1000 2:filesz=52',
    phdrs('h PT_PHDR PHDRS; p PT_LOAD FILEHDR PHDRS; f PT_SHLIB FILEHDR'),
  ],
  [
    'PHDR 9',
    '.a',
    '.a : {*} :p',
    '',
    { ...phdrs('h PT_PHDR PHDRS; p PT_LOAD'), refused: 'PHDR segment not covered by LOAD segment' },
  ],
  [
    'PHDR 9',
    '.a .b',
    '.a : {*} :p :d .b : {*}',
    '',
    { ...phdrs('p PT_LOAD; d PT_DYNAMIC'), refused: 'is not the .dynamic section' },
  ],
  [
    'PHDR 9',
    '.a',
    '.a : {*} :p :n',
    '',
    { ...phdrs('p PT_LOAD; n PT_NOTE PHDRS'), refused: 'non-load segment 1 includes file header' },
  ],
  [
    'PHDR 10',
    '.a .r/aw/20/16',
    `.a : {*} ${RELRO}`,
    '2:vma=0x1fe0 2:filesz=20 2:memsz=32 2:align=1',
    { target: 'arm-linux' },
  ],
  [
    'PHDR 11',
    '.a',
    '.a : {*} :p',
    'segments=LOAD(.a),NULL',
    { ...phdrs('p PT_LOAD; r PT_GNU_RELRO'), says: 'unable to allocate any sections to PT_GNU_RELRO' },
  ],
  [
    'PHDR 12',
    '.a/awx',
    '.a : {*}',
    '',
    { args: '--warn-rwx-segments', says: 'out has a LOAD segment with RWX permissions' },
  ],
  [
    'PHDR 12',
    '.a/axT',
    '.a : {*} :p :t',
    '',
    {
      ...phdrs('p PT_LOAD; t PT_TLS'),
      args: '--warn-rwx-segments',
      says: 'out has a TLS segment with execute permission',
    },
  ],
]);

test('output linked straight to a flat image has no warnings of permissions (PHDR 12, STACK 3)', async () => {
  const files = { 'a.s': `${sections('.a/awx')}.section .note.GNU-stack,"x"` };
  const warned = async (format) => {
    const args = `--secure-plt ${format}`;
    const { result } = await expectSame({ target: 'ppc', files, script: 'SECTIONS { .a : { *(.a) } }', args });
    return result.warnings.map(({ id }) => id);
  };
  expect(await warned('')).toEqual(['executable-stack', 'rwx-segment']);
  expect(await warned('--oformat binary')).toEqual([]);
});
