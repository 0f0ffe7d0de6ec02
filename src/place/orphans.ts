// An orphan is an input section that no rule mentions. It still has to go somewhere: into an output
// section of its own name if the script has a fitting one, and else into a new one, after the section
// that is most like it. Read-only data follows `.rodata`, code follows `.text`, and so on. It takes
// that section's regions and segments, which is how an orphan can end up in the wrong memory.

import type { Diagnostics } from '../diagnostics/diagnostic';
import * as elf from '../elf/constants';
import type { ObjectFile } from '../elf/object';
import {
  ALLOC,
  CODE,
  CONTENTS,
  DATA,
  DEBUG,
  type InputSection,
  LOAD,
  NEVER_LOAD,
  READ_ONLY,
  SMALL_DATA,
  TLS,
} from '../elf/section';
import { findSection, type Plan, registerSection, type Statement, sectionStatements } from '../script/plan';
import type { Expression } from '../script/syntax';
import type { Outputs } from '../select/outputs';
import { insertionPoint, sectionAtOrBefore } from './insertion';
import { lastLike, lastRelocationTable } from './orphan-likeness';
import { ABSOLUTE, DISCARDED, OutputSection } from './output-section';

const LOADED = CONTENTS | ALLOC | LOAD;

/** The kinds of orphan: the section that each follows, and the traits that this is assumed to have while it is empty. */
const KINDS = {
  code: ['.text', LOADED | READ_ONLY | CODE],
  constants: ['.rodata', LOADED | READ_ONLY | DATA],
  threadData: ['.tdata', LOADED | DATA | TLS],
  data: ['.data', LOADED | DATA],
  zeroed: ['.bss', ALLOC],
  relocations: ['', 0],
  notes: ['.interp', LOADED | READ_ONLY | DATA],
  smallData: ['.sdata', LOADED | DATA | SMALL_DATA],
  unallocated: ['.comment', CONTENTS],
} as const;

type Kind = keyof typeof KINDS;

/** Debug sections have no kind: they go at the very end. */
function kindOf(traits: number, type: number): Kind | undefined {
  if (!(traits & ALLOC)) return traits & DEBUG ? undefined : 'unallocated';
  if (traits & LOAD && type === elf.SHT_NOTE) return 'notes';
  if (!(traits & (LOAD | CONTENTS | TLS))) return 'zeroed';
  if (traits & SMALL_DATA) return 'smallData';
  if (traits & TLS) return 'threadData';
  if (!(traits & READ_ONLY)) return 'data';
  if (traits & LOAD && (type === elf.SHT_REL || type === elf.SHT_RELA)) return 'relocations';
  return traits & CODE ? 'code' : 'constants';
}

/** For each orphan, the traits that a new section for it will have once later orphans of the same name have joined. */
function jointTraits(orphans: readonly InputSection[]): number[] {
  const later = new Map<string, { type: number; traits: number }[]>();
  const joint = orphans.map(({ traits }) => traits);
  for (let i = orphans.length - 1; i >= 0; i--) {
    const { name, type, traits } = orphans[i];
    const sums = later.get(name);
    const sum = sums?.find((other) => other.type === type && !((other.traits ^ traits) & (LOAD | ALLOC)));
    if (sum) joint[i] = sum.traits = ((traits | sum.traits) & ~READ_ONLY) | (traits & sum.traits & READ_ONLY);
    else later.set(name, [...(sums ?? []), { type, traits }]);
  }
  return joint;
}

/** Where the orphans of one kind go. Each follows the one before, so they keep their order. */
interface Spot {
  model?: OutputSection;
  lastStatement?: Statement;
  lastHeader?: OutputSection;
}

const ZERO: Expression = {
  kind: 'number',
  value: 0n,
  text: '',
  span: { source: { path: '', text: '' }, start: 0, end: 0 },
};
const isLoadedNote = (section: OutputSection): boolean =>
  section.elfType === elf.SHT_NOTE && (section.traits & LOAD) !== 0;

