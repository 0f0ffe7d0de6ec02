// The treemap. A tile is split only if there is room, and what is too small to see shares tiles, so the
// number of elements follows the size of the window and not that of the program.

import { hierarchy, treemap } from 'd3-hierarchy';
import { type Cluster, clustersOf, type Level, levelsOf, piecesOf, sizeOf } from '../../explain/answers';
import { legend, swatch } from './colours';
import { type Child, card, fill, h } from './dom';
import { keepingFocus } from './focus';
import { baseName, bytes, count, percent, plural } from './format';
import { inputName, type Model, nameButton } from './model';
import { table } from './table';

/** In pixels, and square pixels. */
const HEADER = 22;
const SMALLEST_TILE = 400;
/** Small things that would fill most of the picture are dealt into at most so many tiles, of about so many at least. */
const MOST_RUNS = 16;
const RUN_LENGTH = 200;

/** What a tile of each level is split by: the first of these that tells its pieces apart. */
const INSIDE: Record<Level, Level[]> = {
  section: ['library', 'object', 'source'],
  library: ['object', 'source'],
  object: [],
  folder: ['source'],
  source: [],
  symbol: [],
};

/** Some clusters of one level, largest first. */
interface Scope {
  level: Level;
  clusters: Cluster[];
  /** The runs that lead here from the whole: `0.12-340` is the 12th to the 339th of what is in the largest. */
  path: string;
  /** What it is the inside of. */
  owner: Pick<Cluster, 'name' | 'thing'>;
}

/** The clusters of a scope that one tile stands for. */
interface Run {
  from: number;
  to: number;
  size: number;
}

interface Box extends Run {
  x: number;
  y: number;
  width: number;
  height: number;
}

const runName = (length: number): string => `${count(length)} smaller`;

function pathTo({ path }: Scope, from: number, to: number): string {
  return (path && `${path}.`) + (to - from > 1 ? `${from}-${to}` : from);
}

/** Undefined for one symbol, which has no inside. */
function inside(model: Model, scope: Scope, from: number, to = from + 1): Scope | undefined {
  const [path, clusters] = [pathTo(scope, from, to), scope.clusters.slice(from, to)];
  if (clusters.length > 1) return { level: scope.level, clusters, path, owner: { name: runName(clusters.length) } };
  if (clusters.length === 0 || scope.level === 'symbol') return undefined;
  const [{ pieces }] = clusters;
  const known = levelsOf(model.index);
  const tellsApart = (level: Level): boolean =>
    known.includes(level) && pieces.some((piece) => piece[level] !== pieces[0][level]);
  const level = INSIDE[scope.level].find(tellsApart) ?? 'symbol';
  return { level, clusters: clustersOf(pieces, level), path, owner: clusters[0] };
}

/** A tile of the whole picture never holds all that the picture does, so opening one always leads closer. */
function runsOf(clusters: Cluster[], area: number, isWholePicture: boolean): Run[] {
  const run = (from: number, to: number): Run => ({ from, to, size: sizeOf(clusters.slice(from, to)) });
  const total = sizeOf(clusters);
  const large = clusters.findLastIndex(({ size }) => size * area >= total * SMALLEST_TILE) + 1;
  const runs = Array.from({ length: large }, (_, i) => run(i, i + 1));
  const small = clusters.length - large;
  const isMost = isWholePicture && sizeOf(runs) < total / 2;
  const parts = isMost ? Math.min(Math.max(Math.ceil(small / RUN_LENGTH), 2), MOST_RUNS) : 1;
  const length = Math.ceil(small / parts);
  for (let i = large; i < clusters.length; i += length) runs.push(run(i, Math.min(i + length, clusters.length)));
  return runs;
}

function layOut(runs: Run[], width: number, height: number): Box[] {
  if (runs.length === 0) return [];
  const top = { ...runs[0], size: 0 };
  const root = hierarchy(top, (run) => (run === top ? runs : undefined)).sum(({ size }) => size);
  const nodes = treemap<Run>().size([width, height]).paddingInner(2).round(true)(root).leaves();
  return nodes.map(({ data, x0, y0, x1, y1 }) => ({ ...data, x: x0, y: y0, width: x1 - x0, height: y1 - y0 }));
}

/** Bytes that no symbol names go by their input section, whose name may be mangled. */
function shownName(model: Model, { name, thing }: Scope['owner']): string {
  if (thing?.list !== 'inputs') return name;
  return name.replace(model.record.inputs[thing.index].name, () => inputName(model, thing.index));
}

function choose(model: Model, scope: Scope, from: number, to = from + 1): void {
  const { thing } = scope.clusters[from];
  if (to - from > 1 || scope.level !== 'symbol') model.go({ path: pathTo(scope, from, to) });
  else if (thing) model.go({ open: thing });
}

/** Many folders are called `src` or `include`, so one goes by its parent too. */
const endOfPath = (path: string, level: Level): string =>
  level === 'folder' ? path.split('/').slice(-2).join('/') : baseName(path);

