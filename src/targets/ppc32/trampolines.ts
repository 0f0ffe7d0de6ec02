// A PowerPC branch reaches 32 MiB either way, and a conditional one 32 KiB. One that must go further is sent to a
// *trampoline* in its section's tail (see tails.ts), which builds the whole address in a register:
//
//   bl far      becomes      bl 1f
//                            ...
//                        1:  lis r12, far@ha; addi r12, r12, far@l; mtctr r12; bctr
//
// Any call may change r0, r12 and the count register (System V ABI, PowerPC supplement, chapter 3, "Registers").
// The rules are TRAMP 3 to 6 and 9 to 11 in docs/rules/far-branches.md.
//
// The relocation of a branch that is sent there becomes `R_PPC_NONE`, so neither a later round nor the engine takes
// it for a branch. The first one for each trampoline keeps its symbol and moves there. So the reference is still
// checked like any other, `-r` and `-q` still renumber it, and the link record shows the trampoline under it.

import { TWO_32 } from '../../base/bytes';
import { blankRecord, type RelocationRecord } from '../../elf/relocations';
import type { LinkFacts } from '../../model/link-facts';
import type { BranchTarget, Linkage } from '../../model/linkage';
import type { ObjectFile } from '../../model/object';
import { Referent } from '../../model/referent';
import { Rewriter } from '../../model/rewrite';
import type { InputSection } from '../../model/section';
import { addi, addis, BCTR, ha, lis, mflr, mtctr, mtlr, READ_PC } from '../powerpc/code';
import { halfOffset } from '../powerpc/fields';
import * as n from './numbers';
import type { Words } from './words';

export const LONG_REACH = 2 ** 25;
export const SHORT_REACH = 2 ** 15;

/** TRAMP 3, by relocation type. Those that get no trampoline have 0. */
const REACHES = new Int32Array(256);
for (const type of [n.R_PPC_REL24, n.R_PPC_LOCAL24PC, n.R_PPC_PLTREL24]) REACHES[type] = LONG_REACH;
for (const type of [n.R_PPC_REL14, n.R_PPC_REL14_BRTAKEN, n.R_PPC_REL14_BRNTAKEN]) REACHES[type] = SHORT_REACH;

/** TRAMP 6. */
interface Form {
  /** With 0 for the address. */
  code: number[];
  /** The offset of the two instructions that take its halves. */
  halves: number;
  /** The offset of the label that the address counts from, if any. */
  label: number | undefined;
}

const JUMP = [mtctr(12), BCTR];
const FIXED: Form = { code: [lis(12, 0), addi(12, 12, 0), ...JUMP], halves: 0, label: undefined };
const MOVABLE: Form = {
  code: [mflr(0), READ_PC, mflr(12), addis(12, 12, 0), addi(12, 12, 0), mtlr(0), ...JUMP],
  halves: 12,
  label: 8,
};

export interface Trampoline {
  /** Its offset in its section. */
  readonly at: number;
  /** It leads to this place in the PLT, or else to this symbol of the section's file. */
  readonly plt: BranchTarget | undefined;
  readonly symbol: number;
  readonly addend: number;
  /** The branches that use it, as a list with the latest first. */
  branches: Branch | undefined;
}

interface Branch {
  readonly offset: number;
  readonly reach: number;
  readonly next: Branch | undefined;
}

export class Trampolines {
  /** Of each, in bytes. */
  readonly size: number;
  private readonly form: Form;
  private readonly relocatable: boolean;
  /** The destination of the branch in hand: a place in the PLT, or else the referent. */
  private plt: BranchTarget | undefined = undefined;
  private readonly referent = new Referent();
  private readonly record = blankRecord();
  private readonly rewriters = new Map<ObjectFile, Rewriter>();

  constructor(
    private readonly link: LinkFacts,
    private readonly linkage: Linkage,
    /** Lines for the map. */
    private readonly remarks: string[],
  ) {
    const { kind } = link.options;
    this.relocatable = kind === 'relocatable';
    this.form = kind === 'shared' || kind === 'pie' ? MOVABLE : FIXED;
    this.size = 4 * this.form.code.length;
  }

  /**
   * TRAMP 5: adds to `list` the trampolines that the section needs at the present addresses. Its own bytes end at
   * `ownSize`, and the next trampoline goes to `free`.
   */
  add(section: InputSection, ownSize: number, free: number, list: Trampoline[]): void {
    const { count } = section.relocations;
    let i = this.nextFar(section, ownSize, 0);
    if (i === count) return;
    // This round's, by what they lead into and the offset there.
    const made = new Map<object | undefined, Map<number, Trampoline>>();
    for (; i < count; i = this.nextFar(section, ownSize, i + 1)) {
      const { plt, referent } = this;
      const record = section.relocations.read(i, this.record);
      const { offset, symbol } = record;
      const home = plt?.section ?? referent.section ?? referent.global;
      const within = plt ? plt.offset : referent.offset;
      if (!made.has(home)) made.set(home, new Map());
      const neighbours = made.get(home)!;
      let trampoline = neighbours.get(within);
      const reach = REACHES[record.type];
      if ((trampoline?.at ?? free) - offset >= reach) continue;
      if (this.link.options.gnu.ppc32ListsAdjustedBranches) this.remarks.push(this.describe(section, offset));
      record.type = n.R_PPC_NONE;
      if (trampoline) record.symbol = 0;
      else {
        trampoline = { at: free, plt, symbol, addend: referent.addend, branches: undefined };
        list.push(trampoline);
        free += this.size;
        neighbours.set(within, trampoline);
        record.offset = trampoline.at;
        if (!plt) record.addend = referent.addend;
      }
      trampoline.branches = { offset, reach, next: trampoline.branches };
      this.rewriterOf(section.file).setRelocation(section, i, record);
    }
  }

