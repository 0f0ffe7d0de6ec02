// An orphan is an input section that no rule takes. The program may need it all the same, so it joins an
// output section of its own name that is like it, or else gets a new one. This file decides which
// (ORPHAN 1 to 8 and 10 in docs/rules/orphans.md), and orphan-sections.ts where a new one goes.

import type { Diagnostics } from '../../base/diagnostic';
import { SHF_MASKOS, SHF_MASKPROC, SHT_RELA } from '../../elf/constants';
import type { LinkFacts } from '../../model/link-facts';
import type { ObjectFile } from '../../model/object';
import { ABSOLUTE, DISCARDED, type OutputSection } from '../../model/output-section';
import { selecting } from '../../model/phases';
import { ALLOC, DEBUG, type InputSection, LOAD, READ_ONLY } from '../../model/section';
import { asksForKind, bindToKinds, nameForKind, sectionOfKind } from './memory-kinds';
import { isRelocationTable } from './orphan-models';
import { OrphanSections } from './orphan-sections';
import type { Outputs } from './outputs';

const IN_MEMORY = ALLOC | LOAD;
/** Beyond this many sections of one name, it pays to look the right one up. */
const FEW_NAMESAKES = 8;

/** `commonHome` is the first section with a rule for `COMMON`. */
export function placeOrphans(link: LinkFacts, outputs: Outputs, commonHome: OutputSection | undefined): void {
  const orphans: InputSection[] = [];
  for (const file of link.placingOrder) gatherOrphans(file, outputs.unwantedFlags, orphans);
  const flags = link.options.kind === 'relocatable' ? undefined : flagsToCome(orphans);
  const placer = new OrphanPlacer(outputs, commonHome, link.diagnostics);
  for (let i = 0; i < orphans.length; i++) placer.place(orphans[i], flags ? flags[i] : orphans[i].flags);
  if (placer.metKindOfMemory) bindToKinds(outputs, link.diagnostics);
}

function gatherOrphans({ sections, role }: ObjectFile, unwantedFlags: number, orphans: InputSection[]): void {
  if (role === 'shared') return;
  for (let i = 0; i < sections.length; i++) {
    const section = sections[i];
    if (section.output !== undefined) continue;
    if (role === 'symbols-only') selecting(section).output = ABSOLUTE;
    else if (section.flags & unwantedFlags) selecting(section).output = DISCARDED;
    else orphans.push(section);
  }
}

/** For each orphan, the flags that its output section will have once the later ones like it have joined. */
function flagsToCome(orphans: readonly InputSection[]): Int32Array {
  const sums = new Int32Array(orphans.length);
  const byKind = new Map<number, Map<string, number>>();
  for (let i = orphans.length - 1; i >= 0; i--) {
    const { name, type, flags } = orphans[i];
    const kind = type * (IN_MEMORY + 1) + (flags & IN_MEMORY);
    let byName = byKind.get(kind);
    if (byName === undefined) {
      byName = new Map();
      byKind.set(kind, byName);
    }
    const later = flags & DEBUG ? flags : (byName.get(name) ?? flags);
    sums[i] = ((flags | later) & ~READ_ONLY) | (flags & later & READ_ONLY);
    byName.set(name, sums[i]);
  }
  return sums;
}

class OrphanPlacer {
  metKindOfMemory = false;
  /** Made when the first orphan needs a new section (ORPHAN 12). */
  private sections: OrphanSections | undefined = undefined;
  /** Of the new sections that have many namesakes, the first for each `signature`. */
  private readonly bySignature = new Map<string, OutputSection>();
  private readonly isPartial: boolean;
  /** The ELF flags in which an orphan must agree with a section to join it. */
  private readonly comparedElfFlags: number;

  constructor(
    private readonly outputs: Outputs,
    private readonly commonHome: OutputSection | undefined,
    private readonly diagnostics: Diagnostics,
  ) {
    this.isPartial = outputs.options.kind === 'relocatable';
    this.comparedElfFlags = this.isPartial ? SHF_MASKOS | SHF_MASKPROC : 0;
  }

