// The regions that scripts declare and mention.

import { type Diagnostics, fail } from '../../base/diagnostic';
import type { Regions } from '../../model/region';
import { DEFAULT_REGION, REGION_ATTRIBUTES, Region } from '../../model/region';
import { placeOf } from '../../script/place';
import type { RegionDeclaration, Span } from '../../script/syntax';

export class RegionTable implements Regions {
  /** In the order of first mention. */
  readonly all: Region[] = [];
  /** Aliases too. */
  readonly byName = new Map<string, Region>();

  constructor(private readonly diagnostics: Diagnostics) {}

  get default(): Region {
    return this.byName.get(DEFAULT_REGION) ?? this.create(DEFAULT_REGION);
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
    if (alias === DEFAULT_REGION || name === DEFAULT_REGION) refuse('alias for default memory region');
    if (this.byName.has(alias)) refuse(`redefinition of memory region alias \`${alias}'`);
    if (region === undefined) {
      fail('bad-region-alias', `memory region \`${name}' for alias \`${alias}' does not exist`, {
        place: placeOf(span),
        subject: { kind: 'region', name, regions: this },
      });
    }
    this.byName.set(alias, region);
  }

  private create(name: string): Region {
    const region = new Region(name);
    this.all.push(region);
    this.byName.set(name, region);
    return region;
  }
}
