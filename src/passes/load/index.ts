// The first step of a link: from options to loaded files and resolved symbols.

import { type Diagnostics, fail } from '../../base/diagnostic';
import type { Host } from '../../base/host';
import type { Keeper } from '../../base/keeper';
import { Evaluator } from '../../evaluate/evaluator';
import { namesOneFile } from '../../evaluate/wildcards';
import type { LinkFacts } from '../../model/link-facts';
import type { Progress } from '../../model/linked';
import type { Loaded } from '../../model/loaded';
import type { ObjectFile } from '../../model/object';
import type { Options } from '../../model/options';
import { entryAsNumber } from '../../model/options';
import { loading } from '../../model/phases';
import type { Plan } from '../../model/plan';
import { flatFormatOf } from '../../model/plan';
import { SymbolTable } from '../../model/symbol-table';
import type { TargetList } from '../../model/target';
import { chooseEmulation, chooseFormat, withDefaults } from './choose-target';
import { Finder } from './finder';
import { Loader } from './loader';
import { Planner } from './planner';

function namesAnInput(plan: Plan, { paths }: Host): boolean {
  return plan.statements.toArray().some((statement) => {
    if (statement.kind !== 'section') return statement.kind === 'load';
    return statement.body.some(
      (item) => item.kind === 'rule' && item.syntax && namesOneFile(item.syntax.file.text, paths),
    );
  });
}

export async function loadInputs(
  given: Options,
  host: Host,
  diagnostics: Diagnostics,
  progress: Progress,
  targets: TargetList,
  keeper: Keeper,
): Promise<{ loaded: Loaded; evaluator: Evaluator }> {
  const finder = new Finder(host, given, diagnostics, progress.inputs, keeper);
  const planner = new Planner(given, finder, diagnostics);
  const { plan } = planner;
  progress.outputPath = plan.outputPath;
  progress.mapPath = plan.mapPath;

  const [family, emulation, familyName] = await chooseEmulation(given, plan, finder, targets);
  const options = withDefaults(given, emulation, (name) => targets.familyHasOption(familyName, name), diagnostics);
  planner.finish(() => emulation.defaultScript(options));
  // With no output format named, the last input format is also the output's.
  const lastFormat = plan.statements.toArray().findLast((statement) => statement.kind === 'input-format')?.name;
  if (lastFormat === 'binary' && family.writesFlatFormats) loading(plan).outputFormat ??= lastFormat;
  const format = chooseFormat(options, plan, family, emulation, targets);
  if (options.printOutputFormat)
    diagnostics.print(`${flatFormatOf(plan) === 'elf' ? format.name : plan.outputFormat}\n`);
  if (!namesAnInput(plan, host)) fail('no-input', 'no input files');
  if (plan.inhibitCommonAllocation && options.kind !== 'shared')
    fail('conflicting-options', '--no-define-common may not be used without -shared');
  // The entry point is searched for in archives like any undefined symbol.
  const isProgram = options.kind === 'executable' || options.kind === 'pie';
  if (options.entry === undefined ? isProgram : entryAsNumber(options.entry) === undefined) {
    if (plan.entry !== undefined) loading(plan).requested.push(plan.entry);
  }

  const flat = family.writesFlatFormats && !['elf', 'uf2'].includes(flatFormatOf(plan));
  // A flat image has no segments to have permissions.
  if (flat) options.warnRwxSegments = options.warnExecStack = false;
  if (options.gcSections && flat) {
    diagnostics.info('ignored-option', 'gc-sections option ignored', {
      notes: [
        `GNU ld does not collect garbage when it links straight to ${plan.outputFormat}. Link to ELF and convert that.`,
      ],
    });
    options.gcSections = false;
  }

  const files: ObjectFile[] = [];
  const symbols = new SymbolTable(new Set(options.wrap), options.hashSize, keeper);
  const outputPath = plan.outputPath ?? 'a.out';
  const link: LinkFacts = {
    options,
    given,
    emulation,
    format,
    architecture: plan.architecture,
    outputPath,
    formatNamed: plan.outputFormat !== undefined,
    flat,
    files,
    placingOrder: files,
    symbols,
    diagnostics,
    host,
    keeper,
    isWatched: progress.observe !== undefined,
    observer: undefined,
    resolutionObserver: progress.observeResolution?.(symbols, plan),
  };
  const target = await family.createTarget(link);
  const mayRelaxPart = link.emulation.relaxesPartialLinks || target.relaxation?.resize !== undefined;
  if (options.relax && options.kind === 'relocatable' && !mayRelaxPart)
    fail('conflicting-options', '--relax and -r may not be used together');
  const evaluator = new Evaluator(link, plan);
  const loader = new Loader(link, files, family, target, planner, finder, evaluator);
  await loader.loadAll();
  // As with `-u`, but so late that no archive is searched, and the symbol table keeps its order.
  for (const name of options.checksums.flatMap((checksum) => checksum.symbols))
    loading(plan).requested.push(symbols.request(symbols.referenceName(name)).name);
  target.linkage.finishLoading();
  await progress.loaded?.();
  const loaded = { link, family, target, plan, ...loader.filesOfNames() };
  link.observer = progress.observe?.(loaded);
  return { loaded, evaluator };
}
