// Makes up links, as cases in the form that test/support/harness.ts describes.

import fc from 'fast-check';
import { Dice } from './random/dice.mjs';
import { layoutLink } from './random/layout-link.mjs';
import { programLink } from './random/program.mjs';
import { realLink, realTargets, realWeight } from './random/real-link.mjs';
import { relaxedLink } from './random/relaxed-link.mjs';
import { TARGETS } from './random/targets.mjs';

export { TARGETS };

/**
 * The kinds of link. `make(dice, target, folder)` gives a case. `targets(folder)` names those that the kind serves, if
 * that is not all of TARGETS. A kind with `takesScripts` is given the folder of `--scripts`, and runs only with it.
 * The targets share a kind's cases evenly, or by `weight(target, folder)`.
 */
export const KINDS = {
  layout: { make: layoutLink },
  real: { make: realLink, targets: realTargets, weight: realWeight, takesScripts: true },
  program: { make: programLink },
  relaxed: { make: relaxedLink, targets: () => ['riscv32', 'riscv64'] },
};

/** An arbitrary function that gives a case for the named target. */
export const randomLink = (target, kind = 'layout', folder = undefined) =>
  fc.gen().map((generate) => () => KINDS[kind].make(new Dice(generate), target, folder));
