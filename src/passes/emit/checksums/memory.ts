// The target's memory as a programmer leaves it: the image's bytes by load address, and gaps between them. The bytes
// are views on the ELF file, so what is stored here is in the file, and in every image that is made from it.

import { byAddress, type Chunk, endOf, type Image } from '../../../images/image';

/** Load addresses. `end` is exclusive. */
export interface Range {
  start: bigint;
  end: bigint;
}

export const overlap = (a: Range, b: Range): boolean => a.start < b.end && b.start < a.end;
export const sizeOf = ({ start, end }: Range): bigint => end - start;

export class Memory {
  constructor(private readonly image: Image) {}

  /** What the sections have in that range. */
  partsOf({ start, end }: Range): Chunk[] {
    return this.image.chunks.flatMap((chunk) => {
      if (!overlap({ start, end }, { start: chunk.address, end: endOf(chunk) })) return [];
      const address = chunk.address > start ? chunk.address : start;
      const bytes = chunk.bytes.subarray(Number(address - chunk.address), Number(end - chunk.address));
      return { section: chunk.section, address, bytes };
    });
  }

  gapsIn(range: Range): Range[] {
    const gaps: Range[] = [];
    let { start } = range;
    for (const part of byAddress(this.partsOf(range))) {
      gaps.push({ start, end: part.address });
      if (endOf(part) > start) start = endOf(part);
    }
    return [...gaps, { start, end: range.end }].filter((gap) => gap.start < gap.end);
  }

  /** A copy. */
  read(range: Range, fill: number): Uint8Array {
    const copy = new Uint8Array(Number(sizeOf(range))).fill(fill);
    for (const { address, bytes } of this.partsOf(range)) copy.set(bytes, Number(address - range.start));
    return copy;
  }

  write(start: bigint, value: Uint8Array): void {
    for (const { address, bytes } of this.partsOf({ start, end: start + BigInt(value.length) })) {
      const at = Number(address - start);
      bytes.set(value.subarray(at, at + bytes.length));
    }
  }
}
