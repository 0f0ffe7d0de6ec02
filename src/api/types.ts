// The library's public types. Whatever stands here is promised to callers.

import type { Diagnostic } from '../base/diagnostic';
import type { LinkRecord } from '../explain/record';
import type { LinkError } from './link-error';

/** `Uint8Array<ArrayBuffer>`, which `Blob` and `crypto.subtle` ask for, in a spelling that TypeScript before 5.7 reads too. */
export type Bytes = ReturnType<Uint8Array['slice']>;

export interface Preprocessing {
  /** `-D`. `true` defines a macro as 1, and `false` undefines it. */
  defines?: Readonly<Record<string, string | number | bigint | boolean>>;
  /** `-I`. */
  includePaths?: readonly string[];
  /** Any more of the compiler's flags, such as `-include`, `-imacros` and `-undef`. */
  flags?: readonly string[];
}

export interface LinkOptions {
  /** A command line as GNU ld takes it. The named options below are added to it. */
  args?: readonly string[];
  /** The folder that relative paths start at. */
  cwd?: string;
  /** All the files that the link can see, by path. With this, the disk is never touched. */
  files?: Readonly<Record<string, string | Uint8Array | ArrayBuffer>>;
  /** Files in memory on top of the disk, by path. Each hides the file that has its path. */
  overlay?: Readonly<Record<string, string | Uint8Array | ArrayBuffer>>;
  /** gcc or clang and its flags. The link is the one that it would run, with its start files, libraries and LTO. */
  compiler?: readonly string[];
  /** Runs each `script` through the C preprocessor of `compiler`. */
  preprocess?: boolean | Preprocessing;

  /** Objects and archives, in link order. */
  inputs?: readonly string[];
  /** `-T`: the path of a linker script, or of several. */
  script?: string | readonly string[];
  /** `-l`: names such as `gcc`, searched after the inputs. */
  libraries?: readonly string[];
  /** `-L`. */
  libraryPaths?: readonly string[];
  /** `-o`. Without an output path, nothing is written. */
  output?: string;
  /** `-m`, such as `armelf`. Otherwise the script or the first object says what the target is. */
  emulation?: string;
  /** `--gnu-version`: the release of GNU ld whose bytes to write, such as `2.44-debian`. The default is `2.40`. */
  gnuVersion?: string;
  /** `-e`. */
  entry?: string;
  /** `--defsym`: for each name, a value or a script expression. */
  defineSymbols?: Readonly<Record<string, number | bigint | string>>;
  /** `--gc-sections`. */
  gcSections?: boolean;
  /** `--fatal-warnings`. */
  fatalWarnings?: boolean;
  /** `--lint`. */
  lint?: boolean;
  /** `--no-lint`: the ids of the findings to leave out, with or without `lint`. */
  noLint?: readonly string[];
  /** Gives the result, or the `LinkError`, a `record` of what the link decided and why. */
  record?: boolean;
  /** As `record`, and the record has the story of symbol `resolution` too. See docs/resolution.md. */
  recordResolution?: boolean;
  /** `--image`: files for a flash programmer, in the format that each name ends in. docs/images.md describes these five. */
  images?: readonly (
    | string
    | { path: string; sections?: readonly string[]; region?: string; padTo?: number | bigint }
  )[];
  /** `--checksum`: `ALGORITHM:START:END:PLACE`, or its parts. A string for an address is a script expression. */
  checksums?: readonly (
    | string
    | ({ algorithm: string } & Record<'start' | 'end' | 'place', number | bigint | string>)
  )[];
  /** `--gap-fill`: a byte. */
  gapFill?: number;
  /** `--pad-to`: a load address. */
  padTo?: number | bigint;
  /** `--uf2-family`: the chip's id, or a name such as `rp2040`. */
  uf2Family?: number | string;
  /** `--stack-root`: more functions for the record's `stacks` to start from. */
  stackRoots?: readonly string[];
  /** `--stack-calls`: for each function, the functions or tables that its indirect calls reach. */
  stackCalls?: Readonly<Record<string, readonly string[]>>;
  /** `--stack-frame`: for each function, the most bytes of stack that it takes for itself. */
  stackFrames?: Readonly<Record<string, number>>;
}

export interface Section {
  name: string;
  /** Where it is while the program runs. */
  address: bigint;
  /** Where it is in the image. */
  loadAddress: bigint;
  size: bigint;
  alignment: bigint;
  /** It takes up memory on the target, as debug sections do not. */
  allocated: boolean;
  /** Its bytes are in the image, as those of `.bss` are not. */
  loaded: boolean;
  writable: boolean;
  executable: boolean;
  region?: string;
  loadRegion?: string;
}

export interface Region {
  name: string;
  origin: bigint;
  length: bigint;
  used: bigint;
}

export interface LinkSymbol {
  name: string;
  /** As in the symbol table: the address of a Thumb function is odd. */
  value: bigint;
  size: bigint;
  binding: 'local' | 'global' | 'weak';
  type: 'none' | 'object' | 'function' | 'tls';
  /** Absent for an absolute or undefined symbol. */
  section?: string;
  defined: boolean;
}

export interface LinkResult {
  /** The ELF file, whatever format the output file has. It may be a view on a larger buffer. */
  readonly bytes: Bytes;
  readonly entry: bigint;
  readonly sections: Section[];
  /** The regions of the script's `MEMORY` command. */
  readonly regions: Region[];
  /** The output's symbol table, less the symbols that stand for files and sections. */
  readonly symbols: LinkSymbol[];
  /** What `-Map` writes. */
  readonly map: string;
  /** With the option `record`. docs/explain.md describes it. */
  readonly record?: LinkRecord;
  readonly warnings: Diagnostic[];
  /** The warnings, the notices that options asked for, and any errors that `--noinhibit-exec` let pass. */
  readonly diagnostics: Diagnostic[];
  /** What the command line would print on standard output. */
  readonly stdout: string;
  /** The files that the options name, by path: the output, images, the map, reports and the like. */
  readonly files: Record<string, Bytes>;
  /** Every file that was read, each once, as the link spelled it: a relative path starts at `cwd`. */
  readonly filesRead: string[];

  /** As `objcopy -O binary`. Throws a `LinkError` if the image has a gap of more than `maxGap` bytes. */
  toBinary(options?: { maxGap?: number }): Bytes;
  /** As `objcopy -O ihex`. */
  toIntelHex(): string;
  /** As `objcopy -O srec`, which puts the `name` of the file that it writes in the first line. */
  toSRecords(options?: { name?: string }): string;
  /** `family` is the chip's id, or a name such as `rp2040`. */
  toUf2(options?: { family?: number | string }): Bytes;
}

/** How a watched link ended. `changed` has the paths that set it off, and is empty the first time. */
export type WatchEvent =
  | { result: LinkResult; error?: undefined; changed: string[] }
  | { result?: undefined; error: LinkError; changed: string[] };

export interface LinkContext {
  /** As `link(options)`, with the options and the files as they are at this call. */
  link(): Promise<LinkResult>;
  /** Links, and again whenever a file changes, until `dispose`. It resolves once `listener` has had the first link. */
  watch(listener: (event: WatchEvent) => unknown): Promise<void>;
  /** Ends the watch, waits for the links that have begun, and lets go of what is kept. Their results stay valid. */
  dispose(): Promise<void>;
}
