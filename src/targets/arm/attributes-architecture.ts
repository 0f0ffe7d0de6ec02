// Which architecture can run the code of two others.
//
// Mostly it is the one with the higher number. But the line forks: v6T2 added Thumb-2 and v6K added
// multiprocessing, so their mix needs v7; and the microcontroller profiles dropped the ARM
// instruction set, so that some mixes run nowhere.

import { Arch } from './attributes-tags';

const { preV4, v4, v4T, v6KZ, v6T2, v6K, v7, v6M, v6SM, v7EM, v8, v8R, v8MBase, v8MMain, v81MMain, v9 } = Arch;

const RELEASES =
  'v4 v4T v5T v5TE v5TEJ v6 v6KZ v6T2 v6K v7 v6-M v6S-M v7E-M v8 v8-R v8-M.baseline v8-M.mainline ' +
  'v8.1-A v8.2-A v8.3-A v8.1-M.mainline v9';

/** What stands in for the name of a processor when the inputs give none that fits. */
export function architectureName(arch: number): string {
  return arch === preV4 ? 'Pre v4' : `ARM ${RELEASES.split(' ')[arch - 1] ?? `architecture ${arch}`}`;
}

interface Mixing {
  /** The lower-numbered architectures that it mixes with at all. Without this, all of them. */
  accepts?(lower: number): boolean;
  /** What the mix needs, where that is not this architecture. */
  needs?(lower: number): number | undefined;
}

const hasThumb = (arch: number): boolean => arch > v4;
const oneOf = (...list: number[]): Mixing => ({ accepts: (lower) => list.includes(lower) });

// v6-M's hint instructions first appeared in v6K, so beside ARM code it counts as that.
const likeV6K: Mixing = {
  accepts: hasThumb,
  needs: (lower) => (lower < v6M ? commonArchitecture(lower, v6K) : undefined),
};

const MIXING: Record<number, Mixing> = {
  [v6T2]: { needs: (lower) => (lower === v6KZ ? v7 : undefined) },
  [v6K]: { needs: (lower) => (lower === v6KZ ? v6KZ : lower === v6T2 ? v7 : undefined) },
  [v6M]: likeV6K,
  [v6SM]: likeV6K,
  [v7EM]: { accepts: hasThumb },
  [v8R]: { needs: (lower) => (lower === v8 ? v8 : undefined) },
  [v8MBase]: oneOf(v6M, v6SM),
  [v8MMain]: oneOf(v7, v6M, v6SM, v7EM, v8MBase),
  [v81MMain]: oneOf(v7, v6M, v6SM, v7EM, v8MBase, v8MMain),
};

/** GNU tools mark v8.1-A to v8.3-A as plain v8, and GNU ld mixes their own numbers only with v9. */
const isUnused = (arch: number): boolean => arch > v8MMain && arch < v81MMain;

/** Undefined when no architecture runs both. */
export function commonArchitecture(a: number, b: number): number | undefined {
  const lower = Math.min(a, b);
  const higher = Math.max(a, b);
  if (higher > v9 || isUnused(higher)) return undefined;
  const mixing = MIXING[higher];
  if (lower === higher || mixing === undefined) return higher;
  return mixing.accepts?.(lower) === false ? undefined : (mixing.needs?.(lower) ?? higher);
}

/** Whether code that keeps to what v4T and v6-M share, as parts of libgcc do, runs on `arch`. */
export const runsPortableThumb = (arch: number): boolean =>
  arch >= v4T && arch <= v9 && arch !== v8R && !isUnused(arch);
