// Good advice is costly: it reads debug information, source files and archives. So the passes report
// bare facts, and the code that advises is loaded only after a link that has something to advise on.

import { type Diagnostic, type Diagnostics, Stop } from '../base/diagnostic';
import type { Host } from '../base/host';
import { mayBeMangled } from '../demangle/prefixes';
import type { Options } from '../model/options';
import type { Inputs } from '../passes/load';

/** What the link had found out when it ended. */
export interface Evidence {
  readonly options: Options;
  readonly host: Host;
  /** Absent if it stopped while loading. */
  inputs?: Inputs;
}

const wantsAdvice = ({ subject, text, place }: Diagnostic): boolean =>
  subject !== undefined || text.split('`').some(mayBeMangled) || mayBeMangled(place?.function ?? '');

/** Runs the passes, then completes their diagnostics, however they ended. */
export async function withAdvice<T>(
  evidence: Evidence,
  diagnostics: Diagnostics,
  passes: () => Promise<T>,
): Promise<T> {
  let fatal: Diagnostic[] = [];
  try {
    return await passes();
  } catch (thrown) {
    if (thrown instanceof Stop && thrown.diagnostic) fatal = [thrown.diagnostic];
    throw thrown;
  } finally {
    const due = diagnostics.records.concat(fatal).filter(wantsAdvice);
    if (due.length > 0) (await import('./index')).advise(due, evidence);
  }
}
