// The course, in order.

import { archives, counter, relocation, sections } from './basics';
import { bootLoader } from './boot-loader';
import { data, keep, loadAddresses, memory, veneers } from './firmware';
import type { Lesson } from './lesson';

const sandbox: Lesson = {
  id: 'sandbox',
  title: 'Your own objects',
  text: [
    'Drop objects and archives anywhere on this page, or add them in the Files tab. Each joins the command line. A file that ends in `.ld` or `.lds` replaces the script.',
    'The command line takes GNU ld’s options. The linker runs in this page, and your files do not leave it.',
  ],
  files: {},
  command: '-T link.ld',
  script: `MEMORY
{
  FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 256K
  RAM  (rwx) : ORIGIN = 0x20000000, LENGTH = 64K
}

SECTIONS
{
  .text : { *(.text*) *(.rodata*) } >FLASH
  .data : { *(.data*) } >RAM AT>FLASH
  .bss  : { *(.bss*) *(COMMON) } >RAM
}
`,
  goals: [],
};

export const LESSONS = [
  sections,
  archives,
  relocation,
  counter,
  memory,
  loadAddresses,
  keep,
  data,
  veneers,
  bootLoader,
  sandbox,
];
