// The GNU ld that the tests compare with: the one on PATH, where jest.config.js puts $TSLD_REFERENCE first.

import { referencesIn } from '../../scripts/random/references.mjs';
import { TOOLS } from '../../scripts/random/targets.mjs';
import { releaseNamed } from '../../src/gnu/releases';
import { identifyLinker } from '../../src/gnu/version-line';

const referenceFor = referencesIn(undefined, identifyLinker);

/** The release of a target's GNU ld: { name, behaviours }. */
export const referenceRelease = (target = 'arm') =>
  releaseNamed(referenceFor(TOOLS[target].prefix).gnuVersion, 'the installed ld');
