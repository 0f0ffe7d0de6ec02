// Objects that many tests link. They assemble for every target.

export const START = `
  .section .vectors,"a"; .long _start, table
  .text; .globl _start; _start: nop; nop
  .section .text.second,"ax"; .globl second; .type second,%function; second: nop
  .section .rodata,"a"; .globl table; table: .byte 1, 2, 3
  .data; .balign 8; .globl counter; .type counter,%object; .size counter, 4; counter: .long 7
  .bss; .balign 16; .globl buffer; buffer: .space 100`;

export const OTHER = `
  .text; .globl other; other: nop
  .section .text.aligned,"ax"; .balign 32; nop
  .section .rodata.names,"a"; .asciz "other"
  .data; .long other
  .comm shared, 12, 4`;

export const FILES = { 'a.s': START, 'b.s': OTHER };

export const MEMORY =
  'MEMORY { ROM (rx) : ORIGIN = 0x100000, LENGTH = 64K  RAM (rwx) : ORIGIN = 0x800000, LENGTH = 8K }';

/** Rows of [name, case or script] as cases for ARM and for PowerPC, with `FILES` unless they have their own. */
export const onBothTargets = (rows) =>
  rows.flatMap(([name, given]) =>
    ['arm', 'ppc'].map((target) => ({
      name,
      target,
      files: FILES,
      ...(typeof given === 'string' ? { script: given } : given),
    })),
  );
