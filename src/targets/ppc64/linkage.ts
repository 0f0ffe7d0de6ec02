// Ties 64-bit PowerPC's tables to the common code of linkage/. The order of its steps matters, since each
// edit changes what the next one sees: descriptors, calls written in line, thread-local code, the TOC,
// and only then the sizes of the GOT and the PLT. Stubs come last, when there are addresses.

import { SHN_UNDEF, STT_GNU_IFUNC } from '../../elf/constants';
import { SectionIds } from '../../gnu/numbering';
import type { Abi, Conventions, Tag } from '../../linkage/abi';
import type { Needs } from '../../linkage/needs';
import { CALLED, COMPARED } from '../../linkage/policy';
import { type LoaderRelocations, WRITABLE, ZEROED } from '../../linkage/sections';
import { Tables } from '../../linkage/tables';
import { isOwn } from '../../model/binding';
import type { Layout } from '../../model/layout';
import type { LinkFacts } from '../../model/link-facts';
import type { SymbolRecord } from '../../model/linkage';
import type { ObjectFile } from '../../model/object';
import type { OutputSection, Section } from '../../model/output-section';
import { emitting, sizing } from '../../model/phases';
import type { RelocationKind } from '../../model/relocation-kinds';
import type { InputSection } from '../../model/section';
import type { Site } from '../../model/site';
import { type GlobalSymbol, USED_BY_OBJECT, USED_STRONGLY } from '../../model/symbol';
import { addStubSection } from '../common/stub-groups';
import { BLOCK_BIAS, THREAD_BIAS } from '../powerpc/thread-local';
import { HELPER } from '../powerpc/tls/helper';
import { aim } from './address';
import { Calls } from './calls';
import { Descriptors } from './descriptors';
import { Destinations } from './destinations';
import { DotSymbols } from './dot-symbols';
import { Got } from './got';
import * as r from './numbers';
import { loaderType, Places } from './places';
import { Plt } from './plt';
import { CONVENTIONS, REFERENCES, TYPES, takesAddress } from './policy';
import type { RelocationFacts } from './relocations';
import { Router } from './routes';
import { supplyRoutines } from './save-restore';
import { addOwnSections, type OwnSections } from './sections';
import { readSettings, type Settings, warnOfLocalEntry } from './settings';
import { Shortcuts } from './shortcuts';
import type { StubStyle } from './stub-builder';
import { StubRelocations } from './stub-relocations';
import { StubWriter } from './stub-writer';
import { Stubs, WRAPPER } from './stubs';
import { Survey } from './survey';
import { ThreadLocals } from './tls';
import { TOC_SYMBOL, Toc } from './toc';
import { TocEditor } from './toc-edit';
import { TocSplitter } from './toc-parts';
import { AbiVersion } from './versions';

const DT_PPC64_GLINK = 0x70000000;
const DT_PPC64_OPT = 0x70000003;
/** What `DT_PPC64_OPT` tells the loader. */
const [HAS_SHORT_CUT, HAS_MANY_TOCS, TRUSTS_LOCAL_ENTRY] = [1, 2, 4];
/** The loader looks for the first slot's code this far past `DT_PPC64_GLINK`. */
const GLINK_BIAS = 32;

/** A program that calls one of these may have threads. */
const STARTS_THREADS =
  /^(pthread_create|_ZNSt6thread15_M_start_threadESt10shared_ptrINS_10_Impl_baseEE|aio_(init|read|write|fsync)|lio_listio|mq_notify|create_timer|getaddrinfo_a|GOMP_parallel(_loop_(static|dynamic|guided|runtime)|_sections)?(_start)?|__go_go)(@@|$)/;

class Ppc64Abi implements Abi, RelocationFacts {
  readonly types = TYPES;
  readonly conventions: Conventions;
  readonly references = REFERENCES;
  readonly defaults = { interpreter: '/usr/lib/ld.so.1', hashStyle: 'both', newTags: true } as const;
  readonly watched = [TOC_SYMBOL];
  readonly blockBias = BLOCK_BIAS;
  readonly loaderType = loaderType;

