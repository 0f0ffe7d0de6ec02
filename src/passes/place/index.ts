// The third step of a link: gives sections their sizes and addresses, and symbols their values.

import { Diagnostics, Stop } from '../../base/diagnostic';
import type { Evaluator } from '../../evaluate/evaluator';
import type { BoundSymbols, LinkerSymbols, Loaded } from '../../model/loaded';
import { ABSOLUTE } from '../../model/output-section';
import type { Placement } from '../../model/placement';
import type { Metadata, Selected } from '../../model/selected';
import { wantedHeaderSymbol } from '../../model/symbol-table';
import { checkLayout } from './checks';
import { Placer } from './placer';
import { Sizer } from './sizer';
import { announceAssignments, entryAddress, followMergedPieces, rehome, rescueFromRemovedSections } from './symbols';

export function place(loaded: Loaded, evaluator: Evaluator, symbols: LinkerSymbols, selected: Selected): Placement {
  try {
    return placeAll(loaded, evaluator, symbols, selected);
  } catch (thrown) {
    sketchLayout(loaded, evaluator, thrown);
    throw thrown;
  }
}

function placeAll(loaded: Loaded, evaluator: Evaluator, { bounds }: LinkerSymbols, selected: Selected): Placement {
  const placer = new Placer(loaded, selected, evaluator);
  sizeGeneratedSections(loaded, placer, selected, bounds);
  assignAddresses(loaded, placer, selected);
  const entry = settleSymbols(loaded, placer, evaluator, bounds);
  const { sections, allSections, statements, tls, segments, segmentRoom = 0, relro } = placer;
  followMergedPieces(loaded.link.symbols);
  const header = wantedHeaderSymbol(loaded.link.symbols);
  const address = header && placer.planner.fileHeaderAddress(segments, segmentRoom);
  if (address) header.define(address.section ?? ABSOLUTE, address.amount);
  return {
    sections,
    allSections,
    statements,
    tls,
    segments,
    segmentRoom,
    relro,
    entry,
    named: (name) => placer.named(name),
    everNamed: (name) => placer.everNamed(name),
    tlsSize: () => placer.tlsSize(),
    dotMoves: evaluator.dotMoves,
    review: () => evaluator.review(),
  };
}

/** Sizes the GOT and the other sections that the linker makes, and removes the output sections that stay empty. */
function sizeGeneratedSections(
  { link, target, plan }: Loaded,
  placer: Placer,
  selected: Selected,
  bounds: BoundSymbols,
): void {
  const { options, symbols } = link;
  const { unwind } = selected;
  bounds.defineForOutputs(placer.sections);
  target.linkage.simplify(placer);
  target.generated.size?.(placer);

  // The ELF header has no address until the file is laid out. Meanwhile its symbol must not pass for a foreign one.
  const header = options.kind === 'relocatable' ? undefined : wantedHeaderSymbol(symbols);
  const headerState = header?.state ?? 0;
  header?.define(ABSOLUTE, 0);
  announceAssignments(plan, symbols, target);
  unwind.nameHeader(placer);
  target.linkage.size(placer, selected.forgetDeadSymbols);
  unwind.dropHeaderIfUnused(placer);
  placer.removeEmptySections();
  target.linkage.sizeSymbolTables(placer);
  if (header && !header.assignedBy) header.state = headerState;
}

/** Lays out, lets the unwind tables shrink and veneers grow, and lays out again until nothing moves. */
function assignAddresses({ target }: Loaded, placer: Placer, { unwind, stabs }: Metadata): void {
  placer.layOut();
  const { thunks } = target;
  if (thunks?.haveUnwindEntries) thunks.add(placer);
  const edits = [target.unwindIndex?.prune(placer), stabs?.prune(placer), unwind.prune(placer)];
  if (thunks?.haveUnwindEntries || !thunks?.add(placer)) placer.settle(edits.includes(true));
}

/** Runs the script for the last time and checks the result. Returns the entry address. */
function settleSymbols(
  { link, target, plan }: Loaded,
  placer: Placer,
  { assignments }: Evaluator,
  bounds: BoundSymbols,
): bigint {
  bounds.settle();
  assignments.run('final', placer.allSections);
  target.generated.fill(placer);
  if (link.options.kind !== 'relocatable') rescueFromRemovedSections(link.symbols, placer.allSections);
  for (const [symbol, home] of assignments.homes) if (symbol.section === ABSOLUTE) rehome(symbol, home);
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
function sketchLayout({ link, plan }: Loaded, evaluator: Evaluator, thrown: unknown): void {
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
