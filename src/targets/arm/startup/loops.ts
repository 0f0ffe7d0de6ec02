// A loop that clears 100 KB takes 100,000 instructions, and all its laps are alike. After two laps in which every
// register, store and comparison has moved by a fixed stride, the run leaps to just before the first comparison that
// will turn out otherwise. The last laps are then followed one by one, so the loop ends exactly where it would.

import type { Machine } from './machine';
import { UNKNOWN } from './memory';

interface Store {
  address: number;
  size: number;
  value: number;
  origin: number;
  pointer: number;
}

/** What decided a branch: how far apart two values were, or NaN if that tells nothing; and their origins. */
export interface Test {
  gap: number;
  origins: number;
}

interface Lap {
  step: number;
  values: number[];
  origins: number[];
  stores: number;
  tests: number;
}

const LONGEST_LAP = 200;
/** What stands for the length of a loop that has no end. */
const ENDLESS = 1 << 24;

export class Loops {
  readonly stores: Store[] = [];
  readonly tests: Test[] = [];
  private readonly laps = new Map<number, Lap[]>();

  constructor(private readonly machine: Machine) {}

  forget(): void {
    this.laps.clear();
  }

  /** The code has branched back to `head`. */
  lap(head: number): void {
    const { step, values, origins } = this.machine;
    const now = {
      step,
      values: [...values],
      origins: [...origins],
      stores: this.stores.length,
      tests: this.tests.length,
    };
    const [last, first] = this.laps.get(head) ?? [];
    this.laps.set(head, last ? [now, last] : [now]);
    if (!first || step - last.step > LONGEST_LAP) return;
    const isEven = (key: 'step' | 'stores' | 'tests'): boolean => now[key] - last[key] === last[key] - first[key];
    if (!isEven('step') || !isEven('stores') || !isEven('tests')) return;
    const count = this.lapsLeft(last.tests, now.tests);
    if (count < 1) return;
    this.leapStores(last.stores, now.stores, Math.min(count, ENDLESS));
    this.forget();
    if (count === Infinity) this.machine.ended = true;
    for (let i = 0; i < 15 && count < Infinity; i++) {
      const stride = (values[i] - last.values[i]) | 0;
      const isSteady = stride === ((last.values[i] - first.values[i]) | 0) && origins[i] === last.origins[i];
      if (values[i] >= 0) values[i] = isSteady ? (values[i] + Math.imul(stride, count)) >>> 0 : UNKNOWN;
    }
  }

  /** How many more are sure to be like the last. */
  private lapsLeft(from: number, to: number): number {
    let count = Infinity;
    for (let i = from; i < to; i++) {
      const [{ gap, origins }, before] = [this.tests[i], this.tests[i - (to - from)]];
      const stride = gap - before.gap;
      // A test of what each lap loads anew, as of a string's end, cannot be foreseen.
      if (Number.isNaN(stride) || origins !== before.origins) return 0;
      // Near its limit, a loop may be about to end on either side of it.
      if (stride !== 0 && -gap / stride > -2) count = Math.min(count, Math.floor(-gap / stride) - 2);
    }
    return count;
  }

  private leapStores(from: number, to: number, count: number): void {
    const { memory, step } = this.machine;
    const lap = this.stores.slice(from, to);
    const done = new Set<number>();
    for (const [i, store] of lap.entries()) {
      const { address, size, value, origin, pointer } = store;
      const before = this.stores[from + i - lap.length];
      const stride = address - before.address;
      if (stride === 0) {
        // Unoptimised code keeps its counters in memory.
        const isSteady = value >= 0 && before.value >= 0 && size === 4 && origin === before.origin;
        memory.store(
          address,
          size,
          isSteady ? (value + Math.imul(value - before.value, count)) >>> 0 : UNKNOWN,
          origin,
        );
      } else if (pointer >= 0 && !done.has(pointer)) {
        done.add(pointer);
        const own = lap.filter((other) => other.pointer === pointer);
        if (own.reduce((sum, other) => sum + other.size, 0) < Math.abs(stride)) continue;
        const low = Math.min(...own.map((other) => other.address));
        const start = Math.max(0, stride > 0 ? low + stride : low + stride * count);
        const end = stride > 0 ? start + stride * count : low;
        const distance = origin >= 0 && origin - before.origin === stride ? origin - address : undefined;
        const fill = distance === undefined && value >= 0 && value === before.value ? value : undefined;
        memory.forget(start, end);
        memory.sweep({ start, end, origin: pointer, distance, fill, endless: count === ENDLESS, step });
      }
    }
  }
}
