// A compiler reaches a symbol through the GOT unless it knows that the symbol is in the same module. The linker does
// know, and *relaxes* the instruction to one of the same length that needs no GOT entry (psABI, "Optimize GOTPCRELX
// Relocations"):
//
//   as compiled                       at a fixed address     position-independent
//   mov  x@GOTPCREL(%rip), %rax       mov  $x, %rax          lea x(%rip), %rax
//   sub  x@GOTPCREL(%rip), %rax       sub  $x, %rax          stays, as do test, add, cmp and their kin
//   call *f@GOTPCREL(%rip)            addr32 call f          the same
//   jmp  *f@GOTPCREL(%rip)            jmp f; nop             the same
//
// An instruction is [REX] opcode ModRM operand, and the relocation is at the operand. The choice is made before
// addresses are known, since it decides the size of the GOT. So a symbol that ends up too far away is an error.

import { TWO_32 } from '../../base/bytes';
import { ABSOLUTE_INDEX } from '../../elf/constants';
import type { Tables } from '../../linkage/tables';
import { isAbsolute, isOwn } from '../../model/binding';
import type { Range, RelocationKind, RelocationTable } from '../../model/relocation-kinds';
import type { InputSection } from '../../model/section';
import type { Site } from '../../model/site';
import * as s from '../../model/symbol';
import * as r from './numbers';
import { ADDRESS_PREFIX, type CallPadding, NOP_SUFFIX } from './settings';

const [MOV, LEA, TEST, BRANCH] = [0x8b, 0x8d, 0x85, 0xff];
const [CALL, JMP] = [0xe8, 0xe9];
/** The ModRM byte of `jmp *x(%rip)`. */
const JMP_THROUGH = 0x25;
const [REX_W, REX_R] = [8, 4];

/** By the opcode with an operand in memory, the one with a constant. All sums and comparisons share one. */
const withConstant = (opcode: number): number => (opcode === MOV ? 0xc7 : opcode === TEST ? 0xf7 : 0x81);

/** Turns `op x(%rip), %reg` into `op $x, %reg`: the register moves to the other field of ModRM, and so does its bit in REX. */
export function makeImmediate({ view, at }: Site, hasRex: boolean, clearedInRex = 0): void {
  const opcode = view.getUint8(at - 2);
  const operation = withConstant(opcode) === 0x81 ? opcode & 0x3c : 0;
  view.setUint8(at - 2, withConstant(opcode));
  view.setUint8(at - 1, 0xc0 | operation | ((view.getUint8(at - 1) >> 3) & 7));
  if (!hasRex) return;
  const rex = view.getUint8(at - 3);
  view.setUint8(at - 3, (rex & ~(REX_R | clearedInRex)) | ((rex & REX_R) >> 2));
}

export class GotLoads {
  /** For each relocation of a section, the type that it becomes; 0 if it stays. */
  private readonly relaxed = new Map<InputSection, Uint8Array>();

  constructor(
    private readonly tables: Tables,
    private readonly padding: CallPadding,
    private readonly isLocal: (symbol: s.GlobalSymbol | undefined) => boolean,
  ) {}

  /** During the scan: the type that a relocation is relaxed to, or 0. */
  choose(section: InputSection, i: number, global: s.GlobalSymbol | undefined): number {
    const type = this.typeAfter(section, i, global);
    if (type === 0) return 0;
    const types = this.relaxed.get(section) ?? new Uint8Array(section.relocations.count);
    this.relaxed.set(section, types);
    types[i] = type;
    return type;
  }

