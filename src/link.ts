// The passes of a link, in order. Each takes what it needs and returns what later ones read. This is
// a pure function of its options and files: it never writes or prints. docs/architecture.md is the tour.

import { type Evidence, withAdvice } from './advice/with-advice';
import type { Diagnostics } from './base/diagnostic';
import type { Host } from './base/host';
import type { Linked, Progress } from './model/linked';
import type { Options } from './model/options';
import { describeOutput, offerReports, writeElf } from './passes/emit';
import { loadInputs } from './passes/load';
import { completeSymbols } from './passes/load/resolve';
import { assignAddresses, settleSymbols, sizeGeneratedSections, sketchLayout } from './passes/place';
import { assignSections, collectGarbage, combineMetadata } from './passes/select';

export function runLink(options: Options, host: Host, diagnostics: Diagnostics, progress: Progress): Promise<Linked> {
  // Errors leave the passes bare. Advice on them is worked out afterwards, from how far the link got.
  const evidence: Evidence = { options, host };
  return withAdvice(evidence, diagnostics, async () => {
    const inputs = await loadInputs(options, host, diagnostics, progress);
    evidence.inputs = inputs;
    // The set of files is final.

    const metadata = await combineMetadata(inputs);
    const names = completeSymbols(inputs);
    collectGarbage(inputs, metadata.unwind);
    const outputs = assignSections(inputs);
    // Every input section is discarded, or has its output section.

    const layout = sizeGeneratedSections(inputs, outputs, metadata, names);
    assignAddresses(inputs, layout, metadata);
    // Sizes and addresses are final.

    const entry = settleSymbols(inputs, layout, names);
    // Symbol values are final. The map is offered now, so that a link which fails from here on still has one.
    await offerReports(inputs, metadata, names, progress);

    const written = await writeElf(inputs, layout, metadata, entry);
    if (!options.writeDespiteErrors) diagnostics.stopOnErrors();
    if (options.lint) (await import('./lint')).lint(inputs, layout, options);
    return describeOutput(inputs, layout, written, entry);
  }).catch((thrown) => {
    if (evidence.inputs) sketchLayout(evidence.inputs, thrown);
    throw thrown;
  });
}
