// The first view: how full each region is, and where each section is stored and where it runs.

import { kindOfSection, piecesOf, sizeOf } from '../../explain/answers';
import { type Extent, extentsOf, isCopied, sectionsInMemory } from '../../explain/extents';
import { KINDS, legend } from './colours';
import { type Child, card, h, svg } from './dom';
import { extentName, regionBar } from './extents';
import { address, bytes, percent, plural, removedAsUnused } from './format';
import { messageList } from './messages';
import { isInRegion, linkTo, type Model } from './model';

/** The height of a row of the map, in pixels. The arrows are drawn to it. */
const ROW = 34;
/** A script that leaves every function an orphan makes thousands of sections. */
const MOST_ROWS = 400;

const tile = (label: string, size: number, remark: string): Node =>
  h('.tile', { title: plural(size, 'byte') }, h('span', label), h('strong', bytes(size)), h('span.muted', remark));

function totals({ record }: Model, indexes: number[]): Child {
  const sections = indexes.map((i) => record.sections[i]);
  const [copied, unused] = [sections.filter(isCopied), removedAsUnused(record)];
  const removed = record.gcSections ? plural(unused.length, 'input section') : 'no --gc-sections';
  return [
    tile('Image', sizeOf(sections.filter(({ loaded }) => loaded)), 'code, constants, first values'),
    tile('Writable', sizeOf(sections.filter(({ writable }) => writable)), 'variables and reserved space'),
    tile('Copied at start-up', sizeOf(copied), plural(copied.length, 'section')),
    !record.fromElf && tile('Removed as unused', sizeOf(unused), removed),
  ];
}

function regionTotals({ index }: Model, region: number): Child {
  const pieces = piecesOf(index, region);
  return Object.entries(KINDS).map(([kind, label]) => {
    const size = sizeOf(pieces.filter((piece) => piece.kind === kind));
    return tile(label, size, `${percent(size, sizeOf(pieces))} of what is used`);
  });
}

function block(model: Model, extent: Extent): Node {
  const section = model.record.sections[extent.section];
  return h(
    `button.block.${kindOfSection(model.index, extent.section)}${extent.stored ? '.stored' : ''}`,
    {
      title: `${extentName(model.record, extent)}: ${plural(extent.size, 'byte')}`,
      onclick: () => model.go({ open: { list: 'sections', index: extent.section } }),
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
    return svg('path', { d, class: kindOfSection(model.index, section) });
  });
  const frame = { class: 'arrows', viewBox: `0 0 100 ${rows.length * ROW}`, preserveAspectRatio: 'none' };
  return [
    h('.map-row.map-head', h('span', 'Address'), h('span', 'In the image'), h('span'), h('span', 'While it runs')),
    h('.map', { style: `--row:${ROW}px` }, rows, svg('svg', frame, arrows)),
  ];
}

function messages({ record }: Model): Child {
  const list = messageList(record.diagnostics.filter(({ severity }) => severity !== 'info'));
  if (!list) return undefined;
  return record.failed
    ? card('The link failed', 'This report shows the layout that it had reached.', list)
    : card('Warnings', undefined, list);
}

export function fillLink(model: Model, region: number): Node {
  const onclick = (): void => model.go({ view: 'treemap', region, query: '', path: '', open: undefined });
  return h('button', { onclick }, `What fills ${model.record.regions[region].name}`);
}

function regionRow(model: Model, region: number, extents: Extent[]): Node {
  const { used, length } = model.record.regions[region];
  const bar = regionBar(model.index, region, used, extents, linkTo(model, 'regions', region));
  const free = Number(length) - used;
  bar.append(
    h(
      '.region-foot',
      used > 0 && fillLink(model, region),
      free >= 0 && h('span.muted', `${plural(free, 'byte')} free`),
    ),
  );
  return bar;
}

export function memoryView(model: Model): Child {
  const { record, place } = model;
  // A section that is stored in one region and runs in another shows both ends, whichever is chosen.
  const sections = sectionsInMemory(record).filter((i) => isInRegion(model, 'sections', i));
  const extents = extentsOf(
    record,
    sections.map((i) => [i, record.sections[i].size]),
  );
  const bars = (place.region === undefined ? [...record.regions.keys()] : [place.region]).map((i) =>
    regionRow(model, i, extents),
  );
  const copying = extents.some(({ stored }) => stored)
    ? 'An arrow is a section that start-up code has to copy.'
    : 'Every section runs where it is stored.';
  return [
    messages(model),
    h('.tiles', place.region === undefined ? totals(model, sections) : regionTotals(model, place.region)),
    bars.length > 0 && card(place.region === undefined ? 'Regions' : 'Region', undefined, bars, legend()),
    extents.length > 0 &&
      card(
        'Load and run addresses',
        record.fromElf ? copying : `${copying} Choose a section to learn why it is where it is.`,
        map(model, extents.slice(0, MOST_ROWS)),
        extents.length > MOST_ROWS && h('p.muted', `These are the first ${MOST_ROWS}. Search finds the others.`),
        bars.length === 0 && legend(),
      ),
  ];
}
