# PowerPC. An instruction holds 16 bits of an address, so it takes two to reach `counter`.
        .text
        .globl  _start
_start: lis     3, counter@ha
        addi    3, 3, counter@l
        bl      bump
1:      b       1b

        .globl  bump
bump:   lwz     4, 0(3)
        addi    4, 4, 1
        stw     4, 0(3)
        blr

        .data
        .balign 4
        .globl  counter, pointer
counter: .long  0
pointer: .long  counter
