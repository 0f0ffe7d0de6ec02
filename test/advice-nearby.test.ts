// When something is missing or gone, the advice says where it is, or who took it.

import { formatDiagnostic } from '../src/index';
import { expectSame, tsldOnly } from './support/harness';
import { describeMistakes } from './support/mistakes';

const START = { 'a.s': '.globl _start; _start: nop' };
const MEMORY = 'MEMORY { FLASH (rx) : ORIGIN = 0, LENGTH = 64K  RAM_D1 (rw) : ORIGIN = 0x20000000, LENGTH = 8K }\n';
const text = (ending = '') => `SECTIONS { .text : { *(.text) } ${ending} }\n`;
const said = ({ result }) => result.diagnostics.map((each) => formatDiagnostic(each)).join('\n');

const SCRIPTS = { ...START, 'ld/chip.ld': MEMORY, 'ld/app.ld': `INCLUDE chip.ld\n${text('>FLASH')}` };
const LIBRARY = { 'a.s': '.globl _start; _start: bl f', 'f.s': '.globl f; f: nop' };
const missing = (name, files, args, phrase, cured) => ({
  name,
  files,
  inputs: [],
  args: `a.o ${args}`,
  key: 'No such file',
  says: [phrase],
  twin: typeof cured === 'string' ? { args: `a.o ${cured}` } : cured,
});
const library = (name, path, ...rest) => missing(name, { ...LIBRARY, [path]: ['f.o'] }, ...rest);

const INSERT = { ...START, 'more.ld': 'SECTIONS { .more : { BYTE(1) } } INSERT AFTER .text;', 'main.ld': text() };
const CALLER = { 'a.s': '.globl _start; _start: bl f; bl f', 'f.s': '.section .boot,"ax"; .globl f; f: nop' };
const discarded = (name, rest) => ({ name, files: CALLER, key: 'defined in discarded section', ...rest });
const copy = (group, more = '') => `.section .text.g,"axG",%progbits,${group},comdat; inner: nop; ${more}`;

describeMistakes([
  missing(
    'a script beside its includer',
    SCRIPTS,
    '-T ld/app.ld',
    /ld\/chip\.ld exists.*Add -Lld before -T/,
    '-Lld -T ld/app.ld',
  ),
  missing(
    'a script in a later -L',
    SCRIPTS,
    '-T app.ld -L ld',
    'ld/app.ld exists, but -Lld comes too late',
    '-Lld -T app.ld',
  ),
  missing('an included script in a later -L', SCRIPTS, '-T ld/app.ld -Lld', '-Lld comes too late', '-Lld -T ld/app.ld'),
  missing(
    'a script in a later SEARCH_DIR',
    { ...SCRIPTS, 'top.ld': 'INCLUDE app.ld\nSEARCH_DIR("ld")' },
    '-T top.ld',
    'SEARCH_DIR(ld) comes too late',
    { files: { 'top.ld': 'SEARCH_DIR("ld")\nINCLUDE app.ld' } },
  ),
  { ...missing('a script that is nowhere', SCRIPTS, '-T ap.ld -Lld', 'ap.ld', '-Lld -T app.ld'), lacks: 'exists' },
  library('a library with its prefix', 'lib/libf.a', '-Llib -llibf', 'Write -lf.', '-Llib -lf'),
  library('a library with no prefix', 'lib/f.a', '-Llib -lf', 'Write -l:f.a.', '-Llib -l:f.a'),
  library('a library in the current folder', 'libf.a', '-lf', 'Add -L. to', '-L. -lf'),
  library(
    'a file in a search folder',
    'lib/libf.a',
    '-Llib libf.a',
    'lib/libf.a exists, but -L does not apply',
    'lib/libf.a',
  ),
  {
    name: 'INSERT after the script that has the section',
    files: INSERT,
    args: '-T main.ld -T more.ld',
    key: '.text not found for insert',
    says: ['main.ld:1:12: .text is defined here', 'Put more.ld before main.ld'],
    twin: { args: '-T more.ld -T main.ld' },
  },
  {
    name: 'INSERT at a section of the built-in script, which is replaced',
    files: { ...INSERT, 'main.ld': 'SECTIONS { .code : { *(.text) } }' },
    args: '-T more.ld -T main.ld',
    key: '.text not found for insert',
    says: ['The built-in script defines .text'],
    twin: { args: '-T more.ld' },
  },
  {
    name: 'ADDR of an input section',
    files: CALLER,
    script: 'SECTIONS { .text : { *(.text .boot) } x = ADDR(.boot); }',
    key: "undefined section `.boot'",
    says: ['an input section of f.o, which goes in .text'],
    twin: { replace: ['ADDR(.boot)', 'ADDR(.text)'] },
  },
  {
    name: 'an alias before MEMORY',
    files: START,
    script: `REGION_ALIAS("CODE", FLASH)\n${MEMORY}${text('>CODE')}`,
    key: 'does not exist',
    says: ['No MEMORY command comes before this line'],
    twin: { script: `${MEMORY}REGION_ALIAS("CODE", FLASH)\n${text('>CODE')}` },
  },
  {
    name: 'a fill before the region',
    files: START,
    script: MEMORY + text('=0xff >FLASH'),
    key: 'nonconstant expression for fill value',
    says: ['Write `} >FLASH =0xff`'],
    lacks: 'plain numbers',
    twin: { replace: ['=0xff >FLASH', '>FLASH =0xff'] },
  },
  ...[
    ['=0xff AT>FLASH', 'AT>FLASH =0xff'],
    ['>FLASH =0xff AT>FLASH', '>FLASH AT>FLASH =0xff'],
    [':all >FLASH', '>FLASH :all'],
    ['>FLASH =0xff :all', '>FLASH :all =0xff'],
  ].map((replace) => ({
    name: `} ${replace[0]}`,
    files: START,
    script: MEMORY + (replace[0].includes(':') ? 'PHDRS { all PT_LOAD; }\n' : '') + text(replace[0]),
    key: 'syntax error',
    says: ['>region AT>region :segment =fill'],
    lacks: 'quotes',
    twin: { replace },
  })),
  discarded('a catch-all in /DISCARD/', {
    script: text('\n/DISCARD/ : { *(*) }'),
    says: ['link.ld:2:15: this rule of /DISCARD/ takes .boot of f.o', 'add `*(.boot)`'],
    lacks: /this rule.*this rule/s,
    twin: { replace: ['*(.text)', '*(.text) *(.boot)'] },
  }),
  discarded('/DISCARD/ before the rule that was meant', {
    script: text('/DISCARD/ : { *(.b*) }\n.boot : { *(.boot) }'),
    says: ['link.ld:2:11: this one matches it too', 'Move /DISCARD/ after .boot'],
    twin: { script: text('.boot : { *(.boot) } /DISCARD/ : { *(.b*) }') },
  }),
  discarded('a discarded orphan', {
    script: text(),
    args: '--orphan-handling=discard',
    says: ['--orphan-handling=discard drops it'],
    twin: { replace: ['*(.text)', '*(.text) *(.boot)'] },
  }),
  discarded('a local name in the second copy of a group', {
    files: { 'a.s': `${START['a.s']}; ${copy('g')}`, 'b.s': copy('g', '.text; .word inner') },
    says: ['a.o has a copy of .text.g too'],
    twin: { files: { 'b.s': copy('g', '.word inner') } },
  }),
]);

