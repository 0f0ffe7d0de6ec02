// An archive is a row of members, each behind a 60-byte text header. Two members are special: the
// index, which lists each global symbol with the member that defines it, and the table of long names.
// A thin archive has the headers but not the members, which stay in their own files.
//
// An `Archive` is one link's way to the file's bytes. What it parses from them, a store can keep for the next.

import { Parser } from 'binary-parser';
import { fail } from '../base/diagnostic';
import type { FileParts } from '../base/host';
import { byteString, bytesOf } from '../base/text';
import { ArchiveIndex } from './archive-index';
import { NOT_KEPT, type ParsedFiles } from './parsed-files';

const HEADER_SIZE = 60;
const FIRST_MEMBER = 8;
/** An offset into the table of long names and, in a thin archive, perhaps one into a nested archive. */
const LONG_NAME = /^\/(\d+)(?::(\d+))?/;

const isSpecial = (label: string): boolean => label === '/' || label === '//' || label === '/SYM64/';

export const isArchive = (bytes: Uint8Array): boolean =>
  /^!<(arch|thin)>\n$/.test(byteString(bytes, 0, Math.min(8, bytes.length)));

/** A thin archive of these files, with no index. */
export function thinArchiveOf(paths: readonly string[]): Uint8Array {
  const header = (label: string, size: number): string => `${label.padEnd(48)}${String(size).padEnd(10)}\`\n`;
  let names = '';
  let headers = '';
  for (const path of paths) {
    headers += header(`/${names.length}`, 0);
    names += `${path}/\n`;
  }
  return bytesOf(`!<thin>\n${header('//', names.length)}${names}${names.length & 1 ? '\n' : ''}${headers}`);
}

export interface Member {
  name: string;
  /** Undefined in a thin archive. */
  bytes: Uint8Array | undefined;
  /** Where its header and its bytes are in the archive. */
  at: number;
  start: number;
  /** In a thin archive: the named file is itself an archive, and the member is at this offset in it. */
  nestedAt: number | undefined;
  /** Where the next header is. */
  next: number;
}

let headerParser: Parser | undefined;

/** Undefined if it is no header. */
function parseHeader(bytes: Uint8Array): Readonly<{ label: string; size: number }> | undefined {
  headerParser ??= new Parser()
    .buffer('name', { length: 16 })
    .seek(32)
    .buffer('size', { length: 10 })
    .uint16be('magic');
  const { name, size, magic } = headerParser.parse(bytes);
  const sizeText = byteString(size).trim();
  if (magic !== 0x600a || !/^\d+$/.test(sizeText)) return undefined;
  return { label: byteString(name).trimEnd(), size: Number(sizeText) };
}

export class Archive {
  readonly thin: boolean;
  private readonly longNames: string = '';
  private readonly indexTable: { start: number; end: number; width: number } | undefined;
  /** Where the first header is, after the special ones. */
  readonly firstMember: number;

  /** With `file`, `bytes` need be only the archive's beginning. */
  constructor(
    readonly path: string,
    bytes: Uint8Array,
    private readonly file: FileParts = { size: bytes.length, range: (start, end) => bytes.subarray(start, end) },
    private readonly store: ParsedFiles = NOT_KEPT,
  ) {
    this.thin = bytes[2] === 0x74;
    let at = FIRST_MEMBER;
    while (at < file.size) {
      const { label, start, end } = this.headerAt(at);
      if (!isSpecial(label)) break;
      if (label === '//') this.longNames = store.parse('long-names', path, start, file.range(start, end), byteString);
      else this.indexTable = { start, end, width: label === '/' ? 4 : 8 };
      at = end + (end & 1);
    }
    this.firstMember = at;
  }

  get hasIndex(): boolean {
    return this.indexTable !== undefined;
  }

  get isEmpty(): boolean {
    return this.firstMember >= this.file.size;
  }

  /** The first member, or the one after `previous`. */
  nextMember(previous?: Member): Member | undefined {
    const at = previous?.next ?? this.firstMember;
    return at < this.file.size ? this.memberAt(at) : undefined;
  }

  /** Undefined when it has none. */
  index(): ArchiveIndex | undefined {
    if (this.indexTable === undefined) return undefined;
    const { start, end, width } = this.indexTable;
    const read = (bytes: Uint8Array): ArchiveIndex | undefined => ArchiveIndex.read(bytes, width);
    const piece = width === 4 ? 'index' : 'wide-index';
    return (
      this.store.parse(piece, this.path, start, this.file.range(start, end), read) ??
      this.malformed('its index is cut short')
    );
  }

  memberAt(at: number): Member {
    const { label, start: afterHeader, end, stored } = this.headerAt(at);
    let start = afterHeader;
    let name = label;
    let nestedAt: number | undefined;
    const longName = LONG_NAME.exec(label);
    if (longName) {
      const nameAt = Number(longName[1]);
      const nameEnd = this.longNames.indexOf('\n', nameAt);
      if (nameEnd < 0) this.malformed(`the name of the member at offset ${at} is missing`);
      name = this.longNames.slice(
        nameAt,
        nameEnd > nameAt && this.longNames[nameEnd - 1] === '/' ? nameEnd - 1 : nameEnd,
      );
      if (longName[2]) nestedAt = Number(longName[2]);
    } else if (/^#1\/\d+$/.test(label)) {
      // BSD's ar puts a long name in front of the member's bytes.
      start = Math.min(end, afterHeader + Number(label.slice(3)));
      name = byteString(this.file.range(afterHeader, start)).replace(/\0+$/, '');
    } else if (!isSpecial(label) && label.includes('/')) name = label.slice(0, label.indexOf('/'));
    return {
      name,
      bytes: stored ? this.file.range(start, end) : undefined,
      at,
      start,
      nestedAt,
      next: end + (end & 1),
    };
  }

  /** `stored` says whether the member's bytes follow. They are then from `start` to `end`. */
  private headerAt(at: number): { label: string; start: number; end: number; stored: boolean } {
    const start = at + HEADER_SIZE;
    if (start > this.file.size) this.malformed('file truncated inside a member header');
    const { label, size } =
      this.store.parse('member-header', this.path, at, this.file.range(at, start), parseHeader) ??
      this.malformed(`there is no member header at offset ${at}`);
    const stored = !this.thin || isSpecial(label);
    const end = stored ? start + size : start;
    if (end > this.file.size) this.malformed(`file truncated inside the member at offset ${at}`);
    return { label, start, end, stored };
  }

  private malformed(cause: string): never {
    return fail('malformed-archive', `${this.path}: malformed archive: ${cause}`, {
      notes: ['The file is damaged or was cut short. Delete it and build it again.'],
    });
  }
}
