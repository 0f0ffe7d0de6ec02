// The third step of a link: gives every section its addresses, and every symbol its value (docs/rules/layout.md).
//
// Addresses depend on sizes, and some sizes on addresses: a branch needs a thunk only if its target is far away.
// So sections are laid out several times. How often, and in which order with all else, shows in the output.

import type { Evaluator } from '../../evaluate/evaluator';
import type { LinkerSymbols, Loaded } from '../../model/loaded';
import type { Placement } from '../../model/placement';
import type { Selected } from '../../model/selected';
import { checkLayout } from './checks';
import { entryAddress } from './entry';
import { giveHomes } from './homes';
import { Placer } from './placer';
import { announceAssignments, followMergedPieces, HeaderSymbol, leaveRemovedSections } from './symbols';

export function place(loaded: Loaded, evaluator: Evaluator, { bounds }: LinkerSymbols, selected: Selected): Placement {
  const { link, target, plan } = loaded;
  const { linkage, generated, thunks } = target;
  const placer = new Placer(loaded, evaluator, selected);
  const { layout, sections, segments } = placer;

  bounds.defineForOutputs(selected.sections);
  linkage.simplify(layout);
  generated.size?.(layout);
  announceAssignments(plan, evaluator, linkage);
  selected.unwind.nameHeader(layout);
  const headerSymbol = new HeaderSymbol(link);
  headerSymbol.defineForNow();
  linkage.size(layout, selected.forgetDeadSymbols);
  selected.unwind.dropHeaderIfUnused(layout);
  segments.planner.readStackNotes();
  placer.removeEmptySections();
  linkage.sizeSymbolTables(layout);
  const relaxing = target.relaxation?.begin(layout) || link.options.relax === true;
  headerSymbol.withdraw();
  // All sizes are known, but for those that follow from addresses.

  placer.readSegmentDeclarations();
  placer.layOutFirst(relaxing);
  if (thunks?.haveUnwindEntries) thunks.add(layout);
  const isSpared = link.options.kind === 'relocatable' && target.relaxation?.sparesPartialTables;
  const tables = isSpared ? [] : [target.unwindIndex, selected.stabs, selected.unwind, selected.sframe];
  const pruned = tables.map((table) => table?.prune(layout));
  const settled = thunks !== undefined && !thunks.haveUnwindEntries && thunks.add(layout);
  if (!settled) placer.settle(pruned.includes(true));
  // Addresses and sizes are final.

  bounds.settle();
  const assigned = placer.finalValues();
  generated.fill(layout);
  leaveRemovedSections(link, sections.all);
  giveHomes(assigned, plan, sections.all, evaluator.afterEnd);
  target.descriptors?.adoptSymbols();
  checkLayout(loaded, sections.sections, placer.memory.overflowed);
  placer.spill?.refuseHomeless();
  selected.requireRoot();
  const entry = entryAddress(loaded, sections);
  link.observer?.settled(entry);

  followMergedPieces(link.symbols);
  headerSymbol.settle(segments);
  return placer.finish(entry);
}
