// Where a branch leads, and whether it gets there by itself. The same question is asked twice: when
// veneers are sized, and again when the branch is relocated. One `Route` is filled in over and over.

import type { Behaviours } from '../../gnu/behaviours';
import { ABSOLUTE, type Section } from '../../model/output-section';
import { Referent } from '../../model/referent';
import type { InputSection } from '../../model/section';
import type { Cpu } from './cpu';
import type { ArmLinkage } from './linkage';
import { ARM, SHF_ARM_PURECODE, symbolMode, THUMB, UNTYPED } from './numbers';
import {
  chooseVeneer,
  isThumbBranch,
  isTlsCall,
  MOVE_AND_EXCHANGE,
  MOVE_EXCHANGE_AND_PAD,
  needsVeneer,
  type VeneerKind,
} from './veneer-kinds';

export class Route {
  cpu!: Cpu;
  /** Whether any branch may go through the PLT. */
  hasPlt = false;

  from!: InputSection;
  type = 0;
  symbolIndex = 0;
  /** Only an explicit addend counts here; the one in the instruction is added to the veneer's address. */
  addend = 0;
  /** The destination, which is a PLT entry if the symbol has one. */
  address = 0;
  mode = ARM;
  /** The PLT, where the branch goes through it. */
  plt: Section | undefined = undefined;
  private readonly referent = new Referent(symbolMode);

  constructor(
    private readonly linkage: ArmLinkage,
    private readonly positionIndependent: boolean,
    private readonly gnu: Behaviours,
  ) {}

  /** The processor and the PLT are settled. */
  begin(cpu: Cpu): void {
    this.cpu = cpu;
    this.hasPlt = this.linkage.hasPlt();
  }

  /** `address` and `mode` are the symbol's own. */
  set(from: InputSection, type: number, symbolIndex: number, addend: number, address: number, mode: number): void {
    const entry =
      this.hasPlt || isTlsCall(type) ? this.linkage.branchTarget(from, symbolIndex, type, addend) : undefined;
    this.from = from;
    this.type = type;
    this.symbolIndex = symbolIndex;
    this.addend = addend;
    this.plt = entry?.section;
    this.address = entry ? entry.section.low + entry.offset : address;
    this.mode = entry ? ARM : mode;
    // With no ARM state there is no ARM code, whatever the symbol says.
    if (this.mode === ARM && this.cpu.thumbOnly && isThumbBranch(type)) this.mode = THUMB;
  }

  /** Becomes the route of a section's relocation. Returns the section that it leads to, if it leads anywhere. */
  follow(from: InputSection, i: number): Section | undefined {
    const { relocations, file } = from;
    const type = relocations.type(i);
    const index = relocations.symbol(i);
    if (index >= file.symbolCount) return undefined;
    const { global, section, value, addend, mode } = this.referent.ofSymbol(file, index, relocations.addend(i));
    const base = section ?? ABSOLUTE;
    this.set(from, type, index, addend, ((base.low + value) >>> 0) + addend, mode);
    return this.plt ?? (isTlsCall(type) || (global && !section) ? undefined : base);
  }

  /** The veneer that the branch needs if it stands at `place`. */
  veneerFrom(place: number): VeneerKind | undefined {
    const { type, mode, cpu } = this;
    const span = this.address - place;
    if (!needsVeneer(type, span, mode, this.plt !== undefined, cpu)) return undefined;
    if (mode === UNTYPED && cpu.thumbOnly && this.gnu.thumbOnlyNeedsThumbTarget) return undefined;
    const executeOnly = (this.from.elfFlags & SHF_ARM_PURECODE) !== 0;
    const kind = chooseVeneer({ type, span, mode, executeOnly }, cpu, this.positionIndependent);
    return kind === MOVE_AND_EXCHANGE && this.gnu.pureCodeVeneerIsPadded ? MOVE_EXCHANGE_AND_PAD : kind;
  }
}
