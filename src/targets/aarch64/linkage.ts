// The GOT and PLT of AArch64, as the common code in dynamic/ wants them described. The kinds of
// reference are in references.ts, the PLT's code in plt.ts, and thread-local relaxation in tls.ts.

import { alignUp, TWO_32 } from '../../base/bytes';
import { fail } from '../../base/diagnostic';
import { ABSOLUTE_INDEX, STT_GNU_IFUNC, STV_DEFAULT } from '../../elf/constants';
import type { SectionIds } from '../../gnu/numbering';
import type { Abi, Conventions, LoaderTypes, Supplier, Tag } from '../../linkage/abi';
import type { Needs } from '../../linkage/needs';
import * as policy from '../../linkage/policy';
import { grow, type LoaderRelocations, WRITABLE } from '../../linkage/sections';
import { Tables } from '../../linkage/tables';
import { isAbsolute, isOwn } from '../../model/binding';
import type { Layout } from '../../model/layout';
import type { LinkFacts } from '../../model/link-facts';
import type { BranchTarget, SymbolRecord } from '../../model/linkage';
import { type ObjectFile, placeIn } from '../../model/object';
import { ABSOLUTE, type Section } from '../../model/output-section';
import { emitting, resolving, sizing } from '../../model/phases';
import { ALLOC, type InputSection, READ_ONLY } from '../../model/section';
import type { Site } from '../../model/site';
import * as s from '../../model/symbol';
import type { Emulation } from '../../model/target';
import { inLocalHashOrder } from '../common/local-order';
import { defineModuleBase } from '../common/tls';
import type { DataModel } from './data-model';
import { CONTROL_WORDS, R_NONE } from './numbers';
import { Plt } from './plt';
import { ALLOWS_INDIRECT, CHOSEN_ENTRY, LABEL, NARROW, referencesOf, STAYS_INSIDE } from './references';
import type { Settings } from './settings';
import { Relaxer } from './tls';

const GOT_SYMBOL = '_GLOBAL_OFFSET_TABLE_';
const NEEDS_SECTIONS = ALLOWS_INDIRECT | policy.GOT | policy.LOADER | policy.LOADER_IF_FOREIGN;

const loaderTypes = ({ pointer, numberOf }: DataModel): LoaderTypes => ({
  word: numberOf(pointer),
  copy: numberOf(1024),
  gotAddress: numberOf(1025),
  jumpSlot: numberOf(1026),
  relative: numberOf(1027),
  module: numberOf(1028),
  blockOffset: numberOf(1029),
  threadOffset: numberOf(1030),
  indirect: numberOf(1032),
});

const CONVENTIONS: Conventions = {
  patchesExecutables: true,
  patchesOnlyVariables: true,
  movesAbsolutes: true,
  blanksAbsolutes: true,
  presetsGot: true,
  reservesEagerly: true,
  importsUndefined: false,
  namesBound: true,
  namesIndirect: true,
  relocatesBlockOffsets: false,
  gathersIndirect: false,
  moduleEntryLast: false,
  moduleEntryPerSymbol: true,
  rangeIncludesPlt: false,
  listsTextRelocations: false,
  dataSectionSymbol: true,
};

function interpreterOf({ name }: Emulation): string {
  if (!name.includes('linux')) return '/lib/ld.so.1';
  return `/lib/ld-linux-aarch64${name.endsWith('b') ? '_be' : ''}${name.includes('32') ? '_ilp32' : ''}.so.1`;
}

const isChosenHere = (needs: Needs): boolean => needs.indirect && (needs.global === undefined || isOwn(needs.global));

const isHiddenWeak = (symbol: s.GlobalSymbol | undefined): boolean =>
  symbol?.state === s.UNDEFINED_WEAK && symbol.visibility !== STV_DEFAULT;

class AArch64Abi implements Abi {
  readonly types: LoaderTypes;
  readonly references: policy.References;
  readonly watched = [GOT_SYMBOL];
  readonly blockBias = 0;
  readonly indirectPlaces = '.ifunc';
  readonly conventions: Conventions;
  readonly defaults: Abi['defaults'];
  readonly plt: Plt;
  readonly relaxer: Relaxer;
  /** The offsets in the GOT of the indirect functions that their slots cannot serve. */
  readonly chosenEntries = new Map<Needs, number>();
  private readonly word: number;
  /** The GOT entries of the symbols that have been written, in that order. */
  private readonly finished = new Map<number, number>();

