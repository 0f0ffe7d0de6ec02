// The numbers of the "System V ABI, AMD64 Architecture Processor Supplement" that more than one file needs.

export const EM_X86_64 = 62;

export const R_NONE = 0;
export const R_64 = 1;
export const R_PC32 = 2;
export const R_PLT32 = 4;
export const R_GOTPCREL = 9;
export const R_32 = 10;
export const R_32S = 11;
export const R_16 = 12;
export const R_PC16 = 13;
export const R_8 = 14;
export const R_PC8 = 15;
export const R_TLSGD = 19;
export const R_TLSLD = 20;
export const R_GOTTPOFF = 22;
export const R_TPOFF32 = 23;
export const R_PC64 = 24;
export const R_GOTOFF64 = 25;
export const R_GOTPCREL64 = 28;
export const R_PLTOFF64 = 31;
export const R_SIZE32 = 32;
export const R_SIZE64 = 33;
export const R_GOTPC32_TLSDESC = 34;
export const R_TLSDESC_CALL = 35;
export const R_TLSDESC = 36;
export const R_GOTPCRELX = 41;
export const R_REX_GOTPCRELX = 42;

/** The size of a pointer, and of a GOT entry. */
export const WORD = 8;

/** The section may lie beyond the reach of a 32-bit offset. */
export const SHF_LARGE = 0x10000000;

export const GOT_SYMBOL = '_GLOBAL_OFFSET_TABLE_';
