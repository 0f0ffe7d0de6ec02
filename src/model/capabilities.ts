// The capabilities that a target is made of. Each answers one question of the core's, such as "how does a
// branch reach further than its instruction can?". target.ts puts them together.

import type { RelocationRecord } from '../elf/relocations';
import type { Layout } from './layout';
import type { ObjectFile } from './object';
import type { OutputSection, Section } from './output-section';
import type { Edge, Root } from './references';
import type { RelocationTable } from './relocation-kinds';
import type { InputSection } from './section';
import type { Segment } from './segment';
import type { Site } from './site';
import type { GlobalSymbol } from './symbol';

/** How relocations are applied, and how they are passed on by `-r` and `-q`. */
export interface RelocationRules {
  readonly table: RelocationTable;
  /** The relocation that stores S + A in a 32-bit word. Debug sections use little else, so it has a fast path. */
  readonly word: number;
  /** The same for a 64-bit word, on a 64-bit target. */
  readonly doubleWord?: number;
  /** By type, for those that add S + A to a field: its size in bytes, negated if they subtract. They have a fast path too. */
  readonly sums?: Int8Array;
  /** By type, on a little-endian 64-bit target whose operands are whole words: bits such as `IN_SIGNED_WORD`. Another fast path. */
  readonly wholeWords?: Uint8Array;
  /** The types that only put S + A - P, which has a fixed range, into a field that asks only for `Site.at`. Another fast path. */
  readonly distances?: readonly number[];
  /** By type: 1 for those that only mark a place, and that nothing reads once addresses are final. */
  readonly marks?: Uint8Array;
  /** Values are worked out in 64 bits even where the files are ELF32. */
  readonly wideRegisters?: boolean;
  /** Whether the ABI uses RELA. */
  readonly explicitAddends: boolean;
  /** Sections that may refer to discarded ones without complaint. */
  readonly toleratesDiscarded?: readonly string[];
  /** With `-r`, called for each relocation in place of its row. May change the record that the site holds. */
  keep?(site: Site): void;
  /** The global symbols that the relocations which `editKept` adds refer to. */
  addedSymbols?(): Iterable<GlobalSymbol>;
  /** With `-r` or `-q`: edits an output section's relocations, whose symbols are output indexes by now. */
  editKept?(
    section: OutputSection,
    records: RelocationRecord[],
    sectionSymbol: (section: OutputSection) => number,
  ): RelocationRecord[];
}

/** The ELF type and flags that an output section has by its name, unless its first input says otherwise. */
export interface WellKnownSection {
  name: RegExp;
  type: number;
  flags: number;
}

/** What the processor's ABI adds to ELF's rules for sections. */
export interface SectionRules {
  readonly wellKnown?: readonly WellKnownSection[];
  /** Names for `INPUT_SECTION_FLAGS`. */
  readonly flagNames?: Readonly<Record<string, number>>;
  /** The sections that the PLT's relocations may apply to, in order of preference, where that is not `.plt`. */
  readonly pltSlots?: readonly string[];
  /** The pattern for a gap of this size in code, when the script names none. */
  codeFill?(size: number): Uint8Array | undefined;
  /** A pattern for every gap in code that the script gives none, whatever its size. */
  readonly forcedCodeFill?: Uint8Array;
  /** May change the ELF type and flags in an output section's header. */
  adjustHeader?(section: OutputSection, header: { type: number; flags: number }): void;
}

