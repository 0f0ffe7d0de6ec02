// The procedure linkage table ("Procedure Linkage Table" in the psABI). An entry jumps through a slot in `.got.plt`,
// and leaves its own address in t1. At first each slot leads to the table's header, which works out the slot's number
// from that, and calls the loader. A static program has only entries for indirect functions, in `.iplt`.

import { viewOf } from '../../base/bytes';
import { fail } from '../../base/diagnostic';
import { STV_DEFAULT } from '../../elf/constants';
import type { Tag } from '../../linkage/abi';
import type { Needs } from '../../linkage/needs';
import { CONSTANT, grow, WRITABLE } from '../../linkage/sections';
import type { Tables } from '../../linkage/tables';
import { isOwn } from '../../model/binding';
import { ABSOLUTE } from '../../model/output-section';
import { emitting, sizing } from '../../model/phases';
import { Referent } from '../../model/referent';
import { CODE, type InputSection } from '../../model/section';
import type { Merger } from './attributes';
import { AUIPC, iType, JALR, NOP, upper, withBase, withDestination, ZERO } from './instructions';
import { EF_EMBEDDED, VARIANT_CC } from './numbers';

const DT_VARIANT_CC = 0x70000001;
const HEADER_SIZE = 32;
const ENTRY_SIZE = 16;

const [T0, T1, T2, T3] = [5, 6, 7, 28];
const [ADDI, SRLI, LW, LD] = [0x13, 0x5013, 0x2003, 0x3003];
const SUB_T1_T3 = 0x41c30333;

const op = (operation: number, to: number, from: number, value = 0): number =>
  withBase(withDestination(operation, to), from) | iType(value);
const auipc = (to: number, distance: number): number => withDestination(AUIPC, to) | upper(distance);

/** `distance` is from the code's start to the slots, or to its own slot. */
const header = (word: number, distance: number): number[] => [
  auipc(T2, distance),
  SUB_T1_T3,
  op(word === 8 ? LD : LW, T3, T2, distance), // the loader's routine
  op(ADDI, T1, T1, -(HEADER_SIZE + 12)),
  op(ADDI, T0, T2, distance),
  op(SRLI, T1, T1, Math.log2(ENTRY_SIZE / word)), // the slot's offset
  op(word === 8 ? LD : LW, T0, T0, word), // which module this is
  op(JALR, ZERO, T3),
];

const entry = (word: number, distance: number): number[] => [
  auipc(T3, distance),
  op(word === 8 ? LD : LW, T3, T3, distance),
  op(JALR, T1, T3),
  NOP,
];

interface Parts {
  code: InputSection;
  slots: InputSection;
  /** What the table of relocations is named after. */
  name: string;
}

export class Plt {
  /** `.plt`, in a dynamic link. */
  section: InputSection | undefined = undefined;
  /** `.got.plt`, once there is a GOT. */
  slots: InputSection | undefined = undefined;
  private indirect: Parts | undefined = undefined;
  /** The offset of each one's slot. */
  private readonly entries = new Map<Needs, number>();

  constructor(
    private readonly tables: Tables,
    private readonly objects: Merger,
  ) {}

  addSection(): InputSection {
    this.section = this.tables.sections.add('.plt', CONSTANT | CODE, ENTRY_SIZE);
    return this.section;
  }

  addIndirectSections(): void {
    const { sections, binding } = this.tables;
    if (binding.positionIndependent) sections.relocationsFor('.ifunc');
    else if (this.indirect === undefined) {
      const code = sections.add('.iplt', CONSTANT | CODE, ENTRY_SIZE);
      sections.relocationsFor('.iplt');
      this.indirect = { code, slots: sections.add('.igot.plt', WRITABLE), name: '.iplt' };
    }
  }

  private get parts(): Parts {
    if (this.section) return { code: this.section, slots: this.slots as InputSection, name: '.plt' };
    this.addIndirectSections();
    return this.indirect as Parts;
  }

  addEntry(needs: Needs): void {
    const { sections } = this.tables;
    const { code, slots, name } = this.parts;
    if (code === this.section) sizing(code).size ||= HEADER_SIZE;
    needs.plt = code;
    needs.pltOffset = grow(code, ENTRY_SIZE);
    this.entries.set(needs, grow(slots, sections.wordSize));
    sections.relocationsFor(name).reserve();
    this.tables.redirects = true;
  }

  slotOf(needs: Needs): [InputSection, number] {
    return [this.parts.slots, this.entries.get(needs) as number];
  }

  tags(): Tag[] {
    const hasVariant = [...this.entries.keys()].some(
      ({ global, indirect }) => global && !(indirect && isOwn(global)) && global.other & VARIANT_CC,
    );
    return hasVariant ? [[DT_VARIANT_CC, () => 0]] : [];
  }

  write(): void {
    if (this.entries.size === 0) return;
    const { sections, link } = this.tables;
    const { code, slots, name } = this.parts;
    if (this.objects.headerFlags() & EF_EMBEDDED) {
      fail('unsupported-relocation', `${link.outputPath}: RVE PLT generation not supported`, {
        notes: ['A PLT entry uses t3, which a processor with 16 registers lacks. Link statically.'],
      });
    }
    if (this.objects.hasLandingPads) {
      fail('unsupported-relocation', `${link.outputPath}: a PLT with landing pads is not supported`, {
        notes: ['Every object is marked for Zicfilp. Link statically, or compile one without -fcf-protection.'],
      });
    }
    const view = viewOf(code.data);
    const put = (offset: number, instructions: number[]): void =>
      instructions.forEach((instruction, i) => void view.setInt32(offset + 4 * i, instruction, true));
    if (code === this.section) put(0, header(sections.wordSize, slots.low - code.low));
    for (const [needs, slot] of this.entries) {
      put(needs.pltOffset, entry(sections.wordSize, slots.low + slot - code.low - needs.pltOffset));
      sections.setWord(slots, slot, code.low, code.high);
      this.relocate(needs, name, sections.place(slots, slot));
    }
    if (code === this.section && code.output && !code.discarded) emitting(code.output).tableEntrySize = ENTRY_SIZE;
  }

  /** Whether a slot is filled by calling this module's resolver, and not by looking up a name. */
  callsResolver({ global, indirect }: Needs): boolean {
    if (global === undefined || global.dynamicIndex < 0) return true;
    return indirect && isOwn(global) && (!this.tables.binding.shared || global.visibility !== STV_DEFAULT);
  }

  private relocate(needs: Needs, name: string, place: number): void {
    const { sections, abi } = this.tables;
    if (this.callsResolver(needs))
      sections.relocationsFor(name).add(place, abi.types.indirect, 0, ...resolverOf(needs));
    else sections.relocationsFor(name).add(place, abi.types.jumpSlot, needs.global?.dynamicIndex);
  }
}

/** The halves of the address of an indirect function's resolver. */
export function resolverOf({ global, file, index }: Needs): [low: number, high: number] {
  const { section = ABSOLUTE, value } =
    file && !global ? new Referent().ofSymbol(file, index) : new Referent().ofGlobal(global);
  return [section.low + value, section.high];
}
