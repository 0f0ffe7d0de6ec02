// 64-bit PowerPC, in both byte orders and both ABIs. versions.ts and toc.ts explain what sets it apart.

import { SHF_ALLOC, SHF_WRITE, SHT_NOBITS, SHT_PROGBITS } from '../../elf/constants';
import type { ObjectMerging, WellKnownSection } from '../../model/capabilities';
import type { LinkFacts } from '../../model/link-facts';
import { selecting } from '../../model/phases';
import { SMALL_DATA } from '../../model/section';
import type { Family, Target } from '../../model/target';
import { stubFile } from '../common/stub-groups';
import { PpcAttributes } from '../powerpc/attributes';
import { assemble, NOP } from './code';
import { emulations } from './emulations';
import { Ppc64Linkage } from './linkage';
import { ADDR32, ADDR64, EM_PPC64, stemOf } from './numbers';
import { relocationTable } from './relocations';
import { localEntry } from './versions';

const SMALL_DATA_NAME = /^\.s(bss|data)/;

const WELL_KNOWN_SECTIONS: WellKnownSection[] = [
  { name: /^\.plt$/, type: SHT_NOBITS, flags: 0 },
  { name: /^\.(sbss(\.|$)|tocbss$)/, type: SHT_NOBITS, flags: SHF_ALLOC | SHF_WRITE },
  { name: /^\.(sdata(\.|$)|toc1?$)/, type: SHT_PROGBITS, flags: SHF_ALLOC | SHF_WRITE },
];

function objectMerging(link: LinkFacts, linkage: Ppc64Linkage): ObjectMerging {
  const { ids, version, descriptors, toc, dots } = linkage.abi;
  const attributes = new PpcAttributes(link);
  return {
    admit(file) {
      ids.note(file);
      if (file.role === 'ir' || file.role === 'binary') return;
      for (const section of file.sections)
        if (SMALL_DATA_NAME.test(section.name)) selecting(section).flags |= SMALL_DATA;
      version.note(file);
      descriptors.note(file);
      toc.note(file);
      if (file.role !== 'shared' && version.of(file) < 2) dots.note(file);
    },
    merge(file) {
      dots.resolve((symbol) => linkage.runtime?.symbols.add(symbol));
      if (version.check(file)) attributes.merge(file);
    },
    attributes: () => attributes.bytes(),
    headerFlags: () => version.number,
  };
}

function createTarget(link: LinkFacts): Target {
  const file = stubFile(link, EM_PPC64);
  const linkage = new Ppc64Linkage(link, file);
  const { abi } = linkage;
  const final = link.options.kind !== 'relocatable';

  return {
    relocations: {
      table: relocationTable(abi),
      word: ADDR32,
      doubleWord: ADDR64,
      explicitAddends: true,
      // These tables serve a whole file, its discarded functions included.
      toleratesDiscarded: ['.opd', '.toc', '.toc1'],
      addedSymbols: () => abi.kept?.symbols ?? [],
      editKept(output, records) {
        // A record holds only the low half of the addend that the linker gave it.
        for (const record of final ? records : [])
          if (record.symbol === 0 && stemOf[record.type] === 'TPREL') record.addendHigh = linkage.tls?.high;
        return abi.kept?.mergeInto(output, records) ?? records;
      },
    },
    sections: {
      wellKnown: WELL_KNOWN_SECTIONS,
      codeFill: (size) => (size % 4 === 0 ? assemble([NOP], link.format) : undefined),
    },
    // An ELFv1 program is started through a descriptor.
    symbols: { entrySection: () => (!link.flat && abi.version.hasDescriptors ? '.opd' : undefined) },
    objects: objectMerging(link, linkage),
    linkage,
    generated: {
      // Straight to a flat format, GNU ld only relocates: it makes no stubs or tables, and edits nothing.
      file: link.flat ? undefined : file,
      fill(layout) {
        if (final) abi.fill(layout);
      },
    },
    numbering: { peek: (read) => abi.ids.note(read) },
    descriptors: abi.descriptors,
    calls: async (bytes) => ({
      ...(await import('../powerpc/calls')).powerpcDecoder(bytes, link.format),
      entryOffset: (_section, _offset, other) => localEntry(other),
      enter: (section, walk) => walk.set(2, abi.toc.pointerFor(section).low >>> 0),
    }),
    thunks: {
      haveUnwindEntries: true,
      add(layout) {
        if (final) abi.addStubs(layout);
        return false;
      },
    },
  };
}

export const family: Family = {
  machines: [EM_PPC64],
  architectures: /^(powerpc|rs6000)(:|$)/i,
  formats: [
    { name: 'elf64-powerpc', wide: true, little: false },
    { name: 'elf64-powerpcle', wide: true, little: true },
  ],
  emulations,
  writesFlatFormats: true,
  createTarget,
};
