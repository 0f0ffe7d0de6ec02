// The rules of relaxation in docs/rules/riscv.md, each at the edge of what it allows, and what tsld tells of them.

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { randomLink } from '../scripts/random-link.mjs';
import { context, link } from '../src/index';
import { expectRefused, expectSame, gnuOnly, prepare, runInQemu, tsldOnly } from './support/harness';
import { EXIT } from './support/qemu';

const rv32 = (text, more = {}) => ({
  target: 'riscv32',
  asFlags: '-march=rv32imac',
  files: { 'a.s': `.globl _start; _start: ${text}` },
  ...more,
});

const BOARD = `SECTIONS {
  .text 0x20000000 : { *(.text .text.*) }
  .data 0x80000000 : { __global_pointer$ = . + 0x800; *(.data .sdata) }
}`;
const LOAD_GP = '.option push; .option norelax; la gp, __global_pointer$; .option pop';
const load = (name) => `lui a0, %hi(${name}); lw a1, %lo(${name})(a0)`;
const textSize = ({ result }) => Number(result.sections.find(({ name }) => name === '.text').size);

test.each([
  ['c.jal reaches', 'call f; .space 2036; f: ret', 2040],
  ['c.jal would but for the margin', 'call f; .space 2042; f: ret', 2048],
  ['a second round gets a call within reach', 'call f; call _start; .space 0xffff0; f: ret', 0xffff8],
  ['a call is out of reach', 'call f; .space 0x100000; f: ret', 0x10000a],
  ['a call links through t0', 'call t0, f; f: ret', 6],
  ['a call to a missing weak function stays', '.weak w; call w', 8],
  ['an object without compressed instructions', '.option norvc; call f; f: ret', 8, { asFlags: '-march=rv32i' }],
  ['a call near address 0', 'call rom', 4, { args: '--defsym=rom=0x100' }],
  ['a variable near gp', `${load('v')}; lla a2, v; .data; .space 64; v: .word 0`, 8],
  ['a variable whose end is out of reach', `${load('v')}; .data; .space 4000; v: .space 200; .size v, 200`, 8],
  ['a low part before its auipc', 'lw a1, %pcrel_lo(1f)(a0); 1: auipc a0, %pcrel_hi(v); .data; .space 64; v:', 8],
  ['a missing weak variable', `.weak w; ${load('w')}; lla a2, w`, 8],
  ['c.lui', load('device'), 6, { args: '--defsym=device=0x1e000' }],
  ['c.lui would but for a page', load('device'), 8, { args: '--defsym=device=0x1f000' }],
  ['padding', 'call f; .balign 16; f: ret; .balign 8; ret', 26],
  ['padding with --no-relax', 'call f; .balign 16; f: ret', 18, { args: '--no-relax' }],
])('%s', async (_, text, size, more = {}) => {
  const linked = await expectSame(rv32(text, { script: BOARD, ...more, args: `-q ${more.args ?? ''}` }));
  expect(textSize(linked)).toBeGreaterThanOrEqual(size);
  expect(textSize(linked)).toBeLessThan(size + (text.includes('balign') ? 16 : 2));
});

test.each(['riscv32', 'riscv64'])('random code at the edges of reach is relaxed as in GNU ld: %s', async (target) => {
  let linked = 0;
  const property = fc.asyncProperty(randomLink(target, 'relaxed'), async (make) => {
    const c = make();
    fc.pre(gnuOnly(c).status === 0);
    await expectSame(c).then(() => linked++);
  });
  await fc.assert(property, { seed: 7, numRuns: 20, endOnFailure: true, includeErrorInReport: true });
  expect(linked).toBe(20);
});

test('a relaxed program runs', async () => {
  const { output } = await expectSame(
    rv32(`${LOAD_GP}; la tp, block; call sum; .balign 16; ${EXIT.riscv}
      sum: ${load('small')}; lla a2, small; lw a2, 4(a2); add a1, a1, a2
      lui a0, %tprel_hi(own); add a0, a0, tp, %tprel_add(own); lw a0, %tprel_lo(own)(a0); add a0, a0, a1; tail 1f
      .section .text.far,"ax"; .space 4000; 1: ret
      .section .sdata,"aw"; .space 64; small: .word 30, 10
      .section .tdata,"awT"; .word 0; own: .word 0; .data; block: .word 0, 2`),
  );
  expect(runInQemu(output, 'riscv32').status).toBe(42);
});

