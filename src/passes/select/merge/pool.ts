// Cuts the sections of a pool into pieces, and finds which are equal (POOL 4 to 7 of docs/rules/merging.md). It says
// nothing of where they go. Pieces are numbered as they first appear, and their occurrences in link order:
//
//   section      0              1
//   bytes        domain· cat·   cat· main·
//   occurrence   0       1      2    3
//   offset       0       7      0    4
//   piece        0       1      1    2
//
// A kernel's `.debug_str` has millions of occurrences, so all of this is in typed arrays. With a lexicon, a piece has
// its number there, so that there are gaps among the numbers, and a section that an earlier link has cut is not read.

import { grown, viewOf } from '../../../base/bytes';
import type { Lexicon } from '../../../base/lexicon';
import { StringPool } from '../../../base/string-pool';
import { CONTENTS, type InputSection, STRINGS } from '../../../model/section';

/** Only offset 0 is a multiple of this, so a larger alignment would decide nothing differently. */
const LARGEST_ALIGNMENT = 1 << 30;

export class Pool {
  readonly entrySize: number;
  readonly alignment: number;
  /** How many zeros end each piece: none for constants. */
  readonly terminatorSize: number;
  /** The distinct pieces, without their terminators. */
  readonly pieces: StringPool;
  /** By piece: the alignment that it needs, and its last claim, which is the first occurrence to ask for that. */
  needs: Int32Array;
  homes: Int32Array;
  /** The number of the empty string, or -1. */
  emptyString = -1;

  /** By occurrence: where it is in its section, and of which piece. */
  offsets: Int32Array;
  pieceAt: Int32Array;
  private occurrenceCount = 0;
  /** A claim is an occurrence that asks for more alignment than all before it, as each first one does. By claim: its piece. */
  claims: Int32Array;
  private claimCount = 0;
  /** Section `i` has the occurrences from `firstOccurrence[i]` up to `firstOccurrence[i + 1]`. Likewise its claims. */
  readonly firstOccurrence: number[] = [0];
  readonly firstClaim: number[] = [0];

  /** The sections agree in entry size, alignment and `STRINGS`, and are in link order. */
  constructor(
    sections: readonly InputSection[],
    private readonly keepsPadding: boolean,
    lexicon?: Lexicon,
  ) {
    const { entrySize, alignment, flags } = sections[0];
    this.entrySize = entrySize;
    this.alignment = Math.min(alignment, LARGEST_ALIGNMENT);
    this.terminatorSize = flags & STRINGS ? entrySize : 0;

    // Guesses that suit `.debug_str`, where most occurrences are repeats. Every array grows if it must.
    const bytes = sections.reduce((sum, { length }) => sum + length, 0);
    const known = lexicon ? sections.map((section) => knownCuts(section, lexicon)) : [];
    const occurrences = sections.reduce(
      (sum, { length }, i) => sum + (known[i] ? known[i].length >> 1 : length >>> 3),
      8,
    );
    const claims = 8 + (lexicon?.strings.count || bytes >>> 5);
    this.pieces = lexicon?.strings ?? new StringPool(Math.min(claims >>> 1, 0xffff), bytes >>> 2);
    this.offsets = new Int32Array(occurrences);
    this.pieceAt = new Int32Array(occurrences);
    this.claims = new Int32Array(claims);
    this.needs = new Int32Array(claims);
    this.homes = new Int32Array(claims);

    for (let i = 0; i < sections.length; i++) {
      const cuts = known[i];
      if (cuts) this.noteAll(cuts);
      else this.cut(sections[i]);
      if (lexicon && !cuts) this.remember(sections[i], this.firstOccurrence[i], lexicon);
      this.firstOccurrence.push(this.occurrenceCount);
      this.firstClaim.push(this.claimCount);
    }
  }

  /** The numbers of the pieces that occur. */
  distinct(): Int32Array {
    const numbers = new Int32Array(this.claimCount);
    return numbers.subarray(0, this.listDistinct(numbers));
  }

  /** Apart, since V8 compiles a long loop before it has seen what follows, and then drops the code there. */
  private listDistinct(numbers: Int32Array): number {
    const { needs } = this;
    let count = 0;
    for (let piece = 0; piece < needs.length; piece++) if (needs[piece] > 0) numbers[count++] = piece;
    return count;
  }

