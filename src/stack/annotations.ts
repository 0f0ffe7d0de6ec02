// What the objects say of an address in their code: how deep the stack is there, and whether it is code at all.

import { countWhile } from '../base/search';
import type { FrameRow } from '../dwarf/frames';
import type { Decoder } from '../model/calls';
import type { Memory } from './memory';

export class Annotations {
  constructor(
    private readonly memory: Memory,
    private readonly decoder: Decoder,
  ) {}

  rowAt(address: number): FrameRow | undefined {
    const piece = this.memory.pieceAt(address);
    const rows = piece && this.memory.descriptionAt(piece, address)?.rows;
    return rows?.[countWhile(rows, ({ at }) => at <= address - piece!.start) - 1];
  }

  describedDepth(address: number): number | undefined {
    const row = this.rowAt(address);
    return row?.register === this.decoder.dwarfStackPointer ? row.offset : undefined;
  }

  /** Where the data at an address ends. If there is code, that is no further on. */
  dataEnd(address: number): number {
    const piece = this.memory.pieceAt(address);
    if (!piece) return Number.POSITIVE_INFINITY;
    const data = this.decoder.dataIn?.(piece.input) ?? [];
    return piece.start + (data[countWhile(data, ({ start }) => start <= address - piece.start) - 1]?.end ?? 0);
  }

  isCode(address: number): boolean {
    return this.dataEnd(address) <= address;
  }
}
