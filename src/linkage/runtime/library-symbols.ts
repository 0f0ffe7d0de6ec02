// A shared library's symbols meet the link's (NAME 1, 3 to 5 and 8, NEED 1 and 2 in docs/rules/dynamic.md).
//
// A definition that is taken makes its name an import. One that is overruled still matters: the library's own code
// reaches that name through its GOT, and will be given the winner. So it counts as a use, like a reference.
//
// A default version, `x@@V`, is offered three times: under that name, as `x` and as `x@V`.

import { STT_NOTYPE, STV_DEFAULT, STV_PROTECTED } from '../../elf/constants';
import { isLocalAlias, otherNames, splitVersion } from '../../model/aliases';
import { isImport } from '../../model/binding';
import type { Resolving } from '../../model/linkage';
import type { ObjectFile } from '../../model/object';
import { ABSOLUTE } from '../../model/output-section';
import { resolving } from '../../model/phases';
import { READ_ONLY } from '../../model/section';
import * as s from '../../model/symbol';
import { Offer } from './offer';
import type { Runtime } from './runtime';
import type { SharedObject } from './shared-object';

/** The definition that a library is needed for, and a file that wants it. */
export interface Demand {
  index: number;
  name: string;
  file: ObjectFile | undefined;
}

const growsCommon = (symbol: s.GlobalSymbol, offer: Offer): boolean =>
  symbol.state === s.COMMON && symbol.visibility === STV_DEFAULT && offer.mayHaveBeenCommon;

export class LibrarySymbols {
  private readonly resolver: Resolving;

  constructor(private readonly runtime: Runtime) {
    this.resolver = runtime.loading.resolver;
  }

  /** NEED 1. It changes nothing. */
  firstDemand(object: SharedObject, librariesCount: boolean, irCounts = true): Demand | undefined {
    const { symbols, target } = this.resolver;
    const { ownVersions } = this.runtime;
    const offer = new Offer(object, target.symbols);
    const uses = s.USED_STRONGLY | (librariesCount ? s.USED_STRONGLY_BY_SHARED : 0);
    for (let index = object.file.firstGlobal; index < object.file.symbolCount; index++) {
      if (!offer.read(index) || offer.isReference) continue;
      const name = offer.name();
      const exact = symbols.find(name);
      const known = [exact, ...otherNames(name).map(symbols.find, symbols)].filter((symbol) => symbol !== undefined);
      const wantedByIr = irCounts && exact?.state === s.UNDEFINED && exact.file?.role === 'ir';
      if (!wantedByIr && !known.some(({ flags }) => flags & uses)) continue;
      const met = known.filter((symbol) => symbol === exact || !ownVersions.isApart(symbol, splitVersion(name)[1]));
      if ((wantedByIr || met.some(({ flags }) => flags & uses)) && met.every((each) => offer.verdict(each) === 'taken'))
        return { index, name, file: met.find(({ file }) => file)?.file };
    }
    return undefined;
  }

  /** NEED 2. Quirk: a library that does not join leaves traces. */
  passOver(object: SharedObject): void {
    const { resolver } = this;
    const offer = new Offer(object, resolver.target.symbols);
    const hasIr = this.runtime.tables.link.files.some(({ role }) => role === 'ir');
    for (let i = object.file.firstGlobal; i < object.file.symbolCount; i++) {
      if (!offer.read(i)) continue;
      for (const name of hasIr ? [offer.name(), ...otherNames(offer.name())] : []) {
        const known = resolver.symbols.find(name);
        if (known) resolving(known).flags |= s.KNOWN_TO_UNNEEDED;
      }
      const symbol = offer.mayHaveBeenCommon && resolver.symbols.find(offer.name());
      if (symbol && growsCommon(symbol, offer) && offer.size > symbol.size && offer.verdict(symbol) === 'overruled')
        resolver.largeCommonHome(symbol);
    }
  }

  /** The output becomes dynamic after the symbol `beginAt`, or at once for -1. */
  add(object: SharedObject, beginAt: number | undefined): void {
    const { runtime } = this;
    const { file } = object;
    const offer = new Offer(object, this.resolver.target.symbols);
    const globals = new Array<s.GlobalSymbol>(file.symbolCount - file.firstGlobal);
    resolving(file).globals = globals;
    if (beginAt === -1) runtime.begin(file);
    for (let i = file.firstGlobal; i < file.symbolCount; i++) {
      if (offer.read(i)) globals[i - file.firstGlobal] = offer.isReference ? this.refer(offer) : this.define(offer);
      if (i === beginAt) runtime.begin(file);
    }
    runtime.twins.findIn(file);
  }

  private meet(name: string, offer: Offer): s.GlobalSymbol {
    const entry = this.resolver.symbols.entry(name);
    this.resolver.noteMention(entry, offer.file, offer.index, offer.isReference, offer);
    this.runtime.exports.noteIfRequested(entry.real);
    return entry;
  }

