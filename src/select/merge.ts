// Sections marked SHF_MERGE hold strings or constants that need appear only once. Each piece stays in
// the first section that has it, and later sections shrink by what they repeat. A string that is the
// tail of another is not stored at all. References are then sent to wherever their piece went.

import { alignUp } from '../elf/bytes';
import type { ObjectFile } from '../elf/object';
import { CONTENTS, EXCLUDED, HAS_RELOCATIONS, type InputSection, KEEP, MERGE, type MergedPieces, type SectionEdit, STRINGS } from '../elf/section';
import { StringPool } from '../elf/string-pool';
import type { OutputSection } from '../place/output-section';

function canMerge({ traits, size, entrySize, alignment, output }: InputSection): boolean {
  if ((traits & (MERGE | CONTENTS | EXCLUDED | HAS_RELOCATIONS)) !== (MERGE | CONTENTS) || !output || output.discards) return false;
  if (size === 0 || entrySize === 0 || size % entrySize !== 0) return false;
  return entrySize >= alignment ? entrySize % alignment === 0 : (traits & STRINGS) !== 0 && (entrySize & (entrySize - 1)) === 0;
}

export function mergeSections(files: readonly ObjectFile[]): void {
  const families = new Map<OutputSection | undefined, InputSection[][]>();
  for (const file of files) {
    for (const section of file.sections) {
      if (!(section.traits & MERGE) || !canMerge(section)) continue;
      const lists = families.get(section.output) ?? [];
      families.set(section.output, lists);
      const alike = lists.find(
        ([first]) => first.entrySize === section.entrySize && first.alignment === section.alignment && !((first.traits ^ section.traits) & STRINGS),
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
  pieceStarts: Int32Array;
  pieceIds: Int32Array;
  private pieceCount = 0;

  // For each distinct string.
  private readonly alignments: number[] = [];
  readonly owners: number[] = [];
  offsets = new Int32Array(0);
  emptyId = -1;

  /** Strings as they were claimed, with the claiming section. A string needed at a stricter alignment is claimed anew. */
  readonly claims: number[] = [];
  private readonly claimants: number[] = [];
  private readonly lastClaim: number[] = [];
  firstStored = 0;

  constructor(readonly sections: InputSection[]) {
    const [{ entrySize, traits }] = sections;
    const total = sections.reduce((sum, { size }) => sum + size, 0);
    this.unit = entrySize;
    this.terminator = traits & STRINGS ? entrySize : 0;
    this.pool = new StringPool(total >> 7, total >> 2);
    this.pieceStarts = new Int32Array(16 + (total >> 3));
    this.pieceIds = new Int32Array(this.pieceStarts.length);
  }

  merge(): void {
    const { sections } = this;
    const parts = sections.map((section, owner) => {
      const first = this.pieceCount;
      this.split(section, owner);
      return new MergedSection(this, section, first, this.pieceCount);
    });
    const hosts = this.shareTails();
    const { alignment } = sections[0];
    const padded = sections.every(({ size }) => size % alignment === 0);
    for (const section of sections) section.originalSize = section.size;
    this.layOut(hosts, parts);
    const last = sections[this.claimants[this.claimants.length - 1]];
    if (padded) last.size = alignUp(last.size, alignment);
    sections.forEach((section, i) => {
      section.merged = section.edit = parts[i];
      if (parts[i].stored.length === 0) section.traits |= EXCLUDED | KEEP;
    });
  }

  private split(section: InputSection, owner: number): void {
    const { pool, unit } = this;
    const { source, start, alignment } = section;
    const end = start + section.size;
    const isZero = (at: number): boolean => (unit === 1 ? source[at] === 0 : source.subarray(at, at + unit).every((byte) => byte === 0));
    if (this.terminator === 0) {
      for (let at = start; at < end; at += unit) this.addPiece(at - start, pool.add(source, at, at + unit), 1, owner);
      return;
    }
    let emptyClaimed = false;
    for (let at = start; at < end; ) {
      let stop = at;
      if (unit > 1) while (stop < end && !isZero(stop)) stop += unit;
      const id = unit === 1 ? pool.addTerminated(source, at, end) : pool.add(source, at, stop);
      const offset = at - start;
      // A string keeps as much alignment as it has here, since code may rely on that.
      this.addPiece(offset, id, offset === 0 || alignment === 1 ? alignment : Math.min(offset & -offset, alignment), owner);
      // Zeros between strings are padding, but an aligned one may also be somebody's empty string.
      for (at += pool.lengthOf(id) + unit; at < end && isZero(at); at += unit) {
        if (emptyClaimed || (at - start) % alignment !== 0) continue;
        emptyClaimed = true;
        this.claim(pool.add(source, at, at), alignment, owner);
      }
    }
  }

  private addPiece(offset: number, id: number, alignment: number, owner: number): void {
    if (this.pieceCount === this.pieceStarts.length) {
      [this.pieceStarts, this.pieceIds] = [this.pieceStarts, this.pieceIds].map((array) => {
        const bigger = new Int32Array(2 * array.length);
        bigger.set(array);
        return bigger;
      });
    }
    this.pieceStarts[this.pieceCount] = offset;
    this.pieceIds[this.pieceCount++] = id;
    this.claim(id, alignment, owner);
  }

  private claim(id: number, alignment: number, owner: number): void {
    if (id < this.alignments.length && this.alignments[id] >= alignment) return;
    if (this.pool.lengthOf(id) === 0) this.emptyId = id;
    this.alignments[id] = alignment;
    this.owners[id] = owner;
    this.lastClaim[id] = this.claims.length;
    this.claims.push(id);
    this.claimants.push(owner);
  }

  /** For each string, the one whose bytes it uses: itself, or a longer one that ends with it. */
  private shareTails(): Int32Array {
    const { pool, alignments } = this;
    const hosts = new Int32Array(pool.count);
    for (let id = 0; id < hosts.length; id++) hosts[id] = id;
    if (this.terminator === 0) return hosts;
    const ids = hosts.slice();
    pool.sortByTail(ids);
    // Where all are aligned alike, only strings whose lengths leave the same remainder can share.
    const [common] = alignments;
    if (common > this.unit && alignments.every((alignment) => alignment === common)) {
      ids.set(Array.from(ids).sort((a, b) => (pool.lengthOf(a) % common) - (pool.lengthOf(b) % common)));
    }
    for (let i = ids.length - 2, host = ids[ids.length - 1]; i >= 0; i--) {
      const id = ids[i];
      const aligned = alignments[host] >= alignments[id] && (pool.lengthOf(host) - pool.lengthOf(id)) % alignments[id] === 0;
      if (aligned && pool.endsWith(host, id)) hosts[id] = host;
      else host = id;
    }
    return hosts;
  }

  private layOut(hosts: Int32Array, parts: MergedSection[]): void {
    const { pool, claims, claimants, owners } = this;
    const offsets = new Int32Array(pool.count);
    let size = 0;
    this.firstStored = -1;
    for (let i = 0; i < claims.length; i++) {
      const id = claims[i];
      const { section, stored } = parts[claimants[i]];
      if (this.lastClaim[id] === i && hosts[id] === id) {
        if (this.firstStored < 0) this.firstStored = id;
        offsets[id] = stored.length === 0 ? 0 : alignUp(size, this.alignments[id]);
        size = offsets[id] + pool.lengthOf(id) + this.terminator;
        stored.push(id);
      }
      // A section left with nothing takes no room, yet the map shows it with the size of the one before.
      section.size = size;
    }
    for (let id = 0; id < offsets.length; id++) {
      const host = hosts[id];
      owners[id] = owners[host];
      offsets[id] = offsets[host] + pool.lengthOf(host) - pool.lengthOf(id);
    }
    this.offsets = offsets;
  }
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

  mapOffset(offset: number): number {
    return offset;
  }

  write(_input: Uint8Array, output: Uint8Array): void {
    const { pool, offsets } = this.merger;
    for (const id of this.stored) pool.copyTo(id, output, offsets[id]);
  }
}
