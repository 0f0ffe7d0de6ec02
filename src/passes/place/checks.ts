// What is checked once the layout is final (CHECK 1 to 5 and REGION 9 in docs/rules/layout.md). These are errors that
// let the link go on, so that it still writes the map that shows them.

import { ascending, TWO_32 } from '../../base/bytes';
import { bytes } from '../../base/text';
import type { LinkFacts } from '../../model/link-facts';
import type { Loaded } from '../../model/loaded';
import type { OutputSection } from '../../model/output-section';
import type { Region } from '../../model/region';
import { ALLOC, LOAD } from '../../model/section';
import type { Space } from '../../model/subject';
import type { Format } from '../../model/target';
import { wrap } from '../../script/arithmetic';
import { placeOf } from '../../script/place';

const SPACES: readonly Space[] = ['vma', 'lma'];

/** With as many digits as the target's addresses have. */
export const addressText = (address: bigint, { wide }: Format): string =>
  BigInt.asUintN(wide ? 64 : 32, address)
    .toString(16)
    .padStart(wide ? 16 : 8, '0');

export function checkLayout(loaded: Loaded, sections: readonly OutputSection[], overflowed: ReadonlySet<Region>): void {
  const { link, plan } = loaded;
  if (link.options.checkSections ?? link.options.kind !== 'relocatable') {
    for (const section of sections) if (section.flags & ALLOC) checkWrapping(section, link);
    checkOverlaps(sections, link);
    for (const region of plan.regions.all) if (overflowed.has(region)) reportOverflow(region, link);
  }
  for (const name of plan.required) {
    if (!link.symbols.find(name)?.defined)
      link.diagnostics.error('undefined-reference', `required symbol \`${name}' not defined`);
  }
}

function checkWrapping(section: OutputSection, { format, diagnostics }: LinkFacts): void {
  // Nearly every section is stored where it runs, and ends within 4 GiB of the address that its high half gives.
  if (section.size === 0 || (section.low + section.size < TWO_32 && section.lma === section.vma)) return;
  const bits = format.wide ? 64 : 32;
  const size = BigInt(section.size);
  const space = SPACES.find((each) => {
    const end = BigInt.asUintN(bits, section[each] + size);
    return end !== 0n && end < BigInt.asUintN(bits, section[each]);
  });
  if (space)
    diagnostics.error('address-wraps', `section ${section.name} ${space.toUpperCase()} wraps around address space`);
}

const lastByte = (section: OutputSection, space: Space): bigint => wrap(section[space] + BigInt(section.size) - 1n);

function checkOverlaps(sections: readonly OutputSection[], link: LinkFacts): void {
  const reported = new Set<OutputSection>();
  const compareNeighbours = (sorted: readonly OutputSection[], space: Space): void => {
    for (let i = 1; i < sorted.length; i++) {
      const lower = sorted[i - 1];
      const upper = sorted[i];
      const last = lastByte(lower, space);
      if (reported.has(upper) || (upper[space] > last && last >= lower[space])) continue;
      reported.add(upper);
      reportOverlap(lower, upper, space, link);
    }
  };
  const inMemory = sections.filter(({ takesRoom, size }) => takesRoom && size > 0);
  const byLma = inMemory.filter(({ flags }) => flags & LOAD).sort((a, b) => ascending(a.lma, b.lma));
  compareNeighbours(byLma, 'lma');
  const byVma = inMemory.sort((a, b) => ascending(a.vma, b.vma));
  const hasOverlays = byVma.some(({ vma }, i) => i > 0 && vma === byVma[i - 1].vma);
  if (!hasOverlays) compareNeighbours(byVma, 'vma');
}

function reportOverlap(lower: OutputSection, upper: OutputSection, space: Space, link: LinkFacts): void {
  const spell = (section: OutputSection): string => {
    const range = [section[space], lastByte(section, space)].map((address) => addressText(address, link.format));
    return `section ${section.name} ${space.toUpperCase()} [${range.join()}]`;
  };
  link.diagnostics.error('sections-overlap', `${spell(upper)} overlaps ${spell(lower)}`, {
    subject: { kind: 'overlap', space, lower, upper },
  });
}

function reportOverflow(region: Region, { diagnostics }: LinkFacts): void {
  const { name, cursor, origin, length, declaration } = region;
  diagnostics.error('region-overflow', `region \`${name}' overflowed by ${bytes(wrap(cursor - origin - length))}`, {
    place: declaration && placeOf(declaration.length.span),
    subject: { kind: 'overflow', region },
  });
}
