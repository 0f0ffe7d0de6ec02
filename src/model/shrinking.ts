// Deleting bytes from the middle of sections, for a processor whose compilers write the longest form of each
// instruction and leave the linker to shorten it.
//
// A target goes through a section once and says what is to change, in the offsets that the section has at that time:
//
//   open(text)   retype(3, R_JAL)   put(8, jal, 4)   cut(12, 4)   …   close()
//
// Nothing moves until `close`, which makes one `OffsetMap` of all the cuts and hands it to the file's `Rewriter`. So a
// visit takes time in proportion to the section, however many cuts it makes. Bytes, the places of relocations, symbols
// and their sizes move. Unwind tables and debug information name labels in the code, and follow those.

import { blankRecord } from '../elf/relocations';
import type { ObjectFile } from './object';
import { OffsetMap } from './offset-map';
import { sizing } from './phases';
import { type RewriteRules, Rewriter } from './rewrite';
import type { InputSection } from './section';

/** An assembler that leaves code to be shortened names a label wherever it means one, and never an offset. */
const RULES: RewriteRules = { keepsAddends: true, keepsDroppedRelocations: true };

export class Shrinker {
  private readonly rewriters = new Map<ObjectFile, Rewriter>();
  private section!: InputSection;
  /** An offset and a length for each. */
  private readonly cuts: number[] = [];
  /** An offset, a value and a size for each. */
  private readonly puts: number[] = [];
  private readonly record = blankRecord();

  open(section: InputSection): void {
    this.section = section;
  }

  /** Whether these bytes are in the section, and after all that is cut so far. */
  mayChange(offset: number, length: number): boolean {
    const { cuts } = this;
    const free = cuts.length === 0 ? 0 : cuts[cuts.length - 2] + cuts[cuts.length - 1];
    return offset >= free && offset + length <= this.section.length;
  }

  /** Cuts come in ascending order. */
  cut(offset: number, length: number): void {
    if (length > 0) this.cuts.push(offset, length);
  }

  /** Overwrites bytes that stay with a little-endian number. */
  put(offset: number, value: number, size: number): void {
    this.puts.push(offset, value, size);
  }

  /** Makes relocation `i` another, at once. Every relocation keeps its number, even one whose bytes are cut. */
  retype(i: number, type: number, symbol?: number, addend?: number, offset?: number): void {
    const { section } = this;
    const record = section.relocations.read(i, this.record);
    record.type = type;
    record.symbol = symbol ?? record.symbol;
    record.offset = offset ?? record.offset;
    record.addend = addend ?? record.addend;
    if (addend !== undefined) record.addendHigh = 0;
    this.rewriterOf(section.file).setRelocation(section, i, record);
  }

  /** Carries out what was asked. True if the section is shorter. */
  close(): boolean {
    const { section, cuts, puts } = this;
    if (cuts.length === 0 && puts.length === 0) return false;
    const { size, originalSize } = section;
    const map = OffsetMap.without(size, cuts);
    this.rewriterOf(section.file).rewrite(section, map, RULES);
    // Quirk: a map says nothing of the size that such a section had.
    sizing(section).originalSize = originalSize;
    const { data } = section;
    for (let n = 0; n < puts.length; n += 3) {
      const at = map.byteAt(puts[n]);
      for (let i = 0; i < puts[n + 2]; i++) data[at + i] = puts[n + 1] >> (8 * i);
    }
    cuts.length = puts.length = 0;
    return map.newSize < size;
  }

  private rewriterOf(file: ObjectFile): Rewriter {
    let rewriter = this.rewriters.get(file);
    if (rewriter === undefined) {
      rewriter = new Rewriter(
        file,
        file.sections.filter(({ relocations, placed }) => placed && relocations.count > 0),
      );
      this.rewriters.set(file, rewriter);
    }
    return rewriter;
  }
}
