// How the report and the playground name an extent, and draw those of a region.

import { type Index, kindOfSection } from '../../explain/answers';
import type { Extent } from '../../explain/extents';
import type { LinkRecord } from '../../explain/record';
import { type Child, h } from './dom';
import { address, count, percent, plural } from './format';

export function extentName(record: LinkRecord, { section, stored }: Extent): string {
  return record.sections[section].name + (stored ? ' (stored copy)' : '');
}

/** A region to scale, with its name and how full it is. One that overflowed has a line where it ends. */
export function regionBar(index: Index, region: number, used: number, extents: Extent[], title?: Child): HTMLElement {
  const { record } = index;
  const { name, origin } = record.regions[region];
  const length = Number(record.regions[region].length);
  const share = (size: number): string => `${(100 * size) / Math.max(length, used, 1)}%`;
  const over = used > length;
  const piece = (extent: Extent): Node =>
    h(`span.${kindOfSection(index, extent.section)}${extent.stored ? '.stored' : ''}`, {
      style: `left:${share(Number(extent.start - BigInt(origin)))};width:${share(extent.size)}`,
      title: `${extentName(record, extent)}: ${plural(extent.size, 'byte')}`,
    });
  const fullness = over ? `${plural(used - length, 'byte')} too many` : percent(used, length);
  return h(
    '.region',
    h(
      '.region-head',
      h('strong', title ?? name),
      h('code.muted', address(origin)),
      h(
        'span.usage',
        h('span.muted', `${count(used)} of ${plural(length, 'byte')}`),
        h(over ? 'b.bad' : 'b', fullness),
      ),
    ),
    h(
      '.bar',
      extents.filter((extent) => extent.region === region && extent.size > 0).map(piece),
      over && h('i.overflow', { style: `left:${share(length)}` }),
    ),
  );
}
