// Sections marked SHF_MERGE hold strings or constants that need appear only once. Each piece stays in
// the first section that has it, and later sections shrink by what they repeat. A string that is the
// tail of another is not stored at all. References are then sent to wherever their piece went.

import { alignUp, grown, viewOf } from '../../base/bytes';
import { StringPool } from '../../base/string-pool';
import { endsWith, numbersOf, sortByTail, tailContainers } from '../../base/tails';
import type { ObjectFile } from '../../model/object';
import type { OutputSection } from '../../model/output-section';
import { selecting, sizing } from '../../model/phases';
import {
  ALLOC,
  CONTENTS,
  EXCLUDED,
  HAS_RELOCATIONS,
  type InputSection,
  KEEP,
  MERGE,
  type MergedPieces,
  type SectionEdit,
  STRINGS,
} from '../../model/section';

const NO_NUMBERS: Int32Array = new Int32Array(0);

function canMerge({ flags, size, entrySize, alignment, output }: InputSection): boolean {
  if ((flags & (MERGE | CONTENTS | EXCLUDED | HAS_RELOCATIONS)) !== (MERGE | CONTENTS) || !output || output.discards)
    return false;
  if (size === 0 || entrySize === 0 || size % entrySize !== 0) return false;
  return entrySize >= alignment
    ? entrySize % alignment === 0
    : (flags & STRINGS) !== 0 && (entrySize & (entrySize - 1)) === 0;
}

export function mergeSections(files: readonly ObjectFile[]): void {
  const families = new Map<OutputSection | undefined, InputSection[][]>();
  for (const { sections } of files) {
    for (let n = 0; n < sections.length; n++) {
      const section = sections[n];
      if (!(section.flags & MERGE) || !canMerge(section)) continue;
      if (!families.has(section.output)) families.set(section.output, []);
      joinAlike(families.get(section.output) as InputSection[][], section);
    }
  }
  for (const lists of families.values()) for (const sections of lists) new Merger(sections).merge();
}

function joinAlike(lists: InputSection[][], section: InputSection): void {
  const { entrySize, alignment, flags } = section;
  const alike = lists.find(
    ([first]) => first.entrySize === entrySize && first.alignment === alignment && !((first.flags ^ flags) & STRINGS),
  );
  if (alike) alike.push(section);
  else lists.push([section]);
}

/** Merges sections that go to one output section and have the same kind of piece. */
class Merger {
  readonly pool: StringPool;
  /** The width of a constant, or of a character. */
  readonly unit: number;
  /** The size of a string's terminator, which the pool leaves out. 0 for constants. */
  readonly terminator: number;

  /** For each piece of each input, in order: where it starts in its section, and then which string it is. */
  pieces: Int32Array;
  private piecesEnd = 0;

  // For each distinct string: the section that stores it, and where.
  owners = NO_NUMBERS;
  offsets = NO_NUMBERS;
  /** The strings that have bytes of their own, section after section. */
  stored = NO_NUMBERS;
  private storedCount = 0;
  emptyId = -1;

  /** Whether a string's alignment can matter. If not, the first section to have a string keeps it. */
  private readonly aligned: boolean;
  /** If so: the strings as sections claimed them. One that is needed at a stricter alignment is claimed anew. */
  private readonly claims: number[] = [];
  private readonly lastClaim: number[] = [];
  private readonly alignments: number[] = [];

  constructor(readonly sections: InputSection[]) {
    const { entrySize, flags, alignment } = sections[0];
    const total = sections.reduce((sum, { size }) => sum + size, 0);
    this.unit = entrySize;
    this.terminator = flags & STRINGS ? entrySize : 0;
    this.aligned = this.terminator !== 0 && alignment > 1;
    // Debug strings are mostly repeats, and a program's own are mostly not.
    const distinct = flags & ALLOC ? total : total >> 2;
    this.pool = new StringPool(distinct >> 5, distinct + (distinct >> 2));
    this.pieces = new Int32Array(2 * ((total >> 4) + sections.reduce((most, { size }) => Math.max(most, size), 0)));
  }

