// The GOT of RISC-V, as the common code in linkage/ wants it described. plt.ts has the PLT, and indirect.ts the
// indirect functions. No thread-local access is turned into another model: each gets the entries that it asks for.

import { fail } from '../../base/diagnostic';
import { ABSOLUTE_INDEX, STT_GNU_IFUNC } from '../../elf/constants';
import type { SectionIds } from '../../gnu/numbering';
import type { Abi, Conventions, LoaderTypes, Supplier, Tag } from '../../linkage/abi';
import type { Needs } from '../../linkage/needs';
import * as policy from '../../linkage/policy';
import { grow, type LoaderRelocations, WRITABLE } from '../../linkage/sections';
import { Tables } from '../../linkage/tables';
import { isHidden, isOwn } from '../../model/binding';
import type { LinkFacts } from '../../model/link-facts';
import type { BranchTarget, SymbolRecord } from '../../model/linkage';
import type { ObjectFile } from '../../model/object';
import { emitting, resolving, sizing } from '../../model/phases';
import { ALLOC, DATA, type InputSection, TLS } from '../../model/section';
import type { Site } from '../../model/site';
import * as s from '../../model/symbol';
import { inLocalHashOrder } from '../common/local-order';
import type { Merger } from './attributes';
import { IndirectFunctions, isChosenHere } from './indirect';
import * as n from './numbers';
import { Plt } from './plt';

const GOT_SYMBOL = '_GLOBAL_OFFSET_TABLE_';
const PLT_SYMBOL = '_PROCEDURE_LINKAGE_TABLE_';

const { POLICY, PLT, CALLED, ADDRESSED, COMPARED, LOADER, LOADER_IF_FOREIGN, REFUSED, INSPECT } = policy;

const EXPORTED = policy.targetEffect(1);
const STORED = PLT | ADDRESSED | COMPARED | LOADER_IF_FOREIGN;
const BUILT_IN = STORED | policy.ROOM_ONLY;

// biome-ignore format: a grid
const references = (isCounted: boolean): policy.References => [
  // executable  PIE      library
  [[STORED,      LOADER,  LOADER],  [n.R_32, n.R_64], INSPECT],
  [[BUILT_IN,    REFUSED, REFUSED], [n.R_HI20]],
  [[BUILT_IN,    0,       0],       [n.R_PCREL_HI20, n.R_JAL, n.R_BRANCH, n.R_RVC_JUMP, n.R_RVC_BRANCH]],
  [isCounted ? OFFSET : LIKE_ADDRESS, [n.R_TPREL_HI20]],
  [POLICY.call,                     [n.R_CALL, n.R_CALL_PLT, n.R_PLT32]],
  [POLICY.gotAddress,               [n.R_GOT_HI20, n.R_GOT32_PCREL]],
  [POLICY.generalDynamic,           [n.R_TLS_GD_HI20]],
  [POLICY.initialExec,              [n.R_TLS_GOT_HI20], [0, isCounted ? 0 : policy.STATIC_TLS, 0]],
  [POLICY.gotBase,                  [n.R_TLSDESC_HI20], policy.DESCRIPTOR],
];

/** Quirk: a thread-local offset may take the room that an address would, and so mark a PIE as having text relocations. */
const LIKE_ADDRESS: policy.Row = [BUILT_IN, LOADER | policy.ROOM_ONLY, REFUSED];
const OFFSET: policy.Row = [0, 0, REFUSED];

const NAMES = { [n.R_HI20]: 'R_RISCV_HI20', [n.R_TPREL_HI20]: 'R_RISCV_TPREL_HI20' };

function loaderTypes(wide: boolean): LoaderTypes {
  const [word, module, blockOffset, threadOffset] = wide ? [n.R_64, 7, 9, 11] : [n.R_32, 6, 8, 10];
  return { word, gotAddress: word, relative: 3, copy: 4, jumpSlot: 5, indirect: 58, module, blockOffset, threadOffset };
}

const CONVENTIONS: Omit<Conventions, 'rangeIncludesPlt'> = {
  patchesExecutables: true,
  patchesOnlyVariables: true,
  movesAbsolutes: true,
  reservesEagerly: true,
  importsUndefined: false,
  namesBound: true,
  relocatesBlockOffsets: false,
  gathersIndirect: false,
  ownsIndirectPlaces: true,
  moduleEntryLast: false,
  alwaysGivesRange: true,
  listsTextRelocations: false,
  dataSectionSymbol: false,
};

/** No later definition, in a script or a library, can change where it is. */
const isSettled = ({ state, flags }: s.GlobalSymbol): boolean =>
  state !== s.DEFINED_WEAK && (flags & s.DEFINED_BY_OBJECT) !== 0;

