// The relocation numbers that the GOT, the PLT and thread-local storage are concerned with.

export const NONE = 0;
export const ADDR32 = 1;
export const ADDR16 = 3;
export const REL24 = 10;
export const PLTREL24 = 18;
export const LOCAL24PC = 23;
export const UADDR32 = 24;
export const UADDR16 = 25;
export const REL32 = 26;
export const PLT16_LO = 29;
export const PLT16_HI = 30;
export const PLT16_HA = 31;
export const TLS = 67;
export const DTPMOD32 = 68;
export const TPREL32 = 73;
export const DTPREL32 = 78;
export const TLSGD = 95;
export const TLSLD = 96;
export const PLTSEQ = 119;
export const PLTCALL = 120;
export const REL16DX_HA = 246;

// Each of these is the first of four: the whole value, then its low, high and adjusted high half.
export const GOT16 = 14;
export const TPREL16 = 69;
export const DTPREL16 = 74;
export const GOT_TLSGD16 = 79;
export const GOT_TLSLD16 = 83;
export const GOT_TPREL16 = 87;
export const GOT_DTPREL16 = 91;
export const REL16 = 249;
export const LO = 1;
export const HI = 2;
export const HA = 3;

export const four = (first: number): number[] => [first, first + LO, first + HI, first + HA];

export const RELATIVE_BRANCHES: number[] = [REL24, 11, 12, 13];
export const ABSOLUTE_BRANCHES: number[] = [2, 7, 8, 9];
const VLE_REL24 = 218;
const BRANCHES = new Set([...RELATIVE_BRANCHES, ...ABSOLUTE_BRANCHES, PLTREL24, LOCAL24PC, VLE_REL24]);

export const isBranch = (type: number): boolean => BRANCHES.has(type);
/** A relative branch that does not ask to go through the PLT. */
export const isLocalBranch = (type: number): boolean => type === LOCAL24PC || RELATIVE_BRANCHES.includes(type);
export const loadsPltSlot = (type: number): boolean => type >= PLT16_LO && type <= PLT16_HA;
