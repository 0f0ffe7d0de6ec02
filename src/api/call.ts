// One call of the library, from its options to a result or a `LinkError`.

import { Diagnostics } from '../base/diagnostic';
import type { Host } from '../base/host';
import { decodeDiagnostic } from '../base/render';
import { toUnicode } from '../base/text';
import { type Job, linkAndDeliver, type Outcome } from '../job/deliver';
import { diagnosticOf } from '../job/failure';
import type { Kept } from '../relink/kept';
import { LinkError } from './link-error';
import type { Call } from './options';
import { resultOf } from './result';
import type { LinkResult } from './types';

const filesReadBy = (host: Host): string[] => host.pathsRead().map(toUnicode);

function failureOf(outcome: Outcome, filesRead: string[]): LinkError {
  return new LinkError(outcome.diagnostics, {
    map: () => toUnicode(outcome.map() ?? '') || undefined,
    stdout: toUnicode(outcome.stdout),
    record: outcome.record,
    cause: outcome.cause,
    written: outcome.files.map(({ path, bytes }) => [toUnicode(path), bytes]),
    filesRead,
  });
}

export async function linkForCaller({ host, withJob }: Call, kept?: Kept): Promise<LinkResult> {
  /** What is said before there is a job. */
  const early = new Diagnostics();
  const link = async (job: Job): Promise<LinkResult> => {
    job.request.warnings.unshift(...early.records);
    const outcome = await linkAndDeliver({ ...job, kept, offersMap: true });
    if (!outcome.linked) throw failureOf(outcome, filesReadBy(job.host));
    return resultOf(outcome.linked, outcome, job.request.options, filesReadBy(job.host));
  };
  try {
    return await withJob(early, link);
  } catch (thrown) {
    if (thrown instanceof LinkError) throw thrown;
    const last = diagnosticOf(thrown);
    throw new LinkError(early.records.concat(last ?? []).map(decodeDiagnostic), {
      cause: last?.id === 'internal-error' ? thrown : undefined,
      filesRead: filesReadBy(host),
    });
  }
}
