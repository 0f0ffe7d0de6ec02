// Single mistakes in lists and the vector table, and then all the others. firmware.mjs says how to read a row; `names` is
// what a finding must say to have named the cause. None depends on knowing the chip, as a wrong address of flash would.

import { toldBy } from './judge.mjs';
import { CORE_MISTAKES } from './mistakes-core.mjs';
import { MEMORY_MISTAKES } from './mistakes-memory.mjs';
import { VARIANTS } from './sound.mjs';

const INIT = /init_array/;
const COMMANDS = /commands/;

const LISTS = [
  {
    name: 'no KEEP for a table',
    on: 'cube/m0',
    script: ['KEEP(*(SORT(.commands*)))', '*(SORT(.commands*))'],
    names: COMMANDS,
  },
  {
    name: 'no KEEP for constructors, under a name that ld does not spare',
    on: 'crt0/m3',
    drivers: ['".preinit_array"', '".early_init"'],
    script: ['KEEP(*(.preinit_array))', '*(.early_init)'],
    names: /\.early_init/,
  },
  { name: 'no KEEP for .init', on: 'crt0/m0', script: ['KEEP(*(SORT_NONE(.init)))', '*(.init)'], names: /\.init\b/ },
  { name: 'no KEEP for .init_array', on: 'cube/m4', script: ['KEEP(*(.init_array))', '*(.init_array)'], names: INIT },
  {
    name: 'constructors with a priority are orphans',
    on: 'cube/m0',
    script: ['    KEEP(*(SORT(.init_array.*)))\n', ''],
    names: INIT,
  },
  {
    name: 'constructors without a priority are left out',
    on: 'crt0/m3',
    script: ['    KEEP(*(.init_array))\n', ''],
    names: INIT,
  },
  {
    name: 'constructors are not sorted',
    on: 'cmsis/m3',
    script: ['SORT(.init_array.*)', '.init_array.*'],
    names: INIT,
  },
  {
    name: 'constructors with a priority come last',
    on: 'cube/m4',
    script: [/(.*SORT\(.init_array.*\n)(.*\n)/, '$2$1'],
    names: INIT,
  },
  {
    name: 'the script has no .init_array at all',
    on: 'cube/m0',
    script: [/ {2}\.init_array : \{[^}]*\} >FLASH\n/, ''],
    names: INIT,
  },
  {
    name: 'the script has no .preinit_array',
    on: 'crt0/m0',
    script: [/ {2}\.preinit_array.*\n/, ''],
    names: /preinit_array/,
  },
  {
    name: 'the script collects .ctors, and gcc writes .init_array',
    on: 'cmsis/m4',
    script: [/\(\.init_array/g, '(.ctors'],
    names: INIT,
  },
  {
    name: 'the markers of .init_array are misspelt',
    on: 'cube/m4',
    script: [/\(__init_array_(\w+)/g, '(__init_array_$1__'],
    names: INIT,
  },
  {
    name: 'the end marker comes before the constructors',
    on: 'crt0/m3',
    script: [/(.*KEEP\(\*\(.init_array\)\)\n)(.*\n)/, '$2$1'],
    names: INIT,
  },
  {
    name: 'constructors are discarded',
    on: 'crt0/m0',
    script: ['SECTIONS {', '$&\n  /DISCARD/ : { *(.init_array*) }'],
    names: INIT,
  },
  {
    name: 'an earlier pattern takes the constructors',
    on: 'cube/m0',
    script: ['KEEP(*(.init))', 'KEEP(*(.init*))'],
    names: INIT,
  },
  {
    name: 'the start of the constructors is not aligned',
    on: 'cmsis/m3',
    script: ['. = ALIGN(4); PROVIDE_HIDDEN', 'BYTE(1) PROVIDE_HIDDEN'],
    names: /preinit_array/,
  },
  {
    name: 'nothing calls __libc_init_array',
    on: 'cube/m4',
    start: ['  bl __libc_init_array\n', ''],
    names: /init_array|constructor/,
  },
  {
    name: "start-up calls main, and not crt0's _start",
    on: 'crt0/m3',
    start: ['  _start();', '  extern int main(void);\n  main();'],
    names: /init_array|constructor|\.bss\b/,
  },
  {
    name: 'start-up walks .init_array, and not .preinit_array',
    base: VARIANTS.ownWalk,
    start: [/.*= __preinit.*\n/, ''],
    names: /preinit_array/,
  },
  {
    name: 'constructors run twice',
    on: 'crt0/m0',
    main: ['int main(void) {', '$&\n  extern void __libc_init_array(void);\n  __libc_init_array();'],
    names: /init_array|constructor/,
  },
  {
    name: 'the start of a table is not aligned',
    on: 'cmsis/m3',
    script: ['. = ALIGN(4); __commands_start', '__commands_start'],
    names: COMMANDS,
  },
  {
    name: 'the start of a table is set outside its section',
    on: 'crt0/m0',
    script: ['.commands : { __commands_start = .;', '__commands_start = .;\n  .commands : {'],
    names: COMMANDS,
  },
  {
    name: "a table's pattern lacks its wildcard",
    on: 'crt0/m3',
    script: ['.commands*', '.commands'],
    names: /\.commands\.(help|reset|\*)/,
  },
  {
    name: "a table's pattern wants a suffix",
    on: 'cmsis/m0',
    script: ['.commands .commands.*', '.commands.*'],
    names: COMMANDS,
  },
  {
    name: "*(.rodata*) takes a table's entries",
    on: 'cube/m4',
    drivers: [/"\.commands/g, '".rodata.commands'],
    main: ['".commands', '".rodata.commands'],
    script: ['SORT(.commands*)', '.rodata.commands*'],
    names: COMMANDS,
  },
  {
    name: "a table's entries are in a library that nothing draws on",
    on: 'cube/m0',
    base: {
      drivers: [/.*send_command.*\n/, '', /static int send.*\n/, ''],
      handlers: [
        /[\s\S]*/,
        'static int send(void) { return 3; }\n__attribute__((section(".commands"), used)) static const struct { const char *name; int (*run)(void); } send_command = { "send", send };\n',
      ],
      system: [
        'void SystemInit',
        'void SysTick_Handler(void) { ticks++; }\nvoid UART_IRQHandler(void) { received++; }\n$&',
      ],
    },
    archived: ['handlers'],
    names: COMMANDS,
  },
  {
    name: "a table's entries are padded apart",
    on: 'crt0/m3',
    drivers: [/(commands[.\w]*"\), used)/g, '$1, aligned(16)'],
    names: COMMANDS,
  },
  {
    name: 'the unwind index is discarded',
    base: VARIANTS.exceptions,
    script: ['SECTIONS {', '$&\n  /DISCARD/ : { *(.ARM.exidx*) }'],
    names: /exidx/,
  },
  {
    name: 'the unwind index lacks its wildcard',
    base: VARIANTS.exceptions,
    script: ['*(.ARM.exidx*)', '*(.ARM.exidx)'],
    names: /exidx/,
  },
];

const VECTORS = [
  {
    name: 'no KEEP for the vector table',
    on: 'cube/m0',
    script: ['KEEP(*(.isr_vector))', '*(.isr_vector)'],
    names: /\.isr_vector/,
  },
  {
    name: 'no KEEP for a vector table with a name of its own',
    on: 'crt0/m3',
    script: ['KEEP(*(.exceptions))', '*(.exceptions)'],
    names: /exceptions/,
  },
  {
    name: 'script and start-up name the vector table differently',
    on: 'cmsis/m3',
    script: ['*(.vectors)', '*(.isr_vector)'],
    names: /\.vectors|\.isr_vector/,
  },
  {
    name: 'the vector table is an orphan',
    on: 'cmsis/m0',
    script: ['    KEEP(*(.vectors))\n', ''],
    flags: { link: '-Wl,-u,__Vectors' },
    names: /\.vectors|__Vectors/,
  },
  {
    name: 'the vector table has no section attribute',
    on: 'cmsis/m4',
    start: [', section(".vectors")', ''],
    names: /vector/i,
  },
  {
    name: 'the vector table is static, and the compiler drops it',
    on: 'crt0/m0',
    start: [') const struct', ') static const struct'],
    names: /exceptions|vector table/,
  },
  {
    name: 'the section of the vector table has no flags',
    on: 'cube/m4',
    start: ['.isr_vector, "a", %progbits', '.isr_vector'],
    names: /\.isr_vector/,
  },
  {
    name: 'code comes before the vector table',
    on: 'cmsis/m0',
    script: [/(.*\.vectors.*\n)(.*\n)/, '$2$1'],
    names: /\.vectors|__Vectors/,
  },
  {
    name: 'a header comes before the vector table',
    on: 'cube/m4',
    script: [/( {2}\.isr_vector[\s\S]*)( {2}\.version.*\n)/, '$2$1'],
    names: /\.isr_vector|g_pfnVectors/,
  },
  {
    name: 'a build id comes before the vector table',
    on: 'crt0/m3',
    flags: { link: '-Wl,--build-id' },
    names: /build-id/,
  },
  {
    name: 'the vector table is placed in RAM',
    on: 'cube/m0',
    script: ['KEEP(*(.isr_vector)) } >FLASH', 'KEEP(*(.isr_vector)) } >RAM'],
    names: /\.isr_vector/,
  },
  { name: 'the start-up file is not linked', on: 'cube/m4', omitted: ['start'], names: /vector|Reset_Handler/ },
  {
    name: 'start-up is in a library that nothing draws on',
    on: 'cmsis/m3',
    archived: ['start'],
    script: ['ENTRY(Reset_Handler)', ''],
    names: /vector/i,
  },
  {
    name: 'the table for VTOR is not aligned',
    base: VARIANTS.secondTable,
    script: ['ALIGN(512)', 'ALIGN(4)'],
    names: /\.isr_vector|g_pfnVectors/,
  },
  {
    name: 'the table in RAM is not aligned',
    base: VARIANTS.ramVectors,
    script: ['ALIGN(128) ', ''],
    names: /ram_vectors/,
  },
  {
    name: 'VTOR is set for a boot loader that is not there',
    on: 'cube/m4',
    system: ['void SystemInit(void) {', '$&\n  *(volatile uint32_t *)0xe000ed08 = 0x08008000;'],
    names: /VTOR/,
  },
  {
    name: 'the reset handler is not marked as Thumb',
    on: 'cube/m0',
    start: ['  .type Reset_Handler, %function\n', ''],
    names: /Reset_Handler/,
  },
  {
    name: 'a handler in assembler is not marked as Thumb',
    base: VARIANTS.asmHandler,
    handlers: [' .thumb_func;', ''],
    names: /SysTick_Handler/,
  },
  {
    name: 'the script writes an even reset vector',
    base: VARIANTS.secondTable,
    script: ['Reset_Handler | 1', 'Reset_Handler'],
    names: /Reset_Handler|reset/,
  },
  {
    name: 'the reset handler is in RAM',
    on: 'cmsis/m3',
    start: ['void Reset_Handler', '__attribute__((section(".ramfunc"))) $&'],
    names: /Reset_Handler/,
  },
  {
    name: 'the reset vector is a weak name that nothing defines',
    on: 'cube/m4',
    start: ['  .word Reset_Handler', '  .weak ResetHandler\n  .word ResetHandler'],
    names: /ResetHandler|reset/,
  },
  {
    name: 'the vector table lacks the stack pointer',
    base: VARIANTS.stackInScript,
    script: ['LONG(__StackTop) ', ''],
    names: /stack pointer|\.vectors|__Vectors/,
  },
  {
    name: 'script and start-up both write the stack pointer',
    on: 'cmsis/m3',
    script: ['KEEP(*(.vectors))', 'LONG(__StackTop) $&'],
    names: /reset|\.vectors|__Vectors/,
  },
  { name: 'the stack pointer is beyond RAM', on: 'cube/m0', script: ['+ LENGTH(RAM)', '+ 20K'], names: /_estack/ },
  { name: 'the stack pointer is the start of RAM', on: 'cube/m4', script: [' + LENGTH(RAM)', ''], names: /_estack/ },
  {
    name: 'the stack pointer is in flash',
    on: 'cube/m0',
    script: ['ORIGIN(RAM) + LENGTH(RAM)', 'ORIGIN(FLASH) + LENGTH(FLASH)'],
    names: /_estack/,
  },
  {
    name: 'the stack pointer is a size',
    on: 'crt0/m0',
    script: ['__stack = .;', '', 'SECTIONS', '__stack = STACK_SIZE;\n$&'],
    names: /__stack/,
  },
  {
    name: "crt0's __stack is not defined",
    on: 'cmsis/m0',
    start: [/__libc_init_array\(\);\s+main\(\);/, '_start();'],
    script: ['  PROVIDE(__stack = __StackTop);\n', ''],
    names: /__stack/,
  },
  {
    name: 'the stack pointer is the last byte of RAM',
    on: 'cube/m0',
    script: ['+ LENGTH(RAM)', '+ LENGTH(RAM) - 1'],
    names: /_estack/,
    latent: 'the stack is not aligned to 8 bytes',
  },
  {
    name: 'the stack pointer is aligned to 4 bytes',
    on: 'cube/m4',
    script: ['+ LENGTH(RAM)', '+ LENGTH(RAM) - 4'],
    names: /_estack/,
    latent: 'the stack is not aligned to 8 bytes',
  },
  {
    name: 'a reserved vector is left out',
    on: 'cube/m4',
    start: ['  .word 0, 0\n', '  .word 0\n'],
    names: /SysTick_Handler|PendSV_Handler/,
  },
  {
    name: 'a handler is in C++, without extern "C"',
    base: VARIANTS.cxxHandlers,
    handlers: ['extern "C" void UART', 'void UART'],
    names: /UART_IRQHandler/,
  },
  {
    name: 'a handler is misspelt',
    on: 'cmsis/m3',
    handlers: ['SysTick_Handler', 'Systick_Handler'],
    names: /Systick_Handler/,
  },
  {
    name: 'a handler has the suffix of the wrong kind',
    on: 'cube/m0',
    handlers: ['UART_IRQHandler', 'UART_Handler'],
    names: /UART_Handler/,
  },
  {
    name: 'a handler is static',
    on: 'cmsis/m0',
    handlers: ['void SysTick', '__attribute__((used)) static $&'],
    names: /SysTick_Handler/,
  },
  {
    name: 'a handler is weak, and loses to the default',
    on: 'cube/m4',
    handlers: ['void UART', '__attribute__((weak)) $&'],
    names: /UART_IRQHandler/,
  },
  {
    name: 'handlers are in a library',
    on: 'cmsis/m4',
    archived: ['handlers'],
    names: /SysTick_Handler|UART_IRQHandler/,
  },
  {
    name: 'the script assigns a default handler without PROVIDE',
    on: 'cmsis/m3',
    script: ['SECTIONS', 'SysTick_Handler = Default_Handler;\n$&'],
    names: /SysTick_Handler/,
  },
  {
    name: 'a handler is left out of the vector table',
    on: 'cmsis/m0',
    start: ['  UART_IRQHandler,', '  Default_Handler,'],
    names: /UART_IRQHandler/,
  },
  {
    name: 'the first of two definitions of a handler wins',
    on: 'crt0/m3',
    start: ['void reset', 'void SysTick_Handler(void) {}\n$&'],
    flags: { link: '-Wl,--allow-multiple-definition' },
    names: /SysTick_Handler/,
  },
];

export const MISTAKES = [
  ...MEMORY_MISTAKES,
  ...toldBy('missing-keep list-not-walked list-misaligned list-unsorted orphan-outside-bounds shadowed-rule', LISTS),
  ...toldBy('missing-keep vector-table vector-entry stack-pointer handler-not-used weak-over-strong', VECTORS),
  ...CORE_MISTAKES,
];
