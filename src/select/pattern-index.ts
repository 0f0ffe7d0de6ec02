// A generated script can have thousands of patterns, and trying each on each name would be slow. These
// two indexes find the few that are worth trying, from the literal text that a match must contain.

/** Files items under a text, a character at each level. */
export class PrefixTree<T> {
  items: T | undefined = undefined;
  readonly children: (PrefixTree<T> | undefined)[] = [];

  nodeFor(text: string): PrefixTree<T> {
    let node: PrefixTree<T> = this;
    for (let i = 0; i < text.length; i++) node = node.children[text.charCodeAt(i)] ??= new PrefixTree();
    return node;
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
  private readonly patterns: string[] = [];
  private readonly items: T[] = [];
  private tree: PrefixTree<T[]> | undefined = undefined;

  /** Only before the first `sift`. */
  add(pattern: string, item: T): void {
    this.patterns.push(pattern);
    this.items.push(item);
  }

  /** Each item whose pattern may match a part of `name`, once. */
  sift(name: string): readonly T[] {
    return this.items.length <= FEW ? this.items : this.search(name);
  }

  private search(name: string): T[] {
    this.tree ??= this.plant();
    const found = new Set<T[]>();
    for (let start = 0; start <= name.length; start++) {
      let node: PrefixTree<T[]> | undefined = this.tree;
      for (let at = start; node; node = at < name.length ? node.children[name.charCodeAt(at++)] : undefined) {
        if (node.items) found.add(node.items);
      }
    }
    return [...found].flat();
  }

  private plant(): PrefixTree<T[]> {
    const tree = new PrefixTree<T[]>();
    this.patterns.forEach((pattern, i) => {
      const node = tree.nodeFor(longestLiteral(pattern));
      node.items ??= [];
      node.items.push(this.items[i]);
    });
    return tree;
  }
}
