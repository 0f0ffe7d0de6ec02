// When the GOT and PLT of x86-64 are made and sized. abi.ts says what goes into them.
//
// Relaxing a load from the GOT depends on how its symbol binds, and a script may yet define that symbol. So the
// relocations are scanned late, when all sections have their outputs. But the loader's tables are sections too, and
// must exist before that. So an early look makes one for every section that might turn out to need it.

import { hex } from '../../base/text';
import { STT_GNU_IFUNC } from '../../elf/constants';
import type { SectionIds } from '../../gnu/numbering';
import * as policy from '../../linkage/policy';
import { Tables } from '../../linkage/tables';
import { isAbsolute, isHidden, isOwn } from '../../model/binding';
import type { Layout } from '../../model/layout';
import type { LinkFacts } from '../../model/link-facts';
import type { ObjectFile } from '../../model/object';
import type { SectionTable } from '../../model/output-file';
import { ABSOLUTE, type Section } from '../../model/output-section';
import { resolving } from '../../model/phases';
import type { PlacedSections } from '../../model/placement';
import type { RelocationKind } from '../../model/relocation-kinds';
import { ALLOC, CODE, EXCLUDED, type InputSection } from '../../model/section';
import type { Site } from '../../model/site';
import { DEFINED_BY_OBJECT, DEFINED_WEAK, UNDEFINED, UNDEFINED_WEAK } from '../../model/symbol';
import { X86Abi } from './abi';
import { isChosenHere } from './indirect';
import { R_32, R_64 } from './numbers';
import { distance } from './plt';
import { DIRECT, NARROW } from './references';
import type { Settings } from './settings';

export class X86Linkage extends Tables<X86Abi> {
  constructor(
    link: LinkFacts,
    private readonly settings: Settings,
    ids: SectionIds,
  ) {
    super(link, true, {}, (tables) => new X86Abi(tables, settings, ids));
  }

  /** Every link has the tables, if only empty. They go with the merged properties if any are left, unless they have an owner already. */
  addTables(holder: ObjectFile | undefined, tracksBranches: boolean): void {
    const { files, options } = this.link;
    const owner = this.sections.owner ?? holder ?? files.find((file) => file.isCompiled);
    if (owner === undefined || options.kind === 'relocatable') return;
    this.offerOwner(owner);
    this.needGot();
    this.abi.plt.addOtherSections(tracksBranches);
  }

  override scan(): void {
    if (this.dynamic) this.runtime?.exports.addSectionBounds();
    // Straight to a flat image GNU ld makes no tables, and code that needs them comes out broken.
    if (this.link.flat && this.link.files.some((file) => file.sections.some(this.usesGot, this)))
      this.addTables(undefined, false);
    if (this.got === undefined) return;
    // A library that hides one of these has no entry for it in `.dynsym`, not even a local one.
    for (const name of this.binding.shared ? ['__bss_start', '_end', '_edata'] : []) {
      const symbol = this.link.symbols.find(name);
      if (symbol && isHidden(symbol)) resolving(symbol).makeLocal();
    }
    for (const file of this.link.files) {
      if (!file.isCompiled) continue;
      for (const section of file.sections) {
        if ((section.flags & (ALLOC | EXCLUDED)) === ALLOC && !section.discarded && this.mayHavePlaces(section))
          this.sections.relocationsFor(section.name);
      }
    }
  }

  private usesGot({ relocations }: InputSection): boolean {
    for (let i = 0; i < relocations.count; i++) if (this.effects[relocations.type(i)] & policy.GOT) return true;
    return false;
  }

  private mayHavePlaces(section: InputSection): boolean {
    const { effects, binding } = this;
    const { relocations, file } = section;
    for (let i = 0; i < relocations.count; i++) {
      const type = relocations.type(i);
      if (type >= effects.length || !(effects[type] & (policy.LOADER_EFFECTS | NARROW))) continue;
      if (binding.positionIndependent && (effects[type] & (policy.LOADER | NARROW) || !(effects[type] & DIRECT)))
        return true;
      const global = file.global(relocations.symbol(i));
      if (global === undefined) continue;
      if (!(global.flags & DEFINED_BY_OBJECT) || global.state === DEFINED_WEAK || !binding.prefersOwn(global))
        return true;
      if (type === R_64 && global.type === STT_GNU_IFUNC && !(section.flags & CODE)) return true;
    }
    return false;
  }

