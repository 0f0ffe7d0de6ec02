// A compiler does not know where its code will end up, and so finds thread-local variables in a way that
// works anywhere: as a rule by a *descriptor*, a function and its argument that the loader puts in the GOT.
// The linker knows more, and *relaxes* the code to a quicker model (see linkage/got.ts):
//
//   as compiled                          initial exec                 local exec
//   adrp x0, :tlsdesc:v                  adrp x0, :gottprel:v         movz x0, :tprel_g1:v
//   ldr  x1, [x0, :tlsdesc_lo12:v]       ldr  x0, [x0, :…_lo12:v]     movk x0, :tprel_g0_nc:v
//   add  x0, x0, :tlsdesc_lo12:v         nop                          nop
//   blr  x1                              nop                          nop
//
// Each instruction has a relocation, and so each is rewritten by itself, as the table below says.

import { Relocations } from '../../elf/relocations';
import * as policy from '../../linkage/policy';
import type { Tables } from '../../linkage/tables';
import type { ObjectFile } from '../../model/object';
import { sizing } from '../../model/phases';
import type { RelocationKind } from '../../model/relocation-kinds';
import type { InputSection } from '../../model/section';
import type { Site } from '../../model/site';
import { UNDEFINED_WEAK } from '../../model/symbol';
import type { DataModel } from './data-model';
import { NOP, withImm12 } from './instructions';
import { CONTROL_WORDS, R_NONE } from './numbers';

// The relocations that relaxed code has.
const [GOT_G1, GOT_G0, GOT_PAGE, GOT_LO12, GOT_LITERAL] = [539, 540, 541, 542, 543];
const [TP_G2, TP_G1, TP_G1_NC, TP_G0_NC, TP_HI12, TP_LO12] = [544, 545, 546, 548, 549, 551];

const MOVZ_32 = 0xd2c00000; // movz x0, #0, lsl 32
const MOVZ_16 = 0xd2a00000;
const MOVK_16 = 0xf2a00000;
const MOVK = 0xf2800000;
const LOAD_LITERAL = 0x58000000; // ldr x0, label
const LOAD = 0xf9400000; // ldr x0, [x0]
const THREAD_TO_X0 = 0xd53bd040; // mrs x0, tpidr_el0
const THREAD_TO_X1 = 0xd53bd041;
const ADD_THREAD = 0x8b000020; // add x0, x1, x0
const ADD_HIGH = 0x91400020; // add x0, x1, #0, lsl 12
const ADD = 0x91000000; // add x0, x0, #0

/** A new instruction, or what becomes of the old one. */
type Replacement = number | ((old: number, model: DataModel) => number);

const same = (old: number): number => old;
const skipControlBlock: Replacement = (_, { word }) => withImm12(ADD, CONTROL_WORDS * word);
const intoX0 = (old: number): number => old & ~31;
const sameRegister =
  (instruction: number) =>
  (old: number): number =>
    instruction | (old & 31);

interface Step {
  /** From the relocation's place on. */
  code: Replacement[];
  /** The relocation that applies in place of the old one, and how far ahead. */
  type: number;
  ahead?: number;
  /** What the relocations that follow become. Undefined leaves one alone. */
  next?: (readonly [type: number, ahead?: number] | undefined)[];
}

const step = (type: number, ...code: Replacement[]): Step => ({ type, code });
const DROP = [R_NONE] as const;
const withoutCall = (base: Step): Step => ({ ...base, next: [DROP] });
const GONE = step(R_NONE, NOP);

/** By relocation number: the way to local exec, and the way to initial exec. */
const STEPS: Record<number, [local: Step, initial?: Step]> = {
  // General dynamic calls `__tls_get_addr`, and leaves a NOP after the call as room for us.
  512: [
    { ...step(TP_HI12, THREAD_TO_X1, ADD_HIGH, ADD), ahead: 4, next: [[TP_LO12, 8]] },
    withoutCall(step(GOT_LITERAL, LOAD_LITERAL, THREAD_TO_X1, ADD_THREAD)),
  ],
  513: [step(TP_G1, MOVZ_16), step(GOT_PAGE)],
  514: [
    withoutCall(step(TP_G0_NC, MOVK, THREAD_TO_X1, ADD_THREAD)),
    withoutCall(step(GOT_LO12, LOAD, THREAD_TO_X1, ADD_THREAD)),
  ],
  515: [
    { ...step(TP_G2, MOVZ_32, MOVK_16, MOVK, THREAD_TO_X1, ADD_THREAD), next: [undefined, [TP_G0_NC, 8]] },
    { ...step(GOT_G1, MOVZ_16, same, LOAD_LITERAL, THREAD_TO_X1, ADD_THREAD), next: [undefined, DROP] },
  ],
  516: [step(TP_G1_NC), step(GOT_G0)],

  // Local dynamic.
  517: [withoutCall(step(R_NONE, THREAD_TO_X0, skipControlBlock))],
  518: [step(R_NONE, THREAD_TO_X0)],
  519: [withoutCall(step(R_NONE, skipControlBlock, NOP))],

  // Initial exec.
  [GOT_PAGE]: [step(TP_G1, sameRegister(MOVZ_16))],
  [GOT_LO12]: [step(TP_G0_NC, sameRegister(MOVK))],

  // Descriptors.
  560: [
    { ...step(TP_G1, MOVZ_16, MOVK, NOP), next: [[TP_G0_NC], DROP] },
    { ...step(GOT_LITERAL, LOAD_LITERAL, NOP, NOP), next: [DROP, DROP] },
  ],
  561: [step(TP_G0_NC, MOVK), GONE],
  562: [step(TP_G1, MOVZ_16), step(GOT_PAGE)],
  563: [step(TP_G0_NC, MOVK), step(GOT_LO12, intoX0)],
  564: [GONE, GONE],
  565: [step(TP_G2, MOVZ_32), step(GOT_G1, sameRegister(MOVZ_16))],
  566: [step(TP_G1_NC, MOVK_16), step(GOT_G0)],
  567: [step(TP_G0_NC, MOVK), step(R_NONE, intoX0)],
  568: [GONE, GONE],
  569: [GONE, GONE],
};

