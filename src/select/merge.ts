// Sections marked SHF_MERGE hold strings or constants that need appear only once. Each piece stays in
// the first section that has it, and later sections shrink by what they repeat. A string that is the
// tail of another is not stored at all. References are then sent to wherever their piece went.

import { alignUp } from '../elf/bytes';
import type { ObjectFile } from '../elf/object';
import {
  CONTENTS,
  EXCLUDED,
  HAS_RELOCATIONS,
  type InputSection,
  KEEP,
  MERGE,
  type MergedPieces,
  type SectionEdit,
  STRINGS,
} from '../elf/section';
import { StringPool } from '../elf/string-pool';
import type { OutputSection } from '../place/output-section';

function canMerge({ traits, size, entrySize, alignment, output }: InputSection): boolean {
  if ((traits & (MERGE | CONTENTS | EXCLUDED | HAS_RELOCATIONS)) !== (MERGE | CONTENTS) || !output || output.discards)
    return false;
  if (size === 0 || entrySize === 0 || size % entrySize !== 0) return false;
  return entrySize >= alignment
    ? entrySize % alignment === 0
    : (traits & STRINGS) !== 0 && (entrySize & (entrySize - 1)) === 0;
}

export function mergeSections(files: readonly ObjectFile[]): void {
  const families = new Map<OutputSection | undefined, InputSection[][]>();
  for (const file of files) {
    for (let n = 0; n < file.sections.length; n++) {
      const section = file.sections[n];
      if (!(section.traits & MERGE) || !canMerge(section)) continue;
      const lists = families.get(section.output) ?? [];
      families.set(section.output, lists);
      const alike = lists.find(
        ([first]) =>
          first.entrySize === section.entrySize &&
          first.alignment === section.alignment &&
          !((first.traits ^ section.traits) & STRINGS),
      );
      if (alike) alike.push(section);
      else lists.push([section]);
    }
  }
  for (const lists of families.values()) for (const sections of lists) new Merger(sections).merge();
}

/** Merges sections that go to one output section and have the same kind of piece. */
class Merger {
  readonly pool: StringPool;
  /** The width of a constant, or of a character. */
  readonly unit: number;
  /** The size of a string's terminator, which the pool leaves out. 0 for constants. */
  readonly terminator: number;

  // For each piece of each input, in order: where it starts in its section, and which string it is.
  readonly pieceStarts: Int32Array;
  readonly pieceIds: Int32Array;
  private pieceCount = 0;

  // For each distinct string: the section that stores it, and where.
  owners = new Int32Array(0);
  offsets = new Int32Array(0);
  emptyId = -1;
  firstStored = -1;

  /** Whether a string's alignment can matter. If not, the first section to have a string keeps it. */
  private readonly aligned: boolean;
  /** If so: the strings as sections claimed them. One that is needed at a stricter alignment is claimed anew. */
  private readonly claims: number[] = [];
  private readonly lastClaim: number[] = [];
  private readonly alignments: number[] = [];

  constructor(readonly sections: InputSection[]) {
    const [{ entrySize, traits, alignment }] = sections;
    const total = sections.reduce((sum, { size }) => sum + size, 0);
    this.unit = entrySize;
    this.terminator = traits & STRINGS ? entrySize : 0;
    this.aligned = this.terminator !== 0 && alignment > 1;
    this.pool = new StringPool(total >> 6, total >> 2);
    // Room for the most pieces that there could be. Pages that stay untouched cost nothing.
    this.pieceStarts = new Int32Array(total / entrySize);
    this.pieceIds = new Int32Array(total / entrySize);
  }

  merge(): void {
    const { sections, pool } = this;
    const { alignment } = sections[0];
    const padded = sections.every(({ size }) => size % alignment === 0);
    const claimCount = (): number => (this.aligned ? this.claims.length : pool.count);
    const parts = sections.map((section) => {
      const firstPiece = this.pieceCount;
      const firstClaim = claimCount();
      this.split(section);
      return new MergedSection(this, section, firstPiece, this.pieceCount, firstClaim, claimCount());
    });
    const hosts = this.shareTails();
    this.owners = new Int32Array(pool.count);
    this.offsets = new Int32Array(pool.count);
    let size = 0;
    let last = sections[0];
    for (const [owner, part] of parts.entries()) {
      const { section } = part;
      section.originalSize = section.size;
      section.merged = section.edit = part;
      size = this.store(part, owner, hosts) || size;
      if (part.stored.length === 0) section.traits |= EXCLUDED | KEEP;
      if (part.firstClaim === part.endClaim) continue;
      // A section whose strings all became tails takes no room, yet the map shows it with the size of the one before.
      section.size = size;
      last = section;
    }
    if (padded) last.size = alignUp(last.size, alignment);
    this.placeTails(hosts);
  }

