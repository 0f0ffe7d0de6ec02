// x86-64. This file only ties the parts to the core's capabilities; docs/extending.md maps them.

import { SHF_ALLOC, SHF_EXECINSTR, SHF_WRITE, SHT_NOBITS, SHT_PROGBITS } from '../../elf/constants';
import { SectionIds } from '../../gnu/numbering';
import type { WellKnownSection } from '../../model/capabilities';
import type { LinkFacts } from '../../model/link-facts';
import type { Family, Target } from '../../model/target';
import { stubFile } from '../common/stub-groups';
import { noOps } from './code';
import { emulations, formats } from './emulations';
import { X86Linkage } from './linkage';
import { EM_X86_64, R_32, R_64, SHF_LARGE } from './numbers';
import { processorProperties, tracksBranches, withdrawal } from './properties';
import { relocationTable, wholeWordsOf } from './relocations';
import { settingsOf } from './settings';

const SHN_LARGE_COMMON = 0xff02;

const LARGE_SECTIONS: WellKnownSection[] = [
  { name: /^\.(lbss|gnu\.linkonce\.lb)(\.|$)/, type: SHT_NOBITS, flags: SHF_ALLOC | SHF_WRITE | SHF_LARGE },
  { name: /^\.(lrodata|gnu\.linkonce\.lr)(\.|$)/, type: SHT_PROGBITS, flags: SHF_ALLOC | SHF_LARGE },
  { name: /^\.ldata(\.|$)/, type: SHT_PROGBITS, flags: SHF_ALLOC | SHF_WRITE | SHF_LARGE },
  { name: /^\.gnu\.linkonce\.lt(\.|$)/, type: SHT_PROGBITS, flags: SHF_ALLOC | SHF_EXECINSTR | SHF_LARGE },
];

async function createTarget(link: LinkFacts): Promise<Target> {
  const settings = settingsOf(link);
  const ids = new SectionIds(link.options.plugin !== undefined);
  const linkage = new X86Linkage(link, settings, ids);
  const table = relocationTable(linkage);
  if (link.isWatched) (await import('./report')).tellRelaxations(table, linkage);
  return {
    relocations: { table, word: R_32, doubleWord: R_64, wholeWords: wholeWordsOf(table), explicitAddends: true },
    sections: { wellKnown: LARGE_SECTIONS, pltSlots: ['.got.plt', '.got'], codeFill: noOps },
    symbols: { omitsSections: true, largeCommons: { index: SHN_LARGE_COMMON, name: 'LARGE_COMMON', flags: SHF_LARGE } },
    objects: {
      admit: (file) => ids.note(file),
      merge: (file) => file.role === 'shared' && linkage.abi.noteLibrary(file),
      properties: processorProperties(link, settings, (list, holder, listOf) => {
        linkage.addTables(list.size > 0 ? holder : undefined, settings.has('ibtplt') || tracksBranches(list));
        if (holder && settings.indirectAccess === undefined)
          linkage.abi.onDirectAccess = withdrawal(list, holder, listOf);
      }),
      skipsAttributes: link.options.gnu.x86SkipsAttributes,
      attributes: () => new Uint8Array(0),
      headerFlags: () => 0,
    },
    linkage,
    generated: {
      file: link.options.gnu.linuxTablesBelongToStubs ? stubFile(link, EM_X86_64) : undefined,
      fill: () => linkage.abi.placeModuleBase(),
    },
    numbering: { peek: (read) => ids.note(read) },
    calls: async (bytes) => (await import('./calls')).x86Decoder(bytes),
  };
}

export const family: Family = {
  machines: [EM_X86_64],
  architectures: /^i386(:x86-64)?(:intel)?$/i,
  formats,
  emulations,
  writesFlatFormats: true,
  createTarget,
};
