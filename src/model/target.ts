// What the core asks of a processor family. Targets describe and the core computes: a target is a table of
// relocations and a few capabilities, which capabilities.ts defines. It leaves out those that it has no use for.

import type { Encoding } from '../base/bytes';
import type { Behaviours } from '../gnu/behaviours';
import type { CallDecoding } from './calls';
import type {
  CodeTable,
  FileNumbering,
  FunctionDescriptors,
  GeneratedCode,
  ImpliedReferences,
  ObjectMerging,
  Relaxation,
  RelocationRules,
  SectionRules,
  SegmentRules,
  SymbolRules,
  Thunks,
} from './capabilities';
import type { LinkFacts } from './link-facts';
import type { Linkage } from './linkage';
import type { Options } from './options';
import type { StartupRules } from './startup';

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
  /** `--warn-textrel` is the default. */
  warnTextRelocations?: boolean;
  /** A segment claims no more than `maxPageSize` above, unless `-z max-page-size` or a section asks for more. */
  understatesPages?: boolean;
  /** `--relax` may go with `-r`, although no section changes its size. */
  relaxesPartialLinks?: boolean;
  /** Its linker is built apart from the toolchains for Linux, and does not get their defaults. */
  ownToolchain?: boolean;
  /** In place of the ABI's default. */
  hashStyle?: 'sysv' | 'gnu' | 'both';
  /** What makes a compiler write objects of its width, if not `-m32` or `-m64`. */
  widthFlags?: string;
  /** `-X` is the default, but with `-r`. */
  dropsTemporaryLabels?: boolean;
  /** Where the linkers of two toolchains have an emulation of this name: the one that a command line is meant for. */
  namesake?(options: Options): Emulation;
  /** Those of the defaults above that depend on the release, or on who built it. */
  builtAs?(gnu: Behaviours): Partial<Emulation>;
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
  /** `-l` takes an archive for this processor even if its first member has the other width. */
  findsArchivesOfAnyWidth?: boolean;
  createTarget(link: LinkFacts): Target | Promise<Target>;
}

/** The options that only some families know. They are described apart, so that a command line is read before a target is loaded. */
export interface TargetOptions {
  title: string;
  /** Spelled as in options/table.ts. */
  options: [spelling: string, help: string][];
  /** `-z` keywords. */
  keywords: [spelling: string, help: string][];
  /** Those of the general options and keywords in `FOR_SOME_TARGETS` that this family has. */
  shared: string[];
}

/** The families that a build has, by the names that a link may choose one with. */
export interface TargetList<Name extends string = string> {
  readonly FAMILY_NAMES: readonly Name[];
  emulationNames(): string[];
  emulationOfProgram(programName: string): string | undefined;
  familyOfEmulation(name: string): Name | undefined;
  familyOfFormat(name: string): Name | undefined;
  familyOfMachine(machine: number): Name | undefined;
  familyOfArchitecture(name: string): Name | undefined;
  familyHasOption(family: Name, option: string): boolean;
  unsupportedNote(name: string): string | undefined;
  load(family: Name): Promise<Family>;
}

/** A family's part in one link. */
export interface Target {
  readonly relocations: RelocationRules;
  readonly sections: SectionRules;
  readonly symbols: SymbolRules;
  readonly objects: ObjectMerging;
  /** The GOT, the PLT and all that run-time linking needs. */
  readonly linkage: Linkage;
  readonly generated: GeneratedCode;

  readonly numbering?: FileNumbering;
  readonly references?: ImpliedReferences;
  /** Where a function's symbol names a descriptor, and not its code. */
  readonly descriptors?: FunctionDescriptors;
  readonly thunks?: Thunks;
  readonly relaxation?: Relaxation;
  /** Where unwinding goes by a table of the target's own, as with `.ARM.exidx`. */
  readonly unwindIndex?: CodeTable;
  readonly segments?: SegmentRules;
  /** Where a core may start from a vector table. */
  readonly startup?: StartupRules;
  /** For measuring stacks. */
  readonly calls?: CallDecoding;
}
