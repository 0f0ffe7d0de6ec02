// Start-up code finds the data to copy and to clear through symbols that the script assigns. Their
// names differ from board to board, so lints know them by their use: a *marker* is a script's symbol
// that the program refers to.

import type { LinkFacts } from '../model/link-facts';
import type { OutputSection, Section } from '../model/output-section';
import type { Collection } from '../model/references';
import { ALLOC, LOAD } from '../model/section';
import { DEFINED_BY_SCRIPT, type GlobalSymbol } from '../model/symbol';
import { operandsOf } from '../script/arithmetic';
import type { Expression } from '../script/syntax';

/** It has bytes that are stored in one place and used in another. */
export const isCopied = ({ flags, size, vma: address, lma: loadAddress }: OutputSection): boolean =>
  (flags & (ALLOC | LOAD)) === (ALLOC | LOAD) && size > 0 && address !== loadAddress;

/** An expression and all its parts. */
export const partsOf = (expression: Expression): Expression[] => [
  expression,
  ...operandsOf(expression).flatMap(partsOf),
];

export class Markers {
  /** The markers that each section refers to. An output section does so in a table made with `LONG(…)`. */
  readonly byUser = new Map<Section, Set<GlobalSymbol>>();
  private readonly all = new Set<GlobalSymbol>();

  constructor(
    private readonly link: LinkFacts,
    sections: readonly OutputSection[],
    collection: Collection,
  ) {
    for (const section of sections.filter(({ flags }) => flags & ALLOC)) {
      for (const input of section.inputs)
        if (input.placed) for (const symbol of collection.symbolsUsedBy(input)) this.note(input, symbol);
      const parts = section.body.flatMap((item) => (item.kind === 'data' ? partsOf(item.expression) : []));
      for (const part of parts) if (part.kind === 'symbol') this.note(section, link.symbols.find(part.name));
    }
    // `_sbss = __bss_start` makes a marker of `__bss_start` too.
    for (const { assignedBy } of this.all) {
      for (const part of assignedBy ? partsOf(assignedBy.value) : []) {
        const source = part.kind === 'symbol' ? link.symbols.find(part.name) : undefined;
        if (source?.assignedBy) this.all.add(source);
      }
    }
  }

  named(name: string): GlobalSymbol | undefined {
    const symbol = this.link.symbols.find(name);
    return symbol && this.all.has(symbol) ? symbol : undefined;
  }

  private note(user: Section, symbol: GlobalSymbol | undefined): void {
    if (!symbol?.assignedBy || !(symbol.flags & DEFINED_BY_SCRIPT)) return;
    this.all.add(symbol);
    this.byUser.set(user, (this.byUser.get(user) ?? new Set<GlobalSymbol>()).add(symbol));
  }
}
