// PowerPC has two procedure linkage tables. In the old one, the *BSS PLT*, the linker only leaves
// room and the loader writes the code, so the section must be both writable and executable. In the
// *secure PLT* `.plt` holds addresses, and the code is in `.glink` (see glink.ts).
//
// Two more tables of addresses serve functions that need no look-up by name: `.iplt` for indirect
// functions, and `.branch_lt` for far ones that are called by a PLT sequence written in line.

import { alignUp, RecordWriter } from '../../../base/bytes';
import { SHT_PROGBITS } from '../../../elf/constants';
import type { RelocationRecord } from '../../../elf/relocations';
import type { Needs } from '../../../linkage/needs';
import { CONSTANT, grow, WRITABLE, ZEROED } from '../../../linkage/sections';
import type { Tables } from '../../../linkage/tables';
import { isOwn } from '../../../model/binding';
import type { Layout } from '../../../model/layout';
import type { ObjectFile } from '../../../model/object';
import { resolving, selecting, sizing } from '../../../model/phases';
import { Referent } from '../../../model/referent';
import { CODE, type InputSection } from '../../../model/section';
import {
  DEFINED_BY_LINKER,
  DEFINED_BY_OBJECT,
  type GlobalSymbol,
  UNSEEN,
  USED_BY_OBJECT,
  USED_STRONGLY,
} from '../../../model/symbol';
import * as glink from './glink';
import * as r from './numbers';
import type { PltSettings } from './settings';

/** The calls to one function that are made with one value in r30. */
export interface Callers {
  /** r30 is `addend` past this `.got2`, or else the GOT's address. */
  got2: InputSection | undefined;
  addend: number;
  /** False if they have all gone with their thread-local sequences. */
  isAsked: boolean;
  /** Their stub's offset in `.glink`. */
  stub: number;
}

interface Slot {
  section: InputSection;
  offset: number;
}

const BSS_HEADER = 72;
/** Two instructions, and a word in a table at the end. */
const BSS_ENTRY = 12;
const BSS_CODE = 8;
/** Later entries need four instructions. */
const BSS_SHORT_ENTRIES = 8192;
const GOT2_BIAS = 0x8000;

export class Plt {
  private readonly referent = new Referent();
  secure = false;
  section: InputSection | undefined = undefined;
  stubs: InputSection | undefined = undefined;
  /** The function whose stub has the short cut for thread-local variables. */
  shortCut: GlobalSymbol | undefined = undefined;
  private unwind: InputSection | undefined = undefined;
  private indirect!: InputSection;
  private far!: InputSection;
  private branchTable = 0;
  /** The latest comes first. */
  private readonly callers = new Map<Needs, Callers[]>();
  private readonly slots = new Map<Needs, Slot>();

  constructor(
    private readonly tables: Tables,
    private readonly settings: PltSettings,
    private readonly gotAddress: () => number,
  ) {}

  addSections(): void {
    const { sections, link, binding } = this.tables;
    const { pageSize476, stubAlignment } = this.settings;
    this.stubs = sections.add('.glink', CONSTANT | CODE, Math.max(pageSize476 ? 64 : 16, stubAlignment));
    if (link.options.linkerUnwindInfo) this.unwind = sections.add('.eh_frame', CONSTANT);
    this.indirect = sections.add('.iplt', ZEROED, 16);
    sections.relocationsFor('.iplt');
    this.far = sections.add('.branch_lt', WRITABLE);
    if (binding.positionIndependent) sections.relocationsFor('.branch_lt');
  }

  addSection(): InputSection {
    this.section = this.tables.sections.add('.plt', ZEROED | CODE);
    return this.section;
  }

  choose(secure: boolean): void {
    this.secure = secure;
    const { section, stubs, tables } = this;
    if (!secure) {
      if (stubs) sizing(stubs).alignment = 1;
      return;
    }
    if (section) selecting(section).type = SHT_PROGBITS;
    for (const table of [section, tables.got?.section])
      if (table) selecting(table).flags = (table.flags & ~CODE) | WRITABLE;
  }

