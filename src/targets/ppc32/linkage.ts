// The GOT and PLT of 32-bit PowerPC, as the common code in dynamic/ wants them described.
//
// Code reaches the GOT by a signed 16-bit offset, so the table's header, where its symbol points, goes
// after the first 32 KB of entries. Old code finds that header by calling a `blrl` in the word before
// it, which needs an executable GOT and goes with the BSS PLT. Code that reads the PC by itself can have
// the secure PLT instead (see linkage/plt.ts). One old object settles it for the whole link.

import { SHF_ALLOC, SHF_WRITE, SHT_PROGBITS, STT_FUNC, STT_GNU_IFUNC } from '../../elf/constants';
import type { Abi, Tag } from '../../linkage/abi';
import type { Needs } from '../../linkage/needs';
import { CALLED, COMPARED, PLT, targetEffect } from '../../linkage/policy';
import { grow, type LoaderRelocations, WRITABLE, ZEROED } from '../../linkage/sections';
import { Tables } from '../../linkage/tables';
import { isOwn } from '../../model/binding';
import type { Layout } from '../../model/layout';
import type { LinkFacts } from '../../model/link-facts';
import type { BranchTarget, SymbolRecord } from '../../model/linkage';
import type { ObjectFile } from '../../model/object';
import type { OutputSection } from '../../model/output-section';
import { emitting, resolving, selecting, sizing } from '../../model/phases';
import { Referent } from '../../model/referent';
import type { RelocationTable } from '../../model/relocation-kinds';
import { ALLOC, CODE, type InputSection } from '../../model/section';
import type { Site } from '../../model/site';
import { type GlobalSymbol, USED_BY_OBJECT, USED_STRONGLY, WANTED, WATCHED } from '../../model/symbol';
import { BLOCK_BIAS, THREAD_BIAS } from '../powerpc/thread-local';
import * as r from './linkage/numbers';
import { Plt } from './linkage/plt';
import { CONVENTIONS, READS_PC, REFERENCES, TYPES } from './linkage/policy';
import { linkageRelocations } from './linkage/relocations';
import { type PltSettings, readPltSettings } from './linkage/settings';
import { ThreadLocalCode } from './linkage/tls';

const GOT_SYMBOL = '_GLOBAL_OFFSET_TABLE_';
const GOT_REACH = 0x8000;
const GOT_HEADER = 12;
const BLRL = 0x4e800021;
const DT_PPC_GOT = 0x70000000;
const DT_PPC_OPT = 0x70000001;
const PPC_OPT_TLS = 1;

/** It is called by a PLT sequence written in line, and a plain branch might not reach it. */
const FAR = targetEffect(1);
/** A little less than a branch reaches, since sizes are not final when this is judged. */
const SAFE_REACH = 0x1e00000;

interface PpcFacts {
  onOwner(owner: ObjectFile): void;
  afterScan(): void;
}

class PpcAbi implements Abi {
  readonly types = TYPES;
  readonly conventions = CONVENTIONS;
  readonly references = REFERENCES;
  readonly defaults = { interpreter: '/usr/lib/ld.so.1', hashStyle: 'both', newTags: true } as const;
  readonly watched = [GOT_SYMBOL, '__tls_get_addr'];
  readonly blockBias = BLOCK_BIAS;
  readonly plt: Plt;
  readonly tls: ThreadLocalCode;
  nearCopies: Abi['nearCopies'] = undefined;
  private readonly settings: PltSettings;
  private gotSymbol: GlobalSymbol | undefined = undefined;
  /** Room before the GOT's header that an entry was too large for. */
  private gotGap = 0;
  /** The first file that finds the GOT in the old way. */
  private oldFile: ObjectFile | undefined = undefined;
  private readonly readsPc = new Set<ObjectFile>();
  private readonly callsPlt = new Set<ObjectFile>();
  private readonly inlineCalls: [section: InputSection, index: number][] = [];
  private allWithinReach = false;

  constructor(
    private readonly tables: Tables,
    private readonly ppc: PpcFacts,
  ) {
    this.settings = readPltSettings(tables.link.options);
    this.plt = new Plt(tables, this.settings, this.gotAddress);
    this.tls = new ThreadLocalCode(tables, this.plt);
  }

  readonly gotAddress = (): number => this.gotSymbol?.low ?? 0;