class RiscvAbi implements Abi {
  readonly types: LoaderTypes;
  readonly references: policy.References;
  readonly conventions: Conventions;
  readonly defaults: Abi['defaults'];
  readonly blockBias = 0x800;
  readonly plt: Plt;
  readonly indirect: IndirectFunctions;
  /** By symbol: the offset of its descriptor in the GOT, and whether that has its relocation. */
  readonly descriptors = new Map<Needs, { offset: number; isFilled: boolean }>();
  /** By the place of a symbol's address entry: how many such symbols were written before it. */
  private readonly turns = new Map<number, number>();
  /** Its descriptor follows its other entries, which are allocated after `allocate` has seen it. */
  private wantsDescriptor: Needs | undefined = undefined;

  constructor(
    private readonly tables: Tables,
    private readonly ids: SectionIds,
    objects: Merger,
  ) {
    const { format, options } = tables.link;
    this.types = loaderTypes(format.wide);
    this.references = references(options.gnu.riscvCountsTlsRelocations);
    this.conventions = {
      ...CONVENTIONS,
      namesBoundInPie: options.gnu.riscvPieNamesOwnSymbols,
      rangeIncludesPlt: options.gnu.riscvRangeIncludesPlt,
    };
    this.defaults = { interpreter: format.wide ? '/lib/ld.so.1' : '/lib32/ld.so.1', hashStyle: 'both', newTags: true };
    this.plt = new Plt(tables, objects);
    this.indirect = new IndirectFunctions(tables, this.plt);
  }

  /** Whether a reference makes a table of relocations depends on `isSettled`. The map lists it even if it stays empty. */
  get watched(): string[] {
    const { link, binding, dynamic } = this.tables;
    const isWatched = (symbol: s.GlobalSymbol): boolean =>
      (symbol.flags & (s.USED_BY_OBJECT | s.DEFINED_BY_OBJECT)) !== 0 && (dynamic || !isSettled(symbol));
    return binding.positionIndependent ? [] : link.symbols.all.filter(isWatched).map(({ name }) => name);
  }

  blockStart(): number {
    return 0;
  }

  noteSections(made: ObjectFile | InputSection[]): void {
    this.ids.note(made);
  }

  /** The first file with relocations comes to own the tables. */
  addSections(): void {}

  addGot(): InputSection {
    const { sections, link } = this.tables;
    const got = sections.add('.got', WRITABLE);
    sizing(got).size = sections.wordSize;
    this.plt.slots = sections.add('.got.plt', WRITABLE);
    sizing(this.plt.slots).size = 2 * sections.wordSize;
    link.symbols.defineForTable(GOT_SYMBOL, got);
    return got;
  }

  addPlt(): InputSection {
    const section = this.plt.addSection();
    this.tables.link.symbols.defineForTable(PLT_SYMBOL, section);
    return section;
  }

  addDynamicSections(): void {
    const { sections, binding } = this.tables;
    if (!binding.positionIndependent) sections.add('.tdata.dyn', WRITABLE | TLS | DATA, 1);
  }

  inspect(section: InputSection, i: number, global: s.GlobalSymbol | undefined, usual: number): number {
    const type = global ? global.type : section.file.symbolType(section.relocations.symbol(i));
    if (type === STT_GNU_IFUNC && (global === undefined || isOwn(global)))
      return usual === 0 && section.relocations.type(i) !== n.R_PCREL_HI20
        ? 0
        : this.indirect.inspect(section, i, usual);
    if (global === undefined || isSettled(global)) return usual & ~LOADER_IF_FOREIGN;
    if (usual & LOADER_IF_FOREIGN) this.tables.sections.relocationsFor(section.name);
    return usual;
  }

  beforeSizing(): void {
    const { link, binding, needs, dynamic } = this.tables;
    const pointer = dynamic && !binding.positionIndependent ? link.symbols.find(n.GLOBAL_POINTER) : undefined;
    // The loader sets `gp` before it calls any of the program's resolvers.
    if (pointer) needs.ofGlobal(pointer).wants |= EXPORTED;
  }

  allocate(needs: Needs): void {
    const { binding, dynamic } = this.tables;
    const { global } = needs;
    this.placeDescriptor();
    if (needs.wants & policy.DESCRIPTOR) this.wantsDescriptor = needs;
    if (global && !isChosenHere(needs)) {
      if ((dynamic && needs.wantsPlt) || needs.wants & (policy.GOT_ENTRIES | policy.DESCRIPTOR | EXPORTED))
        this.makeDynamic(global);
      if (dynamic && needs.wantsPlt && global.dynamicIndex >= 0) this.plt.addEntry(needs);
      if (needs.plt && !binding.positionIndependent && global.defined && !isOwn(global))
        resolving(global).moveTo(needs.plt, needs.pltOffset);
    }
    if (needs.wants & policy.TLS_ENTRIES) this.reserveSpare(needs);
  }