  /** PLT 5: the callers that a relocation which asks for an entry is one of. They keep the order in which they are met. */
  enlist(needs: Needs, { file, relocations }: InputSection, index: number): Callers {
    const type = relocations.type(index);
    const givesBase = this.tables.binding.positionIndependent && (type === r.PLTREL24 || r.loadsPltSlot(type));
    const addend = givesBase ? relocations.addend(index) : 0;
    let callers = this.callersOf(needs, file, addend);
    if (callers === undefined) {
      const got2 = addend >>> 0 >= GOT2_BIAS ? file.sectionNamed('.got2') : undefined;
      callers = { got2, addend, isAsked: false, stub: 0 };
      if (!this.callers.get(needs)?.unshift(callers)) this.callers.set(needs, [callers]);
    }
    return callers;
  }

  wasAsked(needs: Needs): boolean {
    return this.callers.has(needs);
  }

  callersOf(needs: Needs, file: ObjectFile, addend: number): Callers | undefined {
    const all = this.callers.get(needs);
    if (!this.tables.binding.positionIndependent) return all?.[0];
    return all?.find((callers) => callers.addend === addend && (callers.got2?.file ?? file) === file);
  }

  /** One symbol becomes another name for a second. */
  transfer(from: Needs, to: Needs): void {
    const own = this.callers.get(to) ?? [];
    const others = (this.callers.get(from) ?? []).filter((callers) => {
      const twin = own.find(({ got2, addend }) => got2 === callers.got2 && addend === callers.addend);
      if (twin) twin.isAsked ||= callers.isAsked;
      return twin === undefined;
    });
    this.callers.set(to, [...others, ...own]);
    this.callers.delete(from);
  }

  slotAddress(needs: Needs): number | undefined {
    const slot = this.slots.get(needs);
    return slot && slot.section.low + slot.offset;
  }

  /** What r30 holds for these callers. */
  base({ got2, addend }: Callers): number {
    return got2 ? got2.low + addend : this.gotAddress();
  }

  allocate(needs: Needs): void {
    const { tables } = this;
    const { global } = needs;
    const { positionIndependent } = tables.binding;
    tables.importIfUndefined(global);
    const named = tables.dynamic && global !== undefined && global.dynamicIndex >= 0;
    const section = named ? (this.section as InputSection) : needs.indirect ? this.indirect : this.far;
    if (section !== this.far || positionIndependent) tables.sections.relocationsFor(section.name).reserve();
    const hasCode = named && !this.secure;
    const offset = hasCode ? this.growBssPlt(section) : grow(section, 4);
    this.slots.set(needs, { section, offset });
    if (!positionIndependent) this.callers.set(needs, [{ got2: undefined, addend: 0, isAsked: true, stub: 0 }]);
    if (section === this.far) return;

    needs.plt = hasCode ? section : (this.stubs as InputSection);
    needs.pltOffset = hasCode ? offset : needs.plt.size;
    needs.pltIsAddress = needs.indirect && !positionIndependent;
    for (const callers of hasCode ? [] : this.activeCallers(needs)) {
      callers.stub = grow(needs.plt, this.stubSize(needs));
      if (global === undefined) continue;
      const from = (callers.addend >>> 0).toString(16).padStart(8, '0') + (callers.got2?.name ?? '');
      this.nameStub(`${from}.plt_${positionIndependent ? 'pic' : 'call'}32.${global.name}`, callers.stub);
    }
    if (!positionIndependent && global?.defined && !isOwn(global)) resolving(global).moveTo(needs.plt, needs.pltOffset);
  }

  afterSizing(layout: Layout): void {
    const { stubs, unwind, tables } = this;
    if (!stubs?.size) return;
    if (tables.dynamic) {
      this.branchTable = stubs.size;
      // The last entry is the resolver itself.
      const entries = tables.sections.relocationsFor('.plt').capacity - 1;
      sizing(stubs).size = alignUp(stubs.size + 4 * entries, this.settings.pageSize476 ? 64 : 16) + glink.RESOLVER_SIZE;
      this.nameStub('__glink', this.branchTable);
      this.nameStub('__glink_PLTresolve', stubs.size - glink.RESOLVER_SIZE);
    }
    // A section of 8 bytes or less holds no entry.
    if (unwind?.placed && layout.named('.eh_frame')?.inputs.some(({ size }) => size > 8)) {
      sizing(unwind).setData(glink.unwindEntry(stubs.size, tables.binding.positionIndependent, tables.link.format));
      sizing(unwind).size = unwind.length;
    }
  }

