// The names of memory regions: `MEMORY`, `REGION_ALIAS`, and names that are used without either
// (REGION 4 to 6 in docs/rules/layout.md). Origins and lengths come later, since they may use symbols.

import { type Diagnostics, fail } from '../../base/diagnostic';
import { loading } from '../../model/phases';
import { DEFAULT_REGION, REGION_ATTRIBUTES, Region, type Regions } from '../../model/region';
import { placeOf } from '../../script/place';
import type { RegionDeclaration, Span } from '../../script/syntax';

const flagsOf = (letters: string): number =>
  [...letters.toLowerCase()].reduce((flags, letter) => flags | REGION_ATTRIBUTES[letter === 'i' ? 'l' : letter], 0);

export class RegionTable implements Regions {
  readonly all: Region[] = [];
  readonly byName: Map<string, Region> = new Map();

  constructor(private readonly diagnostics: Diagnostics) {}

  get default(): Region {
    return this.byName.get(DEFAULT_REGION) ?? this.add(DEFAULT_REGION);
  }

  find(name: string, span: Span): Region {
    const known = name === DEFAULT_REGION ? this.default : this.byName.get(name);
    if (known) return known;
    this.diagnostics.warn('undeclared-region', `memory region \`${name}' not declared`, {
      place: placeOf(span),
      subject: { kind: 'region', name, regions: this },
    });
    return this.add(name);
  }

  declare(declaration: RegionDeclaration): void {
    const { name, span, attributes } = declaration;
    const known = this.byName.get(name);
    if (known)
      this.diagnostics.warn('redeclared-region', `redeclaration of memory region \`${name}'`, { place: placeOf(span) });
    const region = known ?? this.add(name);
    const [wanted, unwanted = ''] = attributes.split('!');
    loading(region).declaration = declaration;
    loading(region).wanted |= flagsOf(wanted);
    loading(region).unwanted |= flagsOf(unwanted);
  }

  alias(alias: string, name: string, span: Span): void {
    if (alias === DEFAULT_REGION || name === DEFAULT_REGION)
      fail('bad-region-alias', 'alias for default memory region', { place: placeOf(span) });
    if (this.byName.has(alias))
      fail('bad-region-alias', `redefinition of memory region alias \`${alias}'`, { place: placeOf(span) });
    const region = this.byName.get(name);
    if (region === undefined) {
      fail('bad-region-alias', `memory region \`${name}' for alias \`${alias}' does not exist`, {
        place: placeOf(span),
        subject: { kind: 'region', name, regions: this },
      });
    }
    this.byName.set(alias, region);
  }

  private add(name: string): Region {
    const region = new Region(name);
    this.all.push(region);
    this.byName.set(name, region);
    return region;
  }
}
