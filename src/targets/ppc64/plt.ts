// The procedure linkage table. Here it holds no code, only a *slot* for each function: its address, or
// in ELFv1 a copy of its descriptor. A stub next to the caller loads the slot and jumps (see stubs.ts),
// or with `-fno-plt` the caller does so itself. There are three tables of slots:
//
//   .plt         for the loader to fill. A slot starts out leading to `.glink`, which asks it to.
//   .iplt        for this module's indirect functions, filled at start-up
//   .branch_lt   for calls written in line, to this module's functions that a branch might not reach

import { alignUp, RecordWriter } from '../../base/bytes';
import type { SectionIds } from '../../gnu/numbering';
import type { Needs } from '../../linkage/needs';
import { CALLED, COMPARED, targetEffect } from '../../linkage/policy';
import { grow } from '../../linkage/sections';
import type { Tables } from '../../linkage/tables';
import { isOwn } from '../../model/binding';
import type { Layout } from '../../model/layout';
import { resolving, sizing } from '../../model/phases';
import type { InputSection } from '../../model/section';
import { DEFINED_WEAK, type GlobalSymbol, isFunction, MADE_LOCAL, UNDEFINED_WEAK } from '../../model/symbol';
import { findNear, type InlineCall, NONE_NEAR } from '../powerpc/near-calls';
import { type Address, addressOf, distance, fitsPair, past, type Spot, spotOf, ZERO } from './address';
import { assemble } from './code';
import type { Descriptors } from './descriptors';
import type { DotSymbols } from './dot-symbols';
import * as r from './numbers';
import { idText, label, type OwnSections } from './sections';
import type { Settings } from './settings';
import { globalEntryCode, lazyEntry, resolverCode } from './stub-code';
import type { ThreadLocals } from './tls';
import type { Toc } from './toc';
import { type AbiVersion, entryCode, otherOf } from './versions';

/** It is called by a PLT sequence written in line. */
const IN_LINE = targetEffect(0);
/** The resolver's code follows a word that says where `.plt` is. */
export const RESOLVER_START = 8;
const LONGEST_GLOBAL_ENTRY = 16;

export interface Slot {
  readonly addend: number;
  /** False if all that asked for it has gone with its thread-local sequence. */
  isAsked: boolean;
  /** Undefined if it turned out not to be needed. */
  table: InputSection | undefined;
  offset: number;
  /** In `.plt`: where in `.glink` the slot leads at first. */
  lazyOffset: number;
}

export class Plt {
  /** `.plt`, in a dynamic link. */
  section: InputSection | undefined = undefined;
  /** A stub may not have saved r2, so the resolver has to. */
  resolverSavesToc = false;
  /** Latest first, which is the order of their addresses. */
  private readonly slots = new Map<Needs, Slot[]>();
  private readonly inlineCalls: InlineCall[] = [];
  private isNear = NONE_NEAR;
  private readonly globalEntries: [symbol: GlobalSymbol, slot: Slot][] = [];

  constructor(
    private readonly tables: Tables,
    private readonly settings: Settings,
    private readonly version: AbiVersion,
    private readonly dots: DotSymbols,
    private readonly own: OwnSections,
    private readonly tls: ThreadLocals,
  ) {}

  get hasInlineCalls(): boolean {
    return this.inlineCalls.length > 0;
  }

  get slotSize(): number {
    return this.version.hasDescriptors ? 24 : 8;
  }

  /** Where the code for each slot starts in `.glink`. */
  get lazyStart(): number {
    return RESOLVER_START + 4 * resolverCode(this.version.hasDescriptors, this.resolverSavesToc).length;
  }

  /** The scan has met a relocation that a slot could serve. `effects` are noted on the symbol. */
  note(section: InputSection, index: number, global: GlobalSymbol | undefined, effects: number): void {
    const type = section.relocations.type(index);
    const needs = this.calleeOf(section, index);
    needs.wants |= r.loadsPltSlot(type) ? effects | IN_LINE : effects;
    if (r.isInlineCall(type)) this.inlineCalls.push([section, index]);
    const slot = this.slotFor(needs, section.relocations.addend(index));
    if (!this.tls.holdsBack(section, index, global)) slot.isAsked = true;
  }

  /** A relocation that thread-local code held back wants its slot after all. */
  ask(section: InputSection, index: number): void {
    this.slotFor(this.calleeOf(section, index), section.relocations.addend(index)).isAsked = true;
  }

  wasAsked(needs: Needs): boolean {
    return this.slots.has(needs);
  }

  isUsed(needs: Needs | undefined): boolean {
    return (needs !== undefined && this.slots.get(needs)?.some(({ isAsked }) => isAsked)) === true;
  }

  /** One symbol becomes another name for a second. */
  transfer(from: Needs, to: Needs): void {
    for (const { addend, isAsked } of [...(this.slots.get(from) ?? [])].reverse())
      this.slotFor(to, addend).isAsked ||= isAsked;
    this.slots.delete(from);
  }

