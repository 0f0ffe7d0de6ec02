// Which names get an entry in `.dynsym` (EXPORT 1 to 9, 13 and 14 in docs/rules/dynamic.md; gABI, "Symbol Visibility").
//
// A shared library offers all that it defines, since nobody knows who will load it. A program offers only what its
// libraries mention, unless options ask for more. Either lists what it leaves for the loader to find.
//
// So a name is dynamic once both sides of the module's boundary have mentioned it. That is noted at the mention, and not
// worked out afterwards, because `.dynstr` has the names in the order that they became dynamic.

import { STT_COMMON, STT_OBJECT, STV_DEFAULT } from '../../elf/constants';
import { isLocalAlias } from '../../model/aliases';
import { isHidden, isImport, isOwn } from '../../model/binding';
import type { Mention } from '../../model/linkage';
import type { Section } from '../../model/output-section';
import { resolving } from '../../model/phases';
import { DEBUG } from '../../model/section';
import * as s from '../../model/symbol';
import { parseDynamicList } from '../../script/parser';
import { CALLED } from '../policy';
import type { Runtime } from './runtime';
import { PatternList } from './version-script';

const BY_OBJECT = s.DEFINED_BY_OBJECT | s.USED_BY_OBJECT;
const BY_LIBRARY = s.DEFINED_BY_SHARED | s.USED_BY_SHARED;

const PRESETS = { data: [], 'cpp-new': ['_Zn[wa]*', '_Zd[la]*'], 'cpp-typeinfo': ['_ZT[IS]*'] };

/** `-u`, the entry point or a script asked for it before any file did. */
const isRequested = ({ state, file }: s.GlobalSymbol): boolean => state === s.UNDEFINED && file === undefined;

const isOldVersion = (symbol: s.GlobalSymbol): boolean =>
  (symbol.flags & s.NAMES_VERSION) !== 0 && !symbol.name.includes('@@');

export class Exports {
  private readonly list: PatternList;
  private readonly listsData: boolean;
  /** Those of EXPORT 7 that a library has met, in that order. */
  private readonly requested = new Set<s.GlobalSymbol>();

  constructor(private readonly runtime: Runtime) {
    const { link, binding } = runtime.tables;
    const { dynamicLists, exportSymbolLists, exportSymbols, dynamicListPresets, symbolic } = link.options.dynamic;
    const paths = [...dynamicLists, ...exportSymbolLists];
    const texts = [...exportSymbols, ...dynamicListPresets.flatMap((preset) => PRESETS[preset])];
    this.list = new PatternList([
      ...paths.flatMap((path) => parseDynamicList(path, runtime.readScript(path), link.diagnostics)),
      ...texts.map((text) => ({ text, quoted: false, language: 'C' as const })),
    ]);
    const isImplied = binding.shared && symbolic === 'functions' && paths.length + texts.length === 0;
    this.listsData = isImplied || dynamicListPresets.includes('data');
  }

  // While files load.

  afterObject(entry: s.GlobalSymbol, mention: Mention): void {
    const symbol = entry.real;
    const inDebug = mention === 'definition' && (symbol.section?.flags ?? 0) & DEBUG;
    this.afterMention(entry, mention !== 'ignored' && !inDebug && this.isSeenOutside(symbol));
  }

  /** `isUse` is false for a definition that is taken. */
  afterLibrary(entry: s.GlobalSymbol, isUse: boolean): void {
    const symbol = entry.real;
    const twin = isUse ? this.runtime.twins.strongOf.get(symbol) : undefined;
    this.afterMention(entry, (symbol.flags & BY_OBJECT) !== 0 || (twin !== undefined && twin.dynamicIndex >= 0));
  }

  /** A library is about to mention it. */
  noteIfRequested(symbol: s.GlobalSymbol): void {
    if (isRequested(symbol)) this.requested.add(symbol);
  }

  /** EXPORT 5. */
  markListed(symbol: s.GlobalSymbol): void {
    const isData = this.listsData && (symbol.type === STT_OBJECT || symbol.type === STT_COMMON);
    if (isData || this.matchesList(symbol)) resolving(symbol).flags |= s.LISTED;
  }

  // Before sections are placed.

  /** EXPORT 13. */
  mustKeep(symbol: s.GlobalSymbol): boolean {
    const { link, binding } = this.runtime.tables;
    const { startStopGc, gcKeepExported, dynamic } = link.options;
    const { flags } = symbol;
    if (startStopGc && (flags & (s.SECTION_BOUND | s.DEFINED_BY_SCRIPT)) === s.SECTION_BOUND) return false;
    if ((flags & (s.USED_BY_SHARED | s.MADE_LOCAL)) === s.USED_BY_SHARED) return true;
    if (!isOwn(symbol) || isHidden(symbol)) return false;
    if (!(binding.shared || dynamic.exportDynamic || gcKeepExported || this.matchesList(symbol))) return false;
    return (flags & s.NAMES_VERSION) !== 0 || !this.runtime.ownVersions.hides(symbol);
  }

