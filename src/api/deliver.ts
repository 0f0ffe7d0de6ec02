// The core computes and touches nothing. This file runs it and sees to the files, in the order that
// keeps a build safe:
//
//   1. No file that the link read is written or removed.
//   2. The map and the reports are written even if the link failed, since they show what overflowed.
//   3. The output is written last, so that make never finds it newer than a file that is missing.
//   4. After any failure there is no output, not even one from an earlier link.

import { type Diagnostic, Diagnostics, fail, Stop } from '../diagnostics/diagnostic';
import { decodeDiagnostic } from '../diagnostics/render';
import type { LinkRecord } from '../explain/record';
import type { Host } from '../host/host';
import { runLink } from '../link';
import type { Linked, Progress } from '../linked';
import type { Request } from '../options/arguments';
import { changed } from '../options/defaults';
import type { Options } from '../options/options';
import { outputBytes } from '../output/flat/formats';
import { byteString, bytesOf } from '../text';
import { diagnosticOf } from './link-error';

interface OutputFile {
  path: string;
  bytes: Uint8Array;
  executable?: boolean;
}

export interface Job {
  request: Request;
  host: Host;
  /** The command line, for its response files. */
  args: readonly string[];
  /** Where the output goes if neither an option nor a script says. Without any, nothing is written. */
  defaultOutput?: string;
}

export interface Outcome {
  /** Absent if the link failed. */
  linked?: Linked;
  /** In ordinary text, unlike the rest. */
  diagnostics: Diagnostic[];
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

/** The files that the command line names. A link that fails early has not read them all. */
function namedInputs({ request, args }: Job): string[] {
  const named = request.options.steps.flatMap((step) => {
    if (step.kind === 'script') return [step.path];
    return step.kind === 'file' || step.kind === 'just-symbols' ? [step.name] : [];
  });
  return [...named, ...args.filter((arg) => arg.startsWith('@')).map((arg) => arg.slice(1))];
}

function refuseToOverwrite(inputs: readonly string[], paths: (string | undefined)[], host: Host): true {
  for (const path of paths) {
    const input = path === undefined ? undefined : host.findSame(path, inputs);
    if (input !== undefined) fail('output-is-input', `input file '${input}' is the same as output file ${path}`);
  }
  return true;
}

async function compute(options: Options, host: Host, diagnostics: Diagnostics, progress: Progress): Promise<Linked> {
  // `-w` is GNU ld's way to say "I know that it is broken; write it and say nothing".
  const forgiving = options.writeDespiteErrors || options.noWarnings;
  const linked = await runLink(changed(options, { writeDespiteErrors: forgiving }), host, diagnostics, progress);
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
  options.explain.length + options.whyLive.length + options.reports.length > 0;

/** Links and delivers. It never throws: whatever goes wrong is among the outcome's diagnostics. */
export async function linkAndDeliver(job: Job): Promise<Outcome> {
  const { host } = job;
  const { options, warnings } = job.request;
  const diagnostics = new Diagnostics();
  diagnostics.records.push(...warnings);
  const progress: Progress = { inputs: [] };
  const files: OutputFile[] = [];
  let failed = false;
  let cause: unknown;
  let builtMap: Uint8Array | undefined;

  function noteFailure(thrown: unknown): undefined {
    failed = true;
    if (!(thrown instanceof Stop)) cause ??= thrown;
    const diagnostic = diagnosticOf(thrown);
    if (diagnostic) diagnostics.records.push(diagnostic);
  }
  function attempt<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch (thrown) {
      return noteFailure(thrown);
    }
  }
  const mapBytes = (): Uint8Array | undefined => (builtMap ??= progress.map?.());
  const map = (): string | undefined => progress.map && byteString(mapBytes()!);

  const shown = (): Diagnostic[] =>
    diagnostics.records
      .filter(({ severity }) => !options.noWarnings || (failed && severity === 'error'))
      .map(decodeDiagnostic);

  const explainer = asksForExplanation(options) ? new (await import('../explain')).Explainer(options) : undefined;
  progress.observe = explainer?.observe;
  const linked = await compute(options, host, diagnostics, progress).catch(noteFailure);
  const explanation = await explainer?.explain(shown(), failed).catch(noteFailure);

  const output = options.output ?? progress.outputPath ?? job.defaultOutput;
  const name = output ?? 'a.out';
  const mapOption = progress.mapPath ?? options.map;
  const mapPath = mapOption === '-' ? undefined : mapOption;
  const extraFiles = linked?.extraFiles ?? [];
  const inputs = [...progress.inputs, ...namedInputs(job)];
  const paths = [output, mapPath, options.dependencyFile, ...options.reports, ...extraFiles.map(({ path }) => path)];
  const mayTouch = output !== undefined && attempt(() => refuseToOverwrite(inputs, paths, host));

  function deliver(file: OutputFile): void {
    if (mayTouch) host.write(file.path, file.bytes, { executable: file.executable ?? false });
    files.push(file);
  }
  const printedMap = mapOption === '-' ? attempt(map) : undefined;
  if (mapPath !== undefined && progress.map) attempt(() => deliver({ path: mapPath, bytes: mapBytes()! }));
  for (const report of explanation?.reports ?? []) attempt(() => deliver(report));
  if (linked && !failed) {
    attempt(() => {
      const bytes = output === undefined ? undefined : outputBytes(linked, output, options);
      const rules = options.dependencyFile;
      if (rules !== undefined) deliver({ path: rules, bytes: bytesOf(dependencyRules(name, progress.inputs)) });
      for (const file of extraFiles) deliver(file);
      if (bytes) deliver({ path: name, bytes, executable: linked.executable });
    });
  }
  // A bare `tsld`, or a mistyped `tsld -o main.o`, began no link and so makes nothing stale.
  const noInput = diagnostics.records.some(({ text }) => text === 'no input files');
  if (failed && mayTouch && !noInput) attempt(() => host.remove(name));

  return {
    linked: failed ? undefined : linked,
    diagnostics: shown(),
    stdout: diagnostics.printed + (printedMap ?? '') + (progress.printedAfterMap ?? '') + (explanation?.printed ?? ''),
    noInput,
    files,
    map,
    record: options.record ? explanation?.record : undefined,
    cause,
  };
}
