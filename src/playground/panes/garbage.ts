// Garbage collection as a graph of input sections, which lights up from its roots, one wave of references at a step.

import { ROOTS } from '../../explain/answers/chains';
import { inputName } from '../../explain/page';
import type { LinkRecord } from '../../explain/record';
import { type Waves, wavesOf } from '../../explain/resolution/waves';
import { code, listed } from '../../explain/words/phrases';
import { type Child, fill, h, prose, svg } from '../../report/page/dom';
import { count, plural } from '../../report/page/format';
import type { View } from '.';
import { empty, noLayout } from './empty';
import { type Graph, type GraphNode, graphOf } from './garbage/graph';
import own from './garbage.css';
import { stepped } from './steps';
import shared from './steps.css';

export const styles = shared + own;

/** In pixels: a row's height, the room for curves left of the roots, and the most that the tree may take to their right. */
const ROW = 26;
const MARGIN = 40;
const DEPTH = 110;
/** With more, only those of the chosen section are drawn. */
const MOST_CURVES = 24;

function describeStep(record: LinkRecord, { waves, unreached }: Waves, wave: number): string {
  const { inputs, gcSections } = record;
  const names = (all: number[]): string =>
    listed(
      all.map((input) => code(inputName(record, input))),
      2,
    );
  if (wave === 0 && waves.length > 0) return `The roots stay even if nothing refers to them: ${names(waves[0])}.`;
  if (wave < waves.length) return `The sections that stay refer to ${names(waves[wave])}, which must stay too.`;
  if (unreached.length === 0) return 'Nothing new lights up. Every section is reached, so there is no garbage.';
  const size = unreached.reduce((sum, input) => sum + inputs[input].size, 0);
  const rest = `${plural(unreached.length, 'section')} of ${plural(size, 'byte')}`;
  const start = waves.length > 0 ? 'Nothing new lights up.' : 'There is no root: no entry point, and no `KEEP`.';
  return gcSections
    ? `${start} The rest is garbage, whatever it refers to, and \`--gc-sections\` drops it: ${rest}.`
    : `${start} The rest stays only because \`--gc-sections\` was not given: ${rest}.`;
}

function describeNode(record: LinkRecord, input: number): string {
  const { root, keptBy, keptVia, retained = 0, size } = record.inputs[input];
  const name = code(inputName(record, input));
  const holds = retained > size ? ` With it, ${plural(retained - size, 'more byte')} would go.` : '';
  if (root !== undefined) return `${name} is a root: ${ROOTS[root]}.${holds}`;
  if (keptBy === undefined) return `No chain of references leads from a root to ${name}.`;
  return `${name} is kept by ${code(inputName(record, keptBy))}${keptVia ? `, through ${code(keptVia)}` : ''}.${holds}`;
}

class Drawing {
  readonly element: HTMLElement;
  /** Each part, and the wave that lights it. */
  private readonly parts: [Element, number | undefined][] = [];
  private readonly curves: [Element, GraphNode[]][] = [];
  private readonly rows: HTMLElement[];
  private readonly indent: number;

  constructor(
    private readonly record: LinkRecord,
    { nodes, others }: Graph,
    choose: (node: GraphNode) => void,
  ) {
    this.indent = Math.min(20, DEPTH / Math.max(1, ...nodes.map(({ wave = 0 }) => wave)));
    this.rows = nodes.map((node) => this.row(node, () => choose(node)));
    const arrow = {
      id: 'gc-arrow',
      viewBox: '0 0 6 6',
      refX: 5,
      refY: 3,
      markerWidth: 6,
      markerHeight: 6,
      orient: 'auto',
    };
    const picture = svg(
      'svg',
      { width: MARGIN + DEPTH + 10, height: nodes.length * ROW, 'aria-hidden': 'true' },
      svg('marker', { ...arrow, markerUnits: 'userSpaceOnUse' }, svg('path', { d: 'M0 0L6 3L0 6z' })),
      others.map(([from, to]) => this.curve(from, to)),
      nodes.map((node) => node.keeper && this.branch(node.keeper, node)),
      nodes.map((node) => this.dot(node)),
    );
    const classes = ['gc-graph', others.length > MOST_CURVES && 'crowded', record.gcSections && 'collects'];
    this.element = h('div', { class: classes.filter(Boolean).join(' ') }, picture, this.rows);
  }