export class Orphans {
  private readonly plan: Plan;
  private readonly relocatable: boolean;
  private spots: Map<Kind, Spot> | undefined;
  private readonly assumedTraits = new Map<OutputSection, number>();
  private sawEarlierNote = false;

  constructor(
    private readonly outputs: Outputs,
    private readonly diagnostics: Diagnostics,
  ) {
    this.plan = outputs.plan;
    this.relocatable = outputs.options.kind === 'relocatable';
  }

  placeAll(files: readonly ObjectFile[], commonHome: OutputSection | undefined): void {
    const { outputs } = this;
    const orphans: InputSection[] = [];
    for (const file of files) {
      // The common symbols of a file given with -R get no room. Their offsets stand as addresses.
      if (file.role === 'symbols-only')
        for (const section of file.sections) if (section.index === 0) section.output = ABSOLUTE;
      if (file.role === 'shared' || file.role === 'symbols-only') continue;
      for (let n = 0; n < file.sections.length; n++) {
        const section = file.sections[n];
        if (section.output !== undefined) continue;
        if (outputs.isUnwanted(section)) section.output = DISCARDED;
        else orphans.push(section);
      }
    }
    const joint = this.relocatable ? orphans.map(({ traits }) => traits) : jointTraits(orphans);
    for (let i = 0; i < orphans.length; i++) {
      const section = orphans[i];
      if (section.name !== 'COMMON') this.handle(section, joint[i]);
      else if (!this.relocatable || this.plan.forceCommonAllocation)
        outputs.append(section, commonHome ?? outputs.statementFor('.bss'));
    }
  }

  private handle(orphan: InputSection, traits: number): void {
    const { outputs, diagnostics } = this;
    const policy = outputs.options.orphans;
    const which = policy === 'place' ? '' : `orphan section \`${orphan.name}' from \`${orphan.file.name}'`;
    if (policy === 'discard') {
      outputs.append(orphan, outputs.statementFor('/DISCARD/'));
      return;
    }
    if (policy === 'error') diagnostics.error('orphan-section', `unplaced ${which}`);
    const output = this.place(orphan, traits);
    if (policy === 'warn') diagnostics.warn('orphan-section', `${which} being placed in section \`${output.name}'`);
  }

  private place(orphan: InputSection, traits: number): OutputSection {
    const { outputs } = this;
    const { options } = outputs;
    let { name } = orphan;
    const isTable = orphan.type === elf.SHT_REL || orphan.type === elf.SHT_RELA;
    const combined = !this.relocatable && options.dynamic.combineRelocations && orphan.traits & ALLOC && isTable;
    if (combined) name = orphan.type === elf.SHT_REL ? '.rel.dyn' : '.rela.dyn';

    let output = options.uniqueOrphans || outputs.standsAlone(orphan) ? undefined : this.namesake(orphan, name);
    const isProgram = options.kind === 'executable' || options.kind === 'pie';
    if (!output && isProgram && orphan.name.startsWith('.gnu.warning.')) output = this.spotFor('code').model;
    if (output) {
      outputs.append(orphan, output);
      return output;
    }

    const kind = kindOf(traits, orphan.type);
    const spot = this.spotFor(kind ?? 'code');
    const allocated = (orphan.traits & (ALLOC | LOAD)) !== 0;
    const model = kind && this.modelFor(kind, spot, orphan, traits, !!combined);
    output = registerSection(
      this.plan,
      new OutputSection(name, { address: this.relocatable || !allocated ? ZERO : undefined }),
    );
    outputs.append(orphan, output);
    output.isOrphan = true;
    output.orphanAfter = model;
    output.region = this.plan.regions.default;
    if (model && allocated) {
      output.loadRegion = model.loadRegion;
      output.region = model.region ?? output.region;
      if (output.region.isDefault && !output.spec.address) output.region = model.loadRegion ?? output.region;
      output.spec.segments = model.spec.segments;
    }
    if (kind) this.thread(output, orphan, model, spot);
    else this.plan.statements.append(output);
    return output;
  }

