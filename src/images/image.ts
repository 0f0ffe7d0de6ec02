// A flash programmer knows nothing of ELF: it wants bytes and the addresses to put them at. That
// is the *image*: every section that has contents and takes up memory, at its load address.
//
// A section header holds only the address that the section runs at. The load address follows from
// the segment that the section lies in, and objcopy works it out so. The image is read back from
// the finished file in the same way, so that the two agree even where a script's PHDRS and its
// AT() do not.

import { fail } from '../base/diagnostic';
import { hex } from '../base/text';
import { PT_LOAD, PT_TLS, SHF_ALLOC, SHF_TLS, SHT_NOBITS } from '../elf/constants';
import type { Linked } from '../model/linked';
import { type FinishedElf, type FinishedSection, readFinishedElf } from './finished-elf';

/** A run of bytes that no HEX or S-record line continues past. */
export interface Chunk {
  section: string;
  address: bigint;
  bytes: Uint8Array;
}

export interface Image {
  /** In the order of the sections. None is empty. */
  chunks: Chunk[];
  /** The sections that would have contents if they had a size. They matter only to filling. */
  empty?: Chunk[];
  /** What a format that has to write more than the chunks fills up with, if not 0. */
  fill?: number;
  entry: bigint;
}

type Finished = Pick<Linked, 'elf' | 'nativeFlat' | 'sections' | 'entry'>;

export const endOf = (chunk: Chunk): bigint => chunk.address + BigInt(chunk.bytes.length);

const imageFrom = (all: Chunk[], entry: bigint): Image => ({
  chunks: all.filter(({ bytes }) => bytes.length > 0),
  empty: all.filter(({ bytes }) => bytes.length === 0),
  entry,
});

function loadAddress(section: FinishedSection, { segments }: FinishedElf): bigint {
  const home = segments.find(
    (segment) =>
      segment.type === (section.flags & SHF_TLS ? PT_TLS : PT_LOAD) &&
      section.offset >= segment.offset &&
      section.offset + section.size <= segment.offset + segment.fileSize &&
      section.address >= segment.address &&
      section.address + BigInt(section.size) <= segment.address + segment.memorySize,
  );
  return home ? home.loadAddress + BigInt(section.offset - home.offset) : section.address;
}

/** Several segments that all load at 0 are taken for a file whose load addresses were never filled in. */
function hasLoadAddresses({ segments }: FinishedElf): boolean {
  const loads = segments.filter((segment) => segment.type === PT_LOAD && segment.memorySize > 0n);
  return loads.length < 2 || segments.some((segment) => segment.loadAddress !== 0n);
}

/** The image that objcopy sees in an ELF file. */
export function imageOfElf(bytes: Uint8Array): Image {
  const elf = readFinishedElf(bytes);
  const trusted = hasLoadAddresses(elf);
  const chunks = elf.sections
    .filter((section) => section.flags & SHF_ALLOC && section.type !== SHT_NOBITS)
    .map((section) => ({
      section: section.name,
      address: trusted ? loadAddress(section, elf) : section.address,
      bytes: bytes.subarray(section.offset, section.offset + section.size),
    }));
  return imageFrom(chunks, elf.entry);
}

/** The image as GNU ld writes it with no ELF file between: from the script's addresses, one piece at a time. */
function imageOfLayout({ sections, entry }: Finished): Image {
  const chunks = sections.flatMap(({ name, loadAddress, contents, pieceOffsets = [] }) => {
    if (contents === undefined) return [];
    return [0, ...pieceOffsets].map((start, i) => ({
      section: name,
      address: loadAddress + BigInt(start),
      bytes: contents.subarray(start, pieceOffsets[i]),
    }));
  });
  return imageFrom(chunks, entry);
}

export const imageOf = (linked: Finished): Image =>
  linked.nativeFlat ? imageOfLayout(linked) : imageOfElf(linked.elf);

export function byAddress(chunks: readonly Chunk[]): Chunk[] {
  return [...chunks].sort((a, b) => Number(a.address - b.address));
}

/** The chunks in address order, for a format whose addresses have 32 bits. A sign-extended address fits. */
export function in32Bits(image: Image, format: string): { address: number; bytes: Uint8Array }[] {
  return byAddress(image.chunks).map(({ section, address, bytes }) => {
    const low = Number(BigInt.asUintN(32, address));
    const fits = address === BigInt(low) || BigInt.asIntN(64, address) === BigInt(low | 0);
    if (!fits || low + bytes.length > 2 ** 32) {
      fail('image-address-range', `section \`${section}' at ${hex(address)} is out of range for ${format} file`, {
        notes: ['its addresses have 32 bits; give the section a lower load address with AT()'],
      });
    }
    return { address: low, bytes };
  });
}
