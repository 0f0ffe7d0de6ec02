// The last changes to local-exec code, which need final addresses and so are made as each relocation is applied (rules
// EXEC 1 and 3 of docs/rules/powerpc-linkage.md):
//
//   addis 9,13,x@tprel@ha      nop                       the offset has no high half
//   lwz   3,x@tprel@l(9)       lwz 3,x@tprel(13)
//
//   lwz   3,w@tprel(13)        lwz 3,0(0)                w is weak and missing, so its address is 0 in every thread

import type { InputSection } from '../../../model/section';
import type { Site } from '../../../model/site';
import { NOP, OP, opcodeOf, raOf, rtOf, withRa } from '../code';
import { editInstruction } from '../fields';

/** The opcodes that add a displacement to a base register and do not update it, but for the two with variants. */
const BASED = [OP.addi, OP.addis, 32, 34, 36, 38, 40, 42, 44, 46, 47, 48, 50, 52, 54];
/** From `ori` to `andis.`. Their source is where others have their result. */
const isLogical = (opcode: number): boolean => opcode >= 24 && opcode <= 29;

function isBased(instruction: number): boolean {
  const [opcode, variant] = [opcodeOf(instruction), instruction & 3];
  if (opcode === OP.ld) return variant !== 1;
  return opcode === OP.std ? variant === 0 || variant === 3 : BASED.includes(opcode);
}

function without(register: number, instruction: number): number {
  if (raOf(instruction) === register && isBased(instruction)) return withRa(instruction, 0);
  if (rtOf(instruction) !== register || !isLogical(opcodeOf(instruction))) return instruction;
  return (instruction & ~(31 << 21)) | (raOf(instruction) << 21);
}

export const isMissing = (site: Site): boolean => site.undefinedWeak && (site.global?.dynamicIndex ?? -1) < 0;

export class LocalExec {
  /** Whether EXEC 1 is on. */
  shortens = false;
  /** Where code that was local dynamic finds the module's block. */
  readonly blockOffsets = new Map<InputSection, ReadonlySet<number>>();

  constructor(private readonly threadPointer: number) {}

  /** Whether a `TPREL` relocation is for the point 0x8000 into the module's block, whatever its symbol (CODE 1 and 6). */
  isForBlock(site: Site): boolean {
    return this.blockOffsets.get(site.section)?.has(site.offset) === true;
  }

  /** For a `TPREL16` relocation, which is a half of `offset` or neither. Returns whether the instruction is still there. */
  improve(site: Site, half: 'high' | 'low' | undefined, offset: number): boolean {
    const { threadPointer } = this;
    if (isMissing(site)) editInstruction(site, (old) => without(threadPointer, old));
    if (!this.shortens || half === undefined || offset < -0x8000 || offset > 0x7fff) return true;
    editInstruction(site, (old) => (half === 'high' ? NOP : withRa(old, threadPointer)));
    return half === 'low';
  }
}
