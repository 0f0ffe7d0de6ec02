// The passes of a link, in order. It reads files and computes; it never writes or prints.

import type { Diagnostics } from './diagnostics/diagnostic';
import { type Evidence, withAdvice } from './diagnostics/with-advice';
import type { Host } from './host/host';
import type { Linked, Progress } from './linked';
import { type Inputs, loadInputs } from './load';
import { flatFormatOf } from './load/choose-target';
import type { Options } from './options/options';
import { writeBuildId } from './output/build-id';
import { MapPrinter, memoryUsage } from './output/map';
import { addNotes } from './output/notes';
import { describeRegions, describeSections } from './output/summary';
import { ElfWriter } from './output/writer';
import { Assignments } from './place/assignments';
import { checkLayout } from './place/checks';
import { ABSOLUTE } from './place/output-section';
import { Placer } from './place/placer';
import {
  announceAssignments,
  entryAddress,
  rehome,
  rescueFromRemovedSections,
  wantedHeaderSymbol,
} from './place/symbols';
import { allocateCommons } from './resolve/commons';
import { DEFINED_BY_LINKER, DEFINED_BY_OBJECT, FOLLOWS_DOT } from './resolve/symbol';
import { assignSections, collectGarbage } from './select';
import { forgetDeadSymbols } from './select/collect';
import { UnwindTables } from './select/eh-frame';
import { SectionBounds } from './select/section-bounds';

export function runLink(options: Options, host: Host, diagnostics: Diagnostics, progress: Progress): Promise<Linked> {
  const evidence: Evidence = { options, host };
  return withAdvice(evidence, diagnostics, () => runPasses(evidence, diagnostics, progress));
}

async function runPasses(evidence: Evidence, diagnostics: Diagnostics, progress: Progress): Promise<Linked> {
  const { options: given, host } = evidence;
  const inputs = await loadInputs(given, host, diagnostics, progress);
  evidence.inputs = inputs;
  const { link, family, target, plan, evaluator } = inputs;
  const { options, files, symbols } = link;
  link.observer = evaluator.observer = progress.observe?.(inputs);
  const relocatable = options.kind === 'relocatable';
  const format = flatFormatOf(plan);
  const nativeFlat = link.flat;
  // The set of files is final.

  const stabs = files.some((file) => file.sectionNamed('.stab'))
    ? (await import('./select/stabs')).mergeStabs(link)
    : undefined;
  const notes = addNotes(link);
  const unwind = new UnwindTables(link);
  unwind.createHeader();
  for (const file of link.placingOrder) {
    if (file.role === 'shared' || ((file.role === 'object' || file.role === 'lto-output') && file.sections.length > 0))
      target.mergeObject?.(file);
  }
  const bounds = new SectionBounds(link);
  if (!relocatable || options.boundsInPartialLink) bounds.defineForInputs();
  const headerSymbol = relocatable ? undefined : wantedHeaderSymbol(symbols);
  headerSymbol?.hide();
  if (headerSymbol) headerSymbol.marks |= DEFINED_BY_OBJECT | DEFINED_BY_LINKER | FOLLOWS_DOT;
  const assignments = new Assignments(plan, evaluator, symbols, relocatable);
  assignments.run('estimating', []);
  const commons =
    !plan.inhibitCommonAllocation && (!relocatable || plan.forceCommonAllocation)
      ? allocateCommons(symbols, options.sortCommon)
      : [];
  collectGarbage(inputs, unwind);
  const outputs = assignSections(inputs);
  // Every input section has its output section.

  const placer = new Placer(link, target, outputs, evaluator, assignments, unwind, nativeFlat);
  bounds.defineForOutputs(placer.sections);
  target.sizeSections?.(placer);
  target.linkage.simplify(placer);
  const headerState = headerSymbol?.state;
  if (wantedHeaderSymbol(symbols)) headerSymbol?.define(ABSOLUTE, 0);
  announceAssignments(plan, symbols, target);
  target.linkage.size(placer, () => options.gcSections && forgetDeadSymbols(symbols));
  unwind.dropHeaderIfUnused(placer);
  placer.removeEmptySections();
  target.linkage.sizeSymbolTables(placer);
  if (headerSymbol && headerState !== undefined && !headerSymbol.assignedBy) headerSymbol.state = headerState;
  target.beforeLayout?.(placer);
  placer.layOut();
  const edits = [target.editSections?.(placer), stabs?.prune(placer), !nativeFlat && unwind.prune(placer)];
  if (!target.addVeneers?.(placer)) placer.settle(edits.includes(true));
  // Addresses are final.

  bounds.settle();
  assignments.run('final', placer.allSections);
  target.finishLayout?.(placer);
  if (!relocatable) rescueFromRemovedSections(symbols, placer.allSections);
  for (const [symbol, home] of assignments.homes) if (symbol.section === ABSOLUTE) rehome(symbol, home);
  checkLayout(plan, placer, link);
  const entry = entryAddress(plan, placer, target, link);
  link.observer?.settled(entry);
  // Symbol values are final.

  const display = await nameDisplay(inputs);
  const mapFacts = {
    commons,
    remarks: notes.mapText,
    laterRemarks: unwind.mapText,
    linkage: target.linkage,
    codeFill: target.forcedCodeFill,
    formatName: format === 'elf' ? link.format.name : format,
    display,
  };
  const references = options.crossReferences
    ? (await import('./output/cross-references')).crossReferenceTable(link)
    : '';
  const hasMap = options.map !== undefined || plan.mapPath !== undefined;
  progress.map = () => new MapPrinter(link, plan, evaluator, mapFacts).print() + (hasMap ? references : '');
  progress.printedAfterMap =
    (hasMap ? '' : references) + (options.printMemoryUsage ? memoryUsage(plan.regions.all) : '');

  const writer = new ElfWriter(link, target, family.machines[0], placer, unwind);
  const elf = await writer.write(entry);
  writer.undefinedReferences.report();
  if (notes.buildId) writeBuildId(elf, notes.buildId, link);
  if (plan.crossReferenceBans.length > 0)
    (await import('./output/cross-references')).checkCrossReferences(plan.crossReferenceBans, link);
  if (!options.writeDespiteErrors) diagnostics.stopOnErrors();
  if (options.lint) (await import('./lint')).lint(inputs, placer, given);

  const extraFiles = [];
  if (options.importLibrary !== undefined) {
    const { importLibrary } = await import('./output/import-library');
    extraFiles.push({ path: options.importLibrary, bytes: importLibrary(link, target, placer) });
  }
  const sections = describeSections(writer.headers.ofSections, elf, link.format.wide, nativeFlat);
  return {
    elf,
    format,
    nativeFlat,
    executable: !relocatable,
    entry,
    sections,
    regions: describeRegions(plan.regions.all),
    extraFiles,
  };
}

/** How symbol names are shown to people. The demangler is loaded only if there is a C++ name to show. */
async function nameDisplay({ link }: Inputs): Promise<(name: string) => string> {
  const hasMangled =
    link.options.demangle && link.symbols.all.some(({ name }) => name.startsWith('_Z') || name.startsWith('_GLOBAL__'));
  return hasMangled ? (await import('./demangle')).demangle : (name) => name;
}
