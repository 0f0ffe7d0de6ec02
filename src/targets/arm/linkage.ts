// The GOT and PLT of ARM, as the common code in dynamic/ wants them described. The PLT's code is in
// linkage/plt.ts, and thread-local descriptors are in linkage/descriptors.ts.

import { alignUp } from '../../base/bytes';
import { ABSOLUTE_INDEX, STT_FUNC, STT_GNU_IFUNC, STV_DEFAULT } from '../../elf/constants';
import type { Abi, Conventions, LoaderTypes, Supplier, Tag } from '../../linkage/abi';
import type { Needs } from '../../linkage/needs';
import * as policy from '../../linkage/policy';
import { type LoaderRelocations, WRITABLE } from '../../linkage/sections';
import { Tables } from '../../linkage/tables';
import { isOwn } from '../../model/binding';
import type { ExtraSymbol } from '../../model/capabilities';
import type { Layout } from '../../model/layout';
import type { LinkFacts } from '../../model/link-facts';
import type { BranchTarget, SymbolRecord } from '../../model/linkage';
import type { ObjectFile } from '../../model/object';
import { sizing } from '../../model/phases';
import type { RelocationTable } from '../../model/relocation-kinds';
import type { InputSection } from '../../model/section';
import type { Site } from '../../model/site';
import { type GlobalSymbol, USED_STRONGLY } from '../../model/symbol';
import { defineModuleBase } from '../common/tls';
import { DESCRIPTOR_TYPES, Descriptors } from './linkage/descriptors';
import { type ArmFacts, GOT_HEADER, Plt, THUMB_CALL, THUMB_JUMP } from './linkage/plt';
import { linkageRelocations } from './linkage/relocations';
import * as n from './numbers';

const { POLICY } = policy;

const R_ARM_REL32_NOI = 56;
/** The thread pointer leads to two words that belong to the C library. */
const CONTROL_BLOCK = 8;

const NAMES: Record<number, string> = {
  43: 'R_ARM_MOVW_ABS_NC',
  44: 'R_ARM_MOVT_ABS',
  47: 'R_ARM_THM_MOVW_ABS_NC',
  48: 'R_ARM_THM_MOVT_ABS',
};

const REFERENCES: policy.References = [
  [POLICY.address, [n.R_ARM_ABS32, 55]],
  [POLICY.fixedAddress, Object.keys(NAMES).map(Number)],
  [POLICY.distance, [n.R_ARM_REL32, R_ARM_REL32_NOI]],
  [POLICY.distance, [45, 46, 49, 50], policy.ROOM_ONLY], // MOVW_PREL and MOVT_PREL
  [POLICY.none, [6], policy.PLT | policy.ADDRESSED], // ABS12
  [POLICY.call, [n.R_ARM_PC24, n.R_ARM_PLT32, n.R_ARM_CALL, n.R_ARM_JUMP24, n.R_ARM_PREL31]],
  [POLICY.call, [n.R_ARM_THM_CALL], THUMB_CALL],
  [POLICY.call, [n.R_ARM_THM_JUMP24, n.R_ARM_THM_JUMP19], THUMB_JUMP],
  [POLICY.gotBase, [24, 25]], // GOTOFF32 and BASE_PREL
  [POLICY.gotAddress, [26, n.R_ARM_GOT_PREL]],
  [POLICY.generalDynamic, [104]],
  [POLICY.localDynamic, [105]],
  [POLICY.initialExec, [107]],
  [POLICY.gotBase, DESCRIPTOR_TYPES, policy.DESCRIPTOR | policy.INSPECT],
];

const TYPES: LoaderTypes = {
  word: n.R_ARM_ABS32,
  module: 17,
  blockOffset: 18,
  threadOffset: 19,
  copy: 20,
  gotAddress: 21,
  jumpSlot: 22,
  relative: 23,
  indirect: 160,
};

const CONVENTIONS: Conventions = {
  patchesExecutables: false,
  movesAbsolutes: true,
  reservesEagerly: true,
  importsUndefined: false,
  namesBound: true,
  relocatesBlockOffsets: false,
  gathersIndirect: false,
  moduleEntryLast: false,
  rangeIncludesPlt: false,
  listsTextRelocations: false,
  dataSectionSymbol: true,
};

class ArmAbi implements Abi {
  readonly types = TYPES;
  readonly conventions = CONVENTIONS;
  readonly references: policy.References;
  readonly defaults: Abi['defaults'];
  readonly blockBias = 0;
  readonly plt: Plt;
  readonly descriptors: Descriptors;

  constructor(
    private readonly tables: Tables,
    private readonly arm: ArmFacts,
  ) {
    const linux = tables.link.emulation.name.includes('linux');
    this.defaults = { interpreter: '/usr/lib/ld.so.1', hashStyle: linux ? 'both' : 'sysv', newTags: linux };
    const aliases = [n.R_ARM_TARGET1, n.R_ARM_TARGET2];
    this.references = REFERENCES.map(([row, types, extra]) => [
      row,
      [...types, ...aliases.filter((alias) => types.includes(arm.realType(alias)))],
      extra,
    ]);
    this.plt = new Plt(tables, arm);
    this.descriptors = new Descriptors(tables, this.plt, arm);
  }

  blockStart(alignment: number): number {
    return alignUp(CONTROL_BLOCK, alignment);
  }

  noteSections(made: ObjectFile | InputSection[]): void {
    this.arm.noteSections?.(made);
  }

  addSections(): void {
    this.plt.addIndirectSections();
  }

