// The core computes and touches nothing. This file runs it and sees to the files, in the order that
// keeps a build safe:
//
//   1. No file that the link read is written or removed.
//   2. The map, the reports and the dependency file are written even if the link failed. They show what overflowed.
//   3. The output is written last, so that make never finds it newer than a file that is missing.
//   4. After any failure or signal there is no output and no image, not even one from an earlier link.
//      Nor does a failure leave an earlier link's report.

import { type Diagnostic, Diagnostics, fail, Stop } from '../base/diagnostic';
import type { Host } from '../base/host';
import type { Keeper } from '../base/keeper';
import { decodeDiagnostic } from '../base/render';
import { byteString, bytesOf } from '../base/text';
import type { LinkRecord } from '../explain/record';
import { changed } from '../model/defaults';
import type { Linked, Progress } from '../model/linked';
import type { Options } from '../model/options';
import type { Request } from '../options/arguments';
import type { Kept } from '../relink/kept';
import { Destinations } from './destinations';
import { diagnosticOf } from './failure';
import { noteIdleOptions, type OutputFile, productsOf } from './products';
import { runLink } from './run-link';

export interface Tidying {
  /** A signal is about to end the process. */
  beforeEnding(): void;
  /** The process is about to wait where a signal would end it without notice. */
  beforeBlocking(): void;
}

/** The command line's hold on signals. The library has none, since the process is the caller's. */
export interface Interruptions {
  /** From here on a signal waits for `takePending`, or until the link waits for another program. */
  defer(tidying: Tidying): void;
  /** Does not return if a signal has come. */
  takePending(): Promise<void>;
  /** From here on a signal ends the process at once. */
  allow(): void;
}

export interface Job {
  request: Request;
  host: Host;
  /** Where the output goes if neither an option nor a script says. Without any, nothing is written. */
  defaultOutput?: string;
  interruptions?: Interruptions;
  /** What earlier links have left, and where this one leaves what later ones can use. */
  kept?: Kept;
  /** If its scripts have been through the preprocessor: the files that they were made from, and the way back to them. */
  originals?: { paths: string[]; restore(diagnostic: Diagnostic): Diagnostic };
  /** The outcome's map may be asked for, whatever the options say. */
  offersMap?: boolean;
  /** Takes the standard output of a link that has succeeded, before the output is written: it too may fail. */
  print?(text: string): void;
}

export interface Outcome {
  /** Absent if the link failed. */
  linked?: Linked;
  /** In ordinary text, unlike the rest. */
  diagnostics: Diagnostic[];
  /** Unless the job's `print` has had it. */
  stdout: string;
  /** It failed because there was nothing to link. */
  noInput: boolean;
  files: OutputFile[];
  map(): string | undefined;
  /** If an option asked for it, and the link got as far as a layout. */
  record?: LinkRecord;
  /** The exception behind an internal error. */
  cause?: unknown;
}

/** A make rule, and an empty one for each input so that deleting it does not stop make. */
function dependencyRules(output: string, inputs: readonly string[]): string {
  return `${output}:${inputs.map((path) => ` \\\n  ${path}`).join('')}\n${inputs.map((path) => `\n${path}:\n`).join('')}`;
}

async function compute({ request, host, kept }: Job, diagnostics: Diagnostics, progress: Progress): Promise<Linked> {
  const { options } = request;
  // `-w` is GNU ld's way to say "I know that it is broken; write it and say nothing".
  const forgiving = options.writeDespiteErrors || options.noWarnings;
  const run = (keeper?: Keeper): Promise<Linked> =>
    runLink(changed(options, { writeDespiteErrors: forgiving }), host, diagnostics, progress, keeper);
  const linked = await (kept?.lendTo(host, options.output, run) ?? run());
  if (forgiving) return linked;
  diagnostics.stopOnErrors();
  if (options.fatalWarnings && diagnostics.records.some(({ severity }) => severity === 'warning')) {
    fail('fatal-warnings', 'the link has warnings, and --fatal-warnings makes them errors');
  }
  return linked;
}

