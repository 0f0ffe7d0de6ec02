// Which symbols the output offers to other modules, and under which version. A shared library offers
// every global symbol, and an executable only those that its libraries mention; options and version
// scripts add to the second and take from both.

import { fail } from '../../base/diagnostic';
import { STT_COMMON, STT_OBJECT, STV_DEFAULT } from '../../elf/constants';
import { splitVersion } from '../../model/aliases';
import { isHidden, isOwn } from '../../model/binding';
import { resolving } from '../../model/phases';
import * as s from '../../model/symbol';
import { parseDynamicList } from '../../script/parser';
import type { VersionPattern } from '../../script/syntax';
import { CALLED } from '../policy';
import type { Runtime } from './runtime';
import { exactName, PatternList, type Version } from './version-script';

/** The mangled names of what each `--dynamic-list-…` option adds. */
const PRESETS = { data: [], 'cpp-new': ['_Zn[wa]*', '_Zd[la]*'], 'cpp-typeinfo': ['_ZT[IS]*'] };

const isSharedBound = ({ flags }: s.GlobalSymbol): boolean =>
  (flags & s.SECTION_BOUND) !== 0 && (flags & (s.USED_BY_SHARED | s.OFFERED_BY_SHARED)) !== 0;

export class Exports {
  readonly versionOf = new Map<s.GlobalSymbol, Version>();
  private readonly list: PatternList;
  private readonly hasPatterns: boolean;
  private readonly listsData: boolean;

  constructor(private readonly runtime: Runtime) {
    const { binding, link } = runtime.tables;
    const { dynamicLists, exportSymbolLists, exportSymbols, dynamicListPresets, symbolic } = link.options.dynamic;
    const plain = (text: string): VersionPattern => ({ text, quoted: false, language: 'C' });
    this.list = new PatternList([
      ...[...dynamicLists, ...exportSymbolLists].flatMap((path) =>
        parseDynamicList(path, runtime.readScript(path), link.diagnostics),
      ),
      ...[...exportSymbols, ...dynamicListPresets.flatMap((preset) => PRESETS[preset])].map(plain),
    ]);
    this.hasPatterns =
      dynamicLists.length + exportSymbolLists.length + exportSymbols.length + dynamicListPresets.length > 0;
    this.listsData =
      dynamicListPresets.includes('data') || (binding.shared && symbolic === 'functions' && !this.hasPatterns);
  }

  /** Applies the dynamic list. */
  markListed(symbol: s.GlobalSymbol): void {
    const isData = symbol.type === STT_OBJECT || symbol.type === STT_COMMON;
    if ((this.listsData && isData) || this.isOnList(symbol)) resolving(symbol).flags |= s.LISTED;
  }

  private isOnList(symbol: s.GlobalSymbol): boolean {
    return this.hasPatterns && this.list.rank(symbol.name) > 0;
  }

  /** Whether another module may use the symbol, so that garbage collection must keep it. */
  mustKeep(symbol: s.GlobalSymbol): boolean {
    const { binding, link } = this.runtime.tables;
    const { gcKeepExported, startStopGc, dynamic } = link.options;
    const { flags } = symbol;
    if (startStopGc && (flags & (s.SECTION_BOUND | s.DEFINED_BY_SCRIPT)) === s.SECTION_BOUND) return false;
    if ((flags & (s.USED_BY_SHARED | s.MADE_LOCAL)) === s.USED_BY_SHARED) return true;
    if (!isOwn(symbol) || isHidden(symbol)) return false;
    const offered = binding.shared || gcKeepExported || dynamic.exportDynamic || this.isOnList(symbol);
    return offered && ((flags & s.NAMES_VERSION) !== 0 || !this.runtime.script.match(symbol.name)?.local);
  }

  /** Exports each `__start_x` and `__stop_x` that a library mentions, in the order of their sections. */
  addSectionBounds(): void {
    const { symbols, files } = this.runtime.tables.link;
    if (!symbols.all.some(isSharedBound)) return;
    for (const { name } of files.flatMap((file) => (file.role === 'shared' ? [] : file.sections))) {
      const bounds = [symbols.find(`__start_${name}`), symbols.find(`__stop_${name}`)];
      for (const bound of bounds) if (bound && isSharedBound(bound)) this.runtime.symbols.add(bound);
    }
  }

  noteAssignment(symbol: s.GlobalSymbol, provide: boolean): void {
    const { resolution, tables } = this.runtime;
    resolution.yieldToScript(symbol, provide);
    if (tables.binding.hasList) this.markListed(symbol);
    // It is too late to give its place in the table back.
    if (symbol.dynamicIndex >= 0 && isHidden(symbol)) resolving(symbol).flags |= s.MADE_LOCAL;
    const isShared = tables.binding.shared || (symbol.flags & (s.DEFINED_BY_SHARED | s.USED_BY_SHARED)) !== 0;
    if (!isShared || symbol.flags & s.MADE_LOCAL || symbol.dynamicIndex >= 0) return;
    if (isHidden(symbol)) resolving(symbol).makeLocal();
    else resolution.addWithStrongName(symbol);
  }