  readonly settings: Settings;
  readonly version: AbiVersion;
  readonly ids: SectionIds;
  readonly descriptors: Descriptors;
  readonly dots: DotSymbols;
  readonly toc: Toc;
  readonly got: Got;
  readonly tls: ThreadLocals;
  readonly places: Places;
  readonly shortcuts: Shortcuts;
  calls!: Calls;
  kept: StubRelocations | undefined = undefined;
  private readonly survey = new Survey();
  private readonly routines: InputSection | undefined;
  private readonly own: OwnSections;
  private readonly plt: Plt;
  private readonly editor: TocEditor;
  private routineSymbols: GlobalSymbol[] = [];
  private stubs: Stubs | undefined = undefined;
  private estimated = false;
  private hasShortCut = false;

  constructor(
    readonly tables: Tables,
    file: ObjectFile,
  ) {
    const { link, sections, binding } = tables;
    this.settings = readSettings(link);
    this.conventions = { ...CONVENTIONS, packsRelative: this.settings.packsRelative };
    this.version = new AbiVersion(link);
    this.routines = this.settings.saveRoutines ? addStubSection(file, '.sfpr', 4) : undefined;
    sections.offerOwner(file);
    this.own = addOwnSections(link, sections);
    // With `-r` nothing goes into them, and scripts must not see them.
    if (link.options.kind === 'relocatable') sizing(file).sections.length = this.routines ? 1 : 0;
    this.ids = new SectionIds(link.options.plugin !== undefined);
    this.ids.note([...file.sections]);
    this.descriptors = new Descriptors(link, this.settings);
    this.dots = new DotSymbols(link, this.descriptors);
    this.toc = new Toc(link, this.survey);
    this.got = new Got(tables);
    this.tls = new ThreadLocals(tables, this.version);
    this.plt = new Plt(tables, this.settings, this.version, this.dots, this.own, this.tls);
    this.places = new Places(tables, this.descriptors);
    this.editor = new TocEditor(link, binding, this.survey);
    this.shortcuts = new Shortcuts(tables, this.settings, this.version, this.toc, this.editor);
  }

  blockStart(): number {
    return -THREAD_BIAS;
  }

  noteSections(made: ObjectFile | InputSection[]): void {
    this.ids.note(made);
  }

  addSections(): void {}

  /** The first word of the TOC holds r2, for the loader. */
  addGot(): InputSection {
    const header = this.tables.sections.add('.got', WRITABLE);
    sizing(header).size = 8;
    return header;
  }

  addPlt(): InputSection {
    this.plt.section = this.tables.sections.add('.plt', ZEROED);
    return this.plt.section;
  }

  /** GNU ld makes the PLT's two sections before the GOT's two, which shows where they are orphans. */
  addDynamicSections(): void {
    const { sections } = sizing(this.own.resolver.file);
    const at = sections.indexOf(this.pltGot());
    sections.splice(at - 2, 0, ...sections.splice(at, 2));
  }

  inspect(section: InputSection, index: number, global: GlobalSymbol | undefined, effects: number): number {
    const { tables, survey, plt } = this;
    const { file, relocations } = section;
    const type = relocations.type(index);
    const indirect = (global?.type ?? file.symbolType(relocations.symbol(index))) === STT_GNU_IFUNC;
    survey.note(section, index, global);
    if (global?.name === TOC_SYMBOL) survey.usesToc.add(section);
    if (r.usesGot(type)) this.got.note(section);
    this.tls.note(section, index, type, global);

    if (r.isRelativeBranch(type) || r.isInlineCall(type)) {
      if (global && this.version.of(file) < 2) this.dots.noteCall(global);
      const mayNeedSlot = global ? tables.dynamic || this.dots.callee(global).type === STT_GNU_IFUNC : indirect;
      if (mayNeedSlot || r.isInlineCall(type)) plt.note(section, index, global, CALLED);
    } else if (r.loadsPltSlot(type)) plt.note(section, index, global, CALLED);
    else if (global && (tables.dynamic || indirect) && takesAddress(type) && !tables.binding.positionIndependent) {
      if (this.version.of(file) !== 1 && relocations.addend(index) === 0) plt.note(section, index, global, COMPARED);
    }
    return indirect ? this.places.noteIndirect(section, effects) : effects;
  }

