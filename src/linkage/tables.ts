// The part of `Linkage` that is the same for all targets. A static link needs only what is here and
// in the files beside it. All that concerns other modules is in runtime/, which is loaded on demand.

import { TWO_32 } from '../base/bytes';
import type { Place } from '../base/diagnostic';
import { STV_DEFAULT } from '../elf/constants';
import { Binding, isAbsolute, isHidden, isOwn } from '../model/binding';
import type { Layout } from '../model/layout';
import type { LinkFacts } from '../model/link-facts';
import type { BranchTarget, Linkage, Loading, NeededLibrary, SymbolRecord } from '../model/linkage';
import type { ObjectFile } from '../model/object';
import type { InputState } from '../model/options';
import type { SectionTable } from '../model/output-file';
import type { OutputSection } from '../model/output-section';
import type { PlacedSections } from '../model/placement';
import type { RelocationKind } from '../model/relocation-kinds';
import { ALLOC, type InputSection } from '../model/section';
import type { Site } from '../model/site';
import {
  DEFINED_BY_SCRIPT,
  type GlobalSymbol,
  MADE_LOCAL,
  STAYS_ZERO,
  UNDEFINED,
  UNDEFINED_WEAK,
} from '../model/symbol';
import type { Abi } from './abi';
import { Got } from './got';
import { type Needs, NeedsTable } from './needs';
import { effectsByType, INSPECT, LOADER, LOADER_IF_FOREIGN } from './policy';
import type { Runtime } from './runtime/runtime';
import { Scan } from './scan';
import { type LoaderRelocations, TableSections } from './sections';

export class Tables<A extends Abi = Abi> implements Linkage {
  readonly abi: A;
  readonly binding: Binding;
  readonly sections: TableSections;
  readonly needs = new NeedsTable();
  /** This output's column of the policy, by relocation number. */
  readonly effects: Int32Array;
  dynamic = false;
  redirects = false;
  staticTls = false;
  got: Got | undefined = undefined;
  runtime: Runtime | undefined = undefined;
  readonly asNeeded: NeededLibrary[] = [];
  readonly remarks: string[] = [];
  /** The symbols that were given anything: local ones, then global ones in GNU ld's order. */
  locals: Needs[] = [];
  globals: Needs[] = [];
  /** In link order: those with a relocation that the loader may have to do. */
  readonly sectionsWithPlaces: InputSection[] = [];
  /** Whether the target has made its own sections. */
  begun = false;
  private readonly scanner: Scan;
  private layout: Layout | undefined = undefined;

  constructor(
    readonly link: LinkFacts,
    readonly explicitAddends: boolean,
    /** The names of the relocations that the policy may refuse. */
    readonly names: Record<number, string>,
    createAbi: (tables: Tables<A>) => A,
  ) {
    this.binding = new Binding(link.options);
    this.sections = new TableSections(link.format, explicitAddends);
    this.abi = createAbi(this);
    const { shared, positionIndependent } = this.binding;
    this.effects = effectsByType(this.abi.references, shared ? 2 : positionIndependent ? 1 : 0);
    this.scanner = new Scan(this);
  }

  async enableDynamic(loading: Loading): Promise<void> {
    const { Runtime } = await import('./runtime/runtime');
    this.runtime ??= new Runtime(this, loading);
  }

  offerOwner(file: ObjectFile): ObjectFile {
    return this.sections.offerOwner(file);
  }

  noteObject(file: ObjectFile): void {
    this.runtime?.noteObject(file);
  }

  addShared(file: ObjectFile, state: InputState, foundAs: string | undefined): boolean {
    return (this.runtime as Runtime).libraries.addNamed(file, state, foundAs);
  }

  prepareToOptimise(): void {
    this.runtime?.libraries.addNeeded(false);
  }

  finishLoading(): void {
    this.runtime?.finishLoading();
  }

  exports(symbol: GlobalSymbol): boolean {
    if (this.dynamic) return (this.runtime as Runtime).exports.mustKeep(symbol);
    return this.link.options.gcKeepExported && isOwn(symbol) && !isHidden(symbol);
  }

