// The symbols of a script: when a `PROVIDE` acts, what an assignment does to its symbol, and what `DEFINED`
// says (SYM 1 to 7 and 10, PROVIDE 1 to 5, VALUE 13 and FORWARD 4 in docs/rules/expressions.md).
//
// Every evaluation assigns to the same symbols, so after the first they all look defined from the script's very
// top. Only the number of the evaluation that last assigned one tells "earlier in the script" from "later".

import { grown } from '../base/bytes';
import type { LinkFacts } from '../model/link-facts';
import type { Linkage } from '../model/linkage';
import { ABSOLUTE, type OutputSection } from '../model/output-section';
import { resolving } from '../model/phases';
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
  /** How often an assignment has left its symbol other than it found it. */
  changes = 0;
  private evaluation = 1;
  /** By symbol id: the evaluation that last assigned it, counted from 1. */
  private assignedIn = new Int32Array(0);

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

  noteAssigned({ id }: s.GlobalSymbol): void {
    if (id >= this.assignedIn.length) this.assignedIn = grown(this.assignedIn, id + 1);
    this.assignedIn[id] = this.evaluation;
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
  acts(statement: AssignStatement): boolean {
    if (!statement.provide || statement.provided) return true;
    const symbol = this.known(statement);
    return symbol !== undefined && (symbol.state < s.COMMON || (symbol.flags & s.DEFINED_BY_LINKER) !== 0);
  }

  /** Gives the symbol, unless it was left as it was. */
  assign(statement: AssignStatement, outcome: Outcome, context: OutputSection): s.GlobalSymbol | undefined {
    const symbol = this.entryOf(statement).real;
    resolving(statement).provided = statement.provide;
    if (outcome.value === undefined && symbol.state !== s.UNSEEN) return undefined;
    const { amount, section = context } = outcome.value ?? ZERO;

    if (symbol.state >= s.COMMON && !(symbol.flags & s.DEFINED_BY_SCRIPT)) {
      this.replaced.add(symbol);
      if (!outcome.readsTarget) this.warnIfPlaced(symbol, statement);
    }
    const { section: home, value, high, flags, type, mode, other } = symbol;
    this.noteAssigned(symbol);
    resolving(symbol).define(section, amount);
    resolving(symbol).file = undefined;
    resolving(symbol).assignedBy = statement;
    resolving(symbol).flags = (symbol.flags & ~(s.DEFINED_BY_LINKER | s.FOLLOWS_DOT)) | s.DEFINED_BY_SCRIPT;
    if (outcome.followsDot && section === ABSOLUTE) resolving(symbol).flags |= s.FOLLOWS_DOT;
    // Its visibility comes only with `announce`, so an alias of it has none until then (SYM 6).
    if (statement.hidden) {
      resolving(symbol).makeLocal();
      resolving(symbol).flags &= ~SAID_BY_SHARED;
    }
    if (outcome.value && outcome.source) takeAfter(symbol, outcome.source);
    const stays = section === home && symbol.value === value && symbol.high === high;
    if (!stays || symbol.flags !== flags || symbol.type !== type || symbol.mode !== mode || symbol.other !== other)
      this.changes++;
    // The file that defines it may be still to come.
    if (outcome.source) resolving(outcome.source).flags |= s.USED_OUTSIDE_IR;
    return symbol;
  }

  /** The dynamic tables are about to be sized, and must count on this symbol even if it has no value yet. */
  announce(statement: AssignStatement, linkage: Linkage): void {
    const { provide, provided, hidden } = statement;
    if (provide && this.known(statement) === undefined) return;
    const entry = this.entryOf(statement);
    // A name that stands for a library's versioned symbol is about to be parted from it.
    const symbol = entry.real.flags & s.DEFINED_BY_SHARED ? entry : entry.real;
    if (symbol.isUndefined) resolving(symbol).state = s.UNSEEN;
    if (hidden) resolving(symbol).hide();
    linkage.noteAssignment(symbol, provide && !provided);
    resolving(symbol).flags |= s.DEFINED_BY_OBJECT | s.WANTED;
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

  private isFresh({ id }: s.GlobalSymbol): boolean {
    return id < this.assignedIn.length && this.assignedIn[id] === this.evaluation;
  }

  private entryOf(statement: AssignStatement): s.GlobalSymbol {
    const entry = statement.entry ?? this.table.entry(statement.name);
    resolving(statement).entry = entry;
    return entry;
  }

  private known(statement: AssignStatement): s.GlobalSymbol | undefined {
    if (statement.entry) return statement.entry.real;
    const size = this.table.all.length;
    if (statement.missedAt === size) return undefined;
    const symbol = this.table.find(statement.name);
    if (symbol === undefined) resolving(statement).missedAt = size;
    return symbol;
  }
}

/** `alias = f` is a function if `f` is. */
function takeAfter(symbol: s.GlobalSymbol, source: s.GlobalSymbol): void {
  resolving(symbol).type = source.type;
  resolving(symbol).mode = source.mode;
  resolving(symbol).other = (source.other & ~3) | symbol.visibility;
  resolving(symbol).restrict(source.visibility);
}
