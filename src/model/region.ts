// Memory regions. Each has a cursor of its own: a section placed `>RAM` starts at RAM's cursor, not at
// `.`. Sections with no region share a hidden one, `*default*`, whose cursor assignments to `.` do move.

import { type Diagnostics, fail } from '../base/diagnostic';
import { placeOf } from '../script/place';
import type { RegionDeclaration, Span } from '../script/syntax';
import type { OutputSection } from './output-section';
import { ALLOC, CODE, DATA, LOAD, READ_ONLY } from './section';

const DEFAULT_NAME = '*default*';

/** Attribute letters in the order that the map prints them. `i` is another spelling of `l`. */
export const REGION_ATTRIBUTES: Record<string, number> = { a: ALLOC, x: CODE, r: READ_ONLY, w: DATA, l: LOAD };

export class Region {
  declaration: RegionDeclaration | undefined = undefined;
  origin = 0n;
  length = 0xffffffffffffffffn;
  /** A section with no region of its own may come here if it has a wanted flag and no unwanted one. */
  wanted = 0;
  unwanted = 0;
  cursor = 0n;
  /** The last section placed here: the next one keeps its distance between address and load address. */
  last: OutputSection | undefined = undefined;
  overflowed = false;

  constructor(readonly name: string) {}

  get isDefault(): boolean {
    return this.name === DEFAULT_NAME;
  }
}

export class Regions {
  /** In the order of first mention. */
  readonly all: Region[] = [];
  /** Aliases too. */
  readonly byName = new Map<string, Region>();

  constructor(private readonly diagnostics: Diagnostics) {}

  get default(): Region {
    return this.byName.get(DEFAULT_NAME) ?? this.create(DEFAULT_NAME);
  }

  /** A region that was never declared is only a warning, and spans all memory. */
  find(name: string, span: Span): Region {
    const region = this.byName.get(name);
    if (region) return region;
    this.diagnostics.warn('undeclared-region', `memory region \`${name}' not declared`, {
      place: placeOf(span),
      subject: { kind: 'region', name, regions: this },
    });
    return this.create(name);
  }

  declare(declaration: RegionDeclaration): void {
    const { name, span } = declaration;
    if (this.byName.has(name)) {
      this.diagnostics.warn('redeclared-region', `redeclaration of memory region \`${name}'`, { place: placeOf(span) });
    }
    const region = this.byName.get(name) ?? this.create(name);
    const flags = (letters = ''): number =>
      [...letters.toLowerCase().replaceAll('i', 'l')].reduce((all, letter) => all | REGION_ATTRIBUTES[letter], 0);
    const [wanted, unwanted] = declaration.attributes.split('!');
    region.declaration = declaration;
    region.wanted |= flags(wanted);
    region.unwanted |= flags(unwanted);
  }

  alias(alias: string, name: string, span: Span): void {
    const region = this.byName.get(name);
    const refuse = (text: string): never => fail('bad-region-alias', text, { place: placeOf(span) });
    if (alias === DEFAULT_NAME || name === DEFAULT_NAME) refuse('alias for default memory region');
    if (this.byName.has(alias)) refuse(`redefinition of memory region alias \`${alias}'`);
    if (region === undefined) {
      fail('bad-region-alias', `memory region \`${name}' for alias \`${alias}' does not exist`, {
        place: placeOf(span),
        subject: { kind: 'region', name, regions: this },
      });
    }
    this.byName.set(alias, region);
  }

  /** The first region whose attributes suit a section with these flags. */
  suiting(flags: number): Region {
    const all = (flags & (ALLOC | READ_ONLY | CODE)) === ALLOC ? flags | DATA : flags;
    return this.all.find((region) => region.wanted & all && !(region.unwanted & all)) ?? this.default;
  }

  private create(name: string): Region {
    const region = new Region(name);
    this.all.push(region);
    this.byName.set(name, region);
    return region;
  }
}
