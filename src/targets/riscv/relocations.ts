// RISC-V's relocations ("Relocations" in the psABI). An address or a distance of 32 bits takes two instructions: `lui`
// or `auipc` with its upper 20 bits, and then any that adds a signed 12. pairs.ts ties the halves of a distance
// together, and differences.ts has the rows that subtract labels.

import { TWO_32 } from '../../base/bytes';
import * as policy from '../../linkage/policy';
import type { LinkFacts } from '../../model/link-facts';
import {
  absolute,
  type Formula,
  formula,
  noField,
  pcRelative,
  type Range,
  type RelocationKind,
  signed,
  table,
  word32,
  word64,
  zero,
} from '../../model/relocation-kinds';
import type { Site } from '../../model/site';
import { differenceRows } from './differences';
import * as code from './instructions';
import { I_TYPE, type Immediate, S_TYPE, U_TYPE, upper } from './instructions';
import type { RiscvLinkage } from './linkage';
import * as n from './numbers';
import type { Pairs } from './pairs';
import { globalPointer } from './relax/reach';

type Row = Omit<RelocationKind, 'name'>;

const HIGH = { text: '(value + 0x800) & ~0xfff', of: upper };
const TWO_STEPS: Range = { min: -(2 ** 31) - 0x800, max: 2 ** 31 - 0x801 };
const TWELVE_BITS = signed(12);

const mark: Row = { value: zero, field: noField, prepare: () => undefined, weakReference: true };
const within = (value: number, { min, max }: Range): boolean => value >= min && value <= max;

/** Exact near the top of memory too, where it is negative. */
const addressOf = (site: Site): number => ((site.SHigh + site.AHigh) | 0) * TWO_32 + site.S + site.A;

function edit({ view, at }: Site, change: (instruction: number) => number, ahead = 0): void {
  view.setInt32(at + ahead, change(view.getInt32(at + ahead, true)), true);
}

class Rows {
  readonly kinds: RelocationKind[];
  /** With 32 bits, two instructions reach everywhere. */
  private readonly reach: Range | undefined;
  private readonly isFixed: boolean;