  scan(statements: readonly OutputSection[]): void {
    if (this.dynamic) this.runtime?.exports.addSectionBounds();
    if (this.link.options.kind !== 'relocatable') this.scanRelocations();
    this.abi.afterScan?.(statements);
  }

  simplify(layout: Layout): void {
    this.layout = layout;
    this.abi.simplify?.(layout);
  }

  noteAssignment(symbol: GlobalSymbol, provide: boolean): void {
    this.runtime?.noteAssignment(symbol, provide);
  }

  size(layout: Layout, forgetDeadSymbols: () => void): void {
    const { abi, got } = this;
    const runtime = this.dynamic ? this.runtime : undefined;
    abi.beforeSizing?.(layout);
    if (runtime) runtime.settleSymbols(layout, forgetDeadSymbols);
    else forgetDeadSymbols();

    const { needs, link } = this;
    this.locals = needs.locals.values();
    if (needs.anyGlobal) {
      const all = link.symbols.inHashOrder().map(needs.findGlobal, needs);
      this.globals = all.filter((known) => known !== undefined);
    }
    this.locals.forEach(this.allocate, this);
    if (!abi.conventions.moduleEntryLast) got?.allocateOwnModule();
    if (needs.anyGlobal) link.symbols.whileVisiting(() => this.globals.forEach(this.allocate, this));
    if (abi.conventions.moduleEntryLast) got?.allocateOwnModule();
    runtime?.places.reserve();
    abi.afterSizing(layout);
    this.sections.close(layout);
    runtime?.describeTables(layout);
    this.redirects ||= this.dynamic;
  }

  sizeSymbolTables(layout: Layout): void {
    if (this.dynamic) this.runtime?.sizeSymbolTables(layout);
  }

  repack(): boolean {
    return this.runtime?.packed?.pack() ?? false;
  }

  branchTarget(from: InputSection, symbolIndex: number, type: number, addend: number): BranchTarget | undefined {
    return this.redirects
      ? this.abi.branchTarget(from, this.needs.find(from.file, symbolIndex), type, addend)
      : undefined;
  }

  redirect(site: Site, kind: RelocationKind): RelocationKind | undefined {
    const effects = site.type < this.effects.length ? this.effects[site.type] : 0;
    const needs = this.needs.find(site.file, site.symbolIndex);
    if (needs !== undefined && (needs.plt || effects & INSPECT)) this.abi.route(site, needs, effects);
    if (!this.dynamic || !(site.section.flags & ALLOC)) return kind;
    return (this.runtime as Runtime).records.relocate(site, kind, needs, effects);
  }

  redirectsType(type: number): boolean {
    return this.redirects && (this.effects[type] & (INSPECT | LOADER | LOADER_IF_FOREIGN)) !== 0;
  }

  hasPltEntry(file: ObjectFile, symbolIndex: number): boolean {
    return this.needs.find(file, symbolIndex)?.plt !== undefined;
  }

  get listsSymbols(): boolean {
    return this.dynamic && !this.runtime?.parts.symbols.discarded;
  }

  finishSymbol(symbol: GlobalSymbol, record: SymbolRecord): void {
    this.abi.finishSymbol(symbol, this.needs.findGlobal(symbol), record);
    if (this.dynamic) this.runtime?.symbols.finish(symbol, record);
  }

  finish(layout: PlacedSections, headers: SectionTable): void {
    this.abi.finish();
    if (this.dynamic) this.runtime?.finish(layout, headers);
    this.sections.checkLoaded();
    this.sections.writeRelocations();
  }

  // What follows serves the other files of dynamic/, and the targets.

  protected scanRelocations(): void {
    this.scanner.run();
  }

  /** Makes the target's own sections, once. */
  begin(file: ObjectFile): void {
    this.sections.offerOwner(file);
    if (!this.begun) this.abi.addSections?.();
    this.begun = true;
  }

  needGot(): Got {
    this.got ??= new Got(this);
    return this.got;
  }