/** What it adds to ELF's rules for symbols. */
export interface SymbolRules {
  /**
   * Classifies a symbol by the kind of code that it leads to. If bit 0 of the result is set, so
   * is bit 0 of the symbol's value in files (Thumb), and the linker keeps it out of addresses.
   * Symbols that no object defines have mode 0.
   */
  readonly mode?: (type: number, value: number) => number;
  /** `.symtab` has symbols for the sections only if relocations are passed on. */
  readonly omitsSections?: boolean;
  /** The section for a common symbol, where that is not its file's `COMMON`. It must have the `COMMONS` flag. */
  commonHome?(file: ObjectFile, size: number): InputSection | undefined;
  /** Common symbols with this section index may lie far from the code, in a section with this name and these ELF flags. */
  readonly largeCommons?: { index: number; name: string; flags: number };
  /** The entry address, where it is not simply that of the entry symbol. */
  entryAddress?(symbol: GlobalSymbol | undefined): bigint | undefined;
  /** Where a program starts if it has no entry symbol, when that is not `.text`. */
  entrySection?(): string | undefined;
  /** Of the exported symbols, those that `--out-implib` lists. */
  imported?(symbols: GlobalSymbol[]): GlobalSymbol[];
}

/** A program property whose bits each hold for the output only if they hold for every object. */
export interface Abilities {
  type: number;
  /** The bits that an option turns on regardless. */
  forced: number;
  /** Those that an option turns off regardless. */
  refused: number;
  /** Some object gets a list for the bits, even if none is set. */
  alwaysListed?: boolean;
  /**
   * Where build attributes say the same as the bits: merges those. Takes the bits of each object's list, and gives
   * them with what its attributes add, and lines for the map.
   */
  mergeAttributes?(
    objects: readonly ObjectFile[],
    bits: readonly (number | undefined)[],
  ): [(number | undefined)[], string];
  /** Receives the output's bits, the objects that they were merged from, and a way to ask for any file's own. */
  settle(bits: number, objects: readonly ObjectFile[], bitsOf: (file: ObjectFile) => number): void;
}

/** The values of program properties, by their numbers. */
export type Properties = Map<number, bigint>;

/** How the properties with the numbers from `first` to `last` are stored and merged. */
export interface PropertyRule {
  first: number;
  last: number;
  size: 0 | 4 | 'word';
  /** Either side may lack the property. Undefined leaves it out. */
  merge(ours: bigint | undefined, theirs: bigint | undefined): bigint | undefined;
}

/** For a processor that has whole ranges of properties. */
export interface ProcessorProperties {
  /** The first that fits counts. */
  readonly rules: readonly PropertyRule[];
  /** The bits that options add to the first list. */
  readonly requested: Properties;
  /** Receives the output's list, which it may prune, and the object that holds it. Called even if there is none. */
  settle(merged: Properties, holder: ObjectFile | undefined, listOf: (file: ObjectFile) => Properties): void;
}

/** Objects say what they were built for, in `e_flags`, attributes and notes. The output says it for all of them. */
export interface ObjectMerging {
  /** A file has been read, and its symbols are about to be resolved. */
  admit?(file: ObjectFile): void;
  /** All files are loaded. Takes in what one says, and reports conflicts with those before it. */
  merge(file: ObjectFile): void;
  /** The name of the section of build attributes, besides `.gnu.attributes`. */
  readonly attributeSection?: string;
  /** The map has no heading for their merging, in any release. */
  readonly skipsAttributes?: boolean;
  readonly abilities?: Abilities;
  readonly properties?: ProcessorProperties;
  /** The merged build attributes; empty when there are none. */
  attributes(): Uint8Array;
  /** The bytes of another output section whose inputs are merged, and not joined end to end. */
  mergedContents?(section: OutputSection): Uint8Array | undefined;
  /** `e_flags`. */
  headerFlags(): number;
  osabi?(): number;
}

/** A local symbol that a target adds to the output, such as a thunk's name. */
export interface ExtraSymbol {
  name: string;
  section: Section;
  /** With the mode bit, if it has one. */
  offset: number;
  size: number;
  type: number;
}

/** Other programs must enter a function through this code, so the output gives it the function's name. */
export interface Gateway {
  symbol: GlobalSymbol;
  section: InputSection;
  offset: number;
  size: number;
}