  simplify(layout: Layout): void {
    const { settings, tables } = this;
    if (settings.editDescriptors) this.descriptors.edit();
    if (settings.trustsLocalEntry) warnOfLocalEntry(tables.link, this.survey.hasPrefixed);
    if (tables.link.options.kind === 'relocatable') return;
    if (!tables.link.options.gcSections) this.dots.hideCalled();
    if (settings.relaxInlineCalls || this.plt.hasInlineCalls) {
      this.estimate(layout);
      this.plt.findNearCalls(layout);
    }
    if (tables.link.options.gnu.ppc64InlineCallEndsShortCut && this.tls.isCalledInLine()) return;
    if (settings.tlsShortCut !== false)
      this.hasShortCut = this.tls.helper.takeShortCut([HELPER, WRAPPER], this.plt) || settings.tlsShortCut === true;
  }

  /** Version scripts have not hidden anything yet, so these edits pass over what they will hide. */
  beforeSizing(layout: Layout): void {
    const { settings, tables, tls } = this;
    const { link } = tables;
    if (link.options.kind !== 'relocatable') {
      if (settings.editToc || (settings.relaxTls && layout.tls)) this.estimate(layout);
      tls.relax(settings.relaxTls, (section, index) => this.plt.ask(section, index));
      if (settings.editToc) this.editor.edit();
      this.got.findRequests(settings.editToc ? this.editor : undefined);
      this.toc.claimSymbol();
    }
    if (settings.sortToc) this.toc.sort(layout, this.own.resolver.file);
    if (this.routines) this.routineSymbols = supplyRoutines(link, this.routines);
  }

  allocate(needs: Needs): void {
    if (this.got.has(needs)) this.tables.importIfUndefined(needs.global);
    this.plt.allocate(needs);
  }

  afterSizing(): void {
    // Which files can share entries is not known until the TOC has been cut into parts.
    this.got.arrange(this.maySplit ? (file) => file : () => 0);
    this.places.reserveIndirect();
    this.plt.placeGlobalEntries();
    this.tables.sections.warnOfDiscarded(this.tables.link.diagnostics);
  }

  pltGot(): InputSection {
    return this.plt.section as InputSection;
  }

  tags(): [Tag[], Tag[]] {
    const { plt, own, tables } = this;
    const helper = tables.link.symbols.find('__tls_get_addr') ?? tables.link.symbols.find(WRAPPER);
    const shortCut = this.hasShortCut && helper !== undefined && tables.needs.findGlobal(helper)?.plt !== undefined;
    // Told of the short cut, the loader makes GOT pairs that only a stub understands.
    const announces = shortCut && !this.tls.isCalledInLine();
    const features = (): number =>
      (announces ? HAS_SHORT_CUT : 0) |
      (this.toc.isSplit || this.calls.hasToclessPltCalls ? HAS_MANY_TOCS : 0) |
      (plt.resolverSavesToc ? TRUSTS_LOCAL_ENTRY : 0);
    const tags: Tag[] = [];
    if (plt.section?.size) tags.push([DT_PPC64_GLINK, () => own.resolver.vma + BigInt(plt.lazyStart - GLINK_BIAS)]);
    if (shortCut || !this.version.hasDescriptors) tags.push([DT_PPC64_OPT, features]);
    return [tags, []];
  }

  offersImport({ wants }: Needs): boolean {
    return (wants & COMPARED) !== 0;
  }

  /** After the first layout: splits the TOC if need be, and adds stubs. */
  addStubs(layout: Layout): void {
    const { settings, version, survey, ids, descriptors, toc, plt, own, routines, originals } = this;
    const { link } = this.tables;
    const destinations = new Destinations(survey, toc, plt, descriptors, this.dots);
    toc.follow(layout);
    if (this.maySplit) toc.parts = new TocSplitter(layout, toc, survey, link.diagnostics).split(this.got, destinations);
    const router = new Router(destinations, settings, version, survey);
    const style = this.stubStyle();
    const facts = {
      link,
      settings,
      version,
      survey,
      ids,
      descriptors,
      toc,
      plt,
      own,
      packed: this.tables.runtime?.packed,
      routines,
      originals,
      style,
      router,
    };
    this.stubs = new Stubs(facts, layout);
    this.calls = new Calls(facts, this.stubs);
    if (!link.flat) this.stubs.settle();
  }

  /** Addresses are final. */
  fill(layout: Layout): void {
    const { tables, toc, plt } = this;
    toc.follow(layout);
    tables.redirects ||= toc.isSplit;
    plt.fill(toc, this.descriptors, this.ids);
    if (tables.link.options.emitRelocations) this.kept = new StubRelocations();
    if (this.stubs) new StubWriter(tables, this.stubs, this.kept).write(this.routineSymbols);
    const header = tables.got?.section;
    if (header?.placed) tables.sections.setWord(header, 0, toc.pointer.low, toc.pointer.high);
  }