  override size(layout: Layout, forgetDeadSymbols: () => void): void {
    const { effects } = this;
    // In a dynamic link, what a direct reference costs depends on its section.
    for (let type = 0; this.dynamic && type < effects.length; type++)
      if (effects[type] & DIRECT) effects[type] |= policy.INSPECT;
    if (this.got) this.scanRelocations();
    super.size(layout, forgetDeadSymbols);
  }

  override redirect(site: Site, kind: RelocationKind): RelocationKind | undefined {
    const needs = site.symbolType === STT_GNU_IFUNC ? this.needs.find(site.file, site.symbolIndex) : undefined;
    if (needs && isChosenHere(needs)) return this.abi.indirect.redirect(site, kind, needs);
    if (
      this.effects[site.type] & NARROW &&
      this.binding.positionIndependent &&
      this.runtime?.records.isRelative(R_64, site.global)
    )
      return this.moveNarrow(site, kind);
    if (!this.leavesRoomUnused(site)) return super.redirect(site, kind);
    this.abi.route(site, this.needs.of(site.file, site.symbolIndex), this.effects[site.type]);
    return kind;
  }

  /** Quirk: with `-z noreloc-overflow`, the loader moves an unsigned 32-bit address as if it had 64 bits, and no other. */
  private moveNarrow(site: Site, kind: RelocationKind): RelocationKind | undefined {
    if (site.type !== R_32) return kind;
    site.type = R_64;
    const left = super.redirect(site, kind);
    site.type = R_32;
    return left;
  }

  /** There is room for the loader to fill in these places, and then the symbol turns out to be a constant, or is taken for 0. */
  private leavesRoomUnused({ global, type }: Site): boolean {
    const { binding, effects } = this;
    if (type === R_64 && global && isOwn(global) && isAbsolute(global)) return binding.callsLocally(global);
    // Such as `__ehdr_start`, when the header turns out not to be loaded.
    if (type === R_64 && global?.state === UNDEFINED_WEAK && isHidden(global)) return true;
    if (!global?.isUndefined || binding.shared || !(effects[type] & policy.LOADER_IF_FOREIGN)) return false;
    return global.state === (binding.positionIndependent ? UNDEFINED : UNDEFINED_WEAK);
  }

  override finish(layout: PlacedSections, headers: SectionTable): void {
    super.finish(layout, headers);
    if (this.settings.has('report-relative-reloc')) this.reportRelative();
  }

  private reportRelative(): void {
    const { link, abi } = this;
    const names = { [abi.types.relative]: 'RELATIVE', [abi.types.indirect]: 'IRELATIVE' };
    for (const { records } of this.sections.relocationTables.values()) {
      for (const { type, offset, addend } of records.filter(({ type }) => type in names)) {
        const fields = `offset: ${hex(offset)}, info: ${hex(type)}, addend: ${hex(addend)}`;
        link.diagnostics.info('relative-relocation', `${link.outputPath}: R_X86_64_${names[type]} (${fields})`);
      }
    }
  }

  /** What `_GLOBAL_OFFSET_TABLE_` means. */
  get base(): Section {
    return this.got ? this.abi.plt.slots : ABSOLUTE;
  }

  /** How far a relocation's entry lies past `base`. `kind` is one of the policy's entries. */
  entryOffset(site: Site, kind: number): number {
    const { abi, got, base } = this;
    const isSpecial = kind === policy.DESCRIPTOR || site.symbolType === STT_GNU_IFUNC;
    const needs = isSpecial ? this.needs.find(site.file, site.symbolIndex) : undefined;
    const spot = needs && (isChosenHere(needs) ? abi.indirect.entryOf(needs) : abi.plt.descriptorFor(site, needs));
    if (spot) return distance(base, spot);
    const address = this.gotEntry(site, kind === policy.DESCRIPTOR ? 0 : kind);
    return got ? distance(base, [got.section, address - got.section.low]) : 0;
  }
}