  blockStart(): number {
    return -THREAD_BIAS;
  }

  addSections(): void {
    this.plt.addSections();
    this.ppc.onOwner(this.tables.sections.owner as ObjectFile);
  }

  addGot(): InputSection {
    const got = this.tables.sections.add('.got', WRITABLE | CODE);
    this.gotSymbol = this.tables.link.symbols.defineForTable(GOT_SYMBOL, got);
    return got;
  }

  addPlt(): InputSection {
    return this.plt.addSection();
  }

  addDynamicSections(): void {
    const { tables } = this;
    const { sections } = tables;
    tables.begin(sections.owner as ObjectFile);
    const copies = sections.add('.dynsbss', ZEROED, 1);
    this.nearCopies = [copies, tables.binding.positionIndependent ? undefined : sections.relocationsFor('.sbss')];
  }

  inspect(section: InputSection, index: number, global: GlobalSymbol | undefined, effects: number): number {
    const { tables } = this;
    const { file, relocations } = section;
    const type = relocations.type(index);
    const symbol = relocations.symbol(index);
    if (type >= r.REL16DX_HA && READS_PC.includes(type)) this.readsPc.add(file);
    else if (type >= r.TLS && type <= r.TLSLD) this.tls.note(section, index);
    else if (type === r.REL32 && !global && section.flags & CODE && tables.binding.positionIndependent) {
      if (file.symbolSection(symbol)?.name === '.got2') this.oldFile ??= file;
    }
    const isWatched = global !== undefined && (global.flags & WATCHED) !== 0;
    if (isWatched && global.name === GOT_SYMBOL) {
      tables.needGot();
      const branches = type === r.LOCAL24PC || r.RELATIVE_BRANCHES.includes(type);
      if (branches) this.oldFile ??= file;
      if (branches || type === r.REL32) return 0;
    } else if (isWatched && r.isBranch(type) && global === tables.link.symbols.find('__tls_get_addr')) {
      this.tls.noteCall(section, index);
    }

    const indirect = (global ? global.type : file.symbolType(symbol)) === STT_GNU_IFUNC;
    const inline = r.loadsPltSlot(type) || type === r.PLTCALL;
    const { positionIndependent } = tables.binding;
    const needsStub = indirect && (global ? type === r.LOCAL24PC : !positionIndependent || r.isBranch(type));
    if (!(effects & PLT || needsStub) || !(global || indirect || inline)) return indirect ? effects | CALLED : effects;
    if (type === r.PLTREL24) this.callsPlt.add(file);
    if (type === r.PLTCALL) this.inlineCalls.push([section, index]);
    if (positionIndependent) {
      const addend = type === r.PLTREL24 || r.loadsPltSlot(type) ? relocations.addend(index) : 0;
      this.plt.count(tables.needs.of(file, symbol), file, addend, 1);
    }
    if (!inline) return effects | PLT | (indirect ? CALLED : 0);
    const needs = tables.needs.of(file, symbol);
    needs.wants |= CALLED | FAR;
    needs.pltUses++;
    return 0;
  }

  afterScan(statements: readonly OutputSection[]): void {
    const { plt, settings, tables } = this;
    this.ppc.afterScan();
    plt.choose(this.allowsSecurePlt());
    if (settings.secure && !plt.secure) {
      const cause = this.oldFile ? `due to ${this.oldFile.name}` : 'by profiling';
      tables.link.diagnostics.warn('bss-plt-forced', `bss-plt forced ${cause}`, {
        notes: this.oldFile ? ['Compile that file with -msecure-plt.'] : [],
      });
    }
    // The default script has a place for each form of the two tables, the secure one first.
    for (const name of ['.plt', '.got']) {
      const twins = statements.filter((section) => section.name === name && section.spec.constraint === 'SPECIAL');
      const first = plt.secure && !(name === '.got' && settings.gotBesideSmallData);
      if (twins.length === 2) selecting(twins[first ? 1 : 0]).rejected = true;
    }
    if (plt.secure && settings.tlsShortCut) this.useTlsShortCut();
  }

  simplify(layout: Layout): void {
    const { plt, settings, tables } = this;
    const output = plt.section?.output;
    if (plt.secure && output && !output.discards) {
      selecting(output).elfType = SHT_PROGBITS;
      selecting(output).elfFlags = SHF_ALLOC | SHF_WRITE;
    }
    const { kind } = tables.link.options;
    if (settings.relaxInlineCalls && kind !== 'relocatable') this.findNearCalls(layout);
    const isExecutable = kind === 'executable' || kind === 'pie';
    if (settings.relaxTls && isExecutable && layout.tls) this.tls.relax();
  }

