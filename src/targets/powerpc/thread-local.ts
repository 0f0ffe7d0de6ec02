// Where thread-local variables lie, on both PowerPCs. tls/ has what the linker does to the code that reaches them.

/** How far past the start of the executable's block the thread pointer points. */
export const THREAD_BIAS = 0x7000;
/** What `__tls_get_addr` adds to an offset in a block. */
export const BLOCK_BIAS = 0x8000;
