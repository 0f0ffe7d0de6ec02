// The second step of a link: decides which input sections are in the output, and in which output section.

import { SHT_NOBITS, SHT_NULL, SHT_PROGBITS } from '../../elf/constants';
import type { Layout } from '../../model/layout';
import type { ObjectFile } from '../../model/object';
import { sectionStatements } from '../../model/plan';
import { CODE, DEBUG, EXCLUDED, GENERATED, READ_ONLY } from '../../model/section';
import { WANTED } from '../../model/symbol';
import type { Target } from '../../model/target';
import { wellKnown } from '../../model/well-known';
import { placeOf } from '../../script/place';
import type { Inputs } from '../load';
import { STACK_NOTE } from '../place/stack';
import { Assigner, markKept } from './assign';
import { Collector, rootNames } from './collect';
import { UnwindTables } from './eh-frame';
import { applyInserts } from './insertion';
import { mergeSections } from './merge';
import { addNotes } from './notes';
import { Orphans } from './orphans';
import { Outputs } from './outputs';
import { tidySections } from './tidy';

/** What the files say about themselves, which is combined and not simply joined end to end. */
export interface Metadata {
  notes: ReturnType<typeof addNotes>;
  unwind: UnwindTables;
  stabs: { prune(layout: Layout): boolean } | undefined;
}

export async function combineMetadata({ link, target }: Inputs): Promise<Metadata> {
  const hasStabs = link.files.some((file) => file.sectionNamed('.stab'));
  const stabs = hasStabs ? (await import('./stabs')).mergeStabs(link) : undefined;
  const notes = addNotes(link, target);
  const unwind = new UnwindTables(link);
  if (!link.flat) unwind.createHeader();
  for (const file of link.placingOrder) {
    if (file.role === 'shared' || (file.isCompiled && file.sections.length > 0)) target.mergeObject?.(file);
  }
  return { notes, unwind, stabs };
}

/** Marks what is kept, and with `--gc-sections` drops what cannot be reached from there. */
export function collectGarbage({ link, target, plan, namedFiles }: Inputs, unwind: UnwindTables): void {
  const { options, files, symbols } = link;
  if (options.kind === 'relocatable') prepareForPartialLink(link);
  markKept(plan, files, namedFiles);
  const roots = rootNames(link, plan);
  if (options.gcSections) new Collector(link, target, unwind).collect(roots);
  link.observer?.collected(roots);
  for (const name of plan.requested) symbols.entry(name).real.flags |= WANTED;
}

function prepareForPartialLink({ options, files }: Inputs['link']): void {
  const [first] = files;
  if (first && options.execStack !== undefined && !first.sectionNamed(STACK_NOTE)) {
    first.addSection(STACK_NOTE, SHT_PROGBITS, READ_ONLY | (options.execStack ? CODE : 0), 1);
  }
  // SHF_EXCLUDE means "not in a program", and this output is not one yet.
  for (const { sections, role } of files) {
    for (const section of role === 'ir' ? [] : sections)
      if (!(section.flags & DEBUG) || section.name !== '.stabstr') section.flags &= ~EXCLUDED;
  }
}

/** A generated section has only the ELF type and flags that its name implies. That shows in where orphans go. */
function classifyGenerated(files: readonly ObjectFile[], target: Target): void {
  for (const { sections } of files) {
    for (let i = sections.length - 1; i >= 0 && sections[i].index === 0; i--) {
      const { type, flags, name } = sections[i];
      if (!(flags & GENERATED)) continue;
      const known = wellKnown(name, target);
      sections[i].elfFlags |= known?.flags ?? 0;
      if (!known && (type === SHT_PROGBITS || type === SHT_NOBITS)) sections[i].type = SHT_NULL;
    }
  }
}

export function assignSections({ link, target, plan, evaluator, namedFiles }: Inputs): Outputs {
  const { options, files, diagnostics } = link;
  const statements = sectionStatements(plan);
  target.scan?.(statements);
  target.linkage.scan(statements);
  classifyGenerated(files, target);

  evaluator.beginPass('loading');
  const outputs = new Outputs(plan, options, target, evaluator);
  const assigner = new Assigner(outputs, link.placingOrder, namedFiles, target, evaluator, diagnostics);
  assigner.assignAll();
  for (const statement of options.nonContiguousRegions ? plan.statements.toArray() : []) {
    if (statement.kind !== 'insert') continue;
    const text = 'INSERT statement in linker script is incompatible with --enable-non-contiguous-regions.';
    diagnostics.warn('insert-with-non-contiguous-regions', text, { place: placeOf(statement.span) });
  }
  applyInserts(outputs);
  assigner.discardDependents();
  new Orphans(outputs, diagnostics).placeAll(link.placingOrder, assigner.commonHome);
  if (options.kind !== 'relocatable' && !link.flat) mergeSections(files);
  tidySections(link, outputs.order.toArray());
  return outputs;
}