test.each([
  ['declared too late', text('>FLASH') + MEMORY, 'link.ld:2:10: it is declared here, which is too late', 'No script'],
  ['misspelled', MEMORY + text('>FLAHS'), /are FLASH and RAM_D1\.\n.*mean `FLASH'/, 'must come before'],
  ["another chip's", `${MEMORY + text('>FLASH')}x = ORIGIN(RAM);`, "mean `RAM_D1'", 'must come before'],
  ['like no other', MEMORY + text('>QSPI'), 'No script of this link declares it', /mean|must come before/],
  ['in a link with no MEMORY', text('>FLASH'), 'declares any region', 'must come before'],
])('a region that is %s', async (_, script, phrase, wrong) => {
  const messages = said(await expectSame({ target: 'arm', files: START, script }));
  expect(messages).toMatch(phrase);
  expect(messages).not.toMatch(wrong);
});

test('a discarded build id points at its rule', async () => {
  const c = {
    target: 'arm',
    files: START,
    script: text('/DISCARD/ : { *(.note*) }'),
    args: '--build-id --gc-sections -e _start',
  };
  expect(said(await expectSame(c))).toContain('this rule of /DISCARD/ takes .note.gnu.build-id\n');
});

describe("a library's warning", () => {
  const STUB = '.section .text.stub,"ax"; .globl stub; stub: nop';
  const warned = async (start, args, section = '.gnu.warning.stub') => {
    const files = {
      'a.s': '.section .text.unused,"ax"; bl stub',
      'b.s': `.globl _start; _start: ${start}`,
      'stub.s': `${STUB}; .section ${section}; .asciz "only a stub"`,
    };
    const linked = await expectSame({ target: 'arm', files, args });
    expect(linked.gnuStderr).toContain('only a stub');
    return said(linked);
  };

  test('says when the code was collected', async () => {
    expect(await warned('nop', '--gc-sections')).toContain("--gc-sections removed every use of `stub'");
    expect(await warned('nop', '--gc-sections', '.gnu.warning')).toContain('removed all the code and data of stub.o');
  });

  test('points at the use that stays', async () =>
    expect(await warned('bl stub', '--gc-sections')).toMatch(/b\.o:\(\.text\): .* but this one stays/));

  test('has nothing added when the code is there', async () => {
    expect(await warned('nop', '')).not.toContain('--gc-sections');
    expect(await warned('bl stub', '--gc-sections', '.gnu.warning')).not.toContain('--gc-sections');
  });
});

test.each([
  ['('.repeat(1001), 'that is still open'],
  ['a + '.repeat(1001), 'a chain such as'],
])('a script that is nested too deeply is told how', (start, phrase) =>
  expect(tsldOnly({ target: 'arm', files: START, script: `x = ${start}1;` })).rejects.toThrow(phrase),
);

test('--explain spells what it leaves out in plain dots', async () => {
  const script = 'SECTIONS { .text 0x100 : AT(0x200) { *(.text) x = 4; } }';
  const { result } = await tsldOnly({ target: 'arm', files: START, script, args: '--trace-script' });
  expect(result.stdout).toContain('`AT(...)`');
  expect(result.stdout).toContain('`ABSOLUTE(...)`');
});
