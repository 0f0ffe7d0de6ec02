// A link that explains itself. This is loaded only when an option asks: a `Recorder` watches the link,
// the record is built from what it saw, and every answer and report is made from the record.

import type { Diagnostic } from '../base/diagnostic';
import { fromUnicode, toUnicode } from '../base/text';
import type { Observer } from '../model/observer';
import type { Options } from '../model/options';
import type { Inputs } from '../passes/load';
import { buildRecord } from './build';
import { Page } from './page';
import { Questions } from './questions';
import { whyExtract } from './reasons';
import type { LinkRecord } from './record';
import { Recorder } from './recorder';
import { Tracer } from './trace';

interface Explanation {
  record: LinkRecord;
  /** The answers to the questions, as a byte string. */
  printed: string;
  reports: { path: string; bytes: Uint8Array }[];
}

export class Explainer {
  private recorder: Recorder | undefined;

  constructor(private readonly options: Options) {}

  readonly observe = (inputs: Inputs): Observer => {
    this.recorder = new Recorder(inputs);
    return this.recorder;
  };

  /** After the link. Undefined if it failed before it had a layout. */
  async explain(diagnostics: Diagnostic[], failed: boolean): Promise<Explanation | undefined> {
    const { recorder, options } = this;
    if (!recorder?.laidOut) return undefined;
    const record = buildRecord(recorder, diagnostics, failed);
    const reports = [];
    for (const path of options.reports) reports.push({ path, bytes: await report(record, path) });
    return { record, printed: fromUnicode(answers(record, options)), reports };
  }
}

function answers(record: LinkRecord, { traceScript, whyExtract: members, explain, whyLive }: Options): string {
  const page = new Page();
  const questions = new Questions(record, page);
  const answer = (print: () => void): void => {
    page.gap();
    print();
  };
  if (traceScript) answer(() => new Tracer(record, page).all());
  if (members) answer(() => whyExtract(record, page));
  for (const name of explain) answer(() => questions.explain(toUnicode(name)));
  for (const name of whyLive) answer(() => questions.whyLive(toUnicode(name)));
  return page.toString();
}

async function report(record: LinkRecord, path: string): Promise<Uint8Array> {
  const stored = { ...record, relocations: undefined };
  const text = /\.json$/i.test(path) ? `${JSON.stringify(stored)}\n` : (await import('../report')).renderReport(stored);
  return new TextEncoder().encode(text);
}
