// The GOT and PLT of x86-64, as the common code in linkage/ wants them described. The kinds of reference are in
// references.ts, and the PLT's code in plt.ts.

import { alignUp } from '../../base/bytes';
import { STT_FUNC, STT_GNU_IFUNC, STT_TLS, STV_DEFAULT, STV_PROTECTED } from '../../elf/constants';
import type { SectionIds } from '../../gnu/numbering';
import type { Abi, Conventions, LoaderTypes, Supplier, Tag } from '../../linkage/abi';
import type { Needs } from '../../linkage/needs';
import * as policy from '../../linkage/policy';
import { type LoaderRelocations, WRITABLE } from '../../linkage/sections';
import type { Tables } from '../../linkage/tables';
import { isImport, isOwn } from '../../model/binding';
import type { Layout } from '../../model/layout';
import type { BranchTarget, SymbolRecord } from '../../model/linkage';
import type { ObjectFile } from '../../model/object';
import { emitting, resolving, sizing } from '../../model/phases';
import { ALLOC, CODE, type InputSection, READ_ONLY, TLS } from '../../model/section';
import type { Site } from '../../model/site';
import * as s from '../../model/symbol';
import { inLocalHashOrder } from '../common/local-order';
import { defineModuleBase } from '../common/tls';
import { GotLoads } from './got-loads';
import { IndirectFunctions, isChosenHere } from './indirect';
import * as r from './numbers';
import { Plt, refuseDiscarded } from './plt';
import { BY_TABLE, DIRECT, DIRECT_IN_CODE, inSection, NARROW, referencesOf, SHORT } from './references';
import {
  isConstant,
  mayNotReach,
  refuseDistanceToConstant,
  refuseForeignOffset,
  refuseIfCopied,
  refuseNotPositionIndependent,
} from './refusals';
import type { Settings } from './settings';
import { isThreadLocal, ThreadLocals } from './tls';

const TYPES: LoaderTypes = {
  word: r.R_64,
  copy: 5,
  gotAddress: 6,
  jumpSlot: 7,
  relative: 8,
  module: 16,
  blockOffset: 17,
  threadOffset: 18,
  indirect: 37,
};

const CONVENTIONS: Conventions = {
  patchesExecutables: true,
  copiesIntoPie: true,
  movesAbsolutes: false,
  movesScriptSymbols: true,
  warnsOfLocalText: true,
  presetsGot: 'addresses',
  presetsPlaces: true,
  keepsEmptiedTables: true,
  reservesEagerly: false,
  importsUndefined: false,
  namesBound: true,
  ownsIndirectPlaces: true,
  relocatesBlockOffsets: false,
  gathersIndirect: false,
  moduleEntryLast: false,
  rangeIncludesPlt: false,
  listsTextRelocations: false,
  dataSectionSymbol: false,
  omitsSectionSymbols: true,
  pltPrecedesGot: true,
};

/** The address of `.dynamic`, and two words for the loader. */
const HEADER_SIZE = 3 * r.WORD;
const MODULE_BASE = '_TLS_MODULE_BASE_';
/** Versions that glibc defines to say that it has a feature. */
const [KEEPS_REGISTERS, READS_MARKS] = ['GLIBC_ABI_GNU2_TLS', 'GLIBC_ABI_DT_X86_64_PLT'];
const RELAXABLE_LOADS = [r.R_GOTPCREL, r.R_GOTPCRELX, r.R_REX_GOTPCRELX];

export class X86Abi implements Abi {
  readonly types = TYPES;
  readonly conventions: Conventions;
  readonly defaults = { interpreter: '/lib/ld64.so.1', hashStyle: 'both', newTags: true } as const;
  readonly references: policy.References;
  readonly watched = [r.GOT_SYMBOL];
  readonly blockBias = 0;
  readonly plt: Plt;
  readonly loads: GotLoads;
  readonly threadLocals: ThreadLocals;
  readonly indirect: IndirectFunctions;
  /** Hears of each object that builds in the address of an import. */
  onDirectAccess: ((file: ObjectFile) => void) | undefined = undefined;
  /** The names that libraries have defined as protected. */
  private readonly protectedImports = new Set<s.GlobalSymbol>();
  /** The weak names that a dynamic program does not look for. */
  private readonly zeros: s.GlobalSymbol[] = [];
  private layout: Layout | undefined = undefined;
  private blockSize: number | undefined = undefined;
  private namesGot = false;
  /** Those with entries, in the order that their symbols were written. */
  private readonly finished = new Set<Needs>();

