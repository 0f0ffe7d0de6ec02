// What the readers of debug information need of an object file. They change nothing in it.

import type { Relocations } from '../elf/relocations';

export interface DwarfFile {
  readonly little: boolean;
  readonly sections: readonly DwarfSection[];
  readonly symbolCount: number;
  sectionNamed(name: string): DwarfSection | undefined;
  symbolSection(symbol: number): DwarfSection | undefined;
  symbolValue(symbol: number): number;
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
