// Symbol resolution: many files mention a name, and one of them gets to define it.
//
//   - A strong definition beats everything, and two of them are an error.
//   - A common symbol (`int x;` under -fcommon) beats a weak definition; of several, the largest wins.
//   - A weak definition stands only if there is nothing else; of several, the first.
//   - A reference only makes the name wanted. A weak reference does not even do that.

import type { Diagnostics } from '../../../base/diagnostic';
import { fail } from '../../../base/diagnostic';
import { baseName, type PathStyle } from '../../../base/paths';
import * as elf from '../../../elf/constants';
import { COMMON_INDEX } from '../../../elf/constants';
import { SectionHeaders } from '../../../elf/read-object';
import { Aliases, otherNames, splitVersion } from '../../../model/aliases';
import type { Judged, Resolving, SharedRules } from '../../../model/linkage';
import type { ObjectFile } from '../../../model/object';
import type { ResolutionObserver } from '../../../model/observer';
import type { Options } from '../../../model/options';
import { ABSOLUTE, type Section } from '../../../model/output-section';
import { resolving, selecting, sizing } from '../../../model/phases';
import { ALLOC, COMMONS, GENERATED, InputSection, TLS } from '../../../model/section';
import {
  COMMON,
  DEFINED,
  DEFINED_BY_LINKER,
  DEFINED_BY_OBJECT,
  DEFINED_BY_SCRIPT,
  DEFINED_WEAK,
  type GlobalSymbol,
  isFunction,
  LOST_DEFINITION,
  NAMES_VERSION,
  OFFERED_BY_SHARED,
  typesClash,
  UNDEFINED,
  UNDEFINED_WEAK,
  UNIQUE,
  UNSEEN,
  USED_BY_OBJECT,
  USED_BY_SHARED,
  USED_STRONGLY,
} from '../../../model/symbol';
import type { SymbolTable } from '../../../model/symbol-table';
import type { Target } from '../../../model/target';

const isSamePlace = (a: GlobalSymbol, b: GlobalSymbol): boolean => a.section === b.section && a.value === b.value;

/** Scripts are run once while files load, only to learn which names they use. Objects overrule that run. */
const stateForObjects = (symbol: GlobalSymbol): number => (symbol.flags & DEFINED_BY_SCRIPT ? UNDEFINED : symbol.state);

export class Resolver implements Resolving {
  sharedRules: SharedRules | undefined = undefined;
  readonly aliases = new Aliases();
  /** `--no-define-common` or `INHIBIT_COMMON_ALLOCATION`: a common symbol counts as a reference. */
  commonsAreReferences = false;
  private readonly traced: ReadonlySet<string>;

  constructor(
    readonly symbols: SymbolTable,
    readonly target: Target,
    private readonly options: Options,
    private readonly diagnostics: Diagnostics,
    private readonly paths: PathStyle,
    private readonly observer?: ResolutionObserver,
  ) {
    this.traced = new Set(options.traceSymbols);
  }

  /** Resolves the global symbols of a relocatable object, or of a file given with `-R`. */
  addSymbols(file: ObjectFile, archive = file.archive): void {
    const { firstGlobal, symbolCount } = file;
    if (firstGlobal === symbolCount) return;
    const globals = new Array<GlobalSymbol>(symbolCount - firstGlobal);
    resolving(file).globals = globals;
    const hidden = archive !== undefined && this.isExcluded(archive.path);
    let flags = 0;
    for (let i = firstGlobal; i < symbolCount; i++) {
      const entry = this.addSymbol(file, i, hidden);
      globals[i - firstGlobal] = entry;
      flags |= entry.flags;
    }
    // The symbols of IR have no places to compare.
    if (flags & NAMES_VERSION && this.options.kind !== 'relocatable' && file.role !== 'ir')
      for (const { real } of globals) this.absorbPlainName(real);
  }

  /** Traces a mention of a name, and checks that it agrees on whether the symbol is thread-local. */
  noteMention(entry: GlobalSymbol, file: ObjectFile, i: number, isReference: boolean, offer?: Judged): void {
    this.observer?.mentioning(entry, file, i, isReference);
    if (this.traced.size > 0 && this.traced.has(entry.name))
      this.trace(entry, file, i, isReference || offer?.verdict(entry.real) === 'overruled');
    const symbol = entry.real;
    const type = file.symbolType(i);
    if (type !== symbol.type && (type === elf.STT_TLS || symbol.type === elf.STT_TLS))
      this.checkTls(symbol, file, isReference);
  }