  merge(): void {
    const { sections, pool } = this;
    const { alignment } = sections[0];
    const padded = sections.every(({ size }) => size % alignment === 0);
    const parts = sections.map((section) => this.split(section));
    const containers = this.shareTails();
    this.owners = new Int32Array(pool.count);
    this.offsets = new Int32Array(pool.count);
    this.stored = new Int32Array(pool.count);
    let size = 0;
    let last = sections[0];
    for (let owner = 0, claimed = 0; owner < parts.length; claimed = parts[owner++].endClaim) {
      const part = parts[owner];
      const { section } = part;
      sizing(section).originalSize = section.size;
      sizing(section).merged = sizing(section).edit = part;
      part.firstStored = this.storedCount;
      size = this.store(claimed, part.endClaim, owner, containers) || size;
      part.endStored = this.storedCount;
      if (part.firstStored === part.endStored) selecting(section).flags |= EXCLUDED | KEEP;
      if (claimed === part.endClaim) continue;
      // A section whose strings all became tails takes no room, yet the map shows it with the size of the one before.
      sizing(section).size = size;
      last = section;
    }
    if (padded) sizing(last).size = alignUp(last.size, alignment);
    this.placeTails(containers);
  }

  private placeTails(containers: Int32Array): void {
    const { owners, offsets, pool } = this;
    for (let id = 0; id < containers.length; id++) {
      const container = containers[id];
      if (container === id) continue;
      owners[id] = owners[container];
      offsets[id] = offsets[container] + pool.lengthOf(container) - pool.lengthOf(id);
    }
  }

  private split(section: InputSection): MergedSection {
    const { source, start, size, file } = section;
    const first = this.piecesEnd;
    const most = first + 2 * Math.ceil(size / this.unit);
    if (most > this.pieces.length) this.pieces = grown(this.pieces, most);
    const view = source === file.bytes ? file.view : viewOf(source);
    if (this.terminator === 0) this.splitConstants(section);
    else if (this.unit === 1 && !this.aligned) this.splitStrings(view, start, start + size);
    else this.splitPaddedStrings(section, view);
    return new MergedSection(this, section, first, this.piecesEnd, this.aligned ? this.claims.length : this.pool.count);
  }

  private splitConstants({ source, start, size }: InputSection): void {
    const { pool, unit } = this;
    for (let at = start; at < start + size; at += unit)
      this.addPiece(at - start, pool.addExactly(source, at, at + unit));
  }

  private splitStrings(source: DataView, start: number, end: number): void {
    const { pool } = this;
    for (let at = start; at < end; ) {
      const id = pool.add(source, at, end);
      this.addPiece(at - start, id);
      at += pool.lengthOf(id) + 1;
    }
  }

  private splitPaddedStrings({ source, start, size, alignment }: InputSection, view: DataView): void {
    const { pool, unit } = this;
    const end = start + size;
    let emptyClaimed = false;
    for (let at = start; at < end; ) {
      let stop = at;
      if (unit > 1) while (stop < end && !isZero(source, stop, unit)) stop += unit;
      const id = unit === 1 ? pool.add(view, at, end) : pool.addExactly(source, at, stop);
      const offset = at - start;
      this.addPiece(offset, id);
      // A string keeps as much alignment as it has here, since code may rely on that.
      this.claim(id, offset % alignment === 0 ? alignment : offset & -offset);
      // Zeros between strings are padding, but an aligned one may also be somebody's empty string.
      for (at += pool.lengthOf(id) + unit; at < end && isZero(source, at, unit); at += unit) {
        if (emptyClaimed || (at - start) % alignment !== 0) continue;
        emptyClaimed = true;
        this.claim(unit === 1 ? pool.add(view, at, at) : pool.addExactly(source, at, at), alignment);
      }
    }
  }

  private addPiece(offset: number, id: number): void {
    this.pieces[this.piecesEnd++] = offset;
    this.pieces[this.piecesEnd++] = id;
  }

  private claim(id: number, alignment: number): void {
    if (id < this.alignments.length && this.alignments[id] >= alignment) return;
    if (this.pool.lengthOf(id) === 0) this.emptyId = id;
    this.alignments[id] = alignment;
    this.lastClaim[id] = this.claims.push(id) - 1;
  }

  /** For each string, the one whose bytes it uses: itself, or a longer one that ends with it. */
  private shareTails(): Int32Array {
    const { pool, alignments } = this;
    if (this.terminator === 0) return numbersOf(pool);
    if (!this.aligned) return tailContainers(pool, numbersOf(pool));
    const ids = numbersOf(pool);
    const containers = ids.slice();
    sortByTail(pool, ids);
    // Where all are aligned alike, only strings whose lengths leave the same remainder can share.
    const common = alignments[0];
    const alike = common > this.unit && alignments.every((alignment) => alignment === common);
    this.findAlignedContainers(alike ? byRemainder(pool, ids, common) : ids, containers);
    return containers;
  }

