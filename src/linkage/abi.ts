// What a target tells the common code about its tables: relocation numbers, a few facts, and hooks
// for the shape of its GOT and the code of its PLT. The hooks are listed in the order that they run.

import type { Layout } from '../model/layout';
import type { BranchTarget, SymbolRecord } from '../model/linkage';
import type { ObjectFile } from '../model/object';
import type { OutputSection } from '../model/output-section';
import type { InputSection } from '../model/section';
import type { Site } from '../model/site';
import type { GlobalSymbol } from '../model/symbol';
import type { Needs } from './needs';
import type { References } from './policy';
import type { LoaderRelocations } from './sections';

/** The relocations that the loader knows. */
export interface LoaderTypes {
  /** S + A in an address-sized word. */
  word: number;
  /** The load address + A. */
  relative: number;
  /** What the function at the load address + A returns. */
  indirect: number;
  copy: number;
  gotAddress: number;
  jumpSlot: number;
  module: number;
  blockOffset: number;
  threadOffset: number;
}

/** Where GNU ld's ports disagree. The loader would accept either choice, but the bytes differ. */
export interface Conventions {
  /** An executable's writable data gets loader relocations, where that spares a copy or a PLT entry. */
  patchesExecutables: boolean;
  /** That is only for variables that a library defines: a function's PLT entry always serves as its address. */
  patchesOnlyVariables?: boolean;
  /** A PIE gets copies of the variables that its code reaches by distance. */
  copiesIntoPie?: boolean;
  /** An import loses the rest of its `st_other` when a later library has a default version of the name. */
  forgetsEntryOffsets?: boolean;
  /** An absolute symbol gets a relative relocation like any other. */
  movesAbsolutes: boolean;
  /** Or only one that a script defines does. */
  movesScriptSymbols?: boolean;
  /** In a place, though, it gets a relocation that does nothing, unless it is exported. */
  blanksAbsolutes?: boolean;
  /** A GOT entry, or a place, that is relocated without a symbol holds its addend, although RELA does not need that. */
  presetsGot?: boolean | 'addresses';
  presetsPlaces?: boolean;
  /** `-z pack-relative-relocs` is given, and the target has it. */
  packsRelative?: boolean;
  /** Stubs may yet add to the packed table, so the target drops it if it stays empty, and it brings no `DT_RELA`. */
  packsLate?: boolean;
  /** A table of records stays in the output although all its places have been packed. */
  keepsEmptiedTables?: boolean;
  /** Room is reserved for any global symbol that might need the loader, even in discarded sections. */
  reservesEagerly: boolean;
  /** A symbol that is undefined, and not weak, is left for the loader to find even in an executable. */
  importsUndefined: boolean;
  /** A stored address of a dynamic symbol is relocated by name even if that is protected or was made local. */
  namesBound: boolean;
  /** Or not even that of a protected function is. */
  bindsProtected?: boolean;
  /** That holds in a PIE too, whose own definitions always win. */
  namesBoundInPie?: boolean;
  /** So is that of a library's exported indirect function, even with `-Bsymbolic`. */
  namesIndirect?: boolean;
  /** The loader fills in the offset of a library's own thread-local variable, although it is known. */
  relocatesBlockOffsets: boolean;
  /** Every relocation against an indirect function goes with those of its PLT entries. */
  gathersIndirect: boolean;
  /** Or the target deals with all places of its own indirect functions. */
  ownsIndirectPlaces?: boolean;
  /** Indirect functions beside relocations in read-only sections earn a warning, not an error. */
  risksIndirectText?: boolean;
  /** The GOT entry for the module's own thread-local block follows those of global symbols. */
  moduleEntryLast: boolean;
  /** Or there is one such entry for each symbol that asks. */
  moduleEntryPerSymbol?: boolean;
  /** The range that `DT_REL` or `DT_RELA` gives takes in the PLT's relocations. */
  rangeIncludesPlt: boolean;
  /** It is given even if there are no relocations. */
  alwaysGivesRange?: boolean;
  /** `DT_PLTRELSZ` and `DT_JMPREL` give the whole output section that holds them. */
  pltRangeIsWhole?: boolean;
  /** The map lists each read-only section that has loader relocations against local symbols. */
  listsTextRelocations: boolean;
  /** `--warn-textrel` names the first text relocation even if it is against a local symbol. */
  warnsOfLocalText?: boolean;
  /** A writable section gets a dynamic symbol, besides the first read-only one. */
  dataSectionSymbol: boolean;
  /** No section does. */
  omitsSectionSymbols?: boolean;
  /** The PLT and its relocations are made before the GOT. */
  pltPrecedesGot?: boolean;
}

