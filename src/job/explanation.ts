// The answers and the reports that a link was asked for. It is loaded only when there are any.

import type { Diagnostic } from '../base/diagnostic';
import type { Explanation } from '../explain';
import { Explainer } from '../explain';
import type { LinkRecord } from '../explain/record';
import type { Progress } from '../model/linked';
import type { Options } from '../model/options';

interface Explained extends Explanation {
  reports: { path: string; bytes: Uint8Array }[];
}

/** What `--report` writes: the record as JSON, or the page that is drawn from it. */
async function reportBytes(record: LinkRecord, path: string): Promise<Uint8Array> {
  const stored = { ...record, relocations: undefined, unrelocated: undefined };
  const text = /\.json$/i.test(path) ? `${JSON.stringify(stored)}\n` : (await import('../report')).renderReport(stored);
  return new TextEncoder().encode(text);
}

/** Watches the link that `progress` is for. The result explains it afterwards. */
export async function watch(
  options: Options,
  progress: Progress,
): Promise<(diagnostics: Diagnostic[], failed: boolean) => Promise<Explained>> {
  const explainer = new Explainer(options);
  progress.observe = explainer.observe;
  progress.observeResolution = await explainer.resolutionWatcher();
  return async (diagnostics, failed) => {
    const explanation = await explainer.explain(progress.reached ?? {}, diagnostics, failed);
    const { record } = explanation;
    const reports = [];
    if (record) for (const path of options.reports) reports.push({ path, bytes: await reportBytes(record, path) });
    return { ...explanation, reports };
  };
}
