// 32-bit ARM: two instruction sets, ARM and Thumb, that one program may mix freely.
// This file only ties the parts to the core's capabilities; docs/extending.md has a map of them.

import { PF_X, SHF_LINK_ORDER } from '../../elf/constants';
import { SectionIds } from '../../gnu/numbering';
import type { ExtraSymbol, SegmentRules } from '../../model/capabilities';
import type { Layout } from '../../model/layout';
import type { LinkFacts } from '../../model/link-facts';
import type { OutputSection } from '../../model/output-section';
import { selecting } from '../../model/phases';
import type { RelocationKind, RelocationTable } from '../../model/relocation-kinds';
import { GENERATED, type InputSection, KEEP } from '../../model/section';
import type { GlobalSymbol } from '../../model/symbol';
import type { Family, Target } from '../../model/target';
import { MappingSymbols } from '../common/mapping';
import { ArmAttributes, ATTRIBUTE_SECTION } from './attributes';
import { Tag } from './attributes-tags';
import { branchRelocations } from './branches';
import { entryFunctions, entryRoots, GATEWAY_SECTION, Gateways } from './cmse';
import { type Cpu, describeCpu } from './cpu';
import { emulations } from './emulations';
import { CortexA8Fix } from './errata/cortex-a8';
import { Detours, type Erratum } from './errata/detours';
import { editIndexes, editIndexRelocations, indexEdges, isIndexName, loadedIndex } from './exidx';
import { Glue } from './glue';
import { groupRelocations } from './group-relocations';
import { ArmLinkage } from './linkage';
import { MAPPING_LETTERS, markPlainData, turnCodeRound } from './mapping';
import * as n from './numbers';
import { plainRelocations } from './relocations';
import { Route } from './route';
import { type Settings, settingsOf } from './settings';
import { Stubs } from './stubs';
import { VeneerOrder } from './veneer-order';
import { addAllVeneers } from './veneer-scan';
import { Veneers } from './veneers';

const PT_ARM_EXIDX = 0x70000001;
const ELFOSABI_ARM = 97;
const EF_ARM_BE8 = 0x800000;
const EF_ARM_ABI_FLOAT_SOFT = 0x200;
const EF_ARM_ABI_FLOAT_HARD = 0x400;

const SEGMENT_RULES: SegmentRules = {
  extraCount: (layout) => (loadedIndex(layout) ? 1 : 0),
  adjust(segments, layout) {
    const index = loadedIndex(layout);
    if (index && !segments.some(({ type }) => type === PT_ARM_EXIDX)) {
      segments.unshift({ type: PT_ARM_EXIDX, fileHeader: false, programHeaders: false, sections: [index] });
    }
    for (const segment of segments) {
      const { sections } = segment;
      if (sections.length > 0 && sections.every(({ elfFlags }) => elfFlags & n.SHF_ARM_PURECODE)) segment.flags = PF_X;
    }
  },
};

type Errata = Record<'vfp11' | 'stm32l4xx', Erratum | false>;

/** Only an option turns these on, so few links load them. */
async function errataOf({ fixVfp11, fixStm32l4xx }: Settings, { diagnostics }: LinkFacts): Promise<Errata> {
  return {
    vfp11: fixVfp11 !== 'none' && (await import('./errata/vfp11')).vfp11Erratum(fixVfp11 === 'vector'),
    stm32l4xx:
      fixStm32l4xx !== 'none' &&
      (await import('./errata/stm32l4xx')).stm32l4xxErratum(fixStm32l4xx === 'all', diagnostics),
  };
}

/** The parts of one ARM link, which its capabilities share. */
class ArmLink {
  private readonly relocations: RelocationTable;
  private readonly linkage: ArmLinkage;
  private readonly settings: Settings;
  private readonly relocatable: boolean;
  private readonly merged: ArmAttributes;
  private readonly mapping = new MappingSymbols(MAPPING_LETTERS);
  private readonly added: Stubs;
  private readonly ids: SectionIds;
  private readonly glue: Glue;
  private readonly veneers: Veneers;
  private readonly detours: Detours;
  private hasPureCode = false;
  private readonly route: Route;
  private knownCpu: Cpu | undefined = undefined;
  private gateways: Gateways | undefined = undefined;
  private cortexA8: CortexA8Fix | undefined = undefined;

