// Memory regions during a layout: which one a section goes to, how far each is filled, and whether that is
// too far (REGION 2, 3, 7 and 8, and LMA 4 in docs/rules/layout.md).

import { fail, type Place } from '../../base/diagnostic';
import { hex } from '../../base/text';
import type { LinkFacts } from '../../model/link-facts';
import type { OutputSection, RegionChoice } from '../../model/output-section';
import { placing, selecting } from '../../model/phases';
import type { Region, Regions } from '../../model/region';
import { ALLOC, CODE, DATA, LOAD, READ_ONLY } from '../../model/section';
import type { Space } from '../../model/subject';
import { wrap } from '../../script/arithmetic';
import { placeOf } from '../../script/place';
import type { Mode } from './packer';

const placeOfSection = ({ spec }: OutputSection): Place | undefined => spec.span && placeOf(spec.span);

function suits({ wanted, unwanted }: Region, flags: number): boolean {
  const attributes = (flags & (ALLOC | READ_ONLY | CODE)) === ALLOC ? flags | DATA : flags;
  return (attributes & wanted) !== 0 && (attributes & unwanted) === 0;
}

/** A region at the very top of memory is full when its next free address has wrapped to 0. */
const holds = ({ origin, length, cursor }: Region, start: bigint): boolean =>
  (cursor >= origin && cursor - origin <= length) || (cursor === wrap(origin + length) && start !== 0n);

export class Memory {
  readonly default: Region;
  /** The regions that a section has been reported not to fit in. */
  readonly overflowed: Set<Region> = new Set();
  /** The layout at hand has gone past the end of a region, whether or not it checks. */
  isOverfull = false;
  private readonly reportedOutside = new Set<OutputSection>();
  private readonly chosenByAttributes = new Set<OutputSection>();
  private readonly heirs = new Set<OutputSection>();
  private readonly last = new Map<Region, OutputSection>();

  constructor(
    private readonly link: LinkFacts,
    private readonly regions: Regions,
    statements: readonly OutputSection[],
  ) {
    this.default = regions.default;
    for (let i = 1; i < statements.length; i++) this.inheritLoadRegion(statements[i], statements[i - 1]);
  }

  rewind(): void {
    for (const region of this.regions.all) placing(region).cursor = region.origin;
    this.last.clear();
    this.isOverfull = false;
  }

  /** The section that last moved the region's next free address. Only a link with an observer keeps track. */
  lastIn(region: Region): OutputSection | undefined {
    return this.last.get(region);
  }

  choiceOf(section: OutputSection): RegionChoice | 'attributes' {
    return this.chosenByAttributes.has(section) ? 'attributes' : (section.spec.regionFrom ?? 'named');
  }

  /** Whether its load region is that of the statement before it. */
  inherits(section: OutputSection): boolean {
    return section.isOrphan || this.heirs.has(section);
  }

  /** The region of a section that has no address of its own. */
  chooseRegion(section: OutputSection, mode: Mode): Region {
    const { all } = this.regions;
    const { region = this.default } = section;
    selecting(section).region = region;
    if (region !== this.default || all.length === 1 || !(section.flags & (ALLOC | LOAD))) return region;
    const suitable = all.find((region) => suits(region, section.flags));
    if (suitable) {
      selecting(section).region = suitable;
      this.chosenByAttributes.add(section);
    } else if (mode.warns === 'first' && mode.checksRegions) this.reportNoRegion(section);
    return suitable ?? region;
  }

  /** The section has filled the region up to `end`, where it runs or where it is stored. */
  advance(region: Region, end: bigint, section: OutputSection, space: Space, checks: boolean): void {
    if (this.link.observer && region.cursor !== end) this.last.set(region, section);
    placing(region).cursor = end;
    if (region === this.default || holds(region, section[space])) return;
    this.isOverfull = true;
    if (!checks) return;
    if (space === 'vma' && section.spec.address) this.reportOutside(section, region);
    else this.reportFull(section, region);
  }

  private inheritLoadRegion(section: OutputSection, before: OutputSection): void {
    if (!before.loadRegion || section.loadRegion || section.spec.address || section.spec.loadAddress) return;
    if ((section.region ?? this.default) !== (before.region ?? this.default)) return;
    selecting(section).loadRegion = before.loadRegion;
    this.heirs.add(section);
  }

  private reportNoRegion(section: OutputSection): void {
    const { options, diagnostics } = this.link;
    if (!section.takesRoom || section.ignored || options.kind === 'relocatable') return;
    const text = `no memory region specified for loadable section \`${section.name}'`;
    const details = {
      place: placeOfSection(section),
      notes: ['Put `>REGION` after the section, or give a region attributes that suit it, such as (rwx).'],
    };
    if (options.checkSections === false) diagnostics.warn('no-region', text, details);
    else fail('no-region', text, details);
  }

  private reportOutside(section: OutputSection, region: Region): void {
    if (this.reportedOutside.has(section)) return;
    this.reportedOutside.add(section);
    const { outputPath, diagnostics } = this.link;
    diagnostics.error(
      'outside-region',
      `address ${hex(region.cursor)} of ${outputPath} section \`${section.name}' is not within region \`${region.name}'`,
      { place: placeOfSection(section), subject: { kind: 'outside', section, region } },
    );
  }

  private reportFull(section: OutputSection, region: Region): void {
    if (this.overflowed.has(region)) return;
    this.overflowed.add(region);
    const text = `${this.link.outputPath} section \`${section.name}' will not fit in region \`${region.name}'`;
    this.link.diagnostics.error('section-does-not-fit', text, { place: placeOfSection(section) });
  }
}