  constructor(
    private readonly tables: Tables,
    private readonly settings: Settings,
    private readonly ids: SectionIds,
  ) {
    const { gnu } = tables.link.options;
    this.conventions = {
      ...CONVENTIONS,
      packsRelative: settings.packsRelative,
      pltRangeIsWhole: gnu.x86PltRangeIsWhole,
      bindsProtected: gnu.x86BindsProtected,
    };
    this.references = referencesOf(settings.has('noreloc-overflow'));
    this.plt = new Plt(tables);
    this.loads = new GotLoads(tables, settings.callPadding, (symbol) => this.isLocal(symbol));
    this.threadLocals = new ThreadLocals(tables);
    this.indirect = new IndirectFunctions(tables, this.plt);
  }

  /** The block ends at the thread pointer. */
  blockStart(): number {
    const { tls } = this.tables;
    if (tls === undefined) return 0;
    if (this.blockSize === undefined) {
      const last = this.layout?.sections.findLast(({ flags }) => flags & TLS) ?? tls;
      this.blockSize = alignUp(Number(last.vma - tls.vma) + last.size, tls.alignment);
    }
    return -this.blockSize;
  }

  noteSections(made: ObjectFile | InputSection[]): void {
    this.ids.note(made);
  }

  noteLibrary(file: ObjectFile): void {
    for (let i = file.firstGlobal; i < file.symbolCount; i++) {
      const global = (file.symbolOther(i) & 3) === STV_PROTECTED ? file.global(i) : undefined;
      if (global?.file === file && global.defined) this.protectedImports.add(global);
    }
  }

  addGot(): InputSection {
    const { sections, link } = this.tables;
    const got = sections.add('.got', WRITABLE);
    this.plt.slots = sections.add('.got.plt', WRITABLE);
    sizing(this.plt.slots).size = HEADER_SIZE;
    link.symbols.defineForTable(r.GOT_SYMBOL, this.plt.slots);
    return got;
  }

  addPlt(): InputSection {
    return this.plt.addSection();
  }

  /** No other module can supply it. The scan asks, so the version script has yet to be applied. */
  isLocal(symbol: s.GlobalSymbol | undefined): boolean {
    const { binding, runtime, dynamic } = this.tables;
    if (symbol === undefined || binding.callsLocally(symbol)) return true;
    if (symbol.state !== s.UNDEFINED_WEAK) return isOwn(symbol) && runtime?.ownVersions.willHide(symbol) === true;
    return !dynamic || symbol.visibility !== STV_DEFAULT || binding.importsWeak === false;
  }

  inspect(section: InputSection, i: number, global: s.GlobalSymbol | undefined, usual: number): number {
    const { tables } = this;
    const { file, relocations } = section;
    const type = relocations.type(i);
    const isIndirect = (global ? global.type : file.symbolType(relocations.symbol(i))) === STT_GNU_IFUNC;
    if (global && global.flags & s.WATCHED) this.namesGot = true;
    const relaxed = RELAXABLE_LOADS.includes(type) && !isIndirect ? this.loads.choose(section, i, global) : 0;
    let effects = usual;
    if (tables.binding.positionIndependent && isConstant(tables, section, i)) {
      const isAddress = relaxed ? relaxed !== r.R_PC32 : type === r.R_64 || effects & NARROW;
      if (!isAddress && (relaxed || !RELAXABLE_LOADS.includes(type)))
        refuseDistanceToConstant(tables, section, i, relaxed || type);
      if (type === r.R_64) return 0;
    }
    if (relaxed) return DIRECT_IN_CODE;
    if (isThreadLocal(type)) effects = tables.effects[this.threadLocals.typeAfter(type, global)];
    if (effects & policy.REFUSED || (effects & NARROW && this.mayOverflow(section, type, global))) {
      refuseNotPositionIndependent(tables, section, i);
      return 0;
    }
    if (effects & DIRECT) {
      const { binding } = tables;
      if (section.flags & CODE) effects |= DIRECT_IN_CODE;
      if (global && this.protectedImports.has(global)) refuseIfCopied(tables, section, global);
      if (isIndirect || (global && !binding.shared))
        effects |= inSection(section, type, global, binding.positionIndependent && !binding.shared);
      if (effects & policy.ADDRESSED && global && isImport(global)) {
        this.onDirectAccess?.(file);
        if (this.settings.indirectAccess && !s.isFunction(global.type)) effects &= ~policy.ADDRESSED;
      }
      if (effects & policy.CALLED) effects &= ~policy.LOADER_IF_FOREIGN;
    }
    return isIndirect && (!global || isOwn(global)) ? this.indirect.note(section, i, effects) : effects;
  }

