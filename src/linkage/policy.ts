// What a reference to a symbol costs, by the kind of reference and the kind of output.
//
// In a fixed-address executable, the address of everything that it defines is known. What a shared
// library defines gets an address inside the executable: a PLT entry for a function, a copy for a
// variable. Position-independent output knows only distances within itself, so each stored address
// needs the loader, and a symbol that another module may supply is reached through the GOT or PLT.
//
// A target sorts its relocation numbers into the rows below. The scan looks up one cell for each
// relocation and notes it on the symbol; what is really needed is settled once all are noted.

// Effects: the bits of a cell.

/** Can be served by a PLT entry. */
export const PLT = 1 << 0;
/** Branches to the symbol. */
export const CALLED = 1 << 1;
/** Builds the symbol's address into code or data. */
export const ADDRESSED = 1 << 2;
/** That address may be compared with one taken in another module. */
export const COMPARED = 1 << 3;
/** The loader must fill in the place. */
export const LOADER = 1 << 4;
/** It must if the symbol turns out to come from another module. */
export const LOADER_IF_FOREIGN = 1 << 5;
export const LOADER_EFFECTS = LOADER | LOADER_IF_FOREIGN;
/** Cannot be expressed in this kind of output. */
export const REFUSED = 1 << 6;
/** GNU ld makes room for the loader's relocation, and then resolves the place itself. */
export const ROOM_ONLY = 1 << 7;
/** Needs a GOT to exist. */
export const GOT = 1 << 8;
/** Works only if the module's thread-local block is allocated at start-up. */
export const STATIC_TLS = 1 << 9;
/** Needs the one GOT entry that names this module's own thread-local block. */
export const OWN_MODULE = 1 << 10;

// GOT entries for the symbol, in the order that they are laid out.
export const MODULE_ENTRY = 1 << 11;
export const PAIR_ENTRY = 1 << 12;
export const BLOCK_OFFSET_ENTRY = 1 << 13;
export const THREAD_OFFSET_ENTRY = 1 << 14;
export const ADDRESS_ENTRY = 1 << 15;
export const TLS_ENTRIES = MODULE_ENTRY | PAIR_ENTRY | BLOCK_OFFSET_ENTRY | THREAD_OFFSET_ENTRY;
export const GOT_ENTRIES = TLS_ENTRIES | ADDRESS_ENTRY;

/** Reaches the symbol from a small-data base register, so it must lie within this module. */
export const NEAR = 1 << 16;
/** Measures from the start of the thread-local block. */
export const IN_BLOCK = 1 << 17;
/** `Abi.inspect` wants to see it. */
export const INSPECT = 1 << 18;

/** Needs a thread-local descriptor, which the target lays out. */
export const DESCRIPTOR = 1 << 19;

/** Bits that a target may give meanings of its own. They are noted on the symbol like the others. */
export const targetEffect = (n: number): number => 1 << (24 + n);

export type Row = readonly [executable: number, pie: number, shared: number];

const STAND_IN = PLT | ADDRESSED;
const everywhere = (effects: number): Row => [effects, effects, effects];

// biome-ignore format: a grid
export const POLICY = {
  //                 fixed-address executable                 PIE                 shared library
  /** An address, or part of one, that the loader knows how to store. */
  address:          [STAND_IN | COMPARED | LOADER_IF_FOREIGN, LOADER,             LOADER],
  /** One that it does not. */
  fixedAddress:     [STAND_IN | COMPARED,                     REFUSED,            REFUSED],
  /** The distance from the place to the symbol. */
  distance:         [STAND_IN | LOADER_IF_FOREIGN,            LOADER_IF_FOREIGN,  LOADER_IF_FOREIGN],
  /** A branch from code that is not set up to go through a position-independent PLT. */
  plainCall:        [PLT | CALLED,                            LOADER_IF_FOREIGN,  LOADER_IF_FOREIGN],
  /** A branch that holds its destination's address. */
  absoluteCall:     [PLT | CALLED,                            LOADER,             LOADER],
  call:             everywhere(PLT | CALLED),
  gotBase:          everywhere(GOT),
  gotAddress:       everywhere(GOT | ADDRESS_ENTRY),

  // Thread-local storage: see got.ts.
  generalDynamic:   everywhere(GOT | PAIR_ENTRY),
  localDynamic:     everywhere(GOT | OWN_MODULE),
  /** Local dynamic, in an ABI where the symbol says which module is meant. */
  symbolsModule:    everywhere(GOT | MODULE_ENTRY),
  gotBlockOffset:   everywhere(GOT | BLOCK_OFFSET_ENTRY),
  initialExec:      [GOT | THREAD_OFFSET_ENTRY, GOT | THREAD_OFFSET_ENTRY, GOT | THREAD_OFFSET_ENTRY | STATIC_TLS],
  localExec:        [LOADER_IF_FOREIGN,                       LOADER_IF_FOREIGN,  LOADER | STATIC_TLS],
  /** A module number or a block offset, stored as data. */
  tlsData:          [LOADER_IF_FOREIGN,                       LOADER,             LOADER],
  none:             everywhere(0),
} satisfies Record<string, Row>;

/** A row of the policy, the relocation numbers that it covers, and effects to add to it. */
export type References = readonly (readonly [row: Row, types: readonly number[], extra?: number | Row])[];

/** One column of the policy, by relocation number. */
export function effectsByType(references: References, column: 0 | 1 | 2): Int32Array {
  const effects = new Int32Array(Math.max(...references.flatMap(([, types]) => types)) + 1);
  for (const [row, types, extra = 0] of references) {
    for (const type of types) effects[type] = row[column] | (typeof extra === 'number' ? extra : extra[column]);
  }
  return effects;
}
