// Two measures on the reference graph that garbage collection walked: the shortest chain from a root to each
// section, and the bytes that would leave with it. Which sections are roots, and what leads where, is given.

import { STT_SECTION } from '../elf/constants';
import type { Edge, GraphNode, LiveGraph, Root } from '../model/references';
import { ALLOC, InputSection } from '../model/section';
import { dominatorTree } from './dominators';

/** Why a live section is needed: it is a root, or this is the last edge of a shortest chain from one. */
export type Need = Root | Edge;

export interface Retention {
  retained: number;
  dominator: InputSection | undefined;
}

/** Undefined if the reference names no symbol, or only the one that stands for a section. */
export function symbolNameOf({ from: { file }, via }: Edge): string | undefined {
  if (typeof via !== 'number') return via?.name;
  return file.symbolType(via) === STT_SECTION ? undefined : file.symbolName(via);
}

const membersOf = (node: GraphNode): readonly InputSection[] => (node instanceof InputSection ? [node] : node.members);

/** For each live section, but for debug information and its like, where that leads to nothing in memory. */
export function shortestChains({ roots, edges }: LiveGraph): Map<InputSection, Need> {
  const edgesFrom = new Map<InputSection, Edge[]>();
  for (const edge of edges) if (!edgesFrom.get(edge.from)?.push(edge)) edgesFrom.set(edge.from, [edge]);
  const needs = new Map<InputSection, Need>();
  for (const root of roots) if (!needs.has(root.section)) needs.set(root.section, root);
  const entered = new Set<GraphNode>();
  for (const section of needs.keys()) {
    for (const edge of edgesFrom.get(section) ?? []) {
      if (entered.has(edge.to)) continue;
      entered.add(edge.to);
      for (const member of membersOf(edge.to)) if (!needs.has(member)) needs.set(member, edge);
    }
  }

  leaveOutIncidental(needs);
  return needs;
}

/** `needs` has each section after the one that keeps it. */
function leaveOutIncidental(needs: Map<InputSection, Need>): void {
  const incidental = new Set<InputSection>();
  for (const [section, need] of needs) {
    const isIncidental = 'from' in need ? incidental.has(need.from) : need.alone;
    if (isIncidental && !(section.flags & ALLOC)) incidental.add(section);
  }
  for (const [section, need] of [...needs].reverse()) {
    if (incidental.has(section)) needs.delete(section);
    else if ('from' in need) incidental.delete(need.from);
  }
}

/** Node 0 leads to the roots, and has no entry in `nodes`. */
function numberNodes({ roots, edges }: LiveGraph): { nodes: (GraphNode | undefined)[]; successors: number[][] } {
  const nodes: (GraphNode | undefined)[] = [undefined];
  const successors: number[][] = [[]];
  const numbers = new Map<GraphNode, number>();
  const numberOf = (node: GraphNode): number => {
    let number = numbers.get(node);
    if (number === undefined) {
      number = nodes.push(node) - 1;
      numbers.set(node, number);
      successors.push([]);
      if (!(node instanceof InputSection)) successors[number] = node.members.map(numberOf);
    }
    return number;
  };
  successors[0] = roots.map(({ section }) => numberOf(section));
  for (const { from, to } of edges) successors[numberOf(from)].push(numberOf(to));
  return { nodes, successors };
}

/** For each live section. */
export function retentions(graph: LiveGraph, sizeOf: (section: InputSection) => number): Map<InputSection, Retention> {
  const { nodes, successors } = numberNodes(graph);
  const { order, parents } = dominatorTree(successors);
  const sectionAt = (number: number): InputSection | undefined => {
    const node = nodes[number];
    return node instanceof InputSection ? node : undefined;
  };
  const sizes = new Float64Array(nodes.length);
  const found = new Map<InputSection, Retention>();
  for (const number of order) {
    const section = sectionAt(number);
    const parent = parents[number];
    if (section !== undefined) {
      sizes[number] += sizeOf(section);
      // A bundle is no section, and gives way to its own dominator.
      found.set(section, { retained: sizes[number], dominator: sectionAt(parent) ?? sectionAt(parents[parent]) });
    }
    sizes[parent] += sizes[number];
  }
  return found;
}