  constructor(
    private readonly link: LinkFacts,
    settings: Settings,
    private readonly errata: Errata,
  ) {
    if (settings.be8 && link.format.little) {
      link.diagnostics.error('wrong-byte-order', 'BE8 images only valid in big-endian mode', {
        notes: ['compile with -mbig-endian and link with -EB, or leave out --be8'],
      });
    }
    this.settings = settings;
    this.relocatable = link.options.kind === 'relocatable';
    this.merged = new ArmAttributes(link, settings);
    this.added = new Stubs(link, settings);
    this.ids = new SectionIds(link.options.plugin !== undefined);
    this.ids.note([...this.added.file.sections]);
    this.glue = new Glue(link, settings, () => this.cpu, this.added);
    const order = new VeneerOrder(this.ids, link.options.hashSize, link.options.gnu.thumb2VeneersRenumbered);
    this.veneers = new Veneers(this.added, order);
    this.detours = new Detours(link.diagnostics, this.mapping, this.added);
    this.linkage = new ArmLinkage(link, {
      useBlx: () => this.cpu.blx,
      thumbOnly: () => this.cpu.thumbOnly,
      thumb2: () => this.cpu.thumb2,
      realType: (type) =>
        type === n.R_ARM_TARGET1 ? settings.target1 : type === n.R_ARM_TARGET2 ? settings.target2 : type,
      exportThumb: (symbol) => this.glue.exportThumb(symbol),
      noteSections: (made) => this.ids.note(made),
      be8: settings.be8,
      longPlt: settings.longPlt,
      hasBx: settings.v4bx !== 'mov',
    });
    this.route = new Route(this.linkage, settings.picVeneers, link.options.gnu);
    const rows: RelocationKind[] = Object.assign(
      plainRelocations(),
      groupRelocations(),
      this.glue.relocations(),
      this.linkage.relocations,
      branchRelocations(this.route, this.veneers, this.glue, this.linkage.relocations, link.options.gnu),
    );
    rows[n.R_ARM_TARGET1] = rows[settings.target1];
    rows[n.R_ARM_TARGET2] = rows[settings.target2];
    this.relocations = rows;
  }

  capabilities(): Target {
    const { link, settings, merged, ids, relocatable } = this;
    return {
      relocations: {
        table: this.relocations,
        word: n.R_ARM_ABS32,
        explicitAddends: false,
        editKept(section, records, sectionSymbol) {
          const isIndex = isIndexName(section.name) || section.elfType === n.SHT_ARM_EXIDX;
          return isIndex ? editIndexRelocations(section, records, sectionSymbol) : records;
        },
      },
      sections: {
        flagNames: { SHF_ARM_PURECODE: n.SHF_ARM_PURECODE },
        pltSlots: ['.got.plt', '.got'],
        adjustHeader: (section, header) => this.adjustSectionHeader(section, header),
      },
      symbols: {
        mode: n.symbolMode,
        entryAddress: (entry) => this.entryAddress(entry),
        imported: (symbols) => (settings.cmseImportLibrary ? entryFunctions(symbols, link) : symbols),
      },
      objects: {
        admit: (file) => {
          ids.note(file);
          if (file.sectionFlags & n.SHF_ARM_PURECODE) this.hasPureCode = true;
        },
        merge: (file) => {
          merged.merge(file);
          this.knownCpu = undefined;
        },
        attributeSection: ATTRIBUTE_SECTION,
        attributes: () => merged.bytes(),
        headerFlags: () => this.headerFlags(),
        osabi: () => (this.eabiVersion === 0 ? ELFOSABI_ARM : 0),
      },
      linkage: this.linkage,
      generated: {
        file: this.added.file,
        size: (layout) => this.sizeSections(layout),
        fill: () => this.finishLayout(),
        patch: (section, output) => this.patchSection(section, output),
        symbols: () => this.extraSymbols(),
        gateways: () => this.gateways?.list() ?? [],
      },
      numbering: { peek: (read) => ids.note(read) },
      references: {
        roots: () => (this.cpu.trustZoneM ? entryRoots(link.files) : []),
        edges: () => indexEdges(link.files),
      },
      thunks: { add: (layout) => this.addVeneers(layout) },
      // Veneers change sizes as relaxation does.
      relaxation: { begin: () => !relocatable },
      unwindIndex: {
        prune() {
          editIndexes(link.files, settings.mergeUnwindEntries, relocatable);
          return true;
        },
      },
      segments: SEGMENT_RULES,
      calls: async (bytes) =>
        (await import('./calls')).armDecoder(bytes, this.mapping, link.format.little || settings.be8),
      startup: {
        applies: () => this.cpu.thumbOnly,
        load: async () => (await import('./startup')).cortexM(link, this.mapping),
      },
    };
  }

  private get cpu(): Cpu {
    this.knownCpu ??= describeCpu((tag) => this.merged.value(tag), this.settings);
    return this.knownCpu;
  }

