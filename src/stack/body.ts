// What a walk learns of one function.

import type { StackGapKind } from '../model/stacks';
import type { Routine } from './routines';

export interface Site {
  /** What the function holds of the stack while the callee runs. */
  readonly depth: number;
  /** Undefined for an indirect call. */
  readonly callee: Routine | undefined;
  readonly isTail: boolean;
  /** The address came from a register. */
  readonly computed?: boolean;
  /** It is reached only by running off the function's end, once this has returned. */
  readonly after?: Routine;
}

export interface Body {
  frame: number;
  readonly sites: Site[];
  readonly gaps: Set<StackGapKind>;
  /** The constants that it puts in the stack pointer. */
  readonly stackTops: Set<number>;
  /** By itself, and not through a tail call. */
  returns: boolean;
  /** It returns from an exception. */
  isHandler: boolean;
  /** The addresses of the handlers that it installs. */
  readonly handlers: Set<number>;
  usesFloat: boolean;
}

export const emptyBody = (): Body => ({
  frame: 0,
  sites: [],
  gaps: new Set(),
  stackTops: new Set(),
  returns: false,
  isHandler: false,
  handlers: new Set(),
  usesFloat: false,
});

export const mayReturn = ({ returns, sites }: Body): boolean => returns || sites.some(({ isTail }) => isTail);
