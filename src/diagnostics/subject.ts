// What a diagnostic is about, in the linker's own terms. A pass attaches one at almost no cost, and
// advice/ turns it into source lines and notes when the link is over.

import type { ObjectFile } from '../elf/object';
import type { InputSection } from '../elf/section';
import type { Value } from '../place/expressions';
import type { OutputSection, Section } from '../place/output-section';
import type { Region } from '../place/region';
import type { Range, RelocationKind } from '../relocate/kinds';
import type { GlobalSymbol } from '../resolve/symbol';
import type { Expression } from '../script/syntax';
import type { LinkFacts } from '../targets/target';

export interface Spot {
  section: InputSection;
  offset: number;
}

export interface Definition {
  file: ObjectFile | undefined;
  section: Section | undefined;
  offset: number;
}

/** A part of an expression with its value, which is undefined when it is not known. */
export interface Part {
  expression: Expression;
  value: Value | undefined;
}

export type Subject =
  | { kind: 'spot'; spot: Spot }
  /** `uses` are the first of `count` references. */
  | { kind: 'undefined'; symbol: GlobalSymbol; uses: Spot[]; count: number }
  | { kind: 'duplicate'; symbol: GlobalSymbol; first: Definition; second: Definition }
  | { kind: 'overflow'; region: Region }
  | { kind: 'overlap'; space: 'address' | 'loadAddress'; lower: OutputSection; upper: OutputSection }
  | { kind: 'range'; spot: Spot; row: RelocationKind; value: bigint; range: Range; S: bigint; A: number; P: bigint }
  | { kind: 'backwards'; section: OutputSection; from: bigint; to: bigint; parts: Part[] }
  | { kind: 'misfit'; file: ObjectFile; link: LinkFacts }
  /** `parts` are those evaluated so far, each after its operands. `missing` is the name that stopped it. */
  | { kind: 'expression'; parts: Part[]; missing?: Expression };

export type SubjectOf<Kind> = Extract<Subject, { kind: Kind }>;