  /** An output section of the same name that the orphan fits into, or else one that is still unused. */
  private namesake(orphan: InputSection, name: string): OutputSection | undefined {
    const namesakes = this.plan.sectionsByName.get(name) ?? [];
    const fits = (output: OutputSection): boolean => {
      if (output.rejected || !output.exists) return false;
      if (output.traits === 0) return true;
      if (
        (output.traits ^ orphan.traits) & (LOAD | ALLOC) ||
        output.elfType !== orphan.type ||
        output.info !== orphan.info
      )
        return false;
      if (!this.relocatable) return true;
      const inGroup = this.outputs.keepsGroups && output.inputs[0]?.group !== undefined;
      return !inGroup && !((output.elfFlags ^ orphan.elfFlags) & (elf.SHF_MASKPROC | elf.SHF_MASKOS));
    };
    return namesakes.find(fits) ?? namesakes.findLast((output) => !output.rejected && !output.exists);
  }

  private spotFor(kind: Kind): Spot {
    this.spots ??= new Map(
      Object.entries(KINDS).map(([key, [name, traits]]) => {
        const model = findSection(this.plan, name);
        if (model) this.assumedTraits.set(model, traits);
        return [key as Kind, { model }];
      }),
    );
    return this.spots.get(kind) as Spot;
  }

  /** The section that the orphan is to follow. Undefined puts it before all others. */
  private modelFor(
    kind: Kind,
    spot: Spot,
    orphan: InputSection,
    traits: number,
    combined: boolean,
  ): OutputSection | undefined {
    if (spot.model) return spot.model;
    const statements = sectionStatements(this.plan);
    spot.model =
      kind === 'relocations'
        ? lastRelocationTable(statements, combined, orphan.type)
        : findSection(this.plan, KINDS[kind][0]);
    if (spot.model || kind === 'relocations') return spot.model;
    const traitsOf = (section: OutputSection): number =>
      section.exists
        ? section.traits
        : section.spec.type === 'NOLOAD'
          ? NEVER_LOAD
          : (this.assumedTraits.get(section) ?? 0);
    const { section, exact } = lastLike(statements, traitsOf, traits, orphan.type);
    if (exact) spot.model = section;
    return section;
  }

  /** Moves a new section's header and statement to where its kind goes. */
  private thread(output: OutputSection, orphan: InputSection, model: OutputSection | undefined, spot: Spot): void {
    const { order } = this.outputs;
    let after = model;
    let afresh = spot.lastStatement === undefined;
    let header = spot.lastHeader ?? sectionAtOrBefore(this.plan, model, (section) => section.exists);
    const displaced = order.next(header);
    const isNote = orphan.type === elf.SHT_NOTE && (orphan.traits & LOAD) !== 0;

    // Notes are kept side by side, most aligned first, so that few PT_NOTE segments cover them all.
    if (displaced && (isNote || (this.sawEarlierNote && isLoadedNote(displaced)))) {
      const notes = isNote ? this.firstRunOfNotes(output) : order.toArray().filter(isLoadedNote);
      if (isNote) this.sawEarlierNote = notes.length > 0;
      if (notes.length > 0) {
        const neighbour = isNote ? notes.findLast((note) => note.alignment >= orphan.alignment) : notes.at(-1);
        header = neighbour ?? order.previous(notes[0]);
        after = neighbour ?? sectionAtOrBefore(this.plan, this.plan.statements.previous(notes[0]), () => true);
        afresh = true;
      }
    }
    order.insertAfter(header, output);
    this.plan.statements.insertAfter(afresh ? insertionPoint(this.plan, after) : spot.lastStatement, output);
    spot.lastHeader = output;
    spot.lastStatement = output;
  }

  private firstRunOfNotes(except: OutputSection): OutputSection[] {
    const notes: OutputSection[] = [];
    for (const section of this.outputs.order.toArray()) {
      if (section !== except && isLoadedNote(section)) notes.push(section);
      else if (notes.length > 0) break;
    }
    return notes;
  }
}
