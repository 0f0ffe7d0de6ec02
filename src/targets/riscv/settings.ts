// The RISC-V options of a link.

import type { Options } from '../../model/options';

/** Reads a pair such as `--relax-gp` and `--no-relax-gp`, of which the last counts. */
export function isOn({ targetOptions }: Options, name: string, byDefault: boolean): boolean {
  const last = targetOptions.findLast((option) => option.name === name || option.name === `no-${name}`);
  return last === undefined ? byDefault : last.name === name;
}