  private findAlignedContainers(ids: Int32Array, containers: Int32Array): void {
    const { pool, alignments } = this;
    for (let i = ids.length - 2, container = ids[ids.length - 1]; i >= 0; i--) {
      const id = ids[i];
      const fits =
        alignments[container] >= alignments[id] &&
        ((pool.lengthOf(container) - pool.lengthOf(id)) & (alignments[id] - 1)) === 0;
      if (fits && endsWith(pool, container, id)) containers[id] = container;
      else container = id;
    }
  }

  /** Lays out the strings that a section keeps, and returns their size. */
  private store(firstClaim: number, endClaim: number, owner: number, containers: Int32Array): number {
    const { aligned, owners, offsets, terminator, pool } = this;
    let size = 0;
    for (let claim = firstClaim; claim < endClaim; claim++) {
      const id = aligned ? this.claims[claim] : claim;
      if (containers[id] !== id || (aligned && this.lastClaim[id] !== claim)) continue;
      if (aligned) size += (~size + 1) & (this.alignments[id] - 1);
      offsets[id] = size;
      owners[id] = owner;
      size += pool.lengthOf(id) + terminator;
      this.stored[this.storedCount++] = id;
    }
    return size;
  }
}

function isZero(bytes: Uint8Array, at: number, unit: number): boolean {
  for (let i = at; i < at + unit; i++) if (bytes[i] !== 0) return false;
  return true;
}

/** Sorts strings by what is left of their lengths when divided by `alignment`, and otherwise keeps their order. */
function byRemainder(pool: StringPool, ids: Int32Array, alignment: number): Int32Array {
  const lists: number[][] = [];
  for (let i = 0; i < ids.length; i++) {
    const remainder = pool.lengthOf(ids[i]) % alignment;
    lists[remainder] ??= [];
    lists[remainder].push(ids[i]);
  }
  let at = 0;
  lists.forEach((list) => {
    ids.set(list, at);
    at += list.length;
  });
  return ids;
}

class MergedSection implements MergedPieces, SectionEdit {
  moved = 0;
  /** Its part of `Merger.stored`. */
  firstStored = 0;
  endStored = 0;

  constructor(
    private readonly merger: Merger,
    readonly section: InputSection,
    /** Its part of `Merger.pieces`. */
    private readonly firstPiece: number,
    private readonly endPiece: number,
    /** How many claims there were once it was split. */
    readonly endClaim: number,
  ) {}

  locate(offset: number): InputSection {
    const { merger, section } = this;
    if (offset < 0 || offset >= section.originalSize) {
      this.moved = this.endStored > this.firstStored ? section.size : 0;
      return section;
    }
    const { pieces, pool, terminator } = merger;
    let piece = this.firstPiece;
    for (let end = this.endPiece; end - piece > 2; ) {
      const middle = ((piece + end) >> 1) & ~1;
      if (pieces[middle] <= offset) piece = middle;
      else end = middle;
    }
    let id = pieces[piece + 1];
    let within = offset - pieces[piece];
    if (within > 0 && within >= pool.lengthOf(id) + terminator) {
      // It points into padding, so any terminator will do.
      id = merger.emptyId >= 0 ? merger.emptyId : merger.stored[0];
      within = pool.lengthOf(id) + (offset % merger.unit);
    }
    this.moved = merger.offsets[id] + within;
    return merger.sections[merger.owners[id]];
  }

  tabulate(table: Int32Array, start: number): void {
    const { pieces, owners, offsets, sections } = this.merger;
    const { endPiece } = this;
    for (let piece = this.firstPiece; piece < endPiece; piece += 2) {
      const id = pieces[piece + 1];
      table[start + pieces[piece]] = sections[owners[id]].offset + offsets[id] + 1;
    }
  }

  mapOffset(offset: number): number {
    return offset;
  }

  write(_input: Uint8Array, output: Uint8Array): void {
    const { pool, offsets, stored } = this.merger;
    const view = viewOf(output);
    for (let i = this.firstStored; i < this.endStored; i++) pool.copyTo(stored[i], view, offsets[stored[i]]);
  }
}
