@ ARMv4. Every `bx` carries an R_ARM_V4BX relocation, so that the linker can find it.
        .text
        .globl  _start
        .type   _start, %function
_start: bl      erase_flash
1:      b       1b
        .size   _start, . - _start

@ Flash cannot be read while it is being erased, so this has to run from RAM.
        .section .fast, "ax"
        .globl  erase_flash
        .type   erase_flash, %function
erase_flash:
        mov     r0, #0
        bx      lr
        .size   erase_flash, . - erase_flash
