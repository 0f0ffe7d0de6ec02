// The numbers of the RISC-V ELF psABI that more than one file needs.

export const EM_RISCV = 243;

// `e_flags`.
/** The code may use 16-bit instructions. */
export const EF_COMPRESSED = 1;
export const EF_FLOAT_ABI = 6;
/** It keeps to 16 registers. */
export const EF_EMBEDDED = 8;
/** It relies on total store ordering. */
export const EF_TSO = 16;

/** In `st_other`: the function keeps more registers than a lazy PLT does. */
export const VARIANT_CC = 0x80;

/** Where `gp` points. Start-up code loads it, and a script defines it. */
export const GLOBAL_POINTER = '__global_pointer$';

export const R_NONE = 0;
export const R_32 = 1;
export const R_64 = 2;
export const R_TLSDESC = 12;
export const R_BRANCH = 16;
export const R_JAL = 17;
export const R_CALL = 18;
export const R_CALL_PLT = 19;
export const R_GOT_HI20 = 20;
export const R_TLS_GOT_HI20 = 21;
export const R_TLS_GD_HI20 = 22;
export const R_PCREL_HI20 = 23;
export const R_PCREL_LO12_I = 24;
export const R_PCREL_LO12_S = 25;
export const R_HI20 = 26;
export const R_LO12_I = 27;
export const R_LO12_S = 28;
export const R_TPREL_HI20 = 29;
export const R_TPREL_LO12_I = 30;
export const R_TPREL_LO12_S = 31;
export const R_TPREL_ADD = 32;
export const R_GOT32_PCREL = 41;
export const R_ALIGN = 43;
export const R_RVC_BRANCH = 44;
export const R_RVC_JUMP = 45;
export const R_RELAX = 51;
export const R_32_PCREL = 57;
export const R_PLT32 = 59;
export const R_SET_ULEB128 = 60;
export const R_SUB_ULEB128 = 61;
export const R_TLSDESC_HI20 = 62;

// Only relaxation makes these. The psABI once listed them, and reserves their numbers.
export const R_RVC_LUI = 46;
export const R_GPREL_I = 47;
export const R_GPREL_S = 48;
export const R_TPREL_I = 49;
export const R_TPREL_S = 50;
