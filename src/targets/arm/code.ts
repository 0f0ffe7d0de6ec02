// The little pieces of code that the linker writes itself.

import { armBranch, thumbBranch } from './immediates';

/** An instruction or a literal. */
export interface Piece {
  form: 'arm' | 'thumb16' | 'thumb32' | 'data';
  /** A function when they depend on where the code leads (with the Thumb bit), and on the piece's own address. */
  bits: number | ((to: number, here: number) => number);
}

export type Code = readonly Piece[];

export const arm = (bits: Piece['bits']): Piece => ({ form: 'arm', bits });
export const thumb16 = (bits: Piece['bits']): Piece => ({ form: 'thumb16', bits });
export const thumb32 = (bits: Piece['bits']): Piece => ({ form: 'thumb32', bits });
export const data = (bits: Piece['bits']): Piece => ({ form: 'data', bits });

// The PC reads as the instruction's address plus 8 in ARM state, and plus 4 in Thumb state.
export const armJump = (opcode = 0xea000000): Piece => arm((to, here) => armBranch.set(opcode, to - here - 8));
export const thumbJump = (opcode = 0xf0009000): Piece => thumb32((to, here) => thumbBranch.set(opcode, to - here - 4));

const sizeOfPiece = ({ form }: Piece): number => (form === 'thumb16' ? 2 : 4);
export const sizeOf = (code: Code): number => code.reduce((size, piece) => size + sizeOfPiece(piece), 0);
export const startsInThumb = (code: Code): boolean => code[0].form !== 'arm';

export interface ByteOrder {
  littleData: boolean;
  littleCode: boolean;
}

/** Writes `code` at `start` in `view`, as it is when it stands at `address` and leads to `to`. */
export function assemble(code: Code, address: number, to: number, order: ByteOrder, view: DataView, start = 0): void {
  for (let i = 0, at = start; i < code.length; at += sizeOfPiece(code[i++])) {
    const piece = code[i];
    const bits = typeof piece.bits === 'number' ? piece.bits : piece.bits(to, address + at - start);
    if (piece.form === 'thumb32') {
      view.setUint16(at, bits >>> 16, order.littleCode);
      view.setUint16(at + 2, bits, order.littleCode);
    } else if (piece.form === 'thumb16') view.setUint16(at, bits, order.littleCode);
    else view.setUint32(at, bits, piece.form === 'arm' ? order.littleCode : order.littleData);
  }
}

const MAPPING_SYMBOLS = { arm: '$a', thumb16: '$t', thumb32: '$t', data: '$d' };

/** A mapping symbol for each change of form. GNU ld counts the two widths of Thumb as two forms. */
export function mappingSymbolsOf(code: Code): { name: string; offset: number }[] {
  return code.flatMap(({ form }, i) =>
    form === code[i - 1]?.form ? [] : [{ name: MAPPING_SYMBOLS[form], offset: sizeOf(code.slice(0, i)) }],
  );
}
