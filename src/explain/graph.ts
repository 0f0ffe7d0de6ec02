// Who needs whom. Input sections are the nodes; a relocation is an edge from the section that it is in
// to the section that holds its symbol.
//
// With --gc-sections, the roots and the reason why each section stayed are the collector's own. It stops
// at the first reason, though, and retained size depends on all of them, so the edges are listed here.
// Without --gc-sections nothing was decided, and the graph says what would be.

import { SHF_GNU_RETAIN, SHT_NOTE, STT_SECTION } from '../elf/constants';
import type { Loaded } from '../model/loaded';
import { ALLOC, EXCLUDED, GENERATED, type InputSection, KEEP } from '../model/section';
import { DEFINED_BY_SCRIPT, SECTION_BOUND } from '../model/symbol';
import { readFrames } from '../passes/select/eh-frame-read';
import { dominatorTree } from './dominators';
import type { RootKind } from './record';

/** Why a section is needed, and what depends on it. One that no root leads to has none. */
export interface Need {
  root?: RootKind;
  keptBy?: InputSection;
  keptVia?: string;
  dominator?: InputSection;
  retained: number;
}

const NO_SYMBOL = 0;

const weightOf = (section: InputSection): number =>
  section.placed && section.flags & ALLOC && (section.output?.flags ?? 0) & ALLOC ? section.size : 0;

export class ReferenceGraph {
  /** For each section, those that it refers to, each with the index of the first symbol that leads there. */
  private readonly edges = new Map<InputSection, Map<InputSection, number>>();
  private readonly roots = new Map<InputSection, RootKind>();
  private readonly byName = new Map<string, InputSection[]>();
  private readonly collecting: boolean;

  constructor(
    private readonly inputs: Loaded,
    rootNames: readonly string[],
  ) {
    const { files, options } = inputs.link;
    this.collecting = options.gcSections;
    for (const { role, sections, lendsOnlySymbols } of files) {
      if (lendsOnlySymbols || role === 'ir') continue;
      for (const section of sections) {
        if (section.flags & (ALLOC | KEEP) && !section.discarded) this.edges.set(section, new Map());
      }
    }
    for (const section of this.edges.keys()) this.addEdgesOf(section);
    this.findRoots(rootNames);
  }

  has(section: InputSection): boolean {
    return this.edges.has(section);
  }

  /** Call it when sizes are final. */
  needs(): Map<InputSection, Need> {
    const needs = new Map<InputSection, Need>();
    for (const [section, root] of this.roots) needs.set(section, { root, retained: 0 });
    // A Map visits what is added while it is walked, so this is breadth-first.
    for (const from of needs.keys()) {
      for (const to of this.edges.get(from)?.keys() ?? []) {
        if (needs.has(to) || (this.collecting && !to.live)) continue;
        const keptBy = to.liveBecause && this.has(to.liveBecause) ? to.liveBecause : from;
        needs.set(to, { keptBy, keptVia: this.symbolBetween(keptBy, to), retained: 0 });
      }
    }

    const nodes = [...needs.keys()];
    const ids = new Map(nodes.map((section, i) => [section, i + 1]));
    const idsOf = (sections: Iterable<InputSection>): number[] => [...sections].flatMap((to) => ids.get(to) ?? []);
    const successors = nodes.map((section) => idsOf(this.edges.get(section)?.keys() ?? []));
    const { order, parents } = dominatorTree([idsOf(this.roots.keys()), ...successors]);
    for (const id of order.slice(0, -1)) {
      const need = needs.get(nodes[id - 1]) as Need;
      need.retained += weightOf(nodes[id - 1]);
      need.dominator = nodes[parents[id] - 1];
      if (need.dominator) (needs.get(need.dominator) as Need).retained += need.retained;
    }
    return needs;
  }

  private symbolBetween(from: InputSection, to: InputSection): string | undefined {
    const index = this.edges.get(from)?.get(to) ?? NO_SYMBOL;
    if (index === NO_SYMBOL || from.file.symbolType(index) === STT_SECTION) return undefined;
    const name = from.file.global(index)?.name ?? from.file.symbolName(index);
    return name === '' || name.startsWith('.L') ? undefined : name;
  }