  constructor(
    private readonly tables: Tables,
    settings: Settings,
    private readonly ids: SectionIds,
  ) {
    const { model } = settings;
    this.word = model.word;
    this.types = loaderTypes(model);
    this.references = referencesOf(model);
    this.conventions = { ...CONVENTIONS, presetsPlaces: settings.presetsPlaces, packsRelative: settings.packsRelative };
    this.defaults = { interpreter: interpreterOf(tables.link.emulation), hashStyle: 'both', newTags: true };
    this.plt = new Plt(tables, model, settings.pacPlt);
    this.relaxer = new Relaxer(tables, model);
  }

  blockStart(alignment: number): number {
    return alignUp(CONTROL_WORDS * this.word, alignment);
  }

  noteSections(made: ObjectFile | InputSection[]): void {
    this.ids.note(made);
  }

  addGot(): InputSection {
    const { sections, link } = this.tables;
    const got = sections.add('.got', WRITABLE);
    sizing(got).size = this.word;
    link.symbols.defineForTable(GOT_SYMBOL, got);
    this.plt.slots = sections.add('.got.plt', WRITABLE);
    sizing(this.plt.slots).size = 3 * this.word;
    return got;
  }

  addPlt(): InputSection {
    return this.plt.addSection();
  }

  inspect(section: InputSection, i: number, global: s.GlobalSymbol | undefined, usual: number): number {
    const { tables } = this;
    const { file } = section;
    let effects = usual;
    if (effects & (policy.TLS_ENTRIES | policy.DESCRIPTOR)) {
      effects = tables.effects[this.relaxer.typeAfter(section, i)];
      if (effects & LABEL) effects = 0;
    }
    const indirect = (global ? global.type : file.symbolType(section.relocations.symbol(i))) === STT_GNU_IFUNC;
    if (global === undefined && !indirect && !(effects & (policy.GOT | policy.LOADER | policy.REFUSED))) return 0;
    if (effects & NARROW && global && (isAbsolute(global) || global.state === s.UNDEFINED)) effects = 0;
    const namesGot = global !== undefined && (global.flags & s.WATCHED) !== 0;
    const isSettled =
      global === undefined || namesGot || (global.flags & s.DEFINED_BY_OBJECT && global.state !== s.DEFINED_WEAK);
    if (isSettled) effects &= ~policy.LOADER_IF_FOREIGN;
    if (global === undefined && !indirect) effects &= ~ALLOWS_INDIRECT;
    // Whatever leads to an indirect function leads to its PLT entry.
    if (indirect && (global === undefined || isOwn(global)) && section.relocations.type(i) !== R_NONE) {
      effects |= policy.PLT;
      if (effects & policy.ADDRESS_ENTRY) effects ^= policy.ADDRESS_ENTRY | CHOSEN_ENTRY;
    }
    this.addSectionsFor(section, effects, namesGot, indirect);
    return effects;
  }

  /** Each is made by the first relocation that might need it. The map shows that order, and whose file it was. */
  private addSectionsFor(section: InputSection, effects: number, namesGot: boolean, indirect: boolean): void {
    const { tables } = this;
    if (!(namesGot || indirect || effects & NEEDS_SECTIONS)) return;
    tables.sections.offerOwner(section.file);
    if (namesGot) tables.needGot();
    if (effects & ALLOWS_INDIRECT) this.plt.addIndirectSections();
    if (effects & policy.LOADER_IF_FOREIGN) tables.sections.relocationsFor(section.name);
  }

  beforeSizing(layout: Layout): void {
    defineModuleBase(this.tables.link, layout);
  }