  /** The loader would have to put a library's address into a narrow field. */
  private mayOverflow({ flags }: InputSection, type: number, global: s.GlobalSymbol | undefined): boolean {
    if (global === undefined || !isImport(global) || this.settings.has('noreloc-overflow')) return false;
    const isUncopied = !this.tables.link.options.dynamic.copyRelocations && !s.isFunction(global.type);
    return !(flags & READ_ONLY) || (isUncopied && type === r.R_32S);
  }

  beforeSizing(layout: Layout): void {
    const { link, binding, needs } = this.tables;
    this.layout = layout;
    if (link.symbols.find(MODULE_BASE)?.type === STT_TLS) defineModuleBase(link, layout);
    if (binding.shared || !this.tables.dynamic || binding.importsWeak) return;
    // A program looks for a weak name only if its code would notice: by using the GOT or PLT, and nothing else.
    for (const symbol of link.symbols.all) {
      if (symbol.state !== s.UNDEFINED_WEAK) continue;
      const wants = needs.findGlobal(symbol)?.wants ?? 0;
      if ((wants & (BY_TABLE | DIRECT_IN_CODE)) === BY_TABLE) continue;
      resolving(symbol).flags |= s.STAYS_ZERO;
      this.zeros.push(symbol);
    }
  }

  /** Movable code cannot branch straight to address 0, so a call to a missing weak function goes through an empty slot. */
  keepsPlt({ global, wants }: Needs): boolean {
    const { binding, link } = this.tables;
    if (!binding.positionIndependent || global?.state !== s.UNDEFINED_WEAK || !(wants & policy.CALLED)) return false;
    const { interpreter, dynamicUndefinedWeak } = link.options.dynamic;
    return global.visibility === STV_DEFAULT && (dynamicUndefinedWeak !== false || interpreter === false);
  }

  storesAddress({ wants, indirect }: Needs): boolean {
    return !indirect && !(wants & policy.ADDRESSED);
  }

  allocate(needs: Needs): void {
    const { tables } = this;
    const { binding } = tables;
    const { global } = needs;
    if (isChosenHere(needs)) {
      if (global) this.indirect.allocate(needs);
      return;
    }
    if (global && binding.staysZero(global)) resolving(global).dynamicIndex = -1;
    if (global?.state === s.UNDEFINED && !(needs.wants & policy.ADDRESSED)) needs.imported = true;
    if (global && tables.dynamic && needs.wantsPlt) this.allocateEntry(needs, global);
    if (needs.wants & (policy.TLS_ENTRIES | policy.DESCRIPTOR)) this.allocateThreadLocal(needs);
  }

  private allocateEntry(needs: Needs, global: s.GlobalSymbol): void {
    const { tables, plt } = this;
    const { binding } = tables;
    tables.importIfUndefined(global);
    if (global.dynamicIndex < 0 && !binding.positionIndependent) return;
    // An entry that serves as the function's address cannot jump through a GOT entry, which would hold that address.
    if ((needs.wants & (policy.ADDRESS_ENTRY | policy.COMPARED)) === policy.ADDRESS_ENTRY) plt.addEagerEntry(needs);
    else {
      plt.addEntry(needs);
      if (!binding.staysZero(global)) tables.sections.relocationsFor('.plt').reserve();
    }
    if (!binding.shared && global.defined && !isOwn(global))
      resolving(global).moveTo(needs.plt as InputSection, needs.pltOffset);
  }

  private allocateThreadLocal(needs: Needs): void {
    const { tables } = this;
    if (needs.wants & policy.THREAD_OFFSET_ENTRY) {
      needs.wants &= ~(policy.PAIR_ENTRY | policy.DESCRIPTOR);
      if (!tables.binding.shared && (needs.global?.dynamicIndex ?? -1) < 0) needs.wants &= ~policy.THREAD_OFFSET_ENTRY;
    }
    if (!(needs.wants & policy.DESCRIPTOR)) return;
    tables.importIfUndefined(needs.global);
    this.plt.addDescriptor(needs);
  }

