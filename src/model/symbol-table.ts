// The table of global symbols. A name is looked up once for each file that mentions it; from then
// on the file's relocations reach the symbol by index. Names are looked up as the bytes that they are.

import { type Keeper, NOT_KEPT } from '../base/keeper';
import { StringPool } from '../base/string-pool';
import { bytesOf } from '../base/text';
import { STT_OBJECT } from '../elf/constants';
import { HashOrder } from '../gnu/hash-order';
import { KeptNames } from './kept-names';
import type { ObjectFile } from './object';
import type { Section } from './output-section';
import { resolving } from './phases';
import { COMMON, DEFINED_BY_LINKER, DEFINED_BY_OBJECT, GlobalSymbol, NAMES_VERSION, UNDEFINED, UNSEEN } from './symbol';

const AT_SIGN = 0x40;

export class SymbolTable {
  /** By id, which is the order of first mention. */
  readonly all: GlobalSymbol[] = [];
  /** For each symbol of a generated table, the file that holds the table, even if a script has since assigned the symbol. */
  readonly tableHosts = new Map<GlobalSymbol, ObjectFile>();
  /** Each symbol as it came to need a definition. Archives are searched until this stops growing. */
  readonly demanded: GlobalSymbol[] = [];
  /** A symbol's id is the number of its name here. */
  readonly names: StringPool;
  readonly kept: KeptNames | undefined;
  /** The names that have been looked for as text. Expressions look for theirs in every layout. */
  private readonly byText = new Map<string, GlobalSymbol>();
  /** It hears of the names only when their order is wanted, and is not known from an earlier link. */
  private readonly hashOrder: HashOrder;
  /** The ids of the names that were entered `whileVisiting`. */
  private readonly enteredInVisit = new Set<number>();
  private isVisiting = false;
  private ordered: GlobalSymbol[] = [];
  private orderings = 0;

  constructor(
    private readonly wrapped: ReadonlySet<string>,
    private readonly hashSize?: number,
    private readonly keeper: Keeper = NOT_KEPT,
  ) {
    const lexicon = keeper.lexicon('symbols');
    this.kept = lexicon && new KeptNames(lexicon);
    // About half of the lexicon's names are those of local symbols.
    const expected = (lexicon?.strings.count ?? 0) >> 1;
    this.names = new StringPool(255 + expected, 4096 + 24 * expected);
    this.hashOrder = new HashOrder(hashSize);
  }

  find(name: string): GlobalSymbol | undefined {
    let symbol = this.byText.get(name);
    if (symbol === undefined) {
      const id = this.names.findText(name);
      if (id < 0) return undefined;
      symbol = this.all[id];
      this.byText.set(name, symbol);
    }
    return symbol.real;
  }

  /** The entry for a name, made if need be. It may be an alias: `real` is the symbol that it stands for. */
  entry(name: string): GlobalSymbol {
    return this.numbered(this.names.addText(name), name);
  }

  /** The entry for a symbol of a file. */
  entryFor(file: ObjectFile, i: number, isReference: boolean): GlobalSymbol {
    if (isReference && this.wrapped.size > 0) return this.entry(this.referenceName(file.symbolName(i)));
    const { kept } = this;
    if (kept === undefined) return this.enter(file, i);
    const number = kept.numberIn(file, i);
    if (kept.idOf(number) < 0) kept.pair(number, this.enter(file, i).id);
    return this.all[kept.idOf(number)];
  }

  private enter(file: ObjectFile, i: number): GlobalSymbol {
    return this.numbered(this.names.add(file.view, file.symbolNameAt(i), file.namesEnd), undefined);
  }

  private numbered(id: number, name: string | undefined): GlobalSymbol {
    const { all, names } = this;
    if (id === all.length) {
      all.push(new GlobalSymbol(names, id, name));
      if (names.contains(id, AT_SIGN)) resolving(all[id]).flags = NAMES_VERSION;
      if (this.isVisiting) this.enteredInVisit.add(id);
    }
    return all[id];
  }