const asksForExplanation = (options: Options): boolean =>
  options.record ||
  options.traceScript ||
  options.whyExtract ||
  options.explain.length + options.whyLive.length + options.traceResolution.length + options.reports.length > 0;

/** For tidying, which has nobody to tell of a failure. */
function quietly(work: () => void): void {
  try {
    work();
  } catch (thrown) {
    if (!(thrown instanceof Stop)) throw thrown;
  }
}

class Delivery implements Tidying {
  private readonly options: Options;
  private readonly diagnostics = new Diagnostics();
  private readonly progress: Progress = { inputs: [] };
  private readonly destinations: Destinations;
  private readonly files: OutputFile[] = [];
  /** There is an output path, and no destination is an input. Undefined until that has been looked at. */
  private mayTouch: boolean | undefined;
  private failed = false;
  private cause: unknown;
  private builtMap: Uint8Array | undefined;

  constructor(private readonly job: Job) {
    this.options = job.request.options;
    for (const warning of job.request.warnings) this.diagnostics.records.push(warning);
    this.destinations = new Destinations(this.options, this.progress, job.host, job.defaultOutput);
  }

  async run(): Promise<Outcome> {
    const { job, options, diagnostics, progress, destinations } = this;
    const noteFailure = this.noteFailure.bind(this);
    job.interruptions?.defer(this);
    progress.offersMap = job.offersMap;
    progress.loaded = this.afterLoading.bind(this);
    const explain = asksForExplanation(options)
      ? await (await import('./explanation')).watch(options, progress)
      : undefined;
    const linked = await compute(job, diagnostics, progress).catch(noteFailure);
    const explanation = await explain?.(this.shown(), this.failed).catch(noteFailure);
    this.mayTouch ??= this.attempt(() => this.checkDestinations()) ?? false;

    const map = (): string | undefined => progress.map && byteString(this.mapBytes());
    const printedMap = destinations.map === '-' ? this.attempt(map) : undefined;
    let stdout = [diagnostics.printed, printedMap, progress.printedAfterMap, explanation?.printed].join('');
    this.deliverDescriptions(explanation?.reports ?? []);
    if (linked && !this.failed && job.print && stdout !== '') {
      await this.allowSignals();
      this.attempt(() => job.print?.(stdout));
      stdout = '';
    }
    if (linked && !this.failed) await this.deliverOutput(linked).catch(noteFailure);

    // A bare `tsld`, or a mistyped `tsld -o main.o`, began no link and so makes nothing stale.
    const noInput = diagnostics.records.some(({ text }) => text === 'no input files');
    if (noInput) this.mayTouch = false;
    if (this.failed) this.removeOutput(false, (removal) => this.attempt(removal));
    else if (this.mayTouch) destinations.reportLosses(this.files, diagnostics);
    else this.reportUnwritten();
    if (this.failed && !explanation?.record) this.attempt(() => this.removeReports());
    // A signal that comes after this is too late to matter, and stays deferred.
    await job.interruptions?.takePending();

    return {
      linked: this.failed ? undefined : linked,
      diagnostics: this.shown(),
      stdout,
      noInput,
      files: this.files,
      map,
      record: options.record ? explanation?.record : undefined,
      cause: this.cause,
    };
  }

  beforeEnding(): void {
    quietly(() => this.removeOutput());
    this.job.host.abandon?.();
  }

  beforeBlocking(): void {
    if (this.mayTouch === undefined) quietly(() => this.destinations.mayBeUnreadObject || this.removeOutput(true));
  }

  /** Only now is it certain that the old output is no input. Once it is gone, a signal has nothing to clear away. */
  private async afterLoading(): Promise<void> {
    this.destinations.loaded = true;
    this.mayTouch = false;
    this.mayTouch = this.checkDestinations();
    if (this.job.interruptions) quietly(() => this.removeOutput(true));
    await this.allowSignals();
  }

  private async allowSignals(): Promise<void> {
    await this.job.interruptions?.takePending();
    this.job.interruptions?.allow();
  }

