// Numbers from the PowerPC ABI and its embedded supplement that code needs by name.
// Every other relocation's number is in its table row.

export const R_PPC_NONE = 0;
export const R_PPC_ADDR32 = 1;
export const R_PPC_ADDR16_LO = 4;
export const R_PPC_ADDR16_HA = 6;
export const R_PPC_REL24 = 10;
export const R_PPC_REL14 = 11;
export const R_PPC_REL14_BRTAKEN = 12;
export const R_PPC_REL14_BRNTAKEN = 13;
export const R_PPC_PLTREL24 = 18;
export const R_PPC_LOCAL24PC = 23;
export const R_PPC_UADDR32 = 24;
export const R_PPC_REL32 = 26;
export const R_PPC_SDAREL16 = 32;
export const R_PPC_EMB_SDAI16 = 106;
export const R_PPC_EMB_SDA2I16 = 107;
export const R_PPC_EMB_SDA2REL = 108;
export const R_PPC_REL16 = 249;
export const R_PPC_REL16_HA = 252;

export const SHT_ORDERED = 0x7fffffff;
