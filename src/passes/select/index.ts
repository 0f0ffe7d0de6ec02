// The second step of a link: decides which input sections are in the output, and in which output section.

import { SHT_NOBITS, SHT_NOTE, SHT_NULL, SHT_PROGBITS, STACK_NOTE } from '../../elf/constants';
import type { LinkFacts } from '../../model/link-facts';
import type { EarlyEvaluator, Loaded } from '../../model/loaded';
import type { ObjectFile } from '../../model/object';
import { resolving, selecting, sizing } from '../../model/phases';
import { sectionStatements } from '../../model/plan';
import type { Collection } from '../../model/references';
import { ALLOC, CODE, DEBUG, EXCLUDED, GENERATED, READ_ONLY } from '../../model/section';
import type { Metadata, Selected } from '../../model/selected';
import { WANTED } from '../../model/symbol';
import type { Target } from '../../model/target';
import { wellKnown } from '../../model/well-known';
import { placeOf } from '../../script/place';
import { Assigner, markKept } from './assign';
import { collect, forgetDeadSymbols, requireRoot } from './collect';
import { applyInserts } from './insertion';
import { mergeSections } from './merge';
import { noteMissedMembers } from './missed-members';
import { addNotes } from './notes';
import { placeOrphans } from './orphans';
import { Outputs } from './outputs';
import { frameTablePruner } from './sframe';
import { tidySections } from './tidy';
import { UnwindTables } from './unwind';

type Combined = Metadata & { readonly unwind: UnwindTables };

export async function combineMetadata({ link, target }: Loaded): Promise<Combined> {
  const hasStabs = link.files.some((file) => file.sectionNamed('.stabstr'));
  const stabs = hasStabs ? (await import('./stabs')).mergeStabs(link) : undefined;
  const notes = addNotes(link, target);
  const unwind = new UnwindTables(link);
  if (!link.flat) unwind.createHeader();
  for (const file of link.placingOrder) {
    if (file.role === 'shared' || (file.isCompiled && file.sections.length > 0)) target.objects.merge(file);
  }
  return { notes, unwind, stabs, sframe: frameTablePruner(link) };
}

/** With `--gc-sections`, drops what cannot be reached. A link that is asked a question only finds that out. */
export function collectGarbage(loaded: Loaded, unwind: UnwindTables): Collection | undefined {
  const { link, plan } = loaded;
  const { options, symbols, observer } = link;
  if (options.kind === 'relocatable') prepareForPartialLink(link);
  markKept(loaded);
  const collection = options.gcSections || observer ? collect(loaded, unwind) : undefined;
  for (const name of plan.requested) resolving(symbols.entry(name).real).flags |= WANTED;
  return collection;
}

function prepareForPartialLink({ options, files }: LinkFacts): void {
  const [first] = files;
  if (first && options.execStack !== undefined && !first.sectionNamed(STACK_NOTE)) {
    const type = options.gnu.addedStackNoteIsNote ? SHT_NOTE : SHT_PROGBITS;
    sizing(first).addSection(STACK_NOTE, type, READ_ONLY | (options.execStack ? CODE : 0), 1);
  }
  // SHF_EXCLUDE means "not in a program", and this output is not one yet.
  for (const { sections, role } of files) {
    for (const section of role === 'ir' ? [] : sections)
      if (!(section.flags & DEBUG) || section.name !== '.stabstr') selecting(section).flags &= ~EXCLUDED;
  }
}

function excludeUnloaded({ files }: LinkFacts): void {
  for (const section of files.flatMap(({ sections }) => sections))
    if (!(section.flags & ALLOC)) selecting(section).flags |= EXCLUDED;
}

/** A generated section has only the ELF type and flags that its name implies. That shows in where orphans go. */
function classifyGenerated(files: readonly ObjectFile[], target: Target): void {
  for (const { sections } of files) {
    for (let i = sections.length - 1; i >= 0 && sections[i].index === 0; i--) {
      const { type, flags, name } = sections[i];
      if (!(flags & GENERATED)) continue;
      const known = wellKnown(name, target);
      selecting(sections[i]).elfFlags |= known?.flags ?? 0;
      if (!known && (type === SHT_PROGBITS || type === SHT_NOBITS)) selecting(sections[i]).type = SHT_NULL;
    }
  }
}

export function assignSections(
  loaded: Loaded,
  evaluator: EarlyEvaluator,
  metadata: Metadata,
  collection: Collection | undefined,
): Selected {
  const { link, target, plan } = loaded;
  const { options, files, diagnostics } = link;
  const statements = sectionStatements(plan);
  target.linkage.scan(statements);
  classifyGenerated(files, target);
  if (options.noSectionHeaders) excludeUnloaded(link);

  const outputs = new Outputs(plan, options, target, evaluator);
  const assigner = new Assigner(outputs, loaded, evaluator);
  assigner.followScript();
  for (const statement of options.nonContiguousRegions ? plan.statements.toArray() : []) {
    if (statement.kind !== 'insert') continue;
    const text = 'INSERT statement in linker script is incompatible with --enable-non-contiguous-regions.';
    diagnostics.warn('insert-with-non-contiguous-regions', text, { place: placeOf(statement.span) });
  }
  applyInserts(outputs);
  assigner.discardDependents();
  placeOrphans(link, outputs, assigner.commonHome);
  noteMissedMembers(loaded);
  const skipsMerging = options.hurry && options.gnu.levelZeroSkipsMerging;
  if (options.kind !== 'relocatable' && !link.flat && !skipsMerging) mergeSections(link);
  const sections = outputs.order.toArray();
  tidySections(link, sections);
  return {
    ...metadata,
    sections,
    insert: (section, output, anchor) => outputs.insert(section, output, anchor),
    forgetDeadSymbols: () => options.gcSections && collection && forgetDeadSymbols(link.symbols, collection),
    requireRoot: () => requireRoot(loaded),
  };
}