  /** `-y`. It says nothing of an object's strong or weak definition that loses to another object's. */
  private trace({ name, real }: GlobalSymbol, file: ObjectFile, i: number, isUse: boolean): void {
    const loses = stateForObjects(real) >= (file.symbolBinding(i) === elf.STB_WEAK ? DEFINED_WEAK : DEFINED);
    const isContest =
      real.file?.role !== 'shared' && file.role !== 'shared' && file.symbolSectionIndex(i) !== COMMON_INDEX;
    if (!isUse && isContest && loses) return;
    this.diagnostics.info('trace-symbol', `${file.name}: ${isUse ? 'reference to' : 'definition of'} ${name}`);
  }

  /** A library has a variable of this name too. If that is larger, the common symbol is no longer small data. */
  growCommon(symbol: GlobalSymbol, library: ObjectFile, size: number, alignment: number): void {
    this.warnOfSecondCommon(symbol, library, size);
    resolving(symbol).value = Math.max(symbol.value, alignment);
    if (size <= symbol.size) return;
    resolving(symbol).size = size;
    resolving(symbol).section = this.largeCommonHome(symbol);
  }

  largeCommonHome({ type, file, section }: GlobalSymbol): Section | undefined {
    if (type === elf.STT_TLS || file === undefined) return section;
    return file.sectionNamed('COMMON') ?? commonSection(file, 'COMMON', 0);
  }

  /** `--exclude-libs`. */
  private isExcluded(archive: string): boolean {
    const { excludeLibs } = this.options.dynamic;
    if (excludeLibs.length === 0) return false;
    const { key } = this.paths;
    const base = key(baseName(archive, this.paths));
    return excludeLibs.some((name) => name === 'ALL' || key(name) === base || key(`${name}.a`) === base);
  }

  private addSymbol(file: ObjectFile, i: number, hidden: boolean): GlobalSymbol {
    const binding = file.symbolBinding(i);
    if (binding === elf.STB_LOCAL) {
      fail('malformed-object', `${file.name}: local symbol at index ${i} stands among the global ones`);
    }
    const index = file.symbolSectionIndex(i);
    const section = index > 0 ? file.byIndex[index] : undefined;
    const lost = section !== undefined && file.role !== 'symbols-only' && section.discarded;
    const isReference = index === elf.SHN_UNDEF || lost || (index === COMMON_INDEX && this.commonsAreReferences);
    const entry = this.symbols.entryFor(file, i, isReference);
    this.noteMention(entry, file, i, isReference);
    this.sharedRules?.beforeMention(entry, file, i, isReference);

    const symbol = entry.real;
    const weak = binding === elf.STB_WEAK;
    const isIgnored = weak && !isReference && index !== COMMON_INDEX && stateForObjects(symbol) >= DEFINED_WEAK;
    if (isReference) {
      this.refer(symbol, file, weak);
      if (lost) resolving(symbol).flags |= LOST_DEFINITION;
      if (symbol.type === elf.STT_NOTYPE) resolving(symbol).type = file.symbolType(i);
    } else if (index === COMMON_INDEX) this.declareCommon(symbol, file, i);
    else this.define(symbol, file, i, section ?? ABSOLUTE, weak);
    resolving(symbol).restrict(file.symbolOther(i) & 3);
    if (hidden && !isReference) resolving(symbol).restrict(elf.STV_HIDDEN);
    if (entry.flags & NAMES_VERSION && !isReference && symbol.file === file) this.claimOtherNames(entry, file, i);
    // What link-time optimiser input mentions may yet be optimised away.
    if (file.role !== 'ir')
      this.sharedRules?.afterMention(entry, isReference ? 'reference' : isIgnored ? 'ignored' : 'definition');
    return entry;
  }

