// 64-bit PowerPC, in both byte orders and both ABIs. versions.ts and toc.ts explain what sets it apart.

import { SHF_ALLOC, SHF_WRITE, SHT_NOBITS, SHT_PROGBITS } from '../../elf/constants';
import type { RelocationRecord } from '../../elf/relocations';
import type { Layout } from '../../model/layout';
import type { ObjectFile } from '../../model/object';
import type { OutputSection } from '../../model/output-section';
import type { RelocationKind } from '../../model/relocation-kinds';
import { SMALL_DATA } from '../../model/section';
import type { Family, FunctionDescriptors, LinkFacts, Target, WellKnownSection } from '../../model/target';
import { stubFile } from '../common/stub-groups';
import { PpcAttributes } from '../ppc32/attributes';
import { assemble, NOP } from './code';
import { emulations } from './emulations';
import { type Ppc64Abi, Ppc64Linkage } from './linkage';
import { ADDR32, ADDR64, EM_PPC64, stemOf } from './numbers';
import { relocationTable } from './relocations';

const SMALL_DATA_NAME = /^\.s(bss|data)/;

const WELL_KNOWN_SECTIONS: WellKnownSection[] = [
  { name: /^\.plt$/, type: SHT_NOBITS, flags: 0 },
  { name: /^\.(sbss(\.|$)|tocbss$)/, type: SHT_NOBITS, flags: SHF_ALLOC | SHF_WRITE },
  { name: /^\.(sdata(\.|$)|toc1?$)/, type: SHT_PROGBITS, flags: SHF_ALLOC | SHF_WRITE },
];

class Ppc64Target implements Target {
  readonly relocations: RelocationKind[];
  readonly wordRelocation = ADDR32;
  readonly doubleWordRelocation = ADDR64;
  readonly explicitAddends = true;
  readonly wellKnownSections = WELL_KNOWN_SECTIONS;
  readonly sectionFlagNames = {};
  /** These tables serve a whole file, its discarded functions included. */
  readonly toleratesDiscarded = ['.opd', '.toc', '.toc1'];
  readonly stackAlignment = 16;
  readonly stubs: ObjectFile | undefined;
  readonly linkage: Ppc64Linkage;
  readonly descriptors: FunctionDescriptors;
  readonly codeFill: Uint8Array;

  private readonly abi: Ppc64Abi;
  private readonly merged: PpcAttributes;
  private readonly final: boolean;

  constructor(link: LinkFacts) {
    const file = stubFile(link, EM_PPC64);
    // Straight to a flat format, GNU ld only relocates: it makes no stubs or tables, and edits nothing.
    this.stubs = link.flat ? undefined : file;
    this.linkage = new Ppc64Linkage(link, file);
    this.abi = this.linkage.abi;
    this.descriptors = this.abi.descriptors;
    this.relocations = relocationTable(this.abi);
    this.codeFill = assemble([NOP], link.format);
    this.merged = new PpcAttributes(link);
    this.final = link.options.kind !== 'relocatable';
  }

  /** An ELFv1 program is started through a descriptor. */
  get entrySection(): string | undefined {
    return this.stubs && this.abi.version.hasDescriptors ? '.opd' : undefined;
  }

  peekMember(read: () => ObjectFile | undefined): void {
    this.abi.ids.note(read);
  }

  prepareObject(file: ObjectFile): void {
    const { ids, version, descriptors, toc, dots } = this.abi;
    ids.note(file);
    if (file.role === 'ir' || file.role === 'binary') return;
    for (const section of file.sections) if (SMALL_DATA_NAME.test(section.name)) section.flags |= SMALL_DATA;
    version.note(file);
    descriptors.note(file);
    toc.note(file);
    if (file.role !== 'shared' && version.of(file) < 2) dots.note(file);
  }

  mergeObject(file: ObjectFile): void {
    this.abi.dots.resolve((symbol) => this.linkage.runtime?.symbols.add(symbol));
    if (this.abi.version.check(file)) this.merged.merge(file);
  }

  scan(statements: readonly OutputSection[]): void {
    this.abi.toc.keepVariablesWritable(statements);
  }

  /** GNU ld adds this processor's stubs before it prunes `.eh_frame`, which has entries for them. */
  editSections(layout: Layout): boolean {
    if (this.final) this.abi.addStubs(layout);
    return false;
  }

  finishLayout(layout: Layout): void {
    if (this.final) this.abi.fill(layout);
  }

  attributes(): Uint8Array {
    return this.merged.bytes();
  }

  editRelocations(output: OutputSection, records: RelocationRecord[]): RelocationRecord[] {
    // A record holds only the low half of the addend that the linker gave it.
    for (const record of this.final ? records : [])
      if (record.symbol === 0 && stemOf[record.type] === 'TPREL') record.addendHigh = this.linkage.tls?.high;
    return this.abi.kept?.mergeInto(output, records) ?? records;
  }

  headerFlags(): number {
    return this.abi.version.number;
  }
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
  createTarget: (link) => new Ppc64Target(link),
};
