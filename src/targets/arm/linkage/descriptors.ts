// Thread-local descriptors (`-mtls-dialect=gnu2`). Code loads the distance to a two-word descriptor
// into r0 and calls a trampoline in the PLT. That calls the function in the descriptor, which the
// loader has chosen, and which returns the variable's offset from the thread pointer.
//
// In an executable the offset is fixed at start-up, so the linker rewrites the sequence to load it
// from the GOT, or for a local symbol to hold it outright.

import { DF_BIND_NOW } from '../../../elf/constants';
import type { Tag } from '../../../linkage/abi';
import type { Needs } from '../../../linkage/needs';
import { DESCRIPTOR, GOT, THREAD_OFFSET_ENTRY } from '../../../linkage/policy';
import { grow } from '../../../linkage/sections';
import type { Tables } from '../../../linkage/tables';
import type { ExtraSymbol } from '../../../model/capabilities';
import type { BranchTarget } from '../../../model/linkage';
import type { InputSection } from '../../../model/section';
import type { Site } from '../../../model/site';
import { type GlobalSymbol, UNDEFINED_WEAK } from '../../../model/symbol';
import { mappingSymbol } from '../../common/mapping';
import { arm, type Code, data, sizeOf } from '../code';
import { ARM, R_ARM_THM_TLS_CALL, R_ARM_TLS_CALL } from '../numbers';
import type { ArmFacts, Plt } from './plt';

const R_ARM_TLS_DESC = 13;
const R_ARM_TLS_DESCSEQ = 92;
export const DESCRIPTOR_TYPES: number[] = [90, R_ARM_TLS_CALL, R_ARM_TLS_DESCSEQ, R_ARM_THM_TLS_CALL, 129];

const DT_TLSDESC_PLT = 0x6ffffef6;
const DT_TLSDESC_GOT = 0x6ffffef7;

/** `bx`, or with `--fix-v4bx` a move to the PC. */
const jumpTo = (register: number, hasBx: boolean): Code[number] => arm((hasBx ? 0xe12fff10 : 0xe1a0f000) | register);

const trampolineCode = (hasBx: boolean): Code => [
  arm(0xe08e0000), // add r0, lr, r0
  arm(0xe5901004), // ldr r1, [r0, #4]
  jumpTo(1, hasBx),
];

/** What a descriptor calls until it is resolved. The loader puts its own function in the GOT, at `resolver`. */
const lazyCode = (resolver: number, hasBx: boolean): Code => [
  arm(0xe52d2004), // push {r2}
  arm(0xe59f200c), // ldr r2, 3f
  arm(0xe59f100c), // ldr r1, 4f
  arm(0xe79f2002), // ldr r2, [pc, r2]
  arm(0xe081100f), // add r1, r1, pc
  jumpTo(2, hasBx),
  data((_, here) => resolver - here + 4), // 3:
  data((got, here) => got - here + 4), // 4:
];

type Rewrite = (instruction: number) => number;
type Step = [mask: number, bits: number, loadsFromGot: Rewrite, holdsOffset: Rewrite];

const ARM_NOP = 0xe1a00000;
const THUMB_NOP = 0x46c0;

/** The trampoline's three instructions, written out in the caller, and what each becomes. */
// biome-ignore format: a table
const ARM_STEPS: Step[] = [
  [0xffff0ff0, 0xe08f0000, (add) => add,                  (add) => ARM_NOP | (add & 0xffff)],
  [0xfff00fff, 0xe5900004, (ldr) => ldr & ~0xfff,         () => ARM_NOP],
  [0xfffffff0, 0xe12fff30, (blx) => ARM_NOP | (blx & 15), () => ARM_NOP],
];
// biome-ignore format: a table
const THUMB_STEPS: Step[] = [
  [0xff78, 0x4478, (add) => add,                   () => THUMB_NOP],
  [0xffc0, 0x6840, (ldr) => ldr & 0xf83f,          () => THUMB_NOP],
  [0xff87, 0x4780, (blx) => 0x4600 | (blx & 0x78), () => THUMB_NOP],
];

export class Descriptors {
  /** Each descriptor's number, and then its offset in `.got.plt`, where they follow the PLT's slots. */
  private readonly offsets = new Map<Needs, number>();
  private readonly filled = new Set<Needs>();
  private trampoline = -1;
  private lazy = -1;
  private resolverSlot = 0;

  constructor(
    private readonly tables: Tables,
    private readonly plt: Plt,
    private readonly facts: ArmFacts,
  ) {}

  effects(global: GlobalSymbol | undefined): number {
    const { binding, dynamic } = this.tables;
    if (binding.shared || (dynamic && global?.state === UNDEFINED_WEAK)) return GOT | DESCRIPTOR;
    return global ? GOT | THREAD_OFFSET_ENTRY : 0;
  }

  allocate(needs: Needs): void {
    // Where other code needs the offset in the GOT anyway, that serves for all.
    if ((needs.wants & (DESCRIPTOR | THREAD_OFFSET_ENTRY)) !== DESCRIPTOR) return;
    this.tables.importIfUndefined(needs.global);
    this.offsets.set(needs, this.offsets.size);
  }

  afterSizing(): void {
    const { tables, plt, offsets } = this;
    if (offsets.size === 0) return;
    const start = grow(plt.slots as InputSection, 8 * offsets.size);
    for (const [needs, number] of offsets) offsets.set(needs, start + 8 * number);
    tables.sections.relocationsFor('.plt').reserve(offsets.size);
    this.trampoline = plt.append();
    if (this.bindsNow) return;
    this.resolverSlot = grow(tables.needGot().section, 4);
    this.lazy = grow(plt.section as InputSection, sizeOf(lazyCode(0, true)));
  }