  /** A definition of `open@@V2` also defines `open` and `open@V2`. */
  private claimOtherNames(entry: GlobalSymbol, file: ObjectFile, i: number): void {
    const symbol = entry.real;
    for (const name of otherNames(entry.name)) {
      const other = this.symbols.entry(name);
      const isPlain = !name.includes('@');
      if (other.real === symbol || (isPlain && this.options.kind === 'relocatable')) continue;
      const usedByShared = (other.real.flags | symbol.flags) & USED_BY_SHARED;
      this.sharedRules?.beforeMention(other, file, i, false);
      // Quirk: a library's definition that gives way to this name is exported, but does not count as a use.
      const wasDisplaced = !usedByShared && other.real.flags & USED_BY_SHARED;
      if (wasDisplaced) this.sharedRules?.afterMention(other, 'definition');
      if (wasDisplaced) resolving(other.real).flags &= ~USED_BY_SHARED;
      const rival = other.real;
      if (rival.defined && symbol.state === DEFINED_WEAK) {
        if (isPlain || rival.state !== DEFINED) continue;
        // The strong definition of this version wins, and is the default too.
        resolving(symbol).define(rival.section as Section, rival.value);
      }
      if (isPlain && this.sharedRules?.keepsApart(rival, splitVersion(entry.name)[1])) continue;
      const isSecond = rival.state === DEFINED && rival.flags & DEFINED_BY_OBJECT && !isSamePlace(rival, symbol);
      if (isSecond && rival.file?.role !== 'ir') this.reportDuplicate(rival, file, i, symbol.section as Section);
      else this.aliases.merge(rival, symbol);
    }
  }

  /** `.symver open, open@V1` leaves both names in the object. Only the versioned one is meant. */
  private absorbPlainName(symbol: GlobalSymbol): void {
    const plain = symbol.defined && /^[^@]*@(?!@)/.test(symbol.name) && this.symbols.find(splitVersion(symbol.name)[0]);
    if (!plain || plain.name.includes('@') || plain.state !== symbol.state || !isSamePlace(plain, symbol)) return;
    resolving(plain).makeLocal();
    // A library that uses the plain name cannot reach this version by it (NAME 13 in docs/rules/dynamic.md).
    const unused = ~symbol.flags & USED_BY_SHARED;
    this.aliases.merge(plain, symbol);
    resolving(symbol).flags &= ~unused;
  }

  private refer(symbol: GlobalSymbol, file: ObjectFile, weak: boolean): void {
    resolving(symbol).flags |= weak ? USED_BY_OBJECT : USED_BY_OBJECT | USED_STRONGLY;
    if (!weak && symbol.state <= UNDEFINED_WEAK) this.symbols.markUndefined(symbol, file);
    else if (symbol.state === UNSEEN) {
      resolving(symbol).state = UNDEFINED_WEAK;
      resolving(symbol).file = file;
    }
  }

  private define(symbol: GlobalSymbol, file: ObjectFile, i: number, section: Section, weak: boolean): void {
    const state = stateForObjects(symbol);
    if (weak && state >= COMMON) return;
    if (!weak && symbol.state === DEFINED && symbol.flags & DEFINED_BY_OBJECT) {
      this.reportDuplicate(symbol, file, i, section);
      return;
    }
    let type = file.symbolType(i);
    const size = file.symbolSize(i);
    if (state === COMMON) this.checkOverriddenCommon(symbol, file, i, section);

    const mode = this.target.symbols.mode?.(type, file.symbolValue(i)) ?? 0;
    if (mode & 1 && !isFunction(type)) type = elf.STT_FUNC;
    resolving(symbol).state = weak ? DEFINED_WEAK : DEFINED;
    resolving(symbol).section = section;
    resolving(symbol).value = (file.symbolValue(i) & ~(mode & 1)) >>> 0;
    resolving(symbol).high = file.symbolValueHigh(i);
    if (file.role === 'symbols-only' && section instanceof InputSection) {
      const base = file.elfType === elf.ET_REL ? new SectionHeaders(file).address(section.index) : 0n;
      resolving(symbol).moveTo(ABSOLUTE, base + BigInt(symbol.value) + (BigInt(symbol.high) << 32n));
    }
    resolving(symbol).mode = mode;
    resolving(symbol).file = file;
    resolving(symbol).other = (file.symbolOther(i) & ~3) | symbol.visibility;
    resolving(symbol).flags &= ~(DEFINED_BY_SCRIPT | DEFINED_BY_LINKER | UNIQUE);
    resolving(symbol).flags |=
      file.symbolBinding(i) === elf.STB_GNU_UNIQUE ? DEFINED_BY_OBJECT | UNIQUE : DEFINED_BY_OBJECT;
    if (size !== 0) resolving(symbol).size = size;
    if (type !== elf.STT_NOTYPE && (!weak || symbol.type === elf.STT_NOTYPE)) resolving(symbol).type = type;
  }

