// The library. docs/api.md is its manual.

import { linkAndDeliver } from './api/deliver';
import { forCaller, LinkError } from './api/link-error';
import { jobOf } from './api/options';
import { resultOf } from './api/result';
import type { LinkOptions, LinkResult } from './api/types';
import { toUnicode } from './base/text';

export { LinkError } from './api/link-error';
export type { LinkOptions, LinkResult, LinkSymbol, Region, Section } from './api/types';
export type { Diagnostic, Note, Place } from './base/diagnostic';
export { formatDiagnostic } from './base/render';
export type { LinkRecord } from './explain/record';

/** Links, and rejects with a `LinkError` if that fails. It never prints or exits. */
export async function link(options: LinkOptions): Promise<LinkResult> {
  const job = forCaller(() => jobOf(options));
  const outcome = await linkAndDeliver({ ...job, offersMap: true });
  if (outcome.linked) return resultOf(outcome.linked, outcome, job.request.options);
  throw new LinkError(outcome.diagnostics, {
    map: () => toUnicode(outcome.map() ?? '') || undefined,
    stdout: toUnicode(outcome.stdout),
    record: outcome.record,
    cause: outcome.cause,
  });
}