  constructor(
    private readonly link: LinkFacts,
    private readonly linkage: RiscvLinkage,
    private readonly pairs: Pairs,
  ) {
    this.reach = link.format.wide ? TWO_STEPS : undefined;
    this.isFixed = !linkage.binding.positionIndependent;
    const inBlockHigh = (site: Site): number => linkage.inBlockHigh(site) + site.AHigh;
    const inBlock = formula('S + A - TLS', (site) => this.inBlock(site), inBlockHigh);
    const dynamic = formula('S + A - TLS - 0x800', (site) => linkage.blockOffset(site.S + site.A), inBlockHigh);
    const jump = (field: Immediate, bits: number): Row => ({ value: pcRelative, field, range: signed(bits), align: 2 });
    const high = (value: Formula): Row => ({ value, field: U_TYPE, part: HIGH, range: this.reach });
    const cure = 'Compile with -mcmodel=medany, which reaches 2 GB from the code and not from address 0.';

    this.kinds = table({
      R_RISCV_NONE: [n.R_NONE, { ...mark, weakReference: false }],
      R_RISCV_32: [n.R_32, { value: absolute, field: word32 }],
      R_RISCV_64: [n.R_64, { value: absolute, field: word64 }],
      R_RISCV_TLS_DTPREL32: [8, { value: dynamic, field: word32 }],
      R_RISCV_TLS_DTPREL64: [9, { value: dynamic, field: word64 }],
      R_RISCV_32_PCREL: [n.R_32_PCREL, { value: pcRelative, field: word32 }],
      R_RISCV_PLT32: [n.R_PLT32, { value: pcRelative, field: word32, range: signed(32) }],
      R_RISCV_GOT32_PCREL: [n.R_GOT32_PCREL, { value: this.toEntry(policy.ADDRESS_ENTRY), field: word32 }],

      R_RISCV_BRANCH: [n.R_BRANCH, jump(code.B_TYPE, 13)],
      R_RISCV_JAL: [n.R_JAL, { ...jump(code.J_TYPE, 21), cure: 'Write `call` or `tail`, which reach 2 GB.' }],
      R_RISCV_RVC_BRANCH: [n.R_RVC_BRANCH, jump(code.CB_TYPE, 9)],
      R_RISCV_RVC_JUMP: [n.R_RVC_JUMP, jump(code.CJ_TYPE, 12)],
      R_RISCV_CALL: [n.R_CALL, this.call()],
      R_RISCV_CALL_PLT: [n.R_CALL_PLT, this.call()],

      R_RISCV_HI20: [n.R_HI20, { ...high(absolute), cure }],
      R_RISCV_LO12_I: [n.R_LO12_I, { value: absolute, field: I_TYPE }],
      R_RISCV_LO12_S: [n.R_LO12_S, { value: absolute, field: S_TYPE }],

      R_RISCV_PCREL_HI20: [n.R_PCREL_HI20, this.orAbsolute(high(this.noted(pcRelative)))],
      R_RISCV_GOT_HI20: [n.R_GOT_HI20, this.orAbsolute(high(this.noted(this.toEntry(policy.ADDRESS_ENTRY), true)))],
      R_RISCV_TLS_GOT_HI20: [n.R_TLS_GOT_HI20, high(this.noted(this.toEntry(policy.THREAD_OFFSET_ENTRY)))],
      R_RISCV_TLS_GD_HI20: [n.R_TLS_GD_HI20, high(this.noted(this.toEntry(policy.PAIR_ENTRY)))],
      R_RISCV_PCREL_LO12_I: [n.R_PCREL_LO12_I, this.low(I_TYPE)],
      R_RISCV_PCREL_LO12_S: [n.R_PCREL_LO12_S, this.low(S_TYPE)],

      R_RISCV_TLSDESC_HI20: [n.R_TLSDESC_HI20, high(this.noted(this.toEntry(policy.DESCRIPTOR)))],
      R_RISCV_TLSDESC_LOAD_LO12: [63, this.low(I_TYPE)],
      R_RISCV_TLSDESC_ADD_LO12: [64, this.low(I_TYPE)],
      R_RISCV_TLSDESC_CALL: [65, mark],

      R_RISCV_TPREL_HI20: [n.R_TPREL_HI20, high(inBlock)],
      R_RISCV_TPREL_LO12_I: [n.R_TPREL_LO12_I, { value: inBlock, field: I_TYPE }],
      R_RISCV_TPREL_LO12_S: [n.R_TPREL_LO12_S, { value: inBlock, field: S_TYPE }],
      R_RISCV_TPREL_ADD: [n.R_TPREL_ADD, { ...mark, weakReference: false }],

      ...differenceRows(link),

      // For relaxation, and from it.
      R_RISCV_RELAX: [n.R_RELAX, mark],
      R_RISCV_ALIGN: [n.R_ALIGN, mark],
      R_RISCV_RVC_LUI: [n.R_RVC_LUI, this.shortUpper()],
      R_RISCV_GPREL_I: [n.R_GPREL_I, this.nearGlobalPointer(I_TYPE)],
      R_RISCV_GPREL_S: [n.R_GPREL_S, this.nearGlobalPointer(S_TYPE)],
      R_RISCV_TPREL_I: [n.R_TPREL_I, this.based(code.TP, inBlock, I_TYPE)],
      R_RISCV_TPREL_S: [n.R_TPREL_S, this.based(code.TP, inBlock, S_TYPE)],
    });
  }

  private inBlock(site: Site): number {
    return this.linkage.inBlock(site.S) + site.A;
  }

  private toEntry(entry: number): Formula {
    const { linkage } = this;
    return formula(
      'G + GOT + A - P',
      (site) => linkage.entryAddress(site, entry) + site.A - site.P,
      (site) => linkage.entryHigh + site.AHigh - site.PHigh,
      formula(
        'GOT',
        () => linkage.got?.section.low ?? 0,
        () => linkage.got?.section.high ?? 0,
      ),
    );
  }

  /** For an `auipc`, whose value its low parts will ask for. */
  private noted({ text, compute, high, known }: Formula, isEntry = false): Formula {
    return formula(text, (site) => this.pairs.noteHigh(site, compute(site), isEntry), high, ...known);
  }

