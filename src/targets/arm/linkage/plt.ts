// The ARM procedure linkage table. An entry jumps to the address in its slot of `.got.plt`, and leaves
// the slot's own address in ip. Until the function is first called, the slot leads to the table's
// header, which calls the loader; the loader tells from ip which function is wanted.
//
// An indirect function that this module defines has the same code in `.iplt`. Its slot, in
// `.igot.plt`, holds the IFUNC resolver, and is replaced by the choice at start-up.

import { viewOf } from '../../../base/bytes';
import { fail } from '../../../base/diagnostic';
import type { Needs } from '../../../linkage/needs';
import { ADDRESS_ENTRY, ADDRESSED, targetEffect } from '../../../linkage/policy';
import { CONSTANT, grow, WRITABLE } from '../../../linkage/sections';
import type { Tables } from '../../../linkage/tables';
import { isOwn } from '../../../model/binding';
import type { ExtraSymbol } from '../../../model/capabilities';
import type { ObjectFile } from '../../../model/object';
import { emitting, resolving, sizing } from '../../../model/phases';
import { CODE, type InputSection } from '../../../model/section';
import { type GlobalSymbol, MADE_LOCAL } from '../../../model/symbol';
import { mappingSymbol } from '../../common/mapping';
import { arm, assemble, type Code, data, sizeOf, thumb16, thumb32 } from '../code';
import { ARM } from '../numbers';

/** What the rest of the target tells its linkage. */
export interface ArmFacts {
  useBlx(): boolean;
  thumbOnly(): boolean;
  thumb2(): boolean;
  /** With `R_ARM_TARGET1` and `R_ARM_TARGET2` replaced by what they stand for. */
  realType(type: number): number;
  /** Gives an exported Thumb function an entry in ARM state. */
  exportThumb(symbol: GlobalSymbol): void;
  /** Veneers are ordered by GNU ld's count of sections, which takes these in. */
  noteSections?(made: ObjectFile | InputSection[]): void;
  be8: boolean;
  longPlt: boolean;
  /** False with `--fix-v4bx`. */
  hasBx: boolean;
}

/** A Thumb BL, which can become BLX on a processor that has it. */
export const THUMB_CALL: number = targetEffect(0);
/** A Thumb branch that cannot change state. */
export const THUMB_JUMP: number = targetEffect(1);

/** The address of the dynamic section, and two words for the loader. */
export const GOT_HEADER = 12;

const ARM_HEADER: Code = [
  arm(0xe52de004), // push {lr}
  arm(0xe59fe004), // ldr lr, 1f
  arm(0xe08fe00e), // add lr, pc, lr
  arm(0xe5bef008), // ldr pc, [lr, #8]!
  data((got, here) => got - here), // 1:
];

/** `place` is how far the instruction is into its entry. The first one reads the PC. */
const part = (opcode: number, place: number, shift: number, mask: number): Code[number] =>
  arm((slot, here) => opcode | (((slot - (here - place) - 8) >>> shift) & mask));

const SHORT_ENTRY: Code = [
  part(0xe28fc600, 0, 20, 0xff), // add ip, pc, #0xNN00000
  part(0xe28cca00, 4, 12, 0xff), // add ip, ip, #0xNN000
  part(0xe5bcf000, 8, 0, 0xfff), // ldr pc, [ip, #0xNNN]!
];
const SHORT_REACH = 2 ** 28;

const LONG_ENTRY: Code = [
  part(0xe28fc200, 0, 28, 0xf), // add ip, pc, #0xN0000000
  part(0xe28cc600, 4, 20, 0xff),
  part(0xe28cca00, 8, 12, 0xff),
  part(0xe5bcf000, 12, 0, 0xfff),
];

/** Stands before an entry, for Thumb callers that cannot change state themselves. */
const FROM_THUMB: Code = [thumb16(0x4778), thumb16(0xe7fd)]; // bx pc; b .-2

const THUMB_HEADER: Code = [
  thumb16(0xb500), // push {lr}
  thumb32(0xf8dfe008), // ldr.w lr, 1f
  thumb16(0x44fe), // add lr, pc
  thumb32(0xf85eff08), // ldr.w pc, [lr, #8]!
  data((got, here) => got - here), // 1:
];