  /** NAME 5. */
  private refer(offer: Offer): s.GlobalSymbol {
    const { symbols } = this.resolver;
    const entry = this.meet(symbols.referenceName(offer.name()), offer);
    const symbol = resolving(entry.real);
    const uses = offer.weak ? s.USED_BY_SHARED : s.USED_BY_SHARED | s.USED_STRONGLY_BY_SHARED;
    symbol.flags |= uses;
    if (isLocalAlias(entry)) resolving(entry).flags |= uses;
    if (symbol.type === STT_NOTYPE) symbol.type = offer.type;
    if (!offer.weak && symbol.state <= s.UNDEFINED_WEAK) symbols.markUndefined(symbol, offer.file);
    else if (symbol.state === s.UNSEEN) {
      symbol.state = s.UNDEFINED_WEAK;
      symbol.file = offer.file;
    }
    this.runtime.exports.afterLibrary(entry, true);
    return entry;
  }

  private define(offer: Offer): s.GlobalSymbol {
    const name = offer.name();
    const entry = this.meet(name, offer);
    const verdict = offer.verdict(entry.real);
    if (verdict === 'overruled') {
      this.lendSize(entry.real, offer);
      this.overrule(entry, offer);
    } else if (verdict === 'taken') {
      this.take(entry.real, offer);
      if (entry.flags & s.NAMES_VERSION) this.offerOtherNames(entry, name, offer);
      if (entry.real.file === offer.file) this.runtime.exports.afterLibrary(entry, false);
    }
    return entry;
  }

  /** NAME 3. */
  private take(name: s.GlobalSymbol, offer: Offer): void {
    const { file, index, section, type, size, weak } = offer;
    if (name.state === s.COMMON) this.resolver.checkReplacement(name, file, index);
    const symbol = resolving(name);
    const other = file.symbolOther(index);
    symbol.define(section ?? ABSOLUTE, offer.offset);
    if (weak) symbol.state = s.DEFINED_WEAK;
    symbol.file = file;
    symbol.mode = offer.mode;
    symbol.other = other & ~3;
    symbol.flags |= s.DEFINED_BY_SHARED | s.OFFERED_BY_SHARED;
    if (other & 3 && !(section && section.flags & READ_ONLY)) symbol.flags |= s.PROTECTED_IN_SHARED;
    if (size !== 0) symbol.size = size;
    if (type !== STT_NOTYPE && (!weak || symbol.type === STT_NOTYPE)) symbol.type = type;
  }

  /** NAME 4. The library's code counts on the size of its own definition. */
  private lendSize(symbol: s.GlobalSymbol, offer: Offer): void {
    const { file, size, section } = offer;
    if (growsCommon(symbol, offer)) this.resolver.growCommon(symbol, file, size, section?.alignment ?? 1);
    else if (symbol.visibility === STV_DEFAULT) resolving(symbol).size ||= size;
  }

  /** The rest of NAME 4. */
  private overrule(entry: s.GlobalSymbol, offer: Offer): void {
    const symbol = resolving(entry.real);
    symbol.flags |= isLocalAlias(entry) ? s.OFFERED_BY_SHARED : s.USED_BY_SHARED | s.OFFERED_BY_SHARED;
    if (symbol.visibility === STV_PROTECTED) this.runtime.symbols.add(symbol);
    if (symbol.visibility !== STV_DEFAULT) return;
    if (symbol.type === STT_NOTYPE) symbol.type = offer.type;
    this.runtime.exports.afterLibrary(entry, true);
  }

  /** NAME 8. */
  private offerOtherNames(entry: s.GlobalSymbol, name: string, offer: Offer): void {
    const names = otherNames(name);
    for (let n = 0; n < names.length; n++) {
      const other = this.meet(names[n], offer);
      if (other.real === entry.real) continue;
      const verdict = offer.verdict(other.real);
      if (verdict === 'taken') this.resolver.aliases.merge(other.real, entry.real);
      else if (verdict === 'overruled' && n === 0) this.yieldToPlainName(entry, other, offer);
    }
  }

  private yieldToPlainName(versioned: s.GlobalSymbol, plain: s.GlobalSymbol, offer: Offer): void {
    const { ownVersions, tables } = this.runtime;
    const winner = plain.real;
    const isOpen = winner.visibility === STV_DEFAULT;
    resolving(winner).flags |= s.OFFERED_BY_SHARED;
    if (isOpen && ownVersions.keepsApart(winner, splitVersion(versioned.name)[1])) return;
    this.overrule(plain, offer);
    if (!isOpen) return;
    this.resolver.aliases.merge(versioned.real, winner);
    if (tables.abi.conventions.forgetsEntryOffsets && isImport(winner)) resolving(winner).other &= 3;
  }
}