  private split(section: InputSection): void {
    const { pool, unit } = this;
    const { source, start, alignment } = section;
    const end = start + section.size;
    if (this.terminator === 0) {
      for (let at = start; at < end; at += unit) this.addPiece(at - start, pool.add(source, at, at + unit));
      return;
    }
    if (unit === 1 && !this.aligned) {
      this.pieceCount = pool.addAll(source, start, end, this.pieceStarts, this.pieceIds, this.pieceCount);
      return;
    }
    let emptyClaimed = false;
    for (let at = start; at < end; ) {
      let stop = at;
      if (unit > 1) while (stop < end && !isZero(source, stop, unit)) stop += unit;
      const id = unit === 1 ? pool.addTerminated(source, at, end) : pool.add(source, at, stop);
      const offset = at - start;
      this.addPiece(offset, id);
      // A string keeps as much alignment as it has here, since code may rely on that.
      this.claim(id, offset % alignment === 0 ? alignment : offset & -offset);
      // Zeros between strings are padding, but an aligned one may also be somebody's empty string.
      for (at += pool.lengthOf(id) + unit; at < end && isZero(source, at, unit); at += unit) {
        if (emptyClaimed || (at - start) % alignment !== 0) continue;
        emptyClaimed = true;
        this.claim(pool.add(source, at, at), alignment);
      }
    }
  }

  private addPiece(offset: number, id: number): void {
    this.pieceStarts[this.pieceCount] = offset;
    this.pieceIds[this.pieceCount++] = id;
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
    if (this.terminator === 0) return pool.numbers();
    if (!this.aligned) return pool.tailHosts();
    const ids = pool.numbers();
    const hosts = ids.slice();
    pool.sortByTail(ids);
    // Where all are aligned alike, only strings whose lengths leave the same remainder can share.
    const [common] = alignments;
    if (common > this.unit && alignments.every((alignment) => alignment === common)) {
      const byRemainder: number[][] = [];
      for (const id of ids) {
        const remainder = pool.lengthOf(id) % common;
        if (!byRemainder[remainder]?.push(id)) byRemainder[remainder] = [id];
      }
      ids.set(byRemainder.flat());
    }
    for (let i = ids.length - 2, host = ids[ids.length - 1]; i >= 0; i--) {
      const id = ids[i];
      const fits =
        alignments[host] >= alignments[id] && (pool.lengthOf(host) - pool.lengthOf(id)) % alignments[id] === 0;
      if (fits && pool.endsWith(host, id)) hosts[id] = host;
      else host = id;
    }
    return hosts;
  }

  /** Lays out the strings that a section keeps, and returns their size. */
  private store({ firstClaim, endClaim, stored }: MergedSection, owner: number, hosts: Int32Array): number {
    const { aligned, owners, offsets, terminator } = this;
    const { ends } = this.pool;
    let size = 0;
    for (let claim = firstClaim; claim < endClaim; claim++) {
      const id = aligned ? this.claims[claim] : claim;
      if (hosts[id] !== id || (aligned && this.lastClaim[id] !== claim)) continue;
      if (aligned) size += -size & (this.alignments[id] - 1);
      offsets[id] = size;
      owners[id] = owner;
      size += ends[id + 1] - ends[id] + terminator;
      stored.push(id);
    }
    if (this.firstStored < 0 && stored.length > 0) [this.firstStored] = stored;
    return size;
  }

  private placeTails(hosts: Int32Array): void {
    const { owners, offsets } = this;
    const { ends } = this.pool;
    for (let id = 0; id < hosts.length; id++) {
      const host = hosts[id];
      if (host === id) continue;
      owners[id] = owners[host];
      offsets[id] = offsets[host] + (ends[host + 1] - ends[host]) - (ends[id + 1] - ends[id]);
    }
  }
}

function isZero(bytes: Uint8Array, at: number, unit: number): boolean {
  for (let i = at; i < at + unit; i++) if (bytes[i] !== 0) return false;
  return true;
}

class MergedSection implements MergedPieces, SectionEdit {
  moved = 0;
  /** The strings whose bytes are in this section. */
  readonly stored: number[] = [];

  constructor(
    private readonly merger: Merger,
    readonly section: InputSection,
    private readonly firstPiece: number,
    private readonly endPiece: number,
    readonly firstClaim: number,
    readonly endClaim: number,
  ) {}

  locate(offset: number): InputSection {
    const { merger, section } = this;
    if (offset < 0 || offset >= section.originalSize) {
      this.moved = this.stored.length > 0 ? section.size : 0;
      return section;
    }
    const { pieceStarts, pool, terminator } = merger;
    let piece = this.firstPiece;
    for (let end = this.endPiece; end - piece > 1; ) {
      const middle = (piece + end) >> 1;
      if (pieceStarts[middle] <= offset) piece = middle;
      else end = middle;
    }
    let id = merger.pieceIds[piece];
    let within = offset - pieceStarts[piece];
    if (within >= pool.lengthOf(id) + terminator) {
      // It points into padding, so any terminator will do.
      id = merger.emptyId >= 0 ? merger.emptyId : merger.firstStored;
      within = pool.lengthOf(id) + (offset % merger.unit);
    }
    this.moved = merger.offsets[id] + within;
    return merger.sections[merger.owners[id]];
  }

  tabulate(table: Int32Array): void {
    const { pieceStarts, pieceIds, owners, offsets, sections } = this.merger;
    const { endPiece } = this;
    table.fill(0, 0, this.section.originalSize);
    for (let piece = this.firstPiece; piece < endPiece; piece++) {
      const id = pieceIds[piece];
      table[pieceStarts[piece]] = sections[owners[id]].offset + offsets[id] + 1;
    }
  }

  mapOffset(offset: number): number {
    return offset;
  }

  write(_input: Uint8Array, output: Uint8Array): void {
    const { stored } = this;
    const { pool, offsets } = this.merger;
    for (let i = 0; i < stored.length; i++) pool.copyTo(stored[i], output, offsets[stored[i]]);
  }
}
