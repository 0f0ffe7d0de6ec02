// How the output reaches what shared libraries define. A call goes through the PLT. Code in a
// fixed-address executable also has the addresses of variables built in, so such a variable moves: the
// executable gets room for it, the loader copies its first value there, and the library uses the copy.

import { alignUp } from '../../base/bytes';
import { STT_NOTYPE, STV_DEFAULT } from '../../elf/constants';
import { isOwn } from '../../model/binding';
import type { Section } from '../../model/output-section';
import { resolving, sizing } from '../../model/phases';
import { ALLOC, GENERATED, type InputSection, READ_ONLY } from '../../model/section';
import * as s from '../../model/symbol';
import { isReadOnly, type Needs } from '../needs';
import { ADDRESSED, CALLED, COMPARED, NEAR } from '../policy';
import { type LoaderRelocations, WRITABLE, ZEROED } from '../sections';
import type { Runtime } from './runtime';

type CopyPlace = [InputSection, LoaderRelocations | undefined];

const USES = s.USED_BY_OBJECT | s.USED_STRONGLY | s.USED_BY_SHARED;

const patchesReadOnly = (needs: Needs | undefined): boolean => needs?.tallies?.some(isReadOnly) ?? false;

export class Imports {
  private readonly writable: CopyPlace;
  private readonly readOnly: CopyPlace;
  private readonly copies = new Map<s.GlobalSymbol, LoaderRelocations>();

  constructor(private readonly runtime: Runtime) {
    const { sections, binding } = runtime.tables;
    const places = [sections.add('.dynbss', ZEROED, 1), sections.add('.data.rel.ro', WRITABLE, 1)];
    const tables = binding.shared ? [] : ['.bss', '.data.rel.ro'].map((name) => sections.relocationsFor(name));
    this.writable = [places[0], tables[0]];
    this.readOnly = [places[1], tables[1]];
  }

  /** What is asked of a weak variable is asked of its strong name too. */
  joinNames(): void {
    const { resolution, tables } = this.runtime;
    for (const [weak, strong] of resolution.strongNames) {
      if (isOwn(strong) || strong.real !== strong || weak.real !== weak || isOwn(weak)) {
        resolution.strongNames.delete(weak);
        continue;
      }
      resolving(strong).flags |= weak.flags & USES;
      const wants = (tables.needs.findGlobal(weak)?.wants ?? 0) & (ADDRESSED | CALLED | COMPARED | NEAR);
      if (wants) tables.needs.ofGlobal(strong).wants |= wants;
    }
  }

  /** Garbage collection must leave a variable the other names that it has in its library. */
  keepNamesTogether(): void {
    // A weak name keeps the strong one, and the weak ones that were found after it.
    const reached = new Set<s.GlobalSymbol>();
    for (const [weak, strong] of this.runtime.resolution.strongNames) {
      if (weak.flags & s.WANTED) reached.add(strong);
      if (reached.has(strong)) for (const name of [weak, strong]) resolving(name).flags |= s.WANTED;
    }
  }

  settle(symbol: s.GlobalSymbol): void {
    const { tables, resolution, symbols, script } = this.runtime;
    if (symbol.state === s.UNDEFINED_WEAK) {
      const { importsWeak } = tables.binding;
      const used = symbol.flags & s.USED_BY_OBJECT && symbol.visibility === STV_DEFAULT;
      if (importsWeak === false) resolving(symbol).makeLocal();
      else if (importsWeak && used && !script.match(symbol.name)?.local) symbols.add(symbol);
    }
    const known = tables.needs.findGlobal(symbol);
    const strong = resolution.strongNames.get(symbol);
    const isUsed = symbol.flags & s.USED_BY_OBJECT || (strong !== undefined && strong.dynamicIndex >= 0);
    const isImport = symbol.flags & s.DEFINED_BY_SHARED && !isOwn(symbol) && isUsed;
    if (!isImport && !known?.indirect && !((known?.wants ?? 0) & CALLED)) {
      if (known) known.pltUses = 0;
      return;
    }

    const needs = tables.needs.ofGlobal(symbol);
    if (needs.imported) return;
    needs.imported = true;
    if (strong) {
      resolving(strong).flags |= s.USED_BY_OBJECT;
      this.settle(strong);
    }
    if (s.isFunction(symbol.type) || needs.wants & CALLED) {
      this.settleFunction(symbol, needs);
      return;
    }
    if (symbol.size === 0 && symbol.type === STT_NOTYPE) {
      tables.link.diagnostics.warn(
        'untyped-import',
        `type and size of dynamic symbol \`${symbol.name}' are not defined`,
        {
          notes: [`Give it a .type and a .size in the source of ${symbol.file?.name}.`],
        },
      );
    }
    needs.pltUses = 0;
    if (strong) {
      resolving(symbol).moveTo(strong.section as Section, strong.value);
      if (((strong.section as Section).flags & GENERATED) !== 0) needs.tallies = undefined;
    } else if (this.needsCopy(symbol, needs)) this.copy(symbol, needs);
  }

