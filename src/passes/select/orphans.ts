// An orphan is an input section that no rule mentions. It still has to go somewhere: into an output
// section of its own name if the script has a fitting one, and else into a new one, after the section
// that is most like it. Read-only data follows `.rodata`, code follows `.text`, and so on. It takes
// that section's regions and segments, which is how an orphan can end up in the wrong memory.

import type { Diagnostics } from '../../base/diagnostic';
import * as elf from '../../elf/constants';
import type { ObjectFile } from '../../model/object';
import { ABSOLUTE, DISCARDED, OutputSection } from '../../model/output-section';
import { findSection, type Plan, registerSection, type Statement, sectionStatements } from '../../model/plan';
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
} from '../../model/section';
import type { Expression } from '../../script/syntax';
import { insertionPoint, sectionAtOrBefore } from './insertion';
import { lastLike, lastRelocationTable } from './orphan-likeness';
import { NoteRun } from './orphan-notes';
import type { Outputs } from './outputs';

const LOADED = CONTENTS | ALLOC | LOAD;

/** The kinds of orphan: the section that each follows, and the flags that this is assumed to have while it is empty. */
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
function kindOf(flags: number, type: number): Kind | undefined {
  if (!(flags & ALLOC)) return flags & DEBUG ? undefined : 'unallocated';
  if (flags & LOAD && type === elf.SHT_NOTE) return 'notes';
  if (!(flags & (LOAD | CONTENTS | TLS))) return 'zeroed';
  if (flags & SMALL_DATA) return 'smallData';
  if (flags & TLS) return 'threadData';
  if (!(flags & READ_ONLY)) return 'data';
  if (flags & LOAD && (type === elf.SHT_REL || type === elf.SHT_RELA)) return 'relocations';
  return flags & CODE ? 'code' : 'constants';
}

/** Orphans of one name and type. */
interface Kin {
  type: number;
  flags: number;
  /** Those of the same name and another type. */
  others: Kin | undefined;
}

/** For each orphan, the flags that a new section for it will have once later orphans of the same name have joined. */
function jointFlags(orphans: readonly InputSection[]): Int32Array {
  const later = new Map<string, Kin>();
  const joint = new Int32Array(orphans.length);
  for (let i = orphans.length - 1; i >= 0; i--) {
    const { name, type, flags } = orphans[i];
    joint[i] = flags;
    // Most orphans are debug sections, which go at the end whatever they are like.
    if ((flags & (DEBUG | ALLOC)) === DEBUG) continue;
    const named = later.get(name);
    let kin = named;
    while (kin && (kin.type !== type || (kin.flags ^ flags) & (LOAD | ALLOC))) kin = kin.others;
    if (kin) joint[i] = kin.flags = ((flags | kin.flags) & ~READ_ONLY) | (flags & kin.flags & READ_ONLY);
    else later.set(name, { type, flags, others: named });
  }
  return joint;
}

