// Debug sections may be stored compressed, in two ways. In the ABI's, the section has the flag
// SHF_COMPRESSED and a header with the method, the true size and the true alignment. In GNU's older
// one, `.debug_x` is called `.zdebug_x` and starts with "ZLIB" and the size, big-endian.

import { type Encoding, getUint64, RecordWriter, viewOf } from '../base/bytes';
import { fail } from '../base/diagnostic';
import type { Codecs } from '../base/host';
import { byteString, bytesOf } from '../base/text';
import { SHF_COMPRESSED } from './constants';

const ZLIB = 1;
const ZSTD = 2;
/** The most that each method can expand by. */
const GREATEST_RATIO: Record<number, number | undefined> = { [ZLIB]: 1032, [ZSTD]: 32768 };
const GNU_HEADER_SIZE = 12;
const headerSizeOf = ({ wide }: Encoding): number => (wide ? 24 : 12);

export interface Packed {
  readonly method: number;
  /** Of the true bytes. */
  readonly size: number;
  readonly alignment: number;
  readonly stream: Uint8Array;
}

/** A debug section's header, or what is wrong with it. Undefined if the section is not compressed. */
export function readPacked(
  name: string,
  flags: number,
  data: Uint8Array,
  encoding: Encoding,
): Packed | string | undefined {
  const view = viewOf(data);
  if (!(flags & SHF_COMPRESSED)) {
    if (!name.startsWith('.zdebug') || data.length < GNU_HEADER_SIZE || byteString(data, 0, 4) !== 'ZLIB')
      return undefined;
    return checked({
      method: ZLIB,
      size: getUint64(view, 4, false),
      alignment: 1,
      stream: data.subarray(GNU_HEADER_SIZE),
    });
  }
  if (data.length < headerSizeOf(encoding)) return 'its header is cut short';
  const { wide, little } = encoding;
  const field = (n: number): number => (wide ? getUint64(view, 8 * n, little) : view.getUint32(4 * n, little));
  return checked({
    method: view.getUint32(0, little),
    size: field(1),
    alignment: field(2),
    stream: data.subarray(headerSizeOf(encoding)),
  });
}

function checked(packed: Packed): Packed | string {
  const { method, size, alignment, stream } = packed;
  const ratio = GREATEST_RATIO[method];
  if (ratio === undefined) return `compression method ${method} is unknown`;
  if (size > stream.length * ratio || size >= 2 ** 31) return `it claims to hold ${size} bytes`;
  if (alignment > 2 ** 31 || (alignment & (alignment - 1)) !== 0) return `it claims an alignment of ${alignment}`;
  return packed;
}

/** Loads the method's code. The function that it gives makes the true bytes, or undefined if the stream is damaged. */
export async function expanderOf(
  { method, size, stream }: Packed,
  codecs: Codecs,
): Promise<() => Uint8Array | undefined> {
  const zstd = method === ZSTD ? await import('fzstd') : undefined;
  return () => (zstd ? expandZstd(zstd, stream, size) : codecs.inflate(stream, size));
}

function expandZstd({ Decompress }: typeof import('fzstd'), stream: Uint8Array, size: number): Uint8Array | undefined {
  const bytes = new Uint8Array(size);
  let filled = 0;
  try {
    // `set` throws as soon as the stream gives more than it promised.
    new Decompress((chunk) => {
      bytes.set(chunk, filled);
      filled += chunk.length;
    }).push(stream, true);
  } catch {
    return undefined;
  }
  return filled === size ? bytes : undefined;
}

interface Stored {
  name: string;
  bytes: Uint8Array;
  alignment: number;
}

/** An output section as it is to be stored, with the ELF flags that it gains. Undefined when that would not be smaller. */
export function compressSection(
  section: Stored,
  style: 'zlib-gnu' | 'zlib-gabi' | 'zstd',
  encoding: Encoding,
  codecs: Codecs,
): (Stored & { flags: number }) | undefined {
  if (style === 'zstd') {
    fail('unsupported-option', '--compress-debug-sections=zstd is not supported', {
      notes: [
        "zstd's output depends on its version, so it could not match GNU ld's. Use --compress-debug-sections=zlib.",
      ],
    });
  }
  const { name, bytes, alignment } = section;
  const stream = codecs.deflate(bytes);
  const size = (style === 'zlib-gnu' ? GNU_HEADER_SIZE : headerSizeOf(encoding)) + stream.length;
  if (size >= bytes.length) return undefined;
  if (style === 'zlib-gnu') {
    const out = new RecordWriter(new Uint8Array(size), { wide: true, little: false });
    out.copy(bytesOf('ZLIB')).word(bytes.length).copy(stream);
    return { name: name.replace(/^\.debug/, '.zdebug'), bytes: out.bytes, alignment, flags: 0 };
  }
  const out = new RecordWriter(new Uint8Array(size), encoding).u32(ZLIB);
  if (encoding.wide) out.u32(0);
  out.word(bytes.length).word(alignment).copy(stream);
  return { name, bytes: out.bytes, alignment: encoding.wide ? 8 : 4, flags: SHF_COMPRESSED };
}
