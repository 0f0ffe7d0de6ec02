// Two names for one variable (TWIN 1 to 4 in docs/rules/dynamic.md).
//
// A C library has a weak `environ` and a strong `__environ` at one address, and its own code uses the second. If a
// program copies `environ` (see copies.ts), the library must find `__environ` at that copy too. So the program has
// both names in its dynamic symbols, and the strong one gets the copy.

import { isImport } from '../../model/binding';
import type { ObjectFile } from '../../model/object';
import { ABSOLUTE } from '../../model/output-section';
import { resolving } from '../../model/phases';
import * as s from '../../model/symbol';
import { ADDRESSED, CALLED, COMPARED, NEAR } from '../policy';
import type { Runtime } from './runtime';

const USES = s.USED_BY_OBJECT | s.USED_STRONGLY | s.USED_BY_SHARED;
const WAYS_OF_USE = CALLED | ADDRESSED | COMPARED | NEAR;

const spotOf = ({ section, value }: s.GlobalSymbol): string => `${section?.index} ${value}`;

/** `_` sorts before the end of a name, and that before any other character. */
const sortKey = ({ name }: s.GlobalSymbol): string => `${name.replaceAll('_', '\0')}\x01`;

function isBetter(a: s.GlobalSymbol, b: s.GlobalSymbol): boolean {
  if (a.size !== b.size) return a.size > b.size;
  return a.type !== b.type ? a.type > b.type : sortKey(a) > sortKey(b);
}

const isVariableOf = (file: ObjectFile, symbol: s.GlobalSymbol): boolean =>
  symbol.file === file && symbol.defined && symbol.section !== ABSOLUTE && !s.isFunction(symbol.type);

export class Twins {
  /** From each weak twin to its strong one, in the order of TWIN 2. */
  readonly strongOf = new Map<s.GlobalSymbol, s.GlobalSymbol>();

  constructor(private readonly runtime: Runtime) {}

  /** TWIN 1 and 2, once a library's symbols are in. */
  findIn(library: ObjectFile): void {
    const { symbols } = this.runtime;
    const variables = library.globals.filter((symbol) => isVariableOf(library, symbol));
    const best = new Map<string, s.GlobalSymbol>();
    for (const symbol of variables) {
      const rival = best.get(spotOf(symbol));
      if (symbol.state === s.DEFINED && (!rival || isBetter(symbol, rival))) best.set(spotOf(symbol), symbol);
    }
    for (const weak of variables.reverse()) {
      const strong = weak.state === s.DEFINED_WEAK && best.get(spotOf(weak));
      if (!strong) continue;
      this.strongOf.set(weak, strong);
      if (weak.dynamicIndex >= 0) symbols.add(strong);
      if (strong.dynamicIndex >= 0) symbols.add(weak);
    }
  }

  /** TWIN 3, once no name can get another definition. */
  shareUses(): void {
    const { needs } = this.runtime.tables;
    for (const [weak, strong] of this.strongOf) {
      if (!isImport(weak) || !isImport(strong)) {
        this.strongOf.delete(weak);
        continue;
      }
      resolving(strong).flags |= weak.flags & USES;
      const ways = (needs.findGlobal(weak)?.wants ?? 0) & WAYS_OF_USE;
      if (ways !== 0) needs.ofGlobal(strong).wants |= ways;
    }
  }

  /** TWIN 4. */
  keepTogether(): void {
    const kept = new Set<s.GlobalSymbol>();
    for (const [weak, strong] of this.strongOf) {
      if (weak.flags & s.WANTED) kept.add(strong);
      if (!kept.has(strong)) continue;
      resolving(weak).flags |= s.WANTED;
      resolving(strong).flags |= s.WANTED;
    }
  }
}
