// How the output reaches what other modules may define (IMPORT 1 to 3 and 6, TWIN 3 in docs/rules/dynamic.md; gABI,
// "Function Addresses").
//
// Code at a fixed address has its symbols' addresses built in, and a library's are not known until it is loaded. There
// are two ways out. The program can give the import an address of its own, which every module then uses: a PLT entry
// for a function, a copy for a variable. Or the loader can patch each place, which is cheaper if all are writable.
//
// Binding is settled by now, so each symbol's way follows from its `Needs` alone.

import { STT_NOTYPE } from '../../elf/constants';
import { isImport } from '../../model/binding';
import type { Section } from '../../model/output-section';
import { resolving } from '../../model/phases';
import * as s from '../../model/symbol';
import type { Needs } from '../needs';
import { ADDRESSED, CALLED, COMPARED, LOADER, NEAR } from '../policy';
import type { Tables } from '../tables';
import type { Copies } from './copies';
import type { Twins } from './twins';

export class Imports {
  /** The strong twins of which a weak one has a read-only place. */
  private readonly unpatchable = new Set<s.GlobalSymbol>();

  constructor(
    private readonly tables: Tables,
    private readonly twins: Twins,
    private readonly copies: Copies,
  ) {}

  /** `all` is in table order, which is that of the copies. */
  settle(all: readonly s.GlobalSymbol[]): void {
    const { needs } = this.tables;
    for (const [weak, strong] of this.twins.strongOf)
      if (needs.findGlobal(weak)?.readOnlyPlace) this.unpatchable.add(strong);
    for (const symbol of all) {
      const known = needs.findGlobal(symbol);
      if (this.isReached(symbol, known)) this.reach(symbol);
      else if (known) known.wantsPlt = false;
    }
  }

  /** IMPORT 1. */
  private isReached(symbol: s.GlobalSymbol, needs: Needs | undefined): boolean {
    if (needs !== undefined && (needs.wants & CALLED || needs.indirect)) return true;
    if (!isImport(symbol)) return false;
    return (symbol.flags & s.USED_BY_OBJECT) !== 0 || (this.twins.strongOf.get(symbol)?.dynamicIndex ?? -1) >= 0;
  }

  private reach(symbol: s.GlobalSymbol): void {
    const needs = this.tables.needs.ofGlobal(symbol);
    if (needs.imported) return;
    needs.imported = true;
    const strong = this.twins.strongOf.get(symbol);
    if (strong !== undefined) {
      resolving(strong).flags |= s.USED_BY_OBJECT;
      this.reach(strong);
    }
    if (s.isFunction(symbol.type) || needs.wants & CALLED) this.reachFunction(symbol, needs);
    else this.reachVariable(symbol, needs, strong);
  }

  /** IMPORT 1 and 2. */
  private reachFunction(symbol: s.GlobalSymbol, needs: Needs): void {
    const { binding, abi } = this.tables;
    const isFixed = !binding.positionIndependent;
    const isKnown = binding.callsLocally(symbol) || binding.staysZero(symbol);
    if (isKnown && isFixed) needs.dropPlaces();
    if (isKnown && !needs.indirect && !abi.keepsPlt?.(needs)) needs.wantsPlt = false;
    if (!needs.wantsPlt) return;
    if (abi.storesAddress?.(needs) ?? this.loaderStoresAddress(symbol, needs)) {
      needs.wants &= ~COMPARED;
      if (!(needs.wants & CALLED || needs.indirect)) needs.wantsPlt = false;
    } else if (isFixed) needs.dropPlaces();
  }

  private loaderStoresAddress({ flags }: s.GlobalSymbol, { wants, readOnlyPlace }: Needs): boolean {
    const { patchesExecutables, patchesOnlyVariables } = this.tables.abi.conventions;
    if (!patchesExecutables || patchesOnlyVariables || wants & NEAR || readOnlyPlace) return false;
    // Code tests the address of a weak function against 0, which that of a PLT entry never is.
    return (wants & COMPARED) !== 0 || ((wants & ADDRESSED) !== 0 && !(flags & s.USED_STRONGLY));
  }

  /** IMPORT 3. */
  private reachVariable(symbol: s.GlobalSymbol, needs: Needs, strong: s.GlobalSymbol | undefined): void {
    needs.wantsPlt = false;
    if (symbol.size === 0 && symbol.type === STT_NOTYPE) {
      const text = `type and size of dynamic symbol \`${symbol.name}' are not defined`;
      const notes = [`Give it a .type and a .size in the source of ${symbol.file?.name}.`];
      this.tables.link.diagnostics.warn('untyped-import', text, { notes });
    }
    if (strong !== undefined) resolving(symbol).moveTo(strong.section as Section, strong.value);
    else if (this.needsCopy(symbol, needs)) this.copies.add(symbol, (needs.wants & NEAR) !== 0);
    if (!this.copies.has(strong ?? symbol)) return;
    // A PIE's pointers to its copy still move with it.
    const moving = this.tables.binding.positionIndependent ? needs.places & LOADER : 0;
    needs.dropPlaces();
    needs.places = moving;
  }

  private needsCopy(symbol: s.GlobalSymbol, { wants, readOnlyPlace }: Needs): boolean {
    const { binding, abi, link } = this.tables;
    const mayCopy = abi.conventions.copiesIntoPie ? !binding.shared : !binding.positionIndependent;
    if (!mayCopy || !(wants & ADDRESSED)) return false;
    if (!abi.conventions.patchesExecutables) return true;
    if (symbol.flags & s.PROTECTED_IN_SHARED || !link.options.dynamic.copyRelocations) return false;
    return (wants & NEAR) !== 0 || readOnlyPlace !== undefined || this.unpatchable.has(symbol);
  }
}
