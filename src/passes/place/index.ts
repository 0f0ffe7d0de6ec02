// The third step of a link: gives sections their sizes and addresses, and symbols their values.

import { Diagnostics, Stop } from '../../base/diagnostic';
import { ABSOLUTE } from '../../model/output-section';
import type { Inputs } from '../load';
import type { LinkerSymbols } from '../load/resolve';
import type { Metadata } from '../select';
import { forgetDeadSymbols, requireRoot } from '../select/collect';
import type { Outputs } from '../select/outputs';
import { checkLayout } from './checks';
import { Placer } from './placer';
import { Sizer } from './sizer';
import { announceAssignments, entryAddress, rehome, rescueFromRemovedSections, wantedHeaderSymbol } from './symbols';

/** Sizes the GOT and the other sections that the linker makes, and removes the output sections that stay empty. */
export function sizeGeneratedSections(
  inputs: Inputs,
  outputs: Outputs,
  { unwind }: Metadata,
  names: LinkerSymbols,
): Placer {
  const { link, target, plan, evaluator } = inputs;
  const { options, symbols } = link;
  const placer = new Placer(link, target, outputs, evaluator, names.assignments, unwind);
  names.bounds.defineForOutputs(placer.sections);
  target.linkage.simplify(placer);
  target.sizeSections?.(placer);

  // The ELF header has no address until the file is laid out. Meanwhile its symbol must not pass for a foreign one.
  const header = options.kind === 'relocatable' ? undefined : wantedHeaderSymbol(symbols);
  const headerState = header?.state ?? 0;
  header?.define(ABSOLUTE, 0);
  announceAssignments(plan, symbols, target);
  unwind.nameHeader(placer);
  target.linkage.size(placer, () => options.gcSections && forgetDeadSymbols(symbols));
  unwind.dropHeaderIfUnused(placer);
  placer.removeEmptySections();
  target.linkage.sizeSymbolTables(placer);
  if (header && !header.assignedBy) header.state = headerState;
  return placer;
}

/** Lays out, lets the unwind tables shrink and veneers grow, and lays out again until nothing moves. */
export function assignAddresses({ link, target }: Inputs, placer: Placer, { unwind, stabs }: Metadata): void {
  target.beforeLayout?.(placer);
  placer.layOut();
  const edits = [target.editSections?.(placer), stabs?.prune(placer), !link.flat && unwind.prune(placer)];
  if (!target.addVeneers?.(placer)) placer.settle(edits.includes(true));
}

/** Runs the script for the last time and checks the result. Returns the entry address. */
export function settleSymbols(
  { link, target, plan }: Inputs,
  placer: Placer,
  { bounds, assignments }: LinkerSymbols,
): bigint {
  bounds.settle();
  assignments.run('final', placer.allSections);
  target.finishLayout?.(placer);
  if (link.options.kind !== 'relocatable') rescueFromRemovedSections(link.symbols, placer.allSections);
  for (const [symbol, home] of assignments.homes) if (symbol.section === ABSOLUTE) rehome(symbol, home);
  if (link.options.kind === 'relocatable') requireRoot(link, plan);
  target.descriptors?.adoptSymbols();
  checkLayout(plan, placer, link);
  const entry = entryAddress(plan, placer, target, link);
  link.observer?.settled(entry);
  return entry;
}

/**
 * A link stops halfway through a pass when `.` would move backwards. That often means "full", which is
 * when a report is wanted most. So the observer gets one whole pass, in which nothing is checked.
 */
export function sketchLayout({ link, plan, evaluator }: Inputs, thrown: unknown): void {
  if (!link.observer || !(thrown instanceof Stop) || thrown.diagnostic?.subject?.kind !== 'backwards') return;
  const sizer = new Sizer(plan, evaluator, link.options, new Diagnostics(), link.outputPath);
  evaluator.holdsDot = true;
  try {
    sizer.reset();
    sizer.run('sizing', { checkRegions: false });
  } catch (another) {
    // A second mistake in the script leaves no layout to tell of.
    if (!(another instanceof Stop)) throw another;
  }
}
