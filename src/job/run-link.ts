// Runs the passes, and then what reads their results: lints, the map, and advice on what went wrong.
// The code for lints and advice is loaded only by a link that has a use for it.

import type { Diagnostic } from '../base/diagnostic';
import { type Diagnostics, Stop } from '../base/diagnostic';
import type { Host } from '../base/host';
import type { Keeper } from '../base/keeper';
import { mayBeMangled } from '../demangle/prefixes';
import { runPasses } from '../link';
import type { Linked, Progress } from '../model/linked';
import type { Options } from '../model/options';
import type { Reached } from '../model/reached';
import { describeOutput } from '../passes/emit';
import { listingsOf } from '../passes/emit/map';

const wantsAdvice = ({ subject, text, place }: Diagnostic): boolean =>
  subject !== undefined || text.split('`').some(mayBeMangled) || mayBeMangled(place?.function ?? '');

async function addStacks(reached: Reached, options: Options, progress: Progress): Promise<void> {
  const { printStackUsage, stackRoots, stackCalls, stackFrames, record, reports, lint } = options;
  const isAsked = printStackUsage || stackRoots.length + stackCalls.length + stackFrames.length > 0;
  if (!isAsked && !record && reports.length === 0 && !lint) return;
  const { measureStacks, printStacks } = await import('../stack');
  reached.stacks = await measureStacks(reached, isAsked);
  if (printStackUsage && reached.stacks)
    progress.printedAfterMap = (progress.printedAfterMap ?? '') + printStacks(reached.stacks.usages);
}

export async function runLink(
  options: Options,
  host: Host,
  diagnostics: Diagnostics,
  progress: Progress,
  keeper?: Keeper,
): Promise<Linked> {
  const reached = await runPasses(options, host, diagnostics, progress, keeper);
  progress.reached = reached;
  const fatal: Diagnostic[] = [];
  try {
    const listings = await listingsOf(reached, progress.offersMap === true);
    progress.map = listings?.map;
    progress.printedAfterMap = listings?.printed;
    if (reached.failure) throw reached.failure.thrown;
    if (!options.writeDespiteErrors) diagnostics.stopOnErrors();
    await addStacks(reached, options, progress);
    if (options.lint) await (await import('../lint')).lint(reached, options);
    // The checks would add a tenth to what a page fetches, so there they wait to be asked for.
    else if (!host.downloadsCode && reached.loaded?.target.startup?.applies())
      await (await import('../lint/startup')).checkBoot(reached);
    return (await describeOutput(reached)) as Linked;
  } catch (thrown) {
    if (thrown instanceof Stop && thrown.diagnostic) fatal.push(thrown.diagnostic);
    throw thrown;
  } finally {
    // Errors leave the passes bare, since good advice is costly: it reads debug information, sources and archives.
    const due = diagnostics.records.concat(fatal).filter(wantsAdvice);
    if (due.length > 0)
      (await import('../advice')).advise(due, {
        options,
        host,
        inputs: reached.loaded,
        collection: reached.collection,
      });
  }
}