  /** In a descriptor it is the r2 of the function described. Elsewhere it is that of the symbol, or else of the place. */
  aimAtToc(site: Site): void {
    const { toc, descriptors } = this;
    const user =
      !toc.isSplit || site.symbolIndex !== 0 ? site.home : descriptors.codeAt(site.section, site.offset - 8)?.section;
    this.aimAt(site, user ?? site.section);
  }

  /** Keeps the addend. */
  aimAt(site: Site, user: Section): void {
    const { A, AHigh } = site;
    aim(site, this.toc.pointerFor(user));
    site.A = A;
    site.AHigh = AHigh;
  }

  branchTarget(): undefined {}

  route(): void {}

  isPackable(section: InputSection, i: number, global: GlobalSymbol | undefined): boolean {
    const { relocations, alignment } = section;
    const type = relocations.type(i);
    if (this.tables.link.options.gnu.ppc64PacksOnlyAligned && (alignment | relocations.offset(i)) % 8 !== 0)
      return false;
    return (type === r.ADDR64 || type === r.TOC) && !this.places.goesByName(section, type, global);
  }

  finishSymbol(symbol: GlobalSymbol, needs: Needs | undefined, record: SymbolRecord): void {
    const isImported = !isOwn(symbol) || symbol.section === this.own.globalEntries;
    if (!needs?.plt || !isImported || this.version.hasDescriptors) return;
    record.sectionIndex = SHN_UNDEF;
    // A value tells the loader that this is the function's address. A weak one must still be able to be 0.
    if (!(needs.wants & COMPARED && symbol.flags & USED_STRONGLY)) record.low = record.high = 0;
  }

  runsLast(table: LoaderRelocations): boolean {
    return table === this.tables.sections.relocationsFor('.iplt');
  }

  finish(): void {
    const { tables, plt } = this;
    const header = tables.got?.section;
    if (header?.placed && header.output) emitting(header.output).tableEntrySize = 8;
    if (plt.section?.placed && plt.section.output) emitting(plt.section.output).tableEntrySize = plt.slotSize;
  }

  /** There is one rough layout, made when it is first needed. The map shows traces of it. */
  private estimate(layout: Layout): void {
    if (!this.estimated) layout.estimate();
    this.estimated = true;
  }

  private get originals(): ThreadLocals['originals'] {
    return this.tls.originals;
  }

  private get maySplit(): boolean {
    return this.settings.splitToc && this.survey.smallModel.size > 0;
  }

  private stubStyle(): StubStyle {
    const { settings, tables, version } = this;
    const { symbols } = tables.link;
    const startsThreads = (): boolean =>
      symbols.all.some(({ name, flags }) => flags & USED_BY_OBJECT && STARTS_THREADS.test(name));
    return {
      staticChain: settings.staticChain,
      threadSafe:
        version.hasDescriptors && tables.dynamic && (settings.threadSafe ?? (tables.binding.shared || startsThreads())),
      takesShortCut: ({ global }) => this.hasShortCut && this.tls.helper.is(global),
      // Code that calls it by this other name expects its registers to be kept.
      shortCutSaves: settings.shortCutSaves ?? (this.hasShortCut && symbols.find(WRAPPER) !== undefined),
    };
  }
}

export class Ppc64Linkage extends Tables<Ppc64Abi> {
  constructor(link: LinkFacts, file: ObjectFile) {
    super(link, true, { [r.ADDR64_LOCAL]: 'R_PPC64_ADDR64_LOCAL' }, (tables) => new Ppc64Abi(tables, file));
  }

  override scan(statements: readonly OutputSection[]): void {
    this.abi.toc.keepVariablesWritable(statements);
    if (!this.link.flat) super.scan(statements);
  }

  override size(layout: Layout, forgetDeadSymbols: () => void): void {
    super.size(layout, () => {
      forgetDeadSymbols();
      this.abi.got.makeEntries();
    });
  }

  override redirect(site: Site, kind: RelocationKind): RelocationKind | undefined {
    const { abi } = this;
    if (site.type === r.TOC) abi.aimAtToc(site);
    else if (site.global !== undefined && site.global === abi.toc.symbol) abi.aimAt(site, site.section);
    return abi.places.relocate(site, kind);
  }
}
