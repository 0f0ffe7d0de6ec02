// The chain of references from a root to a symbol. The linker keeps whole input sections, but people think in
// functions, and the shortest chain of sections can mislead:
//
//   main ─▶ free ┐ one section
//         malloc ┘ ◀─ operator new ◀─ parse ◀─ main
//
// So the search goes from symbol to symbol. Only when it has run dry does it step sideways, to the symbols that
// share a section with those that it has found, and go on from there. A chain has as few such steps as can be.

import type { RootKind } from '../record';
import { groupBy, type Index, inputsOfThing, symbolName, type Thing } from './lookup';
import { kindOfInput } from './pieces';
import { type Link, linksFrom, type Reference, referenceOf } from './references';

export const ROOTS: Record<RootKind, string> = {
  entry: 'it holds the entry point',
  keep: 'the script has it in `KEEP`',
  requested: 'an option or the script asks for a symbol in it, as `-u` and `EXTERN` do',
  'init-fini': 'it holds `_init` or `_fini`, or the function that `-init` or `-fini` names',
  exported: 'it holds a symbol that other programs and libraries can use',
  retain: 'its source marks it `retain`',
  'secure-entry': 'it holds a TrustZone entry function, which non-secure code can call',
  generated: 'the linker made it',
  other: 'the linker always keeps its kind of section',
};

export interface Hop {
  input: number;
  /** The one that leads here. The root has none, and nor has any hop in a record without references. */
  reference?: Reference;
  /** The symbol that it names, as it is shown. */
  name?: string;
  /** The function that makes the reference stays only because it shares a section with this symbol. */
  sharedWith?: number;
}

export interface Chain {
  root: RootKind;
  /** The first is the root. */
  hops: Hop[];
  /** The symbol asked about stays only because it shares a section with this one. */
  sharedWith?: number;
}

/** How the search came to a symbol, or to the whole of an input section. */
interface Arrival {
  input: number;
  symbol?: number;
  link?: Link;
  previous?: Arrival;
  /** It is a step sideways from `previous`. */
  isSideways?: boolean;
}

class Search {
  /** The first arrival at any part of each. */
  readonly inputs = new Map<number, Arrival>();
  readonly symbols = new Map<number, Arrival>();
  private readonly whole = new Set<number>();
  private readonly queue: Arrival[] = [];
  private readonly links = new Map<number, Map<number | undefined, Link[]>>();

  constructor(private readonly index: Index) {
    const { inputs, files } = index.record;
    const roots = [...inputs.keys()].filter((input) => inputs[input].root !== undefined);
    const isNamed = (input: number): boolean => inputs[input].root === 'entry' || inputs[input].root === 'requested';
    const isOwn = (input: number): boolean => files[inputs[input].file].pulledBy === undefined;
    let done = 0;
    // A constructor in a library is itself a consequence, so it starts a chain only if the program's own roots cannot.
    for (const starts of [[...roots.filter(isNamed), ...roots.filter(isOwn)], roots]) {
      for (const input of starts) this.arrive({ input });
      while (done < this.queue.length) this.follow(this.queue[done++]);
    }
    for (let start = 0; start < done; ) {
      for (const previous of this.queue.slice(start))
        this.arrive({ input: previous.input, previous, isSideways: true });
      start = done;
      while (done < this.queue.length) this.follow(this.queue[done++]);
    }
  }

  /** The symbol that stands for all that name the same bytes. A label with no size has no known end, and so has none. */
  ownerOf(symbol: number | undefined): number | undefined {
    const hasSize = symbol !== undefined && this.index.record.symbols[symbol].size > 0;
    return hasSize ? this.index.aliasesOf(symbol)[0] : undefined;
  }

  private arrive(arrival: Arrival): void {
    const { input, symbol } = arrival;
    if (this.whole.has(input) || (symbol !== undefined && this.symbols.has(symbol))) return;
    if (symbol === undefined) this.whole.add(input);
    for (const each of symbol === undefined ? this.index.ownersIn(input) : [symbol])
      if (!this.symbols.has(each)) this.symbols.set(each, arrival);
    if (!this.inputs.has(input)) this.inputs.set(input, arrival);
    this.queue.push(arrival);
  }

  private linksOf(arrival: Arrival): Link[] {
    const { input, symbol } = arrival;
    const all = linksFrom(this.index, input);
    if (symbol === undefined || this.index.ownersIn(input).length === 1) return all;
    const groups = this.links.get(input) ?? groupBy(all, ({ within }) => this.ownerOf(within));
    this.links.set(input, groups);
    const loose = this.inputs.get(input) === arrival ? groups.get(undefined) : undefined;
    return [...(groups.get(symbol) ?? []), ...(loose ?? [])];
  }

  private follow(previous: Arrival): void {
    for (const link of this.linksOf(previous)) {
      const { to, bundle, kind } = link;
      if (kind === 'veneer') continue;
      for (const input of bundle ?? (to === undefined ? [] : [to])) {
        // An unwind entry points back at its code, which is no use of that.
        if ((kind === 'unwind' || kind === 'implied') && this.inputs.has(input)) continue;
        // Code reaches many variables from one address in their section.
        const isAnchor = kind === 'place' && kindOfInput(this.index, input) !== 'code';
        // A PowerPC64 function's symbol is in a table, and not with its code.
        const isVague = isAnchor || this.index.record.symbols[link.symbol ?? -1]?.input !== input;
        this.arrive({ input, symbol: isVague ? undefined : this.ownerOf(link.symbol), link, previous });
      }
    }
  }
}

const searchOf = (index: Index): Search => new Search(index);

const shownNames = ({ record }: Index): Map<string, string | undefined> =>
  new Map(record.symbols.map(({ name, demangled }) => [name, demangled]));

/** For a name that the record has as text. */
export const shownName = (index: Index, name: string): string => index.table(shownNames).get(name) ?? name;

/** All that a record without references can tell. */
function chainOfSections(index: Index, input: number): Hop[] {
  const { inputs } = index.record;
  const hops: Hop[] = [];
  for (let at: number | undefined = input; at !== undefined && hops.length < inputs.length; at = inputs[at].keptBy) {
    const { keptVia } = inputs[at];
    hops.push({ input: at, name: keptVia && shownName(index, keptVia) });
  }
  return hops.reverse();
}

/** For a symbol or an input section. Undefined if it is in no input section, or no root leads to it. */
export function chainTo(index: Index, thing: Thing): Chain | undefined {
  const { inputs, references } = index.record;
  const [input] = inputsOfThing(index, thing);
  if (input === undefined || inputs[input].dropped) return undefined;
  if (inputs[input].root === undefined && inputs[input].keptBy === undefined) return undefined;
  const search = references && index.table(searchOf);
  const owner = thing.list === 'symbols' ? search?.ownerOf(thing.index) : undefined;
  const last = search?.symbols.get(owner ?? -1) ?? search?.inputs.get(input);
  const neighbourOf = (arrival: Arrival | undefined): number | undefined =>
    arrival?.isSideways ? arrival.previous?.link?.symbol : undefined;
  const found: Hop[] = [];
  for (let at = last; at; at = at.previous) {
    if (at.isSideways) continue;
    const reference = at.link && referenceOf(index, at.link, at.input);
    const name = reference?.symbol === undefined ? undefined : symbolName(index, reference.symbol);
    found.push({ input: at.input, reference, name, sharedWith: neighbourOf(at.previous) });
  }
  const hops = last ? found.reverse() : chainOfSections(index, input);
  return { root: inputs[hops[0].input].root ?? 'other', hops, sharedWith: neighbourOf(last) };
}