  addGot(): InputSection {
    const { sections, link } = this.tables;
    const got = sections.add('.got', WRITABLE);
    this.plt.slots = sections.add('.got.plt', WRITABLE);
    sizing(this.plt.slots).size = GOT_HEADER;
    link.symbols.defineForTable('_GLOBAL_OFFSET_TABLE_', this.plt.slots);
    return got;
  }

  addPlt(): InputSection {
    return this.plt.addSection();
  }

  inspect({ relocations }: InputSection, index: number, global: GlobalSymbol | undefined, effects: number): number {
    if (DESCRIPTOR_TYPES.includes(relocations.type(index))) return this.descriptors.effects(global);
    // The distance to a local indirect function is that to its PLT entry.
    const isDistance = this.tables.binding.positionIndependent && effects & policy.LOADER_IF_FOREIGN;
    return global === undefined && isDistance ? policy.PLT | policy.CALLED : effects;
  }

  beforeSizing(layout: Layout): void {
    defineModuleBase(this.tables.link, layout);
  }

  allocate(needs: Needs): void {
    if (needs.wantsPlt) this.plt.allocate(needs);
    this.descriptors.allocate(needs);
  }

  tlsSupplier({ global }: Needs, usual: Supplier): Supplier {
    const { dynamic, binding } = this.tables;
    if (dynamic && !binding.positionIndependent && global !== undefined && global.dynamicIndex >= 0) return 'lookup';
    return usual === 'placement' && !binding.shared ? 'linker' : usual;
  }

  spareGotRelocations(needs: Needs | undefined): number {
    const { dynamic, binding } = this.tables;
    const moves = binding.positionIndependent && !binding.staysZero(needs?.global);
    return moves || (dynamic && !binding.bindsLocally(needs?.global)) ? 1 : 0;
  }

  afterSizing(): void {
    const { tables, arm } = this;
    this.descriptors.afterSizing();
    if (!tables.dynamic || arm.useBlx()) return;
    // Without BLX, another module's PLT can only arrive in ARM state.
    const { symbols } = tables.link;
    symbols.whileVisiting(() => {
      for (const symbol of symbols.inHashOrder()) {
        const exported = symbol.dynamicIndex >= 0 && symbol.visibility === STV_DEFAULT && isOwn(symbol);
        if (exported && symbol.mode === n.THUMB) arm.exportThumb(symbol);
      }
    });
  }

  pltGot(): InputSection {
    return this.plt.slots as InputSection;
  }

  tags(): [Tag[], Tag[]] {
    return [this.descriptors.tags(), []];
  }

  branchTarget(_from: InputSection, needs: Needs | undefined, type: number): BranchTarget | undefined {
    if (type === n.R_ARM_TLS_CALL || type === n.R_ARM_THM_TLS_CALL) return this.descriptors.callTarget(needs);
    return needs?.plt && { section: needs.plt, offset: needs.pltOffset, mode: this.arm.thumbOnly() ? n.THUMB : n.ARM };
  }

  route(site: Site, needs: Needs, effects: number): void {
    this.descriptors.fill(site, needs);
    if (needs.plt === undefined) return;
    const indirect = this.plt.isIndirect(needs);
    if (indirect) this.plt.fillIndirect(needs, site.S + (site.mode & 1));
    // Branches find their own way, by `branchTarget`.
    const goes = effects & policy.CALLED ? site.type === n.R_ARM_PREL31 : indirect;
    if (!goes || (effects & (policy.LOADER | policy.ADDRESS_ENTRY) && !needs.pltIsAddress)) return;
    site.S = needs.plt.low + needs.pltOffset;
    site.home = needs.plt;
    site.mode = n.ARM;
  }

  loaderType(type: number): number {
    return this.arm.realType(type);
  }

  refusesForeign(type: number): boolean {
    return type === n.R_ARM_REL32 || type === R_ARM_REL32_NOI;
  }

  finishSymbol(symbol: GlobalSymbol, needs: Needs | undefined, record: SymbolRecord): void {
    if (needs?.plt && !isOwn(symbol)) {
      record.sectionIndex = 0;
      if (!(needs.wants & policy.COMPARED && symbol.flags & USED_STRONGLY)) record.low = 0;
    } else if (needs?.plt && needs.pltIsAddress) {
      record.type = STT_FUNC;
      record.sectionIndex = needs.plt.output?.index ?? 0;
      // Quirk: GNU ld sets bit 0 even if the entry is ARM code. Where a loader would be misled, we do not.
      record.low = needs.plt.low + needs.pltOffset + (symbol.dynamicIndex < 0 || this.arm.thumbOnly() ? 1 : 0);
    }
    const marksTable = symbol.name === '_DYNAMIC' || symbol.name === '_GLOBAL_OFFSET_TABLE_';
    if (marksTable && this.tables.binding.positionIndependent) record.sectionIndex = ABSOLUTE_INDEX;
  }

  runsLast(_table: LoaderRelocations, type: number, symbolType: number): boolean {
    return type === TYPES.indirect || symbolType === STT_GNU_IFUNC;
  }

  finish(): void {
    this.plt.finish();
    this.descriptors.finish();
  }
}

export class ArmLinkage extends Tables<ArmAbi> {
  readonly relocations: RelocationTable;

  constructor(link: LinkFacts, arm: ArmFacts) {
    super(link, false, NAMES, (common) => new ArmAbi(common, arm));
    this.relocations = linkageRelocations(this, this.abi.plt, this.abi.descriptors);
  }

  /** Whether any function has a PLT entry. */
  hasPlt(): boolean {
    return this.abi.plt.inUse;
  }

  /** The PLT's mapping symbols. */
  extraSymbols(): ExtraSymbol[] {
    return [...this.abi.plt.mappingSymbols(), ...this.abi.descriptors.mappingSymbols()];
  }
}
