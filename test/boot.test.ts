// The model of start-up, on the firmware of support/boot-board.ts. Each mistake must be named; then the cure that the
// finding suggests is applied to the broken firmware, which must link in silence and boot.

import { readFileSync } from 'node:fs';
import { boots, build, STYLES } from './support/boot-board';
import { COPY, M4, M4F, MISTAKES, script, start, VTOR } from './support/boot-mistakes';
import { expectSame, tsldOnly } from './support/harness';

const told = ({ result }) => result.diagnostics.map(({ id, severity }) => `${severity} ${id}`);
const booted = new Set();

describe.each(MISTAKES)('%s: %s', (id, _, { fatal, advice, cure, machine, ...board }) => {
  test('is found, and its cure cures', async () => {
    const broken = await build(board);
    const finding = broken.said.find((text) => text.includes(`[${id}]`)) ?? broken.said.join('\n');
    expect(finding).toMatch(new RegExp(`warning: .*\\[${id}\\]`));
    expect(finding).toMatch(advice);
    const plain = told(await build({ ...board, options: { lint: false, fatalWarnings: true } }));
    expect(plain.includes(`info ${id}`)).toBe(Boolean(fatal));
    expect(told(await build({ ...board, options: { lint: !fatal, noLint: [id] } })).join()).not.toContain(id);

    const cured = await build({ ...board, edits: cure ? [...board.edits, ...cure(advice.exec(finding)[1])] : [] });
    expect(cured.said).toEqual([]);
    const image = Buffer.from(cured.result.bytes).toString('latin1');
    if (!booted.has(image)) expect(boots(cured, machine)).toBe(true);
    booted.add(image);
  });
});

const FLAGS = ['-mcpu=cortex-m0 -O0', '-mcpu=cortex-m3 -O2', '-mcpu=cortex-m4 -O1 -mpure-code'];

describe.each(Object.keys(STYLES))('start-up with %s', (style) => {
  test.each(style === 'assembler' ? FLAGS.slice(0, 2) : FLAGS)('is followed with %s', async (flags) => {
    expect((await build({ style, flags })).said).toEqual([]);
    // Only the run can tell that the wrong value is stored, and it takes a leap to get there.
    const edits = [
      start(/= 0;\n|bss, 0,|r2, #0/, (text) => text.replace('0', '1')),
      ['main', 'table[40]', 'table[3000]'],
    ];
    expect(told(await build({ style, flags, edits }))).toEqual(['warning not-zeroed']);
  });
});

const SOUND = {
  'an odd load address on a core that takes it': {
    flags: '-mcpu=cortex-m3 -Os',
    edits: [script('KEEP(*(.label)) . = ALIGN(4);', 'KEEP(*(.label))')],
  },
  'zeroing everything before the copy': {
    edits: [start(COPY, 'for (volatile unsigned *to = _sdata; to < _ebss;) *to++ = 0; $&')],
  },
  'a wait for a device': { edits: [start(COPY, 'while (!(*(volatile int *)0x40000100 & 1)); $&')] },
  'a start-up that a warm start skips': { edits: [start(COPY, 'if (*(volatile int *)0x40000400) leave(main()); $&')] },
  'a copy by a device': {
    edits: [
      start(COPY, 'unsigned *volatile *dma = (void *)0x40001000; dma[0] = _sidata; dma[1] = _sdata; dma[2] = _edata;'),
    ],
  },
  'a copy by a routine in ROM': {
    edits: [start(COPY, '((void (*)(void *, void *, void *))0x1fff0001)(_sdata, _sidata, _edata);')],
  },
  'data that nothing reads': {
    edits: [
      ['main', 'int main', 'int spare __attribute__((section(".spare"))) = 1; int main'],
      script('  .noinit', '.spare : { KEEP(*(.spare)) } >RAM AT>FLASH\n.noinit'),
    ],
  },
  'a header before the table': {
    edits: [script('  .isr_vector :', '.header : { LONG(1) . = 0x200; } >FLASH\n.isr_vector :')],
  },
  'an image for a bootloader': { edits: [script('ORIGIN = 0,', 'ORIGIN = 0x4000,')] },
  'an image that runs from RAM': { edits: [script(/ AT>FLASH/, ''), script(/>FLASH/g, '>RAM'), start(COPY, '')] },
  'a table that the script starts': {
    edits: [
      script('KEEP(*(.isr_vector))', 'LONG(_estack) KEEP(*(.isr_vector))'),
      start('_estack, Reset', 'Reset'),
      start('[15]', '[14]'),
    ],
  },
  'a stack that is an array': {
    edits: [start('_estack, Reset', 'room + 256, Reset'), start('int main', 'static long long room[256]; int main')],
  },
  'an image for a bootloader that sets VTOR': {
    ...M4,
    edits: [script('ORIGIN = 0,', 'ORIGIN = 0x4000,'), start(COPY, `${VTOR} = (void *)0x4000; $&`)],
  },
  'a bootloader that hands VTOR on': {
    ...M4,
    edits: [['main', 'int sum = 0;', `$& ${VTOR} = (void *)0x8000;`]],
  },
  'no start-up code': {
    edits: [
      start(/void Reset_Handler[\s\S]*?\n\}/, 'void Reset_Handler(void) { for (;;); }'),
      ['args', '-T', '-u main -T'],
    ],
    options: { noLint: ['list-not-walked'] },
  },
  'no garbage collection': {
    edits: [['args', '--gc-sections ', ''], script('KEEP(*(.isr_vector))', '*(.isr_vector)')],
  },
};

