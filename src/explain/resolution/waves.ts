// Garbage collection as it spreads: the roots are wave 0, and each later wave is what the one before refers to.
// The record says which section keeps which, so this only counts the steps.

import type { LinkRecord } from '../record';

export interface Waves {
  /** In `inputs`. */
  waves: number[][];
  /** Those that take up memory, or would, and that no wave reaches. */
  unreached: number[];
}

export function wavesOf({ inputs }: LinkRecord): Waves {
  const kept = new Map<number | undefined, number[]>();
  const unreached: number[] = [];
  for (const [i, { root, keptBy, unreachable, dropped, unallocated, size }] of inputs.entries()) {
    if (root !== undefined || keptBy !== undefined) {
      if (!kept.get(keptBy)?.push(i)) kept.set(keptBy, [i]);
    } else if (size > 0 && (unreachable || (dropped === 'unused' && !unallocated))) unreached.push(i);
  }
  // A root that keeps nothing is worth a word only if it is the program's own, and takes up memory.
  const matters = (i: number): boolean =>
    kept.has(i) || (inputs[i].size > 0 && inputs[i].kind !== undefined && inputs[i].root !== 'generated');
  const waves: number[][] = [];
  let wave = (kept.get(undefined) ?? []).filter(matters);
  for (; wave.length > 0; wave = wave.flatMap((i) => kept.get(i) ?? [])) waves.push(wave);
  return { waves, unreached };
}