  private findRoots(rootNames: readonly string[]): void {
    const { link, target } = this.inputs;
    const named = new Map<unknown, RootKind>();
    if (target.linkage.dynamic || link.options.gcKeepExported) {
      for (const symbol of link.symbols.all) {
        if (symbol.defined && target.linkage.exports(symbol)) named.set(symbol.section, 'exported');
      }
    }
    // The entry point is the first name, and the best reason.
    for (let i = rootNames.length - 1; i >= 0; i--) {
      named.set(link.symbols.find(rootNames[i])?.section, i === 0 ? 'entry' : 'requested');
    }
    for (const section of this.edges.keys()) {
      const kind = named.get(section) ?? ownRootKind(section);
      if (!this.collecting) {
        if (kind && !(section.flags & EXCLUDED)) this.roots.set(section, kind);
      } else if (section.live && !(section.liveBecause && this.has(section.liveBecause))) {
        this.roots.set(section, kind ?? 'other');
      }
    }
  }

  private addEdgesOf(section: InputSection): void {
    const kinds = this.inputs.target.relocations.table;
    if (section.name !== '.eh_frame' || !this.addUnwindEdges(section)) {
      for (const table of [section.relocations, section.moreRelocations]) {
        for (let i = 0; table && i < table.count; i++) {
          if (!kinds[table.type(i)]?.weakReference) this.addReference(section, section, table.symbol(i));
        }
      }
    }
    // A group stays or goes as a whole, and a table that describes a section goes with it.
    for (const member of section.group?.members ?? []) this.addEdge(section, member, NO_SYMBOL);
    if (section.linkedTo) this.addEdge(section.linkedTo, section, NO_SYMBOL);
    if (section.liveBecause) this.addEdge(section.liveBecause, section, NO_SYMBOL);
  }

  /** The unwind table keeps no function. It is the function that needs what its entry names. */
  private addUnwindEdges(table: InputSection): boolean {
    const records = table.size > 0 && !(table.flags & GENERATED) ? readFrames(table) : '';
    if (typeof records === 'string') return false;
    const { relocations, file } = table;
    const { starts, sizes, firstRelocations, cies } = records;
    for (let fde = 0; fde < starts.length; fde++) {
      const cie = cies[fde];
      const code = cie && records.isFde(fde) && file.referencedSection(relocations.symbol(firstRelocations[fde]));
      if (!code) continue;
      for (const record of [fde, cie.record]) {
        const end = starts[record] + sizes[record];
        for (let i = firstRelocations[record]; i < relocations.count && relocations.offset(i) < end; i++) {
          this.addReference(code, table, relocations.symbol(i));
        }
      }
    }
    return true;
  }

  /** `index` is in the symbol table of the file that `holder` is from. */
  private addReference(from: InputSection, holder: InputSection, index: number): void {
    const { file } = holder;
    if (index === 0 || index >= file.symbolCount) return;
    const to = file.referencedSection(index);
    if (to === undefined) return;
    const via = file === from.file ? index : NO_SYMBOL;
    if (((file.global(index)?.flags ?? 0) & (SECTION_BOUND | DEFINED_BY_SCRIPT)) !== SECTION_BOUND) {
      this.addEdge(from, to, via);
    } else if (!this.inputs.link.options.startStopGc) {
      // `__start_x` stands for every section named x.
      for (const section of this.named(to.name)) this.addEdge(from, section, via);
    }
  }

  private named(name: string): InputSection[] {
    const sections = this.byName.get(name) ?? [...this.edges.keys()].filter((section) => section.name === name);
    this.byName.set(name, sections);
    return sections;
  }

  private addEdge(from: InputSection, to: InputSection, via: number): void {
    const edges = this.edges.get(from);
    if (edges && to !== from && this.edges.has(to) && !edges.get(to)) edges.set(to, via);
  }
}

function ownRootKind({ flags, elfFlags, type, group, linkedTo }: InputSection): RootKind | undefined {
  if (flags & GENERATED) return 'generated';
  if (flags & KEEP) return 'keep';
  if (elfFlags & SHF_GNU_RETAIN) return 'retain';
  return type === SHT_NOTE && !group && !linkedTo ? 'other' : undefined;
}
