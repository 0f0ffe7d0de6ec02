// The shorter forms ("Linker Relaxation" in the psABI; RELAX 6 to 10 in docs/rules/riscv.md). The compiler marks each
// instruction that may change with an `R_RISCV_RELAX`, right after its own relocation.
//
//   auipc ra, f;  jalr ra                       jal f,  c.j f  or  jalr f(zero)
//   lui a0, %hi(x);  lw a1, %lo(x)(a0)          lw a1, x(gp)   or  c.lui a0; lw …
//   auipc a0, x;  lw a1, %pcrel_lo(…)(a0)       lw a1, x(gp)
//   lui a0, t;  add a0, a0, tp;  lw a1, t(a0)   lw a1, t(tp)
//
// Each instruction is judged alone, and those of one sequence come to the same verdict. Only the instruction and the
// type of its relocation are chosen here: the operand is filled in with all others, when addresses are final.

import type { Tables } from '../../../linkage/tables';
import type { LinkFacts } from '../../../model/link-facts';
import { CODE, type InputSection, MERGE } from '../../../model/section';
import type { Shrinker } from '../../../model/shrinking';
import * as code from '../instructions';
import * as n from '../numbers';
import { fits, type Reach } from './reach';
import type { Reporter } from './report';

/** The form that counts from a fixed register, for each low part. */
const BASED: Record<number, number> = {
  [n.R_LO12_I]: n.R_GPREL_I,
  [n.R_LO12_S]: n.R_GPREL_S,
  [n.R_PCREL_LO12_I]: n.R_GPREL_I,
  [n.R_PCREL_LO12_S]: n.R_GPREL_S,
  [n.R_TPREL_LO12_I]: n.R_TPREL_I,
  [n.R_TPREL_LO12_S]: n.R_TPREL_S,
};

/** Which register a whole address can count from. */
export type Base = 'missing' | 'zero' | 'gp' | 'tp';

/** An `auipc` that has gone, as its low parts need to know it. */
interface Gone {
  symbol: number;
  addend: number;
  base: Base;
}

const fitsShortUpper = (value: number): boolean => fits(value + 0x800, 18) && code.upper(value) !== 0;

export class Shortener {
  private section!: InputSection;
  /** The relocation at hand, and its place. */
  private i = 0;
  private offset = 0;
  /** By the offset of an `auipc` in this visit: it has gone, or it must stay since a low part came before it. */
  private readonly highParts = new Map<number, Gone | undefined>();

  constructor(
    private readonly link: LinkFacts,
    private readonly tables: Tables,
    private readonly reach: Reach,
    private readonly shrinker: Shrinker,
    private readonly reporter: Reporter | undefined,
  ) {}

  turnTo(section: InputSection): void {
    this.section = section;
    if (this.highParts.size > 0) this.highParts.clear();
    this.reach.turnTo(section);
  }

  /** True if the relocation is as short as it can get. */
  shorten(i: number): boolean {
    const { relocations } = this.section;
    const type = relocations.type(i);
    this.i = i;
    this.offset = relocations.offset(i);
    const length = type === n.R_CALL || type === n.R_CALL_PLT ? 8 : 4;
    if (!this.shrinker.mayChange(this.offset, length)) return false;
    if (this.followsKeptUpper(type)) return false;
    if (!this.reach.find(i)) return true;
    switch (type) {
      case n.R_CALL:
      case n.R_CALL_PLT:
        return this.call();
      case n.R_JAL:
        return !this.link.options.gnu.riscvShortensJumps || this.jump();
      case n.R_HI20:
        return this.upper();
      case n.R_LO12_I:
      case n.R_LO12_S:
        return this.rebase(type, this.base());
      case n.R_PCREL_HI20:
        return !this.isFixed || this.pcRelativeUpper();
      case n.R_PCREL_LO12_I:
      case n.R_PCREL_LO12_S:
        return !this.isFixed || this.pcRelativeLower(type);
      case n.R_TPREL_HI20:
      case n.R_TPREL_ADD:
        return this.isNearThreadPointer() && this.drop('tp');
      case n.R_TPREL_LO12_I:
      case n.R_TPREL_LO12_S:
        return this.isNearThreadPointer() && this.rebase(type, 'tp');
      default:
        return true;
    }
  }

  /** A low part after an `auipc` that this visit has kept. Nearly all are, in every round, and need no look-up. */
  private followsKeptUpper(type: number): boolean {
    if ((type !== n.R_PCREL_LO12_I && type !== n.R_PCREL_LO12_S) || !this.isFixed) return false;
    const { file, relocations } = this.section;
    const label = relocations.symbol(this.i);
    if (label >= file.firstGlobal || file.symbolSectionIndex(label) !== this.section.index) return false;
    const value = file.symbolValue(label);
    return value <= this.offset && (this.highParts.size === 0 || !this.highParts.has(value));
  }

  private get isFixed(): boolean {
    return !this.tables.binding.positionIndependent;
  }

  private get mayCompress(): boolean {
    return (this.section.file.flags & n.EF_COMPRESSED) !== 0;
  }

