// One call of the library, from a job to a result or a `LinkError`.

import { toUnicode } from '../base/text';
import { type Job, linkAndDeliver } from './deliver';
import { LinkError } from './link-error';
import { resultOf } from './result';
import type { LinkResult } from './types';

export async function linkForCaller(job: Job): Promise<LinkResult> {
  const outcome = await linkAndDeliver({ ...job, offersMap: true });
  if (outcome.linked) return resultOf(outcome.linked, outcome, job.request.options);
  throw new LinkError(outcome.diagnostics, {
    map: () => toUnicode(outcome.map() ?? '') || undefined,
    stdout: toUnicode(outcome.stdout),
    record: outcome.record,
    cause: outcome.cause,
  });
}
