// How shared libraries take part in symbol resolution. Their definitions are the weakest of all:
//
//   - Any object's definition beats a library's, even a weak one, and even if it comes later.
//   - Between libraries the first wins, weak or not, as it will at run time.
//   - A name that an object declares hidden or protected cannot come from a library.
//
// A definition that loses becomes a reference, since the library will use the winner. A symbol that
// both the output and a library mention must be in the dynamic symbol table.

import { byteString } from '../../base/text';
import * as elf from '../../elf/constants';
import { COMMON_INDEX } from '../../elf/constants';
import { otherNames, splitVersion } from '../../model/aliases';
import { isHidden, isOwn } from '../../model/binding';
import type { Mention, SharedRules } from '../../model/linkage';
import type { ObjectFile } from '../../model/object';
import { ABSOLUTE, type Section } from '../../model/output-section';
import { resolving } from '../../model/phases';
import { ALLOC, DEBUG, InputSection, LOAD, READ_ONLY } from '../../model/section';
import * as s from '../../model/symbol';
import type { Library } from './libraries';
import type { Runtime } from './runtime';

/** The reference that makes a library necessary. */
interface Demand {
  /** Of the library's symbol. */
  index: number;
  name: string;
  file: ObjectFile | undefined;
}

type Outcome = 'wins' | 'loses' | 'ignored';

const FROM_OBJECTS = s.USED_BY_OBJECT | s.DEFINED_BY_OBJECT;
const FROM_LIBRARIES = s.USED_BY_SHARED | s.DEFINED_BY_SHARED;

const isImport = (symbol: s.GlobalSymbol): boolean =>
  symbol.defined && !isOwn(symbol) && symbol.file?.role === 'shared';

/** A function cannot stand in for a variable, or the other way round. */
const typesClash = (a: number, b: number): boolean =>
  a !== b && a !== elf.STT_NOTYPE && b !== elf.STT_NOTYPE && !(s.isFunction(a) && s.isFunction(b));

/** What was a common symbol before its library was linked, as far as one can tell. */
const looksCommon = (section: Section | undefined, type: number, size: number): boolean =>
  section !== undefined && (section.flags & (ALLOC | LOAD)) === ALLOC && size > 0 && !s.isFunction(type);

/** The library's definition and a common symbol are one variable. */
const joinsCommon = (symbol: s.GlobalSymbol, file: ObjectFile, i: number): boolean =>
  symbol.state === s.COMMON &&
  file.symbolBinding(i) !== elf.STB_WEAK &&
  looksCommon(file.symbolSection(i), file.symbolType(i), file.symbolSize(i));

export class Resolution implements SharedRules {
  /** A library's weak variable, and the strong name that it has for the same bytes, as `environ` has `__environ`. */
  readonly strongNames = new Map<s.GlobalSymbol, s.GlobalSymbol>();
  /** Names that the command line or a script asked for, and no file did. */
  readonly requested = new Set<s.GlobalSymbol>();
  /** Quirk: a version script hides each name once. If a library mentions one of these later, it is listed as local. */
  readonly hiddenEarly = new Set<s.GlobalSymbol>();

  constructor(private readonly runtime: Runtime) {}

  beforeMention(entry: s.GlobalSymbol, file: ObjectFile, i: number, isReference: boolean): void {
    const held = entry.real;
    if (!isImport(held)) return;
    const { aliases } = this.runtime.loading.resolver;
    const { section } = held;
    const wasStrong = held.state === s.DEFINED;
    const visibility = file.symbolOther(i) & 3;
    const isCommon = file.symbolSectionIndex(i) === COMMON_INDEX;
    const yieldsToCommon = !wasStrong || s.isFunction(held.type) || looksCommon(section, held.type, held.size);
    if (visibility === elf.STV_DEFAULT && (isReference || (isCommon && !yieldsToCommon))) return;

    const keepsSize =
      isCommon && wasStrong && visibility === elf.STV_DEFAULT && looksCommon(section, held.type, held.size);
    if (keepsSize) this.runtime.loading.resolver.warnOfLateCommon(held, file);
    const unrelated = !isReference && held !== entry && typesClash(file.symbolType(i), held.type);
    if (held !== entry) {
      aliases.detach(entry);
      if (!unrelated && (visibility === elf.STV_DEFAULT || held.flags & s.USED_BY_OBJECT)) aliases.merge(held, entry);
    }
    resolving(entry).state = s.UNSEEN;
    resolving(entry).section = undefined;
    resolving(entry).file = undefined;
    resolving(entry).mode = 0;
    if (isCommon) {
      resolving(entry).value = keepsSize ? (section as Section).alignment : 0;
      resolving(entry).size = keepsSize ? held.size : 0;
    } else if (visibility !== elf.STV_DEFAULT) resolving(entry).size = 0;
    // Quirk: a common symbol that replaces a variable is still reached as if the library had it.
    if (isCommon && held === entry && !s.isFunction(held.type) && visibility === elf.STV_DEFAULT) return;
    resolving(entry).flags &= ~FROM_LIBRARIES;
    if (visibility !== elf.STV_DEFAULT || isCommon) resolving(entry).type = elf.STT_NOTYPE;
    if (unrelated || (visibility !== elf.STV_DEFAULT && visibility !== elf.STV_PROTECTED))
      resolving(entry).dynamicIndex = -1;
    else resolving(entry).flags |= s.USED_BY_SHARED;
  }

