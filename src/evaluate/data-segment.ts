// `DATA_SEGMENT_ALIGN`, `DATA_SEGMENT_RELRO_END` and `DATA_SEGMENT_END` (PAGE 1 to 6 in docs/rules/layout.md).
//
// A paged program's data starts on a new page, and the best place on that page depends on how large the data
// is. So a layout first uses a plain formula, while the three functions note what they are given. From that
// measurement passes/place/paging.ts may choose another formula, for another layout.

import { roundUp, wrap } from '../script/arithmetic';

export type Formula =
  | { readonly kind: 'plain' }
  /** The data starts on a common page boundary, so that it takes one page less. */
  | { readonly kind: 'save-page' }
  /** It starts here, and its RELRO part is padded to a page boundary. */
  | { readonly kind: 'relro'; readonly start: bigint };

export const PLAIN: Formula = { kind: 'plain' };

/** What the three functions have been given in one layout. */
export interface Measurement {
  start: bigint;
  maxPage: bigint;
  commonPage: bigint;
  /** The RELRO range ends `offset` bytes past the place of `DATA_SEGMENT_RELRO_END`. */
  relro: { end: bigint; offset: bigint } | undefined;
  end: bigint | undefined;
}

export class DataSegment {
  private formula = PLAIN;
  private measuring = false;
  private seen: Measurement | undefined = undefined;

  constructor(
    /** Whether part of the data becomes read-only after relocation (PAGE 2). */
    public hasRelro: boolean,
  ) {}

  /** Runs a layout with `formula`, which later evaluations go on using. Undefined if the script has no whole data segment. */
  measure(formula: Formula, layOut: () => void): Measurement | undefined {
    this.formula = formula;
    this.seen = undefined;
    this.measuring = true;
    layOut();
    this.measuring = false;
    return this.whole;
  }

  private get whole(): Measurement | undefined {
    return this.seen?.end === undefined ? undefined : this.seen;
  }

  /** Like the two below, undefined if it is called out of turn. */
  align(dot: bigint, maxPage: bigint, commonPage: bigint): bigint | undefined {
    const start = this.startAfter(dot, maxPage, commonPage);
    if (!this.measuring) return start;
    if (this.seen) return this.outOfTurn(start);
    this.seen = { start, maxPage, commonPage, relro: undefined, end: undefined };
    return start;
  }

  relroEnd(offset: bigint, position: bigint): bigint | undefined {
    const { seen } = this;
    const page = seen && this.formula.kind === 'relro' ? seen.maxPage : 1n;
    const end = roundUp(wrap(position + offset), page);
    const padded = wrap(end - offset);
    if (!this.measuring) return padded;
    if (!seen || seen.relro || seen.end !== undefined) return this.outOfTurn(padded);
    seen.relro = { end, offset };
    return padded;
  }

  end(position: bigint): bigint | undefined {
    if (!this.measuring) return position;
    if (!this.seen || this.seen.end !== undefined) return this.outOfTurn(position);
    this.seen.end = position;
    return position;
  }

  private outOfTurn(value: bigint): bigint | undefined {
    return this.formula === PLAIN ? undefined : value;
  }

  private startAfter(dot: bigint, maxPage: bigint, commonPage: bigint): bigint {
    const { formula } = this;
    if (formula.kind === 'relro') return formula.start;
    const page = roundUp(dot, maxPage);
    if (formula.kind === 'plain') return this.hasRelro ? page : wrap(page + (dot & wrap(maxPage - 1n)));
    return commonPage >= maxPage ? page : wrap(page + ((dot + commonPage - 1n) & (maxPage - commonPage)));
  }
}
