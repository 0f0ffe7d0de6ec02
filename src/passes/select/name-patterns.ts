// Finds which of a script's section patterns match the names in a file. Trying every pattern on every name would be
// slow (U-Boot has 20,000 sections), so the patterns hang in a tree by their literal beginnings, and a name is tried
// only on those along its own path through that tree.
//
// The answer follows from the texts of the patterns and the names alone, so it can be kept from link to link.

import { PrefixTree, Sieve } from '../../evaluate/pattern-index';
import { literalPrefix, Wildcard } from '../../evaluate/wildcards';
import type { ObjectFile } from '../../model/object';
import type { InputSection } from '../../model/section';

/** With few patterns, as for `KEEP`, it pays to pass over the files that have no such name at all. */
const FEW_PREFIXES = 16;

interface Compiled {
  /** Its place among the texts. */
  number: number;
  /** The pattern's literal beginning, and whether that is all of it. */
  prefix: string;
  exact: boolean;
  /** Undefined when the beginning decides. */
  wildcard: Wildcard | undefined;
}

interface Known {
  /** The names that the file's sections had. Undefined if it `hasSectionsAsParsed`. */
  names: string[] | undefined;
  count: number;
  /** A place among the sections, and then a pattern's number. */
  pairs: number[];
}

export interface MatchListener {
  matched(section: InputSection, pattern: number): void;
}

export class NamePatterns {
  private readonly prefixes: string[];
  private readonly tree: PrefixTree<Sieve<Compiled>>;
  /** By parsed file. */
  private readonly known: WeakMap<object, Known> | undefined;

  constructor(texts: readonly string[], remembers: boolean) {
    const byPrefix = new Map<string, Sieve<Compiled>>();
    texts.forEach((text, number) => {
      const prefix = literalPrefix(text);
      const rest = text.slice(prefix.length);
      const wildcard = rest === '' || rest === '*' ? undefined : new Wildcard(text, true);
      const sieve = byPrefix.get(prefix) ?? new Sieve();
      byPrefix.set(prefix, sieve);
      sieve.add(rest, { number, prefix, exact: rest === '', wildcard });
    });
    this.prefixes = [...byPrefix.keys()];
    this.tree = PrefixTree.of(byPrefix);
    this.known = remembers ? new WeakMap() : undefined;
  }

  /** Tells of each match, in the order of the sections. */
  match(file: ObjectFile, listener: MatchListener): void {
    const { sections, parsed } = file;
    const known = parsed && this.known?.get(parsed);
    if (known && stillHolds(known, file)) {
      const { pairs } = known;
      for (let i = 0; i < pairs.length; i += 2) listener.matched(sections[pairs[i]], pairs[i + 1]);
      return;
    }
    const pairs = parsed && this.known ? [] : undefined;
    if (this.concerns(file)) for (let n = 0; n < sections.length; n++) this.search(sections[n], n, listener, pairs);
    if (!parsed || !pairs) return;
    const names = file.hasSectionsAsParsed ? undefined : sections.map(({ name }) => name);
    this.known?.set(parsed, { names, count: sections.length, pairs });
  }

  private concerns(file: ObjectFile): boolean {
    const { prefixes } = this;
    if (prefixes.length > FEW_PREFIXES) return true;
    for (let i = 0; i < prefixes.length; i++) if (file.mayHaveSection(prefixes[i])) return true;
    return false;
  }

  private search(section: InputSection, place: number, listener: MatchListener, pairs: number[] | undefined): void {
    const { name } = section;
    for (let node: typeof this.tree | undefined = this.tree; node !== undefined; node = node.next(name, 0)) {
      if (node.item === undefined) continue;
      const patterns = node.item.sift(name);
      for (let i = 0; i < patterns.length; i++) {
        const { number, prefix, exact, wildcard } = patterns[i];
        if ((exact && name.length !== prefix.length) || !name.startsWith(prefix)) continue;
        if (wildcard && !wildcard.matches(name)) continue;
        pairs?.push(place, number);
        listener.matched(section, number);
      }
    }
  }
}

function stillHolds({ names, count }: Known, file: ObjectFile): boolean {
  const { sections } = file;
  if (sections.length !== count) return false;
  if (names === undefined) return file.hasSectionsAsParsed;
  for (let n = 0; n < names.length; n++) if (sections[n].name !== names[n]) return false;
  return true;
}