  afterMention(entry: s.GlobalSymbol, mention: Mention): void {
    const symbol = entry.real;
    const inDebugSection = mention === 'definition' && ((symbol.section?.flags ?? 0) & DEBUG) !== 0;
    const isShared = this.runtime.tables.binding.shared || (symbol.flags & FROM_LIBRARIES) !== 0;
    this.settle(entry, isShared && !inDebugSection && mention !== 'ignored');
  }

  /** A script's assignment overrules a library too, even one with `PROVIDE`. */
  yieldToScript(entry: s.GlobalSymbol, provide: boolean): void {
    const { aliases } = this.runtime.loading.resolver;
    const held = entry.real;
    if (held !== entry && held.flags & s.DEFINED_BY_SHARED) {
      aliases.detach(entry);
      aliases.merge(held, entry);
      resolving(entry).state = s.UNDEFINED;
    } else if (provide && isImport(entry)) resolving(entry).state = s.UNDEFINED;
  }

  keepsApart(plain: s.GlobalSymbol, version: string): boolean {
    if (!isOwn(plain)) return false;
    const match = this.runtime.script.match(plain.name);
    if (match?.local && !this.hiddenEarly.has(plain)) {
      resolving(plain).makeLocal();
      this.hiddenEarly.add(plain);
    }
    return match !== undefined && (match.local || match.version.name !== version);
  }

  /** The first of a library's definitions that is wanted. Changes nothing. */
  firstDemand({ object }: Library, forLibrariesToo: boolean): Demand | undefined {
    const { symbols } = this.runtime.tables.link;
    const wanted = forLibrariesToo ? s.USED_STRONGLY | s.USED_STRONGLY_BY_SHARED : s.USED_STRONGLY;
    for (const [index, name] of this.namesIn(object.file, object.versionSuffix.bind(object))) {
      if (object.file.symbolSectionIndex(index) === elf.SHN_UNDEF) continue;
      const met = [name, ...otherNames(name)].flatMap((spelling) => symbols.find(spelling) ?? []);
      if (met.some((symbol) => this.outcome(symbol, object.file, index) !== 'wins')) continue;
      // Quirk: link-time optimiser input can demand only a definition that has no version.
      const exact = symbols.find(name);
      const wantedByIr = exact?.state === s.UNDEFINED && exact.file?.role === 'ir';
      if (wantedByIr || met.some(({ flags }) => flags & wanted))
        return { index, name, file: met.find(({ file }) => file)?.file };
    }
    return undefined;
  }

  /** Quirk: a library that is not needed after all leaves the sections that it would have moved small commons to. */
  passOver({ object }: Library): void {
    const { file } = object;
    for (const [i, name] of this.namesIn(file, object.versionSuffix.bind(object))) {
      const symbol = this.runtime.tables.link.symbols.find(name);
      if (symbol && joinsCommon(symbol, file, i) && file.symbolSize(i) > symbol.size)
        this.runtime.loading.resolver.largeCommonHome(symbol);
    }
  }

  /** The output becomes dynamic after the symbol `beginAt`. */
  addLibrary(library: Library, beginAt: number | undefined): void {
    const { object } = library;
    const { file } = object;
    const { symbols } = this.runtime.tables.link;
    const weakVariables: s.GlobalSymbol[] = [];
    if (beginAt === -1) this.runtime.begin(file);
    for (const [i, name] of this.namesIn(file, object.versionSuffix.bind(object))) {
      const isReference = file.symbolSectionIndex(i) === elf.SHN_UNDEF;
      const entry = symbols.entry(isReference ? symbols.referenceName(name) : name);
      resolving(file).globals[i - file.firstGlobal] = entry;
      this.runtime.loading.resolver.noteMention(entry, file, i, isReference);
      if (isReference) this.refer(entry, file, i);
      else if (this.define(library, entry, i) && entry.state === s.DEFINED_WEAK && !s.isFunction(entry.type)) {
        weakVariables.push(entry);
      }
      if (i === beginAt) this.runtime.begin(file);
    }
    this.findStrongNames(file, weakVariables.reverse());
  }

