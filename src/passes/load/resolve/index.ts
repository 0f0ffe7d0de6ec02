// Once all files are read, some names still have no definition that a file could give. This step gives
// them one: section bounds, the script's own symbols, and common symbols.

import { Assignments } from '../../../evaluate/assignments';
import { DEFINED_BY_LINKER, DEFINED_BY_OBJECT, FOLLOWS_DOT, type GlobalSymbol } from '../../../model/symbol';
import { wantedHeaderSymbol } from '../../place/symbols';
import { SectionBounds } from '../../select/section-bounds';
import type { Inputs } from '../index';
import { allocateCommons } from './commons';

/** The symbols that the linker defines. Their values follow the layout. */
export interface LinkerSymbols {
  bounds: SectionBounds;
  assignments: Assignments;
  /** In the order that they were allocated. */
  commons: readonly GlobalSymbol[];
}

export function completeSymbols({ link, plan, evaluator }: Inputs): LinkerSymbols {
  const { options, symbols } = link;
  const relocatable = options.kind === 'relocatable';
  const bounds = new SectionBounds(link);
  if (!relocatable || options.boundsInPartialLink) bounds.defineForInputs();

  const header = relocatable ? undefined : wantedHeaderSymbol(symbols);
  header?.hide();
  if (header) header.flags |= DEFINED_BY_OBJECT | DEFINED_BY_LINKER | FOLLOWS_DOT;

  // No address is known yet, but this settles which PROVIDEs are needed before garbage is collected.
  const assignments = new Assignments(plan, evaluator, symbols, relocatable);
  assignments.run('estimating', []);

  const allocates = !plan.inhibitCommonAllocation && (!relocatable || plan.forceCommonAllocation);
  return { bounds, assignments, commons: allocates ? allocateCommons(symbols, options.sortCommon) : [] };
}
