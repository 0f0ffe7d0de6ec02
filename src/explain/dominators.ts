// A node dominates another if every path from the start to the other passes through it. Take the node
// away and all that it dominates is cut off, which is what makes dominators the measure of retained size.
//
// This is the iterative method of Cooper, Harvey and Kennedy, "A Simple, Fast Dominance Algorithm".

export interface DominatorTree {
  /** The nodes that can be reached, each before its dominator. */
  order: number[];
  /** Each node's nearest dominator; -1 if it cannot be reached. The start is its own. */
  parents: Int32Array;
}

/** Without recursion, since a chain of calls can be longer than the stack is deep. */
function postOrder(successors: readonly (readonly number[])[]): number[] {
  const order: number[] = [];
  const nextEdge = new Int32Array(successors.length).fill(-1);
  const path = [0];
  nextEdge[0] = 0;
  while (path.length > 0) {
    const node = path[path.length - 1];
    const next = successors[node][nextEdge[node]++];
    if (next === undefined) order.push(path.pop() as number);
    else if (nextEdge[next] < 0) {
      nextEdge[next] = 0;
      path.push(next);
    }
  }
  return order;
}

/** Node 0 is the start. */
export function dominatorTree(successors: readonly (readonly number[])[]): DominatorTree {
  const order = postOrder(successors);
  const rank = new Int32Array(successors.length);
  const predecessors = successors.map((): number[] => []);
  order.forEach((node, i) => {
    rank[node] = i;
    for (const next of successors[node]) predecessors[next].push(node);
  });

  const parents = new Int32Array(successors.length).fill(-1);
  parents[0] = 0;
  const meet = (first: number, second: number): number => {
    let [a, b] = [first, second];
    while (a !== b) {
      if (rank[a] < rank[b]) a = parents[a];
      else b = parents[b];
    }
    return a;
  };
  for (let changed = true; changed; ) {
    changed = false;
    for (let i = order.length - 2; i >= 0; i--) {
      const node = order[i];
      let parent = -1;
      for (const from of predecessors[node]) if (parents[from] >= 0) parent = parent < 0 ? from : meet(parent, from);
      changed ||= parent !== parents[node];
      parents[node] = parent;
    }
  }
  return { order, parents };
}
