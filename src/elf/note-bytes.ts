// The layout of a note: three words, the vendor's name, the payload.

import { type Encoding, RecordWriter } from '../base/bytes';
import { bytesOf } from '../base/text';

/** With a vendor name of three letters, as all that the linker writes have. */
export const NOTE_HEADER_SIZE = 16;

export function noteBytes(vendor: string, type: number, payload: Uint8Array, encoding: Encoding): Uint8Array {
  const out = new RecordWriter(new Uint8Array(NOTE_HEADER_SIZE + payload.length), encoding);
  return out.u32(4).u32(payload.length).u32(type).copy(bytesOf(vendor)).u8(0).copy(payload).bytes;
}

/** The bytes that `--build-id=0x…` spells. */
export function literalId(style: string): number[] {
  const pairs = /^0x([-:]|[\da-fA-F]{2})+$/.test(style) ? style.slice(2).match(/\w\w/g) : null;
  return (pairs ?? []).map((pair) => Number.parseInt(pair, 16));
}

/** In bytes; 0 for a style that means nothing. */
export function buildIdSize(style: string): number {
  return style === 'sha1' ? 20 : style === 'md5' || style === 'uuid' ? 16 : literalId(style).length;
}
