// Quicker code that can be chosen only once addresses are final. Each change keeps the code's length,
// and is made while the relocation is applied:
//
//   ld    r3, x@got(r2)                   addi r3, r2, x@toc         x is in this module, and near enough
//   addis r9, r2, x@toc@ha                nop                        the high half is zero
//   lwz   r3, x@toc@l(r9)                 lwz  r3, x@toc(r2)
//   addis r2, r12, .TOC.-f@ha             lis  r2, .TOC.@ha          the program has a fixed, low address
//   pla   r9, x@pcrel ... lwz r3, 0(r9)   plwz r3, x@pcrel ... nop   the compiler says that r9 has no other use

import { STT_GNU_IFUNC } from '../../elf/constants';
import type { Tables } from '../../linkage/tables';
import { isAbsolute } from '../../model/binding';
import { ABSOLUTE } from '../../model/output-section';
import type { Site } from '../../model/site';
import { distance, fits, fitsPair, placeOf, toTarget, ZERO } from './address';
import * as c from './code';
import { OP, TOC_POINTER } from './code';
import { instructionAt, setInstruction } from './fields';
import { isPcRelativeLoad, isPlainLoad } from './got';
import * as r from './numbers';
import type { Settings } from './settings';
import type { Toc } from './toc';
import type { TocEditor } from './toc-edit';
import type { AbiVersion } from './versions';

const PC_RELATIVE_SUM = c.PREFIX | c.PREFIX_MODIFIES | c.PREFIX_PC_RELATIVE;
/** The bits of a prefix that are not part of its displacement. */
const PREFIX_KIND = 0xfffc0000;
/** GNU ld folds a prefixed use only if its prefix has no other bit of the kind than this. */
const FOLDABLE_PREFIX = 0x01000000;

/** Loads and stores that keep their opcode behind a modifying prefix. */
const SAME_OPCODE = [32, 34, 36, 38, 40, 42, 44, 48, 50, 52, 54];
/** For the others, by opcode: the prefixed opcode for each value of the low bits, which are no part of the displacement. */
const OTHER_OPCODE: Record<number, number[]> = {
  6: [58, 62, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0],
  56: [56],
  57: [0, 0, 42, 43],
  58: [57, 0, 41, 0],
  61: [0, 50, 46, 47, 0, 54, 46, 47, 0, 51, 46, 47, 0, 55, 46, 47],
  62: [61, 0, 60, 0],
};

interface Folded {
  prefix: number;
  opcode: number;
  displacement: number;
}

function prefixedForm(instruction: number): Folded | undefined {
  const opcode = c.opcodeOf(instruction);
  const displacement = (instruction << 16) >> 16;
  if (SAME_OPCODE.includes(opcode)) return { prefix: PC_RELATIVE_SUM, opcode, displacement };
  const variants = OTHER_OPCODE[opcode] ?? [0];
  const prefixed = variants[instruction & (variants.length - 1)];
  const opcodeBits = opcode === 61 && instruction & 2 ? 3 : variants.length - 1;
  return prefixed === 0
    ? undefined
    : { prefix: c.PREFIX | c.PREFIX_PC_RELATIVE, opcode: prefixed, displacement: displacement & ~opcodeBits };
}

export const loadBecomesSum = (site: Site): void => setInstruction(site, c.withOpcode(instructionAt(site), OP.addi));

export class Shortcuts {
  /** The place of the second half of a prologue whose first half has been made absolute. */
  private absoluteLowHalf: { section: object; offset: number } | undefined = undefined;

  constructor(
    private readonly tables: Tables,
    private readonly settings: Settings,
    private readonly version: AbiVersion,
    private readonly toc: Toc,
    private readonly editor: TocEditor,
  ) {}

  /** Turns a load from the GOT into a sum, if it can. The site then has the type of that. */
  computeAddress(site: Site, form: r.Form): boolean {
    const { binding } = this.tables;
    if (!this.settings.editToc || site.home === undefined || site.symbolType === STT_GNU_IFUNC) return false;
    if (this.staysBehind(site) || !binding.bindsLocally(site.global)) return false;
    const instruction = instructionAt(site);
    if (form === 'PCREL34') {
      const second = instructionAt(site, 4);
      if (!fits(toTarget(placeOf(site), site), 34) || !isPcRelativeLoad(instruction, second)) return false;
      setInstruction(site, instruction | c.PREFIX_MODIFIES);
      setInstruction(site, c.withOpcode(second, OP.addi), 4);
      site.type = r.PCREL34;
      return true;
    }
    const offset = toTarget(this.toc.pointerFor(site.section), site);
    if (form === 'DS' ? !fits(offset, 16) : !fitsPair(offset)) return false;
    if (form === 'HA' ? c.opcodeOf(instruction) !== OP.addis : !form.endsWith('DS') || !isPlainLoad(instruction))
      return false;
    if (form !== 'HA') loadBecomesSum(site);
    site.type = r.typeOf('TOC', form === 'HA' ? 'HA' : form === 'DS' ? '16' : 'LO');
    return true;
  }

