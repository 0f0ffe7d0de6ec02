// How deep the stack gets. Names are ordinary text, since this goes into the link record as it is.

/** Why a figure is no bound. docs/stack.md explains each. */
export type StackGapKind =
  'recursion' | 'indirect-call' | 'dynamic-frame' | 'no-frame-information' | 'stack-switch' | 'no-code';

export interface StackUsage {
  /** The function that it starts from. */
  root: string;
  kind: 'entry' | 'handler' | 'requested';
  /** The worst case if `complete`. Otherwise the worst case of what could be followed. */
  bytes: number;
  complete: boolean;
  /** The deepest chain of calls, from the root on. */
  path: string[];
  /** What each function of `path` adds. They add up to `bytes`. */
  frames: number[];
  /** What keeps it from being complete, nearest first. */
  gaps: { kind: StackGapKind; function: string }[];
  /** There are more than `gaps` lists. */
  moreGaps?: true;
}

/** What shares the stack that a vector table names or start-up code sets: the program, and one handler on top of it. */
export interface MainStack {
  /** The low half of the address where it starts. */
  readonly top: number;
  /** Undefined if the program moves to another stack. */
  readonly program: StackUsage | undefined;
  /** The deepest of those that return, other than the handlers of faults. */
  readonly handler: StackUsage | undefined;
  /** What the core pushes for that handler. */
  readonly exceptionFrame: number;
}

export interface Stacks {
  readonly usages: StackUsage[];
  readonly main: MainStack | undefined;
}