  private declareCommon(symbol: GlobalSymbol, file: ObjectFile, i: number): void {
    const ownSize = file.symbolSize(i);
    // A library's variable of this name has just given way, and left its size and alignment.
    const inherited = symbol.flags & OFFERED_BY_SHARED && symbol.state === UNSEEN;
    const size = inherited ? Math.max(ownSize, symbol.size) : ownSize;
    const type = file.symbolType(i);
    const alignment = Math.max(2 ** Math.ceil(Math.log2(file.symbolValue(i) || 1)), inherited ? symbol.value : 0);
    const state = stateForObjects(symbol);
    // Asked first, since a target's home for small commons comes to exist whoever wins.
    const special = file.isLargeCommon(i) ? this.farCommonHome(file) : this.specialCommonHome(file, type, ownSize);
    resolving(symbol).flags |= USED_BY_OBJECT | USED_STRONGLY;
    if (state === DEFINED) {
      this.warnOfLateCommon(symbol, file);
      // Quirk: a definition with no size or type takes that of the common symbol.
      resolving(symbol).size ||= ownSize;
      if (symbol.type === elf.STT_NOTYPE) resolving(symbol).type = type;
      if (symbol.flags & DEFINED_BY_OBJECT) this.checkAlignment(symbol.name, symbol, file, alignment);
      return;
    }
    if (state === COMMON) this.warnOfSecondCommon(symbol, file, size);
    else if (state !== UNDEFINED) this.symbols.demanded.push(symbol);
    // Code that was not told that the symbol is large must be able to reach it.
    const isMixed =
      state === COMMON && file.isLargeCommon(i) !== (symbol.section?.name === this.target.symbols.largeCommons?.name);
    if (isMixed && !file.isLargeCommon(i))
      resolving(symbol).section = commonSection(symbol.file as ObjectFile, 'COMMON', 0);
    if (state !== COMMON || size > symbol.size) {
      resolving(symbol).section = special && !isMixed ? namesakeIn(file, special) : commonSection(file, 'COMMON', 0);
      resolving(symbol).file = file;
      resolving(symbol).size = size;
    }
    resolving(symbol).value = state === COMMON ? Math.max(symbol.value, alignment) : alignment;
    resolving(symbol).high = 0;
    resolving(symbol).state = COMMON;
    resolving(symbol).flags &= ~(DEFINED_BY_SCRIPT | DEFINED_BY_LINKER);
    const wasWeak = state === DEFINED_WEAK || state === UNDEFINED_WEAK;
    if (type !== elf.STT_NOTYPE && (wasWeak || symbol.type === elf.STT_NOTYPE)) resolving(symbol).type = type;
  }

  private farCommonHome(file: ObjectFile): InputSection | undefined {
    const { largeCommons } = this.target.symbols;
    const section = largeCommons && commonSection(file, largeCommons.name, GENERATED);
    if (section) selecting(section).elfFlags = largeCommons.flags;
    return section;
  }

  private specialCommonHome(file: ObjectFile, type: number, size: number): InputSection | undefined {
    if (file.role === 'ir') return undefined;
    if (type === elf.STT_TLS && this.options.kind !== 'relocatable')
      return commonSection(file, '.tcommon', TLS | GENERATED);
    return this.target.symbols.commonHome?.(file, size);
  }

  private warnOfSecondCommon({ name, size: before, file: from }: GlobalSymbol, file: ObjectFile, size: number): void {
    const verb = size > before ? 'overriding smaller' : 'overridden by larger';
    this.warnCommon(
      size === before
        ? `${file.name} and ${from?.name}: multiple common of \`${name}'`
        : `${file.name}: common of \`${name}' ${verb} common from ${from?.name}`,
    );
  }

  warnOfLateCommon(defined: GlobalSymbol, file: ObjectFile): void {
    this.warnCommon(`${file.name}: common of \`${defined.name}' overridden by definition from ${defined.file?.name}`);
  }

  private warnCommon(text: string): void {
    if (this.options.warnCommon) this.diagnostics.warn('common-symbol', text);
  }

  private checkOverriddenCommon(symbol: GlobalSymbol, file: ObjectFile, i: number, section: Section): void {
    this.checkAlignment(symbol.name, { file, section, value: file.symbolValue(i) }, symbol.file, symbol.value);
    this.checkReplacement(symbol, file, i);
    this.checkType(symbol, file, i);
  }