test('too little padding is an error', () =>
  expectRefused(
    rv32('.byte 0; .balign 8; nop', { script: BOARD }),
    '7 bytes required for alignment to 8-byte boundary',
  ));

test('--no-relax-gp leaves gp alone', async () => {
  const c = rv32(`${load('v')}; call f; f: ret; .data; .space 64; v:`, { script: BOARD, args: '--no-relax-gp' });
  expect(textSize(await tsldOnly(c))).toBe(12);
});

describe('what is told', () => {
  const text = `.type _start,%function; call f; ${load('v')}; .size _start, .-_start; .balign 16; f: ret; .data; .space 64; v:`;

  test('the record has each relaxation at its final place', async () => {
    const { args, folder } = prepare(rv32(text, { script: BOARD }));
    const { record } = await link({ args, cwd: folder, record: true });
    expect(record.relaxations).toMatchObject([
      {
        offset: 0,
        kind: 'call',
        symbol: 'f',
        before: '97000000e7800000',
        size: 2,
        was: 'auipc + jalr',
        became: 'c.jal',
      },
      { offset: 2, kind: 'address', symbol: 'v', size: 0, was: 'lui', became: 'nothing' },
      { offset: 2, kind: 'address', symbol: 'v', size: 4, was: 'lw from a0', became: 'lw from gp' },
      { offset: 6, kind: 'alignment', size: 10, was: '14 bytes of padding' },
    ]);
    expect(record.symbols.map(({ name }) => name).filter((name) => name.startsWith('$'))).toEqual([]);
  });

  test.each([
    [
      '_start',
      /3 relaxations in `_start`.* saves 10 bytes.*0x20000000: `auipc \+ jalr` became `c\.jal`, as f was at most/,
    ],
    ['_start', /`lui` was deleted, as v/],
    ['0x20000004', /`lw from a0` became `lw from gp`, as v is within 2 KB of the global pointer/],
    ['.text', /4 relaxations in `\.text` \(1 call, 2 address, 1 alignment\)/],
    ['relaxations', /in this link.*multiple of 16/],
  ])('--explain=%s', async (name, words) => {
    const { result } = await tsldOnly(rv32(text, { script: BOARD, args: `--explain=${name}` }));
    expect(result.stdout.replace(/\s+/g, ' ')).toMatch(words);
  });

  test('a message has the source line of code that has moved', async () => {
    const source =
      'void g(void), missing(void);\nvoid f(void) {\n  g();\n  g();\n  missing();\n  g();\n}\nvoid g(void) {}';
    const [{ place }] = await expectRefused({
      target: 'riscv64',
      files: { 'a.c': source },
      ccFlags: '-g',
      args: '-e f',
    });
    expect(place).toMatchObject({ line: 5, function: 'f' });
  });
});

test.each([
  ['nothing loads gp', '', /nothing loads `__global_pointer\$'/],
  ['the load of gp is relaxed', 'la gp, __global_pointer$', /the code that loads gp was relaxed/],
  ['gp is loaded', LOAD_GP, undefined],
])('--lint: %s', async (_, start, words) => {
  const c = rv32(`${start}; ${load('v')}; .data; .space 64; v: .space 4000`, { script: BOARD, args: '--lint' });
  const found = (await tsldOnly(c)).result.diagnostics.filter(({ id }) => id === 'unset-base');
  expect(found.map(({ text }) => text)).toEqual(words ? [expect.stringMatching(words)] : []);
});

test('relaxing leaves the objects that a context keeps as they were', async () => {
  const source = 'int pad[64] = {1}, v = 1; void g(void) { v++; } void f(void) { g(); g(); v = 0; }';
  const c = {
    target: 'riscv64',
    files: { 'a.c': source },
    ccFlags: '-g -fno-pie -mcmodel=medany',
    args: '-e f',
    script: BOARD,
  };
  const { args, folder, output, tool } = prepare(c);
  const linker = await context({ args, cwd: folder });
  for (const script of [BOARD, BOARD.replace('__global_pointer$', 'other'), BOARD]) {
    writeFileSync(join(folder, 'link.ld'), script);
    await linker.link();
    tool(['ld', ...args, '-o', 'want']);
    expect(readFileSync(output).equals(readFileSync(join(folder, 'want')))).toBe(true);
  }
  await linker.dispose();
});