  allocate(needs: Needs): void {
    const { tables } = this;
    const { binding, dynamic } = tables;
    const { global } = needs;
    if (isChosenHere(needs)) return;
    if (global && dynamic && needs.wantsPlt) {
      tables.importIfUndefined(global);
      if (global.dynamicIndex >= 0 && !(global.flags & s.MADE_LOCAL)) this.plt.addEntry(needs);
      if (needs.plt && !binding.positionIndependent && global.defined && !isOwn(global))
        resolving(global).moveTo(needs.plt, needs.pltOffset);
    }
    const copied = global && global.flags & s.PROTECTED_IN_SHARED && !isOwn(global) && needs.readOnlyPlace;
    if (copied) {
      fail(
        'protected-copy',
        `${copied.file.name}: copy relocation against non-copyable protected symbol \`${global.name}'`,
        {
          notes: [`${global.file?.name} would not see the program's changes to it. Compile the program with -fPIE.`],
        },
      );
    }
    if (needs.wants & (policy.TLS_ENTRIES | policy.DESCRIPTOR)) this.allocateThreadLocal(needs);
  }

  private allocateThreadLocal(needs: Needs): void {
    const { tables } = this;
    tables.importIfUndefined(needs.global);
    if (needs.wants & policy.THREAD_OFFSET_ENTRY) needs.wants &= ~(policy.PAIR_ENTRY | policy.DESCRIPTOR);
    const supplier = this.tlsSupplier(needs);
    if (needs.wants & policy.DESCRIPTOR) this.plt.addDescriptor(needs, supplier !== 'linker');
    // GNU ld makes room to relocate both words of a pair, even where it knows the second.
    const knowsSecond =
      needs.wants & policy.MODULE_ENTRY || (needs.wants & policy.PAIR_ENTRY && supplier === 'placement');
    if (knowsSecond && supplier !== 'linker') tables.needGot().relocations.reserve();
  }

  addressSupplier({ global }: Needs, usual: Supplier): Supplier {
    const { dynamic, binding } = this.tables;
    const isExported = dynamic && global !== undefined && global.dynamicIndex >= 0 && !binding.staysZero(global);
    return isExported && !binding.positionIndependent ? 'lookup' : usual;
  }

  tlsSupplier({ global }: Needs): Supplier {
    if (isHiddenWeak(global)) return 'linker';
    return global && global.dynamicIndex >= 0 ? 'lookup' : this.tables.binding.shared ? 'placement' : 'linker';
  }

  spareGotRelocations(needs: Needs | undefined): number {
    return needs?.global === undefined && this.tables.binding.positionIndependent ? 1 : 0;
  }

  afterSizing(): void {
    const { globals, locals } = this.tables;
    for (const needs of globals) if (isChosenHere(needs)) this.allocateChosen(needs);
    for (const needs of inLocalHashOrder(locals.filter(isChosenHere), this.ids)) this.allocateChosen(needs);
    this.plt.placeDescriptors();
  }

  /** An indirect function is always reached through a PLT entry, whose slot can as a rule serve as its GOT entry. */
  private allocateChosen(needs: Needs): void {
    const { tables } = this;
    const { binding } = tables;
    if (!(needs.wants & (policy.PLT | CHOSEN_ENTRY))) return;
    this.plt.addEntry(needs);
    const isExported = binding.shared && (needs.global?.dynamicIndex ?? -1) >= 0;
    needs.pltIsAddress = !binding.positionIndependent && (needs.wants & policy.COMPARED) !== 0;
    if (!(needs.wants & CHOSEN_ENTRY) || !(isExported || needs.pltIsAddress)) return;
    const got = tables.needGot();
    this.chosenEntries.set(needs, grow(got.section, this.word));
    if (isExported) got.relocations.reserve();
  }

  pltGot(): InputSection {
    return this.plt.slots as InputSection;
  }

  tags(): [Tag[], Tag[]] {
    return this.plt.tags();
  }

  offersImport(needs: Needs): boolean {
    return (needs.wants & policy.COMPARED) !== 0;
  }

  branchTarget(_from: InputSection, needs: Needs | undefined): BranchTarget | undefined {
    return needs?.plt && { section: needs.plt, offset: needs.pltOffset, mode: 0 };
  }

  route(site: Site, needs: Needs, effects: number): void {
    const { tables } = this;
    const { section, global } = site;
    if (!(section.flags & ALLOC)) return;
    if (effects & STAYS_INSIDE && section.flags & READ_ONLY && global && !tables.binding.callsLocally(global)) {
      tables.refuse(tables.names[site.type], global.name, placeIn(section, site.offset), true);
      site.reported = true;
    }
    const { plt } = needs;
    const takesAddress = isChosenHere(needs) && !(effects & (policy.LOADER | policy.GOT));
    if (plt === undefined || !(effects & policy.CALLED || takesAddress)) return;
    site.S = plt.low + needs.pltOffset;
    site.SHigh = plt.high;
    site.home = plt;
  }