const thumbMove = (opcode: number, half: number): number =>
  opcode | ((half & 0xf000) << 4) | ((half & 0x800) << 15) | ((half & 0x700) << 4) | (half & 0xff);

const THUMB_ENTRY: Code = [
  thumb32((slot, here) => thumbMove(0xf2400c00, slot - here - 12)), // movw ip
  thumb32((slot, here) => thumbMove(0xf2c00c00, (slot - here - 8) >>> 16)), // movt ip
  thumb16(0x44fc), // add ip, pc
  thumb32(0xf8dcf000), // ldr.w pc, [ip]
  thumb16(0xe7fc), // b .-4
];

export class Plt {
  section: InputSection | undefined = undefined;
  slots: InputSection | undefined = undefined;
  private indirect!: InputSection;
  private indirectSlots!: InputSection;
  private readonly slotOffsets = new Map<Needs, number>();
  private readonly filled = new Set<Needs>();

  constructor(
    private readonly tables: Tables,
    private readonly facts: ArmFacts,
  ) {}

  private get header(): Code {
    return this.facts.thumbOnly() ? THUMB_HEADER : ARM_HEADER;
  }

  private get entry(): Code {
    return this.facts.thumbOnly() ? THUMB_ENTRY : this.facts.longPlt ? LONG_ENTRY : SHORT_ENTRY;
  }

  get inUse(): boolean {
    return this.slotOffsets.size > 0;
  }

  addIndirectSections(): void {
    const { sections } = this.tables;
    this.indirect = sections.add('.iplt', CONSTANT | CODE);
    sections.relocationsFor('.iplt');
    this.indirectSlots = sections.add('.igot.plt', WRITABLE);
  }

  addSection(): InputSection {
    this.section = this.tables.sections.add('.plt', CONSTANT | CODE);
    return this.section;
  }

  isIndirect(needs: Needs): boolean {
    return needs.plt === this.indirect;
  }

  /** Makes room for one entry's code at the end of `.plt`. */
  append(prefix = 0): number {
    const plt = this.section as InputSection;
    if (plt.size === 0) sizing(plt).size = sizeOf(this.header);
    return grow(plt, prefix + sizeOf(this.entry)) + prefix;
  }

  allocate(needs: Needs): void {
    const { tables } = this;
    const { binding, sections } = tables;
    const { global } = needs;
    tables.importIfUndefined(global);
    const prefix = this.hasThumbPrefix(needs) ? sizeOf(FROM_THUMB) : 0;
    if (needs.indirect && binding.callsLocally(global)) {
      needs.plt = this.indirect;
      needs.pltOffset = grow(this.indirect, prefix + sizeOf(this.entry)) + prefix;
      needs.pltIsAddress = (needs.wants & ADDRESSED) !== 0;
      this.slotOffsets.set(needs, grow(this.indirectSlots, 4));
      sections.relocationsFor('.iplt').reserve();
      if (this.slotServesAsGot(needs)) needs.wants &= ~ADDRESS_ENTRY;
    } else if (global !== undefined && global.dynamicIndex >= 0 && !(global.flags & MADE_LOCAL)) {
      needs.plt = this.section as InputSection;
      needs.pltOffset = this.append(prefix);
      this.slotOffsets.set(needs, grow(this.slots as InputSection, 4));
      sections.relocationsFor('.plt').reserve();
      if (!binding.positionIndependent && global.defined && !isOwn(global)) {
        resolving(global).moveTo(needs.plt, needs.pltOffset);
        resolving(global).mode = ARM;
      }
    }
  }

  /** The slot holds just what a GOT entry for the function would. */
  slotServesAsGot(needs: Needs): boolean {
    return this.isIndirect(needs) && !needs.pltIsAddress && this.tables.binding.bindsLocally(needs.global);
  }

  slotOf(needs: Needs): [section: InputSection, offset: number] {
    return [
      this.isIndirect(needs) ? this.indirectSlots : (this.slots as InputSection),
      this.slotOffsets.get(needs) as number,
    ];
  }

  /** The entry is written when a relocation first uses it, which decides the order of `.rel.iplt`. */
  fillIndirect(needs: Needs, resolver: number): void {
    if (this.filled.has(needs)) return;
    this.filled.add(needs);
    const { sections, abi } = this.tables;
    sections.relocationsFor('.iplt').add(this.writeEntry(needs, resolver), abi.types.indirect);
  }

