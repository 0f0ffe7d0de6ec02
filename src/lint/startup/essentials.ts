// The checks that can find something fatal, and so run without `--lint` too.

import { type Identified, tell } from '../findings';
import type { Image } from './image';
import { checkInstructions } from './instructions';
import { checkMemory } from './memory';
import { modelStartup, type Startup } from './model';
import { checkSweeps } from './sweeps';
import type { VectorTable } from './vector-table';
import { checkVectors } from './vectors';

export function checkEssentials(startup: Startup): Identified[] {
  const { table, trace } = startup;
  const vectors = [...checkVectors(startup)];
  const first = [...vectors, ...checkInstructions(startup)];
  // What start-up would do matters little if it never runs, and is likely to be misread.
  if (table ? !trace : vectors.length > 0) return first;
  const sweeps = [...checkSweeps(startup)];
  // The same goes for all that comes after it has wiped its stack.
  const isDerailed = trace?.lostWord && sweeps.length > 0;
  return [...first, ...(isDerailed ? [] : checkMemory(startup)), ...sweeps];
}

export async function tellFatal(image: Image, table: VectorTable | undefined): Promise<void> {
  tell(checkEssentials(await modelStartup(image, table)), image.loaded);
}