  /** Writes a trampoline, and points its branches at it. Addresses are final. */
  write({ at, plt, symbol, addend, branches }: Trampoline, section: InputSection, words: Words): void {
    const { code, halves, label } = this.form;
    words.setAll(at, code);
    for (let branch = branches; branch; branch = branch.next) {
      const displacement = 2 * branch.reach - 4;
      words.set(branch.offset, (words.get(branch.offset) & ~displacement) | ((at - branch.offset) & displacement));
    }
    if (this.relocatable) return;
    const to = plt
      ? plt.section.low + plt.offset
      : this.referent.ofSymbol(section.file, symbol, addend).followMerge().low;
    const value = label === undefined ? to : to - (section.low + at + label);
    const observer = this.link.observer?.relocations;
    const before = observer && words.copy(at + halves, 2);
    words.set(at + halves, words.get(at + halves) | ha(value));
    words.set(at + halves + 4, words.get(at + halves + 4) | (value & 0xffff));
    if (before === undefined) return;
    const A = plt ? 0 : addend;
    observer?.filledIn(section, at, {
      type: 'trampoline',
      formula: label === undefined ? 'S + A' : `S + A - (P + ${label})`,
      S: to - A,
      A,
      value: value | 0,
      before,
      after: words.copy(at + halves, 2),
    });
  }

  /** TRAMP 10: what `-r` and `-q` write for the relocation that has moved to a trampoline. */
  halvesOf(record: RelocationRecord): RelocationRecord[] {
    const offset = record.offset + this.form.halves + halfOffset(this.link.format.little);
    return [
      { ...record, offset, type: n.R_PPC_ADDR16_HA },
      { ...record, offset: offset + 4, type: n.R_PPC_ADDR16_LO },
    ];
  }

  /** TRAMP 11, for the branch in hand. */
  private describe({ file, low }: InputSection, offset: number): string {
    const { global, section } = this.referent;
    const address = ((low + offset) >>> 0).toString(16).padStart(8, '0');
    const home = (this.plt?.section ?? section)?.name ?? '*UND*';
    return `${file.name}: Adjusting branch at 0x${address} towards "${global?.name ?? '<unknown>'}" in section ${home}`;
  }

  /** The first relocation from `i` on that is a far branch's. Its destination is then the one in hand (TRAMP 4). */
  private nextFar(section: InputSection, ownSize: number, i: number): number {
    const { relocations, file } = section;
    for (; i < relocations.count; i++) {
      const type = relocations.type(i);
      const reach = REACHES[type];
      if (reach === 0) continue;
      const offset = relocations.offset(i);
      const symbol = relocations.symbol(i);
      if (offset + 4 > ownSize || symbol >= file.symbolCount) continue;
      const addend = relocations.addend(i);
      this.plt = this.linkage.branchTarget(section, symbol, type, addend);
      this.referent.ofSymbol(file, symbol, type === n.R_PPC_PLTREL24 ? 0 : addend);
      if (this.relocatable ? this.mayEndUpFar(section, offset, reach) : this.isFar(section, offset, reach)) break;
    }
    return i;
  }

  /** TRAMP 3 and 4. */
  private isFar(from: InputSection, offset: number, reach: number): boolean {
    const { plt, referent } = this;
    const to = plt ? plt.section : referent.section;
    if (to === from || to?.output === undefined || to.output.discards) return false;
    const within = plt ? plt.offset : referent.offset + referent.offsetHigh * TWO_32;
    const distance = to.low + within - (from.low + offset);
    return distance < -reach || distance >= reach;
  }

  /** TRAMP 9: with `-r`, distances are known only within an output section. */
  private mayEndUpFar(from: InputSection, offset: number, reach: number): boolean {
    const { section: to, global, addend } = this.referent;
    if (from.output!.previousSize - (from.offset + offset) < reach - reach / 16) return false;
    if (to === undefined) return global?.isUndefined === true && addend === 0;
    if (to.output === from.output) return this.isFar(from, offset, reach);
    return to.output !== undefined && !to.output.discards;
  }

  private rewriterOf(file: ObjectFile): Rewriter {
    if (!this.rewriters.has(file)) this.rewriters.set(file, new Rewriter(file, []));
    return this.rewriters.get(file)!;
  }
}