  /** For `--export-dynamic`, and for the dynamic list of an executable. */
  addRequested(all: readonly s.GlobalSymbol[]): void {
    const { tables, script, symbols } = this.runtime;
    const { exportDynamic } = tables.link.options.dynamic;
    if (!exportDynamic && (tables.binding.shared || !tables.binding.hasList)) return;
    for (const symbol of all) {
      const wanted =
        (exportDynamic || symbol.flags & s.LISTED) && symbol.flags & (s.DEFINED_BY_OBJECT | s.USED_BY_OBJECT);
      if (wanted && symbol.dynamicIndex < 0 && !script.match(symbol.name)?.local) symbols.add(symbol);
    }
  }

  /** Gives each symbol its version, and takes back those that are not to be exported after all. */
  assignVersions(all: readonly s.GlobalSymbol[]): void {
    const { script, tables } = this.runtime;
    for (const symbol of all) {
      this.withdrawIfPrivate(symbol);
      if (!isOwn(symbol)) continue;
      if (symbol.flags & s.NAMES_VERSION) this.assignNamedVersion(symbol);
      else if (script.versions.length > 0) {
        const match = script.match(symbol.name);
        if (match) this.versionOf.set(symbol, match.version);
        if (this.runtime.resolution.hiddenEarly.has(symbol)) continue;
        // The plain name yields to a twin that has this version written in it.
        if (match && (match.local || (match.exact && this.hasTwin(symbol.name, match.version))))
          resolving(symbol).makeLocal();
      }
    }
    if (!tables.link.options.dynamic.allowUndefinedVersion) this.checkAllDefined();
  }

  private withdrawIfPrivate(symbol: s.GlobalSymbol): void {
    const { binding, needs, link } = this.runtime.tables;
    const { flags, state } = symbol;
    const isOldVersion = symbol.name.includes('@') && isOwn(symbol) && /^[^@]*@(?!@)/.test(symbol.name);
    const unused = !binding.shared && !link.options.dynamic.exportDynamic && !(flags & (s.LISTED | s.USED_BY_SHARED));
    const isCalled = ((needs.findGlobal(symbol)?.wants ?? 0) & CALLED) !== 0;
    if (
      (state === s.UNDEFINED && flags & s.LOST_DEFINITION) ||
      (state === s.UNDEFINED_WEAK && symbol.visibility !== STV_DEFAULT) ||
      (isOldVersion && unused) ||
      (isCalled && binding.positionIndependent && isHidden(symbol) && isOwn(symbol))
    ) {
      resolving(symbol).makeLocal();
    }
  }

  private hasTwin(name: string, version: Version): boolean {
    const { symbols } = this.runtime.tables.link;
    return ['@', '@@'].some((sign) => {
      const twin = symbols.find(name + sign + version.name);
      return twin !== undefined && isOwn(twin) && twin.name.includes('@');
    });
  }

  private assignNamedVersion(symbol: s.GlobalSymbol): void {
    const { script, tables } = this.runtime;
    const [plain, name] = splitVersion(symbol.name);
    if (name === '') return;
    let version = script.named(name);
    if (version === undefined && tables.binding.shared) {
      fail('unknown-version', `${tables.link.outputPath}: version node not found for symbol ${symbol.name}`, {
        place: { object: symbol.file?.name },
        notes: [`Declare the version in a file given with --version-script: ${name} { };`],
      });
    }
    if (version === undefined && symbol.dynamicIndex < 0) return;
    version ??= script.define(name);
    version.used = true;
    this.versionOf.set(symbol, version);
    const isLocal = version.globals.rank(plain) === 0 && version.locals.rank(plain) > 0;
    if (isLocal && symbol.dynamicIndex >= 0 && !tables.link.options.dynamic.exportDynamic)
      resolving(symbol).makeLocal();
  }

  private checkAllDefined(): void {
    const { symbols, diagnostics } = this.runtime.tables.link;
    const own = [...this.versionOf.keys()];
    for (const version of this.runtime.script.versions) {
      for (const pattern of version.globals.patterns) {
        const name = exactName(pattern);
        if (name === undefined || this.hasTwin(name, version)) continue;
        const candidates = pattern.language === 'C' ? [symbols.find(name) ?? []].flat() : own;
        const list = new PatternList([pattern]);
        if (candidates.some((symbol) => isOwn(symbol) && list.rank(symbol.name) > 0)) continue;
        diagnostics.error('undefined-version', `${name}: undefined version: ${version.name}`, {
          notes: ['The version script exports this name, but no object defines it.'],
        });
      }
    }
    diagnostics.stopOnErrors();
  }
}