  finish(): void {
    const { tables, stubs, unwind } = this;
    if (stubs === undefined || this.slots.size === 0) return;
    const code: number[] = [];
    const records = new Map<string, RelocationRecord[]>();
    for (const needs of [...tables.globals, ...tables.locals]) {
      const slot = this.slots.get(needs);
      if (slot === undefined) continue;
      const record = this.fillSlot(needs, slot);
      if (!records.has(slot.section.name)) records.set(slot.section.name, []);
      if (record) records.get(slot.section.name)?.push(record);
      if (needs.plt === stubs) this.writeStubs(needs, slot, code);
    }
    for (const [name, first] of records) {
      const table = tables.sections.relocationTables.get(name);
      if (table) table.records = [...first, ...table.records];
    }
    if (tables.dynamic && stubs.size > 0) this.writeResolver(stubs, code);
    const out = new RecordWriter(stubs.data, tables.link.format);
    for (const word of code) out.u32(word);
    if (unwind?.length) {
      tables.sections.setWord(unwind, glink.UNWIND_ADDRESS_AT, stubs.low - unwind.low - glink.UNWIND_ADDRESS_AT);
    }
  }

  private activeCallers(needs: Needs): Callers[] {
    return this.callers.get(needs)?.filter(({ isAsked }) => isAsked) ?? [];
  }

  private growBssPlt(plt: InputSection): number {
    if (plt.size === 0) sizing(plt).size = BSS_HEADER;
    const before = (plt.size - BSS_HEADER) / BSS_ENTRY;
    grow(plt, before < BSS_SHORT_ENTRIES ? BSS_ENTRY : 2 * BSS_ENTRY);
    return BSS_HEADER + BSS_CODE * before;
  }

  private prefixOf({ global }: Needs): number[] {
    return global !== undefined && global === this.shortCut ? glink.TLS_SHORT_CUT : [];
  }

  private stubSize(needs: Needs): number {
    return alignUp(4 * this.prefixOf(needs).length + glink.STUB_SIZE, this.settings.stubAlignment);
  }

  private nameStub(name: string, offset: number): void {
    if (!this.settings.nameStubs) return;
    const symbol = this.tables.link.symbols.entry(name);
    if (symbol.state !== UNSEEN) return;
    resolving(symbol).define(this.stubs as InputSection, offset);
    resolving(symbol).flags |= USED_BY_OBJECT | USED_STRONGLY | DEFINED_BY_OBJECT | DEFINED_BY_LINKER;
    resolving(symbol).makeLocal();
  }

  /** Returns the slot's relocation, if it needs one. */
  private fillSlot({ global, file, index }: Needs, { section, offset }: Slot): RelocationRecord | undefined {
    const { abi, sections, binding } = this.tables;
    const place = section.low + offset;
    if (section === this.section) {
      if (this.secure) sections.setWord(section, offset, (this.stubs as InputSection).low + this.branchTable + offset);
      return { offset: place, type: abi.types.jumpSlot, symbol: (global as GlobalSymbol).dynamicIndex, addend: 0 };
    }
    const address = (file ? this.referent.ofSymbol(file, index) : this.referent.ofGlobal(global)).low;
    if (section === this.far && !binding.positionIndependent) {
      sections.setWord(section, offset, address);
      return undefined;
    }
    const type = section === this.far ? abi.types.relative : abi.types.indirect;
    return { offset: place, type, symbol: 0, addend: address };
  }

  private writeStubs(needs: Needs, slot: Slot, code: number[]): void {
    for (const callers of this.activeCallers(needs)) {
      const base = this.tables.binding.positionIndependent ? this.base(callers) : undefined;
      const stub = [...this.prefixOf(needs), ...glink.callStub(slot.section.low + slot.offset, base)];
      glink.padded(stub, this.stubSize(needs), this.settings.pageSize476 > 0).forEach((word, i) => {
        code[callers.stub / 4 + i] = word;
      });
    }
  }

  private writeResolver(stubs: InputSection, code: number[]): void {
    const { pageSize476 } = this.settings;
    const start = stubs.size - glink.RESOLVER_SIZE;
    const table = stubs.low + this.branchTable;
    const here = this.tables.binding.positionIndependent ? stubs.low + start : undefined;
    const rest = [
      ...glink.branchTable(start - this.branchTable, pageSize476 > 0),
      ...glink.padded(glink.resolver(table, this.gotAddress(), here), glink.RESOLVER_SIZE, pageSize476 > 0),
    ];
    if (pageSize476) glink.avoidPageEnds(code, stubs.low, table, pageSize476);
    code.length = Math.min(start, this.branchTable) / 4;
    for (const word of rest) code.push(word);
  }
}
