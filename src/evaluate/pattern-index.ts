// A generated script can have thousands of patterns, and trying each on each name would be slow. These
// two indexes find the few that are worth trying, from the literal text that a match must contain.

import { appended } from '../base/lists';

/**
 * Files items under texts, and finds those whose text may be the start of a name. The tree branches only
 * where texts differ, and looks at no other characters, so what it finds must still be tried.
 */
export class PrefixTree<T> {
  /** What is filed under the text that all below start with, which has `depth` characters. */
  readonly item: T | undefined;
  readonly depth: number;
  /** By the next character, less `least`. */
  readonly children: (PrefixTree<T> | undefined)[] = [undefined];
  readonly least: number;

  static of<T>(items: ReadonlyMap<string, T>): PrefixTree<T> {
    return new PrefixTree(items, [...items.keys()].sort(), 0, items.size, 0);
  }

  /** For `texts[start..end)`, which are sorted and agree on `agreed` characters. */
  private constructor(items: ReadonlyMap<string, T>, texts: string[], start: number, end: number, agreed: number) {
    const first = texts[start] ?? '';
    let depth = end - start > 1 ? agreed : first.length;
    while (depth < first.length && first[depth] === texts[end - 1][depth]) depth++;
    let at = first.length === depth ? start + 1 : start;
    this.item = at > start ? items.get(first) : undefined;
    this.depth = depth;
    this.least = at < end ? texts[at].charCodeAt(depth) : 0;
    while (at < end) {
      const from = at;
      const code = texts[at].charCodeAt(depth);
      while (at < end && texts[at].charCodeAt(depth) === code) at++;
      while (this.children.length <= code - this.least) this.children.push(undefined);
      this.children[code - this.least] = new PrefixTree(items, texts, from, at, depth + 1);
    }
  }

  /** The next node on the path of a name that starts at `start`. */
  next(name: string, start: number): PrefixTree<T> | undefined {
    const { children } = this;
    const at = start + this.depth;
    const index = at < name.length ? name.charCodeAt(at) - this.least : -1;
    return index >= 0 && index < children.length ? children[index] : undefined;
  }
}

/** Up to this many patterns, trying them all is quicker than sifting. */
const FEW = 16;

function longestLiteral(pattern: string): string {
  const stretches = pattern.replace(/[[\\].*/s, '').split(/[*?]/);
  return stretches.reduce((longest, stretch) => (stretch.length >= longest.length ? stretch : longest));
}

/** For patterns such as `*uart.o`, whose literal text may stand anywhere in a name. */
export class Sieve<T> {
  private patterns: string[] = [];
  private items: T[] = [];
  private tree: PrefixTree<{ text: string; items: T[] }> | undefined = undefined;

  /** Only before the first `sift`. */
  add(pattern: string, item: T): void {
    this.patterns = appended(this.patterns, pattern);
    this.items = appended(this.items, item);
  }

  /** Each item whose pattern may match a part of `name`, once. */
  sift(name: string): readonly T[] {
    return this.items.length <= FEW ? this.items : this.search(name);
  }

  private search(name: string): T[] {
    this.tree ??= this.plant();
    const found: T[][] = [];
    for (let start = 0; start <= name.length; start++) {
      for (let node: typeof this.tree | undefined = this.tree; node; node = node.next(name, start)) {
        const { item } = node;
        if (item && name.startsWith(item.text, start) && !found.includes(item.items)) found.push(item.items);
      }
    }
    return found.length === 1 ? found[0] : found.flat();
  }

  private plant(): PrefixTree<{ text: string; items: T[] }> {
    const byText = new Map<string, { text: string; items: T[] }>();
    this.patterns.forEach((pattern, i) => {
      const text = longestLiteral(pattern);
      if (!byText.get(text)?.items.push(this.items[i])) byText.set(text, { text, items: [this.items[i]] });
    });
    return PrefixTree.of(byText);
  }
}
