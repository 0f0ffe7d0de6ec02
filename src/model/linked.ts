// What the linker's core gives back. The core (link.ts) reads files and computes; it never writes
// or prints. Delivery (job/deliver.ts) and the public result (api/result.ts) are built from these.
// All names and paths are byte strings (see text.ts).

import type { ImageFormat } from './finishing';
import type { Loaded } from './loaded';
import type { Observer, ResolutionObserver } from './observer';
import type { Plan } from './plan';
import type { Reached } from './reached';
import type { SymbolTable } from './symbol-table';

export type OutputFormat = 'elf' | ImageFormat;

/** Filled in by the core as things become known, so that they survive a failed link. */
export interface Progress {
  /** From `-o` or the script's `OUTPUT`. Delivery knows `-o` and the default `a.out` by itself. */
  outputPath?: string;
  /** Every file that was read, scripts too, in order and as spelled. `--dependency-file` prints it as it is. */
  inputs: string[];
  /** Set by the caller. The core waits for it once `inputs` is complete. */
  loaded?: () => Promise<void>;
  /** Set by a caller who may ask for the map although the link writes none. */
  offersMap?: boolean;
  /** Builds the map. Set as soon as one can be made, asked for or not: GNU ld writes it after a late failure too. */
  map?: () => Uint8Array;
  /** Where the map goes, when that is not what `options.map` says. */
  mapPath?: string;
  /** Standard output is `diagnostics.printed`, then the map if it goes there, then this: `--print-memory-usage`. */
  printedAfterMap?: string;
  /** Once the passes have ended. */
  reached?: Reached;
  /** Set by the caller of a link that is to explain itself. The core calls it once the files are loaded. */
  observe?: (inputs: Loaded) => Observer;
  /** Likewise, for the story of resolution. The core calls it before the first file is loaded. */
  observeResolution?: (symbols: SymbolTable, plan: Plan) => ResolutionObserver;
}

/** An output section, in the order of the section headers. */
export interface LinkedSection {
  name: string;
  /** `sh_type` and `sh_flags`. */
  type: number;
  flags: number;
  address: bigint;
  loadAddress: bigint;
  size: bigint;
  alignment: bigint;
  region?: string;
  loadRegion?: string;
  /** Present only if the section is allocated and has bytes in the file. May be a view into `elf`. */
  contents?: Uint8Array;
  /**
   * Needed only with `nativeFlat`: the offsets, ascending, at which an input section, a data statement or a
   * run of padding begins. GNU ld starts a new HEX or S-record line at each.
   */
  pieceOffsets?: number[];
}

/** A region of the script's `MEMORY` command. */
export interface LinkedRegion {
  name: string;
  /** With those from `REGION_ALIAS`. */
  names: string[];
  origin: bigint;
  length: bigint;
  used: bigint;
}

export interface LinkedSymbol {
  name: string;
  /** `st_value`. */
  value: bigint;
  size: bigint;
  /** `STB_*`, `STT_*` and `STV_*`. */
  binding: number;
  type: number;
  visibility: number;
  /** The output section's name. Absent for an absolute, common or undefined symbol. */
  section?: string;
  defined: boolean;
}

export interface Linked {
  elf: Uint8Array;
  /** What is written for ELF output: `elf`, or with `-z nosectionheader` only its loaded part. */
  elfFile: Uint8Array;
  /** What an option or the script asked for. Delivery makes the flat formats from `elf` and `sections`. */
  format: OutputFormat;
  /**
   * GNU ld writes this flat format itself for the target, so its bytes win over objcopy's. It then has no ELF
   * headers to leave room for: the core lays out with `SIZEOF_HEADERS` as 0.
   */
  nativeFlat: boolean;
  /** False for `-r`: the file then gets no execute permission. */
  executable: boolean;
  entry: bigint;
  sections: LinkedSection[];
  regions: LinkedRegion[];
  /** Such as `--out-implib`. */
  extraFiles: { path: string; bytes: Uint8Array }[];
}