  /** Asks the loader for the copies, in the order of the symbol table. */
  finish(all: readonly s.GlobalSymbol[]): void {
    const { abi, sections } = this.runtime.tables;
    if (this.copies.size === 0) return;
    for (const symbol of all) {
      const table = this.copies.get(symbol);
      table?.add(sections.place(symbol.section as Section, symbol.value), abi.types.copy, symbol.dynamicIndex);
    }
  }

  private settleFunction(symbol: s.GlobalSymbol, needs: Needs): void {
    const { abi, binding } = this.runtime.tables;
    const fixed = !binding.positionIndependent;
    const isDirect = binding.callsLocally(symbol) || binding.staysZero(symbol);
    if (fixed && isDirect) needs.tallies = undefined;
    if (needs.pltUses === 0 || (isDirect && !needs.indirect && !abi.keepsPlt?.(needs))) {
      needs.pltUses = 0;
      return;
    }
    const addressTaken = needs.wants & COMPARED || (needs.wants & ADDRESSED && !(symbol.flags & s.USED_STRONGLY));
    const patches = abi.conventions.patchesExecutables && !abi.conventions.patchesOnlyVariables;
    if (patches && addressTaken && !(needs.wants & NEAR) && !patchesReadOnly(needs)) {
      // The loader stores the real address, so the PLT entry need not stand in for it.
      needs.wants &= ~COMPARED;
      if (!(needs.wants & CALLED) && !needs.indirect) needs.pltUses = 0;
    } else if (fixed) needs.tallies = undefined;
  }

  private needsCopy(symbol: s.GlobalSymbol, needs: Needs): boolean {
    const { tables, resolution } = this.runtime;
    if (tables.binding.positionIndependent || !(needs.wants & ADDRESSED)) return false;
    if (!tables.abi.conventions.patchesExecutables) return true;
    // A library goes on using its own protected variable, and would never see the copy.
    if (symbol.flags & s.PROTECTED_IN_SHARED || !tables.link.options.dynamic.copyRelocations) return false;
    const weakNames = [...resolution.strongNames].filter(([, strong]) => strong === symbol).map(([weak]) => weak);
    return (
      (needs.wants & NEAR) !== 0 ||
      [symbol, ...weakNames].some((name) => patchesReadOnly(tables.needs.findGlobal(name)))
    );
  }

  private copy(symbol: s.GlobalSymbol, needs: Needs): void {
    const { abi, link } = this.runtime.tables;
    const original = symbol.section as Section;
    const usual = original.flags & READ_ONLY ? this.readOnly : this.writable;
    const [section, relocations] = (needs.wants & NEAR && abi.nearCopies) || usual;
    if (relocations && original.flags & ALLOC && symbol.size > 0 && link.options.dynamic.copyRelocations) {
      relocations.reserve();
      this.copies.set(symbol, relocations);
    }
    if (symbol.flags & s.PROTECTED_IN_SHARED) {
      link.diagnostics.warn('protected-copy', `copy reloc against protected \`${symbol.name}' is dangerous`, {
        notes: [`${symbol.file?.name} will not see the program's changes to it. Compile the program with -fPIE.`],
      });
    }
    // A symbol does not say how it must be aligned, so it gets as much as it had.
    const alignment = Math.min(original.alignment, (symbol.value & -symbol.value) >>> 0 || Infinity);
    sizing(section).alignment = Math.max(section.alignment, alignment);
    resolving(symbol).moveTo(section, alignUp(section.size, alignment));
    sizing(section).size = symbol.value + symbol.size;
    needs.tallies = undefined;
  }
}