  /** Its size, and then the offset and the piece of each occurrence. */
  private remember({ source, start, size, flags }: InputSection, first: number, lexicon: Lexicon): void {
    if (!(flags & CONTENTS)) return;
    const cuts = lexicon.remember(source, start, new Int32Array(1 + 2 * (this.occurrenceCount - first)));
    cuts[0] = size;
    for (let at = 1, i = first; at < cuts.length; at += 2, i++) {
      cuts[at] = this.offsets[i];
      cuts[at + 1] = this.pieceAt[i];
    }
  }

  private noteAll(cuts: Int32Array): void {
    for (let at = 1; at < cuts.length; at += 2) this.note(cuts[at + 1], cuts[at]);
  }

  private cut(section: InputSection): void {
    const { source, start, size, file, flags } = section;
    const { entrySize, terminatorSize } = this;
    if (terminatorSize === 1 && flags & CONTENTS) {
      this.cutNarrowStrings(source === file.bytes ? file.view : viewOf(source), start, start + size);
      return;
    }
    // Of a section that is all zeros, the first entry says everything.
    const bytes = flags & CONTENTS ? section.data : new Uint8Array(entrySize);
    if (terminatorSize === 0) this.cutConstants(bytes);
    else if (terminatorSize === 1) this.cutNarrowStrings(viewOf(bytes), 0, bytes.length);
    else this.cutWideStrings(bytes);
  }

  private cutConstants(bytes: Uint8Array): void {
    const { pieces, entrySize } = this;
    for (let at = 0; at < bytes.length; at += entrySize) this.note(pieces.addExactly(bytes, at, at + entrySize), at);
  }

  private cutNarrowStrings(view: DataView, start: number, end: number): void {
    const { pieces } = this;
    const paddingMask = this.keepsPadding ? 0 : this.alignment - 1;
    for (let at = start; at < end; at++) {
      const offset = at - start;
      const mayBePadding = (offset & paddingMask) !== 0;
      if (mayBePadding && view.getUint8(at) === 0) continue;
      const piece = pieces.add(view, at, end);
      this.note(piece, offset);
      at += pieces.lengthOf(piece);
    }
  }

  private cutWideStrings(bytes: Uint8Array): void {
    const { pieces, entrySize, alignment } = this;
    for (let at = 0; at < bytes.length; ) {
      let end = at;
      while (end < bytes.length && !isZero(bytes, end, end + entrySize)) end += entrySize;
      if (end > at || this.keepsPadding || at % alignment === 0) this.note(pieces.addExactly(bytes, at, end), at);
      at = end + entrySize;
    }
  }

  private note(piece: number, offset: number): void {
    const occurrence = this.occurrenceCount++;
    if (occurrence === this.offsets.length || piece >= this.needs.length) this.makeRoom(occurrence, piece);
    this.offsets[occurrence] = offset;
    this.pieceAt[occurrence] = piece;
    // It asks for the largest power of two that divides both, which is their lowest bit.
    const bits = offset | this.alignment;
    const asked = bits & -bits;
    if (asked <= this.needs[piece]) return;
    const keepsHome = this.keepsPadding && this.needs[piece] > 0;
    this.needs[piece] = asked;
    if (keepsHome) return;
    if (this.claimCount === this.claims.length) this.claims = grown(this.claims, 0);
    this.homes[piece] = this.claimCount;
    this.claims[this.claimCount++] = piece;
    // It is stored every time, or V8 would drop its compiled code at the first empty string.
    this.emptyString = this.pieces.lengthOf(piece) === 0 ? piece : this.emptyString;
  }

  private makeRoom(occurrence: number, piece: number): void {
    if (occurrence === this.offsets.length) {
      this.offsets = grown(this.offsets, 0);
      this.pieceAt = grown(this.pieceAt, 0);
    }
    if (piece >= this.needs.length) {
      this.needs = grown(this.needs, piece + 1);
      this.homes = grown(this.homes, piece + 1);
    }
  }
}

function knownCuts({ source, start, size, flags }: InputSection, lexicon: Lexicon): Int32Array | undefined {
  const cuts = flags & CONTENTS ? lexicon.numbersAt(source, start) : undefined;
  return cuts?.[0] === size ? cuts : undefined;
}

function isZero(bytes: Uint8Array, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (bytes[at] !== 0) return false;
  return true;
}