  private *namesIn(file: ObjectFile, suffix: (i: number) => string): Generator<[index: number, name: string]> {
    const names = byteString(file.bytes, file.names, file.namesEnd);
    for (let i = file.firstGlobal; i < file.symbolCount; i++) {
      if (file.symbolBinding(i) === elf.STB_LOCAL) continue;
      const start = file.symbolNameAt(i) - file.names;
      yield [i, names.slice(start, names.indexOf('\0', start)) + suffix(i)];
    }
  }

  private refer(entry: s.GlobalSymbol, file: ObjectFile, i: number): void {
    const symbol = entry.real;
    this.noteRequest(symbol);
    if (file.symbolBinding(i) !== elf.STB_WEAK) {
      resolving(symbol).flags |= s.USED_STRONGLY_BY_SHARED;
      if (symbol.state <= s.UNDEFINED_WEAK) this.runtime.tables.link.symbols.markUndefined(symbol, file);
    } else if (symbol.state === s.UNSEEN) {
      resolving(symbol).state = s.UNDEFINED_WEAK;
      resolving(symbol).file = file;
    }
    this.countAsReference(entry, file, i);
  }

  private countAsReference(entry: s.GlobalSymbol, file: ObjectFile, i: number): void {
    const symbol = entry.real;
    resolving(symbol).flags |= s.USED_BY_SHARED;
    if (symbol.type === elf.STT_NOTYPE) resolving(symbol).type = typeIn(file, i);
    const strong = this.strongNames.get(symbol);
    this.settle(entry, (symbol.flags & FROM_OBJECTS) !== 0 || (strong !== undefined && strong.dynamicIndex >= 0));
  }

  /** What comes of a library's definition when it meets a symbol. */
  private outcome(symbol: s.GlobalSymbol, file: ObjectFile, i: number): Outcome {
    const type = file.symbolType(i);
    if (symbol.state >= s.COMMON && !isImport(symbol) && typesClash(type, symbol.type)) return 'ignored';
    if (symbol.defined || symbol.visibility !== elf.STV_DEFAULT) return 'loses';
    if (symbol.state !== s.COMMON) return 'wins';
    const yields = file.symbolBinding(i) === elf.STB_WEAK || s.isFunction(type);
    return yields || looksCommon(file.symbolSection(i), type, file.symbolSize(i)) ? 'loses' : 'wins';
  }

  private lose(entry: s.GlobalSymbol, file: ObjectFile, i: number): void {
    const symbol = entry.real;
    const size = file.symbolSize(i);
    resolving(symbol).flags |= s.OFFERED_BY_SHARED;
    if (symbol.visibility !== elf.STV_DEFAULT) {
      resolving(symbol).flags |= s.USED_BY_SHARED;
      if (symbol.visibility === elf.STV_PROTECTED) this.runtime.symbols.add(symbol);
      return;
    }
    const isOwnName = entry === file.globals[i - file.firstGlobal];
    if (isOwnName && joinsCommon(symbol, file, i))
      this.runtime.loading.resolver.growCommon(symbol, file, size, (file.symbolSection(i) as Section).alignment);
    // Quirk: a definition with no size takes that of the one that it overrules.
    else if (symbol.size === 0 && isOwnName) resolving(symbol).size = size;
    this.countAsReference(entry, file, i);
  }