  /** The entries whose names start with `prefix`, by id. */
  startingWith(prefix: string): GlobalSymbol[] {
    const { bytes, ends, count } = this.names;
    const wanted = bytesOf(prefix);
    const found: GlobalSymbol[] = [];
    for (let id = 0; id < count; id++) {
      const start = (ends[id] + 4) & ~3;
      let same = 0;
      while (same < wanted.length && bytes[start + same] === wanted[same]) same++;
      if (same === wanted.length) found.push(this.all[id]);
    }
    return found;
  }

  /** The name that a reference really means: with `--wrap=x`, `x` is `__wrap_x` and `__real_x` is `x`. */
  referenceName(name: string): string {
    if (this.wrapped.size === 0) return name;
    if (this.wrapped.has(name)) return `__wrap_${name}`;
    return name.startsWith('__real_') && this.wrapped.has(name.slice(7)) ? name.slice(7) : name;
  }

  /** The `x` behind a `__wrap_x`, else the symbol itself. */
  unwrapped(symbol: GlobalSymbol): GlobalSymbol {
    const wraps = this.wrapped.size > 0 && symbol.name.startsWith('__wrap_') && this.wrapped.has(symbol.name.slice(7));
    return (wraps && this.find(symbol.name.slice(7))) || symbol;
  }

  /** Asks for a definition on behalf of the command line or a script. */
  request(name: string): GlobalSymbol {
    return this.requestEntry(this.find(name) ?? this.entry(name));
  }

  requestEntry({ real: symbol }: GlobalSymbol): GlobalSymbol {
    if (symbol.state === UNSEEN) this.markUndefined(symbol, undefined);
    return symbol;
  }

  markUndefined(symbol: GlobalSymbol, file: ObjectFile | undefined): void {
    resolving(symbol).state = UNDEFINED;
    resolving(symbol).file = file;
    this.demanded.push(symbol);
  }

  /** Defines a hidden symbol for a generated table, such as `_GLOBAL_OFFSET_TABLE_`. It replaces any other. */
  defineForTable(name: string, section: Section, offset = 0): GlobalSymbol {
    const symbol = this.entry(name);
    resolving(symbol).real = symbol;
    resolving(symbol).define(section, offset);
    resolving(symbol).file = 'file' in section ? section.file : undefined;
    if (symbol.file) this.tableHosts.set(symbol, symbol.file);
    resolving(symbol).type = STT_OBJECT;
    resolving(symbol).flags |= DEFINED_BY_OBJECT | DEFINED_BY_LINKER;
    resolving(symbol).hide();
    return symbol;
  }

  /** Runs a pass that GNU ld makes by visiting its table. The table does not grow for names that are entered meanwhile. */
  whileVisiting(pass: () => void): void {
    this.isVisiting = true;
    pass();
    this.isVisiting = false;
  }

  /** Every entry, aliases too, in GNU ld's order (see hash-order.ts). */
  inHashOrder(): readonly GlobalSymbol[] {
    const { all } = this;
    if (this.ordered.length !== all.length) {
      const inputs = [this.hashSize, this.names.contents(), Int32Array.from(this.enteredInVisit)];
      const order = this.keeper.recall(`hash order ${this.orderings++}`, inputs, () => this.findOrder());
      this.ordered = new Array(order.length);
      for (let i = 0; i < order.length; i++) this.ordered[i] = all[order[i]];
    }
    return this.ordered;
  }

  private findOrder(): Int32Array {
    const { hashOrder, names, enteredInVisit } = this;
    for (let id = hashOrder.count; id < this.all.length; id++) {
      hashOrder.mayGrow = enteredInVisit.size === 0 || !enteredInVisit.has(id);
      hashOrder.add(names.bytes, names.startOf(id), names.ends[id + 1]);
    }
    return hashOrder.order();
  }
}

/** `__ehdr_start`, if it is mentioned and not defined. The linker then makes it the address of the ELF header. */
export function wantedHeaderSymbol(symbols: SymbolTable): GlobalSymbol | undefined {
  const symbol = symbols.find('__ehdr_start');
  return symbol && symbol.state <= COMMON ? symbol : undefined;
}