  keepsPlt(needs: Needs): boolean {
    return (needs.wants & FAR) !== 0 && !this.allWithinReach;
  }

  allocate(needs: Needs): void {
    const { global } = needs;
    if (needs.pltUses === 0) return;
    const isFar = this.keepsPlt(needs) && (global === undefined || isOwn(global));
    if (needs.indirect || needs.imported || isFar) this.plt.allocate(needs);
  }

  placeInGot(size: number): number {
    const got = this.tables.needGot().section;
    const limit = GOT_REACH - this.wordsBeforeHeader;
    if (size <= this.gotGap) {
      this.gotGap -= size;
      return limit - this.gotGap - size;
    }
    if (got.size <= limit && got.size + size > limit) {
      this.gotGap = limit - got.size;
      sizing(got).size = GOT_REACH + GOT_HEADER;
    }
    return grow(got, size);
  }

  afterSizing(layout: Layout): void {
    const { got, binding, link } = this.tables;
    if (got && this.gotSymbol) {
      const { section } = got;
      const before = this.wordsBeforeHeader;
      const header = section.size > GOT_REACH ? GOT_REACH : grow(section, before + GOT_HEADER) + before;
      resolving(this.gotSymbol).moveTo(section, header);
      // Position-independent code has no small-data register, and reaches small data from the GOT's.
      const base = binding.positionIndependent ? link.symbols.find('_SDA_BASE_') : undefined;
      if (base) resolving(base).moveTo(section, header);
    }
    this.plt.afterSizing(layout);
  }

  pltGot(): InputSection {
    return this.plt.section as InputSection;
  }

  tags(): [Tag[], Tag[]] {
    const { secure, stubs, shortCut } = this.plt;
    if (!secure || !stubs?.size) return [[], []];
    const tags: Tag[] = [[DT_PPC_GOT, this.gotAddress]];
    if (shortCut && this.tables.needs.findGlobal(shortCut)?.plt) tags.push([DT_PPC_OPT, () => PPC_OPT_TLS]);
    return [[], tags];
  }

  offersImport({ wants, global }: Needs): boolean {
    return (wants & COMPARED) !== 0 && ((global as GlobalSymbol).flags & USED_STRONGLY) !== 0;
  }

  branchTarget(from: InputSection, needs: Needs | undefined, type: number, addend: number): BranchTarget | undefined {
    if (!needs?.plt || !(needs.indirect || type === r.PLTREL24)) return undefined;
    const callers = this.plt.callersOf(needs, from.file, type === r.PLTREL24 ? addend : 0);
    return (
      callers && { section: needs.plt, offset: needs.plt === this.plt.stubs ? callers.stub : needs.pltOffset, mode: 0 }
    );
  }

  route(site: Site, needs: Needs): void {
    if (!r.isBranch(site.type) && !needs.pltIsAddress) return;
    const target = this.branchTarget(site.section, needs, site.type, site.A);
    if (target === undefined) return;
    site.S = target.section.low + target.offset;
    site.home = target.section;
  }

  loaderType(type: number, address: number): number {
    if (type === r.ADDR32 || type === r.UADDR32) return address & 3 ? r.UADDR32 : r.ADDR32;
    if (type === r.ADDR16 || type === r.UADDR16) return address & 1 ? r.UADDR16 : r.ADDR16;
    return type;
  }

  finishSymbol(symbol: GlobalSymbol, needs: Needs | undefined, record: SymbolRecord): void {
    if (!needs?.plt) return;
    if (!isOwn(symbol)) {
      record.sectionIndex = 0;
      if (!this.offersImport(needs)) record.low = 0;
    } else if (needs.pltIsAddress) {
      record.sectionIndex = needs.plt.output?.index ?? 0;
      record.low = needs.plt.low + needs.pltOffset;
    }
  }

  runsLast(table: LoaderRelocations): boolean {
    return table === this.tables.sections.relocationTables.get('.iplt');
  }