  finish(): void {
    const { section, slots, tables } = this;
    if (slots?.output === undefined) return;
    if (slots.discarded) {
      fail('discarded-section', "discarded output section: `.got.plt'", {
        notes: ['The program has a GOT, whose header is in .got.plt: place it instead of sending it to /DISCARD/.'],
        subject: { kind: 'discarded', section: slots },
      });
    }
    emitting(slots.output).tableEntrySize = 4;
    tables.sections.setWord(slots, 0, tables.runtime?.dynamicAddress ?? 0);
    if (section?.output === undefined) return;
    if (!section.discarded) emitting(section.output).tableEntrySize = 4;
    if (section.size > 0) this.write(section, 0, this.header, slots.low);
    const records = tables.globals
      .filter(({ plt }) => plt === section)
      .map((needs) => {
        const offset = this.writeEntry(needs, section.low + (this.facts.thumbOnly() ? 1 : 0));
        return {
          offset,
          type: tables.abi.types.jumpSlot,
          symbol: (needs.global as GlobalSymbol).dynamicIndex,
          addend: 0,
        };
      });
    const relocations = tables.sections.relocationsFor('.plt');
    relocations.records = [...records, ...relocations.records];
  }

  write(section: InputSection, offset: number, code: Code, to: number): void {
    const { little } = this.tables.link.format;
    const order = { littleData: little, littleCode: little || this.facts.be8 };
    assemble(code, section.low + offset, to, order, viewOf(section.data), offset);
  }

  mappingSymbols(): ExtraSymbol[] {
    const { section, tables } = this;
    const thumbOnly = this.facts.thumbOnly();
    const symbols: ExtraSymbol[] = [];
    const headerSize = sizeOf(this.header);
    if (section?.placed) {
      symbols.push(mappingSymbol(thumbOnly ? '$t' : '$a', section, 0), mappingSymbol('$d', section, headerSize - 4));
      if (thumbOnly) symbols.push(mappingSymbol('$t', section, headerSize));
    }
    for (const needs of this.inUse ? [...tables.globals, ...tables.locals] : []) {
      const { plt, pltOffset } = needs;
      if (!plt?.placed) continue;
      const prefixed = this.hasThumbPrefix(needs);
      if (thumbOnly || prefixed)
        symbols.push(mappingSymbol('$t', plt, pltOffset - (prefixed ? sizeOf(FROM_THUMB) : 0)));
      const isFirst = pltOffset === (plt === section ? headerSize : 0);
      if (!thumbOnly && (prefixed || isFirst)) symbols.push(mappingSymbol('$a', plt, pltOffset));
    }
    return symbols;
  }

  private hasThumbPrefix({ wants }: Needs): boolean {
    return !this.facts.thumbOnly() && (wants & (this.facts.useBlx() ? THUMB_JUMP : THUMB_JUMP | THUMB_CALL)) !== 0;
  }

  /** Returns the address of its slot. */
  private writeEntry(needs: Needs, initial: number): number {
    const plt = needs.plt as InputSection;
    const [slots, offset] = this.slotOf(needs);
    const slot = slots.low + offset;
    if (this.facts.thumbOnly() && !this.facts.thumb2()) {
      fail('unsupported-plt', 'thumb-1 mode PLT generation not currently supported', {
        notes: [
          `\`${needs.global?.name ?? 'a local function'}' needs a PLT entry, which needs ARM or Thumb-2 instructions.`,
        ],
      });
    }
    if (this.entry === SHORT_ENTRY && (slot - plt.low - needs.pltOffset - 8) >>> 0 >= SHORT_REACH) {
      fail('relocation-out-of-range', `${plt.name} cannot reach ${slots.name}`, {
        notes: ['A PLT entry reaches 256 MB forwards. Link with --long-plt.'],
      });
    }
    if (this.hasThumbPrefix(needs)) this.write(plt, needs.pltOffset - sizeOf(FROM_THUMB), FROM_THUMB, 0);
    this.write(plt, needs.pltOffset, this.entry, slot);
    this.tables.sections.setWord(slots, offset, initial);
    return slot;
  }
}
