// A link that explains itself. This is loaded only when an option asks: a `Recorder` watches the link,
// the record is built from what it saw, and every answer and report is made from the record.

import type { Diagnostic } from '../base/diagnostic';
import { fromUnicode, toUnicode } from '../base/text';
import type { Progress } from '../model/linked';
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
import type { Listener } from './resolution/listener';
import { Tracer } from './trace';

export interface Explanation {
  /** Absent if the link failed before it had a layout. */
  record?: LinkRecord;
  /** The answers to the questions, as a byte string. */
  printed: string;
}

export class Explainer {
  private recorder: Recorder | undefined;
  private listener: Listener | undefined;

  constructor(private readonly options: Options) {}

  readonly observe = (inputs: Loaded): Observer => {
    this.listener?.loaded();
    this.recorder = new Recorder(inputs);
    return this.recorder;
  };

  /** The story of resolution has an entry for each global symbol of each file, so it is recorded only on request. */
  async resolutionWatcher(): Promise<Progress['observeResolution']> {
    const { options } = this;
    if (!options.recordResolution && options.traceResolution.length === 0) return undefined;
    const { Listener } = await import('./resolution/listener');
    return (symbols, plan) => {
      this.listener = new Listener(symbols, plan, options);
      return this.listener;
    };
  }

  /** After the link. */
  async explain(reached: Reached, diagnostics: Diagnostic[], failed: boolean): Promise<Explanation> {
    const { recorder, options } = this;
    const record = recorder?.laidOut ? buildRecord(recorder, reached, diagnostics, failed) : undefined;
    const resolution = this.listener?.finish(record && reached);
    if (record && resolution) record.resolution = resolution;
    const page = new Page();
    if (resolution && options.traceResolution.length > 0)
      (await import('./resolution/print')).printResolution(resolution, record, options.traceResolution, page);
    if (record) printAnswers(record, options, page);
    // Those that were kept for an answer are not the whole list.
    if (recorder?.relocations?.log?.addresses) delete record?.relocations;
    return { record, printed: fromUnicode(page.toString()) };
  }
}

function printAnswers(record: LinkRecord, options: Options, page: Page): void {
  const { traceScript, whyExtract: members, explain, whyLive } = options;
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
}
