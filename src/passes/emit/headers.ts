// The section header table: which headers there are, in what order, and what each says.

import { recordSizes } from '../../base/bytes';
import { fail } from '../../base/diagnostic';
import * as elf from '../../elf/constants';
import { relocationSize } from '../../elf/relocations';
import { replacementOf } from '../../model/comdat';
import type { LinkFacts } from '../../model/link-facts';
import type { Overrides, SectionTable } from '../../model/output-file';
import { inputsOf, type OutputSection } from '../../model/output-section';
import type { PlacedSections } from '../../model/placement';
import {
  ALLOC,
  CODE,
  CONTENTS,
  DEBUG,
  GROUP,
  type InputSection,
  LOAD,
  MERGE,
  READ_ONLY,
  STRINGS,
  TLS,
} from '../../model/section';
import type { Target } from '../../model/target';
import { DraftHeader } from './draft-header';

const ELF_FLAGS = [
  [ALLOC, elf.SHF_ALLOC],
  [CODE, elf.SHF_EXECINSTR],
  [MERGE, elf.SHF_MERGE],
  [STRINGS, elf.SHF_STRINGS],
  [TLS, elf.SHF_TLS],
];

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

/** Whether an output section's inputs and gaps are written at all. */
export const isWritten = ({ flags }: OutputSection): boolean =>
  (flags & CONTENTS) !== 0 || (flags & (LOAD | TLS)) === (LOAD | TLS);

export class HeaderTable implements SectionTable<DraftHeader> {
  /** By index. The first is the null header. */
  readonly all: DraftHeader[] = [new DraftHeader('', elf.SHT_NULL, 0)];
  /** Those of output sections, in their own order. Groups come first in `all`, but not here. */
  readonly ofSections: DraftHeader[];
  readonly symbols: DraftHeader | undefined;
  readonly extendedIndexes: DraftHeader | undefined;
  readonly symbolNames: DraftHeader | undefined;
  readonly sectionNames: DraftHeader;

  constructor(
    private readonly layout: PlacedSections,
    private readonly overrides: Overrides,
    private readonly link: LinkFacts,
    private readonly target: Target,
  ) {
    const { options, format } = link;
    const sizes = recordSizes(format);
    const keepsRelocations = options.kind === 'relocatable' || options.emitRelocations;
    this.ofSections = layout.sections
      .filter((section) => !overrides.get(section)?.removed)
      .map((section) => this.headerFor(section, keepsRelocations));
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
    const byName = new Map(this.ofSections.map((header): [string, DraftHeader] => [header.name, header]).reverse());
    for (const header of this.ofSections) this.connect(header, byName);
  }

  private add(header: DraftHeader): DraftHeader {
    header.index = this.all.push(header) - 1;
    if (header.section) header.section.index = header.index;
    return header;
  }

  private headerFor(section: OutputSection, keepsRelocations: boolean): DraftHeader {
    const { name, flags, vma: address } = section;
    const { format, options } = this.link;
    // A section that the script put at an odd address does not claim to be aligned.
    const bits = BigInt(section.alignment) | address;
    const header = new DraftHeader(name, this.typeOf(section), Number(bits & -bits), section);
    header.address = address;
    header.size = this.overrides.get(section)?.size ?? section.size;
    header.entrySize = this.entrySizeOf(header.type);
    header.flags = section.elfFlags | (flags & READ_ONLY ? 0 : elf.SHF_WRITE);
    for (const [sectionFlag, flag] of ELF_FLAGS) if (flags & sectionFlag) header.flags |= flag;
    header.late = options.compressDebugSections !== undefined && (flags & DEBUG) !== 0 && name.startsWith('.debug_');
    const { type } = header;
    this.target.sections.adjustHeader?.(section, header);
    if (type === elf.SHT_NOBITS && header.size !== 0) header.type = type;

    const inputs = keepsRelocations && isWritten(section) ? inputsOf(section).filter(({ placed }) => placed) : [];
    for (const explicit of [false, true]) {
      const has = ({ relocations, moreRelocations }: InputSection): boolean =>
        [relocations, moreRelocations].some((table) => table && table.count > 0 && table.explicitAddends === explicit);
      if (!inputs.some(has)) continue;
      const table = new DraftHeader(
        (explicit ? '.rela' : '.rel') + name,
        explicit ? elf.SHT_RELA : elf.SHT_REL,
        recordSizes(format).word,
      );
      header.tables.push(
        Object.assign(table, {
          late: true,
          flags: elf.SHF_INFO_LINK,
          entrySize: relocationSize(format.wide, explicit),
        }),
      );
    }
    return header;
  }

  private typeOf({ name, flags, elfType, requestedType }: OutputSection): number {
    const zeroed = (flags & (ALLOC | LOAD | CONTENTS)) === ALLOC;
    const implied = requestedType || (flags & GROUP ? elf.SHT_GROUP : zeroed ? elf.SHT_NOBITS : elf.SHT_PROGBITS);
    if (elfType !== elf.SHT_NOBITS || implied !== elf.SHT_PROGBITS || !(flags & ALLOC)) return elfType || implied;
    this.link.diagnostics.warn('section-type-changed', `section \`${name}' type changed to PROGBITS`, {
      notes: [
        'It starts as a zero-filled section, but something with contents went into it, so all of it takes room in the file.',
      ],
    });
    return implied;
  }

  private entrySizeOf(type: number): number {
    const { format } = this.link;
    const { word, symbol } = recordSizes(format);
    switch (type) {
      case elf.SHT_INIT_ARRAY:
      case elf.SHT_FINI_ARRAY:
      case elf.SHT_PREINIT_ARRAY:
        return word;
      case elf.SHT_REL:
      case elf.SHT_RELA:
        return (type === elf.SHT_RELA) === this.target.relocations.explicitAddends
          ? relocationSize(format.wide, type === elf.SHT_RELA)
          : 0;
      case elf.SHT_HASH:
      case elf.SHT_GROUP:
        return 4;
      case elf.SHT_GNU_HASH:
        return format.wide ? 0 : 4;
      case elf.SHT_DYNSYM:
        return symbol;
      case elf.SHT_DYNAMIC:
        return 2 * word;
      default:
        return type === elf.SHT_GNU_VERSYM ? 2 : 0;
    }
  }

  /** Fills in the fields that name other sections. */
  private connect(header: DraftHeader, byName: Map<string, DraftHeader>): void {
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
      header.link ||= (header.flags & elf.SHF_ALLOC && byName.get('.dynsym')?.index) || symbols;
      const prefix = type === elf.SHT_REL ? '.rel' : '.rela';
      const subjectName = name.startsWith(prefix) ? name.slice(prefix.length) : '';
      const slots = subjectName === '.plt' ? (this.target.sections.pltSlots ?? ['.plt']) : [subjectName];
      const relocated = slots.map((slot) => this.layout.everNamed(slot)).find(Boolean);
      if (relocated) Object.assign(header, { info: relocated.index, flags: header.flags | elf.SHF_INFO_LINK });
    } else if (type === elf.SHT_STRTAB && /^\.stab.*str$/.test(name)) {
      Object.assign(byName.get(name.slice(0, -3)) ?? {}, { link: header.index, entrySize: 12 });
    } else header.link = byName.get(LINKED_BY_TYPE.get(type) ?? '')?.index ?? header.link;
  }
}
