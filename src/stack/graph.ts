// The deepest path from a function: the longest path in the graph of calls, less the calls that close a cycle.
// Each function is followed and weighed once, however many roots lead to it.

import type { StackGapKind } from '../model/stacks';
import { type Body, mayReturn } from './body';
import type { Routine } from './routines';
import { followBody, type Program } from './walker';

/** What the user has stated. */
export interface Statements {
  readonly frames: ReadonlyMap<Routine, number>;
  readonly targets: ReadonlyMap<Routine, readonly Routine[]>;
}

interface Call {
  readonly depth: number;
  readonly callee: Node;
  readonly isTail?: boolean;
}

export interface Node {
  readonly routine: Routine;
  readonly body: Body;
  readonly gaps: Set<StackGapKind>;
  readonly calls: Call[];
  /** Its own frame at first, and the worst case once it is done. */
  bytes: number;
  deepest: Call | undefined;
  complete: boolean;
  /** It, or something that it calls, has a floating-point instruction. */
  usesFloat: boolean;
  returns: boolean;
  /** It may come back on another stack. */
  swaps: boolean;
  progress: 'new' | 'open' | 'done';
}

export class CallGraph {
  private readonly nodes = new Map<Routine, Node>();

  constructor(
    private readonly program: Program,
    private readonly stated: Statements,
    /** They start with no stack, and so may set one up. */
    private readonly entries: ReadonlySet<Routine>,
    /** From the vector table. To go back to it is no switch. */
    private readonly top: number | undefined,
  ) {}

  /** All that the roots so far have led to. */
  get reached(): ReadonlyMap<Routine, Node> {
    return this.nodes;
  }

  private nodeOf(routine: Routine): Node {
    let node = this.nodes.get(routine);
    if (!node) {
      const body = followBody(routine, this.program);
      const { frame: bytes, usesFloat } = body;
      const gaps = new Set(body.gaps);
      if (!this.entries.has(routine) && [...body.stackTops].some((top) => top !== this.top)) gaps.add('stack-switch');
      const swaps = gaps.has('stack-switch') && mayReturn(body);
      const returns = body.returns || body.sites.some(({ isTail, callee }) => isTail && !callee?.piece);
      node = {
        routine,
        body,
        gaps,
        calls: [],
        bytes,
        deepest: undefined,
        complete: false,
        usesFloat,
        returns,
        swaps,
        progress: 'new',
      };
      this.nodes.set(routine, node);
    }
    return node;
  }

  private open(node: Node): void {
    const { routine, body, gaps, calls } = node;
    const [frame, targets] = [this.stated.frames.get(routine), this.stated.targets.get(routine)];
    if (frame !== undefined) {
      gaps.clear();
      node.bytes = Math.max(node.bytes, frame);
    }
    let indirect = body.gaps.has('no-code') && targets ? node.bytes : -1;
    for (const { depth: seen, callee, isTail, after } of body.sites) {
      const depth = frame === undefined || (isTail && seen === 0) ? Math.max(seen, 0) : node.bytes;
      if (!callee) indirect = Math.max(indirect, depth);
      else if (!after?.piece || mayReturn(this.nodeOf(after).body))
        calls.push({ depth, callee: this.nodeOf(callee), isTail });
    }
    if (indirect >= 0 && !targets) gaps.add('indirect-call');
    if (indirect >= 0) for (const target of targets ?? []) calls.push({ depth: indirect, callee: this.nodeOf(target) });
    node.progress = 'open';
  }

  private close(node: Node): void {
    node.complete = true;
    for (const call of node.calls) {
      const { depth, callee } = call;
      if (callee.progress === 'open') {
        node.gaps.add('recursion');
        continue;
      }
      node.complete &&= callee.complete;
      node.usesFloat ||= callee.usesFloat;
      node.returns ||= call.isTail === true && callee.returns;
      node.swaps ||= callee.swaps;
      const bytes = depth + callee.bytes;
      if (bytes > node.bytes || (bytes === node.bytes && !node.deepest)) [node.bytes, node.deepest] = [bytes, call];
    }
    node.complete &&= node.gaps.size === 0;
    node.progress = 'done';
  }

  weigh(routine: Routine): Node {
    const root = this.nodeOf(routine);
    const trail = root.progress === 'new' ? [{ node: root, next: 0 }] : [];
    while (trail.length > 0) {
      const top = trail.at(-1)!;
      if (top.node.progress === 'new') this.open(top.node);
      const callee = top.node.calls[top.next++]?.callee;
      if (!callee) this.close(trail.pop()!.node);
      else if (callee.progress === 'new') trail.push({ node: callee, next: 0 });
    }
    return root;
  }
}

export function deepestPath(root: Node): Node[] {
  const path = [root];
  for (let call = root.deepest; call; call = call.callee.deepest) path.push(call.callee);
  return path;
}

/** What keeps a root's figure from being a bound, nearest first. */
export function* gapsBelow(root: Node): Iterable<[StackGapKind, Routine]> {
  const due = new Set([root]);
  for (const { gaps, routine, calls } of due) {
    for (const kind of gaps) yield [kind, routine];
    for (const { callee } of calls) if (!callee.complete) due.add(callee);
  }
}