/** Adds the sections that have no place yet to `orphans`, and discards those that are not to get one. */
function findOrphans(sections: readonly InputSection[], unwantedFlags: number, orphans: InputSection[]): void {
  for (let i = 0; i < sections.length; i++) {
    const section = sections[i];
    if (section.output !== undefined) continue;
    if (section.flags & unwantedFlags) section.output = DISCARDED;
    else orphans.push(section);
  }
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

export class Orphans {
  private readonly plan: Plan;
  private readonly relocatable: boolean;
  private spots: Map<Kind, Spot> | undefined;
  private readonly assumedFlags = new Map<OutputSection, number>();
  private sawEarlierNote = false;
  /** Forgotten when a note changes. */
  private notes: NoteRun | undefined;
  private made = 0;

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
    for (const { role, sections, lendsOnlySymbols } of files) {
      if (!lendsOnlySymbols) findOrphans(sections, outputs.unwantedFlags, orphans);
      // The common symbols of a file given with -R get no room. Their offsets stand as addresses.
      if (role === 'symbols-only') for (const section of sections) if (section.index === 0) section.output = ABSOLUTE;
    }
    const joint = this.relocatable ? undefined : jointFlags(orphans);
    for (let i = 0; i < orphans.length; i++) {
      const orphan = orphans[i];
      const flags = joint ? joint[i] : orphan.flags;
      if (orphan.name === 'COMMON') {
        if (!this.relocatable || this.plan.forceCommonAllocation)
          outputs.append(orphan, commonHome ?? outputs.statementFor('.bss'));
      } else if (outputs.options.orphans === 'place') this.place(orphan, flags);
      else this.placeOrObject(orphan, flags);
    }
  }

  /** For `--orphan-handling`. */
  private placeOrObject(orphan: InputSection, flags: number): void {
    const { outputs, diagnostics } = this;
    const policy = outputs.options.orphans;
    if (policy === 'discard') {
      outputs.append(orphan, outputs.statementFor('/DISCARD/'));
      return;
    }
    const group = orphan.group ? `[${orphan.group.signature}]` : '';
    const which = `orphan section \`${orphan.name}${group}' from \`${orphan.file.name}'`;
    if (policy === 'error') diagnostics.error('orphan-section', `unplaced ${which}`);
    const output = this.place(orphan, flags);
    if (policy === 'warn') diagnostics.warn('orphan-section', `${which} being placed in section \`${output.name}'`);
  }

  private place(orphan: InputSection, flags: number): OutputSection {
    const { outputs } = this;
    const { options } = outputs;
    const { type } = orphan;
    const isTable = (type === elf.SHT_REL || type === elf.SHT_RELA) && (orphan.flags & ALLOC) !== 0;
    const combined = isTable && !this.relocatable && options.dynamic.combineRelocations;
    const name = !combined ? orphan.name : type === elf.SHT_REL ? '.rel.dyn' : '.rela.dyn';

    let output = options.uniqueOrphans || outputs.standsAlone(orphan) ? undefined : this.namesake(orphan, name);
    if (!output && (options.kind === 'executable' || options.kind === 'pie') && orphan.name.startsWith('.gnu.warning.'))
      output = this.spotFor('code').model;
    if (output === undefined) return this.placeInNewSection(orphan, name, flags, combined);
    const { alignment, elfType, flags: before } = output;
    outputs.append(orphan, output);
    const changed = output.alignment !== alignment || output.elfType !== elfType || output.flags !== before;
    if (changed && output.isLoadedNote) this.notes = undefined;
    return output;
  }

  private placeInNewSection(orphan: InputSection, name: string, flags: number, combined: boolean): OutputSection {
    const { outputs } = this;
    const kind = kindOf(flags, orphan.type);
    const spot = this.spotFor(kind ?? 'code');
    const allocated = (orphan.flags & (ALLOC | LOAD)) !== 0;
    const model = kind && this.modelFor(kind, spot, orphan, flags, combined);
    const output = registerSection(
      this.plan,
      new OutputSection(name, {
        address: this.relocatable || !allocated ? ZERO : undefined,
        addressFrom: 'linker',
        regionFrom: 'neighbour',
      }),
    );
    outputs.append(orphan, output);
    output.orphanNumber = ++this.made;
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
    const namesakes = this.plan.sectionsByName.get(name);
    let unused: OutputSection | undefined;
    for (let i = 0; namesakes && i < namesakes.length; i++) {
      const output = namesakes[i];
      if (output.rejected) continue;
      if (!output.exists) unused = output;
      else if (output.flags === 0 || this.fits(orphan, output)) return output;
    }
    return unused;
  }

  private fits(orphan: InputSection, output: OutputSection): boolean {
    if ((output.flags ^ orphan.flags) & (LOAD | ALLOC)) return false;
    if (output.elfType !== orphan.type || output.info !== orphan.info) return false;
    if (!this.relocatable) return true;
    const inGroup = this.outputs.keepsGroups && output.inputs[0]?.group !== undefined;
    return !inGroup && !((output.elfFlags ^ orphan.elfFlags) & (elf.SHF_MASKPROC | elf.SHF_MASKOS));
  }

  private spotFor(kind: Kind): Spot {
    this.spots ??= new Map(
      Object.entries(KINDS).map(([key, [name, flags]]) => {
        const model = findSection(this.plan, name);
        if (model) this.assumedFlags.set(model, flags);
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
    flags: number,
    combined: boolean,
  ): OutputSection | undefined {
    if (spot.model) return spot.model;
    const statements = sectionStatements(this.plan);
    spot.model =
      kind === 'relocations'
        ? lastRelocationTable(statements, combined, orphan.type)
        : findSection(this.plan, KINDS[kind][0]);
    if (spot.model || kind === 'relocations') return spot.model;
    const sectionFlagsOf = (section: OutputSection): number =>
      section.exists
        ? section.flags
        : section.spec.type === 'NOLOAD'
          ? NEVER_LOAD
          : (this.assumedFlags.get(section) ?? 0);
    const { section, exact } = lastLike(statements, sectionFlagsOf, flags, orphan.type);
    if (exact) spot.model = section;
    return section;
  }

  /** Moves a new section's header and statement to where its kind goes. */
  private thread(output: OutputSection, orphan: InputSection, model: OutputSection | undefined, spot: Spot): void {
    const { order } = this.outputs;
    let after = model;
    let afresh = spot.lastStatement === undefined;
    // Quirk: a rejected section has a header if an expression asked for its address first, and orphans follow that.
    let header =
      spot.lastHeader ?? (model?.exists ? model : sectionAtOrBefore(this.plan, model, ({ exists }) => exists));
    const displaced = order.next(header);
    const isNote = orphan.type === elf.SHT_NOTE && (orphan.flags & LOAD) !== 0;

    if (isNote && displaced) {
      this.notes ??= new NoteRun(order, output);
      const { first } = this.notes;
      const neighbour = this.notes.add(output);
      this.sawEarlierNote = first !== undefined;
      if (first) {
        header = neighbour ?? order.previous(first);
        after = neighbour ?? sectionAtOrBefore(this.plan, this.plan.statements.previous(first), () => true);
        afresh = true;
      }
      if (!first || !output.isLoadedNote) this.notes = undefined;
    } else if (this.sawEarlierNote && displaced?.isLoadedNote) {
      // It must not part the notes.
      header = order.last;
      while (header && !header.isLoadedNote) header = order.previous(header);
      after = header;
      afresh = true;
    }
    order.insertAfter(header, output);
    this.plan.statements.insertAfter(afresh ? insertionPoint(this.plan, after) : spot.lastStatement, output);
    spot.lastHeader = output;
    spot.lastStatement = output;
  }
}