  light(wave: number, isOver: boolean): void {
    for (const [part, at] of this.parts) {
      const state = at === undefined ? (isOver ? 'dead' : 'dark') : at > wave ? 'dark' : at === wave ? 'new' : 'lit';
      part.setAttribute('data-state', state);
    }
  }

  mark(chosen: GraphNode | undefined): void {
    for (const [i, row] of this.rows.entries()) row.ariaPressed = `${i === chosen?.row}`;
    for (const [curve, ends] of this.curves) curve.classList.toggle('chosen', ends.includes(chosen!));
  }

  private place({ wave = 0, row }: GraphNode): [number, number] {
    return [MARGIN + wave * this.indent, (row + 0.5) * ROW];
  }

  private lit<T extends Element>(part: T, wave: number | undefined): T {
    this.parts.push([part, wave]);
    return part;
  }

  private row(node: GraphNode, onclick: () => void): HTMLElement {
    const { name, file, size, root } = this.record.inputs[node.input];
    const row = h(
      'button.gc-row',
      { onclick, title: inputName(this.record, node.input) },
      h('code', name),
      root && h('span.badge', 'root'),
      h('span.gc-file', this.record.files[file].name),
      h('span.gc-size', count(size)),
    );
    row.style.paddingLeft = `${this.place(node)[0] + 13}px`;
    return this.lit(row, node.wave);
  }

  private dot(node: GraphNode): Element {
    const [cx, cy] = this.place(node);
    return this.lit(svg('circle', { cx, cy, r: 5 }), node.wave);
  }

  private branch(from: GraphNode, to: GraphNode): Element {
    const [[x, y], [toX, toY]] = [this.place(from), this.place(to)];
    const bend = Math.min(8, toX - x);
    return this.lit(svg('path', { d: `M${x} ${y}V${toY - bend}q0 ${bend} ${bend} ${bend}H${toX}` }), to.wave);
  }

  /** A longer one swings further out. */
  private curve(from: GraphNode, to: GraphNode): Element {
    const [[x, y], [toX, toY]] = [this.place(from), this.place(to)];
    const out = MARGIN - Math.min(MARGIN + 8, 20 + 5 * Math.abs(from.row - to.row));
    const d = `M${x - 5} ${y}C${out} ${y} ${out} ${toY} ${toX - 7} ${toY}`;
    const curve = svg('path', { class: 'gc-curve', d, 'marker-end': 'url(#gc-arrow)' });
    this.curves.push([curve, [from, to]]);
    return this.lit(curve, from.wave);
  }
}

export function draw(view: View): Child {
  const { record } = view.outcome;
  if (!record) return noLayout();
  const found = wavesOf(record);
  const graph = graphOf(record, found);
  if (graph.nodes.length === 0) return empty('No input section takes up memory.');
  const telling = h('p.gc-telling', { 'aria-live': 'polite' });
  let wave = 0;
  let chosen: GraphNode | undefined;
  const tell = (node: GraphNode | undefined): void => {
    chosen = node;
    drawing.mark(node);
    fill(telling, prose(node ? describeNode(record, node.input) : describeStep(record, found, wave)));
  };
  const drawing: Drawing = new Drawing(record, graph, (node) => tell(node === chosen ? undefined : node));
  const total = found.waves.length + 1;
  function show(at: number): void {
    wave = at - 1;
    drawing.light(wave, at === total);
    tell(undefined);
  }
  const hidden = found.waves.flat().length + found.unreached.length - graph.nodes.length;
  const key = [
    'A line leads down to the sections that one keeps, and a dashed arrow is any other reference. Choose a section to see why it stays.',
    hidden > 0 && ` ${plural(hidden, 'smaller section')} ${hidden === 1 ? 'is' : 'are'} not drawn.`,
  ];
  return stepped(view, { noun: 'wave', total, show }, () => [telling, drawing.element, h('p.gc-key.muted', key)]);
}