  private checkDestinations(): boolean {
    if (this.destinations.output === undefined) return false;
    this.destinations.refuseInputs();
    this.destinations.refuseNamesakes();
    return true;
  }

  /** With its images. One that cannot be removed does not spare the others. */
  private removeOutput(unlessEmpty = false, each: (removal: () => void) => void = quietly): void {
    const { destinations } = this;
    const stale = destinations.together.filter((path) => !destinations.mayBeUnreadLibrary(path));
    if (stale.length > 0 && (this.mayTouch ?? this.checkDestinations()))
      for (const path of stale) each(() => this.job.host.remove(path, unlessEmpty));
  }

  /** A link that fails before its layout has no report, and an earlier one would pass for it. */
  private removeReports(): void {
    if (this.mayTouch) for (const path of this.options.reports) this.job.host.remove(path);
  }

  private deliverDescriptions(reports: readonly { path: string; bytes: Uint8Array }[]): void {
    const { map, output = 'a.out' } = this.destinations;
    const { dependencyFile } = this.options;
    if (this.progress.map && map !== undefined && map !== '-')
      this.attempt(() => this.deliver({ what: 'map', path: map, bytes: this.asTextFile(this.mapBytes()) }));
    for (const report of reports) this.attempt(() => this.deliver({ what: 'report', ...report }));
    if (this.progress.map && dependencyFile !== undefined) {
      const bytes = this.asTextFile(bytesOf(dependencyRules(output, this.progress.inputs.concat(this.headers()))));
      this.attempt(() => this.deliver({ what: 'dependency file', path: dependencyFile, bytes }));
    }
  }

  private headers(): string[] {
    return this.job.originals?.paths.filter((path) => !this.progress.inputs.includes(path)) ?? [];
  }

  private async deliverOutput(linked: Linked): Promise<void> {
    const { options, diagnostics } = this;
    if (this.job.print) noteIdleOptions(linked, options, diagnostics);
    for (const file of await productsOf(linked, this.destinations.output, options, diagnostics)) this.deliver(file);
  }

  private deliver(file: OutputFile): void {
    if (this.mayTouch) {
      const { what, path, bytes, executable = false } = file;
      this.job.interruptions?.defer(this);
      this.job.host.write(path, bytes, { executable, anew: ['output', 'image', 'import library'].includes(what) });
    }
    this.files.push(file);
  }

  /** A caller whose link reads the disk may well expect to find a map there. */
  private reportUnwritten(): void {
    if (this.job.host.run === undefined) return;
    for (const { what, path } of this.files) {
      this.diagnostics.info(
        'file-not-written',
        `the ${what} ${path} is not written, since the link has no output path`,
        {
          notes: ["it is in the result's `files'; give `output' to have it on the disk"],
        },
      );
    }
  }

  private asTextFile(bytes: Uint8Array): Uint8Array {
    const { lineEnd } = this.job.host.paths;
    return lineEnd === '\n' ? bytes : bytesOf(byteString(bytes).replaceAll('\n', lineEnd));
  }

  private mapBytes(): Uint8Array {
    this.builtMap ??= this.progress.map!();
    return this.builtMap;
  }

  private shown(): Diagnostic[] {
    return this.diagnostics.records
      .filter(({ severity }) => !this.options.noWarnings || (this.failed && severity === 'error'))
      .map((diagnostic) => decodeDiagnostic(this.job.originals?.restore(diagnostic) ?? diagnostic));
  }

  private noteFailure(thrown: unknown): undefined {
    this.failed = true;
    const diagnostic = diagnosticOf(thrown);
    if (diagnostic?.id === 'internal-error') this.cause ??= thrown;
    if (diagnostic) this.diagnostics.records.push(diagnostic);
  }

  private attempt<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch (thrown) {
      return this.noteFailure(thrown);
    }
  }
}

/** Links and delivers. It never throws: whatever goes wrong is among the outcome's diagnostics. */
export const linkAndDeliver = (job: Job): Promise<Outcome> => new Delivery(job).run();
