        .globl  _start
_start:
        # Relaxed, this would load gp from gp.
        .option push
        .option norelax
        la      gp, __global_pointer$
        .option pop
        call    tally
1:      j       1b
