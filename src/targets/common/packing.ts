// The keywords for packed relative relocations, which only some targets have. linkage/runtime/packed.ts does the work.

import type { Options } from '../../model/options';

/** `pack-relative-relocs` or its opposite, whichever is last. */
export const packingKeyword = ({ targetOptions }: Options): string | undefined =>
  targetOptions.findLast(({ name }) => name.endsWith('pack-relative-relocs'))?.name;
