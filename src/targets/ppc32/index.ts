// 32-bit PowerPC: the System V ABI, its embedded supplement, and VLE. This file ties the parts to the core's
// capabilities; docs/extending.md has a map of them.

import { RecordWriter } from '../../base/bytes';
import { SHF_ALLOC, SHF_WRITE, SHT_NOBITS, SHT_NOTE, SHT_PROGBITS } from '../../elf/constants';
import type { SegmentRules, WellKnownSection } from '../../model/capabilities';
import type { LinkFacts } from '../../model/link-facts';
import type { RelocationKind } from '../../model/relocation-kinds';
import { ALLOC, type InputSection } from '../../model/section';
import type { Site } from '../../model/site';
import type { Family, Target } from '../../model/target';
import { stubFile } from '../common/stub-groups';
import { PpcAttributes } from '../powerpc/attributes';
import { NOP } from '../powerpc/code';
import { SHF_PPC_VLE } from '../powerpc/fields';
import { APU_INFO, mergeApuInfo } from './apu-info';
import { emulations } from './emulations';
import { scanOnlyOnDemand } from './flat';
import { PpcLinkage } from './linkage';
import { FENCE } from './linkage/glink';
import { R_PPC_ADDR32, R_PPC_PLTREL24, SHT_ORDERED } from './numbers';
import { plainRelocations } from './relocations';
import { readSettings } from './settings';
import { SmallData } from './small-data';
import { Tails } from './tails';
import { separateEncodings, vleRelocations } from './vle';

const EM_PPC = 20;

const WELL_KNOWN_SECTIONS: WellKnownSection[] = [
  { name: /^\.sbss(\.|$)/, type: SHT_NOBITS, flags: SHF_ALLOC | SHF_WRITE },
  { name: /^\.sdata(\.|$)/, type: SHT_PROGBITS, flags: SHF_ALLOC | SHF_WRITE },
  // Constants go to ROM, so even the zeros among them take room in the file.
  { name: /^\.s(bss|data)2(\.|$)|^\.PPC\.EMB\.s(bss|data)0$/, type: SHT_PROGBITS, flags: SHF_ALLOC },
  { name: /^\.tags$/, type: SHT_ORDERED, flags: SHF_ALLOC },
  { name: /^\.PPC\.EMB\.apuinfo$/, type: SHT_NOTE, flags: 0 },
];

/** The addend of a call from `-fPIC` code is an offset in its file's `.got2`, which `-r` joins to the others. */
function keepRelocation(site: Site): void {
  if (site.type === R_PPC_PLTREL24 && site.addend !== 0) site.addend += site.file.sectionNamed('.got2')?.offset ?? 0;
}

const SEGMENT_RULES: SegmentRules = {
  extraCount: (layout) =>
    ['.sbss2', '.PPC.EMB.sbss0'].filter((name) => (layout.everNamed(name)?.flags ?? 0) & ALLOC).length,
  adjust: separateEncodings,
};

function createTarget(link: LinkFacts): Target {
  const { pageSize476, mendVleRelocations } = readSettings(link.options);
  const instruction = (word: number): Uint8Array => new RecordWriter(new Uint8Array(4), link.format).u32(word).bytes;
  const attributes = new PpcAttributes(link);
  const smallData = new SmallData(link);
  const linkage: PpcLinkage = new PpcLinkage(link, {
    onOwner: (owner) => smallData.create(owner),
    afterScan: () => smallData.scan((type) => linkage.met(type)),
  });
  if (link.flat) scanOnlyOnDemand(linkage, link);
  const tails = new Tails(link, linkage, pageSize476);
  const table: RelocationKind[] = Object.assign(
    [],
    plainRelocations,
    smallData.relocations(),
    vleRelocations(smallData, mendVleRelocations),
    linkage.relocations,
  );
  const ordered: InputSection[] = [];
  let apuInfo: Uint8Array | undefined;

  return {
    relocations: {
      table,
      word: R_PPC_ADDR32,
      explicitAddends: true,
      // The address lists of `-mrelocatable` and `-fPIC` serve a whole file, its discarded functions included.
      toleratesDiscarded: ['.fixup', '.got2'],
      keep: keepRelocation,
      editKept: (output, records) => tails.editKept(output, records),
    },
    sections: {
      wellKnown: WELL_KNOWN_SECTIONS,
      flagNames: { SHF_PPC_VLE },
      codeFill: (size) => (size % 4 === 0 ? instruction(NOP) : undefined),
      forcedCodeFill: pageSize476 ? instruction(FENCE) : undefined,
      adjustHeader(section, header) {
        if (ordered.some(({ output }) => output === section)) header.type = SHT_ORDERED;
      },
    },
    symbols: { commonHome: (file, size) => smallData.commonHome(size, () => linkage.offerOwner(file)) },
    objects: {
      merge(file) {
        attributes.merge(file);
        for (const section of file.specialSections) if (section.type === SHT_ORDERED) ordered.push(section);
      },
      attributes: () => attributes.bytes(),
      mergedContents: (section) => (section.name === APU_INFO ? apuInfo : undefined),
      headerFlags: () => attributes.flags,
    },
    linkage,
    generated: {
      file: link.options.gnu.linuxTablesBelongToStubs ? stubFile(link, EM_PPC) : undefined,
      size: () => smallData.sizeSections(),
      fill() {
        apuInfo = mergeApuInfo(link);
      },
      patch(section, output) {
        // In any other output section than its own, GNU ld leaves a blank.
        if (apuInfo && section.name === APU_INFO) output.fill(0, section.offset, section.offset + section.size);
        tails.write(section, output);
      },
    },
    calls: async (bytes) => ({
      ...(await import('../powerpc/calls')).powerpcDecoder(bytes, link.format),
      reads: ({ elfFlags }) => !(elfFlags & SHF_PPC_VLE),
    }),
    relaxation: {
      begin(layout) {
        smallData.dropUnusedBases(layout);
        return tails.begin(layout);
      },
      resize: (layOut) => tails.settle(layOut),
    },
    segments: {
      ...SEGMENT_RULES,
      expectsWritableCode: () => !link.options.gnu.ppc32BssPltWarnsOfRwx && !linkage.abi.plt.secure,
    },
  };
}

export const family: Family = {
  // The last two were in use before the number was registered.
  machines: [EM_PPC, 17, 0x9025],
  architectures: /^(powerpc|rs6000)(:|$)/i,
  formats: [
    { name: 'elf32-powerpc', wide: false, little: false },
    { name: 'elf32-powerpcle', wide: false, little: true },
  ],
  emulations,
  writesFlatFormats: true,
  createTarget,
};
