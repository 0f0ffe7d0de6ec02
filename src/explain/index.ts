// A link that explains itself. This is loaded only when an option asks: a `Recorder` watches the link,
// the record is built from what it saw, and every answer and report is made from the record.

import type { Diagnostic } from '../base/diagnostic';
import { fromUnicode, toUnicode } from '../base/text';
import type { Loaded } from '../model/loaded';
import type { Observer } from '../model/observer';
import type { Options } from '../model/options';
import type { Reached } from '../model/reached';
import { Index } from './answers/lookup';
import { buildRecord } from './build';
import { Page } from './page';
import { Questions } from './questions';
import { whyExtract } from './reasons';
import type { LinkRecord } from './record';
import { Recorder } from './recorder';
import { Tracer } from './trace';

export interface Explanation {
  record: LinkRecord;
  /** The answers to the questions, as a byte string. */
  printed: string;
}

export class Explainer {
  private recorder: Recorder | undefined;

  constructor(private readonly options: Options) {}

  readonly observe = (inputs: Loaded): Observer => {
    this.recorder = new Recorder(inputs);
    return this.recorder;
  };

  /** After the link. Undefined if it failed before it had a layout. */
  explain(reached: Reached, diagnostics: Diagnostic[], failed: boolean): Explanation | undefined {
    const { recorder, options } = this;
    if (!recorder?.laidOut) return undefined;
    const record = buildRecord(recorder, reached, diagnostics, failed);
    return { record, printed: fromUnicode(answers(record, options)) };
  }
}

function answers(record: LinkRecord, { traceScript, whyExtract: members, explain, whyLive }: Options): string {
  const page = new Page();
  const index = new Index(record);
  const questions = new Questions(index, page);
  const answer = (print: () => void): void => {
    page.gap();
    print();
  };
  if (traceScript) answer(() => new Tracer(record, page).all());
  if (members) answer(() => whyExtract(index, page));
  for (const name of explain) answer(() => questions.explain(toUnicode(name)));
  for (const name of whyLive) answer(() => questions.whyLive(toUnicode(name)));
  return page.toString();
}
