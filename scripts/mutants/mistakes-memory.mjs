// Single mistakes that leave RAM wrong when main starts, or let two things share it. firmware.mjs says how to read a
// row; `names` is what a finding must say to have named the cause.

import { toldBy } from './judge.mjs';
import { CMSIS_COPY, CMSIS_ZERO, CUBE_COPY, CUBE_NOINIT, CUBE_ZERO, VARIANTS } from './sound.mjs';

const DATA = /\.data\b|_[se]data|_sidata|__data_/;
const BSS = /\.bss\b|_[se]bss|__bss_/;
const NOINIT = /\.noinit|boot_count/;

const COPYING = [
  { name: 'no AT>FLASH', on: 'cube/m0', script: ['>RAM AT>FLASH', '>RAM'], names: DATA },
  { name: 'no AT()', on: 'crt0/m3', script: ['AT(__etext) ', ''], names: DATA },
  { name: 'no AT>FLASH for the second bank', on: 'cmsis/m3', script: ['>RAM2 AT>FLASH', '>RAM2'], names: /\.data2/ },
  { name: '.data is placed in flash', on: 'cube/m4', script: ['>RAM AT>FLASH', '>FLASH'], names: DATA },
  { name: '.data is NOLOAD', on: 'cube/m4', script: ['.data : {', '.data (NOLOAD) : {'], names: DATA },
  {
    name: 'RAM functions are NOLOAD',
    on: 'crt0/m0',
    script: ['.ramcode :', '.ramcode (NOLOAD) :'],
    names: /\.ramcode|\.ramfunc/,
  },
  {
    name: 'the copy starts at _etext, and constants follow it',
    on: 'cube/m4',
    start: ['=_sidata', '=_etext'],
    names: /_etext|\.data\b/,
  },
  { name: '_sidata is ADDR, for LOADADDR', on: 'cube/m0', script: ['LOADADDR', 'ADDR'], names: DATA },
  {
    name: '_sidata is set before the last section in flash',
    on: 'cube/m4',
    script: ['  _sidata = LOADADDR(.data);\n', '', '  .version', '  _sidata = .;\n$&'],
    names: DATA,
  },
  {
    name: '_sidata is dot, and .data is aligned further',
    on: 'cube/m4',
    script: ['LOADADDR(.data)', '.', '.data : {', '.data : ALIGN(4096) {'],
    names: DATA,
  },
  {
    name: '_sidata is the load address of another section',
    base: VARIANTS.ccm,
    script: ['LOADADDR(.data)', 'LOADADDR(.ccmram)'],
    names: DATA,
  },
  {
    name: 'the second loop copies from the first source',
    base: VARIANTS.ccm,
    start: ['=_siccm', '=_sidata'],
    names: /\.ccmram|_sccm/,
  },
  {
    name: 'the load address is odd, on a Cortex-M0',
    on: 'cube/m0',
    script: ['KEEP(*(.version)) . = ALIGN(4);', 'KEEP(*(.version))'],
    names: DATA,
  },
  {
    name: 'the load address in a copy table is odd',
    on: 'cmsis/m0',
    script: ['  .data2 :', '  .tag : { BYTE(1) } >FLASH\n$&'],
    names: /\.data2?\b/,
  },
  {
    name: 'the load address is odd, and the loop uses ldm',
    base: VARIANTS.ccm,
    script: ['  _siccm', '  .tag : { BYTE(1) } >FLASH\n$&'],
    names: /\.ccmram|_siccm/,
  },
  {
    name: '_sdata comes after the first input',
    on: 'cube/m0',
    script: ['_sdata = .;\n    *(.data) *(.data*)', '*(.data) *(.data*)\n    _sdata = .;'],
    names: DATA,
  },
  {
    name: 'a pattern is added after _edata',
    on: 'cube/m4',
    script: ['    *(.fastdata)\n', '', '_edata = .;', '$& *(.fastdata)'],
    names: /\.fastdata|_edata|gains/,
  },
  {
    name: 'RAM functions are added after _edata',
    on: 'cube/m0',
    script: ['    *(.ramfunc)\n', '', '_edata = .;', '$& *(.ramfunc)'],
    names: /\.ramfunc|_edata|scale/,
  },
  { name: '*(.data) without *(.data*)', on: 'cube/m4', script: [' *(.data*)', ''], names: /\.data[.*]/ },
  { name: 'RAM data is an orphan', on: 'cube/m0', script: ['    *(.fastdata)\n', ''], names: /\.fastdata/ },
  {
    name: 'a section name is misspelt in the source',
    on: 'cmsis/m3',
    drivers: ['".fastdata"', '".fast_data"'],
    names: /\.fast_data/,
  },
  {
    name: 'a second data section that nothing copies',
    base: VARIANTS.ccm,
    start: [/ldr r0, =_sccm[^/]*/, ''],
    names: /\.ccmram|\.fastdata/,
  },
  {
    name: 'RAM functions that nothing copies',
    on: 'crt0/m3',
    start: [/ {2}memcpy\(__ramcode.*\n/, ''],
    names: /\.ramcode|\.ramfunc/,
  },
  {
    name: 'initial values in the NOLOAD section',
    on: 'cube/m4',
    script: ['    *(.fastdata)\n', '', '*(.noinit)', '$& *(.fastdata)'],
    names: /\.fastdata|gains/,
  },
  {
    name: 'initial values in .bss',
    on: 'crt0/m0',
    script: [' .fastdata)', ')', 'COMMON', 'COMMON .fastdata'],
    names: /\.fastdata|gains/,
  },
  {
    name: 'one loop for two sections, with a gap in RAM alone',
    base: VARIANTS.oneLoop,
    script: ['.fast :', '.fast (ADDR(.data) + 0x200) :'],
    names: /\.fast\b/,
  },
  { name: 'the GOT is not copied', base: VARIANTS.pic, script: [' *(.got .got.*)', ''], names: /\.got/ },
  {
    name: 'a section is added between __etext and the data',
    base: VARIANTS.etext,
    script: [/AT\(__etext[^{]*(.*)>ram/g, '$1>ram AT>rom', '  .stack', '  .tag : { LONG(1) } >rom\n$&'],
    names: /__etext|\.data\b/,
  },
  { name: 'there is no copy loop', on: 'cube/m0', start: [CUBE_COPY, ''], names: DATA },
  { name: 'the copy ends where it starts', on: 'cube/m4', start: ['=_edata', '=_sdata'], names: DATA },
  {
    name: 'start and end of the copy are swapped',
    on: 'cube/m0',
    start: ['r0, =_sdata', 'r1, =_sdata', 'r1, =_edata', 'r0, =_edata'],
    names: DATA,
  },
  {
    name: 'memcpy has its arguments swapped',
    on: 'crt0/m3',
    start: ['(__data_start, __data_load', '(__data_load, __data_start'],
    names: DATA,
  },
  {
    name: 'memcpy is given a length in words',
    on: 'crt0/m0',
    start: ['extern char __stack', 'extern int __stack'],
    names: DATA,
  },
  {
    name: 'script symbols are declared as pointers',
    on: 'crt0/m3',
    start: ['__data_load[], __data_start[], __data_end[]', '*__data_load, *__data_start, *__data_end'],
    names: DATA,
  },
  {
    name: 'the size is that of another section',
    on: 'crt0/m0',
    script: ['SIZEOF(.ramcode)', 'SIZEOF(.ARM.exidx) / 4'],
    names: /\.ramcode|__ramcode_size/,
  },
  {
    name: "the reset vector is crt0's _start, which copies nothing",
    on: 'crt0/m3',
    start: ['{ reset,', '{ _start,'],
    names: /\.data\b|\.ramcode|_start/,
  },
  {
    name: 'a row is missing from the copy table',
    on: 'cmsis/m3',
    script: [/ {4}LONG\(LOADADDR\(.data2.*\n/, ''],
    names: /\.data2/,
  },
  {
    name: 'a row comes after the end of the copy table',
    on: 'cmsis/m0',
    script: [/(.*LOADADDR\(.data2.*\n)(.*\n)/, '$2$1'],
    names: /\.data2|__copy_table_end__/,
  },
  {
    name: 'a row of the copy table has the source of another',
    on: 'cmsis/m4',
    script: ['LOADADDR(.data2)', 'LOADADDR(.data)'],
    names: /\.data2/,
  },
  {
    name: 'a row of the copy table has its addresses swapped',
    on: 'cmsis/m3',
    script: ['LONG(LOADADDR(.data2)) LONG(ADDR(.data2))', 'LONG(ADDR(.data2)) LONG(LOADADDR(.data2))'],
    names: /\.data2/,
  },
  {
    name: 'the copy table counts bytes, and the loop words',
    on: 'cmsis/m0',
    script: [/(SIZEOF\(.data2?\)) \/ 4/g, '$1'],
    names: /\.data2?\b|copy.table/,
  },
  {
    name: 'the copy table counts words, and the loop bytes',
    on: 'cmsis/m3',
    start: ['row->words;', 'row->words / 4;'],
    names: /\.data2?\b|copy.table/,
  },
  {
    name: 'the size in words drops the last byte',
    on: 'cmsis/m3',
    drivers: ['volatile uint8_t mode', '__attribute__((section(".fastdata.mode"))) $&'],
    script: ['*(.fastdata) . = ALIGN(4);', '*(.fastdata) *(.fastdata.*)'],
    names: /\.data2/,
  },
  { name: 'nothing walks the copy table', on: 'cmsis/m4', start: [CMSIS_COPY, ''], names: /\.data2?\b|copy.table/ },
];

const ZEROING = [
  { name: 'there is no zero loop', on: 'cube/m4', start: [CUBE_ZERO, ''], names: BSS },
  { name: '*(.bss) without *(.bss*)', on: 'cube/m0', script: [' *(.bss*)', ''], names: /\.bss[.*]/ },
  { name: 'no *(COMMON)', base: VARIANTS.common, script: ['    *(COMMON)\n', ''], names: /COMMON|errors|flags/ },
  {
    name: '*(COMMON) comes after __bss_end__',
    on: 'crt0/m3',
    flags: { drivers: '-fcommon' },
    script: [' COMMON) __bss_end__ = .;', ') __bss_end__ = .; *(COMMON)'],
    names: /COMMON|__bss_end__/,
  },
  {
    name: '_sbss comes after the inputs',
    on: 'cube/m4',
    script: ['    _sbss = .;\n', '', '*(COMMON)', '_sbss = .; $&'],
    names: BSS,
  },
  {
    name: '_sbss is not aligned, on a Cortex-M0',
    on: 'cube/m0',
    script: ['    _sbss = .;\n', '', '  .bss :', '  .flag (NOLOAD) : { . += 1; } >RAM\n  _sbss = .;\n$&'],
    names: BSS,
  },
  {
    name: 'a second zero section that nothing zeroes',
    on: 'cube/m4',
    script: ['  .bss :', '  .fastbss (NOLOAD) : { *(.bss.fast) } >RAM\n$&'],
    names: /\.fastbss|\.bss\.fast/,
  },
  {
    name: 'a row is missing from the zero table',
    on: 'cmsis/m0',
    script: [/ {4}LONG\(ADDR\(.bss2.*\n/, ''],
    names: /\.bss2/,
  },
  {
    name: 'the zero table leaves .bss to a crt0 that is not run',
    on: 'cmsis/m3',
    script: [/ {4}LONG\(ADDR\(.bss\).*\n/, ''],
    names: BSS,
  },
  {
    name: 'the zero table has a load address',
    on: 'cmsis/m3',
    script: ['LONG(ADDR(.bss2))', 'LONG(LOADADDR(.bss2))'],
    names: /\.bss2/,
  },
  {
    name: 'the zero table counts bytes, and the loop words',
    on: 'cmsis/m4',
    script: [/(SIZEOF\(.bss2?\)) \/ 4/g, '$1'],
    names: /\.bss2|\.noinit|zero.table/,
  },
  { name: 'nothing walks the zero table', on: 'cmsis/m0', start: [CMSIS_ZERO, ''], names: /\.bss2?\b|zero.table/ },
  { name: 'zeroing starts at the data', on: 'cube/m0', start: ['=_sbss', '=_sdata'], names: DATA },
  {
    name: 'a section of RAM functions comes between the markers of .bss',
    on: 'crt0/m3',
    script: ['{ __bss_start__ = .;', '{', '  .ramcode', '  __bss_start__ = .;\n$&'],
    names: /\.ramcode|\.ramfunc/,
  },
  {
    name: "crt0's markers are defined as 0 to quiet the linker",
    on: 'crt0/m3',
    script: ['__bss_start__ = .;', '', '__bss_end__ = .;', ''],
    flags: { link: '-Wl,--defsym=__bss_start__=0,--defsym=__bss_end__=0' },
    names: BSS,
  },
  {
    name: 'C loops stop at the wrong symbol',
    base: VARIANTS.plainC,
    start: ['to < &blank_stop', 'to < &omega'],
    names: /\.bss\b|blank/,
  },
  { name: '.noinit is inside .bss', on: 'cube/m0', script: ['*(COMMON)', '$& *(.noinit)'], names: NOINIT },
  {
    name: '.noinit is inside .data',
    on: 'crt0/m3',
    script: [/ {2}\.noinit.*\n/, '', '.fastdata)', '.fastdata .noinit)'],
    names: NOINIT,
  },
  { name: 'zeroing runs on to the heap, over .noinit', on: 'cube/m4', start: ['=_ebss', '=end'], names: NOINIT },
  {
    name: '.bss.noinit is taken by *(.bss*)',
    on: 'cube/m4',
    drivers: ['".noinit"', '".bss.noinit"'],
    script: ['*(.noinit)', '*(.bss.noinit)'],
    names: NOINIT,
  },
  {
    name: 'constructors run before zeroing',
    on: 'cube/m0',
    start: ['  bl __libc_init_array\n', '', '/* zero */', '  bl __libc_init_array\n$&'],
    names: /__libc_init_array|\.init_array|\.bss\b/,
  },
  {
    name: 'SystemInit is in RAM, and runs before the copy',
    on: 'cube/m4',
    system: ['void SystemInit', '__attribute__((section(".ramfunc"))) $&'],
    names: /SystemInit/,
  },
  {
    name: 'memcpy is in RAM, and makes the copy',
    on: 'crt0/m3',
    script: ['*(.text .text.*)', 'EXCLUDE_FILE(*memcpy*) $&', '*(.ramfunc)', '$& *memcpy*(.text*)'],
    names: /memcpy/,
  },
];

const SHARING = [
  {
    name: 'two regions are one memory',
    on: 'cmsis/m3',
    script: ['ORIGIN = 0x20002000', 'ORIGIN = 0x20000000'],
    flags: { link: '-Wl,--no-check-sections' },
    names: /RAM2|\.data2/,
  },
  {
    name: 'a region for .noinit lies over the stack',
    on: 'cube/m0',
    script: [
      '  RAM (xrw)',
      '  KEPT (rw) : ORIGIN = 0x20004000 - 64, LENGTH = 64\n$&',
      '*(.noinit) } >RAM',
      '*(.noinit) } >KEPT',
    ],
    names: /KEPT|\.noinit/,
  },
  {
    name: 'the second bank starts inside the stack',
    on: 'cmsis/m0',
    script: ['ORIGIN = 0x20002000', 'ORIGIN = 0x20001e00'],
    names: /RAM2|\.data2|\.noinit|\.stack/,
  },
  {
    name: '.noinit comes after the start of the heap',
    on: 'cube/m4',
    script: [CUBE_NOINIT, '', /\}\n$/, `${CUBE_NOINIT}}\n`],
    names: NOINIT,
  },
  {
    name: 'the heap starts at the end of .bss, before .noinit',
    on: 'cube/m0',
    script: ['PROVIDE(end = .); ', '', '_ebss = .;', '$& PROVIDE(end = .);'],
    names: NOINIT,
  },
  {
    name: 'the heap starts at the end of .data',
    on: 'crt0/m3',
    script: ['__heap_start = ALIGN(8)', '__heap_start = __data_end'],
    names: /__heap_start/,
  },
  { name: 'the heap ends beyond RAM', on: 'crt0/m0', script: ['+ LENGTH(ram)', '+ 32K'], names: /__heap_end/ },
  {
    name: 'heap and stack overlap, and nothing asserts',
    on: 'cmsis/m3',
    script: ['__HEAP_SIZE = 0x800', '__HEAP_SIZE = 0x1e00'],
    names: /\.heap|__HeapLimit/,
  },
  {
    name: 'the heap ends at the top of the stack',
    on: 'cmsis/m0',
    script: [' __HeapLimit = .;', '', 'PROVIDE(__stack', '__HeapLimit = __StackTop; $&'],
    names: /__HeapLimit/,
  },
  {
    name: 'a COPY section takes no room, and the next one lies over it',
    on: 'cmsis/m3',
    script: [/ {2}\.noinit.*\n/, '', '  .stack', '  .noinit (NOLOAD) : { *(.noinit) } >RAM\n$&'],
    names: /\.heap|\.noinit/,
  },
  {
    name: 'the stack symbol is at the bottom of its section',
    on: 'crt0/m0',
    script: ['. += STACK_SIZE; . = ALIGN(8); __stack = .;', '__stack = .; . += STACK_SIZE;'],
    names: /__stack|\.stack/,
  },
  {
    name: 'the stack grows down into .bss',
    on: 'cube/m4',
    script: ['ORIGIN(RAM) + LENGTH(RAM)', 'ALIGN(_ebss + 256, 8)'],
    names: /_estack|stack/,
  },
  { name: 'the stack is too small', on: 'crt0/m0', script: [': 2K', ': 512'], names: /stack/i },
  { name: 'the stack array is too small', base: VARIANTS.stackArray, start: [/192/g, '32'], names: /stack/i },
  {
    name: 'the stack array is in .bss, and is zeroed while in use',
    on: 'cmsis/m3',
    flags: { start: '-O0' },
    start: ['extern uint32_t __StackTop;', 'static uint64_t main_stack[192];', '&__StackTop', '(main_stack + 192)'],
    names: /main_stack|stack/,
  },
  {
    name: '--defsym comes after the script that tests for it',
    on: 'crt0/m0',
    script: [': 2K', ': 256'],
    driver: ['-T ', '-Wl,-T,'],
    flags: { link: '-Wl,--defsym=STACK_SIZE=2048' },
    names: /STACK_SIZE/,
  },
];

export const MEMORY_MISTAKES = [
  ...toldBy(
    `data-not-in-flash data-in-flash not-copied orphan-outside-bounds copy-skewed range-misaligned range-overruns
    used-before-set`,
    COPYING,
  ),
  ...toldBy('not-zeroed orphan-outside-bounds range-misaligned range-overruns used-before-set', ZEROING),
  ...toldBy('shared-memory stack-pointer stack-overflow range-overruns late-symbol', SHARING),
];