  /** EXPORT 3. */
  addSectionBounds(): void {
    const { symbols, files } = this.runtime.tables.link;
    const bySection = new Map<Section | undefined, s.GlobalSymbol[]>();
    for (const symbol of [...symbols.startingWith('__start_'), ...symbols.startingWith('__stop_')]) {
      if (symbol.flags & s.SECTION_BOUND && symbol.flags & (s.USED_BY_SHARED | s.OFFERED_BY_SHARED))
        bySection.set(symbol.section, [...(bySection.get(symbol.section) ?? []), symbol]);
    }
    if (bySection.size === 0) return;
    for (const section of files.flatMap(({ sections }) => sections))
      for (const symbol of bySection.get(section) ?? []) this.runtime.symbols.add(symbol);
  }

  /** EXPORT 4. */
  addAssigned(symbol: s.GlobalSymbol): void {
    if (this.runtime.tables.binding.hasList) this.markListed(symbol);
    if (symbol.dynamicIndex >= 0) {
      if (isHidden(symbol)) resolving(symbol).flags |= s.MADE_LOCAL;
    } else if (!(symbol.flags & s.MADE_LOCAL) && this.isSeenOutside(symbol)) this.addWithTwin(symbol);
  }

  // Once every name has its definition. Each takes the symbols in table order.

  /** EXPORT 6. */
  addByOptions(all: readonly s.GlobalSymbol[]): void {
    const { tables, symbols, ownVersions } = this.runtime;
    const { exportDynamic } = tables.link.options.dynamic;
    if (!exportDynamic && (tables.binding.shared || !tables.binding.hasList)) return;
    for (const symbol of all) {
      const isAsked = exportDynamic || symbol.flags & s.LISTED;
      if (isAsked && symbol.flags & BY_OBJECT && !ownVersions.hides(symbol)) symbols.add(symbol);
    }
  }

  /** EXPORT 7. */
  addRequested(all: readonly s.GlobalSymbol[]): void {
    for (const { real: symbol } of [...this.requested, ...all.filter(isRequested)]) {
      if (isOwn(symbol) || !(symbol.isUndefined || isImport(symbol))) continue;
      resolving(symbol).flags |= s.USED_BY_OBJECT | s.USED_STRONGLY;
      if (symbol.flags & BY_LIBRARY) this.runtime.symbols.add(symbol);
    }
  }

  /** EXPORT 9. */
  hideUnreachable(all: readonly s.GlobalSymbol[]): void {
    for (const symbol of all) if (this.isUnreachable(symbol)) resolving(symbol).makeLocal();
  }

  /** EXPORT 8. */
  settleUndefinedWeak(all: readonly s.GlobalSymbol[]): void {
    const { tables, symbols, ownVersions } = this.runtime;
    const { importsWeak } = tables.binding;
    if (importsWeak === undefined) return;
    for (const symbol of all) {
      if (symbol.state !== s.UNDEFINED_WEAK) continue;
      if (!importsWeak) resolving(symbol).makeLocal();
      else if (symbol.flags & s.USED_BY_OBJECT && symbol.visibility === STV_DEFAULT && !ownVersions.hides(symbol))
        symbols.add(symbol);
    }
  }

  /** EXPORT 1 and 2. `crosses` says that the other side of the boundary has the name too. */
  private afterMention(entry: s.GlobalSymbol, crosses: boolean): void {
    const symbol = entry.real;
    if (symbol.dynamicIndex >= 0) {
      if (isHidden(symbol)) resolving(symbol).makeLocal();
    } else if (crosses && !isLocalAlias(entry)) this.addWithTwin(symbol);
  }

  private addWithTwin(symbol: s.GlobalSymbol): void {
    const { symbols, twins } = this.runtime;
    symbols.add(symbol);
    const strong = twins.strongOf.get(symbol);
    if (strong !== undefined) symbols.add(strong.real);
  }

  private isSeenOutside({ flags }: s.GlobalSymbol): boolean {
    return this.runtime.tables.binding.shared || (flags & BY_LIBRARY) !== 0;
  }

  private matchesList(symbol: s.GlobalSymbol): boolean {
    return this.list.patterns.length > 0 && this.list.rank(symbol.name) > 0;
  }

  /** No other module could supply it, or would ask for it. */
  private isUnreachable(symbol: s.GlobalSymbol): boolean {
    const { binding, link, needs } = this.runtime.tables;
    const { state, flags } = symbol;
    if (state === s.UNDEFINED && flags & s.LOST_DEFINITION) return true;
    if (state === s.UNDEFINED_WEAK) return symbol.visibility !== STV_DEFAULT;
    if (!isOwn(symbol)) return false;
    const isOffered = binding.shared || link.options.dynamic.exportDynamic || flags & (s.LISTED | s.USED_BY_SHARED);
    if (!isOffered && isOldVersion(symbol)) return true;
    return binding.positionIndependent && isHidden(symbol) && ((needs.findGlobal(symbol)?.wants ?? 0) & CALLED) !== 0;
  }
}
