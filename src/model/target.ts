// What the core asks of a processor family. Targets describe and the core computes: a target is a
// table of relocations, a few facts, and optional hooks, which are listed in the order that they run.

import type { Encoding } from '../base/bytes';
import type { Diagnostics } from '../base/diagnostic';
import type { Host } from '../base/host';
import type { RelocationRecord } from '../elf/relocations';
import type { Layout, Segment } from './layout';
import type { Linkage } from './linkage';
import type { ObjectFile } from './object';
import type { Observer } from './observer';
import type { Options } from './options';
import type { OutputSection, Section } from './output-section';
import type { RelocationTable } from './relocation-kinds';
import type { InputSection } from './section';
import type { Site } from './site';
import type { GlobalSymbol } from './symbol';
import type { SymbolTable } from './symbol-table';

/** A kind of output file, by the name that `OUTPUT_FORMAT` uses. */
export interface Format extends Encoding {
  readonly name: string;
}

/** A set of defaults, by the name that `-m` uses. */
export interface Emulation {
  name: string;
  /** The default, then what `-EB` and `-EL` choose. */
  formats: [string, string, string];
  maxPageSize: bigint;
  commonPageSize: bigint;
  /** Whether `-z relro` is the default. Undefined where the keyword is not known at all. */
  relro: boolean | undefined;
  separateCode: boolean;
  warnExecStack: boolean;
  warnRwxSegments: boolean;
  /** Whether an object with no `.note.GNU-stack` asks for an executable stack. */
  execStackByDefault: boolean;
  /** The script to use when none is given, with the emulation's `SEARCH_DIR`s. `relro` and `separateCode` are settled. */
  defaultScript(options: Options): string;
}

export interface Family {
  /** `e_machine`. The first is written; the rest are also read. */
  machines: number[];
  /** Matches the names that `OUTPUT_ARCH` may give. */
  architectures: RegExp;
  formats: Format[];
  /** The first is the default. */
  emulations: Emulation[];
  /** Whether GNU ld links straight to binary, ihex and srec for this family. */
  writesFlatFormats: boolean;
  createTarget(link: LinkFacts): Target | Promise<Target>;
}

/** What is settled before the first object is read. */
export interface LinkFacts {
  /** With the emulation's defaults filled in: the page sizes, `relro` and `separateCode` are never undefined. */
  readonly options: Readonly<Options>;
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
  /** Only in a link that is asked to explain itself. */
  observer: Observer | undefined;
}

/** A local symbol that a target adds to the output, such as a veneer's name. */
export interface ExtraSymbol {
  name: string;
  section: Section;
  /** With the mode bit, if it has one. */
  offset: number;
  size: number;
  type: number;
}

/** The ELF type and flags that an output section has by its name, unless its first input says otherwise. */
export interface WellKnownSection {
  name: RegExp;
  type: number;
  flags: number;
}

/** A program property whose bits each hold for the output only if they hold for every object. */
export interface Abilities {
  type: number;
  /** The bits that an option turns on regardless. */
  forced: number;
  /** An object does not have all of those. */
  noteLack(file: ObjectFile): void;
  /** Receives the output's bits. */
  settle(bits: number): void;
}

/** A file has one table of descriptors for all its functions. A reference to one must keep only that function alive. */
export interface FunctionDescriptors {
  isTable(section: InputSection): boolean;
  /** Quirk: a symbol of the table's output section that a relocation names comes to belong to the input there. The map shows it. */
  adoptSymbols(): void;
  /** Whether a local symbol named a descriptor that was taken out with its function. */
  isDropped(file: ObjectFile, symbol: number): boolean;
  /** Where the descriptor at `offset` leads, if `section` is such a table. */
  codeAt(section: Section, offset: number): { section: Section; offset: number } | undefined;
}

export interface Target {
  readonly relocations: RelocationTable;
  /** The relocation that stores S + A in a 32-bit word. Debug sections use little else, so it has a fast path. */
  readonly wordRelocation: number;
  /** The same for a 64-bit word, on a 64-bit target. */
  readonly doubleWordRelocation?: number;
  /** Values are worked out in 64 bits even where the files are ELF32. */
  readonly wideRegisters?: boolean;
  /** Whether the ABI uses RELA. */
  readonly explicitAddends: boolean;
  readonly wellKnownSections: readonly WellKnownSection[];
  /** Names for `INPUT_SECTION_FLAGS`. */
  readonly sectionFlagNames: Readonly<Record<string, number>>;
  /** The GOT, the PLT and all that run-time linking needs. */
  readonly linkage: Linkage;
  /** A file of generated sections that comes before all others, and is the map's `LOAD linker stubs`. */
  readonly stubs?: ObjectFile;
  /** The name of the section of build attributes, besides `.gnu.attributes`. */
  readonly attributeSection?: string;
  readonly abilities?: Abilities;
  /** Sections that may refer to discarded ones without complaint. */
  readonly toleratesDiscarded?: readonly string[];
  /** The sections that the PLT's relocations may apply to, in order of preference, where that is not `.plt`. */
  readonly pltSlotSections?: readonly string[];
  /** Where a program starts if it has no entry symbol, when that is not `.text`. */
  readonly entrySection?: string;
  /** Where a function's symbol names a descriptor, and not its code. */
  readonly descriptors?: FunctionDescriptors;
  /** The alignment of `PT_GNU_STACK`. */
  readonly stackAlignment: number;
  /** The four bytes that fill gaps in code when the script names no pattern and the gap is a multiple of four. */
  readonly codeFill?: Uint8Array;
  /** A pattern for every gap in code that the script gives none, whatever its size. */
  readonly forcedCodeFill?: Uint8Array;