  private low(field: Immediate): Row {
    const { pairs } = this;
    return {
      value: formula('AUIPC(S) + A', (site) => pairs.lowPart(site)),
      field,
      prepare: (site) => (pairs.isReady(site, field) ? this.kinds[site.type] : undefined),
    };
  }

  /** Code far up in memory cannot measure the distance to address 0, where a missing weak symbol is. A `lui` has it. */
  private orAbsolute(row: Row): Row {
    if (this.reach === undefined || !this.isFixed) return row;
    const prepare = (site: Site): RelocationKind => {
      const distance = ((row.value.high?.(site) ?? 0) | 0) * TWO_32 + row.value.compute(site);
      if (within(distance, TWO_STEPS)) return this.kinds[site.type];
      const address = distance + (site.PHigh | 0) * TWO_32 + site.P;
      if (!within(address, TWO_STEPS)) return this.kinds[site.type];
      edit(site, (instruction) => (instruction & ~0x7f) | code.LUI);
      this.pairs.noteHigh(site, address, site.type === n.R_GOT_HI20 && this.link.options.gnu.riscvRefusesGotAddend);
      [site.S, site.SHigh, site.A, site.AHigh, site.type] = [address, 0, 0, 0, n.R_HI20];
      return this.kinds[n.R_HI20];
    };
    return { ...row, prepare };
  }

  /** A call to a weak function that is missing goes to address 0, however far that is. */
  private call(): Row {
    const prepare = (site: Site): RelocationKind => {
      if (site.undefinedWeak && (this.isFixed || site.home === undefined)) {
        edit(site, (jump) => code.withBase(jump, code.ZERO), 4);
        [site.S, site.SHigh] = [site.P, site.PHigh];
      }
      return this.kinds[site.type];
    };
    return { value: pcRelative, field: code.CALL_PAIR, range: this.reach, prepare };
  }

  /** `c.lui` cannot load 0, which an address just above 2 KB may have shrunk to. `c.li` can. */
  private shortUpper(): Row {
    const prepare = (site: Site): RelocationKind => {
      const { view, at } = site;
      if (upper(site.S + site.A) === 0) view.setUint16(at, (view.getUint16(at, true) & ~code.C_LUI) | code.C_LI, true);
      return this.kinds[n.R_RVC_LUI];
    };
    return { value: absolute, field: code.CI_TYPE, part: HIGH, range: { min: -0x20800, max: 0x1f7ff }, prepare };
  }

  /** An instruction that has lost its high part, and counts from a register that is always there. */
  private based(register: number, value: Formula, field: Immediate): Row {
    const write = (site: Site, low: number): void => {
      edit(site, (instruction) => code.withBase(instruction, register));
      field.write(site, low);
    };
    const cure = 'Relaxation took it to be in reach, and it has moved since. Link with --no-relax.';
    return { value, field: { size: 4, read: field.read, write }, range: TWELVE_BITS, cure };
  }

  private nearGlobalPointer(field: Immediate): Row {
    let pointer: { low: number; high: number } | undefined;
    const gp = (): { low: number; high: number } => (pointer ??= globalPointer(this.link) ?? { low: 0, high: 0 });
    const fromPointer = formula(
      'S + A - GP',
      (site) => site.S + site.A - gp().low,
      (site) => site.SHigh + site.AHigh - gp().high,
    );
    const name = `R_RISCV_GPREL_${field === I_TYPE ? 'I' : 'S'}`;
    const [nearZero, nearPointer] = [
      this.based(code.ZERO, absolute, field),
      this.based(code.GP, fromPointer, field),
    ].map((row) => table({ [name]: [0, row] })[0]);
    const prepare = (site: Site): RelocationKind => {
      if (within(addressOf(site), TWELVE_BITS)) return nearZero;
      // Quirk: `-q` shows this in the addend.
      site.addend -= (gp().high | 0) * TWO_32 + gp().low;
      return nearPointer;
    };
    return { value: fromPointer, field, prepare };
  }
}

export const relocationTable = (link: LinkFacts, linkage: RiscvLinkage, pairs: Pairs): RelocationKind[] =>
  new Rows(link, linkage, pairs).kinds;