  finish(): void {
    const { got, sections, runtime } = this.tables;
    this.plt.finish();
    const header = this.gotSymbol;
    if (!got?.section.output || got.section.discarded || header === undefined) return;
    emitting(got.section.output).tableEntrySize = 4;
    if (header.section !== got.section) {
      this.tables.link.diagnostics.error('moved-got-symbol', `${GOT_SYMBOL} not defined in linker created .got`, {
        notes: ['The linker defines this symbol itself. Remove the assignment from the script.'],
      });
      return;
    }
    if (!this.plt.secure) sections.setWord(got.section, header.value - 4, BLRL);
    sections.setWord(got.section, header.value, runtime?.dynamicAddress ?? 0);
  }

  private get wordsBeforeHeader(): number {
    return this.plt.secure ? 0 : 4;
  }

  private goesThroughPlt(symbol: GlobalSymbol | undefined): symbol is GlobalSymbol {
    const { binding, needs, dynamic } = this.tables;
    if (!dynamic || symbol === undefined || binding.callsLocally(symbol) || binding.staysZero(symbol)) return false;
    return symbol.type === STT_FUNC || ((needs.findGlobal(symbol)?.wants ?? 0) & CALLED) !== 0;
  }

  private allowsSecurePlt(): boolean {
    const { link, binding } = this.tables;
    if (this.oldFile || this.settings.secure === false) return false;
    // The profiler is called before a function has set up r30.
    const profiler = link.symbols.find('_mcount');
    if (binding.positionIndependent && this.goesThroughPlt(profiler) && profiler.flags & USED_BY_OBJECT) return false;
    this.oldFile = [...this.callsPlt].find((file) => !this.readsPc.has(file));
    return this.oldFile === undefined && (this.settings.secure ?? this.readsPc.size > 0);
  }

  /** A C library that has `__tls_get_addr_opt` lets the stub find most variables without a call. */
  private useTlsShortCut(): void {
    const { link, needs, runtime } = this.tables;
    const quick = link.symbols.find('__tls_get_addr_opt');
    const plain = link.symbols.find('__tls_get_addr');
    if (!quick?.defined) return;
    this.plt.shortCut = plain;
    if (!this.goesThroughPlt(plain) || !needs.findGlobal(plain)?.pltUses) return;
    this.plt.transfer(needs.ofGlobal(plain), needs.ofGlobal(quick));
    runtime?.replace(plain, quick);
    resolving(quick).flags |= WANTED;
    this.plt.shortCut = quick;
  }

  private findNearCalls(layout: Layout): void {
    const { needs } = this.tables;
    layout.estimate();
    const code = layout.sections.filter(({ flags }) => (flags & (ALLOC | CODE)) === (ALLOC | CODE));
    const starts = code.map((section) => section.low);
    const lowest = starts.reduce((least, start) => Math.min(least, start), Infinity);
    this.allWithinReach = starts.every((start) => start - lowest < SAFE_REACH);
    const referent = new Referent();
    for (const [from, index] of this.inlineCalls) {
      const { file, relocations } = from;
      const symbol = relocations.symbol(index);
      const home = file.referencedSection(symbol);
      if (!home?.placed || !from.placed) continue;
      const to = home.low + referent.ofRelocation(from, index).offset;
      if (Math.abs(to - from.low - relocations.offset(index)) < SAFE_REACH) needs.of(file, symbol).wants &= ~FAR;
    }
  }
}

export class PpcLinkage extends Tables<PpcAbi> {
  readonly relocations: RelocationTable;

  constructor(link: LinkFacts, ppc: PpcFacts) {
    super(link, true, {}, (common) => new PpcAbi(common, ppc));
    const { plt, tls, gotAddress } = this.abi;
    this.relocations = linkageRelocations(this, plt, tls, gotAddress);
  }

  /** Makes `file` the one that holds generated sections, unless another does already. Returns that file. */
  claimOwner(file: ObjectFile): ObjectFile {
    return this.sections.offerOwner(file);
  }

  /** The instruction at `offset` has moved, so its relocation for the loader must too. */
  moveDynamicRelocation(section: InputSection, offset: number, distance: number): void {
    const records = this.sections.relocationTables.get(section.name)?.records ?? [];
    const index = records.findLastIndex((record) => (record.offset - section.low - offset) >>> 0 < 4);
    if (index < 0) return;
    const [record] = records.splice(index, 1);
    records.push({ ...record, offset: record.offset + distance });
  }
}
