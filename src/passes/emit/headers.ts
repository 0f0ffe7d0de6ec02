// The section header table: which headers there are, in what order, and what each says.

import { recordSizes } from '../../base/bytes';
import { fail } from '../../base/diagnostic';
import * as elf from '../../elf/constants';
import { replacementOf } from '../../model/comdat';
import type { LinkFacts } from '../../model/link-facts';
import type { Overrides, SectionTable } from '../../model/output-file';
import { emitting } from '../../model/phases';
import type { PlacedSections } from '../../model/placement';
import type { Target } from '../../model/target';
import { DraftHeader } from './draft-header';
import { draftHeaderOf, relocationTablesOf } from './section-header';

/** The section that `sh_link` names, by the type of the section that has it. */
const LINKED_BY_TYPE = new Map([
  [elf.SHT_DYNAMIC, '.dynstr'],
  [elf.SHT_DYNSYM, '.dynstr'],
  [elf.SHT_GNU_VERNEED, '.dynstr'],
  [elf.SHT_GNU_VERDEF, '.dynstr'],
  [elf.SHT_GNU_LIBLIST, '.dynstr'],
  [elf.SHT_HASH, '.dynsym'],
  [elf.SHT_GNU_HASH, '.dynsym'],
  [elf.SHT_GNU_VERSYM, '.dynsym'],
]);

export class HeaderTable implements SectionTable<DraftHeader> {
  /** By index. The first is the null header. */
  readonly all: DraftHeader[] = [new DraftHeader('', elf.SHT_NULL, 0)];
  /** Those of output sections, in their own order. Groups come first in `all`, but not here. */
  readonly ofSections: DraftHeader[];
  readonly symbols: DraftHeader | undefined;
  readonly extendedIndexes: DraftHeader | undefined;
  readonly symbolNames: DraftHeader | undefined;
  readonly sectionNames: DraftHeader;
  private byName: Map<string, DraftHeader> | undefined = undefined;

  constructor(
    private readonly layout: PlacedSections,
    overrides: Overrides,
    private readonly link: LinkFacts,
    private readonly target: Target,
  ) {
    const { options, format } = link;
    const sizes = recordSizes(format);
    const keepsRelocations = options.kind === 'relocatable' || options.emitRelocations;
    this.ofSections = layout.sections
      .filter((section) => !overrides.get(section)?.removed)
      .map((section) => draftHeaderOf(section, overrides.get(section)?.size ?? section.size, link, target));
    if (keepsRelocations) for (const header of this.ofSections) header.tables = relocationTablesOf(header, format);
    for (const header of this.ofSections) if (header.type === elf.SHT_GROUP) this.add(header);
    for (const header of this.ofSections) {
      if (header.type !== elf.SHT_GROUP) this.add(header);
      for (const table of header.tables) this.add(table);
    }
    const late = (name: string, type: number, alignment: number, entrySize = 0): DraftHeader =>
      this.add(Object.assign(new DraftHeader(name, type, alignment), { late: true, entrySize }));
    if (options.strip !== 'all' || keepsRelocations) {
      this.symbols = late('.symtab', elf.SHT_SYMTAB, sizes.word, sizes.symbol);
      if (this.all.length > elf.SHN_LORESERVE - 2) {
        this.extendedIndexes = late('.symtab_shndx', elf.SHT_SYMTAB_SHNDX, 4, 4);
        this.extendedIndexes.link = this.symbols.index;
      }
      this.symbolNames = late('.strtab', elf.SHT_STRTAB, 1);
      this.symbols.link = this.symbolNames.index;
    }
    this.sectionNames = late('.shstrtab', elf.SHT_STRTAB, 1);
    for (const header of this.ofSections) this.connect(header);
  }

  private add(header: DraftHeader): DraftHeader {
    header.index = this.all.push(header) - 1;
    if (header.section) emitting(header.section).index = header.index;
    return header;
  }

  /** The first of that name. */
  private named(name: string): DraftHeader | undefined {
    this.byName ??= new Map(this.ofSections.map((header): [string, DraftHeader] => [header.name, header]).reverse());
    return this.byName.get(name);
  }

  /** Fills in the fields that name other sections. */
  private connect(header: DraftHeader): void {
    const { name, type } = header;
    const symbols = this.symbols?.index ?? 0;
    for (const table of header.tables) Object.assign(table, { link: symbols, info: header.index });
    const subject = header.flags & elf.SHF_LINK_ORDER ? header.section?.linkedTo : undefined;
    if (subject) {
      const kept = subject.discarded ? replacementOf(subject) : subject;
      header.link =
        kept?.output?.index ??
        fail(
          'bad-link-order',
          `sh_link of section \`${name}' points to discarded section \`${subject.name}' of \`${subject.file.name}'`,
          { subject: { kind: 'discarded', section: subject } },
        );
    }
    if (type === elf.SHT_GROUP) header.link = symbols;
    else if (type === elf.SHT_REL || type === elf.SHT_RELA) {
      const otherwise = this.link.options.gnu.loadedRelocationsNameSymtab ? symbols : 0;
      header.link ||= header.flags & elf.SHF_ALLOC ? this.named('.dynsym')?.index || otherwise : symbols;
      const prefix = type === elf.SHT_REL ? '.rel' : '.rela';
      const subjectName = name.startsWith(prefix) ? name.slice(prefix.length) : '';
      const slots = subjectName === '.plt' ? (this.target.sections.pltSlots ?? ['.plt']) : [subjectName];
      const relocated = slots.map((slot) => this.layout.everNamed(slot)).find(Boolean);
      if (relocated) Object.assign(header, { info: relocated.index, flags: header.flags | elf.SHF_INFO_LINK });
    } else if (type === elf.SHT_STRTAB && /^\.stab.*str$/.test(name)) {
      Object.assign(this.named(name.slice(0, -3)) ?? {}, { link: header.index, entrySize: 12 });
    } else if (LINKED_BY_TYPE.has(type))
      header.link = this.named(LINKED_BY_TYPE.get(type) as string)?.index ?? header.link;
  }
}
