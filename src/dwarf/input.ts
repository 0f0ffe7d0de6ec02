// What the readers of debug information need of an object file. They change nothing in it.

import type { Relocations } from '../elf/relocations';

export interface DwarfFile {
  readonly little: boolean;
  readonly sections: readonly DwarfSection[];
  readonly symbolCount: number;
  sectionNamed(name: string): DwarfSection | undefined;
  symbolSection(symbol: number): DwarfSection | undefined;
  symbolValue(symbol: number): number;
  /** Only in a file that is linked, whose addresses have no relocations: where one leads. */
  placeAt?(address: bigint): { section: DwarfSection; offset: number } | undefined;
  /** The same: false if the code between two offsets was dropped, and only seems to be there. */
  hasCode?(section: DwarfSection, start: number, end: number): boolean;
}

export interface DwarfSection {
  readonly file: DwarfFile;
  readonly name: string;
  /** Decompressed. */
  readonly data: Uint8Array;
  readonly relocations: Relocations;
  /** Undefined unless it is in a section group. */
  readonly group: object | undefined;
}
