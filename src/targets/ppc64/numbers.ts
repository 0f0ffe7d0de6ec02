// The relocation numbers of the 64-bit PowerPC ABIs. Most form a grid: a *stem* says what is computed,
// and a *form* says which bits of it go into which kind of instruction. `TOC16_HA` is the stem `TOC`
// in the form `HA`. Code that is rewritten moves along the rows and columns.

// biome-ignore format: a grid
const FORMS = [
              '16', 'LO', 'HI', 'HA', 'DS', 'LO_DS', 'PCREL34', '34', '64',
              'HIGH', 'HIGHA', 'HIGHER', 'HIGHERA', 'HIGHEST', 'HIGHESTA', 'HIGHER34', 'HIGHERA34', 'HIGHEST34', 'HIGHESTA34',
] as const;

// biome-ignore format: a grid, where 0 is a gap
const GRID = {
  ADDR:       [  3,   4,   5,   6,  56,  57,   0,   0,  38, 110, 111,  39,  40,  41,  42, 136, 137, 138, 139],
  REL:        [249, 250, 251, 252,   0,   0,   0,   0,  44, 240, 241, 242, 243, 244, 245, 140, 141, 142, 143],
  TPREL:      [ 69,  70,  71,  72,  95,  96,   0, 146,  73, 112, 113,  97,  98,  99, 100],
  DTPREL:     [ 74,  75,  76,  77, 101, 102,   0, 147,  78, 114, 115, 103, 104, 105, 106],
  SECTOFF:    [ 33,  34,  35,  36,  61,  62],
  TOC:        [ 47,  48,  49,  50,  63,  64],
  PLT:        [  0,  29,  30,  31,   0,  60, 134,   0,  45],
  GOT:        [ 14,  15,  16,  17,  58,  59, 133],
  GOT_TLSGD:  [ 79,  80,  81,  82,   0,   0, 148],
  GOT_TLSLD:  [ 83,  84,  85,  86,   0,   0, 149],
  GOT_TPREL:  [  0,   0,  89,  90,  87,  88, 150],
  GOT_DTPREL: [  0,   0,  93,  94,  91,  92, 151],
};

export type Stem = keyof typeof GRID;
export type Form = (typeof FORMS)[number];

export const stemOf: (Stem | undefined)[] = new Array(256).fill(undefined);
export const formOf: (Form | undefined)[] = new Array(256).fill(undefined);
export const CELLS: { type: number; stem: Stem; form: Form }[] = [];
for (const [stem, types] of Object.entries(GRID) as [Stem, number[]][]) {
  types.forEach((type, column) => {
    if (type === 0) return;
    stemOf[type] = stem;
    formOf[type] = FORMS[column];
    CELLS.push({ type, stem, form: FORMS[column] });
  });
}

export const typeOf = (stem: Stem, form: Form): number => GRID[stem][FORMS.indexOf(form)];
export const typesOf = (...stems: Stem[]): number[] => stems.flatMap((stem) => GRID[stem].filter(Boolean));

export function nameOf(stem: Stem, form: Form): string {
  const width = stem === 'SECTOFF' || form === 'PCREL34' ? '' : '16';
  return `R_PPC64_${stem}${form === '34' || form === '64' ? form : form === '16' ? width : `${width}_${form}`}`;
}

export const NONE = 0;
export const ADDR32 = 1;
export const ADDR24 = 2;
export const ADDR16 = 3;
export const ADDR14 = 7;
export const ADDR14_BRTAKEN = 8;
export const ADDR14_BRNTAKEN = 9;
export const REL24 = 10;
export const REL14 = 11;
export const REL14_BRTAKEN = 12;
export const REL14_BRNTAKEN = 13;
export const COPY = 19;
export const GLOB_DAT = 20;
export const JMP_SLOT = 21;
export const RELATIVE = 22;
export const UADDR32 = 24;
export const UADDR16 = 25;
export const REL32 = 26;
export const PLT32 = 27;
export const REL30 = 37;
export const ADDR64 = 38;
export const UADDR64 = 43;
export const REL64 = 44;
export const TOC = 51;
export const TLS = 67;
export const DTPMOD64 = 68;
export const TPREL64 = 73;
export const DTPREL64 = 78;
export const TLSGD = 107;
export const TLSLD = 108;
export const TOCSAVE = 109;
export const REL24_NOTOC = 116;
export const ADDR64_LOCAL = 117;
export const ENTRY = 118;
export const PLTSEQ = 119;
export const PLTCALL = 120;
export const PLTSEQ_NOTOC = 121;
export const PLTCALL_NOTOC = 122;
export const PCREL_OPT = 123;
export const REL24_P9NOTOC = 124;
export const D34 = 128;
export const D34_LO = 129;
export const D34_HI30 = 130;
export const D34_HA30 = 131;
export const PCREL34 = 132;
export const PLT_PCREL34_NOTOC = 135;
export const D28 = 144;
export const PCREL28 = 145;
export const JMP_IREL = 247;
export const IRELATIVE = 248;

// Not in the ABI: the linker's own, for code that it has decided to rewrite.

/** A load from the TOC that is to compute the address instead. */
export const TOC_DIRECT = 256;

export const EM_PPC64 = 21;

export const GOT_STEMS: Stem[] = ['GOT', 'GOT_TLSGD', 'GOT_TLSLD', 'GOT_TPREL', 'GOT_DTPREL'];
export const SHORT_BRANCHES: number[] = [REL14, REL14_BRTAKEN, REL14_BRNTAKEN];
export const ABSOLUTE_BRANCHES: number[] = [ADDR24, ADDR14, ADDR14_BRTAKEN, ADDR14_BRNTAKEN];

export const isShortBranch = (type: number): boolean => type >= REL14 && type <= REL14_BRNTAKEN;
/** A call from code that keeps no TOC pointer. */
export const isTocless = (type: number): boolean => type === REL24_NOTOC || type === REL24_P9NOTOC;
export const isRelativeBranch = (type: number): boolean => (type >= REL24 && type <= REL14_BRNTAKEN) || isTocless(type);
/** The `bctrl` of a PLT call that is written in line. */
export const isInlineCall = (type: number): boolean => type === PLTCALL || type === PLTCALL_NOTOC;
export const isBranch = (type: number): boolean =>
  isRelativeBranch(type) || isInlineCall(type) || ABSOLUTE_BRANCHES.includes(type);
export const loadsPltSlot = (type: number): boolean =>
  stemOf[type] === 'PLT' || type === PLT_PCREL34_NOTOC || type === PLT32;
export const preparesInlineCall = (type: number): boolean =>
  loadsPltSlot(type) || type === PLTSEQ || type === PLTSEQ_NOTOC;
export const usesGot = (type: number): boolean => stemOf[type]?.[0] === 'G';
/** It is in one of POWER10's eight-byte instructions. */
export const isPrefixed = (type: number): boolean =>
  (type >= D34 && type <= PLT_PCREL34_NOTOC) || (type >= D28 && type <= 151);
