// The GOT and PLT of 32-bit PowerPC, as the common code in linkage/ wants them described.
//
// Code reaches the GOT by a signed 16-bit offset, so the table's header, where its symbol points, goes
// after the first 32 KB of entries. Old code finds that header by calling a `blrl` in the word before
// it, which needs an executable GOT and goes with the BSS PLT. Code that reads the PC by itself can have
// the secure PLT instead (see linkage/plt.ts). One old object settles it for the whole link.
//
// The rules that are cited are those of docs/rules/powerpc-linkage.md.

import { SHF_ALLOC, SHF_WRITE, SHT_PROGBITS, STT_GNU_IFUNC } from '../../elf/constants';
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
import type { RelocationTable } from '../../model/relocation-kinds';
import { CODE, type InputSection } from '../../model/section';
import type { Site } from '../../model/site';
import { type GlobalSymbol, USED_STRONGLY, WATCHED } from '../../model/symbol';
import { findNear, type InlineCall, NONE_NEAR } from '../powerpc/near-calls';
import { BLOCK_BIAS, THREAD_BIAS } from '../powerpc/thread-local';
import { HELPER } from '../powerpc/tls/helper';
import * as r from './linkage/numbers';
import { Plt } from './linkage/plt';
import { PltChoice } from './linkage/plt-choice';
import { CONVENTIONS, REFERENCES, TYPES } from './linkage/policy';
import { linkageRelocations } from './linkage/relocations';
import { type PltSettings, readPltSettings } from './linkage/settings';
import { ThreadLocals } from './linkage/tls';

const GOT_SYMBOL = '_GLOBAL_OFFSET_TABLE_';
const GOT_REACH = 0x8000;
const GOT_HEADER = 12;
const BLRL = 0x4e800021;
const DT_PPC_GOT = 0x70000000;
const DT_PPC_OPT = 0x70000001;
const PPC_OPT_TLS = 1;
/** A little less than a branch reaches (NEAR 2). */
const CALL_REACH = 0x1e00000;
/** The symbol has an in-line call. */
const IN_LINE = targetEffect(0);

interface PpcFacts {
  onOwner(owner: ObjectFile): void;
  afterScan(): void;
}

class PpcAbi implements Abi {
  readonly types = TYPES;
  readonly conventions = CONVENTIONS;
  readonly references = REFERENCES;
  readonly defaults = { interpreter: '/usr/lib/ld.so.1', hashStyle: 'both', newTags: true } as const;
  readonly watched = [GOT_SYMBOL, HELPER];
  readonly blockBias = BLOCK_BIAS;
  readonly plt: Plt;
  readonly tls: ThreadLocals;
  nearCopies: Abi['nearCopies'] = undefined;
  private readonly settings: PltSettings;
  private readonly choice: PltChoice;
  private readonly inlineCalls: InlineCall[] = [];
  private isNear = NONE_NEAR;
  private gotSymbol: GlobalSymbol | undefined = undefined;
  /** How many bytes just below the GOT's header are free, once there are entries above it. */
  private gotGap = 0;

  constructor(
    private readonly tables: Tables,
    private readonly ppc: PpcFacts,
  ) {
    this.settings = readPltSettings(tables.link.options);
    this.plt = new Plt(tables, this.settings, () => this.gotAddress());
    this.tls = new ThreadLocals(tables);
    this.choice = new PltChoice(tables);
  }

  gotAddress(): number {
    return this.gotSymbol?.low ?? 0;
  }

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

  inspect(section: InputSection, index: number, global: GlobalSymbol | undefined, usual: number): number {
    const { tables } = this;
    const { file, relocations } = section;
    const type = relocations.type(index);
    const isGot = global !== undefined && (global.flags & WATCHED) !== 0 && global.name === GOT_SYMBOL;
    this.choice.note(section, index, global, isGot);
    this.tls.note(section, index, type, global);
    if (isGot) {
      // PLT 3.
      tables.needGot();
      if (r.isLocalBranch(type) || type === r.REL32) return 0;
    }
    const indirect = (global?.type ?? file.symbolType(relocations.symbol(index))) === STT_GNU_IFUNC;
    const effects = indirect ? usual | this.effectsOnIndirect(type, global) : usual;
    const isInLine = r.loadsPltSlot(type) || type === r.PLTCALL;
    if (!(effects & PLT) || !(isInLine || indirect || (global && tables.dynamic))) return effects;

    const needs = tables.needs.of(file, relocations.symbol(index));
    needs.wants |= (effects & (PLT | CALLED)) | (isInLine ? IN_LINE : 0);
    if (type === r.PLTCALL) this.inlineCalls.push([section, index]);
    if (this.tls.holdsBack(section, index, global)) {
      this.plt.enlist(needs, section, index);
      return effects & ~PLT;
    }
    this.askForPlt(section, index);
    return effects;
  }

