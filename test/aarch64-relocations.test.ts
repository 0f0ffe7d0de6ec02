import { readFileSync } from 'node:fs';
import { expectRefused, expectSame, runInQemu, tsldOnly } from './support/harness';
import { EXIT } from './support/qemu';

const START = '.global _start; _start:\n';
const one = (source, args = '', more = {}) => ({ target: 'aarch64', files: { 'a.s': START + source }, args, ...more });

const EVERY_MODEL = `
  adr x0, near; ldr x0, near; adrp x0, variable; add x0, x0, :lo12:variable + 3
  ldrb w0, [x0, :lo12:variable + 1]; ldrh w0, [x0, :lo12:variable + 2]; ldr w0, [x0, :lo12:variable + 4]
  ldr x0, [x0, :lo12:variable + 8]; ldr q0, [x0, :lo12:variable + 16]; adrp x0, _start - 0x5000
  b near; bl near + 4; b.ne near; cbz x0, before; tbnz x0, 3, before
  movz x0, :abs_g0:small; movz x0, :abs_g1:small; movk x0, :abs_g0_nc:variable; movz x0, :abs_g0_s:small - 0x2000
  movz x0, :prel_g0:before; movz x0, :prel_g1:variable; movk x0, :prel_g0_nc:variable
  .weak absent; bl absent; b absent; adr x0, absent + 4; adrp x0, absent; cbz x0, absent
  .section .text.startup, "ax"; .global before; before: nop
  .section .text.near, "ax"; .balign 8; .global near; near: nop; nop
  .data; .balign 16; .global variable; variable: .long small, near - .; .short small, variable + 9 - .; .space 32`;
const LP64 = `${EVERY_MODEL}; .quad near, near - ., small + 0x7000000000000000, absent, absent - .
  .text; adrp x0, :pg_hi21_nc:small
  movz x0, :abs_g3:variable; movk x0, :abs_g2_nc:variable; movk x0, :abs_g1_nc:variable; movz x0, :abs_g2:small + 0x300000000
  movz x0, :abs_g1_s:small - 0x30000; movz x0, :abs_g2_s:small - 0x500000000
  movz x0, :prel_g3:small; movz x0, :prel_g2:before; movk x0, :prel_g2_nc:small; movk x0, :prel_g1_nc:small
  .section .debug_info; .quad near, .text + 4; .long small`;

describe('the relocations that need no table', () => {
  test.each([
    ['little-endian', LP64, '', ''],
    ['big-endian', LP64, '-EB', '-m aarch64linuxb'],
    ['bare metal', LP64, '', '-m aarch64elf'],
    ["at a kernel's address", LP64, '', '-Ttext-segment=0xffff800008000000 -q'],
    ['across a multiple of 2^32', LP64, '', '-Ttext-segment=0x76543210ffff0000'],
    ['kept for a later link', LP64, '', '-r -z noexecstack'],
    ['ILP32', EVERY_MODEL, '-mabi=ilp32', '-m aarch64linux32 -Ttext-segment=0x90000000'],
    ['big-endian ILP32', EVERY_MODEL, '-mabi=ilp32 -EB', '-m aarch64elf32b'],
  ])('%s', (_, source, asFlags, args) => expectSame(one(source, `--defsym small=0x1234 ${args}`, { asFlags })));
});

test.each([
  ['adr x0, far', 0x500000, 'ADR_PREL_LO21'],
  ['adrp x0, far', 0x100400000, 'ADR_PREL_PG_HI21'],
  ['cbz x0, far', 0x500000, 'CONDBR19'],
  ['tbz x0, 0, far', 0x408000, 'TSTBR14'],
  ['movz x0, :abs_g1:far', 0x100000000, 'MOVW_UABS_G1'],
  ['movz x0, :abs_g0_s:far', 0x10000, 'MOVW_SABS_G0'],
  ['.long far', 0x100000000, 'ABS32'],
  ['.long far - .', 0x80400000, 'PREL32'],
  ['ldr x0, [x0, :lo12:far]', 0x400004, 'LDST64_ABS_LO12_NC'],
])('%s does not reach %i', (source, address, name) =>
  expectRefused(
    {
      ...one(source, `-Ttext=0x400000 --defsym far=${address}`),
      differentWarnings: name.startsWith('LDST') ? /only GNU ld: .*one possible cause/ : undefined,
    },
    `relocation truncated to fit: R_AARCH64_${name} against`,
  ),
);

test.each([
  ['.data; .long _start', 'can not be used when making a shared object'],
  ['movk x0, :abs_g0_nc:_start', 'recompile with -fPIC'],
  ['adrp x0, _start', 'which may bind externally'],
  ['cbz x0, elsewhere', "conditional branch to undefined symbol `elsewhere' not allowed"],
])('a library cannot have %s', (source, message) => expectRefused(one(source, '-shared'), message));

test('a message has all 64 bits of an address', async () => {
  const [{ notes }] = await expectRefused(one('nop; .long _start + 1', '-Ttext=0x7654321012345678'));
  expect(notes[0].text).toContain('at 0x7654321012345678, so the field would have to hold 0x7654321012345679');
});

test('objects of the two data models do not mix', () =>
  expectRefused({ target: 'aarch64', files: { 'a.s': START, 'b.s': { text: 'nop', flags: '-mabi=ilp32' } } }));

test('an addend on a GOT entry has no effect, and gets a warning', async () => {
  const { result } = await expectSame({
    ...one('ldr x0, :got:_start + 8'),
    differentWarnings: /only tsld: the addend of/,
  });
  expect(result.diagnostics.map(({ id }) => id)).toEqual(['ignored-addend']);
});

describe('where GNU ld fails or writes a broken file', () => {
  test('an address that the assembler has made a plain number links', async () => {
    const { output } = await tsldOnly(
      one(`device = 0x1007; adrp x0, device; add x0, x0, :lo12:device; ${EXIT.aarch64}`),
    );
    expect(runInQemu(output, 'aarch64').status).toBe(7);
  });

  test("an indirect function's address in a PIE is that of its PLT entry", async () => {
    const source = `adrp x0, chosen; .type chosen, %gnu_indirect_function; chosen: ret`;
    const { folder } = await tsldOnly(one(source, '-pie'));
    expect(readFileSync(`${folder}/out.map`, 'latin1')).toMatch(/^\.plt +0x\w+ +0x30$/m);
  });

  test('a PIE at a fixed address has sound PLT entries with BTI', async () => {
    const { output } = await tsldOnly(one('.weak absent; bl absent', '-pie -z force-bti -Ttext-segment=0x400000'));
    expect(
      readFileSync(output)
        .toString('hex')
        .match(/20021fd6/g),
    ).toHaveLength(2);
  });

  test('a GOT that is out of reach is an error', async () => {
    const c = one('adrp x0, :got:_start', '--section-start=.got=0x200000000');
    await expect(tsldOnly(c)).rejects.toThrow('relocation truncated to fit: R_AARCH64_ADR_GOT_PAGE');
  });

  test("with ILP32, a local symbol's GOT entry leaves the next one alone", async () => {
    const load = (name) => `adrp x0, :got:${name}; ldr w0, [x0, :got_lo12:${name}]`;
    const c = one(
      `${load('_start')}; ${load('here')}; .data; here: .long 0`,
      '-m aarch64linux32 -Ttext=0x400100 -Tdata=0x500000',
      {
        asFlags: '-mabi=ilp32',
      },
    );
    expect(readFileSync((await tsldOnly(c)).output).toString('hex')).toContain('0000500000014000');
  });
});
