// Several symbols may name the same bytes: a C++ constructor has two names, and a vector table's unused
// handlers are all one function. A symbol may also lie inside another, as where one of libgcc's routines
// runs on into the next. A list of sizes counts such bytes once, under the name that says most.

import type { LinkRecord } from './record';

export interface PlacedSymbol {
  name: string;
  section: number;
  address: bigint;
  size: number;
  weak: boolean;
  /** A function outside code, as in PowerPC64's `.opd`, has the size of code that lies elsewhere. */
  isDescriptor: boolean;
}

const ascending = <T>(a: T, b: T): number => Number(a > b) - Number(a < b);

/** Lowest for the name that a person wrote: not a compiler's `f.localalias`, a weak default, or `__f`. */
const obscurity = ({ name, weak }: PlacedSymbol): number =>
  (name.includes('.') ? 2000 : 0) + (weak ? 1000 : 0) + name.search(/[^_]|$/);

/** Each set starts with the symbol that its bytes count for. Symbols with no size are left out. */
export function aliasSets<T extends PlacedSymbol>(symbols: readonly T[]): T[][] {
  const ordered = symbols
    .filter(({ size }) => size > 0)
    .sort(
      (a, b) =>
        a.section - b.section ||
        ascending(a.address, b.address) ||
        b.size - a.size ||
        obscurity(a) - obscurity(b) ||
        ascending(a.name, b.name),
    );
  const sets: T[][] = [];
  for (const symbol of ordered) {
    const last = sets.at(-1);
    if (last && holds(last[0], symbol)) last.push(symbol);
    else sets.push([symbol]);
  }
  return sets;
}

function holds(outer: PlacedSymbol, inner: PlacedSymbol): boolean {
  if (outer.section !== inner.section) return false;
  const offset = Number(inner.address - outer.address);
  return offset === 0 || (!outer.isDescriptor && offset + inner.size <= outer.size);
}

/** Those that are in an output section, each with its index in the record. */
export function placedSymbols({ symbols, sections }: LinkRecord): (PlacedSymbol & { index: number })[] {
  return symbols.flatMap(({ name, section, address, size, binding, type }, index) => {
    if (section === undefined || address === undefined) return [];
    const isDescriptor = type === 'function' && !sections[section].executable;
    return { name, section, address: BigInt(address), size, weak: binding === 'weak', isDescriptor, index };
  });
}
