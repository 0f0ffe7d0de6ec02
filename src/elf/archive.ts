// An archive is a row of members, each behind a 60-byte text header. Two members are special: the
// index, which lists each global symbol with the member that defines it, and the table of long names.
// A thin archive has the headers but not the members, which stay in their own files.
//
// An `Archive` is one link's way to the file's bytes. What it parses from them, a keeper has for the next.

import { Parser } from 'binary-parser';
import { fail } from '../base/diagnostic';
import type { FileParts } from '../base/host';
import { type Keeper, NOT_KEPT } from '../base/keeper';
import { byteString, bytesOf } from '../base/text';
import { ArchiveIndex } from './archive-index';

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

interface Table {
  start: number;
  end: number;
  width: number;
}

/** What the special members say. */
interface Front {
  longNames: string;
  indexTable: Table | undefined;
  /** Where the first header is, after the special ones. */
  firstMember: number;
}

export class Archive {
  readonly thin: boolean;
  readonly firstMember: number;
  private readonly front: Readonly<Front>;
  /** Those that have been read, by where their headers are. */
  private readonly members: Map<number, Readonly<Member>>;

  /** With `file`, `bytes` need be only the archive's beginning. */
  constructor(
    readonly path: string,
    private readonly bytes: Uint8Array,
    private readonly file: FileParts = { size: bytes.length, range: (start, end) => bytes.subarray(start, end) },
    private readonly keeper: Keeper = NOT_KEPT,
  ) {
    this.thin = bytes[2] === 0x74;
    this.front = keeper.derive(bytes, 'front', () => this.readFront());
    this.firstMember = this.front.firstMember;
    this.members = keeper.derive(bytes, 'members', () => new Map());
  }

  private readFront(): Front {
    const front: Front = { longNames: '', indexTable: undefined, firstMember: FIRST_MEMBER };
    while (front.firstMember < this.file.size) {
      const { label, start, end } = this.headerAt(front.firstMember);
      if (!isSpecial(label)) break;
      if (label === '//') front.longNames = byteString(this.file.range(start, end));
      else front.indexTable = { start, end, width: label === '/' ? 4 : 8 };
      front.firstMember = end + (end & 1);
    }
    return front;
  }

  get hasIndex(): boolean {
    return this.front.indexTable !== undefined;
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
    const { indexTable } = this.front;
    return indexTable && this.keeper.derive(this.bytes, 'index', () => this.readIndex(indexTable));
  }

  private readIndex({ start, end, width }: Table): ArchiveIndex {
    const bytes = this.keeper.part(this.bytes, '/', this.file.range(start, end));
    const index = this.keeper.derive(bytes, `index ${width}`, () => ArchiveIndex.read(bytes, width));
    return index ?? this.malformed('its index is cut short');
  }

  memberAt(at: number): Member {
    let member = this.members.get(at);
    if (member === undefined) {
      member = this.readMember(at);
      this.members.set(at, member);
    }
    return member;
  }

  private readMember(at: number): Member {
    const { longNames } = this.front;
    const { label, start: afterHeader, end, stored } = this.headerAt(at);
    let start = afterHeader;
    let name = label;
    let nestedAt: number | undefined;
    const longName = LONG_NAME.exec(label);
    if (longName) {
      const nameAt = Number(longName[1]);
      const nameEnd = longNames.indexOf('\n', nameAt);
      if (nameEnd < 0) this.malformed(`the name of the member at offset ${at} is missing`);
      name = longNames.slice(nameAt, nameEnd > nameAt && longNames[nameEnd - 1] === '/' ? nameEnd - 1 : nameEnd);
      if (longName[2]) nestedAt = Number(longName[2]);
    } else if (/^#1\/\d+$/.test(label)) {
      // BSD's ar puts a long name in front of the member's bytes.
      start = Math.min(end, afterHeader + Number(label.slice(3)));
      name = byteString(this.file.range(afterHeader, start)).replace(/\0+$/, '');
    } else if (!isSpecial(label) && label.includes('/')) name = label.slice(0, label.indexOf('/'));
    return {
      name,
      bytes: stored ? this.keeper.part(this.bytes, name, this.file.range(start, end)) : undefined,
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
      parseHeader(this.file.range(at, start)) ?? this.malformed(`there is no member header at offset ${at}`);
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
