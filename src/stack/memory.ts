// The written image by the low 32 bits of an address: its bytes, and what the objects say about the code there.

import { countWhile } from '../base/search';
import { type FrameDescription, readFrames } from '../dwarf/frames';
import type { DwarfSection } from '../dwarf/input';
import { STT_FILE } from '../elf/constants';
import { type Image, isStored } from '../lint/startup/image';
import { type CodeBytes, isSample, type Known, sampleOf, UNKNOWN } from '../model/calls';
import type { ObjectFile } from '../model/object';
import type { OutputSection } from '../model/output-section';
import { CODE, DEBUG, GENERATED, type InputSection, READ_ONLY, TLS } from '../model/section';

/** An input section that has bytes. */
export interface Piece {
  readonly input: InputSection;
  readonly start: number;
  readonly end: number;
  readonly bytes: Uint8Array;
  /** Another has some of its addresses, as in an overlay, so an address does not tell which is meant. */
  isShared: boolean;
}

interface FileFacts {
  readonly frames: Map<DwarfSection, FrameDescription[]>;
  readonly isFromCompiler: boolean;
}

/** A compiler signs its output, and names its source. An assembler does neither. */
function isFromCompiler(file: ObjectFile): boolean {
  const hasSource = file.symbolCount > 1 && file.symbolType(1) === STT_FILE;
  return file.sectionNamed('.comment') !== undefined || (hasSource && /\.(c|cc|cpp|cxx|rs)$/.test(file.symbolName(1)));
}

export const isSlots = ({ input }: Piece): boolean => /^\.(got|toc)/.test(input.name);

export class Memory implements CodeBytes {
  readonly pieces: Piece[] = [];
  private readonly files = new Map<ObjectFile, FileFacts>();
  private readonly relocations = new Map<InputSection, Map<number, number>>();
  /** Those that lie over stored bytes, as a boot loader's `.bss` does over its relocations. */
  private readonly variables: OutputSection[];
  /** No relocation is left for run time. */
  private readonly isFinal: boolean;
  private last: Piece | undefined;

  constructor(readonly image: Image) {
    for (const output of image.sections.filter(isStored)) {
      const all = image.bytesOf(output);
      for (const input of image.inputsOf(output)) {
        const { low: start, offset, size } = input;
        this.pieces.push({
          input,
          start,
          end: start + size,
          bytes: all.subarray(offset, offset + size),
          isShared: false,
        });
      }
    }
    this.isFinal = !image.sections.some(({ name }) => /^\.(rel[ar]?\.|dynamic$)/.test(name));
    let furthest: Piece | undefined;
    for (const piece of this.pieces.sort((a, b) => a.start - b.start)) {
      if (furthest && piece.start < furthest.end) furthest.isShared = piece.isShared = true;
      if (!furthest || piece.end > furthest.end) furthest = piece;
    }
    this.variables = image.layout.sections.filter((section) => {
      if (isStored(section) || section.flags & (READ_ONLY | TLS | DEBUG) || section.size === 0) return false;
      const last = this.pieces[countWhile(this.pieces, ({ start }) => start < section.low + section.size) - 1];
      return last !== undefined && last.end > section.low;
    });
  }

  pieceAt(address: number): Piece | undefined {
    if (this.last && address >= this.last.start && address < this.last.end) return this.last;
    const piece = this.pieces[countWhile(this.pieces, ({ start }) => start <= address) - 1];
    if (!piece || address >= piece.end || piece.isShared) return undefined;
    this.last = piece;
    return piece;
  }

  read(address: number, size: number, little: boolean): number {
    const piece = this.pieceAt(address);
    if (!piece || address + size > piece.end) return 0;
    let value = 0;
    for (let i = 0; i < size; i++)
      value = (value << 8) | piece.bytes[address - piece.start + (little ? size - 1 - i : i)];
    return value >>> 0;
  }

  /** What a load gives while the program runs. A loader may change a table of addresses, so that gives only a sample. */
  valueAt(address: Known, size: number): Known {
    const [at, { little }] = [address >>> 0, this.image.loaded.link.format];
    const value = size === 8 ? this.read(little ? at : at + 4, 4, little) : this.read(at, size, little);
    if (isSample(address)) return sampleOf(value);
    const piece = this.pieceAt(at);
    if (!piece || at + size > piece.end) return UNKNOWN;
    if (this.variables.some(({ low, size }) => at >= low && at < low + size)) return UNKNOWN;
    if (isSlots(piece)) return this.isFinal && piece.input.name === '.got' ? value : sampleOf(value);
    // The linker's tables of far addresses are writable only for a loader's sake.
    if (piece.input.flags & GENERATED && !piece.input.name.includes('plt') && value !== 0) return value;
    return piece.input.flags & (READ_ONLY | CODE) ? value : UNKNOWN;
  }

  /** Where code has these bytes, at the start of an instruction or not. */
  *find(pattern: readonly number[]): Iterable<number> {
    const last = pattern.length - 1;
    for (const { input, bytes, start } of this.pieces) {
      if (!(input.flags & CODE)) continue;
      for (let at = bytes.indexOf(pattern[last], last); at >= 0; at = bytes.indexOf(pattern[last], at + 1))
        if (pattern.every((byte, i) => bytes[at - last + i] === byte)) yield start + at - last;
    }
  }

  /** The index of the symbol that the relocation at an address names. */
  symbolAt({ input, start }: Piece, address: number): number | undefined {
    let symbols = this.relocations.get(input);
    if (!symbols) {
      symbols = new Map();
      const { relocations } = input;
      // Those that only mark a place for relaxation, or that it has spent, name nothing.
      for (let i = 0; i < relocations.count; i++)
        if (relocations.symbol(i) && relocations.type(i)) symbols.set(relocations.offset(i), relocations.symbol(i));
      this.relocations.set(input, symbols);
    }
    return symbols.get(address - start);
  }

  descriptionAt({ input, start }: Piece, address: number): FrameDescription | undefined {
    const list = this.factsOf(input.file).frames.get(input) ?? [];
    const entry = list[countWhile(list, (each) => each.start <= address - start) - 1];
    return entry && address - start < entry.end ? entry : undefined;
  }

  /** Whether a compiler wrote the code. What lacks a description in a file that has some is inline assembler. */
  isCompiled(piece: Piece, address: number): boolean {
    const { frames, isFromCompiler } = this.factsOf(piece.input.file);
    return isFromCompiler && (frames.size === 0 || this.descriptionAt(piece, address) !== undefined);
  }

  private factsOf(file: ObjectFile): FileFacts {
    let facts = this.files.get(file);
    if (!facts) {
      const hasModeBit = this.image.loaded.target.symbols.mode !== undefined;
      facts = file.isCompiled
        ? { frames: readFrames(file, file.wide ? 8 : 4, hasModeBit), isFromCompiler: isFromCompiler(file) }
        : { frames: new Map(), isFromCompiler: false };
      this.files.set(file, facts);
    }
    return facts;
  }
}