  afterScan(statements: readonly OutputSection[]): void {
    const { plt, settings, tables } = this;
    this.ppc.afterScan();
    plt.choose(this.choice.isSecure(settings.secure));
    // The default script has a place for each form of the two tables, the secure one first.
    for (const name of ['.plt', '.got']) {
      const twins = statements.filter((section) => section.name === name && section.spec.constraint === 'SPECIAL');
      const first = plt.secure && !(name === '.got' && settings.gotBesideSmallData);
      if (twins.length === 2) selecting(twins[first ? 1 : 0]).rejected = true;
    }
    const mayCut = plt.secure && settings.tlsShortCut && tables.link.options.kind !== 'relocatable';
    if (mayCut && this.tls.helper.takeShortCut([HELPER], plt)) plt.shortCut = tables.link.symbols.find(HELPER)?.real;
  }

  simplify(layout: Layout): void {
    const { plt, settings, tables } = this;
    const output = plt.section?.output;
    if (plt.secure && output && !output.discards) {
      selecting(output).elfType = SHT_PROGBITS;
      selecting(output).elfFlags = SHF_ALLOC | SHF_WRITE;
    }
    if (tables.link.options.kind === 'relocatable') return;
    if (settings.relaxInlineCalls) {
      layout.estimate();
      this.isNear = findNear(layout, CALL_REACH, this.inlineCalls, ({ file, relocations }, index) =>
        tables.needs.find(file, relocations.symbol(index)),
      );
    }
    this.tls.relax(settings.relaxTls, (section, index) => this.askForPlt(section, index));
  }

  keepsPlt(needs: Needs): boolean {
    return (needs.wants & IN_LINE) !== 0 && !this.isNear(needs);
  }

  allocate(needs: Needs): void {
    const { global } = needs;
    if (!needs.wantsPlt) return;
    const isFar = this.keepsPlt(needs) && (global === undefined || isOwn(global));
    if (needs.indirect || needs.imported || isFar) this.plt.allocate(needs);
  }

  /** GOT 1. */
  placeInGot(size: number): number {
    const { section } = this.tables.needGot();
    const limit = GOT_REACH - this.wordsBeforeHeader;
    if (size <= this.gotGap) {
      this.gotGap -= size;
      return limit - this.gotGap - size;
    }
    if (section.size <= limit && section.size + size > limit) {
      this.gotGap = limit - section.size;
      sizing(section).size = GOT_REACH + GOT_HEADER;
    }
    return grow(section, size);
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
    const tags: Tag[] = [[DT_PPC_GOT, () => this.gotAddress()]];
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

  /** PLT 4: what a reference asks for, besides the usual, because its symbol is an indirect function. */
  private effectsOnIndirect(type: number, global: GlobalSymbol | undefined): number {
    const asks = global ? type === r.LOCAL24PC : r.isBranch(type) || !this.tables.binding.positionIndependent;
    return asks ? PLT | CALLED : CALLED;
  }

  private askForPlt(section: InputSection, index: number): void {
    const needs = this.tables.needs.of(section.file, section.relocations.symbol(index));
    needs.wantsPlt = true;
    this.plt.enlist(needs, section, index).isAsked = true;
  }
}

export class PpcLinkage extends Tables<PpcAbi> {
  readonly relocations: RelocationTable;

  constructor(link: LinkFacts, ppc: PpcFacts) {
    super(link, true, {}, (common) => new PpcAbi(common, ppc));
    const { plt, tls } = this.abi;
    this.relocations = linkageRelocations(this, plt, tls.localExec, () => this.abi.gotAddress());
  }

  /** GOT 2: instructions of a section that has just been relocated move on. `distances` is by address, in rising order. */
  moveDynamicRelocations(section: InputSection, distances: ReadonlyMap<number, number>): void {
    const records = this.sections.relocationTables.get(section.name)?.records ?? [];
    // The section's records are the last so far, so they begin after the last for a lower address.
    const own = records.splice(
      records.findLastIndex(({ type, offset }) => type !== r.NONE && offset < section.low) + 1,
    );
    const lastIn = new Map(
      own.filter(({ type }) => type !== r.NONE).map((record) => [record.offset - (record.offset % 4), record]),
    );
    const moved = new Map<(typeof own)[number], number>();
    for (const [address, distance] of distances) {
      const record = lastIn.get(address);
      if (record) moved.set(record, distance);
    }
    for (const record of own) if (!moved.has(record)) records.push(record);
    for (const [record, distance] of moved) records.push({ ...record, offset: record.offset + distance });
  }
}
