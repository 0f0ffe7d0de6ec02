// Releases of GNU ld differ in what they write. Each difference has a name here, with the value that it has in 2.40
// as Debian 12 builds it; releases.ts says which release changed it. A pass asks for the behaviour, as in
// `options.gnu.unitOfZero`, and never for a version. A value that is one of several words lists them with `as`.

import { NO_LATER_OPTIONS } from './later-options';

// biome-ignore format: one behaviour to a line
export const GNU_2_40 = {
  // Scripts
  /** `INSERT BEFORE` the first section goes before the first assignment to `.` too. GNU ld 2.40 fails there. */
  insertPrecedesBase: false,
  /** With `-z max-page-size`, a program's `text-segment` starts no lower than one page. */
  imageBaseClearsFirstPage: false,
  /** `(NOLOAD)` takes a note's address away and leaves it its bytes. Otherwise it is the other way round, as for any input. */
  noLoadUnallocatesNotes: false,
  /** `REVERSE` does not turn a sort by alignment round. */
  reverseSparesAlignment: false,
  /** `NEXT_SECTION` may mean a section that is removed for being empty, and in the map always means the first one. */
  nextSectionHasQuirks: false,
  /** `(READONLY)` holds for a section that an assignment or a mention of its address makes exist. */
  readOnlyWithoutInputs: false,
  /** `^` and `^=` are operators. Otherwise the character is dropped wherever the script makes sense without it. */
  xorOperator: false,
  /** Before the suffix `b`, `o` or `d` a number has only digits of that base. Otherwise `add` and `fab` are numbers, worth 0. */
  digitsSuitSuffix: false,
  /** A rule's plain file name takes every input of that name, and an archive's members. Otherwise it takes one object. */
  nameTakesMembers: false,
  /** `LINKER_VERSION` stores the line that `-v` prints. Otherwise it stores tsld's own name and number. */
  linkerVersionIsVersionLine: false,
  /** `(NOLOAD)` holds for a section that an assignment or a mention of its address makes exist, so no orphan is like it. */
  noLoadWithoutInputs: false,

  // Layout
  /** `SUBALIGN(n)` gives the output section the alignment `n`. Otherwise its inputs' own alignments and its `ALIGN` count too. */
  subalignSetsAlignment: false,
  /** With no `.interp`, an orphan note goes with the constants or the code, and not after the section most like it. */
  notesFollowConstants: false,
  /** With `-r`, the headers of orphans' new sections go at the very end, in their own order. */
  partialLinkAppendsOrphans: false,
  /** An orphan joins a section of its name that has a type, such as `(NOLOAD)`, however unlike they are. */
  orphansJoinTypedSections: false,
  /** A global symbol of a removed section moves to a section of the same region, if there is one. */
  symbolsStayInRegion: false,

  // Merging
  /** All of a pool's pieces are stored in its first section, and not each in the section that brought it. */
  poolIsStoredTogether: false,
  /** The end of any merged section leads to the end of the section that stores its pool. */
  mergedEndIsPoolEnd: false,
  /** Every zero between strings is an empty string, and a piece's home is its first occurrence, whatever that asks for. */
  paddingIsEmptyStrings: false,
  /** `-O0` and `-O fast` leave mergeable sections as they are. */
  levelZeroSkipsMerging: false,
  /** An `SHT_NOBITS` section is not merged. Otherwise it counts as zeros. */
  mergingNeedsContents: false,
  /** An output section keeps the entry size that its inputs agree in, mergeable or not, and each flag of merging that all have. */
  entrySizeOutlivesMerging: false,

  // Default scripts
  /** With `--rosegment` the code directly follows the build id, and no other note comes between. */
  rosegmentFollowsBuildId: false,
  /** `.comment` is `(INFO)`, and ends with `LINKER_VERSION`. */
  commentHasLinkerVersion: false,
  /** `__bss_start` is aligned as the section after it is. */
  bssStartIsAligned: false,
  /** The build id comes before `.interp`. */
  buildIdFirst: false,
  /** The well-known notes have statements after the constants, and are no orphans. */
  namesNotes: false,
  /** `.gnu_object_only` is discarded. */
  discardsObjectOnly: false,
  /** `.persistent` and `.noinit` are aligned as sections, and not by padding at their start. */
  survivorsAreAligned: false,
  /** ARM's bare-metal scripts have a statement for `.gnu.sgstubs`. */
  namesSecureGateways: false,
  /** AArch64 has `-z pack-relative-relocs`, and its scripts a statement for `.relr.dyn`. */
  aarch64HasRelr: false,
  /** `aarch64elf` has a data segment that is laid out for pages, and `-z relro`. */
  aarch64BareRelro: false,
  /** How the statement for the property note spells its name. With a hyphen it matches nothing. */
  propertyNoteStatement: '.note.gnu-property',
  /** The default scripts keep `.sframe` from the collector, and a kept one keeps none of the code that it describes. */
  keepsSframe: false,
  /** With `namesNotes`: the script for `-r` has those statements too. */
  namesNotesInPartialLink: true,
  /** The script for `-r` has a statement for `.note.GNU-stack`, before the debug sections. */
  partialLinkNamesStackNote: false,

  // Map
  /** The unit that `--print-memory-usage` gives a size of zero. */
  unitOfZero: 'GB' as 'GB' | 'B',
  /** A map with no discarded sections says so. */
  saysNothingIsDiscarded: false,
  /** The map has a heading for the merging of attributes. */
  announcesAttributes: false,
  /** The map lists a dropped section, such as a merged one that stores nothing, at its `.` and with a size of 0. */
  droppedIsEmptyInMap: false,

  // File
  /** In a segment with `PHDRS` and no `FILEHDR`, the program headers end where its first section starts. */
  programHeadersHugSections: false,
  /** The `.note.GNU-stack` that `-z execstack` or `-z noexecstack` adds with `-r` is an `SHT_NOTE`. */
  addedStackNoteIsNote: false,
  /** With no `.dynsym`, the `sh_link` of a table of relocations that is loaded names `.symtab`. Otherwise it is 0. */
  loadedRelocationsNameSymtab: true,
  /** A `PT_LOAD` with no bytes in the file has a page's size as its offset, where it would have 0. */
  bytelessSegmentAvoidsZero: false,
  /** With `-r`, a weakly undefined symbol is written only if a relocation needs it. */
  dropsUnusedUndefinedWeak: false,
  /** With `-r`, a section's offset is aligned to no more than the size of an address. */
  partialLinkAlignsToWord: false,
  /** An archive's first member is looked at once more, which shifts the serial numbers of later sections. */
  archiveIsOpenedTwice: false,
  /** ARM's two kinds of veneer for Thumb-2 alone have numbers that are lower by two, which shows in their order. */
  thumb2VeneersRenumbered: false,
  /** The placeholder with which a plugin is offered a file uses up a file's serial number. */
  placeholdersCountAsFiles: false,
  /** Among a file's sections, the headers of all groups directly follow the first member of any. */
  groupHeadersComeEarly: true,
  /** The offset of a `.tbss` in a `PT_LOAD` is aligned as its address is. */
  threadZerosAreAligned: false,
  /** `can't be allocated in segment N` counts in the order of the program headers, and not of the file. */
  strayWarningCountsHeaders: false,
  /** With `-r`, a debug section may lose every relocation to discarded code, and be left with an empty table. */
  debugRelocationsMayAllGo: false,
  /** The version of SFrame that is merged. */
  sframeVersion: 1,
  /** `.sframe` must be `SHT_GNU_SFRAME`, with addresses that count from their fields, and its relocations follow a merge. */
  sframeHasOwnType: false,
  /** An `.sframe` input that is not of that version takes no room. Otherwise it is copied, or is an error. */
  sframeDropsOthers: false,
  /** An input of `.eh_frame` that has no contents is left as it is. Otherwise it is read as zeros. */
  framesNeedContents: false,

  // Dynamic
  /** In a toolchain for Linux, an empty `.gnu.hash` starts after the last dynamic symbol, and not at 1. */
  linuxEmptyHashCountsSymbols: false,
  /** In a toolchain for Linux, the linkage tables belong to `linker stubs`, and so come before any object's sections. */
  linuxTablesBelongToStubs: false,
  /** An undefined symbol with no version has the number 0 in `.gnu.version`, and not 1. */
  unversionedImportIsLocal: false,

  // Options
  /** An object with IR may carry an ordinary one in `.gnu_object_only`, which is loaded just before it. */
  loadsObjectOnly: false,
  /** The search of archives after link-time optimisation takes the code of a fat member. Otherwise it passes over all that hold IR. */
  lateSearchTakesFatObjects: false,
  /** `--dependency-file` lists the objects that link-time optimisation makes. */
  dependsOnOptimiserOutput: true,
  /** In `--package-metadata`, `%22` and `%[quot]` stand for a character. */
  decodesPackageMetadata: false,
  /** The options and keywords that it has beyond those of 2.40. */
  laterOptions: NO_LATER_OPTIONS,
  /** The default of `-z max-page-size` on 32-bit ARM. */
  armMaxPageSize: 0x1000n,
  /** The default of `--hash-style` in a toolchain for Linux. */
  linuxHashStyle: 'both' as 'both' | 'gnu',
  /** `--enable-new-dtags` is the default in a toolchain for Linux. */
  linuxNewTags: true,
  /** In a toolchain for Linux, an object with no `.note.GNU-stack` asks for an executable stack, if its processor's do. */
  linuxExecStackByDefault: true,
  /** `--warn-rwx-segments` is the default on 32-bit PowerPC even with the BSS PLT, which is writable code. */
  ppc32BssPltWarnsOfRwx: true,
  /** `--warn-rwx-segments` is the default on ARM's bare metal. */
  bareArmWarnsOfRwx: false,
  /** The default of `--hash-style` on ARM's bare metal. */
  bareArmHashStyle: 'sysv' as 'sysv' | 'both',
  /** The warning of a definition that is less aligned than a common symbol says which is which. */
  alignmentWarningNamesCommon: false,

  // ARM
  /** If a secure entry function saves a debug section from the collector, all files are asked again whether they are in use. */
  secureDebugGivesSecondTurn: false,
  /** On a core with no ARM state, `bl` or `b.w` to a symbol that is not a Thumb function is an error, or a warning if it is absolute. */
  /** On a core with no ARM state, `bl` or `b.w` to a symbol that is not a Thumb function is an error, or a warning if it is absolute ARM code. An untyped symbol gets no veneer. */
  thumbOnlyNeedsThumbTarget: false,
  /** The veneer for execute-only code ends with a `nop`, which makes it whole words. */
  pureCodeVeneerIsPadded: false,

  // AArch64
  /** In the PLT, the `add` for a slot at the start of a page is a `nop`. */
  aarch64PltSkipsAddingZero: false,
  /** If no object has program properties, the last is given an empty list, which the map shows. */
  aarch64AlwaysMergesProperties: false,
  /** With BTI, the PLT entries of a PIE start with `bti c`, as those of any other program do. */
  aarch64PiePltHasBti: false,
  /** With BTI, a veneer whose destination is no landing pad goes through a second veneer that is one. */
  aarch64VeneersLandOnBti: false,
  /** `-z force-bti` warns in the words that `-z gcs` has, of 20 objects at most, and then gives their number. */
  aarch64CountsUnfitInputs: false,
  /** An output that is marked for GCS only because its objects are warns of libraries that are not. */
  aarch64ChecksLibrariesUnasked: false,
  /** A veneer to a section's symbol has the section's name in its own, and not an empty one. */
  aarch64VeneersNameSections: false,
  /** Build attributes are merged, and mirror the property note. Otherwise the output has none. */
  aarch64MergesAttributes: false,

  // PowerPC
  /** The map names each branch that is sent to a trampoline. */
  ppc32ListsAdjustedBranches: false,
  /** Code that has no contents is not rounded up to whole words, and gets no room for patches. */
  ppc32TailsNeedContents: false,

  // PowerPC64
  /** Only words that are aligned in full go into `.relr.dyn`. Otherwise an even address is enough. */
  ppc64PacksOnlyAligned: false,
  /** A call to `__tls_get_addr` that is written in line turns `__tls_get_addr_opt` off for the whole link. */
  ppc64InlineCallEndsShortCut: false,

  // x86-64
  /** The relocations of thread-local descriptors are in `.rela.tls`, and not with those of the PLT. */
  x86DescriptorsHaveOwnTable: false,
  /** The `.sframe` tables of the PLT are right for IBT, and `.plt.got` has one. */
  x86TracesEveryPlt: false,
  /** A library's pointer to its own protected symbol gets a relative relocation, and not one by name. */
  x86BindsProtected: false,
  /** `DT_JMPREL` and `DT_PLTRELSZ` give the whole output section that holds the PLT's relocations. */
  x86PltRangeIsWhole: true,
  /** The map has no heading for the merging of attributes. */
  x86SkipsAttributes: false,

  // RISC-V
  /** The default scripts put `.got` before the data, where RELRO protects it, and apart from `.got.plt`. */
  riscvGotIsProtected: false,
  /** The default scripts for Linux have `.relr.dyn`. */
  riscvHasRelr: false,
  /** Only a program at a fixed address is relaxed towards `gp`. */
  riscvPointerNeedsFixedAddress: false,
  /** The margin around `gp` is the largest alignment of the sections within its reach, and not of all. */
  riscvMarginIsLocal: false,
  /** A destination outside its symbol's section gets a margin of a page around `gp`. */
  riscvStraySymbolsGetPage: false,
  /** The low part of a missing weak symbol's address gets the relocation of one near `gp`, which `-q` shows. */
  riscvMissingCountsFromPointer: false,
  /** A `jal` that is marked for relaxation may become `c.j` or `c.jal`. */
  riscvShortensJumps: false,
  /** The number that `-q` gives to the first of the five relocations that only relaxation makes. */
  riscvFirstOwnRelocation: 46,
  /** Objects for different versions of the privileged architecture earn a warning. */
  riscvWarnsOfPrivileged: true,
  /** Version 1.13 of that architecture counts as the latest, and not as none. */
  riscvKnowsPrivileged113: false,
  /** In a PIE, the stored address of an exported symbol is relocated by name, and not as a relative one. */
  riscvPieNamesOwnSymbols: true,
  /** A program's own thread-local GOT entries are filled in by the linker, and get no room for relocations. */
  riscvCountsTlsRelocations: false,
  /** `R_RISCV_IRELATIVE` comes last in a sorted table. */
  riscvSortsIndirectLast: false,
  /** The program property for landing pads and shadow stacks is merged. Otherwise it is dropped with a warning. */
  riscvMergesFeatures: false,
  /** A load from the GOT may have no addend, even where its `auipc` has become a `lui`. */
  riscvRefusesGotAddend: false,
  /** Every global symbol with a GOT or PLT entry is exported, or if it is hidden made local. An import has its entry's address. */
  riscvExportsEntries: true,
  /** The range that `DT_RELA` gives takes in the PLT's relocations. */
  riscvRangeIncludesPlt: true,

};

export type Behaviours = Readonly<typeof GNU_2_40>;
