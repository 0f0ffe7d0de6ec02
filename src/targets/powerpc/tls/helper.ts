// `__tls_get_addr`, the *helper* that the two dynamic models call, and its short cut (rules CUT 1 and 2 of
// docs/rules/powerpc-linkage.md).
//
// Most libraries are loaded at start-up, so that their variables do lie at a fixed distance from the thread pointer.
// For a module that asks, glibc then writes that distance into the argument, with module number 0. The PLT stub tests
// for 0, and returns the sum without a call. A module asks by a dynamic tag, and imports the helper by the name
// `__tls_get_addr_opt`, so that it will not load with a C library that knows nothing of this.

import type { Needs } from '../../../linkage/needs';
import { CALLED } from '../../../linkage/policy';
import type { Tables } from '../../../linkage/tables';
import { resolving } from '../../../model/phases';
import type { InputSection } from '../../../model/section';
import { type GlobalSymbol, isFunction, WANTED } from '../../../model/symbol';
import type { Dialect } from './dialect';

export const HELPER = '__tls_get_addr';
const SHORT_CUT = '__tls_get_addr_opt';

/** What a target keeps for each function that is called through its PLT. */
export interface PltRequests {
  /** Whether the scan met a reference that asks for an entry, even one that may go. */
  wasAsked(needs: Needs): boolean;
  transfer(from: Needs, to: Needs): void;
}

/** It is a function, or is called as one, and which definition it has is for the loader to say. */
export function isLeftToLoader({ binding, needs }: Tables, symbol: GlobalSymbol): boolean {
  const isCalled = isFunction(symbol.type) || ((needs.findGlobal(symbol)?.wants ?? 0) & CALLED) !== 0;
  return isCalled && !binding.callsLocally(symbol) && !binding.staysZero(symbol);
}

export class Helper {
  /** Those of its names that the link has. They are looked up when all files are loaded. */
  private symbols: GlobalSymbol[] | undefined = undefined;

  constructor(
    private readonly tables: Tables,
    private readonly dialect: Dialect,
  ) {}

  is(global: GlobalSymbol | undefined): boolean {
    this.symbols ??= this.find(this.dialect.helpers);
    for (let i = 0; i < this.symbols.length; i++) if (this.symbols[i].real === global) return true;
    return false;
  }

  isCalledAt({ file, relocations }: InputSection, i: number): boolean {
    return (
      i < relocations.count && this.dialect.isCall(relocations.type(i)) && this.is(file.global(relocations.symbol(i)))
    );
  }

  isMarked({ relocations }: InputSection, i: number): boolean {
    return i > 0 && this.dialect.meanings[relocations.type(i - 1)]?.is === 'marker';
  }

  /** If the short cut is defined, makes `names` other names for it as far as CUT 2 allows, and returns true. */
  takeShortCut(names: readonly string[], plt: PltRequests): boolean {
    const { tables } = this;
    const { needs, runtime } = tables;
    const [shortCut] = this.find([SHORT_CUT]).map(({ real }) => real);
    if (!shortCut?.defined) return false;
    const reals = new Set(this.find(names).map(({ real }) => real));
    const imports = [...reals].filter((symbol) => symbol !== shortCut && isLeftToLoader(tables, symbol));
    const isAsked = (symbol: GlobalSymbol): boolean => {
      const known = needs.findGlobal(symbol);
      return known !== undefined && plt.wasAsked(known);
    };
    if (!tables.dynamic || !imports.some(isAsked)) return true;
    for (const symbol of imports) {
      plt.transfer(needs.ofGlobal(symbol), needs.ofGlobal(shortCut));
      runtime?.replace(symbol, shortCut);
    }
    resolving(shortCut).flags |= WANTED;
    return true;
  }

  private find(names: readonly string[]): GlobalSymbol[] {
    return names.flatMap((name) => this.tables.link.symbols.find(name) ?? []);
  }
}
