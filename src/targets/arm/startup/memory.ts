// The memory of a board that exists only on paper: the image, what the code has stored since reset, and much that
// nobody knows. Single stores are cells. Long runs of them are sweeps, which take no room for their bytes.

import type { Board, Sweep } from '../../../model/startup';

/** Values are unsigned, so this is none of them. It also stands for no origin. */
export const UNKNOWN = -1;
/** What `load` gives for memory that nothing has written. */
export const UNSET = -2;

export interface Cell {
  readonly value: number;
  readonly size: number;
  readonly origin: number;
}

export class Memory {
  cells = new Map<number, Cell>();
  readonly sweeps: Sweep[] = [];
  /** The origin of the value that `load` gave last. */
  origin = UNKNOWN;
  private readonly latest = new Map<number, Sweep>();

  constructor(private readonly board: Board) {}

  /** From the image alone. */
  stored(address: number, size: number): number {
    const { stored, little } = this.board;
    for (let n = 0; n < stored.length; n++) {
      const { start, bytes } = stored[n];
      const at = address - start;
      if (at < 0 || at + size > bytes.length) continue;
      let value = 0;
      for (let i = 0; i < size; i++) value = value * 256 + bytes[at + (little ? size - 1 - i : i)];
      return value;
    }
    return UNSET;
  }

  load(address: number, size: number): number {
    const { cells, sweeps } = this;
    const cell = cells.get(address);
    this.origin = cell?.size === size ? cell.origin : address;
    if (cell?.size === size) return cell.value;
    for (let at = address - 3; at < address + size; at++)
      if (at + (cells.get(at)?.size ?? -4) > address) return UNKNOWN;
    for (let n = sweeps.length - 1; n >= 0; n--) {
      const { start, end, distance, fill } = sweeps[n];
      if (address < start || address >= end) continue;
      if (fill === 0) return 0;
      return distance === undefined ? UNKNOWN : Math.max(UNKNOWN, this.stored(address + distance, size));
    }
    return this.stored(address, size);
  }

  store(address: number, size: number, value: number, origin: number): void {
    const { cells } = this;
    for (let at = address - 3; at < address + size; at++) {
      const old = at === address ? undefined : cells.get(at);
      if (old && at + old.size > address) cells.set(at, { value: UNKNOWN, size: old.size, origin: UNKNOWN });
    }
    cells.set(address, { value, size, origin });
  }

  forget(start: number, end: number): void {
    for (const at of this.cells.keys()) if (at >= start && at < end) this.cells.delete(at);
  }

  /** Joins it to the pointer's last sweep, if that is next to it and of its kind. */
  sweep(next: Sweep): void {
    const last = this.latest.get(next.origin);
    if (last && next.start <= last.end && next.end >= last.start) {
      const distance = last.distance === next.distance ? next.distance : undefined;
      const fill = last.fill === next.fill ? next.fill : undefined;
      if (distance !== undefined || fill !== undefined) {
        last.start = Math.min(last.start, next.start);
        last.end = Math.max(last.end, next.end);
        last.distance = distance;
        last.fill = fill;
        last.endless ||= next.endless;
        return;
      }
    }
    this.sweeps.push(next);
    this.latest.set(next.origin, next);
  }
}
