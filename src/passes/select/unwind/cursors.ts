// A section is read with two cursors that move in step, one over its bytes and one over its relocations. Either throws
// `Unreadable` at the first thing that is amiss.
//
// The linker does not care what call frame instructions mean (DWARF 4, 6.4.2). It steps over them to find where the last
// one ends, since a closing zero may be a no-op or an operand, and to find the addresses among them.

import type { Relocations } from '../../../elf/relocations';

/** The message completes "The section is copied as it is, because". */
export class Unreadable extends Error {}

export function unreadable(cause: string): never {
  throw new Unreadable(cause);
}

const CUT_SHORT = 'a record is cut short';
const NO_OP = 0x00;

// An instruction's operands. Up to 8, they are that many bytes.
const NUMBER = 9;
const TWO_NUMBERS = 10;
const BLOCK = 11;
const NUMBER_AND_BLOCK = 12;
const ADDRESS = 13;
const UNKNOWN = 14;

/** By an instruction's first byte (READ 6). From 0x40 on, that byte holds the first operand. */
const OPERANDS = new Uint8Array(256).fill(UNKNOWN, 0, 0x40).fill(NUMBER, 0x80, 0xc0);
for (const [operands, opcodes] of [
  [0, [0x0a, 0x0b, 0x2d]],
  [1, [0x02]],
  [2, [0x03]],
  [4, [0x04]],
  [8, [0x1d]],
  [NUMBER, [0x06, 0x07, 0x08, 0x0d, 0x0e, 0x13, 0x2e]],
  [TWO_NUMBERS, [0x05, 0x09, 0x0c, 0x11, 0x12, 0x14, 0x15, 0x2f]],
  [BLOCK, [0x0f]],
  [NUMBER_AND_BLOCK, [0x10, 0x16]],
  [ADDRESS, [0x01]],
] as const) {
  for (const opcode of opcodes) OPERANDS[opcode] = operands;
}

const NO_POSITIONS: readonly number[] = [];

/** Stays within one record (READ 2). */
export class ByteCursor {
  at = 0;
  start = 0;
  end = 0;
  /** The positions of the addresses that `instructions` has passed in this record. */
  private addresses: number[] | undefined = undefined;

  constructor(private readonly bytes: Uint8Array) {}

  enter(start: number, end: number): void {
    this.at = start;
    this.start = start;
    this.end = end;
    this.addresses = undefined;
  }

  get position(): number {
    return this.at - this.start;
  }

  get addressesAt(): readonly number[] {
    return this.addresses ?? NO_POSITIONS;
  }

  /** Gives the offset of what it has skipped. */
  skip(size: number): number {
    const { at } = this;
    if (at + size > this.end) unreadable(CUT_SHORT);
    this.at = at + size;
    return at;
  }

  byte(): number {
    return this.bytes[this.skip(1)];
  }

  /** LEB128: seven bits a byte, lowest first. */
  number(): number {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      if (this.at >= this.end) unreadable(CUT_SHORT);
      const byte = this.bytes[this.at++];
      if (byte & 127) value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
  }

  /** Skips the rest of the record, and gives its size without the closing no-ops. In a CIE, `addressWidth` is 0. */
  instructions(addressWidth: number): number {
    const { bytes, end } = this;
    let used = this.at;
    for (let at = used; at < end; ) {
      const opcode = bytes[at++];
      if (opcode === NO_OP) continue;
      const operands = OPERANDS[opcode];
      if (operands < NUMBER) at += operands;
      else if (operands === NUMBER && bytes[at] < 128) at++;
      else at = this.skipOperands(at, operands, addressWidth);
      used = at;
    }
    if (used > end) unreadable(CUT_SHORT);
    return used - this.start;
  }

  private skipOperands(at: number, operands: number, addressWidth: number): number {
    this.at = at;
    if (operands === UNKNOWN) unreadable('it has an unknown instruction');
    if (operands === ADDRESS) {
      if (addressWidth === 0) unreadable('a CIE sets a code address');
      this.addresses ??= [];
      this.addresses.push(this.position);
      return at + addressWidth;
    }
    if (operands === TWO_NUMBERS || operands === NUMBER_AND_BLOCK) this.number();
    const last = this.number();
    if (operands === BLOCK || operands === NUMBER_AND_BLOCK) this.skip(last);
    return this.at;
  }
}

/** Never goes back, so a relocation that is listed late is passed with the one before it (READ 7). */
export class RelocationCursor {
  index = 0;
  /** That of the relocation at `index`. */
  private offset: number;

  constructor(private readonly relocations: Relocations) {
    this.offset = relocations.count > 0 ? relocations.offset(0) : Infinity;
  }

  get symbol(): number {
    return this.relocations.symbol(this.index);
  }

  /** Passes those that lie before `offset`, and tells whether one lies there. */
  seek(offset: number): boolean {
    while (this.offset < offset) this.advance();
    return this.offset === offset;
  }

  /** The same, over bytes where only blank relocations may lie. */
  seekOverBlanks(offset: number): boolean {
    for (; this.offset < offset; this.advance()) {
      if (this.symbol !== 0 || this.relocations.type(this.index) !== 0)
        unreadable('it has a relocation in an unexpected place');
    }
    return this.offset === offset;
  }

  private advance(): void {
    const { relocations } = this;
    this.offset = ++this.index < relocations.count ? relocations.offset(this.index) : Infinity;
  }
}