  place(input: InputSection, flags: number): void {
    const { outputs } = this;
    const { options, plan } = outputs;
    if (input.name === 'COMMON') {
      if (!this.isPartial || plan.forceCommonAllocation)
        this.join(input, this.commonHome ?? outputs.statementFor('.bss'));
    } else if (options.orphans === 'discard') this.join(input, outputs.statementFor('/DISCARD/'));
    else {
      const isCombined =
        isRelocationTable(input.type) &&
        (input.flags & ALLOC) !== 0 &&
        !this.isPartial &&
        options.dynamic.combineRelocations;
      const isBound = asksForKind(input) && !this.isPartial;
      this.metKindOfMemory ||= isBound;
      const ownName = isBound ? nameForKind(input) : input.name;
      const name = !isCombined ? ownName : input.type === SHT_RELA ? '.rela.dyn' : '.rel.dyn';
      const isAlone = options.uniqueOrphans || outputs.standsAlone(input);
      const ofKind = isBound ? sectionOfKind(input, outputs) : undefined;
      const home = ofKind ?? (isAlone ? undefined : this.namesakeFor(input, name));
      if (options.orphans !== 'place') this.report(input, home?.name ?? name);
      if (home) this.join(input, home);
      else this.create(input, name, flags, isCombined);
    }
  }

  private join(input: InputSection, output: OutputSection): void {
    const { flags, alignment } = output;
    this.outputs.append(input, output);
    if (output.inputs.length <= 1 || output.flags !== flags || output.alignment !== alignment)
      this.sections?.update(output);
  }

  private create(input: InputSection, name: string, flags: number, isCombined: boolean): void {
    const { outputs } = this;
    this.sections ??= new OrphanSections(outputs);
    const section = this.sections.create(
      { name, flags, type: input.type, alignment: input.alignment, isCombined },
      input,
    );
    if ((outputs.plan.sectionsByName.get(name) as OutputSection[]).length <= FEW_NAMESAKES) return;
    if (this.isForGroup(section)) return;
    const signature = this.signature(name, section.elfType, section);
    if (!this.bySignature.has(signature)) this.bySignature.set(signature, section);
  }

  /** The script's statements come first among namesakes, so none of them is passed over. */
  private namesakeFor(input: InputSection, name: string): OutputSection | undefined {
    const namesakes = this.outputs.plan.sectionsByName.get(name);
    if (namesakes === undefined) return undefined;
    let vacant: OutputSection | undefined;
    for (let i = 0; i < namesakes.length; i++) {
      const section = namesakes[i];
      if (i >= FEW_NAMESAKES && section.isOrphan)
        return this.bySignature.get(this.signature(name, input.type, input)) ?? vacant;
      if (section.rejected) continue;
      if (!section.exists) vacant = section;
      else if (section.flags === 0 || this.takesAny(section) || this.agrees(input, section)) return section;
    }
    return vacant;
  }

  private takesAny({ spec }: OutputSection): boolean {
    return this.outputs.options.gnu.orphansJoinTypedSections && (spec.type ?? spec.elfType) !== undefined;
  }

  private agrees(input: InputSection, section: OutputSection): boolean {
    return (
      !((input.flags ^ section.flags) & IN_MEMORY) &&
      !((input.elfFlags ^ section.elfFlags) & this.comparedElfFlags) &&
      input.type === section.elfType &&
      input.info === section.info &&
      !this.isForGroup(section)
    );
  }

  /** All that `agrees` compares. */
  private signature(name: string, type: number, { flags, elfFlags, info }: InputSection | OutputSection): string {
    return `${flags & IN_MEMORY} ${elfFlags & this.comparedElfFlags} ${type} ${info} ${name}`;
  }

  private isForGroup({ inputs }: OutputSection): boolean {
    return this.outputs.keepsGroups && inputs[0]?.group !== undefined;
  }

  private report(input: InputSection, outputName: string): void {
    const { name, group, file } = input;
    const spelled = group && group.header !== input ? `${name}[${group.signature}]` : name;
    const orphan = `orphan section \`${spelled}' from \`${file.name}'`;
    if (this.outputs.options.orphans === 'error') this.diagnostics.error('orphan-section', `unplaced ${orphan}`);
    else this.diagnostics.warn('orphan-section', `${orphan} being placed in section \`${outputName}'`);
  }
}
