// Debug sections may be stored compressed, in two ways. In the ABI's, the section has the flag
// SHF_COMPRESSED and a header with the method, the true size and the true alignment. In GNU's older
// one, `.debug_x` is called `.zdebug_x` and starts with "ZLIB" and the size, big-endian.

import { type Encoding, getUint64, RecordWriter, viewOf } from '../base/bytes';
import { fail } from '../base/diagnostic';
import type { Host } from '../base/host';
import { byteString, bytesOf } from '../base/text';
import type { ObjectFile } from '../model/object';
import { CONTENTS, DEBUG, type InputSection } from '../model/section';
import { SHF_COMPRESSED } from './constants';

const ZLIB = 1;
const ZSTD = 2;
/** The most that each method can expand by. */
const GREATEST_RATIO: Record<number, number | undefined> = { [ZLIB]: 1032, [ZSTD]: 32768 };
const GNU_HEADER_SIZE = 12;
const headerSizeOf = ({ wide }: Encoding): number => (wide ? 24 : 12);

interface Packed {
  method: number;
  size: number;
  alignment: number;
  stream: Uint8Array;
}

/** The bytes are made when they are first read, which those of a stripped or discarded section never are. */
function expandOnDemand(section: InputSection, size: number, expand: () => Uint8Array | undefined): void {
  const settle = (value: Uint8Array): Uint8Array => {
    Object.defineProperty(section, 'source', { value, writable: true });
    return value;
  };
  section.start = 0;
  section.length = section.size = size;
  Object.defineProperty(section, 'source', {
    get: () => settle(expand() ?? refuse(section, 'its data is damaged')),
    set: settle,
  });
}

/** Gives the file's compressed debug sections their true bytes, sizes and names. */
export async function decompressSections(file: ObjectFile, host: Host): Promise<void> {
  for (const section of file.sections) {
    const packed = (section.flags & (DEBUG | CONTENTS)) === (DEBUG | CONTENTS) ? readPacked(section) : undefined;
    if (packed === undefined) continue;
    const { method, size, alignment, stream } = packed;
    const ratio = GREATEST_RATIO[method];
    if (ratio === undefined) refuse(section, `compression method ${method} is unknown`);
    if (size > stream.length * ratio || size >= 2 ** 31) refuse(section, `it claims to hold ${size} bytes`);
    if (alignment > 2 ** 31 || (alignment & (alignment - 1)) !== 0)
      refuse(section, `it claims an alignment of ${alignment}`);
    const zstd = method === ZSTD ? await import('fzstd') : undefined;
    expandOnDemand(section, size, () => (zstd ? expandZstd(zstd, stream, size) : host.inflate(stream, size)));
    section.alignment = alignment || 1;
    section.elfFlags = (section.elfFlags & ~SHF_COMPRESSED) >>> 0;
    file.renameSection(section, section.name.replace(/^\.zdebug/, '.debug'));
  }
}

function refuse(section: InputSection, cause: string): never {
  return fail('malformed-object', `${section.file.name}: unable to decompress section ${section.name}: ${cause}`, {
    notes: ['The file is damaged. Delete it and build it again.'],
  });
}

function readPacked(section: InputSection): Packed | undefined {
  const { data, file } = section;
  const view = viewOf(data);
  if (!(section.elfFlags & SHF_COMPRESSED)) {
    if (!section.name.startsWith('.zdebug') || data.length < GNU_HEADER_SIZE || byteString(data, 0, 4) !== 'ZLIB')
      return undefined;
    return { method: ZLIB, size: getUint64(view, 4, false), alignment: 1, stream: data.subarray(GNU_HEADER_SIZE) };
  }
  if (data.length < headerSizeOf(file)) refuse(section, 'its header is cut short');
  const field = (n: number): number =>
    file.wide ? getUint64(view, 8 * n, file.little) : view.getUint32(4 * n, file.little);
  return {
    method: view.getUint32(0, file.little),
    size: field(1),
    alignment: field(2),
    stream: data.subarray(headerSizeOf(file)),
  };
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
  host: Host,
): (Stored & { flags: number }) | undefined {
  if (style === 'zstd') {
    fail('unsupported-option', '--compress-debug-sections=zstd is not supported', {
      notes: [
        "zstd's output depends on its version, so it could not match GNU ld's. Use --compress-debug-sections=zlib.",
      ],
    });
  }
  const { name, bytes, alignment } = section;
  const stream = host.deflate(bytes);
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
