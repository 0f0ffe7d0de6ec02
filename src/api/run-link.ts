// Runs the passes, and then what reads their results: lints, the map, and advice on what went wrong.
// The code for lints and advice is loaded only by a link that has a use for it.

import type { Diagnostic } from '../base/diagnostic';
import { type Diagnostics, Stop } from '../base/diagnostic';
import type { Host } from '../base/host';
import { mayBeMangled } from '../demangle/prefixes';
import { runPasses } from '../link';
import type { Linked, Progress } from '../model/linked';
import type { Options } from '../model/options';
import { describeOutput } from '../passes/emit';
import { listingsOf } from '../passes/emit/map';

const wantsAdvice = ({ subject, text, place }: Diagnostic): boolean =>
  subject !== undefined || text.split('`').some(mayBeMangled) || mayBeMangled(place?.function ?? '');

export async function runLink(
  options: Options,
  host: Host,
  diagnostics: Diagnostics,
  progress: Progress,
): Promise<Linked> {
  const reached = await runPasses(options, host, diagnostics, progress);
  progress.reached = reached;
  const fatal: Diagnostic[] = [];
  try {
    const listings = await listingsOf(reached);
    progress.map = listings?.map;
    progress.printedAfterMap = listings?.printed;
    if (reached.failure) throw reached.failure.thrown;
    if (!options.writeDespiteErrors) diagnostics.stopOnErrors();
    if (options.lint) await (await import('../lint')).lint(reached, options);
    else if (reached.loaded?.target.startup?.applies()) await (await import('../lint/startup')).checkBoot(reached);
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
