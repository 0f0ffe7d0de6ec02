// What a link is asked to do, after the command line or the library's options have been read.
// All strings are byte strings (see text.ts).

import type { Behaviours } from '../gnu/behaviours';
import type { ChecksumRequest, ImageRequest } from './finishing';

/** The options that apply to the input files that follow them. */
export interface InputState {
  wholeArchive: boolean;
  /** `-Bdynamic`: `-lx` may find `libx.so`. */
  dynamic: boolean;
  asNeeded: boolean;
  copyNeededEntries: boolean;
  /** `--no-link-mapless`: an archive with no index is an error. */
  needsIndex?: boolean;
}

/** `--remap-inputs`. With no `name`, the inputs that match are left out. */
export interface Remapping {
  pattern: string;
  name: string | undefined;
}

/** An argument whose position matters. */
export type Step =
  | { kind: 'file' | 'library' | 'just-symbols'; name: string; state: InputState }
  | { kind: 'script'; path: string; state: InputState }
  | { kind: 'defsym'; text: string }
  /** `-Ttext` and its kin also give `segment`, the name that `SEGMENT_START` knows them by. */
  | { kind: 'section-start'; section: string; address: bigint; segment?: string }
  /** `-Ttext-segment` and its kin. */
  | { kind: 'segment-start'; segment: string; address: bigint }
  | { kind: 'search-dir'; path: string }
  | { kind: 'input-format'; name: string }
  | { kind: 'undefined'; symbol: string; required: boolean }
  | ({ kind: 'remap' } & Remapping)
  | { kind: 'start-group' | 'end-group' | 'start-lib' | 'end-lib' };

export type Report = 'error' | 'warn' | 'ignore';

export interface Options {
  /** Those of the release of GNU ld that is to be matched. */
  gnu: Behaviours;
  /** The name that chose them. It is for printing: no pass decides by it. */
  gnuVersion: string;
  steps: Step[];
  /** The name that the linker was called by, such as `arm-none-eabi-ld`. */
  programName?: string;
  emulation?: string;
  endian?: 'big' | 'little';
  /** `-A`. */
  architecture?: string;
  output?: string;
  outputFormat?: string;
  kind: 'executable' | 'relocatable' | 'pie' | 'shared';
  /** `-Ur`: a partial link that defines `__start_` and `__stop_` symbols as a final one would. */
  boundsInPartialLink?: boolean;
  /** `-dT`. */
  defaultScript?: string;
  sectionOrderingFile?: string;
  entry?: string;
  sysroot?: string;
  /** `-nostdlib`. */
  onlyCommandLineSearchDirs: boolean;
  /** `-static` before any input, `-n` or `-N`. */
  static: boolean;

  wrap: string[];
  allowMultipleDefinition: boolean;
  /** Undefined unless asked for: the default depends on `kind`. */
  unresolvedInObjects?: Report;
  unresolvedInSharedLibraries?: Report;
  ignoreUnresolved: string[];
  /** `-d`. */
  forceCommonAllocation: boolean;
  inhibitCommonAllocation: boolean;
  forceGroupAllocation: boolean;
  sortCommon?: 'ascending' | 'descending';
  /** `-G`: the size of the largest common symbol that counts as small data. */
  smallDataLimit?: number;

  gcSections: boolean;
  gcKeepExported: boolean;
  startStopGc: boolean;
  startStopVisibility: number;
  sortSection?: 'name' | 'alignment';
  orphans: 'place' | 'warn' | 'error' | 'discard';
  uniqueOrphans: boolean;
  uniqueSections: string[];
  nonContiguousRegions: boolean;
  warnNonContiguousRegions: boolean;
  relax?: boolean;
  /** `--enable-linker-version`: `LINKER_VERSION` in a script does nothing without it. */
  linkerVersion?: boolean;
  /** `-O`. */
  optimize: boolean;
  /** `-O0` or `-O fast`. */
  hurry: boolean;
  traditionalFormat: boolean;

  /** `-n` is `nmagic`, `-N` is `omagic`. */
  magic: 'paged' | 'nmagic' | 'omagic';
  maxPageSize?: bigint;
  commonPageSize?: bigint;
  separateCode?: boolean;
  /** `--rosegment`: with `separateCode`, the built-in script puts the code first. */
  oneReadOnlySegment?: boolean;
  relro?: boolean;
  execStack?: boolean;
  /** `-z stack-size=0` is 0, not undefined. */
  stackSize?: bigint;
  checkSections?: boolean;

