// An ordered set with constant-time insertion anywhere. Orphan sections are threaded into the middle
// of the plan one by one, and a link can have tens of thousands of them.

interface Link<T> {
  previous: T | undefined;
  next: T | undefined;
}

export class Chain<T> {
  first: T | undefined = undefined;
  last: T | undefined = undefined;
  private readonly links = new Map<T, Link<T>>();
  private snapshot: T[] | undefined = undefined;

  has(item: T): boolean {
    return this.links.has(item);
  }

  /** The item after `item`; after undefined comes the first. */
  next(item: T | undefined): T | undefined {
    return item === undefined ? this.first : this.links.get(item)?.next;
  }

  previous(item: T): T | undefined {
    return this.links.get(item)?.previous;
  }

  /** Puts `item` after `anchor`, or first when that is undefined. An item that is in the chain moves. */
  insertAfter(anchor: T | undefined, item: T): void {
    if (anchor === item) return;
    this.remove(item);
    const next = this.next(anchor);
    this.links.set(item, { previous: anchor, next });
    this.join(anchor, item);
    this.join(item, next);
  }

  append(item: T): void {
    this.insertAfter(this.last, item);
  }

  remove(item: T): void {
    const link = this.links.get(item);
    if (link === undefined) return;
    this.links.delete(item);
    this.join(link.previous, link.next);
  }

  /** The items as they stand now. Later changes do not touch the array. */
  toArray(): readonly T[] {
    if (this.snapshot === undefined) {
      this.snapshot = [];
      for (let item = this.first; item !== undefined; item = this.next(item)) this.snapshot.push(item);
    }
    return this.snapshot;
  }

  private join(left: T | undefined, right: T | undefined): void {
    if (left === undefined) this.first = right;
    else (this.links.get(left) as Link<T>).next = right;
    if (right === undefined) this.last = left;
    else (this.links.get(right) as Link<T>).previous = left;
    this.snapshot = undefined;
  }
}