  tags(): Tag[] {
    if (this.lazy < 0) return [];
    return [
      [DT_TLSDESC_PLT, () => (this.plt.section as InputSection).low + this.lazy],
      [DT_TLSDESC_GOT, () => this.tables.needGot().section.low + this.resolverSlot],
    ];
  }

  callTarget(needs: Needs | undefined): BranchTarget | undefined {
    if (needs === undefined || !this.offsets.has(needs)) return undefined;
    return { section: this.plt.section as InputSection, offset: this.trampoline, mode: ARM };
  }

  fill(site: Site, needs: Needs): void {
    const offset = this.offsets.get(needs);
    if (offset === undefined || this.filled.has(needs)) return;
    this.filled.add(needs);
    const { tables } = this;
    const slots = this.plt.slots as InputSection;
    const symbol = tables.needGot().tlsSupplier(needs) === 'lookup' ? (needs.global as GlobalSymbol).dynamicIndex : 0;
    tables.sections.relocationsFor('.plt').add(slots.low + offset, R_ARM_TLS_DESC, symbol);
    const argument = symbol === 0 && !needs.global ? tables.inBlock(site.S) : this.bindsNow ? 0 : 0x80000000 | symbol;
    tables.sections.setWord(slots, offset, argument);
  }

  /** The value of the literal. Its addend is its distance from the instruction that uses it, plus 1 for Thumb. */
  literal(site: Site): number {
    const { tables } = this;
    const thumb = site.A & 1;
    const needs = tables.needs.find(site.file, site.symbolIndex);
    const offset = needs && this.offsets.get(needs);
    const fromPc = thumb ? 5 : 8;
    if (offset === undefined) {
      if (this.holdsOffset(site)) return tables.threadOffset(site.S);
      return tables.gotEntry(site, THREAD_OFFSET_ENTRY) + site.A - fromPc - site.P;
    }
    // A call adds the return address instead of the PC.
    const user = site.at - (site.A & ~1);
    const inside = user >= site.base && user + (thumb ? 2 : 4) <= site.base + site.section.size;
    const top = !inside ? 0 : thumb ? site.get16(user - site.at) >> 8 : site.get32(user - site.at) >>> 24;
    const isCall = thumb ? top >> 3 === 0x1e : top === 0xeb || top === 0xfa;
    if (!isCall && top !== (thumb ? 0x44 : 0xe0)) {
      site.error(
        'unexpected-instruction',
        `unexpected ${thumb ? 'Thumb' : 'ARM'} instruction referenced by TLS_GOTDESC`,
      );
    }
    return (this.plt.slots as InputSection).low + offset + site.A - (isCall ? (thumb ? 6 : 4) : fromPc) - site.P;
  }

  /** Rewrites an instruction of the sequence, unless the symbol has a descriptor. */
  relax(site: Site): undefined {
    if (this.callTarget(this.tables.needs.find(site.file, site.symbolIndex))) return;
    const direct = this.holdsOffset(site);
    if (site.type === R_ARM_TLS_CALL)
      site.set32(direct ? ARM_NOP : 0xe79f0000); // ldr r0, [pc, r0]
    else if (site.type === R_ARM_THM_TLS_CALL) {
      const nop = this.facts.thumb2() ? 0xf3af8000 : 0xbf00bf00;
      const pair = direct ? nop : 0x44786800; // add r0, pc; ldr r0, [r0]
      site.set16(pair >>> 16);
      site.set16(pair, 2);
    } else {
      const thumb = site.type !== R_ARM_TLS_DESCSEQ;
      const instruction = thumb ? site.get16() : site.get32();
      const step = (thumb ? THUMB_STEPS : ARM_STEPS).find(([mask, bits]) => (instruction & mask) >>> 0 === bits);
      if (step === undefined) {
        const text = `unexpected ${thumb ? 'Thumb' : 'ARM'} instruction '0x${instruction.toString(16)}' in TLS trampoline`;
        site.error('unexpected-instruction', text);
      } else if (thumb) site.set16(step[direct ? 3 : 2](instruction));
      else site.set32(step[direct ? 3 : 2](instruction));
    }
  }

  finish(): void {
    const { plt, tables } = this;
    const { hasBx } = this.facts;
    const section = plt.section as InputSection;
    if (this.trampoline >= 0) plt.write(section, this.trampoline, trampolineCode(hasBx), 0);
    if (this.lazy < 0) return;
    const code = lazyCode(tables.needGot().section.low + this.resolverSlot, hasBx);
    plt.write(section, this.lazy, code, (plt.slots as InputSection).low);
  }

  mappingSymbols(): ExtraSymbol[] {
    // Quirk: GNU ld counts these from whichever table has the last entry, be it `.iplt`.
    const last = [...this.tables.globals, ...this.tables.locals].findLast(({ plt }) => plt);
    const section = last?.plt ?? (this.plt.section as InputSection);
    const flags: [string, number][] =
      this.lazy < 0
        ? []
        : [
            ['$a', this.lazy],
            ['$d', this.lazy + 24],
          ];
    if (this.trampoline >= 0) flags.push(['$a', this.trampoline]);
    return flags.map(([name, offset]) => mappingSymbol(name, section, offset));
  }

  private get bindsNow(): boolean {
    return (this.tables.link.options.dynamic.flags & DF_BIND_NOW) !== 0;
  }

  private holdsOffset(site: Site): boolean {
    return site.global === undefined && !this.tables.binding.shared;
  }
}
