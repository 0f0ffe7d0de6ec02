// What placing sections does to global symbols, besides the script's assignments (SYM 7 and 9 in
// docs/rules/expressions.md, and EMPTY 7 in docs/rules/orphans.md).

import type { Evaluator } from '../../evaluate/evaluator';
import type { LinkFacts } from '../../model/link-facts';
import type { Linkage } from '../../model/linkage';
import { keptNeighbours, type Neighbours, nearestKept } from '../../model/neighbours';
import { ABSOLUTE, type OutputSection } from '../../model/output-section';
import { resolving } from '../../model/phases';
import type { BodyStatement, Plan, Statement } from '../../model/plan';
import { DEFINED_BY_SCRIPT, type GlobalSymbol } from '../../model/symbol';
import { type SymbolTable, wantedHeaderSymbol } from '../../model/symbol-table';
import type { HeaderRoom } from './header-room';

/** Tells the linkage tables of every symbol that the script may define. */
export function announceAssignments(plan: Plan, { symbols }: Evaluator, linkage: Linkage): void {
  const announce = (statement: Statement | BodyStatement): void => {
    if (statement.kind === 'assign' && statement.name !== '.') symbols.announce(statement, linkage);
    else if (statement.kind === 'section' && !statement.rejected) statement.body.forEach(announce);
  };
  plan.statements.toArray().forEach(announce);
}

/** `__ehdr_start` is known only once the segments are. Until then it must not be taken for an import. */
export class HeaderSymbol {
  private readonly symbol: GlobalSymbol | undefined;
  private before: Pick<GlobalSymbol, 'state' | 'section' | 'value'> | undefined = undefined;

  constructor({ options, symbols }: LinkFacts) {
    this.symbol = options.kind === 'relocatable' ? undefined : wantedHeaderSymbol(symbols);
  }

  defineForNow(): void {
    if (this.symbol === undefined) return;
    const { state, section, value } = this.symbol;
    this.before = { state, section, value };
    resolving(this.symbol).define(ABSOLUTE, 0);
  }

  withdraw(): void {
    if (this.unassigned) Object.assign(resolving(this.unassigned), this.before);
  }

  settle({ planner, list, room }: HeaderRoom): void {
    const symbol = this.unassigned;
    const address = symbol && planner.fileHeaderAddress(list, room ?? 0);
    if (address) resolving(symbol).define(address.section ?? ABSOLUTE, address.amount);
  }

  private get unassigned(): GlobalSymbol | undefined {
    return this.symbol && !(this.symbol.flags & DEFINED_BY_SCRIPT) ? this.symbol : undefined;
  }
}

function neighboursOfRemoved(sections: readonly OutputSection[], byRegion: boolean): Neighbours {
  const isRemoved = ({ removed }: OutputSection): boolean => removed;
  const regions = byRegion ? [...new Set(sections.map(({ region }) => region))] : [];
  const groups = regions.map((region) => sections.filter((section) => section.region === region));
  // A later entry replaces an earlier one.
  const lists = [sections, ...groups.filter((group) => !group.every(isRemoved))];
  return new Map(lists.flatMap((list) => [...keptNeighbours(list, isRemoved)]));
}

export function leaveRemovedSections(link: LinkFacts, sections: readonly OutputSection[]): void {
  const symbols = link.symbols.all;
  const neighbours = neighboursOfRemoved(sections, link.options.gnu.symbolsStayInRegion);
  if (neighbours.size === 0) return;
  for (let i = 0; i < symbols.length; i++) {
    const symbol = symbols[i];
    const output = symbol.section?.output;
    if (output === undefined || !output.removed || !symbol.defined) continue;
    const { address } = symbol;
    const home = nearestKept(neighbours, output, address);
    resolving(symbol).moveTo(home, address - home.vma);
  }
}

/** A merged string may now be in another input section, at another offset. */
export function followMergedPieces({ all: symbols }: SymbolTable): void {
  for (let i = 0; i < symbols.length; i++) {
    const symbol = symbols[i];
    const merged = symbol.section?.merged;
    if (merged === undefined || !symbol.defined) continue;
    const home = merged.locate(symbol.value);
    resolving(symbol).moveTo(home, merged.moved);
  }
}
