// A walk over the reference graph: what has been reached so far, and how to go on from there. It writes nothing
// on sections or symbols, so it serves as well to say what `--gc-sections` would do as to do it.

import type { Bundle, Edge, EdgeVisitor, GraphNode, Root, Via } from '../../model/references';
import { DEBUG, InputSection } from '../../model/section';
import type { GlobalSymbol } from '../../model/symbol';
import { isSectionBound, type ReferenceGraph } from './references';

export class Walk implements EdgeVisitor {
  /** The roots and edges that it has taken, if it was told to keep them. */
  readonly taken: { roots: Root[]; edges: Edge[] } | undefined;
  /** How many sections it has come to. */
  size = 0;
  /** By a section's number: 1 if it is live. */
  private readonly live: Uint8Array;
  private readonly bundles = new Set<Bundle>();
  /** By a symbol's id: 1 once a live section has referred to it. */
  private readonly used: Uint8Array;
  /** Sections that are reached, and whose edges are still to be followed. */
  private readonly pending: InputSection[] = [];
  private readonly implied = new Map<InputSection, Edge[]>();
  private debugOnly = false;

  constructor(
    private readonly graph: ReferenceGraph,
    symbolCount: number,
    keepsEdges: boolean,
  ) {
    this.live = new Uint8Array(graph.nodeCount);
    this.used = new Uint8Array(symbolCount);
    this.taken = keepsEdges ? { roots: [], edges: [] } : undefined;
  }

  has(section: InputSection): boolean {
    return this.live[section.node] === 1;
  }

  hasUsed(symbol: GlobalSymbol): boolean {
    return this.used[symbol.id] === 1;
  }

  addRoot(root: Root): void {
    this.taken?.roots.push(root);
    if (this.mark(root.section) && !root.alone) this.pending.push(root.section);
    this.finish();
  }

  /** An edge that no relocation makes. It is taken now if its start is live, or else when that comes to be. */
  addEdge(edge: Edge): void {
    const { from, to, via } = edge;
    if (this.has(from)) this.take(from, to, via);
    else if (!this.implied.get(from)?.push(edge)) this.implied.set(from, [edge]);
    this.finish();
  }

  remove(section: InputSection): void {
    this.live[section.node] = 0;
  }

  /** GC 17: goes on from a live debug section, where a relocation keeps only other debug sections alive. */
  followDebug(section: InputSection): void {
    this.debugOnly = true;
    this.pending.push(section);
    this.finish();
    this.debugOnly = false;
  }

  visit(from: InputSection, to: GraphNode | undefined, via: Via): void {
    let isBound = false;
    if (typeof via === 'object') {
      const isFirstUse = this.used[via.id] === 0;
      this.used[via.id] = 1;
      isBound = isSectionBound(via);
      // Quirk (GC 10): with `-z start-stop-gc`, it is only the first reference to a bound that leads nowhere.
      if (isBound && isFirstUse && to instanceof InputSection) return;
    }
    if (to === undefined || to === from) return;
    if (this.debugOnly && !isBound && to instanceof InputSection && !(to.flags & DEBUG)) return;
    this.take(from, to, via);
  }

  private take(from: InputSection, to: GraphNode, via: Via): void {
    this.taken?.edges.push({ from, to, via });
    if (to instanceof InputSection) {
      if (this.mark(to)) this.pending.push(to);
    } else if (!this.bundles.has(to)) {
      this.bundles.add(to);
      for (const member of to.members) if (this.mark(member)) this.pending.push(member);
    }
  }

  /** False if it was live already. */
  private mark({ node }: InputSection): boolean {
    if (this.live[node] === 1) return false;
    this.live[node] = 1;
    this.size++;
    return true;
  }

  /** Without recursion, since a chain of calls can be longer than the stack is deep. */
  private finish(): void {
    const { pending, implied } = this;
    while (pending.length > 0) {
      const section = pending.pop() as InputSection;
      this.graph.visitEdges(section, this);
      if (implied.size > 0) for (const { to, via } of implied.get(section) ?? []) this.take(section, to, via);
    }
  }
}