  addressSupplier({ global }: Needs, usual: Supplier): Supplier {
    const { dynamic, binding } = this.tables;
    if (!dynamic || global === undefined || global.dynamicIndex < 0 || binding.staysZero(global)) return usual;
    if (!binding.positionIndependent) return 'lookup';
    return binding.callsLocally(global) ? 'placement' : usual;
  }

  tlsSupplier({ global }: Needs): Supplier {
    return global && global.dynamicIndex >= 0 ? 'lookup' : 'placement';
  }

  afterSizing(layout: Layout): void {
    const { tables, plt } = this;
    const { got, locals, link } = tables;
    if (got === undefined) return;
    for (const symbol of this.zeros) resolving(symbol).dynamicIndex = -1;
    // Quirk: in a PIE with no loader they stay weak, which `-q` shows.
    if (link.options.kind === 'pie' && link.options.dynamic.interpreter === false)
      for (const { global } of tables.globals)
        if (global?.state === s.UNDEFINED_WEAK) resolving(global).flags &= ~s.MADE_LOCAL;
    for (const needs of inLocalHashOrder(locals.filter(isChosenHere), this.ids)) this.indirect.allocate(needs);
    plt.close(layout);
    const users = [got.section, plt.section, plt.indirect?.code];
    if (this.namesGot || plt.slots.size > HEADER_SIZE || users.some((section) => section?.size)) return;
    sizing(plt.slots).size = 0;
    const symbol = link.symbols.entry(r.GOT_SYMBOL);
    if (symbol.section !== plt.slots) return;
    resolving(symbol).state = s.UNDEFINED;
    resolving(symbol).section = undefined;
    resolving(symbol).flags &= ~(s.DEFINED_BY_OBJECT | s.DEFINED_BY_LINKER | s.USED_BY_OBJECT);
  }

  /** Addresses are final. A program's block offsets count from the thread pointer, so that is its module's base. */
  placeModuleBase(): void {
    const { link, binding, tls } = this.tables;
    const base = link.symbols.find(MODULE_BASE);
    if (tls && base?.section === tls && !binding.shared) resolving(base).value = -this.blockStart();
  }

  pltGot(): InputSection {
    return this.plt.slots;
  }

  tags(): [Tag[], Tag[]] {
    return [this.plt.tags(), []];
  }

  earlyTags(): Tag[] {
    return this.settings.marksPlt ? this.plt.marks() : [];
  }

  glibcVersions(has: (name: string) => boolean): string[] {
    const { marksPlt, tagsDescriptors } = this.settings;
    const isKnown = this.tables.link.options.gnu.laterOptions.includes('gnu2-tls-tag');
    const tags = isKnown && this.tables.met(r.R_TLSDESC_CALL) && (tagsDescriptors ?? has(KEEPS_REGISTERS));
    return [
      ...(tags ? [KEEPS_REGISTERS] : []),
      ...(marksPlt ? [isKnown && has(READS_MARKS) ? READS_MARKS : 'GLIBC_2.36'] : []),
    ];
  }

  /** Quirk: one with an entry in `.plt.got` is in the hash table, although its value is 0. */
  offersImport(needs: Needs): boolean {
    return (needs.wants & policy.COMPARED) !== 0 || !this.plt.entries.has(needs);
  }

  branchTarget(_from: InputSection, needs: Needs | undefined): BranchTarget | undefined {
    return needs?.plt && { section: needs.plt, offset: needs.pltOffset, mode: 0 };
  }

  route(site: Site, needs: Needs, effects: number): void {
    const { section, global } = site;
    const { plt } = needs;
    if (!(section.flags & ALLOC) || global === undefined) return;
    if (
      effects & SHORT &&
      section.flags & READ_ONLY &&
      mayNotReach(this.tables, global, this.isLocal(global), !this.settings.indirectAccess)
    ) {
      refuseNotPositionIndependent(this.tables, section, site.index);
      site.reported = true;
    }
    if (
      site.type === r.R_GOTOFF64 &&
      this.tables.binding.positionIndependent &&
      !isOwn(global) &&
      !(global.flags & s.DEFINED_BY_LINKER)
    )
      refuseForeignOffset(site, global);
    if (plt === undefined || !(effects & policy.CALLED)) return;
    site.S = plt.low + needs.pltOffset;
    site.SHigh = plt.high;
    site.home = plt;
  }

