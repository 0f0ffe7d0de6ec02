// A node dominates another if every path from the start to the other passes through it. Take the node
// away and all that it dominates is cut off, which is what makes dominators the measure of retained size.
//
// This is the simple form of the method of Lengauer and Tarjan, "A Fast Algorithm for Finding Dominators in a
// Flowgraph", which takes O(m log n) steps on any graph. Nodes are ranked in the order of a depth-first search. A
// node's *semidominator* is the earliest node with a path to it through later nodes only, and its dominator
// follows from those. Nothing recurses, since a chain of calls can be longer than the stack is deep.

export interface DominatorTree {
  /** The nodes that can be reached, each before its dominator. */
  order: number[];
  /** Each node's nearest dominator; -1 if it cannot be reached. The start is its own. */
  parents: Int32Array;
}

/** All by rank, and all but `nodes` of ranks. */
interface Search {
  nodes: number[];
  /** Where the search came from. */
  origins: number[];
  predecessors: number[][];
}

function searchDepthFirst(successors: readonly (readonly number[])[]): Search {
  const search: Search = { nodes: [0], origins: [0], predecessors: [[]] };
  const ranks = new Int32Array(successors.length).fill(-1);
  const nextEdge = new Int32Array(successors.length);
  ranks[0] = 0;
  for (const path = [0]; path.length > 0; ) {
    const node = path[path.length - 1];
    const next = successors[node][nextEdge[node]++];
    if (next === undefined) path.pop();
    else if (ranks[next] >= 0) search.predecessors[ranks[next]].push(ranks[node]);
    else {
      ranks[next] = search.nodes.push(next) - 1;
      search.origins.push(ranks[node]);
      search.predecessors.push([ranks[node]]);
      path.push(next);
    }
  }
  return search;
}

/** The part of the search tree whose semidominators are known. */
class Forest {
  private readonly ancestors: Int32Array;
  /** The node with the earliest semidominator on the stretch from a node up to, but not with, its entry in `ancestors`. */
  private readonly best: Int32Array;
  private readonly path: number[] = [];

  constructor(private readonly semis: Int32Array) {
    this.ancestors = new Int32Array(semis.length).fill(-1);
    this.best = semis.map((_, rank) => rank);
  }

  link(ancestor: number, node: number): void {
    this.ancestors[node] = ancestor;
  }

  /** The same for the whole way up to the top of its tree. That way is shortened for the next to ask. */
  bestAbove(node: number): number {
    const { ancestors, best, semis, path } = this;
    for (let at = node; ancestors[at] >= 0 && ancestors[ancestors[at]] >= 0; at = ancestors[at]) path.push(at);
    while (path.length > 0) {
      const at = path.pop() as number;
      const above = ancestors[at];
      if (semis[best[above]] < semis[best[at]]) best[at] = best[above];
      ancestors[at] = ancestors[above];
    }
    return best[node];
  }
}

/** Node 0 is the start. */
export function dominatorTree(successors: readonly (readonly number[])[]): DominatorTree {
  const { nodes, origins, predecessors } = searchDepthFirst(successors);
  const semis = Int32Array.from(nodes.keys());
  const forest = new Forest(semis);
  const dominators = new Int32Array(nodes.length);
  const bySemi = nodes.map((): number[] => []);
  for (let rank = nodes.length - 1; rank > 0; rank--) {
    for (const from of predecessors[rank]) semis[rank] = Math.min(semis[rank], semis[forest.bestAbove(from)]);
    bySemi[semis[rank]].push(rank);
    const origin = origins[rank];
    forest.link(origin, rank);
    // A node's dominator is its semidominator, or else that of a node between the two, which is noted for later.
    for (const waiting of bySemi[origin].splice(0)) {
      const best = forest.bestAbove(waiting);
      dominators[waiting] = semis[best] < semis[waiting] ? best : origin;
    }
  }
  const parents = new Int32Array(successors.length).fill(-1);
  nodes.forEach((node, rank) => {
    if (dominators[rank] !== semis[rank]) dominators[rank] = dominators[dominators[rank]];
    parents[node] = nodes[dominators[rank]];
  });
  return { order: nodes.reverse(), parents };
}