export class Relaxer {
  /** The sections with a relocation that may be relaxed. */
  private readonly sections = new Set<InputSection>();

  /** `STEPS`, by the numbers that the files use. */
  private readonly steps = new Map<number, [local: Step, initial?: Step]>();

  constructor(
    private readonly tables: Tables,
    private readonly model: DataModel,
  ) {
    for (const [type, rewrites] of Object.entries(STEPS)) this.steps.set(model.numberOf(Number(type)), rewrites);
    this.steps.delete(-1);
  }

  /** During the scan: the relocation that this one will be. */
  typeAfter(section: InputSection, i: number): number {
    const { file, relocations } = section;
    const type = relocations.type(i);
    if (this.steps.get(type)?.some((way) => way?.next)) this.sections.add(section);
    const way = this.stepFor(file, relocations.symbol(i), type);
    return way ? this.model.numberOf(way.type) : type;
  }

  /** Where a step rewrites its neighbours too, changes their relocations before any is applied. */
  rewriteNeighbours(): void {
    for (const section of this.sections) {
      const records = section.relocations.records();
      records.forEach(({ type, symbol, offset }, i) => {
        this.stepFor(section.file, symbol, type)?.next?.forEach((change, distance) => {
          const record = records[i + 1 + distance];
          if (change === undefined || record === undefined) return;
          const [newType, ahead] = change;
          record.type = this.model.numberOf(newType);
          record.symbol = newType === R_NONE ? 0 : symbol;
          if (ahead !== undefined) record.offset = offset + ahead;
        });
      });
      sizing(section).relocations = Relocations.from(records, true, section.file);
    }
  }

  attachTo(rows: RelocationKind[]): void {
    for (const type of this.steps.keys()) {
      const prepare: RelocationKind['prepare'] = (site) => {
        const way = this.stepFor(site.file, site.symbolIndex, type);
        if (way === undefined) return rows[type];
        return rewrite(site, way, rows[type], this.model) ? rows[this.model.numberOf(way.type)] : undefined;
      };
      rows[type].prepare = prepare;
    }
  }

  private stepFor(file: ObjectFile, index: number, type: number): Step | undefined {
    const rewrites = this.steps.get(type);
    if (rewrites === undefined || index >= file.symbolCount) return undefined;
    const [local, initial] = rewrites;
    const { binding, needs, dynamic } = this.tables;
    const global = file.global(index);
    const best = !binding.shared && binding.bindsLocally(global) ? local : initial;
    if (!binding.shared && global?.state !== UNDEFINED_WEAK) return best;
    // Once any code needs the offset in the GOT, all may use it. And only a loader can fill in a descriptor.
    const hasOffset = (needs.find(file, index)?.wants ?? 0) & policy.THREAD_OFFSET_ENTRY;
    return hasOffset || (!dynamic && this.tables.effects[type] & policy.DESCRIPTOR) ? initial && best : undefined;
  }
}

function rewrite(site: Site, { code, type, ahead }: Step, kind: RelocationKind, model: DataModel): boolean {
  const { view, at } = site;
  if (site.offset + 4 * code.length > site.section.size) {
    site.error('bad-relocation', `${kind.name} is not followed by the rest of its code sequence`);
    return false;
  }
  code.forEach((word, i) => {
    const instruction = typeof word === 'number' ? word : word(view.getInt32(at + 4 * i, true), model);
    view.setInt32(at + 4 * i, model.sized(instruction), true);
  });
  if (ahead !== undefined) {
    site.at += ahead;
    site.offset += ahead;
    site.type = model.numberOf(type);
  }
  return true;
}