  emitRelocations: boolean;
  strip: 'none' | 'debug' | 'all';
  /** `-X` is `temporary`, `-x` is `all`. The default drops temporary names in merged sections. */
  discardLocals: 'default' | 'none' | 'temporary' | 'all';
  stripDiscarded: boolean;
  retainSymbolsFile?: string;
  /** `-z common` and `-z nocommon`: the type of the common symbols that `-r` leaves. */
  commonType?: number;
  /** `-z unique-symbol`. */
  uniqueLocalNames: boolean;
  /** `--hash-size`: the symbol table's order follows from it. */
  hashSize?: number;
  /** The map lists a section's symbols in the order of the hash table. */
  unsortedMap: boolean;
  /** `sha1`, `md5`, `uuid` or `0x…`. */
  buildId?: string;
  packageMetadata?: string;
  memorySeal?: boolean;
  noSectionHeaders?: boolean;
  discardSframe?: boolean;
  compressDebugSections?: 'zlib-gnu' | 'zlib-gabi' | 'zstd';
  ehFrameHeader: boolean;
  linkerUnwindInfo: boolean;
  importLibrary?: string;
  uf2Family?: number;
  /** The widest gap that a flat image may hold, in bytes. */
  maxImageGap?: number;
  images: ImageRequest[];
  gapFill?: number;
  padTo?: bigint;
  checksums: ChecksumRequest[];

  /** A path, or `-` for standard output. */
  map?: string;
  mapDiscarded: boolean;
  mapLocals?: boolean;
  crossReferences: boolean;
  printMemoryUsage: boolean;
  printGcSections: boolean;
  printOutputFormat: boolean;
  dependencyFile?: string;
  /** How often `-t` was given. */
  traceFiles: number;
  traceSymbols: string[];
  verbose: boolean;
  demangle: boolean;

  explain: string[];
  whyLive: string[];
  whyExtract: boolean;
  traceScript: boolean;
  /** The patterns of `--trace-resolution`. An empty one stands for the bare option. */
  traceResolution: string[];
  /** Paths that end in `.html` or `.json`. */
  reports: string[];
  /** The library's caller wants the link record. */
  record: boolean;
  /** It wants the story of resolution there. */
  recordResolution: boolean;
  lint: boolean;
  /** The ids of the checks that `--lint` leaves out. */
  lintOff: string[];
  printStackUsage: boolean;
  stackRoots: string[];
  /** What the user states: where a function's indirect calls lead, and how large a frame is. */
  stackCalls: { caller: string; callees: string[] }[];
  stackFrames: { name: string; bytes: number }[];

  fatalWarnings: boolean;
  /** `-w`. */
  noWarnings: boolean;
  /** `--noinhibit-exec`. */
  writeDespiteErrors: boolean;
  warnCommon: boolean;
  warnMismatch: boolean;
  warnSearchMismatch: boolean;
  warnSectionAlign: boolean;
  /** With `objects`, not if `-z execstack` has asked for it. */
  warnExecStack?: boolean | 'objects';
  warnRwxSegments?: boolean;
  /** These make errors of those warnings, and turn none on. */
  execStackIsError?: boolean;
  rwxIsError?: boolean;

  /** GCC's link-time optimiser. */
  plugin?: { path: string; options: string[] };
  dynamic: DynamicOptions;
  /** Options that only one target understands, in order, by their full name without dashes. */
  targetOptions: { name: string; value?: string }[];
}

export interface DynamicOptions {
  soname?: string;
  /** False for `--no-dynamic-linker`. */
  interpreter?: string | false;
  rpath: string[];
  rpathLink: string[];
  newTags?: boolean;
  hashStyle?: 'sysv' | 'gnu' | 'both';
  symbolic?: 'all' | 'functions';
  exportDynamic: boolean;
  exportSymbols: string[];
  exportSymbolLists: string[];
  dynamicLists: string[];
  dynamicListPresets: ('data' | 'cpp-new' | 'cpp-typeinfo')[];
  versionScripts: string[];
  allowUndefinedVersion: boolean;
  defaultSymbolVersion: boolean;
  excludeLibs: string[];
  auxiliary: string[];
  filter?: string;
  audit: string[];
  dependencyAudit: string[];
  init?: string;
  fini?: string;
  /** `DT_FLAGS` and `DT_FLAGS_1`, from the `-z` keywords. */
  flags: number;
  flags1: number;
  combineRelocations: boolean;
  copyRelocations: boolean;
  dynamicUndefinedWeak?: boolean;
  textRelocations?: Report;
  spareTags: number;
}

/** `-e 0x100` gives an address and not a symbol. The number is spelled as in C (ENTRY 2 in docs/rules/layout.md). */
export function entryAsNumber(name: string): bigint | undefined {
  if (!/^(0x[\da-f]+|0[0-7]*|[1-9]\d*)$/i.test(name)) return undefined;
  return BigInt.asUintN(64, BigInt(name.replace(/^0(?=\d)/, '0o')));
}
