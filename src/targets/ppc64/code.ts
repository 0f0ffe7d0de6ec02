// The instructions of both PowerPCs, with the registers and fillers that only the 64-bit ABIs have.

import { NOP } from '../powerpc/code';

export * from '../powerpc/code';
export { branchBy as b } from '../powerpc/code';

export const TOC_POINTER = 2;
export const THREAD_POINTER = 13;

export const PREFIXED_NOP: number[] = [0x07000000, 0];

/** Where a function keeps its return address, in its caller's frame. */
export const RETURN_SLOT = 16;

/** What old compilers leave after a call, for the linker to replace. */
export const isFiller = (instruction: number): boolean =>
  instruction === NOP || instruction === 0x4def7b82 || instruction === 0x4ffffb82;
