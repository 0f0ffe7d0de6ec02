// RISC-V's relocations, attributes and tables. riscv-relaxation.test.ts has the rest.

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { link } from '../src/index';
import { nameOf, parseIsa, union } from '../src/targets/riscv/isa';
import { expectRefused, expectSame, expectSameThroughGcc, prepare, runInQemu, tsldOnly } from './support/harness';

const START = '.globl _start; _start:';
const rv64 = (text, args = '', more = {}) => ({
  target: 'riscv64',
  files: { 'a.s': `${START} ${text}` },
  args,
  ...more,
});

const EVERY_KIND = `.cfi_startproc
  .option rvc; c.beqz a0, 1f; c.j 1f; beq a0, a1, 1f; jal 1f; call far; .cfi_def_cfa_offset 16
  1: lui a0, %hi(v + 4); sw a0, %lo(v + 4)(a0); 2: auipc a0, %pcrel_hi(v); lw a1, %pcrel_lo(2b + 4)(a0); sw a1, %pcrel_lo(2b)(a0)
  3: auipc a0, %got_pcrel_hi(v); lw a0, %pcrel_lo(3b)(a0); la.tls.ie a0, t; la.tls.gd a0, t
  lui a0, %tprel_hi(t); add a0, a0, tp, %tprel_add(t); sw a0, %tprel_lo(t)(a0); .cfi_def_cfa_offset 0
  call far; .space 300; .cfi_def_cfa_offset 8; 4: ret; .cfi_endproc
  .section .text.far,"ax"; far: ret
  .data; .space 5000; v: .4byte v, 4b - 1b, 4b - .; .8byte 4b - 1b; .2byte 4b - 1b; .byte 2b - 1b; .dtprelword t
  .section .tbss,"awT",%nobits; .space 5000; .globl t; t: .space 4`;

test.each([
  ['elf32lriscv', '-march=rv32gc'],
  ['elf64lriscv', '-march=rv64gc'],
  ['elf32briscv', '-march=rv32gc -mbig-endian'],
  ['elf64briscv', '-march=rv64gc -mbig-endian'],
])('every kind of relocation, on bare metal: %s', async (emulation, asFlags) => {
  for (const kind of ['', '-q', '-r'])
    await expectSame({ ...rv64(EVERY_KIND, `-m ${emulation} ${kind}`), target: 'riscv32', asFlags });
});

test('code far up in memory reaches a missing weak symbol, and its GOT', () =>
  expectSame(
    rv64('.weak w; lla a0, w; 1: auipc a0, %got_pcrel_hi(w); ld a0, %pcrel_lo(1b)(a0); call w', '--no-relax', {
      script: 'SECTIONS { .got 0x100 : { *(.got*) } .text 0x800000000 : { *(.text) } }',
    }),
  ));

test.each([
  ['jal far', '--defsym=far=0x400000', 'relocation truncated to fit: R_RISCV_JAL'],
  ['lui a0, %hi(far)', '--defsym=far=0x80000000', 'relocation truncated to fit: R_RISCV_HI20'],
  ['lui a0, %hi(_start)', '-pie', 'R_RISCV_HI20 against `_start'],
  ['lw a0, %pcrel_lo(_start)(a0)', '', '%pcrel_lo missing matching %pcrel_hi'],
  ['1: auipc a0, %pcrel_hi(_start); lw a0, %pcrel_lo(1b + 0x800)(a0)', '', '%pcrel_lo overflow with an addend'],
  ['1: auipc a0, %got_pcrel_hi(_start); ld a0, %pcrel_lo(1b + 8)(a0)', '', "addend isn't allowed for R_RISCV_GOT_HI20"],
])('%s is refused', (text, args, words) => expectRefused(rv64(text, args, { warnings: false }), words));

describe('relocations that the assembler is too old to write', () => {
  /** Links with other numbers in place of those in the object's records. */
  async function linkRenumbered(text, numbers, args = '') {
    const built = prepare(rv64(text, args));
    const path = join(built.folder, 'a.o');
    const bytes = readFileSync(path);
    for (let header = Number(bytes.readBigUInt64LE(40)); header < bytes.length; header += 64) {
      const [start, size] = [24, 32].map((at) => Number(bytes.readBigUInt64LE(header + at)));
      for (let at = start + 8; bytes.readUInt32LE(header + 4) === 4 && at < start + size; at += 24)
        bytes[at] = numbers[bytes[at]] ?? bytes[at];
    }
    writeFileSync(path, bytes);
    await link({ args: built.args, cwd: built.folder });
    return built;
  }

  const length = (room) => `1: call f; .space 200; f: ret
    .data; .reloc ., R_RISCV_SET8, f; .reloc ., R_RISCV_SUB8, 1b; .byte ${room}, 0x55`;
  const AS_ULEB128 = { 54: 60, 37: 61 };

  test('a length in ULEB128 keeps its number of bytes', async () => {
    const { tool } = await linkRenumbered(length('0x80, 0x80, 0'), AS_ULEB128);
    expect(tool('readelf -x .data out')).toContain('cc810055');
  });

  test('one that needs more is an error', () =>
    expect(linkRenumbered(length('0'), AS_ULEB128)).rejects.toThrow('exceeds available space'));

  test('so is half of one', () => expect(linkRenumbered(length('0'), { 54: 60 })).rejects.toThrow('Mismatched'));

  test('a thread-local descriptor has two words of the GOT, and one relocation', async () => {
    const text = '.option norelax; la.tls.gd a0, t; .section .tbss,"awT",%nobits; .space 8; t: .space 4';
    const { tool } = await linkRenumbered(text, { 22: 62, 24: 64 }, '-shared');
    const [, place] = /^0+(\w+) +0+c .* 8$/m.exec(tool('readelf -rW out'));
    expect(tool('objdump -d out')).toContain(`# ${place} `);
  });
});