test.each(Object.keys(SOUND))('%s is no mistake', async (name) => expect((await build(SOUND[name])).said).toEqual([]));

test.each([
  ['on its line', '_estack = 0x20005000; /* tsld: no-lint=stack-pointer The part has 20K. */', []],
  ['on the line before', '/* tsld: no-lint=late-symbol,stack-pointer */\n_estack = 0x20005000;', []],
  ['of another id', '_estack = 0x20005000; /* tsld: no-lint=late-symbol */', ['warning stack-pointer']],
  ['on another line', 'x = 1; /* tsld: no-lint=stack-pointer */\n_estack = 0x20005000;', ['warning stack-pointer']],
])('a comment %s', async (_, text, expected) =>
  expect(told(await build({ edits: [script(/_estack =.*/, text)] }))).toEqual(expected),
);

test('floats after a wait for a device need the unit too', async () => {
  const edits = [['main', 'int sum = 0;', 'while (*(volatile int *)0x40000100); int sum = count * 0.01f;']];
  expect(told(await build({ flags: M4F, edits }))).toEqual(['warning fpu-disabled']);
  edits.push(start(COPY, 'if (!*(volatile int *)0x40000104) *(volatile int *)0xe000ed88 = 15 << 20; $&'));
  expect(told(await build({ flags: M4F, edits }))).toEqual([]);
});

test('a table whose two words come from different sections', async () => {
  const source = `.cpu cortex-m0; .thumb; .section .first,"a"; .long 0x20001000; .section .second,"a"; .long reset
    .text; .globl reset; .type reset,%function; reset: b reset`;
  const layout = 'ENTRY(reset) SECTIONS { .text 0 : { *(.first) *(.second) *(.text) } }';
  const c = { target: 'arm', files: { 'a.s': source }, script: layout };
  await expectSame(c);
  expect((await tsldOnly({ ...c, args: '--lint --print-stack-usage' })).result.diagnostics).toEqual([]);
});

test('repeats are told as one', async () => {
  const { said } = await build({ edits: [script('.bss .bss.*', '.bss')] });
  expect(said).toEqual([expect.stringMatching(/The same goes for \.bss\.\w+ of main.o/)]);
});

test('the manual lists every id', () => {
  const manual = readFileSync(`${__dirname}/../docs/boot.md`, 'utf8');
  for (const [id] of MISTAKES) expect(manual).toContain(`| \`${id}\` |`);
});
