// Indirect functions that this module defines. Such a symbol is the address of a *resolver*, which runs at start-up
// and returns the function to use, such as the `memcpy` that suits the processor. So every reference must go through
// a word that an `IRELATIVE` relocation fills in:
//
//   a call, or an address in code   a PLT entry, and so its slot
//   a load from the GOT             that slot, unless the PLT entry serves as the address, or there is none
//   a pointer in data               the pointer itself, unless the PLT entry serves as the address

import { STV_DEFAULT } from '../../elf/constants';
import type { Needs } from '../../linkage/needs';
import * as policy from '../../linkage/policy';
import { grow, type LoaderRelocations } from '../../linkage/sections';
import type { Tables } from '../../linkage/tables';
import { isOwn } from '../../model/binding';
import type { ObjectFile } from '../../model/object';
import { placeAfterEdit } from '../../model/output-edit';
import { ABSOLUTE } from '../../model/output-section';
import { Referent } from '../../model/referent';
import type { RelocationKind } from '../../model/relocation-kinds';
import { ALLOC, DEBUG, type InputSection, READ_ONLY } from '../../model/section';
import type { Site } from '../../model/site';
import { MADE_LOCAL } from '../../model/symbol';
import * as r from './numbers';
import type { Plt, Spot } from './plt';
import { CHOSEN_ENTRY, DIRECT, NARROW } from './references';

export const isChosenHere = (needs: Needs): boolean => needs.indirect && (!needs.global || isOwn(needs.global));

/** The relocations that can lead to a PLT entry, and those that can lead to a slot. */
const TO_ENTRY = [r.R_64, r.R_32, r.R_32S, r.R_PC32, r.R_PC64, r.R_PLT32];
const TO_SLOT = [r.R_GOTPCREL, r.R_GOTPCREL64, r.R_GOTPCRELX, r.R_REX_GOTPCRELX];

export class IndirectFunctions {
  /** The sections of each function's pointers, once for each pointer. */
  private readonly pointers = new Map<Needs, InputSection[]>();
  /** The offsets in `.got` of the entries that slots cannot serve as. */
  readonly entries = new Map<Needs, number>();

  constructor(
    private readonly tables: Tables,
    private readonly plt: Plt,
  ) {}

  /** During the scan. Returns the effects that are left for the common code. */
  note(section: InputSection, i: number, usual: number): number {
    const { relocations, file } = section;
    const needs = this.tables.needs.of(file, relocations.symbol(i));
    let effects = usual & ~policy.LOADER_EFFECTS;
    if (effects & policy.ADDRESS_ENTRY) effects ^= policy.ADDRESS_ENTRY | CHOSEN_ENTRY;
    const isDistance = (effects & (DIRECT | NARROW)) === DIRECT && relocations.type(i) !== r.R_64;
    if (effects & DIRECT && !isDistance) effects |= policy.COMPARED;
    // Quirk: in a library a distance takes room too, although it leads to the PLT entry.
    const { binding } = this.tables;
    const isBound = !binding.shared || binding.symbolic || binding.hasList;
    const takesRoom = needs.global ? !binding.callsLocally(needs.global) : !isBound;
    if (isDistance && takesRoom) effects |= policy.PLT;
    if (isDistance ? takesRoom : relocations.type(i) === r.R_64) {
      if (!this.pointers.get(needs)?.push(section)) this.pointers.set(needs, [section]);
    }
    return effects;
  }

  allocate(needs: Needs): void {
    const { tables, plt } = this;
    const { binding, sections, dynamic } = tables;
    const hasEntry = (needs.wants & policy.PLT) !== 0;
    if (hasEntry) {
      plt.addEntry(needs);
      sections.relocationsFor(dynamic ? '.plt' : '.iplt').reserve();
    }
    needs.pltIsAddress = hasEntry && !binding.positionIndependent;
    tables.redirects = true;
    for (const section of needs.pltIsAddress ? [] : (this.pointers.get(needs) ?? [])) {
      this.tableForPointers.reserve();
      if (needs.global && (section.output?.flags ?? 0) & READ_ONLY)
        tables.runtime?.places.noteReadOnly(section, needs.global);
    }
    if (!(needs.wants & CHOSEN_ENTRY)) return;
    const slotServes = needs.pltIsAddress ? !(needs.wants & policy.COMPARED) : !this.isExported(needs);
    if (hasEntry && slotServes) return;
    this.entries.set(needs, grow(tables.needGot().section, r.WORD));
    if (!needs.pltIsAddress) this.tableForEntries.reserve();
  }