  /** False if the scan met no relocation of this type, so that a target can skip its own search. */
  met(type: number): boolean {
    return this.scanner.met[type] !== 0;
  }

  /** Its value is taken to stay the same wherever the module is loaded. */
  staysPut(symbol: GlobalSymbol): boolean {
    return isAbsolute(symbol) && !(symbol.flags & DEFINED_BY_SCRIPT && this.abi.conventions.movesScriptSymbols);
  }

  /** Makes an undefined symbol dynamic, if the loader is to look for it. */
  importIfUndefined(symbol: GlobalSymbol | undefined): void {
    if (!this.dynamic || symbol === undefined || symbol.flags & MADE_LOCAL || symbol.visibility !== STV_DEFAULT) return;
    const wanted =
      symbol.state === UNDEFINED_WEAK
        ? this.binding.importsWeak !== false && !(symbol.flags & STAYS_ZERO)
        : symbol.state === UNDEFINED && this.abi.conventions.importsUndefined;
    if (wanted) this.runtime?.symbols.add(symbol);
  }

  /** The table for a symbol's relocation. A static program's start-up code reads only `.rel.iplt`. */
  tableFor(needs: Needs | undefined, usual: LoaderRelocations): LoaderRelocations {
    if (needs?.indirect && this.abi.indirectPlaces) return this.sections.relocationsFor(this.abi.indirectPlaces);
    const apart = needs?.indirect && (this.abi.conventions.gathersIndirect || !this.dynamic);
    return apart ? this.sections.relocationsFor('.iplt') : usual;
  }

  /** The first thread-local section. */
  get tls(): OutputSection | undefined {
    return this.layout?.tls;
  }

  /** How far a thread-local address lies into this module's block. */
  inBlock(address: number): number {
    return this.tls ? (address - this.tls.low) | 0 : 0;
  }

  /** What `inBlock` leaves out, in units of 2^32: nothing, unless the symbol is missing and so at address 0. */
  inBlockHigh({ S, SHigh }: Site): number {
    return this.tls ? SHigh - this.tls.high + (S - this.tls.low - this.inBlock(S)) / TWO_32 : 0;
  }

  /** `inBlock`, as `__tls_get_addr` wants it. */
  blockOffset(address: number): number {
    return this.tls ? this.inBlock(address) - this.abi.blockBias : 0;
  }

  /** How far an executable's thread-local variable lies from the thread pointer. */
  threadOffset(address: number): number {
    return this.tls ? this.inBlock(address) + this.abi.blockStart(this.tls.alignment) : 0;
  }

  /** Reports a relocation that only works at a fixed address. */
  refuse(relocation: string, against: string, place: Place, mayBeForeign = false): void {
    const [output, flag] = this.binding.shared ? ['a shared library', '-fPIC'] : ['a PIE', '-fPIE'];
    const text = `relocation ${relocation} against \`${against}' ${mayBeForeign ? 'which may bind externally ' : ''}can not be used when making a shared object`;
    this.link.diagnostics.error('not-position-independent', `${text}; recompile with -fPIC`, {
      place,
      notes: [
        `This code has an address built in, but ${output} is loaded at an address that is chosen at run time.`,
        `Compile ${place.object} with ${flag}${this.binding.shared ? '' : ', or link with -no-pie'}.`,
      ],
    });
  }

  /** The address of a GOT entry for a relocation's symbol. `entry` is one of the policy's. */
  gotEntry(site: Site, entry: number): number {
    const offset = this.got?.entryFor(site, entry) ?? -1;
    if (offset >= 0) return (this.got as Got).section.low + offset;
    site.error('unsupported-relocation', `no GOT entry for \`${site.symbolName}'`, [
      'Only a section that is loaded can refer to the GOT.',
    ]);
    site.reported = true;
    return 0;
  }

  private allocate(needs: Needs): void {
    this.abi.allocate(needs);
    this.got?.allocate(needs);
    if (this.dynamic) this.runtime?.places.settle(needs);
    if (needs.plt) this.redirects = true;
  }
}
