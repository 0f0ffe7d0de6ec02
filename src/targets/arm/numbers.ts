// Numbers from "ELF for the Arm Architecture" that more than one file of this target needs.

import { STT_FUNC, STT_GNU_IFUNC, STT_SECTION } from '../../elf/constants';

export const EM_ARM = 40;
export const SYMBOL_SIZE = 16;
export const SHT_ARM_EXIDX = 0x70000001;
/** Code that may be executed but not read, so it can hold no literal. */
export const SHF_ARM_PURECODE = 0x20000000;

export const R_ARM_PC24 = 1;
export const R_ARM_ABS32 = 2;
export const R_ARM_REL32 = 3;
export const R_ARM_THM_CALL = 10;
export const R_ARM_XPC25 = 15;
export const R_ARM_THM_XPC22 = 16;
export const R_ARM_PLT32 = 27;
export const R_ARM_CALL = 28;
export const R_ARM_JUMP24 = 29;
export const R_ARM_THM_JUMP24 = 30;
export const R_ARM_TARGET1 = 38;
export const R_ARM_V4BX = 40;
export const R_ARM_TARGET2 = 41;
export const R_ARM_PREL31 = 42;
export const R_ARM_THM_JUMP19 = 51;
export const R_ARM_TLS_CALL = 91;
export const R_ARM_THM_TLS_CALL = 93;
export const R_ARM_GOT_PREL = 96;

// Symbol modes: the instruction set that a symbol leads to. Only a function symbol says.

/** An ARM function, or a symbol that no object defines. */
export const ARM = 0;
export const THUMB = 1;
/** A section symbol. The real destination is hidden in the addend, so a branch to it gets no veneer. */
export const IN_SECTION = 2;
/** Any other symbol. A branch to it stays the instruction that it is. */
export const UNTYPED = 4;

/** A symbol table marks a Thumb function by setting bit 0 of its value. */
export function symbolMode(type: number, value: number): number {
  if (type === STT_FUNC || type === STT_GNU_IFUNC) return value & 1;
  return type === STT_SECTION ? IN_SECTION : UNTYPED;
}
