// The ABIs write their formulas with the same letters, but do not always mean the same by them.
// explain/formulas.ts has the usual meanings. These are the exceptions.

/** An offset has a sign, and an address has none. */
export type Meaning = [text: string, kind?: 'offset'];

/** Each holds for the relocations whose names start so. */
export const OWN_MEANINGS: [prefix: string, letter: string, ...Meaning][] = [
  ['R_PPC_', 'G', 'the distance from `_GLOBAL_OFFSET_TABLE_` to the symbol’s GOT entry', 'offset'],
  ['R_PPC64_', 'G', 'the address of the GOT entry that holds the symbol’s address'],
  ['R_PPC_PLTREL24', 'L', 'the address of the symbol’s entry in the PLT, or of the symbol if it needs none'],
  ['R_PPC_PLT16', 'L', 'the symbol’s slot in the PLT: its address, or in PIC its distance from the GOT pointer'],
  [
    'R_X86_64_',
    'TLS',
    'the start of this module’s thread-local block, or the thread pointer in a program’s code, which is relaxed to count from there',
  ],
];
