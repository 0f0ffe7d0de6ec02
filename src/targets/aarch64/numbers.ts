// The numbers that more than one file of this target needs. Relocations have their LP64 numbers.

export const EM_AARCH64 = 183;

export const R_NONE = 0;
export const R_ABS64 = 257;
export const R_ABS32 = 258;
export const R_JUMP26 = 282;
export const R_CALL26 = 283;
export const R_TLSDESC = 1031;

/** In `st_other`: the function keeps registers that lazy binding would overwrite. */
export const VARIANT_PCS = 0x80;

/** The thread pointer leads to this many words that belong to the C library. */
export const CONTROL_WORDS = 2;
