// A section may lie in two places: where it runs, and where it is stored. The pictures of memory are
// drawn from these extents, so that the stored copy is never forgotten.

import type { LinkRecord } from '../../record';
import { h } from './dom';
import { address, bytes, compareAddresses, isCopied, kindOf, percent, plural, regionAt } from './format';

export interface Extent {
  section: number;
  start: bigint;
  size: number;
  region: number | undefined;
  /** It is the stored copy of a section that runs elsewhere. */
  stored: boolean;
}

/** In order of address. `sizes` has the sections to show, and how much of each. */
export function extentsOf(record: LinkRecord, sizes: Iterable<readonly [section: number, size: number]>): Extent[] {
  const extents = [...sizes].flatMap(([index, size]) => {
    const section = record.sections[index];
    const at = (start: bigint, region: number | undefined, stored: boolean): Extent => ({
      section: index,
      start,
      size,
      region: region ?? regionAt(record, start),
      stored,
    });
    const running = at(BigInt(section.address), section.region, false);
    return isCopied(section) ? [running, at(BigInt(section.loadAddress), section.loadRegion, true)] : [running];
  });
  return extents.sort((a, b) => compareAddresses(a.start, b.start));
}

export function extentName(record: LinkRecord, { section, stored }: Extent): string {
  return record.sections[section].name + (stored ? ' (stored copy)' : '');
}

/** A region to scale, with its name and how full it is. One that overflowed has a line where it ends. */
export function regionBar(record: LinkRecord, index: number, used: number, extents: Extent[]): HTMLElement {
  const { name, origin } = record.regions[index];
  const length = Number(record.regions[index].length);
  const share = (size: number): string => `${(100 * size) / Math.max(length, used, 1)}%`;
  const over = used > length;
  const piece = (extent: Extent): Node =>
    h(`span.${kindOf(record.sections[extent.section])}${extent.stored ? '.stored' : ''}`, {
      style: `left:${share(Number(extent.start - BigInt(origin)))};width:${share(extent.size)}`,
      title: `${extentName(record, extent)}: ${plural(extent.size, 'byte')}`,
    });
  const fullness = over ? `${plural(used - length, 'byte')} too many` : percent(used, length);
  return h(
    '.region',
    h(
      '.region-head',
      h('strong', name),
      h('code.muted', address(origin)),
      h('span.usage', h('span.muted', `${bytes(used)} of ${bytes(length)}`), h(over ? 'b.bad' : 'b', fullness)),
    ),
    h(
      '.bar',
      extents.filter(({ region, size }) => region === index && size > 0).map(piece),
      over && h('i.overflow', { style: `left:${share(length)}` }),
    ),
  );
}
