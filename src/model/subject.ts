// What a diagnostic is about, in the linker's own terms. A pass attaches one at almost no cost, and
// advice/ turns it into source lines and notes when the link is over.

import type { Expression, Span } from '../script/syntax';
import type { LinkFacts } from './link-facts';
import type { ObjectFile } from './object';
import type { SectionHeader } from './output-file';
import type { OutputSection, Section } from './output-section';
import type { AssignStatement, LoadStatement } from './plan';
import type { Region, Regions } from './region';
import type { Range, RelocationKind } from './relocation-kinds';
import type { InputSection } from './section';
import type { GlobalSymbol } from './symbol';
import type { Value } from './value';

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

/** Where a section runs, or where it is stored. */
export type Space = 'vma' | 'lma';

type LinkSubject =
  | { kind: 'spot'; spot: Spot }
  /** `uses` are the first of `count` references. */
  | { kind: 'undefined'; symbol: GlobalSymbol; uses: Spot[]; count: number }
  | { kind: 'duplicate'; symbol: GlobalSymbol; first: Definition; second: Definition }
  | { kind: 'overflow'; region: Region }
  /** A section with an address of its own ends outside its region. */
  | { kind: 'outside'; section: OutputSection; region: Region }
  /** None of the regions that its rules name has room for it. */
  | { kind: 'homeless'; section: InputSection }
  | { kind: 'file-size'; headers: readonly SectionHeader[] }
  /** A name that no region had when it was used. */
  | { kind: 'region'; name: string; regions: Regions }
  | { kind: 'insert'; name: string; span: Span }
  /** `folders` are the search folders so far, and `tried` the paths that were looked at. */
  | {
      kind: 'missing-file';
      how: LoadStatement['how'] | 'script';
      name: string;
      from?: Span;
      folders: readonly string[];
      tried: readonly string[];
    }
  /** A section that is needed, at `spot` if a relocation needs it. */
  | { kind: 'discarded'; section: InputSection; spot?: Spot }
  /** A warning about `symbol`, which `file` uses in the section `use`; or with no symbol, about `file` itself. */
  | { kind: 'library-warning'; file: ObjectFile; symbol?: GlobalSymbol; use?: InputSection }
  | { kind: 'overlap'; space: Space; lower: OutputSection; upper: OutputSection }
  | { kind: 'range'; spot: Spot; row: RelocationKind; value: bigint; range: Range; S: bigint; A: number; P: bigint }
  | { kind: 'backwards'; section: OutputSection; statement: AssignStatement; from: bigint; to: bigint; parts: Part[] }
  /** A fill pattern that is not a constant. */
  | { kind: 'fill'; expression: Expression }
  | { kind: 'misfit'; file: ObjectFile; link: LinkFacts }
  /** `parts` are those evaluated so far, each after its operands. `missing` is the name that stopped it. */
  | { kind: 'expression'; parts: Part[]; missing?: Expression };

declare module '../base/diagnostic' {
  interface Subjects {
    link: LinkSubject;
  }
}

export type SubjectOf<Kind> = Extract<LinkSubject, { kind: Kind }>;
