// `--lint`: warnings about links that succeed and then fail on the board. A lint reads the finished
// layout and changes nothing. It speaks only with evidence from this very link, such as a section
// that really was lost, since a warning that is often wrong gets switched off. For the same reason
// it never blames the built-in script, which the user did not write and cannot change.

import { Effort } from '../advice/effort';
import { Sources } from '../advice/sources';
import { isBuiltIn } from '../advice/words';
import type { Options } from '../model/options';
import type { Reached } from '../model/reached';
import { copySkewed } from './copy-skewed';
import { dataNotInFlash } from './data-not-in-flash';
import { ignoredDot } from './ignored-dot';
import type { Lint } from './lint';
import { Markers } from './markers';
import { missingKeep } from './missing-keep';
import { orphanOutsideBounds } from './orphan-outside-bounds';
import { shadowedRule } from './shadowed-rule';
import { weakOverStrong } from './weak-over-strong';
import { writableCode } from './writable-code';

const LINTS: Record<string, Lint> = {
  'data-not-in-flash': dataNotInFlash,
  'copy-skewed': copySkewed,
  'missing-keep': missingKeep,
  'weak-over-strong': weakOverStrong,
  'orphan-outside-bounds': orphanOutsideBounds,
  'ignored-dot': ignoredDot,
  'shadowed-rule': shadowedRule,
  'writable-code': writableCode,
};

export function lint({ loaded: inputs, placement: layout, collection }: Reached, given: Options): void {
  if (!inputs || !layout || !collection) return;
  const { options, diagnostics, host } = inputs.link;
  const ids = Object.keys(LINTS);
  for (const id of options.lintOff.filter((other) => !ids.includes(other)))
    diagnostics.warn('unknown-lint', `--no-lint: there is no lint \`${id}'`, {
      notes: [`The lints are: ${ids.join(' ')}`],
    });
  // A partial link has no addresses yet, and a failed one has wrong ones.
  if (options.kind === 'relocatable' || diagnostics.errorCount > 0) return;

  const sources = new Sources(host, options.demangle);
  const markers = new Markers(inputs.link, layout.sections, collection);
  const program = { ...inputs, layout, collection, given, sources, markers };
  for (const id of ids.filter((other) => !options.lintOff.includes(other))) {
    const effort = new Effort();
    for (const { text, ...details } of LINTS[id]({ ...program, effort }))
      if (!isBuiltIn(details.place)) diagnostics.warn(id, `${text} [${id}]`, details);
    if (effort.isSpent) diagnostics.info('lint-cut-short', `the link is too large for all of it to be checked [${id}]`);
  }
}