  /** For either half of an offset from r2. Returns whether the instruction is still there. */
  dropTocHalf(site: Site, form: r.Form, absolute: boolean): boolean {
    if (!this.settings.editToc || absolute || this.editor.unusual.has(site.file)) return true;
    if (!fits(toTarget(this.toc.pointerFor(site.section), site), 16)) return true;
    const instruction = instructionAt(site);
    if (form === 'HA') setInstruction(site, c.NOP);
    else if (form === 'LO' || form === 'LO_DS') {
      const carries = c.opcodeOf(instruction) === OP.addic;
      setInstruction(site, c.withRa(carries ? c.withOpcode(instruction, OP.addi) : instruction, TOC_POINTER));
    }
    return form !== 'HA';
  }

  /** Its address stays the same when the module is loaded elsewhere, and so its distance from r2 does not. */
  staysBehind({ global, home }: Site): boolean {
    if (!this.tables.binding.positionIndependent) return false;
    return global ? isAbsolute(global) || (home === ABSOLUTE && global === this.toc.symbol) : home === ABSOLUTE;
  }

  /** An ELFv2 prologue that works out r2 from r12. If it can have the value outright, the site gets that type. */
  makePrologueAbsolute(site: Site, form: 'HA' | 'LO'): boolean {
    const half = site.little ? 0 : 2;
    if (form === 'LO') {
      if (this.absoluteLowHalf?.section !== site.section || this.absoluteLowHalf.offset !== site.offset) return false;
    } else {
      const { relocations, index, symbolIndex, offset } = site;
      if (
        this.version.hasDescriptors ||
        site.addend !== half ||
        !this.isFixedAndLow(site) ||
        index + 1 >= relocations.count
      )
        return false;
      const next = index + 1;
      if (relocations.type(next) !== r.typeOf('REL', 'LO') || relocations.symbol(next) !== symbolIndex) return false;
      if (relocations.offset(next) !== offset + 4 || relocations.addend(next) !== half + 4) return false;
      const isUsual = (ahead: number, usual: number): boolean => instructionAt(site, ahead) >>> 16 === usual >>> 16;
      if (!isUsual(0, c.addis(TOC_POINTER, 12, 0)) || !isUsual(4, c.addi(TOC_POINTER, TOC_POINTER, 0))) return false;
      setInstruction(site, c.lis(TOC_POINTER, 0));
      this.absoluteLowHalf = { section: site.section, offset: offset + 4 };
    }
    site.type = r.typeOf('ADDR', form);
    site.A = site.addend = 0;
    return true;
  }

  /** A large-model prologue loads its distance to the TOC from a word before the function. Two halves usually do. */
  shortenEntry(site: Site): void {
    const loads = (instructionAt(site) & ~0xfffc) >>> 0 === c.ld(TOC_POINTER, 0, 12);
    if (!loads || instructionAt(site, 4) !== c.add(TOC_POINTER, TOC_POINTER, 12)) return;
    const fixed = this.isFixedAndLow(site);
    const value = distance(fixed ? ZERO : placeOf(site), this.toc.pointerFor(site.section));
    if (!fitsPair(value)) return;
    setInstruction(site, c.addis(TOC_POINTER, fixed ? 0 : 12, c.ha(value)));
    setInstruction(site, c.addi(TOC_POINTER, TOC_POINTER, value), 4);
  }

  /** Moves a load or store up into the instruction that computes its address. */
  foldUse(site: Site): void {
    const { relocations, index, offset } = site;
    const next = index + 1;
    if (!this.settings.foldAddresses || next >= relocations.count || relocations.type(next) !== r.PCREL_OPT) return;
    if (
      relocations.offset(next) !== offset ||
      relocations.symbol(next) !== 0 ||
      !this.tables.binding.bindsLocally(site.global)
    )
      return;
    const sum = instructionAt(site, 4);
    if ((instructionAt(site) & PREFIX_KIND) !== PC_RELATIVE_SUM || c.opcodeOf(sum) !== OP.addi) return;
    const ahead = relocations.addend(next) || 8;
    if (offset + ahead < 0 || ahead % 4 !== 0) return;

    const first = instructionAt(site, ahead);
    const hasPrefix = c.opcodeOf(first) === OP.prefix;
    const use = hasPrefix ? instructionAt(site, ahead + 4) : first;
    let folded = hasPrefix ? undefined : prefixedForm(use);
    if ((first & PREFIX_KIND & ~FOLDABLE_PREFIX) === c.PREFIX) {
      const displacement = ((first << 14) >> 14) * 0x10000 + c.lo(use);
      folded = { prefix: (first & PREFIX_KIND) | c.PREFIX_PC_RELATIVE, opcode: c.opcodeOf(use), displacement };
    }
    if (folded === undefined || c.raOf(use) !== c.rtOf(sum)) return;
    setInstruction(site, folded.prefix);
    setInstruction(site, c.encode(folded.opcode, c.rtOf(use), 0, 0), 4);
    (hasPrefix ? c.PREFIXED_NOP : [c.NOP]).forEach((word, i) => void setInstruction(site, word, ahead + 4 * i));
    site.A += folded.displacement;
    site.addend += folded.displacement;
  }

  private isFixedAndLow(site: Site): boolean {
    const { binding } = this.tables;
    const r2 = this.toc.pointerFor(site.section);
    return !binding.positionIndependent && this.settings.absolutePrologues && fitsPair(distance(ZERO, r2));
  }
}