  /** Returns whether the definition now stands for its name. */
  private define({ object }: Library, entry: s.GlobalSymbol, i: number): boolean {
    const { file } = object;
    const { resolver } = this.runtime.loading;
    const outcome = this.outcome(entry.real, file, i);
    if (outcome === 'loses') this.lose(entry, file, i);
    if (outcome !== 'wins') return false;

    const symbol = entry.real;
    const section = file.symbolSection(i) ?? ABSOLUTE;
    const type = typeIn(file, i);
    const weak = file.symbolBinding(i) === elf.STB_WEAK;
    this.noteRequest(symbol);
    if (symbol.state === s.COMMON) resolver.checkReplacement(symbol, file, i);
    resolving(symbol).mode = resolver.target.symbols.mode?.(type, file.symbolValue(i)) ?? 0;
    resolving(symbol).define(section, object.offsetOf(i) - (symbol.mode & 1));
    if (weak) resolving(symbol).state = s.DEFINED_WEAK;
    resolving(symbol).file = file;
    resolving(symbol).other = (file.symbolOther(i) & ~3) | symbol.visibility;
    resolving(symbol).size = file.symbolSize(i) || symbol.size;
    if (type !== elf.STT_NOTYPE && (!weak || symbol.type === elf.STT_NOTYPE)) resolving(symbol).type = type;
    resolving(symbol).flags |= s.DEFINED_BY_SHARED | s.OFFERED_BY_SHARED;
    if (file.symbolOther(i) & 3 && !(section.flags & READ_ONLY)) resolving(symbol).flags |= s.PROTECTED_IN_SHARED;

    for (const name of otherNames(entry.name)) {
      const other = resolver.symbols.entry(name);
      if (other.real === symbol.real) continue;
      resolver.noteMention(other, file, i, false);
      const isPlain = !name.includes('@');
      const result = this.outcome(other.real, file, i);
      if (result === 'wins') {
        if (this.noteRequest(other.real)) this.requested.add(symbol);
        resolver.aliases.merge(other.real, symbol.real);
      } else if (result === 'loses' && isPlain) {
        if (other.real.visibility === elf.STV_DEFAULT) {
          resolving(other.real).flags |= s.OFFERED_BY_SHARED;
          if (this.keepsApart(other.real, splitVersion(entry.name)[1])) continue;
          if (this.runtime.tables.abi.conventions.forgetsEntryOffsets && isImport(other.real))
            resolving(other.real).other &= 3;
          resolver.aliases.merge(symbol, other.real);
        }
        this.lose(other, file, i);
      }
    }
    this.settle(entry, (entry.real.flags & FROM_OBJECTS) !== 0);
    return entry.real === entry;
  }

  private noteRequest(symbol: s.GlobalSymbol): boolean {
    const isRequest = symbol.state === s.UNDEFINED && symbol.file === undefined;
    if (isRequest) this.requested.add(symbol);
    return isRequest;
  }

  /** After each mention: the symbol becomes dynamic if it is shared, and stops being so if it is hidden. */
  private settle(entry: s.GlobalSymbol, isShared: boolean): void {
    const symbol = entry.real;
    if (symbol.dynamicIndex >= 0) {
      if (isHidden(symbol)) resolving(symbol).makeLocal();
    } else if (isShared && !(entry !== symbol && entry.flags & s.MADE_LOCAL)) this.addWithStrongName(symbol);
  }

  addWithStrongName(symbol: s.GlobalSymbol): void {
    this.runtime.symbols.add(symbol);
    const strong = this.strongNames.get(symbol);
    if (strong) this.runtime.symbols.add(strong);
  }

  /** If the program gets a copy of a variable by one name, the library must find the copy by the other too. */
  private findStrongNames(file: ObjectFile, weakVariables: s.GlobalSymbol[]): void {
    if (weakVariables.length === 0) return;
    const candidates = file.globals.filter(
      (symbol) => symbol.state === s.DEFINED && symbol.file === file && !s.isFunction(symbol.type),
    );
    const byValue = new Map<number, s.GlobalSymbol[]>();
    for (const symbol of candidates) if (!byValue.get(symbol.value)?.push(symbol)) byValue.set(symbol.value, [symbol]);
    for (const weak of weakVariables) {
      const strong = byValue
        .get(weak.value)
        ?.filter(({ section }) => section === weak.section)
        .sort(byPreference)
        .at(-1);
      if (strong === undefined || !(weak.section instanceof InputSection)) continue;
      this.strongNames.set(weak, strong);
      if (weak.dynamicIndex >= 0) this.runtime.symbols.add(strong);
      if (strong.dynamicIndex >= 0) this.runtime.symbols.add(weak);
    }
  }
}

/** Whether a library's function is indirect is its own business. */
function typeIn(file: ObjectFile, i: number): number {
  return file.symbolType(i) === elf.STT_GNU_IFUNC ? elf.STT_FUNC : file.symbolType(i);
}

/** The best comes last: the largest, then one with a type, then one that is not a reserved name. */
function byPreference(a: s.GlobalSymbol, b: s.GlobalSymbol): number {
  const key = ({ name }: s.GlobalSymbol): string => `${name}\x01`.replaceAll('_', '\0');
  return a.size - b.size || a.type - b.type || (key(a) < key(b) ? -1 : 1);
}
