// Copy relocations (IMPORT 4 to 6 in docs/rules/dynamic.md; `R_*_COPY` in each processor's ABI).
//
// A program that has the address of a library's variable built in makes room for that variable itself, and exports it.
// The loader copies the initial value there, and binds the library's own references to the copy.

import { alignUp } from '../../base/bytes';
import type { Section } from '../../model/output-section';
import { resolving, sizing } from '../../model/phases';
import { ALLOC, type InputSection, READ_ONLY } from '../../model/section';
import { type GlobalSymbol, PROTECTED_IN_SHARED } from '../../model/symbol';
import { type LoaderRelocations, WRITABLE, ZEROED } from '../sections';
import type { Tables } from '../tables';

type Home = [section: InputSection, table: LoaderRelocations | undefined];

/** ELF does not say how a variable must be aligned, only how it happens to be. */
const alignmentOf = ({ section, value }: GlobalSymbol): number =>
  Math.min((section as Section).alignment, (value & -value) >>> 0 || Infinity);

export class Copies {
  private readonly writable: Home;
  private readonly constant: Home;
  /** Each copy, with the table for its relocation if it has one. */
  private readonly made = new Map<GlobalSymbol, LoaderRelocations | undefined>();

  constructor(private readonly tables: Tables) {
    const { sections, binding } = tables;
    const [writable, constant] = [sections.add('.dynbss', ZEROED, 1), sections.add('.data.rel.ro', WRITABLE, 1)];
    this.writable = [writable, binding.shared ? undefined : sections.relocationsFor('.bss')];
    this.constant = [constant, binding.shared ? undefined : sections.relocationsFor('.data.rel.ro')];
  }

  has(symbol: GlobalSymbol): boolean {
    return this.made.has(symbol);
  }

  add(symbol: GlobalSymbol, near: boolean): void {
    const { abi, link } = this.tables;
    const { flags } = symbol.section as Section;
    const [section, table] = (near && abi.nearCopies) || (flags & READ_ONLY ? this.constant : this.writable);
    const alignment = alignmentOf(symbol);
    const offset = alignUp(section.size, alignment);
    sizing(section).alignment = Math.max(section.alignment, alignment);
    sizing(section).size = offset + symbol.size;
    resolving(symbol).moveTo(section, offset);

    const hasValue = symbol.size > 0 && flags & ALLOC && link.options.dynamic.copyRelocations;
    this.made.set(symbol, hasValue ? table : undefined);
    if (hasValue) table?.reserve();
    if (symbol.flags & PROTECTED_IN_SHARED) {
      link.diagnostics.warn('protected-copy', `copy reloc against protected \`${symbol.name}' is dangerous`, {
        notes: [`${symbol.file?.name} will not see the program's changes to it. Compile the program with -fPIE.`],
      });
    }
  }

  /** `all` is in table order. */
  writeRecords(all: readonly GlobalSymbol[]): void {
    const { abi, sections } = this.tables;
    if (this.made.size === 0) return;
    for (const symbol of all) {
      const table = this.made.get(symbol);
      table?.add(sections.place(symbol.section as Section, symbol.value), abi.types.copy, symbol.dynamicIndex);
    }
  }
}