/** The code and data that a target adds to the link, other than the linkage tables. */
export interface GeneratedCode {
  /** A file for its sections that comes before all others, and is the map's `LOAD linker stubs`. */
  readonly file?: ObjectFile;
  /** Sizes the sections that do not depend on addresses. Every input section has its output section by then. */
  size?(layout: Layout): void;
  /** Fills in the sections. Addresses and symbol values are final. */
  fill(layout: Layout): void;
  /** Last changes to the written bytes of any placed section. `output` is the whole of its output section. */
  patch?(section: InputSection, output: Uint8Array): void;
  /** Local symbols to follow all others. */
  symbols?(): Iterable<ExtraSymbol>;
  gateways?(): Gateway[];
}

/** For a target whose output shows the numbers that GNU ld gives to files and sections as it opens them. */
export interface FileNumbering {
  /** GNU ld tries to open a file here. That shows in the names of AArch64's thunks. */
  opening?(): void;
  /** GNU ld opens an archive member here without loading it. That shows in the order of ARM's thunks. */
  peek(read: () => ObjectFile | undefined): void;
}

/** What keeps a section alive although no relocation says so. It joins the reference graph last (GC 18). */
export interface ImpliedReferences {
  roots(): readonly Root[];
  edges(): readonly Edge[];
}

/** A file has one table of descriptors for all its functions. A reference to one must keep only that function alive. */
export interface FunctionDescriptors {
  isTable(section: InputSection): boolean;
  /** Quirk: a symbol of the table's output section that a relocation names comes to belong to the input there. Just before the layout is checked. */
  adoptSymbols(): void;
  /** Whether a local symbol named a descriptor that was taken out with its function. */
  isDropped(file: ObjectFile, symbol: number): boolean;
  /** Where the descriptor at `offset` leads, if `section` is such a table. */
  codeAt(section: Section, offset: number): { section: Section; offset: number } | undefined;
}

/** A thunk is a few instructions that carry a branch further than it can reach. ARM says veneer, PowerPC stub. */
export interface Thunks {
  /** They have entries in `.eh_frame`, so they are added before the code tables are pruned, and not after. */
  readonly haveUnwindEntries?: boolean;
  /**
   * Given a first layout, adds thunks until all branches reach. True if it left the layout settled, so that
   * nothing is left to do.
   */
  add(layout: Layout): boolean;
}

/** Lays everything out once. Each input is shown to `resize` just before it is placed, and may change its size then. */
export type ResizingLayout = (resize: (section: InputSection) => void) => void;

/** Sizes that follow addresses. While they change, a region that overflows is no error yet. */
export interface Relaxation {
  /** Whether this link relaxes. Asked once: empty output sections are removed, and the first layout is to come. */
  begin(layout: Layout): boolean;
  /** At each settling of a link that relaxes: lays out, at least once, until the sizes stay as they are. */
  resize?(layOut: ResizingLayout): void;
  /** No section is shown to `resize` in the layout that moves the data up for RELRO. */
  readonly restsForRelro?: boolean;
  /** With `-r`, unwind tables and stabs keep their entries for code that is gone. */
  readonly sparesPartialTables?: boolean;
  readonly baseRegister?: BaseRegister;
}

/** A register that relaxed code counts from, and that start-up code must load. */
export interface BaseRegister {
  readonly name: string;
  /** Where it points. */
  readonly symbol: string;
  /** Whether a relocation counts from it, given the low half of its destination. */
  isUsed(type: number, address: number): boolean;
  /** How to load it. */
  readonly cure: string;
}

/** A table with an entry for each piece of code, such as unwind data. Entries for code that is gone must go too. */
export interface CodeTable {
  /** After the first layout. True if a size may have changed. */
  prune(layout: Layout): boolean;
}

/** Segments that the processor's ABI asks for. */
export interface SegmentRules {
  /** How many `adjust` may add, told before the sections have addresses. */
  extraCount(layout: Layout): number;
  /** Edits the list of segments, each time that the linker or `PHDRS` has made it. */
  adjust(segments: Segment[], layout: Layout): void;
  /** Whether a segment that is writable and executable is so usual that only `--warn-rwx-segments` warns of it. */
  expectsWritableCode?(): boolean;
}
