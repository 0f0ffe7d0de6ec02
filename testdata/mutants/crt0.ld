/* For newlib's crt0: load addresses by AT(), RAM functions apart from the data, and the stack at the bottom of RAM. */
MEMORY {
  rom (rx) : ORIGIN = FLASH_START, LENGTH = 128K
  ram (rwx) : ORIGIN = 0x20000000, LENGTH = RAM_KB
}
ENTRY(reset)
STACK_SIZE = DEFINED(STACK_SIZE) ? STACK_SIZE : 2K;

SECTIONS {
  .exceptions : { KEEP(*(.exceptions)) } >rom
  .text : { *(.text .text.*) } >rom
  .init : { KEEP(*(SORT_NONE(.init))) } >rom
  .fini : { KEEP(*(SORT_NONE(.fini))) } >rom
  .ARM.exidx : { *(.ARM.exidx*) } >rom
  .preinit_array : { __preinit_array_start = .; KEEP(*(.preinit_array)) __preinit_array_end = .; } >rom
  .init_array : {
    __init_array_start = .;
    KEEP(*(SORT_BY_INIT_PRIORITY(.init_array.*)))
    KEEP(*(.init_array))
    __init_array_end = .;
  } >rom
  .fini_array : { __fini_array_start = .; KEEP(*(.fini_array*)) __fini_array_end = .; } >rom
  .rodata : { *(.rodata .rodata.*) KEEP(*(.version)) } >rom
  .commands : { __commands_start = .; KEEP(*(.commands*)) __commands_end = .; } >rom
  __etext = .;

  .stack (NOLOAD) : { . += STACK_SIZE; . = ALIGN(8); __stack = .; } >ram
  .noinit (NOLOAD) : { *(.noinit) } >ram
  .data : AT(__etext) { __data_start = .; *(.data .data.* .fastdata) . = ALIGN(4); __data_end = .; } >ram
  __data_load = LOADADDR(.data);
  .ramcode : AT(__etext + SIZEOF(.data)) { __ramcode_start = .; *(.ramfunc) } >ram
  __ramcode_load = LOADADDR(.ramcode);
  __ramcode_size = SIZEOF(.ramcode);
  .bss (NOLOAD) : { __bss_start__ = .; *(.bss .bss.* COMMON) __bss_end__ = .; } >ram
  __heap_start = ALIGN(8);
  __heap_end = ORIGIN(ram) + LENGTH(ram);
}
