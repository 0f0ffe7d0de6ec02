// What layout does to global symbols besides giving their sections addresses.

import type { LinkFacts } from '../../model/link-facts';
import { keptNeighbours, nearestKept } from '../../model/neighbours';
import { entryAsNumber } from '../../model/options';
import type { OutputSection } from '../../model/output-section';
import type { PlacedSections } from '../../model/placement';
import type { BodyStatement, Plan, Statement } from '../../model/plan';
import * as symbolFlag from '../../model/symbol';
import { type GlobalSymbol, UNDEFINED, UNSEEN } from '../../model/symbol';
import type { SymbolTable } from '../../model/symbol-table';
import type { Target } from '../../model/target';

/** Says which symbols the script is going to define, so that nothing takes them for missing, dead or foreign. */
export function announceAssignments(plan: Plan, symbols: SymbolTable, target: Target): void {
  const announce = (statement: Statement | BodyStatement): void => {
    if (statement.kind === 'section' && !statement.rejected) statement.body.forEach(announce);
    if (statement.kind !== 'assign' || statement.name === '.') return;
    if (statement.provide && symbols.find(statement.name) === undefined) return;
    const symbol = symbols.entry(statement.name);
    if (symbol.isUndefined) symbol.state = UNSEEN;
    // A library's definition does not make a PROVIDE needless.
    const onlyShared =
      (symbol.flags & (symbolFlag.DEFINED_BY_SHARED | symbolFlag.DEFINED_BY_OBJECT)) === symbolFlag.DEFINED_BY_SHARED;
    if (statement.provide && onlyShared) symbol.state = UNDEFINED;
    // Quirk: PROVIDE_HIDDEN hides the symbol even when an object's definition makes the PROVIDE needless.
    if (statement.hidden) symbol.hide();
    symbol.flags |= symbolFlag.WANTED | symbolFlag.DEFINED_BY_OBJECT;
    target.linkage.noteAssignment(symbol, statement.provide);
  };
  plan.statements.toArray().forEach(announce);
}

/** Rewrites a symbol as an offset into another section, without changing its address. */
export function rehome(symbol: GlobalSymbol, section: OutputSection): void {
  symbol.moveTo(section, symbol.address - section.vma);
}

export function rescueFromRemovedSections(symbols: SymbolTable, all: readonly OutputSection[]): void {
  const neighbours = keptNeighbours(all, ({ removed }) => removed);
  const globals = symbols.all;
  for (let i = 0; i < globals.length; i++) {
    const symbol = globals[i];
    const output = symbol.section?.output;
    if (output?.removed && symbol.defined) rehome(symbol, nearestKept(neighbours, output, symbol.address));
  }
}

/** Sends symbols in merged sections to where their strings went. */
export function followMergedPieces(symbols: SymbolTable): void {
  const globals = symbols.all;
  for (let i = 0; i < globals.length; i++) {
    const symbol = globals[i];
    const merged = symbol.section?.merged;
    if (merged && symbol.defined) symbol.moveTo(merged.locate(symbol.value), merged.moved);
  }
}

export function entryAddress(
  plan: Plan,
  layout: PlacedSections,
  target: Target,
  { options, symbols, diagnostics, format }: LinkFacts,
): bigint {
  const name = plan.entry ?? 'start';
  const found = symbols.find(name);
  const symbol = found?.defined && found.section?.output ? found : undefined;
  const address =
    target.symbols.entryAddress?.(plan.entry === undefined ? undefined : symbol) ??
    symbol?.address ??
    entryAsNumber(name);
  if (address !== undefined) return address;
  const isProgram = options.kind === 'executable' || options.kind === 'pie';
  const text = isProgram ? layout.everNamed(target.symbols.entrySection?.() ?? '.text') : undefined;
  if (plan.entry !== undefined && (isProgram || options.entry !== undefined)) {
    const digits = text?.vma.toString(16).padStart(format.wide ? 16 : 8, '0');
    const instead = text ? `defaulting to ${digits}` : 'not setting start address';
    diagnostics.warn('no-entry', `cannot find entry symbol ${name}; ${instead}`);
  }
  return text?.vma ?? 0n;
}
