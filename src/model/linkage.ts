// What the core asks of the tables that stand between code and an address that is not known, or not
// fixed, at link time: the GOT, the PLT, and the dynamic symbols and relocations. The hooks are
// listed in the order that they run. In most firmware links they find nothing to do.

import type { VersionNode } from '../script/syntax';
import type { Aliases } from './aliases';
import type { SymbolRules } from './capabilities';
import type { Layout } from './layout';
import type { ObjectFile } from './object';
import type { InputState } from './options';
import type { SectionTable } from './output-file';
import type { OutputSection, Section } from './output-section';
import type { PlacedSections } from './placement';
import type { RelocationKind } from './relocation-kinds';
import type { InputSection } from './section';
import type { Site } from './site';
import type { GlobalSymbol } from './symbol';
import type { SymbolTable } from './symbol-table';

/** A global symbol as it is about to be written. Its address is `low + high * 2^32`, with any mode bit. */
export interface SymbolRecord {
  low: number;
  high: number;
  size: number;
  binding: number;
  type: number;
  other: number;
  /** A section's index, or a negative one: `ABSOLUTE_INDEX`, `COMMON_INDEX`, or a processor's own with a minus sign. */
  sectionIndex: number;
}

export type Mention = 'reference' | 'definition' | 'ignored';

/** What changes once shared objects are involved. See linkage/runtime/overruling.ts. */
export interface SharedRules {
  /** An object is about to mention a name: a library's definition may have to give way. */
  beforeMention(entry: GlobalSymbol, file: ObjectFile, i: number, isReference: boolean): void;
  /** `ignored` is a weak definition that came after another definition. */
  afterMention(entry: GlobalSymbol, mention: Mention): void;
  /** Whether a version script keeps a plain name from standing for this version of it. */
  keepsApart(plain: GlobalSymbol, version: string): boolean;
}

/** Symbol resolution, as the code that reads shared objects takes part in it. */
export interface Resolving {
  sharedRules: SharedRules | undefined;
  readonly symbols: SymbolTable;
  readonly aliases: Aliases;
  readonly target: { readonly symbols: SymbolRules };
  /** Traces a mention of a name, and checks that it agrees on whether the symbol is thread-local. */
  noteMention(entry: GlobalSymbol, file: ObjectFile, i: number, isReference: boolean, offer?: Judged): void;
  /** Warns where a definition that replaces a common symbol does not suit it. */
  checkReplacement(symbol: GlobalSymbol, file: ObjectFile, i: number): void;
  /** Warns where a strong definition replaces something of another type. */
  checkType(symbol: GlobalSymbol, file: ObjectFile, i: number): void;
  /** Where a common symbol goes when it is too large for small data. The section is made if need be. */
  largeCommonHome(symbol: GlobalSymbol): Section | undefined;
  /** A library has a variable with a common symbol's name. */
  growCommon(symbol: GlobalSymbol, library: ObjectFile, size: number, alignment: number): void;
  /** `--warn-common`: a common symbol in `file` meets a definition. */
  warnOfLateCommon(defined: GlobalSymbol, file: ObjectFile): void;
}

/** What the loader lends to the code that reads shared objects. */
export interface Loading {
  readonly resolver: Resolving;
  readonly searchDirs: readonly string[];
  /** From the scripts' `VERSION` commands. */
  readonly versions: readonly VersionNode[];
  /** Reads a file, and notes it as an input of the link. */
  read(path: string): Uint8Array | undefined;
  /** Appends a file to the link's list. */
  enrol(file: ObjectFile): void;
}

/** Where a branch to a symbol really goes. */
export interface BranchTarget {
  section: Section;
  offset: number;
  mode: number;
}

/** A library that `--as-needed` kept, and the reference that made it necessary. */
export interface NeededLibrary {
  soname: string;
  file: ObjectFile | undefined;
  symbol: string;
}

export interface Linkage {
  /** For the map's "As-needed library included" list. */
  readonly asNeeded: readonly NeededLibrary[];
  /** Whole lines for the map, without their line ends. They come before the list of discarded sections. */
  readonly remarks: readonly string[];
  /** True once the output is to have a dynamic section. */
  readonly dynamic: boolean;
  /** Loads the code for run-time linking. Called once before `addShared`, or before any file for `-pie` and `-shared`. */
  enableDynamic(loading: Loading): Promise<void>;
  /** Makes `file` the one that holds generated sections, unless another does already. Returns that file. */
  offerOwner(file: ObjectFile): ObjectFile;
  /** An object has joined the link, and its symbols are about to be resolved. */
  noteObject(file: ObjectFile): void;
  /** A shared object is named as an input. `foundAs` is its bare file name when `-l` found it. Returns whether it joined the link. */
  addShared(file: ObjectFile, state: InputState, foundAs: string | undefined): boolean;
  /** The optimiser is about to run: loads the libraries that `--copy-dt-needed-entries` brings. */
  prepareToOptimise(): void;
  /** All named inputs are loaded: finds the libraries that they need. */
  finishLoading(): void;
  /** Whether garbage collection must keep a defined symbol for the sake of other modules. */
  exports(symbol: GlobalSymbol): boolean;
  /** Liveness is final, and no section is assigned yet: finds what relocations need, and makes the sections for it. */
  scan(statements: readonly OutputSection[]): void;
  /** Every input section has its output section: may rewrite code so that it needs less of the tables. */
  simplify(layout: Layout): void;
  /** A script is going to define this symbol. */
  noteAssignment(symbol: GlobalSymbol, provide: boolean): void;
  /** Sizes the tables. It must call `forgetDeadSymbols` once, after versions are assigned. */
  size(layout: Layout, forgetDeadSymbols: () => void): void;
  /** Empty output sections have been removed: numbers the dynamic symbols, and sizes their tables. */
  sizeSymbolTables(layout: Layout): void;
  /** After a layout: sizes the tables that depend on addresses. True if one has changed, and needs another layout. */
  repack(): boolean;
  /** The PLT entry that a branch of this type from `from` to a symbol of its file must use, if any. */
  branchTarget(from: InputSection, symbolIndex: number, type: number, addend: number): BranchTarget | undefined;
  /** False when `redirect` has nothing to do in this link. Read once addresses are final. */
  readonly redirects: boolean;
  /** Before each relocation of an allocated section, or against an indirect function: may send it to the PLT, or leave it to the loader. Like `RelocationKind.prepare`. */
  redirect(site: Site, kind: RelocationKind): RelocationKind | undefined;
  /** `redirect` leaves a relocation against a symbol of this module alone unless one of these two holds. */
  redirectsType(type: number): boolean;
  hasPltEntry(file: ObjectFile, symbolIndex: number): boolean;
  /** Whether the output has a dynamic symbol table. A script may discard it, as a kernel's does. */
  readonly listsSymbols: boolean;
  /** A global symbol is about to be written, or stripped. Called for those with a `dynamicIndex`, those made local, and indirect functions. */
  finishSymbol(symbol: GlobalSymbol, record: SymbolRecord): void;
  /** Relocation is done and every output section has its index. Fills in the tables, and their sections' `tableInfo` and `tableEntrySize`. */
  finish(layout: PlacedSections, headers: SectionTable): void;
}

/** A shared library's definition. `-y` calls one that is overruled a reference. */
export interface Judged {
  verdict(symbol: GlobalSymbol): string;
}
