// Random programs that measure their own stack. `_start` paints one, runs `f0` on it, and prints how much was used.
//
// Every function calls `probe`, which writes the lowest word of its own frame, and every call is made. So the deepest
// path is taken and leaves a mark at its very end, unless the program also calls libgcc, whose paths depend on data.

import fc from 'fast-check';
import { Dice } from '../../scripts/random/dice.mjs';

const SIZE = 0x80000;

const arm = (state) => `.syntax unified; .${state}
  .global _start, probe, output; .type _start, %function; .type probe, %function; .type output, %function
  _start: bl paint; mov sp, r0; bl f0; bl finish; movs r0, #0; movs r7, #1; svc 0
  probe: .cfi_sections .debug_frame; .cfi_startproc; push {r0, r1}; .cfi_def_cfa_offset 8; pop {r0, r1}; bx lr; .cfi_endproc
  output: push {r7}; movs r2, r1; movs r1, r0; movs r0, #1; movs r7, #4; svc 0; pop {r7}; bx lr`;

const aarch64 = `.global _start, probe, output
  _start: bl paint; mov sp, x0; bl f0; bl finish; mov x0, #0; mov x8, #93; svc 0
  probe: .cfi_startproc; str xzr, [sp, #-16]!; .cfi_def_cfa_offset 16; add sp, sp, #16; ret; .cfi_endproc
  output: mov x2, x1; mov x1, x0; mov x0, #1; mov x8, #64; svc 0; ret`;

const powerpc = (start, store) => `.global _start, probe, output
  ${start}; bl paint; nop; mr 1, 3; bl f0; nop; bl finish; nop; li 3, 0; li 0, 1; sc
  probe: .cfi_startproc; ${store} 1, -96(1); .cfi_def_cfa_offset 96; addi 1, 1, 96; blr; .cfi_endproc
  output: mr 5, 4; mr 4, 3; li 3, 1; li 0, 4; sc; blr`;

const riscv = (store) => `.global _start, probe, output
  _start: .option push; .option norelax; la gp, __global_pointer$; .option pop
  call paint; mv sp, a0; call f0; call finish; li a0, 0; li a7, 93; ecall
  probe: .cfi_startproc; addi sp, sp, -112; .cfi_def_cfa_offset 112; ${store} zero, 0(sp); addi sp, sp, 112; ret; .cfi_endproc
  output: mv a2, a1; mv a1, a0; li a0, 1; li a7, 64; ecall; ret`;

// Its probe writes in the red zone.
const x86 = `.global _start, probe, output
  _start: call paint; mov %rax, %rsp; call f0; call finish; xor %edi, %edi; mov $60, %eax; syscall
  probe: .cfi_startproc; movq $0, -40(%rsp); ret; .cfi_endproc
  output: mov %esi, %edx; mov %rdi, %rsi; mov $1, %edi; mov $1, %eax; syscall; ret`;

export const START = {
  arm: arm('arm'),
  thumb: arm('thumb'),
  aarch64,
  riscv32: riscv('sw'),
  riscv64: riscv('sd'),
  x86,
  ppc: powerpc('_start: nop', 'stwu'),
  ppc64le: powerpc('.abiversion 2; _start: lis 2, .TOC.@ha; addi 2, 2, .TOC.@l', 'stdu'),
  ppc64: powerpc('.section .opd, "aw"; _start: .quad 1f, .TOC.@tocbase, 0; .text; 1: nop', 'stdu'),
};

export const PAINT = `
  static volatile unsigned char stack[${SIZE} + 256] __attribute__((aligned(64)));
  void output(const char *, int);
  void *paint(void) { for (int i = 0; i < ${SIZE}; i++) stack[i] = 0xa5; return (void *)(stack + ${SIZE}); }
  void finish(void) {
    int used = ${SIZE}; char text[8];
    while (stack[${SIZE} - used] == 0xa5) used--;
    for (int i = 0; i < 8; i++) text[i] = "0123456789abcdef"[used >> (28 - 4 * i) & 15];
    output(text, 8);
  }
  int raise(int signal) { return signal; }`;

export function callGraph(seed, { count = 14, libgcc = false } = {}) {
  const dice = new Dice(fc.sample(fc.gen(), { seed, numRuns: 1 })[0]);
  const later = (i) => (i + 1 < count ? `f${i + 1 + dice.upTo(Math.min(2, count - i - 2))}` : 'probe');
  const sizes = [1, 4, 20, 60, 130, 500, 1100, 4200, 9000];
  const each = (length, make) => Array.from({ length }, (_, k) => make(k)).join(' ');
  const array = (size) => `volatile char a[${size}]; a[0] = n; probe(0);`;
  const shapes = [
    (i) => `${array(dice.pick(sizes))} return ${later(i)}(n) + a[0];`,
    (i) => `${array(dice.pick(sizes))} sink = ${later(i)}(1); return ${later(i)}(sink);`,
    (i) => `probe(0); return ${later(i)}(n + 1);`,
    (i) => `if (never) return 0; { ${array(dice.pick(sizes))} return ${later(i)}(n) + 1; }`,
    (i) => `probe(0); for (int k = 0; k < 7; k++) switch (k + never) {
      ${each(7, (k) => `case ${k}: ${dice.chance(70) ? `sink ^= n << ${k}` : `sink = ${later(i)}(${k})`}; break;`)} } return n;`,
    (i) => `probe(0); switch (never) { case 0: return ${later(i)}(n);
      ${each(6, (k) => `case ${k + 1}: sink = ${k}; ${each(k, () => 'sink++;')} break;`)} } return 0;`,
    (i) =>
      `${each(14, (k) => `int v${k} = sink;`)} probe(0); ${later(i)}(n); ${each(14, (k) => `sink = v${k};`)} return n;`,
    (i) => `probe(0); return many(${each(11, (k) => `n + ${k},`)} ${later(i)}(n));`,
    (i) => `probe(0); if (never) die(); if (absent) absent(); return ${later(i)}(n) + 2;`,
    (i) =>
      `probe(0); for (int k = 0; k < 2; k++) { if (k) ${later(i)}(n); else { ${each(420, (k) => `sink += ${k};`)} } } return n;`,
  ];
  const library =
    'wide = wide / (n | 3) + 77777777777; real = real * 1.5 / (n | 1) - sink; sink = sink % (n | 7) + (int)real;';
  const linkage = Array.from({ length: count }, (_, i) => (i > 0 && dice.chance(50) ? 'static' : ''));
  return `#define KEEP __attribute__((noinline, used))
    int probe(int); void absent(void) __attribute__((weak));
    volatile int sink, never; volatile long long wide; volatile double real;
    KEEP __attribute__((noreturn)) void die(void) { for (;;) sink++; }
    KEEP int many(int n, ...) {
      __builtin_va_list list; __builtin_va_start(list, n); probe(0);
      for (int k = 0; k < 11; k++) n += __builtin_va_arg(list, int);
      return n;
    }
    ${each(count, (i) => `${linkage[i]} int f${i}(int);`)}
    ${each(count, (i) => `\nKEEP ${linkage[i]} int f${i}(int n) { ${libgcc && dice.chance(40) ? library : ''} ${dice.pick(shapes)(i)} }`)}`;
}
