// What a pass knows about sections or local symbols, by file and then by index. That is much quicker
// than a `Map` with an entry for each.

import type { ObjectFile } from './object';

/** An array for each file. The passes take one file at a time, so the last is kept at hand. */
export class PerFile<T> {
  /** In the order that they were made. */
  readonly all = new Map<ObjectFile, (T | undefined)[]>();
  private lastFile: ObjectFile | undefined = undefined;
  private last: (T | undefined)[] | undefined = undefined;

  constructor(private readonly lengthFor: (file: ObjectFile) => number) {}

  find(file: ObjectFile): (T | undefined)[] | undefined {
    if (file !== this.lastFile) {
      this.lastFile = file;
      this.last = this.all.get(file);
    }
    return this.last;
  }

  of(file: ObjectFile): (T | undefined)[] {
    if (file !== this.lastFile) this.find(file);
    if (this.last === undefined) {
      this.last = new Array(this.lengthFor(file)).fill(undefined);
      this.all.set(file, this.last);
    }
    return this.last;
  }

  /** By file, and then by index. */
  values(): T[] {
    const values: T[] = [];
    for (const items of this.all.values()) addPresent(items, values);
    return values;
  }
}

function addPresent<T>(items: readonly (T | undefined)[], values: T[]): void {
  for (let i = 0; i < items.length; i++) if (items[i] !== undefined) values.push(items[i] as T);
}
