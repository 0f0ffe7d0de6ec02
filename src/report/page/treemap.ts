// The treemap. A tile is split only if there is room, and all that is too small to see shares one, so its
// cost follows the size of the window and not that of the program.

import { hierarchy, treemap } from 'd3-hierarchy';
import { type Child, card, fill, h, table } from './dom';
import { baseName, bytes, count, legend, percent, plural, swatch } from './format';
import type { Model } from './model';
import { type Cluster, clustersOf, LEVELS, type Level, type Piece, piecesOf, sizeOf } from './pieces';

/** In pixels, and square pixels. */
const HEADER = 22;
const SMALLEST_TILE = 400;

/** The pieces in view, and the level that they are split by. */
interface Scope {
  name: string;
  pieces: Piece[];
  level: Level;
}

interface Box {
  cluster: Cluster;
  x: number;
  y: number;
  width: number;
  height: number;
}

/** The next level that tells the pieces apart. */
function levelBelow(level: Level, pieces: Piece[]): Level | undefined {
  return LEVELS.slice(LEVELS.indexOf(level) + 1).find(
    (next) => next === 'symbol' || pieces.some((piece) => piece[next] !== pieces[0][next]),
  );
}

function layOut(clusters: Cluster[], width: number, height: number): Box[] {
  if (clusters.length === 0) return [];
  const smallest = (sizeOf(clusters) * SMALLEST_TILE) / (width * height);
  const small = clusters.filter(({ size }) => size < smallest);
  const shown = small.length > 1 ? clusters.slice(0, -small.length) : clusters.slice();
  if (small.length > 1) {
    const pieces = small.flatMap((cluster) => cluster.pieces);
    shown.push({ name: `${count(small.length)} smaller`, size: sizeOf(small), kind: small[0].kind, pieces });
  }
  const top = { ...shown[0], size: 0 };
  const root = hierarchy(top, (cluster) => (cluster === top ? shown : undefined)).sum(({ size }) => size);
  const nodes = treemap<Cluster>().size([width, height]).paddingInner(2).round(true)(root).leaves();
  return nodes.map(({ data, x0, y0, x1, y1 }) => ({ cluster: data, x: x0, y: y0, width: x1 - x0, height: y1 - y0 }));
}

export function treemapView(model: Model): Child {
  const everything = piecesOf(model);
  const picture = h('.treemap');
  const controls = h('.controls');
  const list = h('div');
  let trail: Scope[] = [];

  function choose(cluster: Cluster, level: Level, within: Scope[]): void {
    const { name, pieces, thing } = cluster;
    const isRemainder = pieces.some((piece) => piece[level] !== pieces[0][level]);
    const next = isRemainder ? level : levelBelow(level, pieces);
    if (next) show([...within, { name, pieces, level: next }]);
    else if (thing) model.open(thing);
  }

  function tile({ cluster, x, y, width, height }: Box, level: Level, within: Scope[]): Node {
    const { name, size, kind, pieces } = cluster;
    const style = `left:${x}px;top:${y}px;width:${width}px;height:${height}px`;
    const attributes = { title: `${name}: ${plural(size, 'byte')}`, onclick: () => choose(cluster, level, within) };
    const isWhole = pieces.every((piece) => piece[level] === pieces[0][level]);
    const inner = isWhole && width > 110 && height > 80 && levelBelow(level, pieces);
    const label = width > 52 &&
      height > 18 && [
        h('code', level === 'object' ? baseName(name) : name),
        (!inner || width > 170) && h('span', bytes(size)),
      ];
    // The table below serves the keyboard, which would otherwise stop at every tile.
    if (!inner) return h(`button.leaf.${isWhole ? kind : 'rest'}`, { ...attributes, style, tabindex: -1 }, label);
    const deeper = [...within, { name, pieces, level: inner }];
    const boxes = layOut(clustersOf(pieces, inner), width - 6, height - HEADER - 3);
    return h(
      `.branch.${kind}`,
      { style },
      h('button.branch-head', { ...attributes, tabindex: -1 }, label),
      boxes.map((box) => tile({ ...box, x: box.x + 3, y: box.y + HEADER }, inner, deeper)),
    );
  }

  function paint(): void {
    const { pieces, level } = trail.at(-1)!;
    if (picture.clientWidth === 0) return;
    const boxes = layOut(clustersOf(pieces, level), picture.clientWidth, picture.clientHeight);
    fill(
      picture,
      boxes.map((box) => tile(box, level, trail)),
    );
  }

  function show(scopes: Scope[]): void {
    trail = scopes;
    const { pieces, level } = trail.at(-1)!;
    const total = sizeOf(pieces);
    const grouping = (by: Level): Node =>
      h('button', { 'aria-pressed': String(by === trail[0].level), onclick: () => start(by) }, by);
    const crumb = ({ name }: Scope, i: number): Node =>
      h('button.link', { onclick: () => show(trail.slice(0, i + 1)) }, name);
    fill(
      controls,
      h('.crumbs', trail.map(crumb), h('span.muted', plural(total, 'byte'))),
      h('.segmented', { role: 'group', 'aria-label': 'Group by' }, LEVELS.map(grouping)),
    );
    const name = (cluster: Cluster): Child =>
      h(
        'span.tagged',
        swatch(cluster.kind),
        h('button.link', { onclick: () => choose(cluster, level, trail) }, cluster.name),
      );
    fill(
      list,
      table(clustersOf(pieces, level), [
        { title: level[0].toUpperCase() + level.slice(1), cell: name },
        { title: 'Bytes', class: 'figure', cell: ({ size }) => count(size) },
        { title: 'Share', class: 'figure', cell: ({ size }) => percent(size, total) },
      ]),
    );
    paint();
  }

  const start = (level: Level): void => show([{ name: 'Everything', pieces: everything, level }]);
  start('section');
  new ResizeObserver(paint).observe(picture);
  return card(
    'What takes the space',
    'Area is size. Choose a tile to look inside it.',
    controls,
    picture,
    legend(),
    list,
  );
}
