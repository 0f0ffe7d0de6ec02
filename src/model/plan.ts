// The plan of a link: the command line and all its scripts as one list of statements, in the order
// that they take effect. The passes fill it in (which sections a rule matched, where data landed),
// and the map is a printout of it.

import type { Chain } from '../base/chain';
import type { Assertion, Command, Expression, Rule, SegmentDeclaration, Span, VersionNode } from '../script/syntax';
import type { OutputFormat } from './linked';
import type { InputState } from './options';
import type { OutputSection } from './output-section';
import type { Regions } from './region';
import type { InputSection } from './section';
import type { GlobalSymbol } from './symbol';

export interface AssignStatement {
  kind: 'assign';
  span: Span;
  /** A symbol, or `.`. */
  name: string;
  /** With `x += 1` spelled out, and constants folded. */
  value: Expression;
  provide: boolean;
  hidden: boolean;
  /** A `PROVIDE` that turned out to be needed. */
  provided: boolean;
  /** The table's entry for `name`, once it has been asked for. */
  entry: GlobalSymbol | undefined;
  /** Most `PROVIDE`s are never needed. This is the size of the table when the name was last not found there, or -1. */
  missedAt: number;
  /** The gap that it leaves by moving `.` inside a section, or -1 when it never has. */
  padding: number;
  paddingOffset: number;
}

export interface AssertStatement {
  kind: 'assert';
  assertion: Assertion;
}

export interface RuleStatement {
  kind: 'rule';
  /** Undefined for sections that the linker placed itself. */
  syntax: Rule | undefined;
  /** The sections that it placed, in order. */
  sections: InputSection[];
  /** All that its patterns match, whether or not an earlier rule took them. */
  matched?: readonly InputSection[];
}

export interface DataStatement {
  kind: 'data';
  span: Span;
  keyword: string;
  size: number;
  expression: Expression;
  offset: number;
  value: bigint;
}

export type BodyStatement =
  | AssignStatement
  | AssertStatement
  | RuleStatement
  | DataStatement
  | { kind: 'fill'; span: Span; pattern: Uint8Array }
  | { kind: 'object-symbols' };

export interface LoadStatement {
  kind: 'load';
  /** A `library` is an `-l` name. A `searched` file is looked for in the search folders too. */
  how: 'file' | 'library' | 'searched' | 'symbols-only';
  name: string;
  state: InputState;
  /** The folder of the script that named it, when that script was itself an input file. */
  besideScript?: string;
  /** The script that named it lies inside the sysroot, so an absolute path does too. */
  inSysroot?: boolean;
  span?: Span;
  /** Where it was found. */
  path?: string;
}

export type Statement =
  | OutputSection
  | AssignStatement
  | AssertStatement
  | LoadStatement
  | { kind: 'start-group' | 'end-group' }
  | { kind: 'input-format'; name: string }
  | { kind: 'section-start'; section: string; address: Expression; segment: string | undefined }
  | { kind: 'insert'; span: Span; section: string; before: boolean }
  | { kind: 'output' };

/** Sections that must not refer to each other; with `toFirst`, only references to the first are banned. */
export interface CrossReferenceBan {
  sections: string[];
  toFirst: boolean;
}

export interface Plan {
  readonly statements: Chain<Statement>;
  /** What the scripts said, as written. */
  readonly commands: Command[];
  /** Output section statements by name, in the order that they were made. */
  readonly sectionsByName: Map<string, OutputSection[]>;
  readonly regions: Regions;
  readonly segments: SegmentDeclaration[];
  /** From `-Ttext-segment` and its kin. `used` once a `SEGMENT_START` has asked for it. */
  readonly segmentStarts: Map<string, { address: bigint; used: boolean }>;
  readonly searchDirs: string[];
  /** From `-u`, `EXTERN` and the entry point. */
  readonly requested: string[];
  readonly required: string[];
  readonly crossReferenceBans: CrossReferenceBan[];
  readonly versions: VersionNode[];
  entry: string | undefined;
  outputPath: string | undefined;
  outputFormat: string | undefined;
  architecture: string | undefined;
  mapPath: string | undefined;
  forceCommonAllocation: boolean;
  inhibitCommonAllocation: boolean;
  forceGroupAllocation: boolean;
  /** `LD_FEATURE("SANE_EXPR")`. */
  saneExpressions: boolean;
}

/** The output section statement that a name in a script or an option means. */
export function findSection(plan: Plan, name: string): OutputSection | undefined {
  return plan.sectionsByName.get(name)?.find((section) => !section.rejected);
}

export function registerSection(plan: Plan, section: OutputSection): OutputSection {
  const namesakes = plan.sectionsByName.get(section.name);
  if (namesakes) namesakes.push(section);
  else plan.sectionsByName.set(section.name, [section]);
  return section;
}

export function sectionStatements(plan: Plan): OutputSection[] {
  return plan.statements.toArray().filter((statement) => statement.kind === 'section');
}

export const FLAT_FORMATS = ['binary', 'ihex', 'srec', 'uf2'];

export const flatFormatOf = (plan: Plan): OutputFormat =>
  FLAT_FORMATS.includes(plan.outputFormat ?? '') ? (plan.outputFormat as OutputFormat) : 'elf';
