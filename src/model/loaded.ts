// What the first pass hands on: the files of the link, and one definition for each name.

import type { Expression } from '../script/syntax';
import type { LinkFacts } from './link-facts';
import type { ObjectFile } from './object';
import type { OutputSection } from './output-section';
import type { AssignStatement, Plan } from './plan';
import type { GlobalSymbol } from './symbol';
import type { Family, Target } from './target';

/** What may be asked of the script's expressions before there is a layout. */
export interface EarlyEvaluator {
  /** Before any file is read: asks for the symbols that the bounds of regions use, so that archives are searched for them. */
  requestRegionSymbols(): void;
  /** Loading has reached an assignment, between sections or inside one. */
  assignWhileLoading(statement: AssignStatement): void;
  /** The files that were named are loaded: gives the regions their origins and lengths. */
  settleRegions(): void;
  /** All files are loaded. Settles which symbols the script defines and needs, `PROVIDE`s included, for garbage collection. */
  settleDefinitions(): void;
  /** The value of the expression in `(TYPE = …)`. Undefined if it needs a layout. */
  constant(expression: Expression): bigint | undefined;
  /** What the `ALIGN(…)` after a section's colon asks for: a power of two, and 1 if there is none. */
  sectionAlignment(expression: Expression | undefined): number;
}

/** `__start_NAME`, `__stop_NAME` and their kin, whose values follow the layout. */
export interface BoundSymbols {
  /** Ties them to the output sections that exist. It comes before anything is sized. */
  defineForOutputs(sections: readonly OutputSection[]): void;
  /** Gives them their values. Sizes are final, and the script's final values are still to come. */
  settle(): void;
}

export type NamedFiles = ReadonlyMap<string, readonly ObjectFile[]>;

export interface Loaded {
  readonly link: LinkFacts;
  readonly family: Family;
  readonly target: Target;
  readonly plan: Plan;
  /** The objects that rules name outright, as in `start.o(.text)`, by the key of each name. */
  readonly namedFiles: NamedFiles;
  /** The members of the archives that rules name so, in a release where such a rule does not take them. */
  readonly missedMembers: NamedFiles;
}

/** The symbols that no file could define. */
export interface LinkerSymbols {
  readonly bounds: BoundSymbols;
  /** In the order that they were allocated. */
  readonly commons: readonly AllocatedCommon[];
}

/** A common symbol as it was when it got its place. A script may define it anew after that. */
export type AllocatedCommon = Readonly<Pick<GlobalSymbol, 'name' | 'size' | 'file'>>;
