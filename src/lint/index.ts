// `--lint`: warnings about links that succeed and then fail on the board. A lint reads the finished
// image and changes nothing. It speaks only with evidence from this very link, such as a section
// that really was lost, since a warning that is often wrong gets switched off. For the same reason
// it never blames the built-in script, which the user did not write and cannot change.
//
// Most findings come from one model of how the image starts: see startup/model.ts. The rest are about the script.

import { Effort } from '../advice/effort';
import { Sources } from '../advice/sources';
import type { Options } from '../model/options';
import type { Reached } from '../model/reached';
import { type Identified, tell } from './findings';
import { ignoredDot } from './ignored-dot';
import { lateSymbol } from './late-symbol';
import type { Lint } from './lint';
import { shadowedRule } from './shadowed-rule';
import { stackOverflow } from './stack-overflow';
import { checkEssentials } from './startup/essentials';
import { handlerNotUsed } from './startup/handlers';
import { Image } from './startup/image';
import { checkLists } from './startup/lists';
import { modelStartup } from './startup/model';
import { sharedMemory } from './startup/overlaps';
import { findVectorTable } from './startup/vector-table';
import { unsetBase } from './unset-base';
import { weakOverStrong } from './weak-over-strong';
import { writableCode } from './writable-code';

/** Those that `checkEssentials` and `checkLists` give. */
const STARTUP_IDS = [
  ...['data-not-in-flash', 'data-in-flash', 'not-copied', 'not-zeroed', 'orphan-outside-bounds', 'copy-skewed'],
  ...['range-misaligned', 'range-overruns', 'used-before-set', 'missing-keep', 'list-not-walked', 'list-misaligned'],
  ...['list-unsorted', 'vector-table', 'vector-entry', 'stack-pointer', 'wrong-instructions', 'fpu-disabled'],
];

const LINTS: Record<string, Lint> = {
  'handler-not-used': handlerNotUsed,
  'weak-over-strong': weakOverStrong,
  'shared-memory': sharedMemory,
  'stack-overflow': stackOverflow,
  'unset-base': unsetBase,
  'late-symbol': lateSymbol,
  'ignored-dot': ignoredDot,
  'shadowed-rule': shadowedRule,
  'writable-code': writableCode,
};

export async function lint(
  { loaded: inputs, placement: layout, written, stacks }: Reached,
  given: Options,
): Promise<void> {
  if (!inputs || !layout || !written) return;
  const { options, diagnostics, host } = inputs.link;
  const ids = [...STARTUP_IDS, ...Object.keys(LINTS)];
  for (const id of options.lintOff.filter((other) => !ids.includes(other)))
    diagnostics.warn('unknown-lint', `--no-lint: there is no lint \`${id}'`, {
      notes: [`The lints are: ${ids.join(' ')}`],
    });
  // A partial link has no addresses yet, and a failed one has wrong ones.
  if (options.kind === 'relocatable' || diagnostics.errorCount > 0) return;

  const image = new Image(inputs, layout, written.elf);
  const table = findVectorTable(image);
  const startup = await modelStartup(image, table);
  const sources = new Sources(host, options.demangle);
  const program = { ...inputs, layout, image, table, startup, stacks, given, sources };
  const findings: Identified[] = [...checkEssentials(startup), ...checkLists(startup)];
  // The stack's depth says nothing more if its pointer is wrong, or the core cannot run the code.
  const isDepthMoot = findings.some(
    ({ id, weight }) => weight === 'fatal' && (id === 'stack-pointer' || id === 'wrong-instructions'),
  );
  for (const id of Object.keys(LINTS).filter((other) => !options.lintOff.includes(other))) {
    if (id === 'stack-overflow' && isDepthMoot) continue;
    const effort = new Effort();
    for (const finding of LINTS[id]({ ...program, effort })) findings.push({ id, ...finding });
    if (effort.isSpent) diagnostics.info('lint-cut-short', `the link is too large for all of it to be checked [${id}]`);
  }
  tell(findings, inputs);
}
