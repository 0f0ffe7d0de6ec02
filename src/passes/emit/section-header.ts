// What the header of one output section says (gABI, "Sections"; FLAGS 7 and 8 and HEADER 1 to 6 in
// docs/rules/selection.md). The linker's own flags are turned back into ELF's type and flags here. The fields that
// name other sections wait for headers.ts, and the offset for offsets.ts.

import { type Encoding, recordSizes } from '../../base/bytes';
import type { Diagnostics } from '../../base/diagnostic';
import * as elf from '../../elf/constants';
import { type Relocations, relocationSize } from '../../elf/relocations';
import type { LinkFacts } from '../../model/link-facts';
import { inputsOf, type OutputSection } from '../../model/output-section';
import {
  ALLOC,
  CODE,
  CONTENTS,
  DEBUG,
  EXCLUDED,
  GROUP,
  LOAD,
  MERGE,
  READ_ONLY,
  STRINGS,
  TLS,
} from '../../model/section';
import type { Target } from '../../model/target';
import { DraftHeader } from './draft-header';

const ELF_FLAGS = [
  { flag: ALLOC, elfFlag: elf.SHF_ALLOC },
  { flag: CODE, elfFlag: elf.SHF_EXECINSTR },
  { flag: MERGE, elfFlag: elf.SHF_MERGE },
  { flag: STRINGS, elfFlag: elf.SHF_STRINGS },
  { flag: TLS, elfFlag: elf.SHF_TLS },
];

const RELOCATION_TABLES = [
  { prefix: '.rel', type: elf.SHT_REL, explicitAddends: false },
  { prefix: '.rela', type: elf.SHT_RELA, explicitAddends: true },
];

/** Whether an output section's inputs and gaps are written at all. */
export const isWritten = ({ flags }: OutputSection): boolean =>
  (flags & CONTENTS) !== 0 || (flags & (LOAD | TLS)) === (LOAD | TLS);

export function draftHeaderOf(section: OutputSection, size: number, link: LinkFacts, target: Target): DraftHeader {
  const { name, flags } = section;
  const type = settledType(section, link.diagnostics);
  const header = new DraftHeader(name, type, alignmentKept(section), section);
  header.flags = elfFlagsOf(section);
  header.address = section.vma;
  header.size = size;
  header.entrySize = entrySizeOf(type, link.format, target);
  header.late = link.options.compressDebugSections !== undefined && (flags & DEBUG) !== 0 && name.startsWith('.debug_');
  target.sections.adjustHeader?.(section, header);
  // Any other type would claim bytes that the file does not have.
  if (type === elf.SHT_NOBITS && size > 0) header.type = type;
  return header;
}

/** FLAGS 7. */
function impliedType({ requestedType, flags }: OutputSection): number {
  if (requestedType !== elf.SHT_NULL) return requestedType;
  if (flags & GROUP) return elf.SHT_GROUP;
  return (flags & (ALLOC | LOAD | CONTENTS)) === ALLOC ? elf.SHT_NOBITS : elf.SHT_PROGBITS;
}

/** The type from the name or the first input holds, unless that would lose contents (FLAGS 8). */
function settledType(section: OutputSection, diagnostics: Diagnostics): number {
  const { elfType, flags, name } = section;
  const implied = impliedType(section);
  if (elfType === elf.SHT_NULL) return implied;
  if (elfType !== elf.SHT_NOBITS || implied !== elf.SHT_PROGBITS || !(flags & ALLOC)) return elfType;
  diagnostics.warn('section-type-changed', `section \`${name}' type changed to PROGBITS`, {
    notes: [
      'It starts as a zero-filled section, but something with contents went into it, so all of it takes room in the file.',
    ],
  });
  return implied;
}

function elfFlagsOf({ flags, elfFlags }: OutputSection): number {
  let all = flags & READ_ONLY ? elfFlags : elfFlags | elf.SHF_WRITE;
  for (const { flag, elfFlag } of ELF_FLAGS) if (flags & flag) all |= elfFlag;
  return all;
}

/** A script may put a section at an address that its inputs do not like, and the header tells the truth (HEADER 2). */
function alignmentKept({ vma, alignment }: OutputSection): number {
  const lowestBit = Number(vma & -vma);
  return lowestBit === 0 ? alignment : Math.min(alignment, lowestBit);
}

/** HEADER 3. */
function entrySizeOf(type: number, format: Encoding, target: Target): number {
  const { word, symbol } = recordSizes(format);
  switch (type) {
    case elf.SHT_INIT_ARRAY:
    case elf.SHT_FINI_ARRAY:
    case elf.SHT_PREINIT_ARRAY:
    case elf.SHT_RELR:
      return word;
    case elf.SHT_REL:
    case elf.SHT_RELA:
      return (type === elf.SHT_RELA) === target.relocations.explicitAddends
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

const isOfKind = (table: Relocations | undefined, explicitAddends: boolean): boolean =>
  table !== undefined && table.count > 0 && table.explicitAddends === explicitAddends;

function hasRelocations(section: OutputSection, explicitAddends: boolean): boolean {
  const inputs = inputsOf(section);
  for (let i = 0; i < inputs.length; i++) {
    const { flags, relocations, moreRelocations } = inputs[i];
    if (flags & EXCLUDED) continue;
    if (isOfKind(relocations, explicitAddends) || isOfKind(moreRelocations, explicitAddends)) return true;
  }
  return false;
}

/** With `-r` or `-q`: the headers of the tables that pass a section's relocations on (HEADER 5). */
export function relocationTablesOf({ name, section }: DraftHeader, format: Encoding): DraftHeader[] {
  if (section === undefined || !isWritten(section)) return [];
  const kinds = RELOCATION_TABLES.filter(({ explicitAddends }) => hasRelocations(section, explicitAddends));
  return kinds.map(({ prefix, type, explicitAddends }) => {
    const table = new DraftHeader(prefix + name, type, recordSizes(format).word);
    table.flags = elf.SHF_INFO_LINK;
    table.entrySize = relocationSize(format.wide, explicitAddends);
    table.late = true;
    return table;
  });
}
