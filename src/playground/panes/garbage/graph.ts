// Lays out the reference graph with one section to a row, so that long names fit a narrow pane. Each section stands
// under the one that keeps it, a little to the right, which makes the shortest chains a tree. Those that nothing keeps
// come last. Of a large link only the sections that retain the most are drawn, each with the chain to it.

import { type LinkRecord, REFERENCE_STRIDE } from '../../../explain/record';
import type { Waves } from '../../../explain/resolution/waves';

const MOST_REACHED = 120;
const MOST_UNREACHED = 40;

export interface GraphNode {
  /** In the record's `inputs`. */
  input: number;
  row: number;
  /** Absent if no wave reaches it. */
  wave?: number;
  keeper?: GraphNode;
}

export interface Graph {
  nodes: GraphNode[];
  /** The references that are not in the tree. */
  others: [from: GraphNode, to: GraphNode][];
}

function chosenOf({ inputs }: LinkRecord, waves: number[][]): Set<number> {
  const chosen = new Set<number>();
  for (const input of waves.flat().sort((a, b) => (inputs[b].retained ?? 0) - (inputs[a].retained ?? 0))) {
    const chain: number[] = [];
    for (let at: number | undefined = input; at !== undefined && !chosen.has(at); at = inputs[at].keptBy)
      chain.push(at);
    for (const at of chain.reverse()) if (chosen.size < MOST_REACHED) chosen.add(at);
    if (chosen.size === MOST_REACHED) break;
  }
  return chosen;
}

function otherReferences(record: LinkRecord, nodes: GraphNode[]): Graph['others'] {
  const { references = [], droppedReferences = [] } = record;
  const byInput = new Map(nodes.map((node) => [node.input, node]));
  const others = new Map<string, [GraphNode, GraphNode]>();
  const add = (source: number, target: number): void => {
    const [from, to] = [byInput.get(source), byInput.get(target)];
    if (from && to && from !== to && to.keeper !== from) others.set(`${source} ${target}`, [from, to]);
  };
  for (let i = 0; i < references.length; i += REFERENCE_STRIDE) add(references[i], references[i + 3]);
  for (let i = 0; i < droppedReferences.length; i += 2) add(droppedReferences[i], droppedReferences[i + 1]);
  return [...others.values()];
}

export function graphOf(record: LinkRecord, { waves, unreached }: Waves): Graph {
  const { inputs } = record;
  const chosen = chosenOf(record, waves);
  const drawn = waves.flat().filter((input) => chosen.has(input));
  const nodes: GraphNode[] = [];
  const addKeptBy = (keeper: GraphNode | undefined, wave: number): void => {
    for (const input of drawn.filter((each) => inputs[each].keptBy === keeper?.input)) {
      nodes.push({ input, row: nodes.length, wave, keeper });
      addKeptBy(nodes.at(-1), wave + 1);
    }
  };
  addKeptBy(undefined, 0);
  const largest = [...unreached].sort((a, b) => inputs[b].size - inputs[a].size).slice(0, MOST_UNREACHED);
  for (const input of largest.sort((a, b) => a - b)) nodes.push({ input, row: nodes.length });
  return { nodes, others: otherReferences(record, nodes) };
}
