// The layout of a note: three words, the vendor's name, the payload.

import { type Encoding, RecordWriter } from '../base/bytes';
import { bytesOf } from '../base/text';

/** With a vendor name of three letters, as all that the linker writes have. */
export const NOTE_HEADER_SIZE = 16;

export function noteBytes(vendor: string, type: number, payload: Uint8Array, encoding: Encoding): Uint8Array {
  const out = new RecordWriter(new Uint8Array(NOTE_HEADER_SIZE + payload.length), encoding);
  return out.u32(4).u32(payload.length).u32(type).copy(bytesOf(vendor)).u8(0).copy(payload).bytes;
}
