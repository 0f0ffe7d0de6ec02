// The worst-case depth of the stack, from the finished image. docs/stack.md says what the figures mean.
//
//   memory.ts, routines.ts   what is at an address, and where functions start
//   annotations.ts           what the objects say of the code there
//   walker.ts, body.ts       one function: its frame, and the depth at each call
//   graph.ts                 the deepest path through the calls
//   handlers.ts              the handlers of a core that has no vector table
//
// Only what a root reaches is read.

import { fail } from '../base/diagnostic';
import { toUnicode } from '../base/text';
import { demangle } from '../demangle';
import { Image } from '../lint/startup/image';
import { entrySymbol, findVectorTable, handlersOf, type VectorTable } from '../lint/startup/vector-table';
import type { Decoder } from '../model/calls';
import type { Reached } from '../model/reached';
import { CODE } from '../model/section';
import type { MainStack, Stacks, StackUsage } from '../model/stacks';
import { CallGraph, deepestPath, gapsBelow, type Node } from './graph';
import { findHandlers } from './handlers';
import { Memory } from './memory';
import { type Routine, Routines } from './routines';
import { functionsNamed, statementsOf } from './statements';

export { printStacks } from './print';

interface Root {
  readonly name: string;
  readonly kind: StackUsage['kind'];
  readonly routine: Routine;
  /** In the vector table. */
  readonly slot?: number;
}

interface Weighed extends Root {
  readonly node: Node;
  readonly usage: StackUsage;
}

const MOST_GAPS = 100;
/** From HardFault to SecureFault. When one of them runs, the program has failed already. */
const isFault = (slot: number): boolean => slot >= 3 && slot <= 7;

function describe(node: Node, shown: (name: string) => string): Omit<StackUsage, 'root' | 'kind'> {
  const share = ({ deepest, bytes }: Node): number => deepest?.depth ?? bytes;
  const path = deepestPath(node).filter((each, i) => i === 0 || !each.routine.isStub || share(each) > 0);
  const gaps: StackUsage['gaps'] = [];
  for (const [kind, { name }] of gapsBelow(node)) if (gaps.push({ kind, function: shown(name) }) > MOST_GAPS) break;
  return {
    bytes: node.bytes,
    complete: node.complete,
    path: path.map(({ routine }) => shown(routine.name)),
    frames: path.map(share),
    gaps: gaps.slice(0, MOST_GAPS),
    ...(gaps.length > MOST_GAPS && { moreGaps: true }),
  };
}

/** Whether all of the deepest path is known to run on the stack that starts at `top`. */
const staysOn = (root: Node, top: number): boolean =>
  !root.swaps &&
  deepestPath(root).every(
    ({ body }) => !body.gaps.has('stack-switch') && [...body.stackTops].every((set) => set === top),
  );

/** The constant that start-up code puts in the stack pointer, before it has used any stack. */
function topSetBy(entry: Node): number | undefined {
  const first = deepestPath(entry).find(({ body, deepest }) => body.stackTops.size > 0 || deepest?.depth !== 0);
  return first && [...first.body.stackTops][0];
}

function mainStack(roots: Weighed[], table: VectorTable | undefined, decoder: Decoder): MainStack | undefined {
  const start = roots.find(({ slot, kind }) => (table ? slot === 1 : kind === 'entry'));
  const top = table ? table.vectors[0].value : start && topSetBy(start.node);
  if (top === undefined) return undefined;
  const reset = start && staysOn(start.node, top) ? start : undefined;
  // With no table to name the stack, handlers are known to share it only if the program stays on it.
  const handlers = roots.filter(({ kind }) => kind === 'handler' && decoder.exceptionFrame && (table || reset));
  const [handler] = handlers
    .filter(({ slot = 0, node }) => !isFault(slot) && node.returns && staysOn(node, top))
    .sort((a, b) => b.node.bytes - a.node.bytes);
  // A program on another stack has its registers pushed there.
  const pushed = reset && handler && decoder.exceptionFrame?.(reset.node.bytes, reset.node.usesFloat);
  return { top, program: reset?.usage, handler: handler?.usage, exceptionFrame: pushed ?? 0 };
}

/** Undefined for a link that has no finished code. `isAsked`: an option wants the figures, and not only a record or a lint. */
export async function measureStacks(
  { loaded, placement, written }: Reached,
  isAsked: boolean,
): Promise<Stacks | undefined> {
  if (!loaded || !placement || !written || loaded.link.diagnostics.errorCount > 0) return undefined;
  const { options, format } = loaded.link;
  if (options.kind === 'relocatable' || !loaded.target.calls) {
    const cause = loaded.target.calls ? 'with -r, which leaves calls unresolved' : `for ${format.name}`;
    return isAsked ? fail('no-stack-usage', `the stack cannot be measured ${cause}`) : undefined;
  }
  const image = new Image(loaded, placement, written.elf);
  const table = findVectorTable(image);
  const memory = new Memory(image);
  const decoder = await loaded.target.calls(memory);
  const routines = new Routines(memory, decoder);
  const program = { memory, routines, decoder, endless: new Map() };

  const roots: Root[] = [];
  const add = (address: number, given: string | undefined, kind: Root['kind'], slot?: number): void => {
    const name = given?.startsWith('.') ? undefined : given;
    const routine = routines.at(address, name);
    roots.push({ name: name || routine.name, kind, routine, slot });
  };
  const entry = Number(BigInt.asUintN(32, placement.entry));
  const symbol = entrySymbol(image);
  const isNamed = symbol?.defined === true && symbol.low === routines.plain(entry);
  const isCode = routines.startingAt(entry) ?? (memory.pieceAt(routines.plain(entry))?.input.flags ?? 0) & CODE;
  // With no entry symbol, the linker's guess is no place where a core with a vector table or a library starts.
  if (isCode && (isNamed || (!table && options.kind !== 'shared')))
    add(entry, isNamed ? symbol.name : undefined, 'entry');
  for (const { index, value, name } of table ? handlersOf(table, image) : [])
    add(value, name, index === 1 ? 'entry' : 'handler', index);
  for (const name of options.stackRoots) {
    const all = functionsNamed(program, '--stack-root', name);
    // The compiler's copies of a function stand for it only if it is gone.
    const originals = all.filter((routine) => !routine.name.startsWith(`${name}.`));
    for (const routine of originals.length > 0 ? originals : all) roots.push({ name, kind: 'requested', routine });
  }

  const entries = new Set(roots.filter(({ kind }) => kind === 'entry').map(({ routine }) => routine));
  const graph = new CallGraph(program, statementsOf(program), entries, table?.vectors[0].value);
  const shown = (name: string): string => toUnicode(options.demangle ? demangle(name) : name);
  const described = new Map<Node, ReturnType<typeof describe>>();
  const usages = new Map<string, StackUsage>();
  const weigh = (root: Root): Weighed => {
    const node = graph.weigh(root.routine);
    if (!described.has(node)) described.set(node, describe(node, shown));
    const usage = { root: shown(root.name), kind: root.kind, ...described.get(node)! };
    const key = `${root.routine.entry} ${usage.root}`;
    if (!usages.has(key)) usages.set(key, usage);
    return { ...root, node, usage };
  };
  const weighed = roots.map(weigh);
  for (const routine of findHandlers(program, graph))
    weighed.push(weigh({ name: routine.name, kind: 'handler', routine }));
  return { usages: [...usages.values()], main: mainStack(weighed, table, decoder) };
}
