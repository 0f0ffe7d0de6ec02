// Whether to offer a run at all. This is part of the page's first download, so it only glances at the link.

import type { Outcome } from '../workspace';

/** It is for ARM, and has a vector table by its name, or starts with a word that could be a Cortex-M's stack pointer. */
export function mayBoot({ record, contents }: Outcome): boolean {
  if (record?.target !== 'elf32-littlearm' || record.regions.length === 0) return false;
  const [first] = contents.values();
  return record.inputs.some(({ name }) => /vec/i.test(name)) || (first?.[3] === 0x20 && (first[4] & 1) === 1);
}
