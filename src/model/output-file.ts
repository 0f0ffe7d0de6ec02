// The second and third results of a link. Each may override what the one before says, and never changes it.
//
//   Placement    what the script saw: addresses, sizes, segments, symbol values
//   FileLayout   adds offsets, the sizes of merged attributes, and LMAs that had to be adjusted
//   Written      adds what only relocation tells, such as the sizes of compressed sections

import type { Checksum } from './finishing';
import type { OutputSection } from './output-section';

/** gABI, "Sections". */
export interface SectionHeader {
  readonly index: number;
  readonly name: string;
  readonly type: number;
  readonly flags: number;
  readonly address: bigint;
  /** 0 until it has a place in the file. */
  readonly offset: number;
  readonly size: number;
  readonly link: number;
  readonly info: number;
  readonly alignment: number;
  readonly entrySize: number;
  /** Undefined for the tables that the file needs for itself. */
  readonly section: OutputSection | undefined;
  /** Its size is known only after relocation, so `FileLayout` gives it no place. */
  readonly late: boolean;
  /** With `-r` or `-q`: the headers of its REL and RELA tables. */
  readonly tables: readonly SectionHeader[];
}

export interface SectionTable<Header = SectionHeader> {
  /** By index. The first is the null header. */
  readonly all: readonly Header[];
  /** Those of output sections, in their own order. Groups come first in `all`, but not here. */
  readonly ofSections: readonly Header[];
  readonly symbols: Header | undefined;
  readonly extendedIndexes: Header | undefined;
  readonly symbolNames: Header | undefined;
  readonly sectionNames: Header;
}

/** gABI, "Program Header". */
export interface ProgramHeader {
  readonly type: number;
  readonly flags: number;
  readonly offset: number;
  readonly address: bigint;
  readonly loadAddress: bigint;
  readonly fileSize: number;
  readonly memorySize: bigint;
  readonly alignment: number;
}

/** What may differ, for an output section, from what the script saw. */
export interface Extent {
  readonly size: number;
  readonly lma: bigint;
  readonly removed: boolean;
}

export type Overrides = ReadonlyMap<OutputSection, Partial<Extent>>;

export interface FileLayout {
  readonly headers: SectionTable;
  readonly programHeaders: readonly ProgramHeader[];
  readonly programHeadersOffset: number;
  /** Where the late sections may start. */
  readonly end: number;
  /** The bytes of the sections whose inputs are merged, and not joined end to end. */
  readonly merged: ReadonlyMap<OutputSection, Uint8Array>;
  readonly overrides: Overrides;
}

export interface Written {
  readonly elf: Uint8Array;
  /** As the file has them, for the output sections. */
  readonly headers: readonly SectionHeader[];
  readonly overrides: Overrides;
  /** In the order that they were computed. */
  readonly checksums?: readonly Checksum[];
}