describe('what objects must agree on', () => {
  const pair = (first, second, text = 'nop') => ({
    target: 'riscv32',
    files: { 'a.s': { text: `${START} nop`, flags: first }, 'b.s': { text, flags: second } },
  });

  test.each([
    ['extensions', '-march=rv32im_zba', '-march=rv32iac_zicsr_svinval_xfoo1p2'],
    ['versions', '-march=rv32i -misa-spec=2.2', '-march=rv32ia -misa-spec=20191213'],
    ['total store ordering', '-march=rv32i', '-march=rv32i_ztso'],
    ['unaligned access', '-march=rv32i', '-march=rv32i', '.attribute unaligned_access, 1; .attribute stack_align, 16'],
  ])('%s', (_, ...sides) => expectSame(pair(...sides)));

  test('an object with no code has no say', () =>
    expectSame({ ...pair('-march=rv32i', '-march=rv32ifd', '.data; .word 1'), commands: ['objcopy -R .text b.o'] }));

  test.each([
    [
      '-march=rv32if -mabi=ilp32',
      '-march=rv32if -mabi=ilp32f',
      "can't link single-float modules with soft-float modules",
    ],
    ['-march=rv32i', '-march=rv32e', "mis-matched ISA string to merge 'e' and 'i'"],
  ])('%s and %s', (first, second, words) => expectRefused(pair(first, second), words));

  test('Zfinx and F', () =>
    expect(tsldOnly(pair('-march=rv32if -mabi=ilp32', '-march=rv32i_zfinx'))).rejects.toThrow("`zfinx' conflicts"));

  test('an object of the other width comes with advice', async () => {
    const [{ notes }] = await expectRefused(pair('-march=rv32i', '-march=rv64i'));
    expect(notes.map(({ text }) => text).join(' ')).toContain('-march=rv32');
  });

  test('names of instruction sets', () => {
    const [a, b] = ['rv32i2p0c2m2p0_zve32x1p0_xa1p0', 'rv32i2p1_zxm1p0_zca1p0_zmmul1p0_sstc1p0_xa0p9'].map(parseIsa);
    expect(nameOf(union(a, b))).toBe('rv32i2p1_m2p0_c2p0_zmmul1p0_zca1p0_zve32x1p0_sstc1p0_zxm1p0_xa1p0');
    expect(['', 'rv16i2p0', 'RV32I2P0', 'rv32i2p0_y1p0'].map(parseIsa)).toEqual(Array(4).fill(undefined));
  });
});

test("a library's mark of a calling convention goes to the program's own function", () =>
  expectSame({
    target: 'riscv64',
    files: { 'a.s': `${START} call f; .globl f; f: ret`, 'd.s': '.globl f; .variant_cc f; f: ret' },
    commands: ['ld -shared d.o -o libd.so'],
    args: 'a.o libd.so',
  }));

test('a search takes an archive whose first member has the other width', () =>
  expectSame({
    target: 'riscv32',
    files: { 'a.s': { text: `${START} nop`, flags: '-march=rv32i' }, 'b.s': '', 'libm.a': ['b.o'] },
    args: 'a.o -L. -lm',
  }));

test('an indirect function in a list of constructors that is turned around', () =>
  expectSame(
    rv64('ret; .globl f; .type f,%gnu_indirect_function; f: ret; .section .ctors,"aw"; .quad f, _start', '-pie'),
  ));

const PROGRAM = `#include <stdio.h>
  #include <unwind.h>
  __thread int own = 30;
  static int ten(void) { return 10; }
  static void *choose(void) { return ten; }
  int chosen(void) __attribute__((ifunc("choose")));
  static _Unwind_Reason_Code count(struct _Unwind_Context *context, void *depth) { ++*(int *)depth; return 0; }
  int main(void) {
    int depth = 0;
    _Unwind_Backtrace(count, &depth);
    return fprintf(stdout, "%d\\n", own + chosen() + 2 * (depth > 1)) < 0;
  }`;

test.each(['-pie -g', '-no-pie -fno-pie -O2 -flto', '-static -Os -ffunction-sections -Wl,--gc-sections'])(
  'a program for Linux runs: %s',
  (flags) => {
    const ccFlags = `${flags} -fasynchronous-unwind-tables -static-libgcc`;
    const { output } = expectSameThroughGcc({
      target: 'riscv64',
      files: { 'a.c': PROGRAM },
      ccFlags,
      map: !flags.includes('lto'),
    });
    expect(runInQemu(output, 'riscv64')).toEqual({ status: 0, stdout: '42\n' });
  },
);
