// What every pass may know of a link, whatever its step.

import type { Diagnostics } from '../base/diagnostic';
import type { Host } from '../base/host';
import type { Keeper } from '../base/keeper';
import type { ObjectFile } from './object';
import type { Observer, ResolutionObserver } from './observer';
import type { Options } from './options';
import type { SymbolTable } from './symbol-table';
import type { Emulation, Format } from './target';

/** What is settled before the first object is read. */
export interface LinkFacts {
  /** With the emulation's defaults filled in: the page sizes, `relro` and `separateCode` are never undefined. */
  readonly options: Readonly<Options>;
  /** Without those defaults. */
  readonly given: Readonly<Options>;
  readonly emulation: Emulation;
  readonly format: Format;
  /** Whether a script or `--oformat` named the format. */
  readonly formatNamed: boolean;
  /** From `OUTPUT_ARCH` or `-A`. */
  readonly architecture: string | undefined;
  readonly outputPath: string;
  /** The output is binary, ihex or srec, and GNU ld would link straight to it. */
  readonly flat: boolean;
  /** The files of the link in order. It grows while they are loaded. */
  readonly files: readonly ObjectFile[];
  /** The same files, in the order that rules take them once all are loaded. It differs only after LTO. */
  placingOrder: readonly ObjectFile[];
  readonly symbols: SymbolTable;
  readonly diagnostics: Diagnostics;
  readonly host: Host;
  readonly keeper: Keeper;
  /** It will have an observer, once its files are loaded. */
  readonly isWatched: boolean;
  /** Only in a link that is asked to explain itself. */
  observer: Observer | undefined;
  /** Only in a link that is asked for the story of its resolution. */
  readonly resolutionObserver: ResolutionObserver | undefined;
}
