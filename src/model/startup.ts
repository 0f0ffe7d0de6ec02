// What a target may tell of a core that starts from a vector table: a stack pointer, then the addresses of handlers.
// The checks in lint/startup/ ask; they know no instruction set. Addresses are plain numbers, as such cores have 32 bits.

import type { ObjectFile } from './object';
import type { InputSection } from './section';

export interface StartupRules {
  /** Whether this link is for such a core. */
  applies(): boolean;
  /** The rest is loaded only by a link that has a table. */
  load(): Promise<Core>;
}

export interface Core {
  /** The bit that each handler's address must have. */
  readonly codeBit: number;
  /** What the ABI asks of the stack pointer. */
  readonly stackAlignment: number;
  /** The exceptions whose slots the architecture fixes, by their usual names in lower case. */
  readonly slots: ReadonlyMap<string, number>;
  readonly reservedSlots: readonly number[];
  tableAlignment(entries: number): number;
  /** Follows the code from reset, as far as the image alone decides what it does. */
  run(board: Board): Trace;
  /** For the files that may hold code which the core lacks, a search of one section. `reset` holds the reset handler. */
  misfits(reset: ObjectFile): (file: ObjectFile) => ((section: InputSection) => Misfit | undefined) | undefined;
  /** The offset of an instruction that computes with the floating-point unit. */
  floatIn(section: InputSection): number | undefined;
  /** Whether one passes floats in the unit's registers and the other does not, and both work with floats. */
  disagree(caller: InputSection, callee: InputSection): boolean;
}

export interface Misfit {
  readonly offset: number;
  /** Such as "ARM code". */
  readonly what: string;
  /** Why the core is thought to lack it. */
  readonly why: string;
  /** No core of the kind has it. */
  readonly certain: boolean;
  /** For code that the linker made: the file whose attributes allowed it. */
  readonly culprit?: ObjectFile;
}

export interface Board {
  /** The file that holds the reset handler, which tells the kind of core. */
  readonly resetFile: ObjectFile | undefined;
  readonly stackPointer: number;
  readonly reset: number;
  readonly little: boolean;
  /** What is there at power-on. */
  readonly stored: readonly { readonly start: number; readonly bytes: Uint8Array }[];
  /** How many instructions may be followed. */
  readonly steps: number;
  /** Whether it keeps what is written to it, as a device's register may not. */
  isMemory(address: number): boolean;
  /** Asked now and then. True ends the run. */
  isEnough(sweeps: readonly Sweep[], step: number): boolean;
}

/**
 * Stores to a run of addresses through one pointer. An *origin* is where a value entered the registers: the address of
 * the word that it was loaded from, or of the instruction that spelled it. A relocation there tells its name.
 */
export interface Sweep {
  start: number;
  end: number;
  /** The pointer's. */
  readonly origin: number;
  /** If it is a copy: the source's address less the destination's. */
  distance: number | undefined;
  /** If all stores were of one value: that. */
  fill: number | undefined;
  /** Its loop never meets its limit. */
  endless: boolean;
  /** When it began. */
  readonly step: number;
}

export interface Access {
  readonly address: number;
  /** The instruction's address. */
  readonly at: number;
  readonly origin: number;
  readonly step: number;
}

export interface Trace {
  /** Of all paths that were tried, in order. */
  readonly sweeps: readonly Sweep[];
  /** The origins of values whose every use was followed. */
  readonly spent: ReadonlySet<number>;
  /** When each function was first called. */
  readonly calls: ReadonlyMap<number, number>;
  /** The stack pointer when each stack was first used. Start-up code may move to another. */
  readonly stackPointers: readonly number[];
  /** With no guess, it came to a loop that only an interrupt can leave. */
  readonly halts: boolean;
  /** Accesses that the core refuses for their alignment. */
  readonly misaligned: readonly Access[];
  /** For each origin, those whose values were compared with its own, or subtracted. */
  readonly compared: ReadonlyMap<number, ReadonlySet<number>>;
  /** The addresses at which the code told the core to find its vector table from then on. */
  readonly tableMoves: readonly Access[];
  /** Whether no code in the image, followed or not, can switch the floating-point unit on. */
  floatStaysOff(): boolean;
  /** When something first had to be guessed, or else when the run ended. */
  readonly firstGuess: number;
  // The rest does not depend on a guess.
  /** Reads of memory that nothing had written. */
  readonly unsetReads: readonly Access[];
  /** The words that a function was called through more than once. */
  readonly recalled: ReadonlySet<number>;
  /** A read of a word of the stack that a sweep had wiped since it was saved. */
  readonly lostWord: Access | undefined;
  /** A floating-point instruction while the unit was off. */
  readonly earlyFloat: Access | undefined;
}
