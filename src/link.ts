// The passes of a link, in order. Each takes what it needs and returns what later ones read. This is
// a pure function of its options and files: it never writes or prints. docs/architecture.md is the tour.

import type { Diagnostics } from './base/diagnostic';
import type { Host } from './base/host';
import { type Keeper, NOT_KEPT } from './base/keeper';
import type { Progress } from './model/linked';
import type { Options } from './model/options';
import type { Reached } from './model/reached';
import { layOutFile, writeElf } from './passes/emit';
import { loadInputs } from './passes/load';
import { completeSymbols } from './passes/load/resolve';
import { place } from './passes/place';
import { assignSections, collectGarbage, combineMetadata } from './passes/select';
import { TARGETS } from './targets/list';

/** It never throws: a link that fails gives back what it has reached. Links may share a store of parsed files. */
export async function runPasses(
  options: Options,
  host: Host,
  diagnostics: Diagnostics,
  progress: Progress,
  keeper: Keeper = NOT_KEPT,
): Promise<Reached> {
  const reached: Reached = {};
  try {
    const { loaded, evaluator } = await loadInputs(options, host, diagnostics, progress, TARGETS, keeper);
    reached.loaded = loaded;
    // The set of files is final.

    const metadata = await combineMetadata(loaded);
    reached.linkerSymbols = completeSymbols(loaded, evaluator);
    // The script's symbols and the commons are known, and so are the roots.

    reached.collection = collectGarbage(loaded, metadata.unwind);
    reached.selected = assignSections(loaded, evaluator, metadata, reached.collection);
    // Every section of the inputs is discarded, or is listed in an output section. Generated ones may still come.

    reached.placement = place(loaded, evaluator, reached.linkerSymbols, reached.selected);
    // What the script saw is final: addresses, sizes, segments and the values of symbols.

    reached.fileLayout = layOutFile(loaded, reached.placement);
    reached.written = await writeElf(loaded, evaluator, metadata, reached.placement, reached.fileLayout);
    // The bytes are final.
  } catch (thrown) {
    reached.failure = { thrown };
  }
  return reached;
}