function tile(model: Model, scope: Scope, { from, to, size, x, y, width, height }: Box, isOuter: boolean): Node {
  const { level, clusters } = scope;
  const { kind } = clusters[from];
  const isRun = to - from > 1;
  const name = isRun ? runName(to - from) : shownName(model, clusters[from]);
  const style = `left:${x}px;top:${y}px;width:${width}px;height:${height}px`;
  const attributes = {
    title: `${name}: ${plural(size, 'byte')}`,
    onclick: () => choose(model, scope, from, to),
    'data-key': `tile ${pathTo(scope, from, to)}`,
    // The table below has all the others for the keyboard, which would otherwise stop at every tile.
    tabindex: isRun && isOuter ? 0 : -1,
  };
  const inner = !isRun && width > 110 && height > 80 && inside(model, scope, from);
  const isPath = !isRun && (level === 'object' || level === 'source' || level === 'folder') && !name.startsWith('(');
  const label = (width > 52 || (width > 44 && height > 60)) &&
    height > 18 && [
      h('code', (isPath && width < name.length * 8 + 70 && endOfPath(name, level)) || name),
      (!inner || width > 170) && h('span', bytes(size)),
      isRun && isOuter && height > 60 && h('span', `from ${shownName(model, clusters[from])}`),
    ];
  if (!inner) return h(`button.leaf.${kind}${isRun ? '.rest' : ''}`, { ...attributes, style }, label);
  const [innerWidth, innerHeight] = [width - 6, height - HEADER - 3];
  const boxes = layOut(runsOf(inner.clusters, innerWidth * innerHeight, false), innerWidth, innerHeight);
  return h(
    `.branch.${kind}`,
    { style },
    h('button.branch-head', attributes, label),
    boxes.map((box) => tile(model, inner, { ...box, x: box.x + 3, y: box.y + HEADER }, false)),
  );
}

function picture(model: Model, scope: Scope): Node {
  const frame = h('.treemap');
  let painted = '';
  function paint(): void {
    const { clientWidth: width, clientHeight: height } = frame;
    if (width === 0 || painted === `${width} ${height}`) return;
    painted = `${width} ${height}`;
    const boxes = layOut(runsOf(scope.clusters, width * height, true), width, height);
    const tiles = boxes.map((box) => tile(model, scope, box, true));
    keepingFocus(frame, () => fill(frame, tiles));
  }
  new ResizeObserver(paint).observe(frame);
  return frame;
}

function rows(model: Model, scope: Scope): Node {
  const { level, clusters } = scope;
  const total = sizeOf(clusters);
  const [name, size] = [(i: number) => shownName(model, clusters[i]), (i: number) => clusters[i].size];
  // The rows share a key, so that opening one takes the focus to the first row of what is inside.
  const link = (i: number): Child =>
    level === 'symbol' && !clusters[i].thing
      ? h('code', name(i))
      : nameButton(name(i), () => choose(model, scope, i), 'row');
  const cell = (i: number): Child => h('span.tagged', swatch(clusters[i].kind), link(i));
  return table(
    [...clusters.keys()],
    [
      { title: level[0].toUpperCase() + level.slice(1), cell, key: name },
      { title: 'Bytes', class: 'figure', cell: (i) => count(size(i)), key: size },
      { title: 'Share', class: 'figure', cell: (i) => percent(size(i), total), key: size },
    ],
    { order: 'Bytes' },
  );
}

function controls(model: Model, trail: Scope[]): Node {
  const here = trail.at(-1)!;
  const crumb = (scope: Scope): Node => {
    const button = nameButton(shownName(model, scope.owner), () => model.go({ path: scope.path }));
    if (scope === here) button.dataset.home = '';
    return button;
  };
  const grouping = (by: Level): Node =>
    h(
      'button',
      { 'aria-pressed': String(by === trail[0].level), 'data-key': by, onclick: () => model.go({ by, path: '' }) },
      by,
    );
  const open = here.owner.thing;
  return h(
    '.controls',
    h(
      '.crumbs',
      trail.map(crumb),
      h('span.muted', plural(sizeOf(here.clusters), 'byte')),
      open && h('button.quiet', { onclick: () => model.go({ open }) }, 'Details'),
    ),
    h('.segmented', { role: 'group', 'aria-label': 'Group by' }, levelsOf(model.index).map(grouping)),
  );
}

export function treemapView(model: Model): Child {
  const { region, by, path } = model.place;
  const level = levelsOf(model.index).find((each) => each === by) ?? 'section';
  const owner: Scope['owner'] =
    region === undefined
      ? { name: 'Everything' }
      : { name: model.record.regions[region].name, thing: { list: 'regions', index: region } };
  const trail: Scope[] = [{ level, clusters: clustersOf(piecesOf(model.index, region), level), path: '', owner }];
  for (const [, from, to] of (path ?? '').matchAll(/(\d+)(?:-(\d+))?/g)) {
    const next = inside(model, trail.at(-1)!, Number(from), to ? Number(to) : undefined);
    if (next) trail.push(next);
  }
  const here = trail.at(-1)!;
  const title = region === undefined ? 'What takes the space' : `What fills ${owner.name}`;
  if (here.clusters.length === 0) return card(title, undefined, h('p.muted', 'Nothing is there.'));
  const lead = 'Area is size. Choose a tile to look inside it.';
  return card(title, lead, controls(model, trail), picture(model, here), legend(), rows(model, here));
}
