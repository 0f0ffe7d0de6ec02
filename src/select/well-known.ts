// The ELF type that an output section has by its name alone. It shows when the section has no input
// section to take a type from, and for the special types (`.init_array`, `.dynsym`), which always win.

import * as elf from '../elf/constants';
import type { Target, WellKnownSection } from '../targets/target';

const DATA = elf.SHF_ALLOC | elf.SHF_WRITE;

const known = (name: RegExp, type: number, flags = 0): WellKnownSection => ({ name, type, flags });

const SECTIONS: WellKnownSection[] = [
  known(/^\.((bss|noinit|gnu\.linkonce\.[bn])(\.|$)|persistent\.bss$)/, elf.SHT_NOBITS, DATA),
  known(/^\.((data|persistent|gnu\.linkonce\.p)(\.|$)|(data1|got)$)/, elf.SHT_PROGBITS, DATA),
  known(/^\.(text(\.|$)|(init|fini|plt)$)/, elf.SHT_PROGBITS, elf.SHF_ALLOC | elf.SHF_EXECINSTR),
  known(/^\.rodata(\.|1?$)/, elf.SHT_PROGBITS, elf.SHF_ALLOC),
  known(/^\.(comment|ctf|debug|z?debug_(line|info|abbrev|aranges)|interp|line|note\.GNU-stack)$/, elf.SHT_PROGBITS),
  known(/^\.tbss(\.|$)/, elf.SHT_NOBITS, DATA | elf.SHF_TLS),
  known(/^\.tdata(\.|$)/, elf.SHT_PROGBITS, DATA | elf.SHF_TLS),
  known(/^\.init_array(\.|$)/, elf.SHT_INIT_ARRAY, DATA),
  known(/^\.fini_array(\.|$)/, elf.SHT_FINI_ARRAY, DATA),
  known(/^\.preinit_array(\.|$)/, elf.SHT_PREINIT_ARRAY, DATA),
  known(/^\.note/, elf.SHT_NOTE),
  known(/^\.dynamic$/, elf.SHT_DYNAMIC, elf.SHF_ALLOC),
  known(/^\.dynstr$/, elf.SHT_STRTAB, elf.SHF_ALLOC),
  known(/^\.dynsym$/, elf.SHT_DYNSYM, elf.SHF_ALLOC),
  known(/^\.hash$/, elf.SHT_HASH, elf.SHF_ALLOC),
  known(/^\.gnu\.hash$/, elf.SHT_GNU_HASH, elf.SHF_ALLOC),
  known(/^\.gnu\.version$/, elf.SHT_GNU_VERSYM),
  known(/^\.gnu\.version_d$/, elf.SHT_GNU_VERDEF),
  known(/^\.gnu\.version_r$/, elf.SHT_GNU_VERNEED),
  known(/^\.gnu\.liblist$/, elf.SHT_GNU_LIBLIST, elf.SHF_ALLOC),
  known(/^\.gnu\.conflict$/, elf.SHT_RELA, elf.SHF_ALLOC),
  known(/^\.gnu\.lto_/, elf.SHT_PROGBITS, elf.SHF_EXCLUDE),
  known(/^\.relr\.dyn$/, elf.SHT_RELR, elf.SHF_ALLOC),
  known(/^\.rela/, elf.SHT_RELA),
  known(/^\.rel(\.|$)/, elf.SHT_REL),
  known(/^\.((sh)?strtab|stab.*str)$/, elf.SHT_STRTAB),
  known(/^\.symtab$/, elf.SHT_SYMTAB),
];

export function wellKnown(name: string, target: Target): { type: number; flags: number } | undefined {
  const matches = (section: WellKnownSection): boolean => section.name.test(name);
  const section = target.wellKnownSections.find(matches) ?? SECTIONS.find(matches);
  // On a REL target even `.reloc` passes for a table of relocations.
  return section ?? (!target.explicitAddends && name.startsWith('.rel') ? { type: elf.SHT_REL, flags: 0 } : undefined);
}