  /** Code with no TOC would need a stub to enter a function that expects one. */
  findNearCalls(layout: Layout): void {
    this.isNear = findNear(layout, this.settings.grouping.size, this.inlineCalls, (section, index) => {
      const { file, relocations } = section;
      const needsToc = entryCode(otherOf(file, relocations.symbol(index))) > 1;
      return needsToc && relocations.type(index) === r.PLTCALL_NOTOC ? undefined : this.calleeOf(section, index);
    });
  }

  allocate(needs: Needs): void {
    if (!this.isUsed(needs) || !this.needsSlots(needs)) return;
    const { tables, own } = this;
    tables.importIfUndefined(needs.global);
    const lazy = tables.dynamic && (needs.global?.dynamicIndex ?? -1) >= 0;
    for (const slot of this.slots.get(needs) as Slot[]) {
      if (!slot.isAsked) continue;
      if (lazy) this.allocateLazy(slot);
      else if (needs.indirect) {
        slot.table = own.indirectSlots;
        slot.offset = grow(slot.table, this.slotSize);
        tables.sections.relocationsFor('.iplt').reserve();
      } else {
        slot.table = own.localSlots;
        slot.offset = grow(slot.table, Math.min(this.slotSize, 16));
        const isPacked = !this.version.hasDescriptors && tables.runtime?.packed?.offer(slot.table, slot.offset);
        if (!isPacked) own.localSlotRelocations?.reserve();
      }
      needs.plt = slot.table;
      if (needs.global && slot.addend === 0 && this.needsGlobalEntry(needs))
        this.globalEntries.push([needs.global, slot]);
    }
  }

  /** ENTRY 1 to 3 of docs/rules/powerpc64.md, on the rough layout. */
  placeGlobalEntries(): void {
    const { settings } = this;
    const section = this.own.globalEntries;
    for (const [symbol, slot] of this.globalEntries) {
      const offset = alignedForStub(section.size, LONGEST_GLOBAL_ENTRY, settings);
      const code = globalEntryCode(distance(past(section, offset), slotAddress(slot)));
      sizing(section).size = offset + 4 * code.length;
      sizing(section).alignment = Math.max(section.alignment, settings.stubAlignment);
      const isWeak = symbol.state === UNDEFINED_WEAK || symbol.state === DEFINED_WEAK;
      // References must lead here. The symbol tables still show it as undefined: see `finishSymbol`.
      resolving(symbol).define(section, offset);
      if (isWeak) resolving(symbol).state = DEFINED_WEAK;
    }
  }

  /** The slot, if any, for a symbol of a file. */
  find(from: InputSection, symbol: number, addend: number): Slot | undefined {
    if (this.slots.size === 0) return undefined;
    const { needs: table } = this.tables;
    const global = from.file.global(symbol);
    const needs = global ? table.findGlobal(this.dots.callee(global)) : table.find(from.file, symbol);
    return needs?.plt && this.slots.get(needs)?.find((slot) => slot.addend === addend && slot.table);
  }

  /** Addresses are final. */
  fill(toc: Toc, descriptors: Descriptors, ids: SectionIds): void {
    const { link, globals, locals } = this.tables;
    const { resolver, globalEntries } = this.own;
    if (this.section?.size) this.writeResolver(resolver, this.section);
    for (const needs of [...globals, ...locals]) {
      for (const slot of this.slots.get(needs) ?? [])
        if (slot.table) this.fillSlot(needs, slot, slot.table, toc, descriptors);
    }
    link.symbols.whileVisiting(() => {
      for (const [{ name, value }, slot] of this.globalEntries) {
        const offset = distance(past(globalEntries, value), slotAddress(slot));
        const bytes = assemble(globalEntryCode(offset), link.format);
        if (!fitsPair(offset) || value + bytes.length > globalEntries.size) reportUnreachable(this.tables, name);
        else globalEntries.data.set(bytes, value);
        if (this.settings.nameStubs)
          label(link, `${idText(ids.of(globalEntries))}.global_entry.${name}`, globalEntries, value);
      }
    });
  }

  private calleeOf({ file, relocations }: InputSection, index: number): Needs {
    const { needs } = this.tables;
    const global = file.global(relocations.symbol(index));
    return global ? needs.ofGlobal(this.dots.callee(global)) : needs.of(file, relocations.symbol(index));
  }

  private slotFor(needs: Needs, addend: number): Slot {
    if (!this.slots.has(needs)) this.slots.set(needs, []);
    const slots = this.slots.get(needs) as Slot[];
    for (let i = 0; i < slots.length; i++) if (slots[i].addend === addend) return slots[i];
    slots.unshift({ addend, isAsked: false, table: undefined, offset: 0, lazyOffset: 0 });
    return slots[0];
  }

