// For readers of finished files, which have no link and so no target to ask.

import { STT_FUNC, STT_GNU_IFUNC } from '../elf/constants';
import { EM_ARM } from './arm/numbers';

/** A symbol's value without its mode bit: that of a Thumb function is odd. */
export const symbolAddress = (machine: number, type: number, value: bigint): bigint =>
  machine === EM_ARM && (type === STT_FUNC || type === STT_GNU_IFUNC) ? value & ~1n : value;
