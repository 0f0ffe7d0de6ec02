// What fills a region, in order of address. The region's cursor cannot tell this: it jumps over the gap
// before a section that has an address of its own, stands still for an overlay, and never hears of a
// section that is put there by address alone.

import { hex } from '../base/text';
import type { Index } from './answers/lookup';
import { extentsIn } from './answers/regions';
import type { Page } from './page';
import { bytes } from './words/phrases';

export function regionContents(index: Index, region: number, page: Page): void {
  const { sections, regions } = index.record;
  const origin = BigInt(regions[region].origin);
  const usedEnd = origin + BigInt(regions[region].used);

  const row = (start: bigint, end: bigint, what: string): void =>
    page.line(`  ${hex(start)} -> ${hex(end)}  ${bytes(end - start).padStart(14)}  ${what}`);
  let reached = origin;
  const gapUpTo = (address: bigint): void => {
    const end = address < usedEnd ? address : usedEnd;
    if (end > reached) row(reached, end, '(gap)');
    if (end > reached) reached = end;
  };
  for (const { section, start, size, stored } of extentsIn(index, region)) {
    const end = start + BigInt(size);
    const remarks = [
      stored && 'stored here',
      start >= origin && start < reached && 'shares addresses with a section above',
      (start < origin || end > usedEnd) && 'not counted as used',
    ].filter(Boolean);
    gapUpTo(start);
    row(start, end, sections[section].name + (remarks.length > 0 ? ` (${remarks.join('; ')})` : ''));
    if (end > reached) reached = end;
  }
  gapUpTo(usedEnd);
}
