// What a target tells of its instructions, so that stack/ can follow a function and know no instruction set.
//
// A decoder carries out one instruction on a `Walk`, with what little is known of each register. It need only be
// exact about the flow of control, the stack pointer, and the few operations that build addresses and frame sizes.
// Any other result is UNKNOWN. Addresses are their low 32 bits, and that of Thumb code is odd.

import type { InputSection } from './section';

/** A constant below 2^32, or one of the kinds that follow. */
export type Known = number;

export const UNKNOWN = -1;
/** Where the function returns to. */
export const RETURN_ADDRESS = -2;
/** The stack pointer as the caller had it. Its neighbours are the addresses around that. */
export const ENTRY_STACK = 2 ** 40;
/** `SAMPLE + x` is a value that depends on an index, and would be x for index 0. It tells where a table leads. */
const SAMPLE = 2 ** 36;

export const isConstant = (value: Known): boolean => value >= 0 && value < SAMPLE;
export const isSample = (value: Known): boolean => value >= SAMPLE && value < 2 * SAMPLE;
export const isOnStack = (value: Known): boolean => value >= 2 * SAMPLE;
export const sampleOf = (value: number): Known => SAMPLE + (value >>> 0);

export function plus(value: Known, amount: number): Known {
  if (value < 0) return amount === 0 ? value : UNKNOWN;
  if (isOnStack(value)) return value + (amount | 0);
  return isSample(value) ? sampleOf(value + amount) : (value + amount) >>> 0;
}

export function sum(a: Known, b: Known): Known {
  if (isOnStack(a) || isOnStack(b)) return isConstant(Math.min(a, b)) ? plus(Math.max(a, b), Math.min(a, b)) : UNKNOWN;
  if (isConstant(a) && isConstant(b)) return (a + b) >>> 0;
  return a < 0 && b < 0 ? UNKNOWN : sampleOf(Math.max(a, 0) + Math.max(b, 0));
}

export const difference = (a: Known, b: Known): Known => (isConstant(b) ? plus(a, -b) : UNKNOWN);

/** The address of a table's element. */
export const indexed = (base: Known, index: Known): Known => (base < 0 && index < 0 ? sampleOf(0) : sum(base, index));

export const folded = (value: Known, operation: (constant: number) => number): Known =>
  isConstant(value) ? operation(value) >>> 0 : UNKNOWN;

/** `value & mask`. An address on the stack, which is aligned to `natural` on entry, goes as low as it could. */
export function masked(value: Known, mask: number, natural: number): Known {
  const alignment = -mask | 0;
  if (!isOnStack(value) || alignment <= 0 || alignment & (alignment - 1)) return folded(value, (bits) => bits & mask);
  return value - (value % Math.min(alignment, natural)) - Math.max(0, alignment - natural);
}

export const signExtended = (field: number, bits: number): number => (field << (32 - bits)) >> (32 - bits);

/** An instruction goes on to the next unless its decoder says otherwise. */
export interface Walk {
  get(register: number): Known;
  set(register: number, value: Known): void;
  /** The instruction is a rare one that may write the register. No such instruction works on the frame. */
  spoil(register: number): void;
  load(address: Known, size: number): Known;
  store(address: Known, value: Known): void;
  /** Memory is used there, although it may lie below the stack pointer. */
  reach(address: Known): void;
  /** The frame is used through a pointer or an index, so there is no telling where. */
  exposeFrame(): void;
  /** What a slot of the GOT holds, if the instruction names the slot's symbol. */
  boundAt(slot: Known): Known;
  /** `computed`: the target came from a register. */
  call(target: Known, computed?: boolean): void;
  jump(target: Known, computed?: boolean): void;
  /** Jumps to the address that is stored at `address`. */
  jumpThrough(address: Known): void;
  /** Jumps to one of the function's own cases. */
  jumpByTable(): void;
  leave(): void;
  leaveHandler(): void;
  /** The core is told to run the code at an address when there is an exception. */
  installHandler(address: Known): void;
  /** Nothing follows. */
  stop(): void;
  /** A debugger or a handler takes over, and may or may not come back. */
  trap(): void;
  /** The bytes are no instruction that the decoder knows. */
  giveUp(): void;
  /** Whatever the instruction does, it may also go on to the next. */
  mayGoOn(): void;
  /** `holds` is a condition that is then certain. */
  changeFlags(holds?: number): void;
  useFloat(): void;
  /** The code that follows may run on another stack. */
  switchStacks(): void;
}

export interface Instruction {
  readonly length: number;
  /** Undefined if it always runs. Conditions that differ only in bit 0 are opposites. */
  readonly condition?: number;
  /** It does nothing, or is no instruction. */
  readonly isPadding: boolean;
  /** It only sets the conditions of those that follow. */
  readonly isPrefix?: boolean;
}

export interface CodeBytes {
  /** 0 where the image has none. */
  read(address: number, size: number, little: boolean): number;
}

export interface Decoder {
  readonly registerCount: number;
  readonly stackPointer: number;
  /** A core that has none names a spare number. */
  readonly linkRegister: number;
  /** Of instructions, if it is less than 4 without a mode bit to say so. */
  readonly alignment?: 1 | 2;
  /** The size of the return address, if a call pushes it. It counts in the frame of the callee. */
  readonly pushedByCall?: number;
  /** How much a function that calls no other may use below the stack pointer. */
  readonly redZone?: number;
  /** The bytes of the instructions that return from an exception, if handlers are to be found by them. */
  readonly handlerReturns?: readonly (readonly number[])[];
  /** The stack pointer's number in call frame information. */
  readonly dwarfStackPointer: number;
  /** The registers that a call may change. */
  readonly scratch: readonly number[];
  /** Routines with conventions of their own: those that pick a case of a switch, and those that keep all registers. */
  readonly switchHelpers?: RegExp;
  readonly saveHelpers?: RegExp;
  inspect(address: number): Instruction;
  execute(address: number, walk: Walk): void;
  /** The runs of a section, by offset and in order, that are known to hold no code. */
  dataIn?(section: InputSection): readonly { readonly start: number; readonly end: number }[];
  /** False for an instruction set that it does not know. */
  reads?(section: InputSection): boolean;
  /** How far past a symbol direct calls enter, with the mode bit. `other` is its `st_other`. */
  entryOffset?(section: InputSection, offset: number, other: number): number;
  /** Sets the registers that have a fixed value in a section's functions. */
  enter?(section: InputSection, walk: Walk): void;
  /** What the core pushes, at `depth`, before it starts a handler. Absent if handlers may have another stack. */
  exceptionFrame?(depth: number, usesFloat: boolean): number;
}

/** Loaded only by a link that measures its stacks. */
export type CallDecoding = (bytes: CodeBytes) => Promise<Decoder>;
