// Memory regions. Each has a cursor of its own: a section placed `>RAM` starts at RAM's cursor, not at
// `.`. Sections with no region share a hidden one, `*default*`, whose cursor assignments to `.` do move.

import type { RegionDeclaration, Span } from '../script/syntax';
import { ALLOC, CODE, DATA, LOAD, READ_ONLY } from './section';

export const DEFAULT_REGION = '*default*';

/** Attribute letters in the order that the map prints them. `i` is another spelling of `l`. */
export const REGION_ATTRIBUTES: Record<string, number> = { a: ALLOC, x: CODE, r: READ_ONLY, w: DATA, l: LOAD };

export class Region {
  // Written while loading.
  readonly declaration: RegionDeclaration | undefined = undefined;
  /** A section with no region of its own may come here if it has a wanted flag and no unwanted one. */
  readonly wanted: number = 0;
  readonly unwanted: number = 0;

  // Written while placing.
  readonly origin: bigint = 0n;
  readonly length: bigint = 0xffffffffffffffffn;
  /** Its next free address. */
  readonly cursor: bigint = 0n;

  constructor(readonly name: string) {}

  get isDefault(): boolean {
    return this.name === DEFAULT_REGION;
  }
}

export interface Regions {
  /** In the order of first mention. */
  readonly all: readonly Region[];
  /** Aliases too. */
  readonly byName: ReadonlyMap<string, Region>;
  /** The region of sections that name none. Asking for it is a mention. */
  readonly default: Region;
  /** The region that a script means by a name, whether or not it has declared one. */
  find(name: string, span: Span): Region;
}