  /**
   * Classifies a symbol by the kind of code that it leads to. If bit 0 of the result is set, so
   * is bit 0 of the symbol's value in files (Thumb), and the linker keeps it out of addresses.
   * Symbols that no object defines have mode 0.
   */
  symbolMode?(type: number, value: number): number;

  /** GNU ld tries to open a file here. That shows in the names of AArch64's stubs. */
  noteOpening?(): void;
  /** GNU ld opens an archive member here without loading it. That shows in the order of ARM's veneers. */
  peekMember?(read: () => ObjectFile | undefined): void;
  /** A file has been read, and its symbols are about to be resolved. May change its sections' flags. */
  prepareObject?(file: ObjectFile): void;
  /** The section for a common symbol, where that is not its file's `COMMON`. It must have the `COMMONS` flag. */
  commonHome?(file: ObjectFile, size: number): InputSection | undefined;
  /** All files are loaded. Called for each in turn that has sections: merges its flags and attributes, and reports conflicts. */
  mergeObject?(file: ObjectFile): void;
  /** Garbage collection has marked all that it finds. `keep` marks a section and all that it refers to. */
  keepMore?(keep: (section: InputSection) => void): void;
  /** Liveness is final, and no section is assigned yet: the time to generate sections. Runs before `linkage.scan`. */
  scan?(statements: readonly OutputSection[]): void;
  /** Every input section has its output section. Sizes generated ones; runs between `linkage.simplify` and `linkage.size`. */
  sizeSections?(layout: Layout): void;
  /** Empty output sections have been removed. */
  beforeLayout?(layout: Layout): void;
  /** Whether `relax` is to be called. Read after `beforeLayout`. */
  readonly relaxing?: boolean;
  /** Called for each input section as a layout pass reaches it. True asks for another pass. */
  relax?(section: InputSection, pass: number, layout: Layout): boolean;
  /** After the first layout. True if a size changed. */
  editSections?(layout: Layout): boolean;
  /** After `.eh_frame` is pruned. Adds veneers until all branches reach; true if it called `layout.settle`. */
  addVeneers?(layout: Layout): boolean;
  /** How many segments `adjustSegments` may add, before the sections have addresses. */
  extraSegmentCount?(layout: Layout): number;
  /** Edits the list of segments, whether the linker or `PHDRS` made it. Runs on every `settle`. */
  adjustSegments?(segments: Segment[], layout: Layout): void;
  /** Addresses and symbol values are final. Fills in generated sections; may resize ones that are not allocated. */
  finishLayout?(layout: Layout): void;
  /** The entry address, where it is not simply that of the entry symbol. */
  entryAddress?(symbol: GlobalSymbol | undefined): bigint | undefined;

  /** The merged build attributes; empty when there are none. */
  attributes(): Uint8Array;
  /** New bytes for an output section as a whole. Its inputs are then not written. */
  replaceContents?(section: OutputSection): Uint8Array | undefined;
  /** With `-r`, called for each relocation in place of its row. May change the record that the site holds. */
  keepRelocation?(site: Site): void;
  /** May change an output section's ELF type and flags. */
  adjustSectionHeader?(section: OutputSection, header: { type: number; flags: number }): void;
  /** `e_flags`. */
  headerFlags(): number;
  readonly osabi?: number;
  /** Last changes to a placed section, generated ones included. `output` is the whole of its output section. */
  patchSection?(section: InputSection, output: Uint8Array): void;
  /** With `-r` or `-q`: edits an output section's relocations, whose symbols are output indexes by now. */
  editRelocations?(
    section: OutputSection,
    records: RelocationRecord[],
    sectionSymbol: (section: OutputSection) => number,
  ): RelocationRecord[];
  /** Local symbols to follow all others. */
  extraSymbols?(): ExtraSymbol[];
  /** Of the exported symbols, those that `--out-implib` lists. */
  importedSymbols?(symbols: GlobalSymbol[]): GlobalSymbol[];
}
