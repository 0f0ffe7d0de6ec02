// What a microcontroller's script adds: regions, load addresses, roots, data of its own, and veneers.

import type { Lesson } from './lesson';

const RAM = 0x20000000;
const FLASH_LENGTH = 512;

const MEMORY = `MEMORY
{
  FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 512
  RAM  (rwx) : ORIGIN = 0x20000000, LENGTH = 512
}
`;

export const memory: Lesson = {
  id: 'memory',
  title: 'MEMORY, and why the dot did not move',
  text: [
    '`MEMORY` names the board’s memories, and `>RAM` sends a section to one. Each region has a cursor of its own: its next free address.',
    'A section with `>RAM` starts at that cursor. It does not look at `.` at all. So the `. = 0x20000100;` below does change the dot, and the next section ignores it. Step over both lines and watch.',
    'What does win over the cursor is an address between the section’s name and its colon.',
    'The dot moves while a section’s contents are placed, so the closing brace adds nothing more. And a section whose rules match nothing is left out, and does not move it at all.',
  ],
  files: { 'hello.o': ['hello.c'], 'mailbox.o': ['mailbox.c'] },
  command: '-T link.ld hello.o mailbox.o',
  script: `ENTRY(main)

${MEMORY}
SECTIONS
{
  .text : { *(.text*) *(.rodata*) } >FLASH
  .data : { *(.data*) } >RAM
  .bss  : { *(.bss*) } >RAM

  . = 0x20000100;
  .mailbox : { *(.mailbox) } >RAM
  after_mailbox = .;
}
`,
  goals: [
    {
      text: 'Put `mailbox` at `0x20000100`, in the region `RAM`.',
      isMet: (r) => {
        const section = r.section('.mailbox');
        const region = section?.allocated ? r.record.regions[section.region ?? -1] : undefined;
        return r.symbol('mailbox') === RAM + 0x100 && region?.name === 'RAM';
      },
    },
    {
      text: 'Leave `.data` at the start of `RAM`, and `after_mailbox` at the end of the mailbox.',
      isMet: (r) => r.start('.data') === RAM && r.symbol('after_mailbox') === r.end('.mailbox'),
    },
  ],
  hint: 'Write the address in the section’s heading: `.name ADDRESS : { ... } >RAM`.',
  solution: [['  . = 0x20000100;\n  .mailbox :', '  .mailbox 0x20000100 :']],
};

export const loadAddresses: Lesson = {
  id: 'load-addresses',
  title: 'Run and load addresses',
  text: [
    '`int speed = 115200;` has to be in RAM, since it can change. But RAM holds nothing when the power comes on, so the 115200 has to be kept in flash.',
    'So a section has two addresses. Code uses the run address (VMA). The image stores the bytes at the load address (LMA). `>RAM AT>FLASH` sets one from each region.',
    'The linker copies nothing. The loop in `startup.c` does, and it learns the addresses from symbols. `LOADADDR(.data)` gives a section’s load address.',
    'This script links without a word, and even works under a debugger, which writes straight to RAM. After a power cut, `speed` is rubbish.',
  ],
  files: { 'startup.o': ['startup.c'], 'hello.o': ['hello.c'] },
  command: '-T link.ld startup.o hello.o',
  script: `ENTRY(reset)

${MEMORY}
SECTIONS
{
  .text : { *(.text*) *(.rodata*) } >FLASH

  .data : ALIGN(4) {
    _data_start = .;
    *(.data*)
    _data_end = .;
  } >RAM
  _data_load = ADDR(.data);

  .bss : { *(.bss*) } >RAM
}
`,
  goals: [
    {
      text: 'Have `.data` run in RAM and be stored in flash.',
      isMet: (r) => r.start('.data') >= RAM && Number(r.section('.data')?.loadAddress) < FLASH_LENGTH,
    },
    {
      text: 'Point `_data_load` at the copy in flash.',
      isMet: (r) =>
        r.symbol('_data_load') === Number(r.section('.data')?.loadAddress) && r.symbol('_data_load') < FLASH_LENGTH,
    },
  ],
  hint: 'Add `AT>FLASH` after the `>RAM` of `.data`. `ADDR` gives the run address, which is the wrong one here.',
  solution: [
    ['  } >RAM', '  } >RAM AT>FLASH'],
    ['ADDR(', 'LOADADDR('],
  ],
};