  loaderType(type: number): number {
    return type;
  }

  finishSymbol(symbol: s.GlobalSymbol, needs: Needs | undefined, record: SymbolRecord): void {
    if (needs?.plt && !isOwn(symbol)) {
      record.sectionIndex = 0;
      if (!(needs.wants & policy.COMPARED && symbol.flags & s.USED_STRONGLY)) record.low = record.high = 0;
    }
    const marksTable = symbol.name === '_DYNAMIC' || symbol.name === GOT_SYMBOL;
    if (marksTable && this.tables.binding.positionIndependent) record.sectionIndex = ABSOLUTE_INDEX;
    const entry = needs && (needs.wants & policy.ADDRESS_ENTRY ? needs.got : this.chosenEntries.get(needs));
    if (entry !== undefined)
      this.finished.set(this.tables.sections.place(this.tables.needGot().section, entry), this.finished.size);
  }

  runsLast(_table: LoaderRelocations, type: number, symbolType: number): boolean {
    return type === this.types.indirect || symbolType === STT_GNU_IFUNC;
  }

  finish(): void {
    const { got, sections, dynamic, runtime } = this.tables;
    const { slots } = this.plt;
    if (slots?.discarded) {
      fail('discarded-section', "discarded output section: `.got.plt'", {
        notes: ['The code uses a GOT, and this section goes with it. Give it a place in the script.'],
        subject: { kind: 'discarded', section: slots },
      });
    }
    this.plt.write();
    if (got === undefined) return;
    for (const [{ global, plt, pltOffset, pltIsAddress }, offset] of this.chosenEntries) {
      if (pltIsAddress && plt) sections.setWord(got.section, offset, plt.low + pltOffset, plt.high);
      else got.relocations.add(sections.place(got.section, offset), this.types.gotAddress, global?.dynamicIndex);
    }
    // GNU ld relocates a symbol's address entry when it writes the symbol. That shows where the table is not sorted.
    const turn = (offset: number): number => this.finished.get(offset) ?? -1;
    got.relocations.records.sort((a, b) => turn(a.offset) - turn(b.offset));
    if (dynamic && runtime) sections.setWord(got.section, 0, runtime.parts.dynamic.low, runtime.parts.dynamic.high);
    for (const table of [got.section, slots])
      if (table?.output && !table.discarded) emitting(table.output).tableEntrySize = this.word;
  }
}

export class AArch64Linkage extends Tables<AArch64Abi> {
  constructor(link: LinkFacts, settings: Settings, ids: SectionIds) {
    super(link, true, {}, (tables) => new AArch64Abi(tables, settings, ids));
  }

  get gotSection(): Section {
    return this.got?.section ?? ABSOLUTE;
  }

  /** How far a relocation's entry lies past the start of `.got`. `kind` is one of the policy's entries. */
  entryOffset(site: Site, kind: number): number {
    const { plt, chosenEntries } = this.abi;
    if (site.A !== 0) {
      site.warn(
        'ignored-addend',
        `the addend of ${this.names[site.type]} against \`${site.symbolName}' has no effect`,
        ['A GOT entry is for the symbol itself. Add the offset after loading it.'],
      );
    }
    const got = this.gotSection;
    const from = (section: InputSection, offset: number): number =>
      (section.high - got.high) * TWO_32 + section.low - got.low + offset;
    const needs =
      kind === policy.DESCRIPTOR || site.symbolType === STT_GNU_IFUNC
        ? this.needs.find(site.file, site.symbolIndex)
        : undefined;
    if (needs?.plt && needs.wants & CHOSEN_ENTRY) return chosenEntries.get(needs) ?? from(...plt.slotOf(needs));
    const descriptor = kind === policy.DESCRIPTOR ? plt.descriptorFor(site, needs) : -1;
    return descriptor >= 0
      ? from(plt.slots as InputSection, descriptor)
      : this.gotEntry(site, kind === policy.DESCRIPTOR ? 0 : kind) - got.low;
  }
}
