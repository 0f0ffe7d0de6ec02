// Firmware that works, however odd it looks. None may get a finding. firmware.mjs says how to read a row.

// Pieces of the firmwares that many rows change.
export const CUBE_COPY = /\/\* copy \*\/[^/]*/;
export const CUBE_ZERO = /\/\* zero \*\/[^/]*/;
export const CUBE_NOINIT = '  .noinit (NOLOAD) : { *(.noinit) } >RAM\n';
export const CMSIS_COPY = /for \(const copy_t.*\n.*/;
export const CMSIS_ZERO = /for \(const zero_t.*\n.*/;

/** The rows that mistakes are made in, too. */
export const VARIANTS = {
  ccm: {
    name: 'a second data section, with a loop of its own',
    on: 'cube/m4',
    script: [
      '    *(.fastdata)\n',
      '',
      '  .bss :',
      '  _siccm = LOADADDR(.ccmram);\n  .ccmram : { _sccm = .; *(.fastdata) _eccm = .; } >RAM AT>FLASH\n$&',
    ],
    start: [
      '/* zero */',
      'ldr r0, =_sccm; ldr r1, =_eccm; ldr r2, =_siccm; b 6f\n5: ldm r2!, {r3}; stm r0!, {r3}\n6: cmp r0, r1; bcc 5b\n$&',
    ],
  },
  oneLoop: {
    name: 'one loop copies two sections that lie alike in flash and RAM',
    on: 'cube/m0',
    script: [
      '    *(.fastdata)\n',
      '',
      '    _edata = .;\n',
      '  } >RAM AT>FLASH\n  .fast : { *(.fastdata) _edata = .;\n',
    ],
  },
  etext: {
    name: 'the copy starts at a symbol that happens to be the load address',
    on: 'crt0/m3',
    start: [/__data_load/g, '__etext'],
  },
  ownWalk: {
    name: 'start-up walks the constructors itself',
    on: 'cmsis/m3',
    start: [
      '  __libc_init_array();',
      `  extern void (*__preinit_array_start[])(void), (*__preinit_array_end[])(void);
  extern void (*__init_array_start[])(void), (*__init_array_end[])(void);
  for (void (**f)(void) = __preinit_array_start; f < __preinit_array_end; f++) (*f)();
  for (void (**f)(void) = __init_array_start; f < __init_array_end; f++) (*f)();`,
    ],
    flags: { link: '-nostartfiles' },
  },
  plainC: {
    name: 'C loops between symbols with unusual names',
    on: 'cmsis/m0',
    script: [
      /\.copy\.table[\s\S]*?(?= {2}\.data :)/,
      '.noinit (NOLOAD) : { *(.noinit) } >RAM2\n',
      '*(.data) *(.data.*)',
      'alpha = .; *(.ramfunc .fastdata) $&',
      'KEEP(*(.fini_array*))',
      '$& omega = .;',
      'PROVIDE(__stack',
      'origin = LOADADDR(.data); blank = ADDR(.bss); blank_stop = blank + SIZEOF(.bss);\n  $&',
    ],
    start: [
      CMSIS_COPY,
      `extern uint32_t alpha, omega, origin, blank, blank_stop;
  for (uint32_t *to = &alpha, *from = &origin; to < &omega; ) *to++ = *from++;`,
      CMSIS_ZERO,
      'for (uint32_t *to = &blank; to < &blank_stop; ) *to++ = 0;',
    ],
  },
  ramVectors: {
    name: 'the vector table is copied to RAM, and VTOR set',
    on: 'cmsis/m3',
    script: ['  .noinit (NOLOAD)', '  .ram_vectors (NOLOAD) : ALIGN(128) { *(.ram_vectors) } >RAM2\n$&'],
    start: [
      '  main();',
      `  extern void (*const __Vectors[32])(void);
  __attribute__((section(".ram_vectors"))) static void (*volatile ram_vectors[32])(void);
  for (int i = 0; i < 32; i++) ram_vectors[i] = __Vectors[i];
  *(volatile uint32_t *)0xe000ed08 = (uint32_t)ram_vectors;\n$&`,
    ],
  },
  secondTable: {
    name: 'a two-word table boots, and VTOR points to the full one',
    on: 'cube/m4',
    script: ['KEEP(*(.isr_vector)) }', 'LONG(_estack) LONG(Reset_Handler | 1) . = ALIGN(512); KEEP(*(.isr_vector)) }'],
    start: ['  bl SystemInit', '  ldr r0, =0xe000ed08; ldr r1, =g_pfnVectors; str r1, [r0]\n$&'],
  },
  stackInScript: {
    name: 'the script writes the initial stack pointer',
    on: 'cmsis/m0',
    script: ['KEEP(*(.vectors))', 'LONG(__StackTop) $&'],
    start: ['  (void (*)(void))&__StackTop,\n', ''],
  },
  stackArray: {
    name: 'the stack is an array in a section of its own',
    on: 'cmsis/m3',
    script: ['  .heap', '  .main_stack (NOLOAD) : { *(.bss_stack) } >RAM\n$&', /^ {2}\.stack.*\n.*\n/m, ''],
    start: [
      'extern uint32_t __StackTop;',
      '__attribute__((section(".bss_stack"))) static uint64_t main_stack[192];',
      '&__StackTop',
      '(main_stack + 192)',
    ],
  },
  exceptions: {
    name: 'C++ exceptions',
    on: 'cube/m4',
    flags: { objects: '-fexceptions -frtti' },
    driver: ['--specs=nano.specs', ''],
    script: ['_Min_Stack_Size = 0x600', '_Min_Stack_Size = 0x1000'],
  },
  common: { name: 'common symbols', on: 'cube/m0', flags: { drivers: '-fcommon' } },
  pic: {
    name: 'position-independent code, with the GOT among the data',
    on: 'cube/m0',
    flags: { drivers: '-fPIC' },
    script: ['*(.fastdata)', '$& *(.got .got.*)'],
  },
  buildId: {
    name: 'a build id after the vector table',
    on: 'cube/m4',
    flags: { link: '-Wl,--build-id' },
    script: ['  .text :', '  .note.gnu.build-id : { *(.note.gnu.build-id) } >FLASH\n$&'],
  },
  cxxHandlers: {
    name: 'handlers in C++, with extern "C"',
    on: 'cube/m0',
    flags: { handlers: '-x c++' },
    handlers: [/^void/gm, 'extern "C" void'],
  },
  wholeArchive: {
    name: 'handlers in a library, with --whole-archive',
    on: 'cube/m4',
    archived: ['handlers'],
    driver: [/libboard\S+/, '-Wl,--whole-archive $& -Wl,--no-whole-archive'],
  },
  asmHandler: {
    name: 'a handler in assembler',
    on: 'cube/m4',
    handlers: [
      /void SysTick_Handler.*/,
      `__asm__(".section .text.tick; .global SysTick_Handler; .thumb_func; SysTick_Handler:"
  "ldr r0, =ticks; movs r1, #1; str r1, [r0]; bx lr; .ltorg; .text");`,
    ],
  },
  autoMarkers: {
    name: 'a table between __start_ and __stop_ symbols',
    on: 'cube/m0',
    main: [/__commands_start/g, '__start_commands', /__commands_end/g, '__stop_commands', '.commands.help', 'commands'],
    drivers: [/"\.commands[.\w]*"/g, '"commands"'],
    script: [/ {2}\.commands :.*\n/, ''],
  },
  zephyr: {
    name: "Zephyr's style: library calls with sizes, and one wrapper that looks handlers up in a table",
    on: 'crt0/m3',
    script: [
      '  __ramcode_load',
      '  __data_size = __data_end - __data_start;\n  __bss_size = SIZEOF(.bss);\n$&',
      '.fastdata)',
      '$& KEEP(*(.gnu.linkonce.sw_isr_table*))',
      'KEEP(*(.commands*))',
      'KEEP(*(SORT_BY_NAME(._command.static.*)))',
    ],
    main: ['.commands.help', '._command.static.help'],
    drivers: [/"\.commands/g, '"._command.static.x'],
    start: [
      '__data_end - __data_start',
      '(size_t)__data_size',
      'void reset(void) {',
      `extern char __data_size[], __bss_start__[], __bss_size[], __stack[];
extern const struct table exceptions;
__attribute__((section(".gnu.linkonce.sw_isr_table"))) struct { void *argument; void (*run)(); } sw_isr_table[3] = {
  [2] = { 0, UART_IRQHandler } };
static void wrapper(void) {
  unsigned number;
  __asm__("mrs %0, ipsr" : "=r"(number));
  sw_isr_table[number - 16].run(sw_isr_table[number - 16].argument);
}
__attribute__((naked)) void reset(void) { __asm__("ldr r0, =__stack; msr psp, r0; movs r0, #2; msr control, r0; isb; ldr r0, =__stack - 1704; msr msp, r0; b prepare"); }
void prepare(void) {
  *(volatile unsigned *)0xe000ed08 = (unsigned)&exceptions & ~127;
  memset(__bss_start__, 0, (size_t)__bss_size);`,
      '  _start();',
      '  extern void __libc_init_array(void), main(void);\n  __libc_init_array();\n  main();',
      'const struct {',
      'const struct table {',
      '[17] = UART_IRQHandler',
      'wrapper, wrapper, wrapper',
    ],
  },
  rust: {
    name: "cortex-m-rt's style: a table in three parts, defaults from the script, and loops that test for equality",
    on: 'cube/m4',
    script: [
      '.isr_vector : { KEEP(*(.isr_vector)) }',
      `.vector_table ORIGIN(FLASH) : { __vector_table = .; LONG(_estack & 0xfffffff8) KEEP(*(.vector_table.reset_vector))
    KEEP(*(.vector_table.exceptions)) KEEP(*(.vector_table.interrupts)) }`,
      'SECTIONS',
      `${['NMI_', 'HardFault_', 'SVC_', 'PendSV_', 'SysTick_', 'WDG_IRQ', 'TIM_IRQ', 'UART_IRQ', 'SPI_IRQ'].map((name) => `PROVIDE(${name}Handler = Default_Handler);`).join('\n')}\n$&`,
    ],
    start: [
      /\.section \.isr_vector[\s\S]*_estack\n(.*\n)/,
      '.section .vector_table.reset_vector, "a"\n$1  .section .vector_table.exceptions, "a"\n',
      '  .word WDG',
      '  .section .vector_table.interrupts, "a"\n$&',
      /\.size g_pfn[\s\S]*/,
      '\n',
      CUBE_COPY,
      `ldr r0, =0xe000ed08; ldr r1, =__vector_table; str r1, [r0]; ldr r0, =_sdata; ldr r1, =_edata; ldr r2, =_sidata
1: cmp r1, r0; beq 2f; ldm r2!, {r3}; stm r0!, {r3}; b 1b\n2:\n`,
      CUBE_ZERO,
      'ldr r0, =_sbss; ldr r1, =_ebss; movs r2, #0\n3: cmp r1, r0; beq 4f; stm r0!, {r2}; b 3b\n4:\n',
    ],
  },
  riot: {
    name: "RIOT's style: a table in sorted parts, and a stack that start-up paints",
    on: 'cmsis/m0',
    script: ['KEEP(*(.vectors))', 'KEEP(*(SORT(.vectors*)))'],
    start: [
      '  SystemInit();',
      `  extern uint32_t __StackLimit;
  uint32_t *top;
  __asm__ volatile("mov %0, sp" : "=r"(top));
  for (uint32_t *to = &__StackLimit; to < top; ) *to++ = 0xe7fee7fe;\n$&`,
      '".vectors"))) void (*const __Vectors[32])',
      '".vectors.0"))) void (*const __Vectors[16])',
      '  SysTick_Handler,\n',
      '$&};\n__attribute__((used, section(".vectors.1"))) void (*const cpu_vectors[])(void) = {\n',
    ],
  },
};

const plain = ['cube/m0', 'cube/m4', 'cmsis/m0', 'cmsis/m3', 'cmsis/m4', 'crt0/m0', 'crt0/m3'];

export const SOUND = [
  ...plain.map((on) => ({ name: `${on} as it is`, on })),
  ...Object.values(VARIANTS),
  {
    name: 'no --gc-sections, and no KEEP',
    on: 'crt0/m3',
    driver: ['-Wl,--gc-sections', ''],
    script: [/KEEP\((.*?\)+)\)/g, '$1'],
  },
  { name: 'no optimisation', on: 'cmsis/m3', flags: { start: '-O0', drivers: '-O0' } },
  { name: 'start-up built with -O2 and -mpure-code', on: 'crt0/m3', flags: { start: '-O2 -mpure-code' } },
  { name: 'no debug information and no symbols', on: 'cube/m0', flags: { link: '-s' } },
  { name: 'no ENTRY', on: 'cmsis/m0', script: ['ENTRY(Reset_Handler)', ''] },
  {
    name: "ENTRY is crt0's _start, which the core never asks for",
    on: 'crt0/m0',
    script: ['ENTRY(reset)', 'ENTRY(_start)'],
  },
  {
    name: 'the vector table is kept by EXTERN',
    on: 'crt0/m0',
    script: ['KEEP(*(.exceptions))', '*(.exceptions)', 'ENTRY', 'EXTERN(exceptions) ENTRY'],
  },
  { name: 'a vector table that is not const', on: 'crt0/m3', start: ['const struct', 'struct'] },
  {
    name: 'a checksum in a reserved vector',
    on: 'cube/m0',
    start: ['.word 0, 0, 0, 0, 0, 0, 0', '.word 0, 0, 0, 0xefff7a3c, 0, 0, 0'],
  },
  {
    name: 'a magic word after the last vector',
    on: 'cube/m4',
    start: ['  .word SPI_IRQHandler\n', '$&  .word 0, 0, 0xf108f85f\n'],
  },
  {
    name: '1 is added to the reset vector, as the linker would',
    on: 'crt0/m3',
    start: ['{ reset,', '{ (void *)((char *)reset + 1),'],
  },
  { name: 'a handler in RAM', on: 'cube/m4', handlers: ['void SysTick', '__attribute__((section(".ramfunc"))) $&'] },
  {
    name: 'a function that is named like a handler, and called by one',
    on: 'cube/m0',
    handlers: [
      /void UART.*/,
      '__attribute__((noinline)) void HAL_UART_IRQHandler(void) { received++; }\nvoid UART_IRQHandler(void) { HAL_UART_IRQHandler(); }',
    ],
  },
  {
    name: 'the script gives the default handlers',
    on: 'cmsis/m3',
    start: [/\) WEAK;/g, ');'],
    script: [
      'SECTIONS',
      `${['NMI_', 'HardFault_', 'SVC_', 'PendSV_', 'SysTick_', 'TIM_IRQ'].map((name) => `PROVIDE(${name}Handler = Default_Handler);`).join('\n')}\n$&`,
    ],
  },
  { name: 'start-up in a library, drawn in by ENTRY', on: 'cmsis/m3', archived: ['start'] },
  {
    name: "an empty zero table, since newlib's crt0 zeroes",
    on: 'cmsis/m3',
    start: [/__libc_init_array\(\);\s+main\(\);/, '_start();'],
    script: ['    LONG(ADDR(.bss)) LONG(SIZEOF(.bss) / 4)\n', ''],
  },
  {
    name: 'tables that count bytes, and loops that do',
    on: 'cmsis/m0',
    script: [/ \/ 4/g, ''],
    start: [/row->words;/g, 'row->words / 4;'],
  },
  {
    name: 'a copy table of start, end and source',
    on: 'cmsis/m3',
    script: [/LONG\(LOADADDR\((\S+)\)\).*/g, 'LONG(ADDR($1)) LONG(ADDR($1) + SIZEOF($1)) LONG(LOADADDR($1))'],
    start: [
      /\{ const uint32_t \*from.*\}/,
      '{ uint32_t *to, *end; const uint32_t *from; }',
      'i < row->words',
      'row->to + i < row->end',
    ],
  },
  {
    name: 'a row of the copy table with nothing to copy',
    on: 'cmsis/m0',
    script: ['    __copy_table_end__', '    LONG(0) LONG(0) LONG(0)\n$&'],
  },
  {
    name: 'an odd load address, and memcpy',
    on: 'crt0/m0',
    script: ['  __etext = .;', '  .tag : { BYTE(1) } >rom\n$&'],
  },
  {
    name: 'an odd load address on a core that reads unaligned words',
    on: 'cube/m4',
    script: ['KEEP(*(.version)) . = ALIGN(4);', 'KEEP(*(.version))'],
  },
  {
    name: 'zeroing comes before copying',
    on: 'cube/m0',
    start: [/(\/\* copy \*\/[^/]*)(\/\* zero \*\/[^/]*)/, '$2$1'],
  },
  { name: 'zeroing starts where the copy ends', on: 'cube/m4', start: ['=_sbss', '=_edata'] },
  {
    name: 'zeroing covers the data, which is copied afterwards',
    on: 'cube/m0',
    start: [/(\/\* copy \*\/[^/]*)(\/\* zero \*\/[^/]*)/, '$2$1', '=_sbss', '=_sdata'],
  },
  {
    name: 'zeroing covers the heap too',
    on: 'cmsis/m3',
    script: ['LONG(SIZEOF(.bss) / 4)', 'LONG((__HeapLimit - ADDR(.bss)) / 4)'],
  },
  {
    name: 'zeroes are copied from flash with the data',
    on: 'cube/m0',
    script: ['*(.fastdata)', '$& *(.bss .bss.*)'],
    start: [CUBE_ZERO, ''],
  },
  {
    name: 'markers outside their sections',
    on: 'cube/m0',
    script: [
      '    _edata = .;\n  } >RAM AT>FLASH',
      '  } >RAM AT>FLASH\n  _edata = .;',
      '    _sbss = .;\n',
      '',
      '  .bss :',
      '  _sbss = ADDR(.bss);\n$&',
    ],
  },
  {
    name: 'constants are copied to RAM',
    on: 'cube/m4',
    script: ['*(.rodata) *(.rodata*)', '', '*(.fastdata)', '$& *(.rodata*)'],
  },
  {
    name: 'RAM functions stay in flash',
    on: 'cube/m0',
    script: ['    *(.ramfunc)\n', '', '*(.text*)', '$& *(.ramfunc)'],
  },
  {
    name: 'data that is only read stays in flash',
    on: 'cube/m4',
    script: ['    *(.fastdata)\n', '', '*(.rodata*)', '$& *(.fastdata)'],
  },
  {
    name: 'data that no code reads is not copied',
    on: 'cube/m0',
    drivers: ['float filter', '__attribute__((section(".debugger"), used)) static int for_debugger = 5;\n$&'],
    script: ['  .bss :', '  .debugger : { KEEP(*(.debugger)) } >RAM AT>FLASH\n$&'],
  },
  {
    name: 'a DMA buffer that nothing initialises',
    on: 'cube/m4',
    handlers: [
      'void UART_IRQHandler(void) {',
      '__attribute__((section(".dma_buffer"))) volatile char dma[64];\n$& dma[0] = 1;',
    ],
    script: [CUBE_NOINIT, '$&  .dma_buffer (NOLOAD) : { *(.dma_buffer) } >RAM\n'],
  },
  {
    name: 'the program copies its RAM functions in a constructor',
    on: 'crt0/m3',
    start: [/ {2}(memcpy\(__ramcode.*)([\s\S]*)/, '$2\n__attribute__((constructor)) static void load(void) { $1 }\n'],
  },
  {
    name: '.noinit is an orphan',
    on: 'crt0/m0',
    script: [/ {2}\.noinit.*\n/, '', '__heap_start = ALIGN(8);', '__heap_start = ALIGN(8) + 256;'],
  },
  {
    name: '.noinit lies above the stack',
    on: 'cube/m0',
    script: [
      CUBE_NOINIT,
      '',
      '+ LENGTH(RAM);',
      '+ LENGTH(RAM) - 32;',
      /\}\n$/,
      '  .noinit _estack (NOLOAD) : { *(.noinit) } >RAM\n}\n',
    ],
  },
  {
    name: 'two names for one RAM, and only one used',
    on: 'cube/m4',
    script: ['  RAM (xrw)', '  SRAM1 (xrw) : ORIGIN = 0x20000000, LENGTH = 112K\n$&'],
  },
  {
    name: 'a region inside another, in a part that stays free',
    on: 'cmsis/m0',
    script: ['LENGTH = 8K', 'LENGTH = 16K'],
  },
  {
    name: 'the stack is in the other bank of RAM',
    on: 'cmsis/m0',
    script: [/\.stack \(ORIGIN.*\(COPY\)(.*)>RAM/, '.stack (NOLOAD)$1>RAM2'],
  },
  {
    name: 'regions with no attributes and plain names',
    on: 'crt0/m3',
    script: [/ \(rw?x\)/g, '', /\brom\b/g, 'bank_a', /\bram\b/g, 'bank_b'],
  },
  { name: 'flash marked rwx', on: 'cube/m4', script: ['FLASH (rx)', 'FLASH (rwx)'] },
  {
    name: 'no MEMORY',
    on: 'crt0/m0',
    script: [
      /MEMORY[^}]*\}/,
      '',
      / >r[oa]m/g,
      '',
      '  .stack',
      '  . = 0x20000000;\n$&',
      'ORIGIN(ram) + LENGTH(ram)',
      '0x20004000',
    ],
  },
  {
    name: '--defsym before the script sets the stack size',
    on: 'crt0/m3',
    driver: ['-T', '-Wl,--defsym=STACK_SIZE=4096 -T'],
  },
  {
    name: 'a buffer is taken out of .bss, and written before it is read',
    on: 'cube/m4',
    system: ['void SystemInit(void) {', 'volatile char frame[64];\n$& frame[0] = 1;'],
    script: ['  .bss :', '  .frame (NOLOAD) : { *(.bss.frame) } >RAM\n$&'],
  },
  {
    name: 'VTOR is set to another address of the same flash',
    on: 'cube/m4',
    system: ['void SystemInit(void) {', '$&\n  *(volatile uint32_t *)0xe000ed08 = 0;'],
  },
  {
    name: 'the stack array is in .bss, and nothing is on it yet',
    on: 'cube/m0',
    start: [
      /_estack/g,
      'main_stack + 1536',
      '  .section .isr_vector',
      '  .bss\n  .balign 8\nmain_stack: .space 1536\n$&',
    ],
  },
  { name: 'libraries for a smaller core', on: 'cmsis/m3', driver: ['cortex-m3', 'cortex-m0'] },
  { name: 'one file built for a smaller core', on: 'crt0/m3', flags: { drivers: '-mcpu=cortex-m0' } },
];