  /** Quirk: whatever has a GOT or PLT entry is exported, or if it is hidden made local. */
  private makeDynamic(symbol: s.GlobalSymbol): void {
    const { dynamic, runtime, link } = this.tables;
    if (!link.options.gnu.riscvExportsEntries && symbol.name !== n.GLOBAL_POINTER) {
      this.tables.importIfUndefined(symbol);
      return;
    }
    if (symbol.flags & s.MADE_LOCAL && symbol.name !== n.GLOBAL_POINTER) return;
    if (dynamic) runtime?.symbols.add(symbol);
    else if (isHidden(symbol) && !symbol.isUndefined) resolving(symbol).makeLocal();
  }

  /** Quirk: thread-local entries get room for more relocations than they use. */
  private reserveSpare(needs: Needs): void {
    const { link } = this.tables;
    const got = this.tables.needGot();
    const [pairs, offsets] = [policy.PAIR_ENTRY, policy.THREAD_OFFSET_ENTRY].map((entry) =>
      needs.wants & entry ? 1 : 0,
    );
    const supplier = got.tlsSupplier(needs);
    const used = supplier === 'linker' ? 0 : offsets + (supplier === 'lookup' ? 2 : 1) * pairs;
    let room = needs.global ? offsets + 2 * pairs : 1;
    if (link.options.gnu.riscvCountsTlsRelocations) room = used > 0 && needs.global ? room : 0;
    got.relocations.reserve(Math.max(0, room - used));
  }

  private placeDescriptor(): void {
    const { tables, wantsDescriptor: needs } = this;
    if (needs === undefined) return;
    const { section, relocations } = tables.needGot();
    this.descriptors.set(needs, { offset: grow(section, 2 * tables.sections.wordSize), isFilled: false });
    relocations.reserve();
    this.wantsDescriptor = undefined;
  }

  tlsSupplier({ global }: Needs, usual: Supplier): Supplier {
    const { dynamic, binding, link } = this.tables;
    if (global?.state === s.UNDEFINED_WEAK && global.visibility !== 0) return 'linker';
    const isPlaced = link.options.gnu.riscvCountsTlsRelocations ? binding.shared : binding.positionIndependent;
    const isNamed = dynamic && global !== undefined && global.dynamicIndex >= 0;
    const staysHere = link.options.gnu.riscvCountsTlsRelocations ? !binding.shared : binding.positionIndependent;
    if (isNamed && !(staysHere && binding.bindsLocally(global))) return 'lookup';
    return isPlaced ? 'placement' : usual;
  }

  addressSupplier({ global }: Needs, usual: Supplier): Supplier {
    const { dynamic, binding } = this.tables;
    const isExported = dynamic && global !== undefined && global.dynamicIndex >= 0 && !binding.staysZero(global);
    return isExported && !binding.positionIndependent ? 'lookup' : usual;
  }

  afterSizing(): void {
    const { globals, got, link, sections } = this.tables;
    this.placeDescriptor();
    for (const needs of [...globals, ...this.localIndirect]) if (isChosenHere(needs)) this.indirect.allocate(needs);
    const { slots, section } = this.plt;
    const isNamed = ((link.symbols.find(GOT_SYMBOL)?.flags ?? 0) & s.USED_STRONGLY) !== 0;
    if (slots && !isNamed && !section?.size && got?.section.size === sections.wordSize) sizing(slots).size = 0;
  }

  private get localIndirect(): Needs[] {
    return inLocalHashOrder(this.tables.locals.filter(isChosenHere), this.ids);
  }

  pltGot(): InputSection {
    return this.plt.slots as InputSection;
  }

  tags(): [Tag[], Tag[]] {
    return [[], this.plt.tags()];
  }

  offersImport({ wants }: Needs): boolean {
    return (wants & COMPARED) !== 0 || this.tables.link.options.gnu.riscvExportsEntries;
  }

  branchTarget(_from: InputSection, needs: Needs | undefined): BranchTarget | undefined {
    return needs?.plt && { section: needs.plt, offset: needs.pltOffset, mode: 0 };
  }