/** Who supplies a GOT entry: the linker; the loader, from where it put this module; or the loader, by name. */
export type Supplier = 'linker' | 'placement' | 'lookup';

/** An entry of the dynamic section. Its value is asked for when addresses are final. */
export type Tag = [tag: number, value: () => number | bigint];

export interface Abi {
  readonly types: LoaderTypes;
  readonly conventions: Conventions;
  /** For what the command line leaves unsaid. */
  readonly defaults: { interpreter: string; hashStyle: 'sysv' | 'gnu' | 'both'; newTags: boolean };
  readonly references: References;
  /** What the table for stored addresses of indirect functions is named after, if they have one of their own. */
  readonly indirectPlaces?: string;
  /** What `__tls_get_addr` adds to a block offset. */
  readonly blockBias: number;
  /** How far the executable's thread-local block lies past the thread pointer. */
  blockStart(alignment: number): number;

  /** A shared object has been opened, or the sections of a dynamic link have been made. */
  noteSections?(made: ObjectFile | InputSection[]): void;
  /** Makes the sections of every link that has relocations. Without it, `inspect` must offer the owner. */
  addSections?(): void;
  /** Makes the GOT, and defines its symbol. */
  addGot(): InputSection;
  /** Makes `.plt`. */
  addPlt(): InputSection;
  /** Makes what follows the common sections of a dynamic link. */
  addDynamicSections?(): void;
  /** Symbols whose every reference `inspect` wants to see. It also sees those to indirect functions. */
  readonly watched?: readonly string[];
  /** Looks at a relocation during the scan, and returns the effects that it really has. */
  inspect(section: InputSection, index: number, global: GlobalSymbol | undefined, effects: number): number;
  afterScan?(statements: readonly OutputSection[]): void;

  /** See `Linkage.simplify`. */
  simplify?(layout: Layout): void;
  /** Nothing is allocated yet. */
  beforeSizing?(layout: Layout): void;
  /** Whether a function that is called directly needs a PLT entry all the same. */
  keepsPlt?(needs: Needs): boolean;
  /** Whether the loader stores a function's real address in a program's places, where the common rule does not say. */
  storesAddress?(needs: Needs): boolean;
  /** Where the copy of a variable that `NEAR` references reach must go. */
  readonly nearCopies?: [InputSection, LoaderRelocations | undefined];
  /** Gives a symbol its PLT entry, if it is to have one, and anything else that is the target's own. */
  allocate(needs: Needs): void;
  /** Where in the GOT some entries go, if not simply at its end. */
  placeInGot?(size: number): number;
  /** May overrule the common choice of who supplies a symbol's thread-local GOT entries. */
  tlsSupplier?(needs: Needs, usual: Supplier): Supplier;
  /** The same for its address entry. */
  addressSupplier?(needs: Needs, usual: Supplier): Supplier;
  /** How many relocations GNU ld reserves for GOT entries that need none. No `needs` means the module's own entry. */
  spareGotRelocations?(needs: Needs | undefined): number;
  afterSizing(layout: Layout): void;
  /** The section that `DT_PLTGOT` points to. */
  pltGot(): InputSection;
  /** The target's tags that go before those of the loader's relocations, and those that go after. */
  tags(): [before: Tag[], after: Tag[]];
  /** The target's tags that go before those of the PLT. */
  earlyTags?(): Tag[];
  /** Versions to ask of glibc, so that one which lacks a feature refuses the output. `has` tells what this one defines. */
  glibcVersions?(has: (name: string) => boolean): string[];
  /** Whether other modules can look the symbol up here, although a shared library defines it. */
  offersImport?(needs: Needs): boolean;

  branchTarget(from: InputSection, needs: Needs | undefined, type: number, addend: number): BranchTarget | undefined;
  /** A relocation is one to `INSPECT`, or its symbol has a PLT entry: may send it there. */
  route(site: Site, needs: Needs, effects: number): void;
  /** Whether a relocation that is left to the loader, and not against an indirect function, may go into the packed table. */
  isPackable?(section: InputSection, index: number, global: GlobalSymbol | undefined): boolean;
  /** The number that the loader knows a relocation by. */
  loaderType(type: number, address: number): number;
  /** Whether the loader cannot do this relocation against a symbol that another module defines. */
  refusesForeign?(type: number): boolean;
  finishSymbol(symbol: GlobalSymbol, needs: Needs | undefined, record: SymbolRecord): void;
  /** Whether a relocation must wait until the others are done, because it may call an indirect function. */
  runsLast(table: LoaderRelocations, type: number, symbolType: number): boolean;
  /** Writes the PLT and the GOT's header. */
  finish(): void;
}
