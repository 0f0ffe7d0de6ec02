// 32-bit PowerPC: the System V ABI, its embedded supplement, and VLE.

import { RecordWriter } from '../../base/bytes';
import { SHF_ALLOC, SHF_WRITE, SHT_NOBITS, SHT_NOTE, SHT_PROGBITS } from '../../elf/constants';
import type { RelocationRecord } from '../../elf/relocations';
import type { Layout, Segment } from '../../model/layout';
import type { ObjectFile } from '../../model/object';
import type { OutputSection } from '../../model/output-section';
import type { RelocationKind } from '../../model/relocation-kinds';
import { ALLOC, type InputSection } from '../../model/section';
import type { Site } from '../../model/site';
import type { Family, LinkFacts, Target, WellKnownSection } from '../../model/target';
import { Appendices } from './appendix';
import { APU_INFO, mergeApuInfo } from './apu-info';
import { PpcAttributes } from './attributes';
import { emulations } from './emulations';
import { NOP } from './fields';
import { scanOnlyOnDemand } from './flat';
import { PpcLinkage } from './linkage';
import { R_PPC_ADDR32, R_PPC_PLTREL24, SHF_PPC_VLE, SHT_ORDERED } from './numbers';
import { BRANCH_TO_ZERO } from './page-ends';
import { plainRelocations } from './relocations';
import { readSettings } from './settings';
import { SmallData } from './small-data';
import { separateEncodings, vleRelocations } from './vle';

const WELL_KNOWN_SECTIONS: WellKnownSection[] = [
  { name: /^\.sbss(\.|$)/, type: SHT_NOBITS, flags: SHF_ALLOC | SHF_WRITE },
  { name: /^\.sdata(\.|$)/, type: SHT_PROGBITS, flags: SHF_ALLOC | SHF_WRITE },
  // Constants go to ROM, so even the zeros among them take room in the file.
  { name: /^\.s(bss|data)2(\.|$)|^\.PPC\.EMB\.s(bss|data)0$/, type: SHT_PROGBITS, flags: SHF_ALLOC },
  { name: /^\.tags$/, type: SHT_ORDERED, flags: SHF_ALLOC },
  { name: /^\.PPC\.EMB\.apuinfo$/, type: SHT_NOTE, flags: 0 },
];

class PpcTarget implements Target {
  readonly relocations: RelocationKind[] = [];
  readonly wordRelocation = R_PPC_ADDR32;
  readonly explicitAddends = true;
  readonly wellKnownSections = WELL_KNOWN_SECTIONS;
  readonly sectionFlagNames = { SHF_PPC_VLE };
  /** The address lists of `-mrelocatable` and `-fPIC` serve a whole file, its discarded functions included. */
  readonly toleratesDiscarded = ['.fixup', '.got2'];
  readonly stackAlignment = 16;
  readonly linkage: PpcLinkage;
  readonly codeFill: Uint8Array;
  readonly forcedCodeFill: Uint8Array | undefined;
  relaxing = false;

  private readonly merged: PpcAttributes;
  private readonly smallData: SmallData;
  private readonly appendices: Appendices;
  private readonly ordered: InputSection[] = [];
  private apuInfo: Uint8Array | undefined = undefined;

  constructor(private readonly link: LinkFacts) {
    const { pageSize476, mendVleRelocations } = readSettings(link.options);
    const instruction = (word: number): Uint8Array => new RecordWriter(new Uint8Array(4), link.format).u32(word).bytes;
    this.codeFill = instruction(NOP);
    this.forcedCodeFill = pageSize476 ? instruction(BRANCH_TO_ZERO) : undefined;
    this.merged = new PpcAttributes(link);
    this.smallData = new SmallData(link);
    this.linkage = new PpcLinkage(link, {
      onHost: (host) => this.smallData.create(host),
      afterScan: () => this.smallData.scan((type) => this.linkage.met(type)),
    });
    if (link.flat) scanOnlyOnDemand(this.linkage, link);
    this.appendices = new Appendices(link, this.linkage, pageSize476);
    Object.assign(
      this.relocations,
      plainRelocations,
      this.smallData.relocations(),
      vleRelocations(this.smallData, mendVleRelocations),
      this.appendices.trampolines.relocations(),
      this.linkage.relocations,
    );
  }

  commonHome(file: ObjectFile, size: number): InputSection | undefined {
    return this.smallData.commonHome(size, () => this.linkage.claimHost(file));
  }

  mergeObject(file: ObjectFile): void {
    this.merged.merge(file);
    const { specialSections } = file;
    for (let i = 0; i < specialSections.length; i++) {
      if (specialSections[i].type === SHT_ORDERED) this.ordered.push(specialSections[i]);
    }
  }

  sizeSections(): void {
    this.smallData.sizeSections();
  }

  beforeLayout(layout: Layout): void {
    this.smallData.dropUnusedBases(layout);
    this.relaxing = this.appendices.decide(layout);
  }

  relax(section: InputSection): boolean {
    return this.appendices.grow(section);
  }

  extraSegmentCount(layout: Layout): number {
    return ['.sbss2', '.PPC.EMB.sbss0'].filter((name) => (layout.everNamed(name)?.flags ?? 0) & ALLOC).length;
  }

  adjustSegments(segments: Segment[]): void {
    separateEncodings(segments);
  }

  finishLayout(): void {
    this.apuInfo = mergeApuInfo(this.link);
  }

  replaceContents(section: OutputSection): Uint8Array | undefined {
    return section.name === APU_INFO ? this.apuInfo : undefined;
  }

  attributes(): Uint8Array {
    return this.merged.bytes();
  }

  adjustSectionHeader(section: OutputSection, header: { type: number }): void {
    if (this.ordered.some(({ output }) => output === section)) header.type = SHT_ORDERED;
  }

  headerFlags(): number {
    return this.merged.flags;
  }

  patchSection(section: InputSection, output: Uint8Array): void {
    // In any other output section than its own, GNU ld leaves a blank.
    if (this.apuInfo && section.name === APU_INFO) output.fill(0, section.offset, section.offset + section.size);
    if (this.relaxing) this.appendices.patch(section, output);
  }

  /** The addend of a call from `-fPIC` code is an offset in its file's `.got2`, which `-r` joins to the others. */
  keepRelocation(site: Site): void {
    if (site.type === R_PPC_PLTREL24 && site.addend !== 0) site.addend += site.file.sectionNamed('.got2')?.offset ?? 0;
  }

  editRelocations(output: OutputSection, records: RelocationRecord[]): RelocationRecord[] {
    return this.appendices.editRelocations(output, records);
  }
}

export const family: Family = {
  // The last two were in use before the number was registered.
  machines: [20, 17, 0x9025],
  architectures: /^(powerpc|rs6000)(:|$)/i,
  formats: [
    { name: 'elf32-powerpc', wide: false, little: false },
    { name: 'elf32-powerpcle', wide: false, little: true },
  ],
  emulations,
  writesFlatFormats: true,
  createTarget: (link) => new PpcTarget(link),
};