  private sizeSections(layout: Layout): void {
    if (this.relocatable) return;
    const { files, diagnostics } = this.link;
    const { vfp11, stm32l4xx } = this.errata;
    const needless = (title: string): void =>
      diagnostics.warn('needless-fix', `selected ${title} erratum workaround is not necessary for target architecture`);
    this.glue.scan((type) => this.linkage.met(type));
    if (vfp11) {
      if (!this.cpu.mayHaveVfp11) needless('VFP11');
      this.detours.scan(files, vfp11);
    }
    if (stm32l4xx) {
      if (!this.cpu.mayBeCortexM4) needless('STM32L4XX');
      this.detours.scan(files, stm32l4xx);
    }
    this.added.dropUnused();
    // It is still empty, and would be removed before the gateways are made.
    const gatewaySection = layout.named(GATEWAY_SECTION);
    if (gatewaySection) selecting(gatewaySection).flags |= KEEP;
  }

  private addVeneers(layout: Layout): boolean {
    if (this.relocatable) return false;
    const { link, settings, veneers, route } = this;
    route.begin(this.cpu);
    // GNU ld misreads big-endian code here and so fixes nothing; we do the same unless asked.
    if (settings.fixCortexA8 ?? (this.cpu.mayBeCortexA8 && link.format.little)) {
      this.cortexA8 = new CortexA8Fix(link.diagnostics, this.mapping, veneers, this.added, route);
    }
    this.gateways = new Gateways(link, settings, this.cpu, veneers);
    // A veneer for that erratum must not be in its branch's first page, and one that follows never is.
    const onlyFollow = settings.grouping.onlyFollow || (settings.fixCortexA8 ?? this.cpu.mayBeCortexA8);
    veneers.planGroups(layout, { ...settings.grouping, onlyFollow });
    return addAllVeneers({ link, layout, route, veneers, gateways: this.gateways, cortexA8: this.cortexA8 });
  }

  private finishLayout(): void {
    this.added.allocate();
    this.glue.write();
    this.detours.write();
    this.gateways?.aim();
    this.veneers.write();
    this.cortexA8?.redirectBranches();
  }

  private entryAddress(entry: GlobalSymbol | undefined): bigint | undefined {
    const { thumbEntry } = this.settings;
    const { symbols, diagnostics, options } = this.link;
    if (thumbEntry === undefined) return entry?.defined && entry.mode === n.THUMB ? entry.address | 1n : undefined;
    const symbol = symbols.find(thumbEntry);
    if (!symbol?.defined) {
      diagnostics.warn('no-entry', `cannot find thumb start symbol ${thumbEntry}`);
      return undefined;
    }
    if (options.entry !== undefined) {
      diagnostics.warn('two-entries', `'--thumb-entry ${thumbEntry}' is overriding '-e ${options.entry}'`);
    }
    return symbol.address | 1n;
  }

  private adjustSectionHeader(section: OutputSection, header: { type: number; flags: number }): void {
    if (isIndexName(section.name)) {
      header.type = n.SHT_ARM_EXIDX;
      header.flags |= SHF_LINK_ORDER;
    }
    if (this.hasPureCode && section.inputs.some(({ elfFlags }) => elfFlags & n.SHF_ARM_PURECODE))
      header.flags |= n.SHF_ARM_PURECODE;
  }

  private get eabiVersion(): number {
    return this.merged.flags >>> 24;
  }

  private headerFlags(): number {
    const flags = this.merged.flags | (this.settings.be8 ? EF_ARM_BE8 : 0);
    if (this.relocatable || this.eabiVersion !== 5) return flags;
    return flags | (this.merged.value(Tag.ABI_VFP_args) === 1 ? EF_ARM_ABI_FLOAT_HARD : EF_ARM_ABI_FLOAT_SOFT);
  }

  private patchSection(section: InputSection, output: Uint8Array): void {
    this.added.applyPatches(section, output);
    // Generated code is in its final byte order already.
    if (this.settings.be8 && !(section.flags & GENERATED))
      turnCodeRound(output.subarray(section.offset), this.mapping.spans(section));
  }

  private *extraSymbols(): Iterable<ExtraSymbol> {
    yield* markPlainData(this.link.files);
    yield* this.glue.mappingSymbols();
    yield* this.veneers.symbols();
    yield* this.linkage.extraSymbols();
  }
}

export const family: Family = {
  machines: [n.EM_ARM],
  architectures: /^(arm|xscale|iwmmxt|ep9312|cortex|strongarm|sa1|mpcore|marvell)/i,
  formats: [
    { name: 'elf32-littlearm', wide: false, little: true },
    { name: 'elf32-bigarm', wide: false, little: false },
  ],
  emulations,
  writesFlatFormats: false,
  async createTarget(link) {
    const settings = settingsOf(link);
    return new ArmLink(link, settings, await errataOf(settings, link)).capabilities();
  },
};
