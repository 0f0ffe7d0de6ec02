// An archive is a row of members, each behind a 60-byte text header. Two members are special: the
// index, which lists each global symbol with the member that defines it, and the table of long names.
// A thin archive has the headers but not the members, which stay in their own files.

import { Parser } from 'binary-parser';
import { fail } from '../diagnostics/diagnostic';
import type { FileParts } from '../host/host';
import { byteString } from '../text';
import { getUint64, viewOf } from './bytes';

const HEADER_SIZE = 60;
const FIRST_MEMBER = 8;

export const isArchive = (bytes: Uint8Array): boolean =>
  /^!<(arch|thin)>\n$/.test(byteString(bytes, 0, Math.min(8, bytes.length)));

export interface Member {
  name: string;
  /** Undefined in a thin archive. */
  bytes: Uint8Array | undefined;
  /** Where its bytes are in the archive. */
  start: number;
  /** In a thin archive: the named file is itself an archive, and the member is at this offset in it. */
  nestedAt: number | undefined;
  /** Where the next header is. */
  end: number;
}

let headerParser: Parser | undefined;

function parseHeader(bytes: Uint8Array): { name: Uint8Array; size: Uint8Array; magic: number } {
  headerParser ??= new Parser()
    .buffer('name', { length: 16 })
    .seek(32)
    .buffer('size', { length: 10 })
    .uint16be('magic');
  return headerParser.parse(bytes);
}

export class Archive {
  readonly thin: boolean;
  private longNames = '';
  private indexTable: { bytes: Uint8Array; width: number } | undefined;
  private readonly firstMember: number;

  /** With `file`, `bytes` need be only the archive's beginning. */
  constructor(
    readonly path: string,
    bytes: Uint8Array,
    private readonly file: FileParts = { size: bytes.length, range: (start, end) => bytes.subarray(start, end) },
  ) {
    this.thin = bytes[2] === 0x74;
    let at = FIRST_MEMBER;
    while (at < file.size) {
      const { name, bytes: contents, end } = this.memberAt(at);
      if (contents === undefined) break;
      if (name === '/' || name === '/SYM64/') this.indexTable = { bytes: contents, width: name === '/' ? 4 : 8 };
      else if (name === '//') this.longNames = byteString(contents);
      else break;
      at = end;
    }
    this.firstMember = at;
  }

  get isEmpty(): boolean {
    return this.firstMember >= this.file.size;
  }

  /** The offsets of the members' headers. */
  *offsets(): Generator<number> {
    for (let at = this.firstMember; at < this.file.size; at = this.memberAt(at).end) yield at;
  }

  /** Each entry's symbol and the offset of its member. Undefined when the archive has no index. */
  index(): { names: string[]; offsets: number[] } | undefined {
    if (this.indexTable === undefined) return undefined;
    const { bytes, width } = this.indexTable;
    const view = viewOf(bytes);
    const entry = (i: number): number => (width === 4 ? view.getUint32(4 * i) : getUint64(view, 8 * i, false));
    if (bytes.length < width || (entry(0) + 1) * width > bytes.length) this.malformed('its index is cut short');
    const count = entry(0);
    const names = byteString(bytes, (count + 1) * width).split('\0', count);
    if (names.length < count) this.malformed('its index is cut short');
    return { names, offsets: names.map((_, i) => entry(i + 1)) };
  }

  memberAt(at: number): Member {
    if (at + HEADER_SIZE > this.file.size) this.malformed('file truncated inside a member header');
    const header = parseHeader(this.file.range(at, at + HEADER_SIZE));
    const sizeText = byteString(header.size).trim();
    if (header.magic !== 0x600a || !/^\d+$/.test(sizeText)) this.malformed(`there is no member header at offset ${at}`);
    const label = byteString(header.name).trimEnd();
    const special = label === '/' || label === '//' || label === '/SYM64/';
    let start = at + HEADER_SIZE;
    const end = this.thin && !special ? start : start + Number(sizeText);
    if (end > this.file.size) this.malformed(`file truncated inside the member at offset ${at}`);

    let name = special ? label : label.replace(/\/.*$/s, '');
    const [, longNameAt, nestedAt] = /^\/(\d+)(?::(\d+))?/.exec(label) ?? [];
    if (longNameAt !== undefined) {
      const nameEnd = this.longNames.indexOf('\n', Number(longNameAt));
      if (nameEnd < 0) this.malformed(`the name of the member at offset ${at} is missing`);
      name = this.longNames.slice(Number(longNameAt), nameEnd).replace(/\/$/, '');
    } else if (/^#1\/\d+$/.test(label)) {
      // BSD's ar puts a long name in front of the member's bytes.
      const nameEnd = Math.min(end, start + Number(label.slice(3)));
      name = byteString(this.file.range(start, nameEnd)).replace(/\0+$/, '');
      start = nameEnd;
    }
    const bytes = this.thin && !special ? undefined : this.file.range(start, end);
    return { name, bytes, start, nestedAt: nestedAt ? Number(nestedAt) : undefined, end: end + (end & 1) };
  }

  private malformed(cause: string): never {
    return fail('malformed-archive', `${this.path}: malformed archive: ${cause}`, {
      notes: ['The file is damaged or was cut short. Delete it and build it again.'],
    });
  }
}