  /** NAME 12 in docs/rules/dynamic.md. The types in optimiser input are only guesses. */
  checkType(symbol: GlobalSymbol, file: ObjectFile, i: number): void {
    const type = file.symbolType(i);
    if (!typesClash(symbol.type, type) || file.symbolBinding(i) === elf.STB_WEAK) return;
    if (file.role === 'ir' || symbol.file?.role === 'ir') return;
    const text = `type of symbol \`${symbol.name}' changed from ${symbol.type} to ${type} in ${file.name}`;
    this.diagnostics.warn('symbol-changed', text);
  }

  /** Code that declares a common symbol counts on its alignment, whoever defines it. */
  private checkAlignment(
    name: string,
    { file, section, value }: Pick<GlobalSymbol, 'file' | 'section' | 'value'>,
    declarer: ObjectFile | undefined,
    wanted: number,
  ): void {
    if (section === undefined || file?.role === 'ir') return;
    const alignment = Math.min(
      section === ABSOLUTE ? Infinity : section.alignment,
      value === 0 ? Infinity : (value & -value) >>> 0,
    );
    if (alignment >= wanted) return;
    const [what, whose] = this.options.gnu.alignmentWarningNamesCommon
      ? ['normal symbol', 'used by the common definition in']
      : ['symbol', 'in'];
    const text = `alignment ${alignment} of ${what} \`${name}' in ${file?.name} is smaller than ${wanted} ${whose} ${declarer?.name}`;
    this.diagnostics.warn('symbol-changed', text);
  }

  /** A definition is about to replace a common symbol. */
  checkReplacement({ name, size: before, file: from }: GlobalSymbol, file: ObjectFile, i: number): void {
    this.warnCommon(`${file.name}: definition of \`${name}' overriding common from ${from?.name}`);
    const size = file.symbolSize(i);
    if (size === 0 || before === 0 || size === before) return;
    const text = `size of symbol \`${name}' changed from ${before} in ${from?.name} to ${size} in ${file.name}`;
    this.diagnostics.warn('symbol-changed', text);
  }

  private checkTls(symbol: GlobalSymbol, file: ObjectFile, isReference: boolean): void {
    if (symbol.file === undefined || symbol.file.role === 'ir' || file.role === 'ir') return;
    const sides = [
      `${symbol.defined ? 'definition' : 'reference'} in ${symbol.file.name}`,
      `${isReference ? 'reference' : 'definition'} in ${file.name}`,
    ];
    if (symbol.type !== elf.STT_TLS) sides.reverse();
    fail('tls-mismatch', `${symbol.name}: TLS ${sides[0]} mismatches non-TLS ${sides[1]}`, {
      notes: ['Declare the variable `_Thread_local` in every file, or in none.'],
    });
  }

  private reportDuplicate(symbol: GlobalSymbol, file: ObjectFile, i: number, section: Section): void {
    if (this.options.allowMultipleDefinition) return;
    const first = symbol.section;
    if (first === ABSOLUTE && section === ABSOLUTE && symbol.value === file.symbolValue(i)) return;
    // Addresses taken from another program with -R yield silently.
    if (file.role === 'symbols-only' || symbol.file?.role === 'symbols-only') return;
    this.observer?.clashed();
    this.diagnostics.error('multiple-definition', `multiple definition of \`${symbol.name}'`, {
      subject: {
        kind: 'duplicate',
        symbol,
        first: { file: symbol.file, section: first, offset: symbol.value },
        second: { file, section, offset: file.symbolValue(i) },
      },
    });
  }
}

/** A common symbol stays with its file: where the target's home for it is in another, only the name counts. */
function namesakeIn(file: ObjectFile, home: InputSection): InputSection {
  if (home.file === file) return home;
  return file.sectionNamed(home.name) ?? sizing(file).addSection(home.name, home.type, ALLOC | COMMONS, 1);
}

/** A file's section for its common symbols, which are added last and so are found at once. */
function commonSection(file: ObjectFile, name: string, flags: number): InputSection {
  const existing = file.sections.slice(-4).find((section) => section.name === name && section.flags & COMMONS);
  return existing ?? sizing(file).addSection(name, elf.SHT_NULL, ALLOC | COMMONS | flags, 1);
}
