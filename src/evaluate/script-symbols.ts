// The symbols of a script: when a `PROVIDE` acts, what an assignment does to its symbol, and what `DEFINED`
// says (SYM 1 to 7 and 10, PROVIDE 1 to 5, VALUE 13 and FORWARD 4 in docs/layout-expressions.md).
//
// Every evaluation assigns to the same symbols, so after the first they all look defined from the script's very
// top. Only the number of the evaluation that last assigned one tells "earlier in the script" from "later".

import type { LinkFacts } from '../model/link-facts';
import type { Linkage } from '../model/linkage';
import { ABSOLUTE, type OutputSection } from '../model/output-section';
import type { AssignStatement } from '../model/plan';
import { GENERATED, InputSection } from '../model/section';
import * as s from '../model/symbol';
import type { SymbolTable } from '../model/symbol-table';
import type { Value } from '../model/value';
import { placeOf } from '../script/place';

const SAID_BY_SHARED = s.DEFINED_BY_SHARED | s.USED_BY_SHARED | s.USED_STRONGLY_BY_SHARED | s.OFFERED_BY_SHARED;
const ZERO: Value = { amount: 0n, section: undefined };

/** What the right side of an assignment came to. */
export interface Outcome {
  readonly value: Value | undefined;
  /** The symbol that it read, if it read just one, once (SYM 5). */
  readonly source: s.GlobalSymbol | undefined;
  /** It came from `.`, and was not made an address since (HOME 1). */
  readonly followsDot: boolean;
  /** It read the symbol that it sets (SYM 4). */
  readonly readsTarget: boolean;
}

export class ScriptSymbols {
  private readonly table: SymbolTable;
  private evaluation = 0;
  private readonly assignedIn = new Map<s.GlobalSymbol, number>();
  /** Most `PROVIDE`s are never needed. For each such name, the size of the table when it was last not found there. */
  private readonly missed = new Map<string, number>();

  constructor(
    private readonly link: LinkFacts,
    /** Those whose definition by the script replaced one from elsewhere. */
    private readonly replaced: Set<s.GlobalSymbol> = new Set(),
  ) {
    this.table = link.symbols;
  }

  /** For an evaluation that must leave this one's records alone. */
  forReview(): ScriptSymbols {
    return new ScriptSymbols(this.link, this.replaced);
  }

  startEvaluation(): void {
    this.evaluation++;
  }

  noteAssigned(symbol: s.GlobalSymbol): void {
    this.assignedIn.set(symbol, this.evaluation);
  }

  isDefined(name: string): boolean {
    const symbol = this.table.find(this.table.referenceName(name));
    if (symbol === undefined || symbol.state < s.COMMON) return false;
    return !(symbol.flags & s.DEFINED_BY_SCRIPT) || this.replaced.has(symbol) || this.isFresh(symbol);
  }

  /** Whether the script has given it an absolute value earlier in this evaluation. */
  isFreshConstant(symbol: s.GlobalSymbol): boolean {
    return symbol.section === ABSOLUTE && this.isFresh(symbol);
  }

  /** False for a `PROVIDE` that is not needed. */
  acts({ provide, provided, name }: AssignStatement): boolean {
    if (!provide || provided) return true;
    const symbol = this.known(name);
    return symbol !== undefined && (symbol.state < s.COMMON || (symbol.flags & s.DEFINED_BY_LINKER) !== 0);
  }

  /** Gives the symbol, unless it was left as it was. */
  assign(statement: AssignStatement, outcome: Outcome, context: OutputSection): s.GlobalSymbol | undefined {
    const symbol = this.table.entry(statement.name).real;
    statement.provided = statement.provide;
    if (outcome.value === undefined && symbol.state !== s.UNSEEN) return undefined;
    const { amount, section = context } = outcome.value ?? ZERO;

    if (symbol.state >= s.COMMON && !(symbol.flags & s.DEFINED_BY_SCRIPT)) {
      this.replaced.add(symbol);
      if (!outcome.readsTarget) this.warnIfPlaced(symbol, statement);
    }
    this.noteAssigned(symbol);
    symbol.define(section, amount);
    symbol.file = undefined;
    symbol.assignedBy = statement;
    symbol.flags = (symbol.flags & ~(s.DEFINED_BY_LINKER | s.FOLLOWS_DOT)) | s.DEFINED_BY_SCRIPT;
    if (outcome.followsDot && section === ABSOLUTE) symbol.flags |= s.FOLLOWS_DOT;
    // Its visibility comes only with `announce`, so an alias of it has none until then (SYM 6).
    if (statement.hidden) {
      symbol.makeLocal();
      symbol.flags &= ~SAID_BY_SHARED;
    }
    if (outcome.value && outcome.source) takeAfter(symbol, outcome.source);
    return symbol;
  }

  /** The dynamic tables are about to be sized, and must count on this symbol even if it has no value yet. */
  announce({ name, provide, provided, hidden }: AssignStatement, linkage: Linkage): void {
    if (provide && this.known(name) === undefined) return;
    const entry = this.table.entry(name);
    // A name that stands for a library's versioned symbol is about to be parted from it.
    const symbol = entry.real.flags & s.DEFINED_BY_SHARED ? entry : entry.real;
    if (symbol.isUndefined) symbol.state = s.UNSEEN;
    if (hidden) symbol.hide();
    linkage.noteAssignment(symbol, provide && !provided);
    symbol.flags |= s.DEFINED_BY_OBJECT | s.WANTED;
  }

  /** SYM 10. An assignment whose value is known early replaces the definition before its section has a place. */
  private warnIfPlaced({ name, state, flags, section }: s.GlobalSymbol, { span }: AssignStatement): void {
    const { options, diagnostics } = this.link;
    if (options.allowMultipleDefinition || state === s.DEFINED_WEAK || flags & s.DEFINED_BY_LINKER) return;
    if (!(section instanceof InputSection) || !section.placed || section.flags & GENERATED) return;
    diagnostics.warn('script-overrides-symbol', `multiple definition of \`${name}'`, {
      place: placeOf(span),
      notes: [`${section.file.name} defines it too, in ${section.name}. The script's value is used.`],
    });
  }

  private isFresh(symbol: s.GlobalSymbol): boolean {
    return this.assignedIn.get(symbol) === this.evaluation;
  }

  private known(name: string): s.GlobalSymbol | undefined {
    const size = this.table.all.length;
    if (this.missed.get(name) === size) return undefined;
    const symbol = this.table.find(name);
    if (symbol === undefined) this.missed.set(name, size);
    return symbol;
  }
}

/** `alias = f` is a function if `f` is. */
function takeAfter(symbol: s.GlobalSymbol, source: s.GlobalSymbol): void {
  symbol.type = source.type;
  symbol.mode = source.mode;
  symbol.other = (source.other & ~3) | symbol.visibility;
  symbol.restrict(source.visibility);
  source.flags |= s.USED_OUTSIDE_IR;
}
