// An ordered set with constant-time insertion anywhere. Orphan sections are threaded into the middle
// of the plan one by one, and a link can have tens of thousands of them.

interface Link<T> {
  readonly item: T;
  previous: Link<T> | undefined;
  next: Link<T> | undefined;
}

export type ReadonlyChain<T> = Readonly<Pick<Chain<T>, 'first' | 'last' | 'has' | 'next' | 'previous' | 'toArray'>>;

export class Chain<T> {
  private head: Link<T> | undefined = undefined;
  private tail: Link<T> | undefined = undefined;
  private readonly links = new Map<T, Link<T>>();
  private snapshot: T[] | undefined = undefined;
  /** The link last given out or put in. The next question is mostly about that one, and then needs no look-up. */
  private finger: Link<T> | undefined = undefined;

  get first(): T | undefined {
    return this.head?.item;
  }

  get last(): T | undefined {
    return this.tail?.item;
  }

  has(item: T): boolean {
    return this.links.has(item);
  }

  /** The item after `item`; after undefined comes the first. */
  next(item: T | undefined): T | undefined {
    this.finger = item === undefined ? this.head : this.linkOf(item)?.next;
    return this.finger?.item;
  }

  previous(item: T): T | undefined {
    this.finger = this.linkOf(item)?.previous;
    return this.finger?.item;
  }

  /** Puts `item` after `anchor`, or first when that is undefined. An item that is in the chain moves. */
  insertAfter(anchor: T | undefined, item: T): void {
    this.putAfter(anchor === undefined ? undefined : this.linkOf(anchor), item);
  }

  append(item: T): void {
    this.putAfter(this.tail, item);
  }

  remove(item: T): void {
    const link = this.links.get(item);
    if (link === undefined) return;
    this.links.delete(item);
    this.finger = undefined;
    this.join(link.previous, link.next);
  }

  /** The items as they stand now. Later changes do not touch the array. */
  toArray(): readonly T[] {
    if (this.snapshot === undefined) {
      this.snapshot = new Array(this.links.size);
      for (let link = this.head, i = 0; link !== undefined; link = link.next) this.snapshot[i++] = link.item;
    }
    return this.snapshot;
  }

  private linkOf(item: T): Link<T> | undefined {
    return this.finger?.item === item ? this.finger : this.links.get(item);
  }

  private putAfter(anchor: Link<T> | undefined, item: T): void {
    if (anchor?.item === item) return;
    let link = this.links.get(item);
    if (link) this.join(link.previous, link.next);
    else {
      link = { item, previous: undefined, next: undefined };
      this.links.set(item, link);
    }
    this.join(link, anchor ? anchor.next : this.head);
    this.join(anchor, link);
    this.finger = link;
  }

  private join(left: Link<T> | undefined, right: Link<T> | undefined): void {
    if (left === undefined) this.head = right;
    else left.next = right;
    if (right === undefined) this.tail = left;
    else right.previous = left;
    this.snapshot = undefined;
  }
}
