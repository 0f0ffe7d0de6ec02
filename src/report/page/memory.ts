// The first view: how full each region is, and where each section is stored and where it runs.

import { formatDiagnostic } from '../../base/render';
import { type Extent, extentsOf, isCopied, sectionsInMemory } from '../../explain/extents';
import type { RecordSection } from '../../explain/record';
import { type Child, card, h, paged, svg } from './dom';
import { extentName, regionBar } from './extents';
import { address, bytes, kindOf, legend, plural, removedAsUnused } from './format';
import type { Model } from './model';

/** The height of a row of the map, in pixels. The arrows are drawn to it. */
const ROW = 34;
/** A script that leaves every function an orphan makes thousands of sections. */
const MOST_ROWS = 400;

function figures({ record }: Model): Child {
  const sections = sectionsInMemory(record).map((i) => record.sections[i]);
  const sum = (items: { size: number }[]): number => items.reduce((total, { size }) => total + size, 0);
  const total = (wanted: (section: RecordSection) => boolean): number => sum(sections.filter(wanted));
  const unused = removedAsUnused(record);
  const tile = (label: string, size: number, remark: string): Node =>
    h('.tile', { title: plural(size, 'byte') }, h('span', label), h('strong', bytes(size)), h('span.muted', remark));
  return h(
    '.tiles',
    tile(
      'Image',
      total(({ loaded }) => loaded),
      'code, constants, first values',
    ),
    tile(
      'Writable',
      total(({ writable }) => writable),
      'variables and reserved space',
    ),
    tile('Copied at start-up', total(isCopied), plural(sections.filter(isCopied).length, 'section')),
    tile(
      'Removed as unused',
      sum(unused),
      record.gcSections ? plural(unused.length, 'input section') : 'no --gc-sections',
    ),
  );
}

function block(model: Model, extent: Extent): Node {
  const section = model.record.sections[extent.section];
  return h(
    `button.block.${kindOf(section)}${extent.stored ? '.stored' : ''}`,
    {
      title: `${extentName(model.record, extent)}: ${plural(extent.size, 'byte')}`,
      onclick: () => model.open({ list: 'sections', index: extent.section }),
    },
    h('code', section.name),
    h('span', bytes(extent.size)),
  );
}

/** One column of addresses serves both sides, so a section that runs in place is level with itself. */
function map(model: Model, extents: Extent[]): Child {
  const { sections, regions } = model.record;
  const rows: Node[] = [];
  const rowOf = new Map<string, number>();
  for (const [i, extent] of extents.entries()) {
    const section = sections[extent.section];
    if (regions.length > 0 && (i === 0 || extent.region !== extents[i - 1].region)) {
      rows.push(h('.map-row.divider', extent.region === undefined ? 'In no region' : regions[extent.region].name));
    }
    rowOf.set(`${extent.section} ${extent.stored}`, rows.length);
    const isInImage = extent.stored || (section.loaded && !isCopied(section));
    rows.push(
      h(
        '.map-row',
        h('code.muted', address(extent.start)),
        isInImage ? block(model, extent) : h('span'),
        h(isInImage && !extent.stored ? 'span.in-place' : 'span'),
        !extent.stored && block(model, extent),
      ),
    );
  }
  const arrows = extents.flatMap(({ section, stored }) => {
    const [from, to] = [true, false].map((side) => (rowOf.get(`${section} ${side}`)! + 0.5) * ROW);
    if (!stored || Number.isNaN(to)) return [];
    const d = `M0 ${from}C55 ${from} 35 ${to} 98 ${to}m-9 -4l9 4l-9 4`;
    return svg('path', { d, class: kindOf(sections[section]) });
  });
  const frame = { class: 'arrows', viewBox: `0 0 100 ${rows.length * ROW}`, preserveAspectRatio: 'none' };
  return [
    h('.map-row.map-head', h('span', 'Address'), h('span', 'In the image'), h('span'), h('span', 'While it runs')),
    h('.map', { style: `--row:${ROW}px` }, rows, svg('svg', frame, arrows)),
  ];
}

function messages({ record }: Model): Child {
  const shown = record.diagnostics.filter(({ severity }) => severity !== 'info');
  if (shown.length === 0) return undefined;
  const list = h('.messages');
  const more = paged(list, shown, (item) => h(`pre.message.${item.severity}`, formatDiagnostic(item)), 5);
  return record.failed
    ? card('The link failed', 'This report shows the layout that it had reached.', list, more)
    : card('Warnings', undefined, list, more);
}

export function memoryView(model: Model): Child {
  const { record } = model;
  const extents = extentsOf(
    record,
    sectionsInMemory(record).map((i) => [i, record.sections[i].size]),
  );
  const bars = record.regions.map(({ used }, i) => regionBar(record, i, used, extents));
  const lead = extents.some(({ stored }) => stored)
    ? 'An arrow is a section that start-up code has to copy. Choose a section to learn why it is where it is.'
    : 'Every section runs where it is stored. Choose one to learn why it is there.';
  return [
    messages(model),
    figures(model),
    bars.length > 0 && card('Regions', undefined, bars, legend()),
    card(
      'Load and run addresses',
      lead,
      map(model, extents.slice(0, MOST_ROWS)),
      extents.length > MOST_ROWS && h('p.muted', `These are the first ${MOST_ROWS}. Search finds the others.`),
      bars.length === 0 && legend(),
    ),
  ];
}
