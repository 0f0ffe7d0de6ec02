// How the report and the playground name an extent, and draw those of a region.

import type { Extent } from '../../explain/extents';
import type { LinkRecord } from '../../explain/record';
import { h } from './dom';
import { address, bytes, kindOf, percent, plural } from './format';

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
