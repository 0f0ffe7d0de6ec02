// The indirect functions that the output itself defines (IFUNC 1 to 4 in docs/rules/riscv.md). The symbol is a
// resolver, which start-up code or the loader calls to choose the real function, and whose answer it stores in a word:
//
//   a call, or an address in code      goes to a PLT entry, which jumps through such a word
//   an address in the GOT or in data   is such a word. In a fixed program it is the PLT entry, if there is one.

import type { Needs } from '../../linkage/needs';
import * as policy from '../../linkage/policy';
import { grow, type LoaderRelocations } from '../../linkage/sections';
import type { Tables } from '../../linkage/tables';
import { isOwn } from '../../model/binding';
import { placeAfterEdit } from '../../model/output-edit';
import { type InputSection, READ_ONLY } from '../../model/section';
import type { Site } from '../../model/site';
import { MADE_LOCAL } from '../../model/symbol';
import { R_32, R_64, R_PCREL_HI20 } from './numbers';
import { type Plt, resolverOf } from './plt';

/** In place of `ADDRESS_ENTRY`, so that the common code leaves the entry alone. */
const CHOSEN_ENTRY = policy.targetEffect(0);

export const isChosenHere = ({ indirect, global }: Needs): boolean =>
  indirect && (global === undefined || isOwn(global));

const isWord = (type: number): boolean => type === R_32 || type === R_64;

export class IndirectFunctions {
  /** How many words of data hold each one's address. */
  private readonly words = new Map<Needs, number>();
  /** The offsets in `.got` of those that their slots cannot serve. */
  readonly entries = new Map<Needs, number>();

  constructor(
    private readonly tables: Tables,
    private readonly plt: Plt,
  ) {}

  /** What a relocation against one of them asks for. */
  inspect(section: InputSection, i: number, usual: number): number {
    const { needs, binding } = this.tables;
    const type = section.relocations.type(i);
    const known = needs.of(section.file, section.relocations.symbol(i));
    this.plt.addIndirectSections();
    if (usual & policy.ADDRESS_ENTRY) return policy.GOT | CHOSEN_ENTRY;
    if (usual & (policy.CALLED | policy.REFUSED)) return usual;
    if (!isWord(type)) return binding.positionIndependent && type !== R_PCREL_HI20 ? 0 : policy.PLT | policy.COMPARED;
    this.words.set(known, (this.words.get(known) ?? 0) + 1);
    this.tables.sections.relocationsFor(section.name);
    return section.flags & READ_ONLY ? policy.PLT | policy.COMPARED : policy.COMPARED;
  }

  allocate(needs: Needs): void {
    const { tables } = this;
    const { binding } = tables;
    const { wants } = needs;
    tables.redirects = true;
    if (wants & policy.PLT) this.plt.addEntry(needs);
    needs.pltIsAddress = needs.plt !== undefined && !binding.positionIndependent;
    if (!needs.pltIsAddress) this.tableForWords().reserve(this.words.get(needs) ?? 0);
    const slotServes = needs.pltIsAddress ? !(wants & policy.COMPARED) : needs.plt && !this.isExported(needs);
    if (!(wants & CHOSEN_ENTRY) || slotServes) return;
    this.entries.set(needs, grow(tables.needGot().section, tables.sections.wordSize));
    if (!needs.pltIsAddress) this.tableForEntries().reserve();
  }

  /** The word that a load from the GOT reads. */
  entryOf(needs: Needs): [InputSection, number] | undefined {
    const offset = this.entries.get(needs);
    if (offset !== undefined) return [this.tables.needGot().section, offset];
    return needs.wants & CHOSEN_ENTRY ? this.plt.slotOf(needs) : undefined;
  }

  /** True if the site is a word that is filled in at run time, and has been given its relocation. */
  takesWord(site: Site, needs: Needs): boolean {
    if (!isWord(site.type) || needs.pltIsAddress) return false;
    const offset = placeAfterEdit(site.section, site.offset);
    if (offset >= 0)
      this.relocate(this.tableForWords(), this.tables.sections.place(site.section, offset), needs, site.type);
    return true;
  }

  /** Fills in a function's GOT entry, if it has one. */
  write(needs: Needs): void {
    const { sections, abi } = this.tables;
    const offset = this.entries.get(needs);
    if (needs.plt && this.plt.callsResolver(needs)) this.remark(needs);
    if (offset === undefined) return;
    const { section } = this.tables.needGot();
    if (needs.plt && needs.pltIsAddress)
      sections.setWord(section, offset, needs.plt.low + needs.pltOffset, needs.plt.high);
    else this.relocate(this.tableForEntries(), sections.place(section, offset), needs, abi.types.word);
  }

  /** The map names each relocation that calls a resolver. */
  private remark({ global, file = global?.file, index }: Needs): void {
    this.tables.remarks.push(`Local IFUNC function \`${global?.name ?? file?.symbolName(index)}' in ${file?.name}`);
  }

  private isExported({ global }: Needs): boolean {
    return (
      this.tables.binding.shared && global !== undefined && global.dynamicIndex >= 0 && !(global.flags & MADE_LOCAL)
    );
  }

  private relocate(table: LoaderRelocations, place: number, needs: Needs, type: number): void {
    if (this.isExported(needs)) table.add(place, type, needs.global?.dynamicIndex);
    else {
      table.add(place, this.tables.abi.types.indirect, 0, ...resolverOf(needs));
      this.remark(needs);
    }
  }

  /** A static program's start-up code reads only `.rela.iplt`. */
  private tableForEntries(): LoaderRelocations {
    return this.tables.sections.relocationsFor(this.tables.dynamic ? '.got' : '.iplt');
  }

  private tableForWords(): LoaderRelocations {
    const { binding, sections } = this.tables;
    return binding.positionIndependent ? sections.relocationsFor('.ifunc') : this.tableForEntries();
  }
}
