// The ELF type that an output section has by its name alone. It shows when the section has no input
// section to take a type from, and for the special types (`.init_array`, `.dynsym`), which always win.

import * as elf from '../elf/constants';
import type { Target } from './target';

interface Known {
  type: number;
  flags: number;
}

const DATA = elf.SHF_ALLOC | elf.SHF_WRITE;

/** `.bss+` stands for `.bss` and for `.bss.anything`; `.note*` for all that starts so. An exact name wins. */
const ROWS: [names: string, type: number, flags: number][] = [
  ['.bss+ .noinit+ .gnu.linkonce.b+ .gnu.linkonce.n+ .persistent.bss', elf.SHT_NOBITS, DATA],
  ['.data+ .persistent+ .gnu.linkonce.p+ .data1 .got', elf.SHT_PROGBITS, DATA],
  ['.text+ .init .fini .plt', elf.SHT_PROGBITS, elf.SHF_ALLOC | elf.SHF_EXECINSTR],
  ['.rodata+ .rodata1', elf.SHT_PROGBITS, elf.SHF_ALLOC],
  ['.comment .ctf .debug .interp .line .note.GNU-stack', elf.SHT_PROGBITS, 0],
  ['.debug_line .debug_info .debug_abbrev .debug_aranges', elf.SHT_PROGBITS, 0],
  ['.zdebug_line .zdebug_info .zdebug_abbrev .zdebug_aranges', elf.SHT_PROGBITS, 0],
  ['.tbss+', elf.SHT_NOBITS, DATA | elf.SHF_TLS],
  ['.tdata+', elf.SHT_PROGBITS, DATA | elf.SHF_TLS],
  ['.init_array+', elf.SHT_INIT_ARRAY, DATA],
  ['.fini_array+', elf.SHT_FINI_ARRAY, DATA],
  ['.preinit_array+', elf.SHT_PREINIT_ARRAY, DATA],
  ['.note*', elf.SHT_NOTE, 0],
  ['.dynamic', elf.SHT_DYNAMIC, elf.SHF_ALLOC],
  ['.dynstr', elf.SHT_STRTAB, elf.SHF_ALLOC],
  ['.dynsym', elf.SHT_DYNSYM, elf.SHF_ALLOC],
  ['.hash', elf.SHT_HASH, elf.SHF_ALLOC],
  ['.gnu.hash', elf.SHT_GNU_HASH, elf.SHF_ALLOC],
  ['.gnu.version', elf.SHT_GNU_VERSYM, 0],
  ['.gnu.version_d', elf.SHT_GNU_VERDEF, 0],
  ['.gnu.version_r', elf.SHT_GNU_VERNEED, 0],
  ['.gnu.liblist', elf.SHT_GNU_LIBLIST, elf.SHF_ALLOC],
  ['.gnu.conflict', elf.SHT_RELA, elf.SHF_ALLOC],
  ['.gnu.lto_*', elf.SHT_PROGBITS, elf.SHF_EXCLUDE],
  ['.relr.dyn', elf.SHT_RELR, elf.SHF_ALLOC],
  ['.rela*', elf.SHT_RELA, 0],
  ['.rel+', elf.SHT_REL, 0],
  ['.strtab .shstrtab', elf.SHT_STRTAB, 0],
  ['.symtab', elf.SHT_SYMTAB, 0],
];

const byName = new Map<string, Known>();
const byPrefix = new Map<string, Known>();
for (const row of ROWS) {
  const known = { type: row[1], flags: row[2] };
  for (const name of row[0].split(' ')) {
    const stem = name.slice(0, -1);
    if (name.endsWith('*')) byPrefix.set(stem, known);
    else byName.set(name.endsWith('+') ? stem : name, known);
    if (name.endsWith('+')) byPrefix.set(`${stem}.`, known);
  }
}
const PREFIX = new RegExp(`^(?:${[...byPrefix.keys()].join('|').replaceAll('.', '\\.')})`);

export function wellKnown(name: string, target: Target): Known | undefined {
  const known =
    target.sections.wellKnown?.find((section) => section.name.test(name)) ??
    byName.get(name) ??
    byPrefix.get(PREFIX.exec(name)?.[0] ?? '');
  if (known) return known;
  if (name.startsWith('.stab') && name.endsWith('str')) return byName.get('.strtab');
  // On a REL target even `.reloc` passes for a table of relocations.
  return !target.relocations.explicitAddends && name.startsWith('.rel') ? byName.get('.rel') : undefined;
}
