// What thread-local code has in common on both PowerPCs.

/** How far past the start of the executable's block the thread pointer points. */
export const THREAD_BIAS = 0x7000;
/** What `__tls_get_addr` adds to an offset in a block. */
export const BLOCK_BIAS = 0x8000;

/** By the operation of `add`, `ldx`, `ldux`, `stdx`, `stdux` and `lwax`: the opcode and low bits of the form with a displacement. */
const DISPLACED: Record<number, [number, number]> = {
  266: [14, 0],
  21: [58, 0],
  53: [58, 1],
  149: [62, 0],
  181: [62, 1],
  341: [58, 2],
};

/** `op rt, ra, x@tls` adds the thread pointer. Gives the same operation with a displacement instead. */
export function withDisplacement(instruction: number, threadPointer: number): number | undefined {
  const [ra, rb] = [(instruction >> 16) & 31, (instruction >> 11) & 31];
  if (instruction >>> 26 !== 31 || (ra !== threadPointer && rb !== threadPointer)) return undefined;
  const operation = (instruction >> 1) & 0x3ff;
  // The other indexed loads and stores are numbered in step with the opcodes from 32 on, where 46 and 47 have none.
  const step = operation >> 5;
  const inStep = (operation & 31) === 23 && step < 24 && step >> 1 !== 7;
  const [opcode, variant] = inStep ? [32 + step, 0] : (DISPLACED[operation] ?? [0, 0]);
  if (opcode === 0) return undefined;
  return ((opcode << 26) | (instruction & (31 << 21)) | ((rb === threadPointer ? ra : rb) << 16) | variant) >>> 0;
}

/** The opcodes of `addi`, `addis`, and the loads and stores that do not update their base. */
const ADD_TO_BASE = new Set([14, 15, 32, 34, 36, 38, 40, 42, 44, 46, 47, 48, 50, 52, 54]);
/** The same for the opcodes whose low two bits choose the operation: `ld` and `lwa`, and `std`. */
const VARIANTS_THAT_ADD: Partial<Record<number, number[]>> = { 58: [0, 2, 3], 62: [0, 3] };

/**
 * Local-exec code for a missing weak variable is to make the address 0, so it must not read the thread pointer. A base
 * becomes the constant 0. A logical operation has no such form, and reads its own result register instead.
 */
export function withoutThreadPointer(instruction: number, threadPointer: number): number {
  const [opcode, source, base] = [instruction >>> 26, (instruction >> 21) & 31, (instruction >> 16) & 31];
  if (opcode >= 24 && opcode <= 29 && source === threadPointer)
    return ((instruction & ~(31 << 21)) | (base << 21)) >>> 0;
  const adds = ADD_TO_BASE.has(opcode) || VARIANTS_THAT_ADD[opcode]?.includes(instruction & 3);
  return adds && base === threadPointer ? (instruction & ~(31 << 16)) >>> 0 : instruction;
}