  private needsGlobalEntry({ wants, global }: Needs): boolean {
    return (wants & COMPARED) !== 0 && global !== undefined && !isOwn(global) && !this.version.hasDescriptors;
  }

  private needsSlots(needs: Needs): boolean {
    const { binding, dynamic } = this.tables;
    const { global } = needs;
    if (needs.indirect) return true;
    // Quirk: --no-inline-optimize does not apply to what a dynamic link hides.
    const relaxes = this.settings.relaxInlineCalls || (dynamic && global !== undefined && global.flags & MADE_LOCAL);
    const far = (needs.wants & IN_LINE) !== 0 && !(relaxes && this.isNear(needs));
    if (global === undefined) return far;
    if (!dynamic) return far && isOwn(global);
    if (!needs.imported || !(isFunction(global.type) || needs.wants & CALLED)) return false;
    if (binding.callsLocally(global) || binding.staysZero(global)) return far;
    if (!this.needsGlobalEntry(needs)) return true;
    if (needs.readOnlyPlace) {
      needs.dropPlaces();
      return true;
    }
    // The loader stores the real address, so nothing need stand in for it.
    needs.wants &= ~COMPARED;
    return (needs.wants & CALLED) !== 0;
  }

  private allocateLazy(slot: Slot): void {
    const { resolver } = this.own;
    const { hasDescriptors } = this.version;
    const relocations = this.tables.sections.relocationsFor('.plt');
    const table = this.section as InputSection;
    // The loader keeps its own entry point at the start.
    sizing(table).size ||= hasDescriptors ? 24 : 16;
    sizing(resolver).size ||= this.lazyStart;
    slot.table = table;
    slot.offset = grow(table, this.slotSize);
    slot.lazyOffset = grow(resolver, 4 * lazyEntry(hasDescriptors, relocations.capacity, 0).length);
    relocations.reserve();
  }

  private writeResolver(resolver: InputSection, table: InputSection): void {
    const { link } = this.tables;
    const code = resolverCode(this.version.hasDescriptors, this.resolverSavesToc);
    for (let index = 0; RESOLVER_START + 4 * code.length < resolver.size; index++)
      code.push(...lazyEntry(this.version.hasDescriptors, index, 4 * code.length));
    // The resolver learns its own address two instructions in.
    new RecordWriter(resolver.data, link.format)
      .word(table.low - resolver.low - RESOLVER_START - 8, table.high - resolver.high)
      .copy(assemble(code, link.format));
    if (this.settings.nameStubs) label(link, '__glink_PLTresolve', resolver, RESOLVER_START);
  }

  private fillSlot(
    needs: Needs,
    { offset, addend }: Slot,
    table: InputSection,
    toc: Toc,
    descriptors: Descriptors,
  ): void {
    const { sections } = this.tables;
    const { hasDescriptors } = this.version;
    const { global, file, index } = needs;
    const place = sections.place(table, offset);
    if (table === this.section) {
      sections.relocationsFor('.plt').add(place, r.JMP_SLOT, global?.dynamicIndex, addend);
      return;
    }
    const spot: Spot | undefined = global?.section
      ? { section: global.section, offset: global.value + addend, high: global.high }
      : file && spotOf(file, index, addend);
    if (global && !global.defined) return;
    const { low, high } = spot ? addressOf(spot) : past(ZERO, (file?.symbolValue(index) ?? 0) + addend);
    const relocations = needs.indirect ? sections.relocationsFor('.iplt') : this.own.localSlotRelocations;
    if (relocations && !this.tables.runtime?.packed?.has(table, offset)) {
      const types = needs.indirect ? [r.IRELATIVE, r.JMP_IREL] : [r.RELATIVE, r.JMP_SLOT];
      relocations.add(place, types[Number(hasDescriptors)], 0, low, high);
      return;
    }
    // The caller of an ELFv1 function loads its code address and its r2 from the slot.
    const code = spot && descriptors.codeAt(spot.section, spot.offset);
    const entry = code ? addressOf(code) : { low, high };
    sections.setWord(table, offset, entry.low, entry.high);
    const r2 = toc.pointerFor(code?.section ?? table);
    if (hasDescriptors) sections.setWord(table, offset + 8, r2.low, r2.high);
  }
}

export const slotAddress = ({ table, offset }: Slot): Address => past(table as InputSection, offset);

/** Where a stub of that size goes, if the one before it ends at `offset`. */
export function alignedForStub(offset: number, size: number, { stubAlignment, alignsSparingly }: Settings): number {
  const straddles = (offset % stubAlignment) + size > alignUp(size, stubAlignment);
  return alignsSparingly && !straddles ? offset : alignUp(offset, stubAlignment);
}

export function reportUnreachable({ link }: Tables, name: string): void {
  link.diagnostics.error('unreachable-slot', `linkage table error against \`${name}'`, {
    notes: ['A stub cannot reach the word that it loads. Place .plt, .iplt and .branch_lt within 2 GiB of .got.'],
  });
}