  route(site: Site, needs: Needs, effects: number): void {
    const { plt } = needs;
    if (!(site.section.flags & ALLOC)) return;
    if (isChosenHere(needs)) {
      if (this.indirect.takesWord(site, needs)) site.S = site.SHigh = site.A = 0;
      if (effects & (LOADER | policy.GOT)) return;
    } else {
      const isJump = effects & CALLED || site.type === n.R_JAL || site.type === n.R_RVC_JUMP;
      if (!isJump || !this.tables.binding.positionIndependent) return;
    }
    if (plt === undefined) return;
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
      if (!(symbol.flags & s.USED_STRONGLY && this.offersImport(needs))) record.low = record.high = 0;
    }
    if (needs) this.finishNeeds(needs);
    const marksTable = [GOT_SYMBOL, PLT_SYMBOL, '_DYNAMIC'].includes(symbol.name);
    if (marksTable && this.tables.binding.positionIndependent) record.sectionIndex = ABSOLUTE_INDEX;
  }

  /** The relocations of a symbol's entries are made when it is written, which shows where they are not sorted. */
  private finishNeeds(needs: Needs): void {
    const { got, sections } = this.tables;
    if (isChosenHere(needs)) this.indirect.write(needs);
    const entry = needs.wants & policy.ADDRESS_ENTRY ? needs.got : this.indirect.entries.get(needs);
    if (got && entry !== undefined) this.turns.set(sections.place(got.section, entry), this.turns.size);
  }

  runsLast(_table: LoaderRelocations, type: number, symbolType: number): boolean {
    return (
      (type === this.types.indirect || symbolType === STT_GNU_IFUNC) &&
      this.tables.link.options.gnu.riscvSortsIndirectLast
    );
  }

  finish(): void {
    const { got, sections, runtime, dynamic } = this.tables;
    const { slots } = this.plt;
    if (slots?.discarded) {
      fail('discarded-section', "discarded output section: `.got.plt'", {
        notes: ['The code uses a GOT, and this section goes with it. Give it a place in the script.'],
        subject: { kind: 'discarded', section: slots },
      });
    }
    this.plt.write();
    for (const needs of this.localIndirect) this.finishNeeds(needs);
    if (got === undefined || slots === undefined) return;
    got.relocations.records.sort((a, b) => (this.turns.get(a.offset) ?? -1) - (this.turns.get(b.offset) ?? -1));
    // The loader puts its routine here.
    if (slots.size > 0) sections.setWord(slots, 0, -1 >>> 0, -1);
    if (dynamic && runtime) sections.setWord(got.section, 0, runtime.parts.dynamic.low, runtime.parts.dynamic.high);
    for (const table of [got.section, slots])
      if (table.output && !table.discarded) emitting(table.output).tableEntrySize = sections.wordSize;
  }
}

export class RiscvLinkage extends Tables<RiscvAbi> {
  /** The upper half of what `entryAddress` last gave. */
  entryHigh = 0;

  constructor(link: LinkFacts, ids: SectionIds, objects: Merger) {
    super(link, true, NAMES, (tables) => new RiscvAbi(tables, ids, objects));
  }

  /** The address of a relocation's GOT entry. `entry` is one of the policy's. */
  entryAddress(site: Site, entry: number): number {
    if (site.A !== 0 && site.type === n.R_GOT_HI20 && this.link.options.gnu.riscvRefusesGotAddend)
      site.error('unsupported-relocation', "dangerous relocation: The addend isn't allowed for R_RISCV_GOT_HI20", [
        'A GOT entry is for the symbol itself. Add the offset after loading it.',
      ]);
    const isOwnKind = entry === policy.DESCRIPTOR || site.symbolType === STT_GNU_IFUNC;
    const needs = isOwnKind ? this.needs.find(site.file, site.symbolIndex) : undefined;
    const own =
      needs && (entry === policy.DESCRIPTOR ? this.descriptorOf(site, needs) : this.abi.indirect.entryOf(needs));
    this.entryHigh = (own?.[0] ?? this.got?.section)?.high ?? 0;
    return own ? own[0].low + own[1] : this.gotEntry(site, entry);
  }

  /** Its relocation is made on first use. */
  private descriptorOf(site: Site, needs: Needs): [InputSection, number] | undefined {
    const descriptor = this.abi.descriptors.get(needs);
    if (descriptor === undefined) return undefined;
    const got = this.needGot();
    if (!descriptor.isFilled) {
      const symbol = got.tlsSupplier(needs) === 'lookup' ? (needs.global?.dynamicIndex ?? 0) : 0;
      const place = this.sections.place(got.section, descriptor.offset);
      got.relocations.add(place, n.R_TLSDESC, symbol, symbol ? 0 : this.inBlock(site.S));
    }
    descriptor.isFilled = true;
    return [got.section, descriptor.offset];
  }
}