  private typeAfter(section: InputSection, i: number, global: s.GlobalSymbol | undefined): number {
    const { binding, link } = this.tables;
    const { relocations, source, start, file } = section;
    const [type, offset, index] = [relocations.type(i), relocations.offset(i), relocations.symbol(i)];
    const hasRex = type === r.R_REX_GOTPCRELX;
    if (relocations.addend(i) !== -4 || offset < (hasRex ? 3 : 2) || offset + 4 > section.length) return 0;
    const opcode = source[start + offset - 2];
    // The older type promises nothing of the instruction, so only the one safe change is made.
    const isMarked = type !== r.R_GOTPCREL;
    if (!isMarked && opcode !== MOV) return 0;
    if (!this.isLocal(global)) return 0;

    const mayBeConstant = isMarked && opcode !== BRANCH;
    const isWide = hasRex && (source[start + offset - 3] & REX_W) !== 0;
    // Without --relax's risk, only what is sure to fit is relaxed.
    const isCautious = link.options.relax === false;
    if (global?.state === s.UNDEFINED_WEAK && !(global.flags & (s.DEFINED_BY_LINKER | s.DEFINED_BY_SCRIPT))) {
      if (mayBeConstant) return isWide ? r.R_32S : r.R_32;
      return binding.positionIndependent || (isCautious && opcode === BRANCH) ? 0 : r.R_PC32;
    }
    if (isCautious || !this.isNear(section, index, global)) return 0;

    if (mayBeConstant && (global ? isAbsolute(global) : file.symbolSectionIndex(index) === ABSOLUTE_INDEX)) {
      const [low, high] = global ? [global.value, global.high] : [file.symbolValue(index), file.symbolValueHigh(index)];
      const fits = (high | 0) === (isWide ? (low | 0) >> 31 : 0);
      if (!fits) return 0;
      if (opcode === MOV && (!global || this.tables.staysPut(global))) return isWide ? r.R_32S : r.R_32;
    }
    if (mayBeConstant && !binding.positionIndependent) return isWide ? r.R_32S : r.R_32;
    return opcode === MOV || opcode === BRANCH ? r.R_PC32 : 0;
  }

  /** Its address will be known, and is not in a section that is marked as far away. */
  private isNear({ file }: InputSection, index: number, global: s.GlobalSymbol | undefined): boolean {
    if ((file.referencedSection(index)?.elfFlags ?? 0) & r.SHF_LARGE) return false;
    if (global === undefined) return file.symbolSectionIndex(index) !== 0;
    // The loader reads this entry before it has relocated itself, to learn where it was linked to run.
    if (global.name === '_DYNAMIC') return false;
    return isOwn(global);
  }

  attachTo(rows: RelocationKind[]): void {
    for (const type of [r.R_GOTPCREL, r.R_GOTPCRELX, r.R_REX_GOTPCRELX]) {
      const prepare = (site: Site): RelocationKind | undefined => {
        const relaxed = this.relaxed.get(site.section)?.[site.index];
        return relaxed ? this.rewrite(site, relaxed, rows) : rows[type];
      };
      rows[type].prepare = prepare;
    }
  }

  private rewrite(site: Site, type: number, rows: RelocationTable): RelocationKind | undefined {
    const { view, at } = site;
    if (type !== r.R_PC32) {
      makeImmediate(site, site.type === r.R_REX_GOTPCRELX);
      site.A = site.addend = 0;
    } else if (view.getUint8(at - 2) === MOV) view.setUint8(at - 2, LEA);
    else this.makeDirect(site);
    site.type = type;
    const row = rows[type] as RelocationKind;
    const { min, max } = row.range as Range;
    const value = row.value.compute(site) + ((row.value.high?.(site) ?? 0) | 0) * TWO_32;
    if (value >= min && value <= max) return row;
    site.error(
      'relocation-out-of-range',
      `failed to convert GOTPCREL relocation against '${site.symbolName}'; relink with --no-relax`,
      ['The linker made this instruction direct before addresses were known, and 32 bits do not reach the symbol.'],
    );
    site.reported = true;
    return undefined;
  }

  private makeDirect(site: Site): void {
    const { view, at } = site;
    const isJump = view.getUint8(at - 1) === JMP_THROUGH;
    // A thread-local sequence is known by this prefix.
    const { byte, follows } = isJump
      ? NOP_SUFFIX
      : site.symbolName === '__tls_get_addr'
        ? ADDRESS_PREFIX
        : this.padding;
    view.setUint8(follows ? at + 3 : at - 2, byte);
    view.setUint8(follows ? at - 2 : at - 1, isJump ? JMP : CALL);
    if (!follows) return;
    site.at--;
    site.offset--;
    site.P--;
  }
}
