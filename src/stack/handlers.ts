// Finds the handlers of a core whose vectors are set up by code. Each vendor has its own kind of table, so there are two
// signs that need none: the code gives the core an address, or a function returns from an exception.

import type { CallGraph } from './graph';
import type { Routine } from './routines';
import { followBody, type Program } from './walker';

/** By address. The program's roots must have been weighed: what they call is no handler, however it leaves. */
export function findHandlers(program: Program, graph: CallGraph): Routine[] {
  const { memory, routines, decoder } = program;
  const { reached } = graph;
  const installed = [...reached.values()].flatMap(({ body }) => [...body.handlers]);
  const returns = (decoder.handlerReturns ?? []).flatMap((pattern) => [...memory.find(pattern)]);
  const suspects = new Set(returns.flatMap((address) => routines.around(address) ?? []));
  const handlers = new Set([
    ...installed
      .filter((address) => memory.pieceAt(address))
      .map((address) => routines.at(address, routines.labelAt(address))),
    ...[...suspects].filter((routine) => !reached.has(routine) && followBody(routine, program).isHandler),
  ]);
  return [...handlers].sort((a, b) => a.entry - b.entry);
}
