// A whole script, laid out as U-Boot's for the MPC83xx is, with a remark for each statement.

import type { Lesson } from './lesson';

const FLASH = 0xfe000000;

export const bootLoader: Lesson = {
  id: 'mpc83xx',
  title: 'U-Boot on the MPC83xx, line by line',
  text: [
    'This script has the shape of the one that U-Boot used for the MPC83xx, a PowerPC. It has no `MEMORY`: `-Ttext` on the command line puts `.text` in flash, and all else follows the dot.',
    'U-Boot starts in flash, sets up the RAM, copies itself there and carries on. Every stored pointer is then wrong by the distance moved. Most of the script exists to tell the start-up code where those pointers are.',
    'Go to the first step and walk through. Each statement has a remark on why it is there. Two of them have a mistake.',
  ],
  files: { 'board.o': ['board.c'], 'start.o': ['start.s'] },
  command: '-T link.ld -Ttext 0xfe000000 board.o start.o --no-warn-rwx-segments',
  script: `OUTPUT_ARCH(powerpc)
ENTRY(_start)

SECTIONS
{
  . = SIZEOF_HEADERS;
  .dynsym   : { *(.dynsym) }
  .rela.got : { *(.rela.got) }

  .text : {
    *(.text)
    *start.o(.text)
    . = ALIGN(16);
    *(.rodata .rodata.*)
  } =0

  . = (. + 4095) & ~4095;
  _erotext = .;
  PROVIDE(erotext = .);

  .reloc : {
    *(.got)
    _GOT2_TABLE_ = .;
    *(.got2)
    _FIXUP_TABLE_ = .;
    *(.fixup)
  }
  __got2_entries = _FIXUP_TABLE_ - _GOT2_TABLE_;
  __fixup_entries = (. - _FIXUP_TABLE_) / 4;

  .data : { *(.data .sdata) CONSTRUCTORS }
  _edata = .;

  . = .;
  __u_boot_cmd_start = .;
  .u_boot_cmd : { *(.u_boot_cmd) }
  __u_boot_cmd_end = .;

  __start___ex_table = .;
  __ex_table : { *(__ex_table) }
  __stop___ex_table = .;

  . = ALIGN(4K);
  __init_begin = .;
  .init_only : { *(.text.init .data.init) }
  __init_end = ALIGN(4K);

  __bss_start = .;
  .bss : { *(.sbss .bss) *(COMMON) }
  _end = .;
}
`,
  remarks: {
    OUTPUT_ARCH: 'It names the processor family, and moves nothing.',
    ENTRY: 'This is for debuggers. The processor starts 0x100 bytes into the flash, whatever the file says.',
    '. = SIZEOF_HEADERS':
      'A convention from scripts for Linux programs, where the ELF headers are loaded too. `-Ttext` overrules it.',
    '.dynsym': 'U-Boot’s script lists some twenty sections of dynamic linking like this. They are empty, and vanish.',
    '.rela.got': 'Another of them. A boot loader has no dynamic linker to read it.',
    '.text': 'Its address comes from `-Ttext`. The `=0` at its end fills gaps with zeros.',
    '*(.text)': 'The code of every file that no earlier rule has taken, in the order of the command line.',
    '*start.o':
      'The reset code has to be at the very start of flash. A section goes to the first rule that matches it.',
    '. = ALIGN(16)': 'The constants start on a round address after the code.',
    '*(.rodata': 'Constants and strings never change, so they share the code’s section.',
    '. = (. + 4095)':
      'Add 4095 and clear the low 12 bits: the long way to write `ALIGN(4096)`. The writable part gets a new page.',
    _erotext: 'The end of the read-only text.',
    PROVIDE: '`PROVIDE` defines a name only if something wants it and nothing else defines it.',
    '.reloc': 'The tables that the start-up code walks after the move to RAM.',
    '*(.got)': 'The global offset table, if any code uses one.',
    _GOT2_TABLE_: 'A label for the start of the next table.',
    '*(.got2)':
      'Code built with `-fPIC` holds no addresses, but loads them from here. Adding the distance to each word moves the code.',
    _FIXUP_TABLE_: 'The end of one table is the start of the next.',
    '*(.fixup)': '`-mrelocatable` lists here where each pointer in the data is, so that those can be adjusted too.',
    __got2_entries: 'A symbol can be a count. The start-up code loops this many times, over entries of 4 bytes.',
    __fixup_entries: 'The dot is still at the end of `.reloc`, so this is the second table’s length, in entries.',
    '.data':
      'Variables with first values. They are read-only until the move to RAM. `CONSTRUCTORS` does nothing in ELF.',
    _edata: 'The end of the ordinary data.',
    '. = .':
      'It changes no address. But the linker puts orphans before an assignment to the dot, so none can land between the next label and its table.',
    __u_boot_cmd_start: 'C code declares this as an array.',
    '.u_boot_cmd': 'Each command puts one entry in this section, from any file. The linker joins them into a table.',
    __u_boot_cmd_end: 'The loop over the commands stops here.',
    __start___ex_table: 'The same trick, for a second table.',
    __ex_table: 'Instructions that may fault, each with where to carry on. This program has none.',
    __stop___ex_table: 'It equals the start, so a search of the table ends at once.',
    '. = ALIGN(4K)': 'The next part gets pages of its own.',
    __init_begin: 'This part is inherited from Linux, which frees its start-up code after use.',
    '.init_only': 'Nothing here asks for it, so it is empty.',
    __init_end: 'The copy to RAM ends here.',
    __bss_start: 'The start-up code clears the RAM from here.',
    '.bss': 'Variables that start as zero. They take no room in flash, and cannot be used before the move.',
    _end: 'The clearing stops here. From the start of `.text` to this is the RAM that U-Boot needs.',
  },
  goals: [
    {
      text: 'Put `_start` at `0xfe000100`, where the processor begins.',
      isMet: (r) => r.symbol('_start') === FLASH + 0x100,
    },
    {
      text: 'Make `__got2_entries` the number of entries in its table.',
      isMet: (r) => r.symbol('__got2_entries') * 4 === r.record.inputs.find(({ name }) => name === '.got2')?.size,
    },
  ],
  hint: 'Which rule takes the `.text` of `start.o`? And compare the two lines that count entries.',
  solution: [
    ['    *(.text)\n    *start.o(.text)', '    *start.o(.text)\n    *(.text)'],
    ['_FIXUP_TABLE_ - _GOT2_TABLE_', '(_FIXUP_TABLE_ - _GOT2_TABLE_) / 4'],
  ],
};
