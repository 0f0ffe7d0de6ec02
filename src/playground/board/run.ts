// Boots an image, and says how that ended. A run has a limit, and gives way to the page between slices of it. It is the
// same every time, so an earlier step is reached by starting again.

import { hex, toUnicode } from '../../base/text';
import { cortexMFor } from '../../targets/cortex-m';
import type { Outcome } from '../workspace';
import { Board, type Fault } from './board';
import { banksOf } from './memory';

export const MOST_STEPS = 300_000;
const SLICE = 10_000;

/**
 * `exit`: it asked the debugger to stop. `sleep`: it waits for an interrupt that nothing can raise. `loop`: it goes round
 * with nothing changing. `device`: the same, while it reads a device. `limit`: it was still going. `unsupported`: it is
 * built for a later core, and did what a Cortex-M0 cannot.
 */
export type Ending = 'exit' | 'sleep' | 'loop' | 'device' | 'lockup' | 'limit' | 'unsupported';

export interface Run {
  ends: Ending;
  steps: number;
  /** Where it ended. */
  address: number;
  printed: string;
  fault?: Fault;
  lockUp?: Fault;
  /** The first write to flash. */
  lostWrite?: number;
  /** The first variable that it read before anything had written it. */
  junkRead?: string;
  /** By address, the step at which it first came there. */
  firstVisits: Map<number, number>;
}

/** A sentence, if the link is not one that this board can try. */
export function obstacleTo({ record, elf }: Outcome): string | undefined {
  if (!record || !elf) return 'There is nothing to run until the link succeeds.';
  if (record.target !== 'elf32-littlearm' || cortexMFor(elf) === 'none')
    return 'Only a program for a little-endian Cortex-M can run here.';
  if (record.segments?.length === 0) return 'The output of `-r` is an object, and no image.';
  if (!banksOf(record).some(({ isFlash }) => isFlash))
    return `The board has the memories that the script declares. \`MEMORY\` needs a region of flash: one with that name, or below ${hex(0x2000_0000)}.`;
  return undefined;
}

/** Calls `step` until it says that it is done. */
async function inSlices(step: () => boolean, signal?: AbortSignal): Promise<void> {
  for (let count = 1; !step(); count++) {
    if (count % SLICE !== 0) continue;
    await new Promise((resolve) => setTimeout(resolve));
    if (signal?.aborted) return;
  }
}

/** Brent's method: a state is kept for twice as long each time, so a cycle of any length comes back to one. */
class LoopFinder {
  private readonly registers = new Uint32Array(16);
  private flags = -1;
  private changes = -1;
  private patience = 1;
  since = 0;

  isLooping({ core, changes, steps, hasTimer }: Board): boolean {
    const isChanged = changes !== this.changes || hasTimer;
    if (!isChanged && core.xPSR === this.flags && this.registers.every((value, i) => value === core.registers[i]))
      return true;
    if (isChanged || steps - this.since >= this.patience) {
      this.patience = isChanged ? 1 : 2 * this.patience;
      this.registers.set(core.registers);
      [this.flags, this.changes, this.since] = [core.xPSR, changes, steps];
    }
    return false;
  }
}

async function boot(outcome: Outcome): Promise<Run> {
  const board = new Board(outcome);
  const loops = new LoopFinder();
  const isForM0 = cortexMFor(outcome.elf!) === 'm0';
  const firstVisits = new Map<number, number>();
  let lostWrite: Run['lostWrite'];
  const ending = (): Ending | undefined => {
    if (board.fault?.isOnlyM0 && !isForM0 && isSoundCode(outcome, board, board.fault.address)) return 'unsupported';
    if (board.hasStopped) return board.lockUp ? 'lockup' : board.isAsleep ? 'sleep' : 'exit';
    if (loops.isLooping(board)) return board.lastDeviceRead >= loops.since ? 'device' : 'loop';
    return board.steps >= MOST_STEPS ? 'limit' : undefined;
  };
  let ends: Ending | undefined;
  await inSlices(() => {
    if (!firstVisits.has(board.core.PC)) firstVisits.set(board.core.PC, board.steps);
    board.step();
    if (board.effects.write?.isLost) lostWrite ??= board.effects.write.address;
    ends = ending();
    return ends !== undefined;
  });
  const { steps, core, fault, lockUp } = board;
  const common = {
    ends: ends!,
    printed: board.debugger.printed,
    lostWrite,
    junkRead: firstVariableIn(outcome, board.junkReads),
    firstVisits,
  };
  if (ends === 'unsupported') return { ...common, steps: fault!.step, address: fault!.address };
  return { ...common, steps, address: core.PC, fault, lockUp };
}

const holds = ({ address, size }: { address?: string; size: number }, at: number): boolean =>
  at >= Number(address) && at < Number(address) + size;

/** Junk that is run as code, or code that was never copied to RAM, is no sign of a later core. */
const isSoundCode = ({ record }: Outcome, { memory }: Board, at: number): boolean =>
  !memory.isJunk(at) && record!.inputs.some((input) => input.kind === 'code' && holds(input, at));

function firstVariableIn({ record }: Outcome, addresses: Iterable<number>): string | undefined {
  const variables = record!.symbols.filter(({ type, address }) => type === 'object' && address !== undefined);
  for (const at of addresses) {
    const found = variables.find((variable) => holds(variable, at));
    if (found) return found.demangled ?? found.name;
  }
  return undefined;
}

const runs = new WeakMap<Outcome, Promise<Run>>();

/** There must be no `obstacleTo` it. */
export function runOf(outcome: Outcome): Promise<Run> {
  if (!runs.has(outcome)) runs.set(outcome, boot(outcome));
  return runs.get(outcome)!;
}

/** The board after so many steps. It goes on from `earlier` if that has not gone too far. */
export async function boardAt(outcome: Outcome, steps: number, earlier?: Board, signal?: AbortSignal): Promise<Board> {
  const board = earlier && earlier.steps <= steps ? earlier : new Board(outcome);
  await inSlices(() => {
    if (board.steps < steps) board.step();
    return board.steps >= steps;
  }, signal);
  return board;
}

/** For a lesson's check of the kind `run`. */
export async function factsOfRun(outcome: Outcome): Promise<Record<string, string | number | boolean>[]> {
  if (obstacleTo(outcome)) return [];
  const { printed, ends, fault, steps } = await runOf(outcome);
  return [{ prints: toUnicode(printed), ends, faults: fault !== undefined, steps }];
}
