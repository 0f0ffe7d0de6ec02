// The procedure linkage table. An entry jumps through a slot in `.got.plt`, and leaves the slot's address
// in x16. At first each slot leads to the table's header, which passes that address to the loader, so
// that a function is looked up only when it is first called. Thread-local descriptors follow the slots,
// and are filled in lazily too. A static program has only entries for indirect functions, in `.iplt`.
//
// Two extensions guard against stray jumps. With BTI an indirect branch must land on a `bti`
// instruction, and with PAC the entry checks a signature that the loader put on the slot's address.

import { joinHalves } from '../../base/bytes';
import { DF_BIND_NOW, STV_DEFAULT } from '../../elf/constants';
import type { Tag } from '../../linkage/abi';
import type { Needs } from '../../linkage/needs';
import { CONSTANT, grow, WRITABLE } from '../../linkage/sections';
import type { Tables } from '../../linkage/tables';
import { isOwn } from '../../model/binding';
import { ABSOLUTE, type Section } from '../../model/output-section';
import { sizing } from '../../model/phases';
import { Referent } from '../../model/referent';
import { CODE, type InputSection } from '../../model/section';
import type { Site } from '../../model/site';
import type { DataModel } from './data-model';
import { BTI_C, NOP, type Template, writeCode } from './instructions';
import { R_TLSDESC, VARIANT_PCS } from './numbers';

const [DT_TLSDESC_PLT, DT_TLSDESC_GOT] = [0x6ffffef6, 0x6ffffef7];
const [DT_BTI_PLT, DT_PAC_PLT, DT_VARIANT_PCS] = [0x70000001, 0x70000003, 0x70000005];

const AUTHENTICATE = 0xd503219f; // autia1716
const JUMP = 0xd61f0220; // br x17
const FETCH: Template[] = [
  ['page', 0x90000010], // adrp x16, slot
  ['load', 0xf9400211], // ldr x17, [x16, :lo12:slot]
  ['add', 0x91000210], // add x16, x16, :lo12:slot
];
const HEADER: Template[] = [0xa9bf7bf0 /* stp x16, x30, [sp, #-16]! */, ...FETCH, JUMP];
/** Where a descriptor leads at first. The operands are the word with the loader's routine, and the slots. */
const LAZY_DESCRIPTOR: Template[] = [
  0xa9bf0fe2, // stp x2, x3, [sp, #-16]!
  ['page', 0x90000002],
  ['page', 0x90000003, 1],
  ['load', 0xf9400042],
  ['add', 0x91000063, 1],
  0xd61f0040, // br x2
];
const ROUTINE_SIZE = 32;

const padded = (code: Template[], size: number): Template[] => [...code, ...Array(size / 4 - code.length).fill(NOP)];

/** The section and offset of an IFUNC resolver. */
function resolverOf({ global, file, index }: Needs): [Section, number] {
  const { section = ABSOLUTE, value } =
    file && !global ? new Referent().ofSymbol(file, index) : new Referent().ofGlobal(global);
  return [section, value];
}

export class Plt {
  bti = false;
  /** `.plt`, in a dynamic link. */
  section: InputSection | undefined = undefined;
  /** `.got.plt`, once there is a GOT. */
  slots: InputSection | undefined = undefined;
  private indirect: { code: InputSection; slots: InputSection } | undefined = undefined;
  private readonly entries = new Map<Needs, number>();
  private readonly descriptors = new Map<Needs, { number: number; unfilled: boolean }>();
  private hasLoadedDescriptors = false;
  /** The offsets of the lazy routine in `.plt`, and of its word in `.got`. */
  private lazy: [code: number, word: number] | undefined = undefined;

  constructor(
    private readonly tables: Tables,
    private readonly model: DataModel,
    private readonly pac: boolean,
  ) {}

  addSection(): InputSection {
    this.section = this.tables.sections.add('.plt', CONSTANT | CODE, 4);
    return this.section;
  }

  addIndirectSections(): void {
    const { sections, binding } = this.tables;
    if (binding.positionIndependent) sections.relocationsFor('.ifunc');
    else if (this.indirect === undefined) {
      const code = sections.add('.iplt', CONSTANT | CODE, 4);
      sections.relocationsFor('.iplt');
      this.indirect = { code, slots: sections.add('.igot.plt', WRITABLE) };
    }
  }

  /** The parts that entries go into. */
  private get home(): { code: InputSection; slots: InputSection; name: string } {
    if (this.section) return { code: this.section, slots: this.slots as InputSection, name: '.plt' };
    this.addIndirectSections();
    return { ...(this.indirect as { code: InputSection; slots: InputSection }), name: '.iplt' };
  }

  /** Whether each entry starts with `bti c`. */
  get guardsEntries(): boolean {
    // Only in a fixed-address executable can an entry stand for its function, and so be reached by a pointer.
    const { binding, link } = this.tables;
    const unguarded = link.options.gnu.aarch64PiePltHasBti ? binding.shared : binding.positionIndependent;
    return this.bti && !unguarded;
  }

  private get entryCode(): Template[] {
    const guard = this.guardsEntries ? [BTI_C] : [];
    const code = [...guard, ...this.sized(FETCH), ...(this.pac ? [AUTHENTICATE] : []), JUMP];
    return code.length > 4 ? padded(code, 24) : code;
  }

