// Once all files are read, some names still have no definition that a file could give. This step gives
// them one: section bounds, the script's own symbols, and common symbols.

import type { EarlyEvaluator, LinkerSymbols, Loaded } from '../../../model/loaded';
import { resolving } from '../../../model/phases';
import { DEFINED_BY_LINKER, DEFINED_BY_OBJECT, FOLLOWS_DOT } from '../../../model/symbol';
import { wantedHeaderSymbol } from '../../../model/symbol-table';
import { allocateCommons } from './commons';
import { SectionBounds } from './section-bounds';

export function completeSymbols({ link, plan }: Loaded, evaluator: EarlyEvaluator): LinkerSymbols {
  const { options, symbols } = link;
  const relocatable = options.kind === 'relocatable';
  const bounds = new SectionBounds(link);
  if (!relocatable || options.boundsInPartialLink) bounds.defineForInputs();

  const header = relocatable ? undefined : wantedHeaderSymbol(symbols);
  if (header) {
    resolving(header).hide();
    resolving(header).flags |= DEFINED_BY_OBJECT | DEFINED_BY_LINKER | FOLLOWS_DOT;
  }

  // No address is known yet, but this settles which PROVIDEs are needed before garbage is collected.
  evaluator.settleDefinitions();

  const allocates = !plan.inhibitCommonAllocation && (!relocatable || plan.forceCommonAllocation);
  return { bounds, commons: allocates ? allocateCommons(symbols, options.sortCommon) : [] };
}