  /** Only a library lets another module supply the function. */
  private isExported({ global }: Needs): boolean {
    return (
      this.tables.binding.shared && global !== undefined && global.dynamicIndex >= 0 && !(global.flags & MADE_LOCAL)
    );
  }

  /** Whether the slot is for this module's resolver to fill, and not the loader by name. */
  resolvesSlot(needs: Needs): boolean {
    return isChosenHere(needs) && !(this.isExported(needs) && needs.global?.visibility === STV_DEFAULT);
  }

  private get tableForEntries(): LoaderRelocations {
    return this.tables.sections.relocationsFor(this.tables.dynamic ? '.got' : '.iplt');
  }

  private get tableForPointers(): LoaderRelocations {
    const { binding, sections } = this.tables;
    return binding.positionIndependent ? sections.relocationsFor('.ifunc') : this.tableForEntries;
  }

  /** What a load from the GOT reads. */
  entryOf(needs: Needs): Spot | undefined {
    const offset = this.entries.get(needs);
    return offset === undefined ? this.plt.entries.get(needs)?.slot : [this.tables.needGot().section, offset];
  }

  /** Like `Linkage.redirect`. Debug information gets no address, and other unloaded sections get the resolver's. */
  redirect(site: Site, kind: RelocationKind, needs: Needs): RelocationKind | undefined {
    const { section, type } = site;
    if (section.flags & DEBUG) return undefined;
    if (!(section.flags & ALLOC) || type === r.R_NONE || TO_SLOT.includes(type)) return kind;
    const against = `relocation ${kind.name} against STT_GNU_IFUNC symbol \`${site.symbolName}'`;
    if (!TO_ENTRY.includes(type)) site.error('unsupported-relocation', `${against} isn't supported`);
    else if (type === r.R_64 && site.A !== 0)
      site.error('unsupported-relocation', `${against} has non-zero addend: ${site.A}`);
    else if (type === r.R_64 && !needs.pltIsAddress) this.relocatePointer(site, needs);
    else if (needs.plt === undefined) site.error('unsupported-relocation', `${against} isn't supported`);
    else {
      site.S = needs.plt.low + needs.pltOffset;
      site.SHigh = needs.plt.high;
      return kind;
    }
    return undefined;
  }

  private relocatePointer({ section, offset }: Site, needs: Needs): void {
    const edited = placeAfterEdit(section, offset);
    if (edited < 0) return;
    if (this.isExported(needs)) this.addByName(this.tableForPointers, [section, edited], r.R_64, needs);
    else this.addResolved(this.tableForPointers, [section, edited], needs);
  }

  /** A resolver would run while its own code is writable, and so not executable. */
  warnOfText(): void {
    const { runtime, link, binding } = this.tables;
    if (!runtime?.places.text.any || [...this.pointers.keys()].every(({ pltIsAddress }) => pltIsAddress)) return;
    const text = 'GNU indirect functions with DT_TEXTREL may result in a segfault at runtime';
    link.diagnostics.warn('text-relocation', `${text}; recompile with ${binding.shared ? '-fPIC' : '-fPIE'}`);
  }

  writeEntry(needs: Needs): void {
    const { tables } = this;
    const offset = this.entries.get(needs);
    if (offset === undefined) return;
    const spot: Spot = [tables.needGot().section, offset];
    const { plt, pltOffset, pltIsAddress, global } = needs;
    if (pltIsAddress && plt) tables.sections.setWord(...spot, plt.low + pltOffset, plt.high);
    else if (!plt && tables.binding.callsLocally(global)) this.addResolved(this.tableForEntries, spot, needs);
    else this.addByName(this.tableForEntries, spot, tables.abi.types.gotAddress, needs);
  }

  private addByName(table: LoaderRelocations, spot: Spot, type: number, { global }: Needs): void {
    table.add(this.tables.sections.place(...spot), type, global?.dynamicIndex);
  }

  /** Adds the relocation that calls the resolver, and tells the map. */
  addResolved(table: LoaderRelocations, spot: Spot, { global, file, index }: Needs): void {
    const { sections, abi, remarks } = this.tables;
    const resolver = global ? new Referent().ofGlobal(global) : new Referent().ofSymbol(file as ObjectFile, index);
    const { section = ABSOLUTE, low, high } = resolver;
    table.add(sections.place(...spot), abi.types.indirect, 0, low, high);
    const home = 'file' in section ? section.file.name : this.tables.link.outputPath;
    remarks.push(`Local IFUNC function \`${global?.name ?? file?.symbolName(index)}' in ${home}`);
  }
}
