// An archive's index: a count, the offset of a member for each entry, and then the entries' names.
// A C library lists thousands of names and a link asks for a few, so they stay bytes.

import { getUint64, grown, viewOf } from '../base/bytes';
import { StringPool } from '../base/string-pool';
import { bytesOf } from '../base/text';

const AT_SIGN = 0x40;

export class ArchiveIndex {
  private readonly names: StringPool;
  /** By entry: the number of its name. */
  private readonly nameIds: Int32Array;
  /** By the number of a name: one more than the first entry that has it. */
  private firstEntries: Int32Array;
  /** The rest, for the few names that several members define. */
  private readonly moreEntries = new Map<number, number[]>();

  /** Undefined if the table is cut short. Its numbers are big-endian, and `width` bytes wide. */
  static read(bytes: Uint8Array, width: number): ArchiveIndex | undefined {
    const view = viewOf(bytes);
    const count = bytes.length < width ? Infinity : numberAt(view, 0, width);
    if ((count + 1) * width > bytes.length) return undefined;
    const index = new ArchiveIndex(view, width, count);
    if (!index.readNames()) return undefined;
    if (bytes.includes(AT_SIGN, (count + 1) * width)) index.addOtherSpellings();
    return index;
  }

  static of(entries: readonly (readonly [name: string, offset: number])[]): ArchiveIndex {
    const numbers = '\0'.repeat(4 * (entries.length + 1));
    const bytes = bytesOf(numbers + entries.map(([name]) => `${name}\0`).join(''));
    const view = viewOf(bytes);
    view.setUint32(0, entries.length);
    for (const [i, [, offset]] of entries.entries()) view.setUint32(4 * (i + 1), offset);
    return ArchiveIndex.read(bytes, 4) as ArchiveIndex;
  }

  private constructor(
    private readonly view: DataView,
    private readonly width: number,
    readonly count: number,
  ) {
    this.names = new StringPool(count, view.byteLength);
    this.nameIds = new Int32Array(count);
    this.firstEntries = new Int32Array(count);
  }

  nameOf(entry: number): string {
    return this.names.textOf(this.nameIds[entry]);
  }

  /** Where the header of the entry's member is. */
  offsetOf(entry: number): number {
    return numberAt(this.view, entry + 1, this.width);
  }

  /** Visits the entries that answer to the name `id` of another pool. */
  forEachNamed(pool: StringPool, id: number, visit: (entry: number) => void): void {
    const ours = this.names.findFrom(pool, id);
    if (ours < 0) return;
    visit(this.firstEntries[ours] - 1);
    this.moreEntries.get(ours)?.forEach(visit);
  }

  private readNames(): boolean {
    const { view, names, nameIds, count } = this;
    const end = view.byteLength;
    for (let entry = 0, at = (count + 1) * this.width; entry < count; entry++) {
      if (at > end) return false;
      const id = names.add(view, at, end);
      nameIds[entry] = id;
      this.enter(id, entry);
      at += names.lengthOf(id) + 1;
    }
    return true;
  }

  /** A member that defines `open@@V2` also answers to `open` and `open@V2`. */
  private addOtherSpellings(): void {
    for (let entry = 0; entry < this.count; entry++) {
      const name = this.nameOf(entry);
      const version = name.indexOf('@@');
      if (version < 0) continue;
      this.enter(this.names.addText(name.slice(0, version)), entry);
      this.enter(this.names.addText(name.replace('@@', '@')), entry);
    }
  }

  private enter(id: number, entry: number): void {
    if (id === this.firstEntries.length) this.firstEntries = grown(this.firstEntries, id + 1);
    if (this.firstEntries[id] === 0) this.firstEntries[id] = entry + 1;
    else if (!this.moreEntries.get(id)?.push(entry)) this.moreEntries.set(id, [entry]);
  }
}

const numberAt = (view: DataView, i: number, width: number): number =>
  width === 4 ? view.getUint32(4 * i) : getUint64(view, 8 * i, false);