export const keep: Lesson = {
  id: 'keep',
  title: 'KEEP and garbage collection',
  text: [
    'With `-ffunction-sections` and `-fdata-sections`, the compiler gives every function and variable a section of its own. `--gc-sections` then lets the linker drop those that nothing needs.',
    'It starts from the roots, such as the entry point, and follows relocations from section to section. What it never reaches is left out. The Files tab lists the losses.',
    'But only the processor reads the vector table, and the linker cannot see that. The table went, and the timer’s handler with it. `KEEP(...)` around a rule makes roots of what it matches.',
  ],
  files: { 'blink.o': ['blink.c'] },
  command: '-T link.ld --gc-sections blink.o',
  script: `ENTRY(reset)

${MEMORY}
SECTIONS
{
  .text : {
    *(.vectors)
    *(.text*)
  } >FLASH
  .data : { *(.data*) } >RAM AT>FLASH
  .bss  : { *(.bss*) } >RAM
}
`,
  goals: [
    {
      text: 'Get `vectors` back at address 0, and `on_timer` with it.',
      isMet: (r) => r.symbol('vectors') === 0 && r.has('on_timer'),
    },
    { text: 'Still leave out `self_test` and its table.', isMet: (r) => !r.has('self_test') && !r.has('test_pattern') },
  ],
  hint: 'One `KEEP` is enough. The table refers to the handler, and the handler to `ticks`.',
  solution: [['*(.vectors)', 'KEEP(*(.vectors))']],
};

export const data: Lesson = {
  id: 'data',
  title: 'Data and fill',
  text: [
    'A script can write bytes itself. `BYTE`, `SHORT`, `LONG` and `QUAD` store 1, 2, 4 and 8, in the target’s byte order. The Bytes tab shows them.',
    'The value can be one that only the linker knows, such as `SIZEOF(.text)`, even if that section comes later. This is how an image gets a header for its boot loader.',
    'Gaps in a section are filled with zeros. `FILL(0xff);` changes that from there on, and `=0xff` after the closing brace does so for the whole section. Erased flash reads as `0xff`, so such bytes can still be written later.',
  ],
  files: { 'hello.o': ['hello.c'] },
  command: '-T link.ld hello.o',
  pane: 'Bytes',
  script: `ENTRY(main)

${MEMORY}
SECTIONS
{
  .header : {
    LONG(0x544f4f42)   /* "BOOT" */
    . = 32;
  } >FLASH

  .text : { *(.text*) *(.rodata*) } >FLASH
  .data : { *(.data*) } >RAM AT>FLASH
  .bss  : { *(.bss*) } >RAM
}
`,
  goals: [
    {
      text: 'Store the size of `.text` as the second word of `.header`.',
      isMet: (r) => r.word('.header', 0) === 0x544f4f42 && r.word('.header', 4) === r.section('.text')?.size,
    },
    {
      text: 'Fill the rest of its 32 bytes with `0xff`.',
      isMet: (r) => r.bytes('.header').length === 32 && r.bytes('.header').every((byte, i) => i < 8 || byte === 0xff),
    },
  ],
  hint: 'Both go before `. = 32;`, which makes the gap.',
  solution: [['    . = 32;', '    LONG(SIZEOF(.text))\n    FILL(0xff);\n    . = 32;']],
};

export const veneers: Lesson = {
  id: 'veneers',
  title: 'Veneers, and V4BX',
  text: [
    'An ARM `bl` reaches 32 MiB each way. RAM is 512 MiB from flash here. When a call is too far, the linker writes a veneer nearby: a few bytes that load the whole address and jump. The call goes to the veneer, so its `S` is no longer the function.',
    'Veneers also mend instructions. ARMv4 has no `bx`, which came with Thumb in ARMv4T. So the assembler can mark each `bx` with a `V4BX` relocation, which has no symbol and no formula.',
    '`--fix-v4bx` turns each marked `bx lr` into `mov pc, lr`, which cannot return to Thumb code. `--fix-v4bx-interworking` branches to a veneer that uses `bx` only for a Thumb address, so one image runs on both processors. Try both, and watch the bits.',
  ],
  files: { 'far.o': ['far.s'] },
  command: '-T link.ld far.o',
  pane: 'Relocations',
  script: `${MEMORY}
SECTIONS
{
  .text : { *(.text) } >FLASH

  .fast : {
    *(.fast)
    *(.v4_bx)   /* where the veneers for bx go */
  } >FLASH
}
`,
  goals: [
    {
      text: 'Run `.fast` from RAM, stored in flash, so that the call needs a veneer.',
      isMet: (r) => r.start('.fast') >= RAM && Number(r.section('.fast')?.loadAddress) < FLASH_LENGTH,
    },
    { text: 'Make its `bx lr` work on ARMv4, and still return to Thumb on ARMv4T.', isMet: (r) => r.has('__bx_r14') },
  ],
  hint: 'The first is a change to the script, as for `.data`. The second is an option on the command line.',
  solution: [
    ['  } >FLASH', '  } >RAM AT>FLASH'],
    ['far.o', '--fix-v4bx-interworking far.o'],
  ],
};