  loaderType(type: number): number {
    return type;
  }

  finishSymbol(symbol: s.GlobalSymbol, needs: Needs | undefined, record: SymbolRecord): void {
    if (needs === undefined) return;
    if (!this.tables.binding.staysZero(symbol)) this.finished.add(needs);
    const { plt, pltOffset, wants, pltIsAddress } = needs;
    if (plt && !isOwn(symbol)) {
      record.sectionIndex = 0;
      if (!(wants & policy.COMPARED)) record.low = record.high = 0;
    } else if (plt?.output && pltIsAddress && symbol.dynamicIndex >= 0) {
      // Other modules must see the same address as the program's own code.
      const fields = {
        type: STT_FUNC,
        size: 0,
        sectionIndex: plt.output.index,
        low: plt.low + pltOffset,
        high: plt.high,
      };
      Object.assign(record, fields);
    }
  }

  runsLast(_table: LoaderRelocations, type: number, symbolType: number): boolean {
    return type === TYPES.indirect || symbolType === STT_GNU_IFUNC;
  }

  finish(): void {
    const { tables, plt } = this;
    const { got, sections, runtime } = tables;
    if (got === undefined) return;
    if (plt.slots.size > 0 && plt.slots.discarded) refuseDiscarded(plt.slots);
    this.writeEntries();
    this.indirect.warnOfText();
    plt.writeRest();
    if (tables.dynamic && runtime && plt.slots.size > 0)
      sections.setWord(plt.slots, 0, runtime.parts.dynamic.low, runtime.parts.dynamic.high);
    for (const table of tables.dynamic ? [got.section, plt.slots] : [plt.slots])
      if (table.size > 0 && table.output && !table.discarded) emitting(table.output).tableEntrySize = r.WORD;
  }

  /**
   * Entries are relocated in the order of `.symtab`, with local indirect functions just before the global symbols. The loader must call resolvers
   * after all else, so their relocations fill the table from its end, before those of descriptors.
   */
  private writeEntries(): void {
    const { tables, plt, indirect } = this;
    const { sections, dynamic } = tables;
    const locals = inLocalHashOrder(tables.locals.filter(isChosenHere), this.ids);
    const madeLocal = [...this.finished].filter(({ global }) => global && global.flags & s.MADE_LOCAL);
    const table = sections.relocationsFor(dynamic ? '.plt' : '.iplt');
    const ofDescriptors = dynamic ? table.records.splice(0) : [];
    const resolved: typeof ofDescriptors = [];
    const turns = new Map<number, number>();
    for (const needs of new Set([...madeLocal, ...locals, ...this.finished, ...plt.entries.keys()])) {
      const slot = plt.entries.get(needs)?.slot;
      if (slot && indirect.resolvesSlot(needs)) {
        indirect.addResolved(table, slot, needs);
        resolved.push(...table.records.splice(-1));
        plt.writeEntry(needs, table.capacity - ofDescriptors.length - resolved.length);
      } else if (slot && (needs.global?.dynamicIndex ?? -1) < 0) plt.writeEntry(needs, undefined);
      else if (slot) {
        plt.writeEntry(needs, table.records.length);
        table.add(
          sections.place(...slot),
          TYPES.jumpSlot,
          needs.global?.dynamicIndex,
          ...(this.settings.marksPlt ? plt.jumpOf(needs) : []),
        );
      }
      indirect.writeEntry(needs);
      tables.got?.fillUnused(needs);
      const entry = needs.wants & policy.ADDRESS_ENTRY ? needs.got : indirect.entries.get(needs);
      if (entry !== undefined && dynamic) turns.set(sections.place(tables.needGot().section, entry), turns.size);
    }
    const last = [...resolved.reverse(), ...ofDescriptors];
    while (table.records.length + last.length < table.capacity) table.add(0, 0);
    table.records = table.records.concat(last);
    tables.got?.relocations.records.sort((a, b) => (turns.get(a.offset) ?? -1) - (turns.get(b.offset) ?? -1));
  }
}
