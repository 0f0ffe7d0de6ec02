// What layout does to global symbols besides giving their sections addresses.

import type { Layout } from '../../model/layout';
import type { LinkFacts } from '../../model/link-facts';
import { ABSOLUTE, type OutputSection } from '../../model/output-section';
import type { BodyStatement, Plan, Statement } from '../../model/plan';
import { ALLOC, CODE, LOAD, READ_ONLY, TLS } from '../../model/section';
import * as symbolFlag from '../../model/symbol';
import { COMMON, type GlobalSymbol, UNDEFINED, UNSEEN } from '../../model/symbol';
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

/** `__ehdr_start`, if it is wanted and not defined. It is the address of the ELF header, where that is loaded. */
export function wantedHeaderSymbol(symbols: SymbolTable): GlobalSymbol | undefined {
  const symbol = symbols.find('__ehdr_start');
  return symbol !== undefined && symbol.state <= COMMON ? symbol : undefined;
}

interface Gap {
  before?: OutputSection;
  after?: OutputSection;
}

export type Neighbours = Map<OutputSection, Gap>;

/** The kept sections on either side of each removed one. */
export function keptNeighbours(all: readonly OutputSection[]): Neighbours {
  const neighbours: Neighbours = new Map();
  let gap: Gap = {};
  for (const section of all) {
    if (section.removed) neighbours.set(section, gap);
    else {
      gap.after = section;
      gap = { before: section };
    }
  }
  return neighbours;
}

/** The kept section that is most like a removed one and next to it, for what must be written under some section. */
export function nearestKept(neighbours: Neighbours, removed: OutputSection, address: bigint): OutputSection {
  const { before, after } = neighbours.get(removed) ?? {};
  if (!before || !after) return before ?? after ?? ABSOLUTE;
  const differing = before.flags ^ after.flags;
  const unlikeAfter = after.flags ^ removed.flags;
  if (differing & (ALLOC | TLS | LOAD))
    return unlikeAfter & (ALLOC | TLS) || before.flags & ~after.flags & LOAD ? before : after;
  const deciding = differing & READ_ONLY || differing & CODE;
  return (deciding ? unlikeAfter & deciding : address < after.vma) ? before : after;
}

/** Rewrites a symbol as an offset into another section, without changing its address. */
export function rehome(symbol: GlobalSymbol, section: OutputSection): void {
  symbol.moveTo(section, symbol.address - section.vma);
}

export function rescueFromRemovedSections(symbols: SymbolTable, all: readonly OutputSection[]): void {
  const neighbours = keptNeighbours(all);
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

/** `-e 0x8000` gives an address. C's spellings hold: a leading zero means octal. */
export function entryAsNumber(entry: string): bigint | undefined {
  return /^(0x[0-9a-f]+|0[0-7]*|[1-9]\d*)$/i.test(entry)
    ? BigInt.asUintN(64, BigInt(entry.replace(/^0(?=\d)/, '0o')))
    : undefined;
}

export function entryAddress(
  plan: Plan,
  layout: Layout,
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
