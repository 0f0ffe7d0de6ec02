# The first bytes of an MPC83xx's flash: the reset configuration, and at 0x100 the first instruction.
        .text
        .globl  _start
        .fill   0x100, 1, 0
_start: bl      board_init
        # After moving itself to RAM, the loader adjusts this many pointers in each table.
        li      3, __got2_entries@l
        li      4, __fixup_entries@l
1:      b       1b
        .size   _start, . - _start
