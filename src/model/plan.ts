// The plan of a link: the command line and all its scripts as one list of statements, in the order
// that they take effect. The passes fill it in (which sections a rule matched, where data landed),
// and the map is a printout of it.

import type { ReadonlyChain } from '../base/chain';
import type { Assertion, Command, Expression, Rule, SegmentDeclaration, Span, VersionNode } from '../script/syntax';
import type { OutputFormat } from './linked';
import type { InputState } from './options';
import type { OutputSection, Section } from './output-section';
import { selecting } from './phases';
import type { Regions } from './region';
import type { InputSection } from './section';
import type { GlobalSymbol } from './symbol';
import type { Value } from './value';

/** What the right side of an assignment last came to, and all that this depended on. See evaluate/memo.ts. */
export interface Memo {
  readonly value: Value;
  readonly source: GlobalSymbol | undefined;
  readonly followsDot: boolean;
  readonly readsTarget: boolean;
  readonly context: OutputSection;
  readonly vma: bigint;
  /** Undefined if it was not read. */
  readonly dot: bigint | undefined;
  readonly saneExpressions: boolean;
  /** Where `source` stood. */
  readonly read: Readonly<{ section: Section; vma: bigint; value: number; high: number }> | undefined;
}

export interface AssignStatement {
  readonly kind: 'assign';
  readonly span: Span;
  /** A symbol, or `.`. */
  readonly name: string;
  /** With `x += 1` spelled out, and constants folded. */
  readonly value: Expression;
  readonly provide: boolean;
  readonly hidden: boolean;
  /** A `PROVIDE` that turned out to be needed. */
  readonly provided: boolean;
  /** The table's entry for `name`, once it has been asked for. */
  readonly entry: GlobalSymbol | undefined;
  /** The entry for the first symbol that `value` read. Most read one at most, and every layout asks for it again. */
  readonly firstRead: GlobalSymbol | undefined;
  readonly memo: Memo | undefined;
  /** Most `PROVIDE`s are never needed. This is the size of the table when the name was last not found there, or -1. */
  readonly missedAt: number;
  /** The gap that it leaves by moving `.` inside a section, or -1 when it never has. */
  readonly padding: number;
  /** Where `.` stood before it in the last layout, from the start of its section. The gap starts there. */
  readonly offset: number;
}

export interface AssertStatement {
  readonly kind: 'assert';
  readonly assertion: Assertion;
  /** As for an assignment. */
  readonly offset: number;
}

export interface RuleStatement {
  readonly kind: 'rule';
  /** Undefined for sections that the linker placed itself. */
  readonly syntax: Rule | undefined;
  /** The sections that it placed, in order. */
  readonly sections: readonly InputSection[];
  /** All that its patterns match, whether or not an earlier rule took them. */
  readonly matched?: readonly InputSection[];
}

export interface DataStatement {
  readonly kind: 'data';
  readonly span: Span;
  readonly keyword: string;
  readonly size: number;
  readonly expression: Expression;
  readonly offset: number;
  readonly value: bigint;
}

export type BodyStatement =
  | AssignStatement
  | AssertStatement
  | RuleStatement
  | DataStatement
  | Readonly<{ kind: 'fill'; span: Span; pattern: Uint8Array }>
  | Readonly<{ kind: 'object-symbols' }>;

export interface LoadStatement {
  readonly kind: 'load';
  /** A `library` is an `-l` name. A `searched` file is looked for in the search folders too. */
  readonly how: 'file' | 'library' | 'searched' | 'symbols-only';
  readonly name: string;
  readonly state: InputState;
  /** The folder of the script that named it, when that script was itself an input file. */
  readonly besideScript?: string;
  /** The script that named it lies inside the sysroot, so an absolute path does too. */
  readonly inSysroot?: boolean;
  readonly span?: Span;
  /** For an object after `--start-lib` or in `LIB()`: all those, which are searched as one archive. */
  readonly lib?: readonly LoadStatement[];
  /** Where it was found. */
  readonly path?: string;
}

export type Statement =
  | OutputSection
  | AssignStatement
  | AssertStatement
  | LoadStatement
  | Readonly<{ kind: 'start-group' | 'end-group' | 'start-lib' | 'end-lib' }>
  | Readonly<{ kind: 'input-format'; name: string }>
  | Readonly<{ kind: 'section-start'; section: string; address: Expression; segment: string | undefined }>
  | Readonly<{ kind: 'insert'; span: Span; section: string; before: boolean }>
  | Readonly<{ kind: 'output' }>;

/** Sections that must not refer to each other; with `toFirst`, only references to the first are banned. */
export interface CrossReferenceBan {
  readonly sections: readonly string[];
  readonly toFirst: boolean;
}

/** From `-Ttext-segment` and its kin. */
export interface SegmentStart {
  readonly address: bigint;
  /** A `SEGMENT_START` has asked for it. */
  readonly used: boolean;
}

export interface Plan {
  readonly regions: Regions;

  // Written while loading.
  /** What the scripts said, as written. */
  readonly commands: readonly Command[];
  readonly segments: readonly SegmentDeclaration[];
  readonly segmentStarts: ReadonlyMap<string, SegmentStart>;
  readonly searchDirs: readonly string[];
  /** From `-u`, `EXTERN` and the entry point. */
  readonly requested: readonly string[];
  readonly required: readonly string[];
  readonly crossReferenceBans: readonly CrossReferenceBan[];
  readonly versions: readonly VersionNode[];
  readonly entry: string | undefined;
  readonly outputPath: string | undefined;
  readonly outputFormat: string | undefined;
  readonly architecture: string | undefined;
  readonly mapPath: string | undefined;
  readonly forceCommonAllocation: boolean;
  readonly inhibitCommonAllocation: boolean;
  readonly forceGroupAllocation: boolean;
  /** `LD_FEATURE("SANE_EXPR")`. */
  readonly saneExpressions: boolean;

  // Written while selecting.
  readonly statements: ReadonlyChain<Statement>;
  /** Output section statements by name, in the order that they were made. */
  readonly sectionsByName: ReadonlyMap<string, OutputSection[]>;
}

/** The output section statement that a name in a script or an option means. */
export function findSection(plan: Plan, name: string): OutputSection | undefined {
  return plan.sectionsByName.get(name)?.find((section) => !section.rejected);
}

export function registerSection(plan: Plan, section: OutputSection): OutputSection {
  const namesakes = plan.sectionsByName.get(section.name);
  if (namesakes) namesakes.push(section);
  else selecting(plan).sectionsByName.set(section.name, [section]);
  return section;
}

export function sectionStatements(plan: Plan): OutputSection[] {
  return plan.statements.toArray().filter((statement) => statement.kind === 'section');
}

export const FLAT_FORMATS = ['binary', 'ihex', 'srec', 'uf2'];

export const flatFormatOf = (plan: Plan): OutputFormat =>
  FLAT_FORMATS.includes(plan.outputFormat ?? '') ? (plan.outputFormat as OutputFormat) : 'elf';
