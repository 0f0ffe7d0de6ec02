// The edges of the reference graph (GC 7 to 11). They are not stored: a large link has millions of relocations,
// so a section's edges are read from its relocations when somebody asks.
//
// Two kinds of table refer to every function of their file, and would keep them all alive. So the relocations of
// `.eh_frame` count for the code that each record describes, and those of a table of function descriptors for
// whoever refers to that descriptor.

import { SHT_GNU_SFRAME } from '../../elf/constants';
import type { Relocations } from '../../elf/relocations';
import type { FunctionDescriptors } from '../../model/capabilities';
import type { Loaded } from '../../model/loaded';
import type { ObjectFile } from '../../model/object';
import { selecting } from '../../model/phases';
import type { Bundle, EdgeVisitor } from '../../model/references';
import { Referent } from '../../model/referent';
import type { RelocationTable } from '../../model/relocation-kinds';
import { InputSection } from '../../model/section';
import { DEFINED_BY_SCRIPT, type GlobalSymbol, SECTION_BOUND } from '../../model/symbol';
import type { UnwindTables } from './unwind';

/** `__start_x` or `__stop_x`, as the linker defines it. */
export const isSectionBound = ({ flags }: GlobalSymbol): boolean =>
  (flags & (SECTION_BOUND | DEFINED_BY_SCRIPT)) === SECTION_BOUND;

/** The section of the link that defines a symbol. */
export function homeOf({ section }: GlobalSymbol): InputSection | undefined {
  return section instanceof InputSection && section.node > 0 ? section : undefined;
}

export class ReferenceGraph {
  private readonly referent = new Referent();
  /** Those whose sections are nodes. */
  readonly files: readonly ObjectFile[];
  /** One more than the highest `InputSection.node`. */
  readonly nodeCount: number = 1;
  private readonly kinds: RelocationTable;
  private readonly descriptors: FunctionDescriptors | undefined;
  private readonly boundsKeepAll: boolean;
  private readonly passesOverSframe: boolean;
  private namesakes: Map<string, { members: InputSection[] }> | undefined = undefined;

  constructor(
    { link, target }: Loaded,
    private readonly unwind: UnwindTables,
  ) {
    this.files = link.files.filter((file) => !file.lendsOnlySymbols);
    for (const { sections } of this.files)
      for (let i = 0; i < sections.length; i++) selecting(sections[i]).node = this.nodeCount++;
    this.kinds = target.relocations.table;
    this.descriptors = target.descriptors;
    this.boundsKeepAll = !link.options.startStopGc;
    this.passesOverSframe = link.options.gnu.keepsSframe;
  }

  visitEdges(from: InputSection, visitor: EdgeVisitor): void {
    if (from.group !== undefined) visitor.visit(from, from.group, undefined);
    if (from.type === SHT_GNU_SFRAME && this.passesOverSframe) return;
    if (from.relocations.count > 0 && !this.unwind.isFrameSection(from) && !this.descriptors?.isTable(from))
      this.visitRelocations(from, from.relocations, 0, from.relocations.count, visitor);
    if (from.moreRelocations !== undefined)
      this.visitRelocations(from, from.moreRelocations, 0, from.moreRelocations.count, visitor);
    const records = this.unwind.recordsOf(from);
    if (records === undefined) return;
    for (const { relocations, first, end } of records) this.visitRelocations(from, relocations, first, end, visitor);
  }

  symbolsUsedBy(section: InputSection): GlobalSymbol[] {
    const symbols: GlobalSymbol[] = [];
    this.visitEdges(section, { visit: (_from, _to, via) => typeof via === 'object' && symbols.push(via) });
    return symbols;
  }

  /** The function's code, if a descriptor lies at that place. */
  codeAt(table: InputSection, offset: number): InputSection | undefined {
    const code = this.descriptors?.codeAt(table, offset)?.section;
    return code instanceof InputSection && code.node > 0 ? code : undefined;
  }

  private visitRelocations(
    from: InputSection,
    relocations: Relocations,
    first: number,
    end: number,
    visitor: EdgeVisitor,
  ): void {
    const { file } = from;
    const { kinds, descriptors } = this;
    for (let i = first; i < end; i++) {
      const index = relocations.symbol(i);
      if (index === 0 || index >= file.symbolCount || kinds[relocations.type(i)]?.weakReference) continue;
      const global = file.global(index);
      if (global !== undefined) {
        this.visitGlobal(from, global, visitor, relocations, i);
        continue;
      }
      const to = file.symbolSection(index);
      if (to === undefined) continue;
      visitor.visit(from, to, index, relocations, i);
      if (descriptors?.isTable(to))
        visitor.visit(from, this.codeAt(to, this.referent.ofSymbol(file, index, relocations.addend(i)).offset), index);
    }
  }

  private visitGlobal(
    from: InputSection,
    symbol: GlobalSymbol,
    visitor: EdgeVisitor,
    relocations: Relocations,
    i: number,
  ): void {
    const to = homeOf(symbol);
    const toAll = to !== undefined && this.boundsKeepAll && isSectionBound(symbol);
    visitor.visit(from, toAll ? this.sectionsNamed(to.name) : to, symbol, relocations, i);
    if (to !== undefined && this.descriptors?.isTable(to)) visitor.visit(from, this.codeAt(to, symbol.value), symbol);
  }

  private sectionsNamed(name: string): Bundle | undefined {
    if (this.namesakes === undefined) {
      this.namesakes = new Map();
      for (const { sections } of this.files) {
        for (const section of sections) {
          // Only a section whose name is a C identifier has bounds.
          if (section.name[0] === '.' || this.namesakes.get(section.name)?.members.push(section)) continue;
          this.namesakes.set(section.name, { members: [section] });
        }
      }
    }
    return this.namesakes.get(name);
  }
}
