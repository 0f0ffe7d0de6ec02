// What every link does: gather sections, resolve names, relocate, and count addresses.

import type { Lesson } from './lesson';

export const sections: Lesson = {
  id: 'sections',
  title: 'Sections and symbols',
  text: [
    'A compiler does not know where your program will live. It sorts what it makes into sections: code in `.text`, constants in `.rodata`, variables with a first value in `.data`, and those that start as zero in `.bss`. A symbol is a name for a place in one of them.',
    'The linker gathers these input sections into output sections, and gives each an address. In the script, `.text : { *(.text*) }` says: make an output section `.text` from the sections of any file (`*`) whose names start with `.text`.',
    'The script can make symbols too. `name = .;` gives a name to the address reached so far.',
    'Step through the script with the arrows under it. No rule mentions `.rodata`, so the linker has to guess a place for it. Such a section is called an orphan.',
  ],
  files: { 'hello.o': ['hello.c'] },
  command: '-T link.ld hello.o',
  script: `ENTRY(main)

SECTIONS
{
  . = 0x1000;

  .text : {
    *(.text*)
  }
  .data : { *(.data*) }
  .bss  : { *(.bss*) }
}
`,
  goals: [
    {
      text: 'Put `greeting` inside the output section `.text`, after `main`.',
      isMet: (r) => r.symbol('greeting') > r.symbol('main') && r.symbol('greeting') < r.end('.text'),
    },
    {
      text: 'Define `text_end` as the address where `.text` ends.',
      isMet: (r) => r.symbol('text_end') === r.end('.text'),
    },
  ],
  hint: '`greeting` is a constant. Add a second rule under `*(.text*)`, and an assignment under that.',
  solution: [['*(.text*)\n', '*(.text*)\n    *(.rodata*)\n    text_end = .;\n']],
};

export const archives: Lesson = {
  id: 'archives',
  title: 'Resolution and archives',
  text: [
    '`app.o` calls `average` and does not define it. The linker has to find one definition for every such name. This is resolution.',
    'An object on the command line is always linked. An archive is a shelf of objects, and the linker takes down only those that define a name which is missing at that moment. A member may miss names of its own, so the shelf is searched until it has no more to give.',
    'Then the linker moves on, and does not come back. Here it reaches `libmath.a` before anything is missing, so it takes nothing.',
    'Once it links, the Files tab shows which name pulled in each member.',
  ],
  files: { 'app.o': ['app.c'], 'libmath.a': ['average.c', 'half.c', 'cube.c'] },
  command: '-T link.ld libmath.a app.o',
  pane: 'Files',
  script: `ENTRY(main)

SECTIONS
{
  .text 0x1000 : { *(.text*) }
}
`,
  goals: [
    { text: 'Get `average` and `half` into the program.', isMet: (r) => r.has('average') && r.has('half') },
    { text: 'Leave `cube` on the shelf.', isMet: (r) => r.has('average') && !r.has('cube') },
  ],
  hint: 'The script is fine. Change the order on the command line above it.',
  solution: [['libmath.a app.o', 'app.o libmath.a']],
};

export const relocation: Lesson = {
  id: 'relocation',
  title: 'Relocation',
  text: [
    'Where an instruction needs an address, the assembler leaves a hole and a note: a relocation. Its formula uses `S`, the symbol’s address; `A`, a constant to add; and `P`, the address of the hole.',
    'A PowerPC instruction has room for 16 bits, so an address takes two: `lis` loads the high half and `addi` adds the low. Choose each relocation to see its bits.',
    'There is a catch. `addi` reads its half as a signed number, so from `0x8000` up it subtracts. The `HA` relocation, “high adjusted”, makes up for that by adding one to the high half.',
  ],
  files: { 'count.o': ['count.s'] },
  command: '-T link.ld count.o',
  pane: 'Relocations',
  script: `SECTIONS
{
  .text 0x10000000 : { *(.text) }
  .data 0x20001234 : { *(.data) }
}
`,
  goals: [
    {
      text: 'Move `counter` to an address that starts with `0x2000`, but for which `lis` loads `0x2001`.',
      isMet: (r) => r.symbol('counter') >>> 16 === 0x2000 && (r.word('.text', 0) & 0xffff) === 0x2001,
    },
  ],
  hint: 'Change the address of `.data`, so that the top bit of its low half is set.',
  solution: [['0x20001234', '0x20009234']],
};

export const counter: Lesson = {
  id: 'counter',
  title: 'The location counter',
  text: [
    'The dot, `.`, is the location counter: the address that the next byte will get. Placing a section moves it on by that section’s size.',
    'You can move it yourself. `. += 16;` leaves a gap, and `. = ALIGN(8);` goes on to the next multiple of 8, if it is not at one.',
    'Between sections, `. = 0x400;` means the address 0x400. Inside the braces of a section, a plain number is an offset from the start of that section, and the gap becomes part of it. That is how a script reserves a stack.',
  ],
  files: { 'hello.o': ['hello.c'] },
  command: '-T link.ld hello.o',
  script: `ENTRY(main)

SECTIONS
{
  . = 0x1000;
  .text : { *(.text*) *(.rodata*) }

  .data : { *(.data*) }
  .bss  : { *(.bss*) }

  .stack : ALIGN(8) {
    . += 16;
    stack_top = .;
  }
}
`,
  goals: [
    {
      text: 'Start `.data` at the first multiple of 256 after `.text`.',
      isMet: (r) => r.start('.data') === Math.ceil(r.end('.text') / 256) * 256,
    },
    {
      text: 'Make `.stack` 1024 bytes long, with `stack_top` at its end.',
      isMet: (r) => r.section('.stack')?.size === 1024 && r.symbol('stack_top') === r.end('.stack'),
    },
  ],
  hint: 'Use `ALIGN` between `.text` and `.data`. A script can write 1024 as `1K`.',
  solution: [
    ['  .data :', '  . = ALIGN(256);\n  .data :'],
    ['. += 16', '. += 1K'],
  ],
};