  private instruction(ahead = 0): number {
    const { source, start } = this.section;
    const at = start + this.offset + ahead;
    return source[at] | (source[at + 1] << 8) | (source[at + 2] << 16) | (source[at + 3] << 24);
  }

  /** Only 32-bit processors have `c.jal`. */
  private shortJump(link: number, distance: number): number | undefined {
    if (!this.mayCompress || !fits(distance, 12) || distance & 1) return undefined;
    return link === code.ZERO ? code.C_J : link === code.RA && !this.link.format.wide ? code.C_JAL : undefined;
  }

  private call(): boolean {
    const { reach } = this;
    if (reach.isMissing && !('file' in reach.home)) return true;
    const distance = reach.fromPlace(this.offset);
    const link = code.destinationOf(this.instruction(4));
    const short = this.shortJump(link, distance);
    if (short !== undefined) return this.replace(8, short, 2, n.R_RVC_JUMP);
    const isEven = ((distance | reach.distance) & 1) === 0;
    if (fits(distance, 21) && isEven) return this.replace(8, code.withDestination(code.JAL, link), 4, n.R_JAL);
    if (!this.isFixed || !fits(reach.address, 12)) return false;
    return this.replace(8, code.withDestination(code.JALR, link), 4, n.R_LO12_I);
  }

  private jump(): boolean {
    if (this.reach.isMissing && !('file' in this.reach.home)) return true;
    const short = this.shortJump(code.destinationOf(this.instruction()), this.reach.fromPlace(this.offset));
    return short !== undefined && this.replace(4, short, 2, n.R_RVC_JUMP);
  }

  private base(): Base | undefined {
    const { reach } = this;
    return reach.isMissing ? 'missing' : fits(reach.address, 12) ? 'zero' : reach.isNearPointer() ? 'gp' : undefined;
  }

  private upper(): boolean {
    const { reach } = this;
    const base = this.base();
    if (base !== undefined) return this.drop(base);
    if (!this.mayCompress || !fitsShortUpper(reach.address) || !fitsShortUpper(reach.address + reach.pageMargin))
      return false;
    const register = code.destinationOf(this.instruction());
    // Those two encodings mean other instructions.
    if (register === code.ZERO || register === code.SP) return false;
    return this.replace(4, code.withDestination(code.C_LUI, register), 2, n.R_RVC_LUI);
  }

  /** Code and merged constants may move further than the margin allows for. */
  private pcRelativeUpper(): boolean {
    const { reach, offset, highParts } = this;
    if (!reach.isMissing && reach.home.flags & (MERGE | CODE)) return true;
    const base = highParts.has(offset) ? undefined : this.base();
    if (base === undefined) return false;
    const { relocations } = this.section;
    highParts.set(offset, { symbol: relocations.symbol(this.i), addend: relocations.addend(this.i), base });
    return this.drop(base);
  }

  private pcRelativeLower(type: number): boolean {
    const label = this.reach.to.value;
    const gone = this.highParts.get(label);
    if (gone !== undefined) return this.rebase(type, gone.base, gone.symbol, gone.addend + this.reach.to.addend);
    if (label > this.offset) this.highParts.set(label, undefined);
    return false;
  }

  private isNearThreadPointer(): boolean {
    const { reach } = this;
    if (reach.isMissing) return false;
    reach.distance = this.tables.inBlock(reach.low);
    return fits(reach.distance, 12);
  }

  /** A shorter instruction takes the place of `length` bytes. The mark is used up, and `-q` shows what was cut there. */
  private replace(length: number, instruction: number, size: number, type: number): boolean {
    const { shrinker, i, offset } = this;
    const isLast = type !== n.R_JAL || !this.link.options.gnu.riscvShortensJumps;
    this.reporter?.replaced(this.section, i, length, instruction, size);
    shrinker.retype(i, type);
    if (isLast) shrinker.retype(i + 1, n.R_NONE, 0, length - size, offset + size);
    shrinker.put(offset, instruction, size);
    shrinker.cut(offset + size, length - size);
    return isLast;
  }

  /** A high part is not needed. */
  private drop(base: Base): true {
    this.reporter?.dropped(this.section, this.i, base);
    this.shrinker.retype(this.i, n.R_NONE, 0, 4);
    this.shrinker.cut(this.offset, 4);
    return true;
  }

  /** A low part becomes the whole address. */
  private rebase(type: number, base: Base | undefined, symbol?: number, addend?: number): boolean {
    if (base === undefined) return false;
    const { shrinker, i } = this;
    if (base === 'missing' && !this.link.options.gnu.riscvMissingCountsFromPointer) {
      shrinker.put(this.offset, code.withBase(this.instruction(), code.ZERO), 4);
      shrinker.retype(i, BASED[type] === n.R_GPREL_I ? n.R_LO12_I : n.R_LO12_S, symbol, addend);
    } else shrinker.retype(i, BASED[type], symbol, addend);
    this.reporter?.rebased(this.section, i, base);
    return true;
  }
}
