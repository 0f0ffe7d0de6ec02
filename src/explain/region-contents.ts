// What fills a region, in order of address. The region's cursor cannot tell this: it jumps over the gap
// before a section that has an address of its own, stands still for an overlay, and never hears of a
// section that is put there by address alone.

import { hex } from '../base/text';
import { extentsOf, sectionsInMemory } from './extents';
import type { Page } from './page';
import type { LinkRecord } from './record';
import { bytes } from './words/phrases';

export function regionContents(record: LinkRecord, index: number, page: Page): void {
  const { sections, steps } = record;
  const origin = BigInt(record.regions[index].origin);
  const usedEnd = origin + BigInt(record.regions[index].used);
  const shown = new Set(sectionsInMemory(record));
  for (const { kind, section, cursors, dot } of steps) {
    if (kind !== 'section-end' || section === undefined || sections[section].size === 0) continue;
    // `.` goes back to the start of `.tbss`, which takes no room. An `(INFO)` section with bytes does take some.
    if (dot?.[1] === sections[section].address) shown.delete(section);
    else if (cursors?.some(({ region }) => region === index)) shown.add(section);
  }
  const extents = extentsOf(
    record,
    [...shown].map((i) => [i, sections[i].size]),
  );

  const row = (start: bigint, end: bigint, what: string): void =>
    page.line(`  ${hex(start)} -> ${hex(end)}  ${bytes(end - start).padStart(14)}  ${what}`);
  let reached = origin;
  const gapUpTo = (address: bigint): void => {
    const end = address < usedEnd ? address : usedEnd;
    if (end > reached) row(reached, end, '(gap)');
    if (end > reached) reached = end;
  };
  for (const { section, start, size, stored } of extents.filter(({ region }) => region === index)) {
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
