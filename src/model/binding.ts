// Which definition a name will mean when the program runs.
//
// The loader looks for each dynamic symbol in the executable first and then in the libraries in
// order. So a shared library cannot count on its own definition of an exported name: an earlier
// module may supply another. Visibility, version scripts and `-Bsymbolic` take that freedom away, and
// then the linker can resolve the reference itself.

import { STV_DEFAULT, STV_PROTECTED } from '../elf/constants';
import type { Options } from './options';
import { ABSOLUTE } from './output-section';
import {
  DEFINED_BY_LINKER,
  DEFINED_BY_OBJECT,
  DEFINED_BY_SHARED,
  FOLLOWS_DOT,
  type GlobalSymbol,
  isFunction,
  LISTED,
  MADE_LOCAL,
  SECTION_BOUND,
  STAYS_ZERO,
  UNDEFINED_WEAK,
  UNIQUE,
} from './symbol';

export const isHidden = (symbol: GlobalSymbol): boolean =>
  symbol.visibility !== STV_DEFAULT && symbol.visibility !== STV_PROTECTED;

/** The output itself defines it. */
export const isOwn = (symbol: GlobalSymbol): boolean =>
  (symbol.flags & DEFINED_BY_OBJECT) !== 0 || (symbol.defined && !(symbol.flags & DEFINED_BY_SHARED));

/** A shared library defines it. */
export const isImport = (symbol: GlobalSymbol): boolean => symbol.defined && !isOwn(symbol);

/** Its value stays the same wherever the module is loaded. */
export const isAbsolute = (symbol: GlobalSymbol): boolean =>
  symbol.defined && symbol.section === ABSOLUTE && !(symbol.flags & FOLLOWS_DOT);

export class Binding {
  readonly shared: boolean;
  readonly positionIndependent: boolean;
  /** Whether undefined weak symbols are looked up at run time. Undefined: where that costs nothing extra. */
  readonly importsWeak: boolean | undefined;
  /** `-Bsymbolic`. A dynamic list overrides it. */
  readonly symbolic: boolean;
  /** Only the symbols marked `LISTED` can be supplied by another module. */
  readonly hasList: boolean;

  constructor({ kind, dynamic }: Options) {
    this.shared = kind === 'shared';
    this.positionIndependent = this.shared || kind === 'pie';
    this.importsWeak = !this.shared && dynamic.interpreter === false ? false : dynamic.dynamicUndefinedWeak;
    const exportsSome = dynamic.exportSymbols.length + dynamic.exportSymbolLists.length > 0;
    this.hasList =
      dynamic.dynamicLists.length + dynamic.dynamicListPresets.length > 0 ||
      (exportsSome && (!this.shared || dynamic.symbolic !== undefined)) ||
      (this.shared && dynamic.symbolic === 'functions');
    this.symbolic = this.shared && dynamic.symbolic === 'all' && !this.hasList;
  }

  /** The options say that this module's own definition wins. */
  prefersOwn(symbol: GlobalSymbol): boolean {
    return !this.shared || this.isSymbolic(symbol);
  }

  /** They would say so of a library's. */
  isSymbolic({ flags }: GlobalSymbol): boolean {
    return !(flags & UNIQUE) && (this.symbolic || (flags & SECTION_BOUND) !== 0 || (this.hasList && !(flags & LISTED)));
  }

  /** A call can go straight to the definition in this module. Undefined stands for a local symbol. */
  callsLocally(symbol: GlobalSymbol | undefined): boolean {
    if (symbol === undefined || symbol.flags & MADE_LOCAL || isHidden(symbol)) return true;
    if (!isOwn(symbol)) return false;
    return symbol.dynamicIndex < 0 || symbol.visibility === STV_PROTECTED || this.prefersOwn(symbol);
  }

  /** Its address is in this module too. That of a protected function may be an executable's PLT entry. */
  bindsLocally(symbol: GlobalSymbol | undefined): boolean {
    if (symbol === undefined) return true;
    if (!this.callsLocally(symbol)) return false;
    const exported = symbol.dynamicIndex >= 0 && !(symbol.flags & MADE_LOCAL);
    return !(exported && symbol.visibility === STV_PROTECTED && isFunction(symbol.type) && !this.prefersOwn(symbol));
  }

  /** An undefined weak symbol that nothing can define at run time. */
  staysZero(symbol: GlobalSymbol | undefined): boolean {
    if (symbol?.state !== UNDEFINED_WEAK || symbol.flags & DEFINED_BY_LINKER) return false;
    return symbol.visibility !== STV_DEFAULT || this.importsWeak === false || (symbol.flags & STAYS_ZERO) !== 0;
  }
}
