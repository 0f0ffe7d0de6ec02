// AArch64, the 64-bit Arm architecture. This file only ties the parts to
// the core's hooks; docs/aarch64.md has a map of them.

import { NO_BYTES } from '../../base/bytes';
import { STV_DEFAULT } from '../../elf/constants';
import type { Layout } from '../../model/layout';
import type { ObjectFile } from '../../model/object';
import type { RelocationTable } from '../../model/relocation-kinds';
import type { InputSection } from '../../model/section';
import type { Abilities, ExtraSymbol, Family, LinkFacts, Target } from '../../model/target';
import { mappingSymbol } from '../common/mapping';
import { SectionIds } from '../common/section-ids';
import { formGroups } from '../common/stub-groups';
import { emulations, formats } from './emulations';
import { Errata } from './errata';
import { AArch64Linkage } from './linkage';
import { EM_AARCH64, R_ABS32, R_ABS64, VARIANT_PCS } from './numbers';
import { relocationTable } from './relocations';
import { type Settings, settingsOf } from './settings';
import { Stubs } from './stubs';
import { Veneers } from './veneers';

const FEATURE_1_AND = 0xc0000000;
const FEATURE_BTI = 1;

class AArch64Target implements Target {
  readonly wordRelocation: number;
  readonly doubleWordRelocation: number;
  readonly wideRegisters = true;
  readonly explicitAddends = true;
  readonly wellKnownSections = [];
  readonly sectionFlagNames = {};
  readonly attributeSection = '.ARM.attributes';
  readonly pltSlotSections = ['.got.plt', '.got'];
  readonly stackAlignment = 16;
  readonly relocations: RelocationTable;
  readonly linkage: AArch64Linkage;
  readonly stubs: ObjectFile;
  readonly abilities: Abilities;

  private readonly settings: Settings;
  private readonly ids: SectionIds;
  private readonly added: Stubs;
  private readonly veneers: Veneers;
  private readonly errata: Errata;
  private flags = 0;

  constructor(private readonly link: LinkFacts) {
    const settings = settingsOf(link);
    const { model } = settings;
    this.settings = settings;
    this.wordRelocation = model.numberOf(R_ABS32);
    this.doubleWordRelocation = model.numberOf(R_ABS64);
    this.ids = new SectionIds(link);
    this.added = new Stubs(link, settings.fixPageEnds === 'full' || settings.fixPageEnds === 'adrp');
    this.stubs = this.added.file;
    this.linkage = new AArch64Linkage(link, settings, this.ids);
    this.veneers = new Veneers(link, this.linkage, this.added, this.ids, model);
    this.errata = new Errata(link, settings, this.added, this.ids);
    this.relocations = relocationTable(this.linkage, this.veneers, model);
    this.abilities = {
      type: FEATURE_1_AND,
      forced: settings.forceBti ? FEATURE_BTI : 0,
      noteLack: (file) =>
        link.diagnostics.warn(
          'forced-bti',
          `${file.name}: BTI turned on by -z force-bti when all inputs do not have BTI in NOTE section`,
          {
            notes: ['An indirect branch into its code may fault. Compile it with -mbranch-protection=standard.'],
          },
        ),
      settle: (bits) => {
        this.linkage.abi.plt.bti = (bits & FEATURE_BTI) !== 0;
      },
    };
  }

  noteOpening(): void {
    this.ids.noteOpening();
  }

  peekMember(read: () => ObjectFile | undefined): void {
    this.ids.note(read);
  }

  prepareObject(file: ObjectFile): void {
    this.ids.note(file);
  }

  mergeObject(file: ObjectFile): void {
    this.flags ||= file.flags;
    // Any mention may say that a function has its own calling convention, not only the definition.
    for (let i = file.firstGlobal; i < file.symbolCount; i++) {
      const entry = file.symbolOther(i) & VARIANT_PCS ? file.globals[i - file.firstGlobal] : undefined;
      if (entry === undefined) continue;
      // A library says nothing of a symbol that it cannot see, or of one that took the plain name from its default version.
      const isAnother = entry.real.visibility !== STV_DEFAULT || (entry !== entry.real && entry.name.includes('@@'));
      if (file.role !== 'shared' || !isAnother) entry.real.other |= VARIANT_PCS;
    }
  }

  addVeneers(layout: Layout): boolean {
    if (this.link.options.kind === 'relocatable') return false;
    this.veneers.anchors = formGroups(layout, this.settings.grouping);
    layout.settle();
    this.errata.scan(layout, this.veneers.anchors);
    this.veneers.addAll(layout);
    return true;
  }

  finishLayout(): void {
    this.added.write();
    this.linkage.abi.relaxer.rewriteNeighbours();
  }

  attributes(): Uint8Array {
    return NO_BYTES;
  }

  headerFlags(): number {
    return this.flags;
  }

  patchSection(section: InputSection, output: Uint8Array): void {
    this.errata.patch(section, output);
  }

  extraSymbols(): ExtraSymbol[] {
    const { section } = this.linkage.abi.plt;
    return this.added.symbols().concat(section?.size && section.placed ? mappingSymbol('$x', section, 0) : []);
  }
}

export const family: Family = {
  machines: [EM_AARCH64],
  architectures: /^aarch64(:armv8-r|:ilp32)?$/i,
  formats,
  emulations,
  writesFlatFormats: false,
  createTarget: (link) => new AArch64Target(link),
};