  private sized(code: Template[]): Template[] {
    return code.map((step) => (typeof step === 'number' ? step : [step[0], this.model.sized(step[1]), step[2]]));
  }

  private routine(code: Template[]): Template[] {
    return padded([...(this.bti ? [BTI_C] : []), ...this.sized(code)], ROUTINE_SIZE);
  }

  addEntry(needs: Needs): void {
    const { code, slots, name } = this.home;
    if (code === this.section) sizing(code).size ||= ROUTINE_SIZE;
    needs.plt = code;
    needs.pltOffset = grow(code, 4 * this.entryCode.length);
    this.entries.set(needs, grow(slots, this.model.word));
    this.tables.sections.relocationsFor(name).reserve();
    this.tables.redirects = true;
  }

  slotOf(needs: Needs): [InputSection, number] {
    return [this.home.slots, this.entries.get(needs) as number];
  }

  addDescriptor(needs: Needs, loaded: boolean): void {
    this.descriptors.set(needs, { number: this.descriptors.size, unfilled: loaded });
    if (loaded) this.tables.sections.relocationsFor('.plt').reserve();
    this.hasLoadedDescriptors ||= loaded;
  }

  /** All entries are known, so the descriptors can follow their slots. */
  placeDescriptors(): void {
    const { section, slots, tables } = this;
    if (slots) sizing(slots).size += 2 * this.model.word * this.descriptors.size;
    if (!this.hasLoadedDescriptors || section === undefined) return;
    sizing(section).size ||= ROUTINE_SIZE;
    if (tables.link.options.dynamic.flags & DF_BIND_NOW) return;
    this.lazy = [grow(section, ROUTINE_SIZE), grow(tables.needGot().section, this.model.word)];
  }

  /** The offset of a symbol's descriptor among the slots, or -1. Its relocation is made on first use. */
  descriptorFor(site: Site, needs: Needs | undefined): number {
    const { tables } = this;
    const descriptor = needs && this.descriptors.get(needs);
    if (descriptor === undefined) return -1;
    const slots = this.slots as InputSection;
    const offset = slots.size - 2 * this.model.word * (this.descriptors.size - descriptor.number);
    if (descriptor.unfilled) {
      descriptor.unfilled = false;
      const symbol = Math.max(0, site.global?.dynamicIndex ?? 0);
      const place = tables.sections.place(slots, offset);
      tables.sections
        .relocationsFor('.plt')
        .add(place, this.model.numberOf(R_TLSDESC), symbol, symbol ? 0 : tables.inBlock(site.S));
    }
    return offset;
  }

  tags(): [Tag[], Tag[]] {
    const { lazy, section } = this;
    if (!section?.size) return [[], []];
    const got = this.tables.needGot().section;
    const hasVariant = [...this.entries.keys()].some(
      ({ global, indirect }) => global && !indirect && global.other & VARIANT_PCS,
    );
    const flags = [hasVariant && DT_VARIANT_PCS, this.bti && DT_BTI_PLT, this.pac && DT_PAC_PLT];
    const forDescriptors: Tag[] = lazy
      ? [
          [DT_TLSDESC_PLT, () => section.vma + BigInt(lazy[0])],
          [DT_TLSDESC_GOT, () => got.vma + BigInt(lazy[1])],
        ]
      : [];
    return [forDescriptors, flags.flatMap((tag): Tag[] => (tag ? [[tag, () => 0]] : []))];
  }

  write(): void {
    const { section, slots, lazy, tables } = this;
    if (this.entries.size > 0) this.writeEntries();
    if (!section?.size || slots === undefined) return;
    this.writeFetch(section, 0, this.routine(HEADER), slots.vma + BigInt(2 * this.model.word));
    if (lazy === undefined) return;
    const word = tables.needGot().section.vma + BigInt(lazy[1]);
    writeCode(section, lazy[0], this.routine(LAZY_DESCRIPTOR), word, slots.vma);
  }

  /** Writes code that jumps through the slot at this address. */
  private writeFetch(section: InputSection, offset: number, code: Template[], slot: bigint): void {
    const skipsAdd = this.tables.link.options.gnu.aarch64PltSkipsAddingZero && slot % 0x1000n === 0n;
    const steps = skipsAdd ? code.map((step) => (typeof step !== 'number' && step[0] === 'add' ? NOP : step)) : code;
    writeCode(section, offset, steps, slot);
  }

  private writeEntries(): void {
    const { sections, abi, binding } = this.tables;
    const { home, entryCode } = this;
    const { code, slots } = home;
    const relocations = sections.relocationsFor(home.name);
    const ofDescriptors = relocations.records.splice(0);
    for (const [needs, slot] of this.entries) {
      const { global } = needs;
      this.writeFetch(code, needs.pltOffset, entryCode, joinHalves(slots.low + slot, slots.high));
      sections.setWord(slots, slot, code.low, code.high);
      const place = sections.place(slots, slot);
      const chosenHere =
        needs.indirect && (!global || (isOwn(global) && (!binding.shared || global.visibility !== STV_DEFAULT)));
      if (global && global.dynamicIndex >= 0 && !chosenHere)
        relocations.add(place, abi.types.jumpSlot, global.dynamicIndex);
      else {
        const [section, offset] = resolverOf(needs);
        relocations.add(place, abi.types.indirect, 0, section.low + offset, section.high);
      }
    }
    relocations.records = relocations.records.concat(ofDescriptors);
  }
}
