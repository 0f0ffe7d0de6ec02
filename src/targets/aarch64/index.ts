// AArch64, the 64-bit Arm architecture. This file only ties the parts to
// the core's capabilities; docs/extending.md has a map of them.

import { SectionIds } from '../../gnu/numbering';
import type { LinkFacts } from '../../model/link-facts';
import type { Family, Target } from '../../model/target';
import { mappingSymbol } from '../common/mapping';
import { formGroups } from '../common/stub-groups';
import { noteVariantCalls } from '../common/variant-calls';
import { ATTRIBUTE_SECTION, BuildAttributes } from './attributes';
import { emulations, formats } from './emulations';
import { Errata } from './errata';
import { AArch64Linkage } from './linkage';
import { EM_AARCH64, R_ABS32, R_ABS64, VARIANT_PCS } from './numbers';
import { branchProtection } from './protection';
import { relocationTable } from './relocations';
import { settingsOf } from './settings';
import { Stubs } from './stubs';
import { Veneers } from './veneers';

function createTarget(link: LinkFacts): Target {
  const settings = settingsOf(link);
  const { model } = settings;
  const ids = new SectionIds(link.options.plugin !== undefined, link.options.gnu.placeholdersCountAsFiles);
  const stubs = new Stubs(link, settings.fixPageEnds === 'full' || settings.fixPageEnds === 'adrp');
  const linkage = new AArch64Linkage(link, settings, ids);
  const veneers = new Veneers(link, linkage, stubs, ids, model);
  const errata = new Errata(link, settings, stubs, ids);
  const attributes = new BuildAttributes(link, settings);
  let headerFlags = 0;

  return {
    relocations: {
      table: relocationTable(linkage, veneers, model),
      word: model.numberOf(R_ABS32),
      doubleWord: model.numberOf(R_ABS64),
      wideRegisters: true,
      explicitAddends: true,
    },
    sections: { pltSlots: ['.got.plt', '.got'] },
    symbols: {},
    objects: {
      admit: (file) => ids.note(file),
      merge(file) {
        headerFlags ||= file.flags;
        noteVariantCalls(file, VARIANT_PCS);
      },
      attributeSection: ATTRIBUTE_SECTION,
      abilities: branchProtection(link, settings, linkage.abi.plt, attributes),
      attributes: () => attributes.bytes,
      headerFlags: () => headerFlags,
    },
    linkage,
    generated: {
      file: stubs.file,
      fill() {
        stubs.write();
        linkage.abi.relaxer.rewriteNeighbours();
      },
      patch: (section, output) => errata.patch(section, output),
      symbols() {
        const { section } = linkage.abi.plt;
        return [...stubs.symbols(), ...(section?.size && section.placed ? [mappingSymbol('$x', section, 0)] : [])];
      },
    },
    numbering: { opening: () => ids.noteOpening(), peek: (read) => ids.note(read) },
    calls: async (bytes) => (await import('./calls')).aarch64Decoder(bytes),
    thunks: {
      add(layout) {
        if (link.options.kind === 'relocatable') return false;
        veneers.anchors = formGroups(layout, settings.grouping);
        layout.settle();
        errata.scan(layout, veneers.anchors);
        veneers.addAll(layout);
        return true;
      },
    },
  };
}

export const family: Family = {
  machines: [EM_AARCH64],
  architectures: /^aarch64(:armv8-r|:ilp32)?$/i,
  formats,
  emulations,
  writesFlatFormats: false,
  createTarget,
};
