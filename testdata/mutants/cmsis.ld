/* In the style of CMSIS: two banks of RAM, constructors among the data, and a heap and stack of fixed size. */
__STACK_SIZE = 0x600;
__HEAP_SIZE = 0x800;
MEMORY {
  FLASH (rx) : ORIGIN = FLASH_START, LENGTH = 128K
  RAM (rwx) : ORIGIN = 0x20000000, LENGTH = 8K
  RAM2 (rwx) : ORIGIN = 0x20002000, LENGTH = 4K
}
ENTRY(Reset_Handler)

SECTIONS {
  .text : {
    KEEP(*(.vectors))
    *(.text*)
    KEEP(*(.init)) KEEP(*(.fini))
    *(.rodata*)
    KEEP(*(.version))
    . = ALIGN(4); __commands_start = .;
    KEEP(*(.commands .commands.*))
    __commands_end = .;
  } >FLASH
  .ARM.exidx : { *(.ARM.exidx*) } >FLASH
  .copy.table : {
    . = ALIGN(4);
    __copy_table_start__ = .;
    LONG(LOADADDR(.data)) LONG(ADDR(.data)) LONG(SIZEOF(.data) / 4)
    LONG(LOADADDR(.data2)) LONG(ADDR(.data2)) LONG(SIZEOF(.data2) / 4)
    __copy_table_end__ = .;
  } >FLASH
  .zero.table : {
    __zero_table_start__ = .;
    LONG(ADDR(.bss)) LONG(SIZEOF(.bss) / 4)
    LONG(ADDR(.bss2)) LONG(SIZEOF(.bss2) / 4)
    __zero_table_end__ = .;
  } >FLASH

  .data2 : { *(.ramfunc) *(.fastdata) . = ALIGN(4); } >RAM2 AT>FLASH
  .bss2 (NOLOAD) : { *(.bss.fast) } >RAM2
  .noinit (NOLOAD) : { *(.noinit) } >RAM2

  .data : {
    *(.data) *(.data.*)
    . = ALIGN(4); PROVIDE_HIDDEN(__preinit_array_start = .);
    KEEP(*(.preinit_array))
    PROVIDE_HIDDEN(__preinit_array_end = .);
    PROVIDE_HIDDEN(__init_array_start = .);
    KEEP(*(SORT(.init_array.*)))
    KEEP(*(.init_array))
    PROVIDE_HIDDEN(__init_array_end = .);
    KEEP(*(.fini_array*))
  } >RAM AT>FLASH
  .bss : { __bss_start__ = .; *(.bss) *(.bss.*) *(COMMON) . = ALIGN(4); __bss_end__ = .; } >RAM AT>RAM
  .heap (COPY) : { . = ALIGN(8); PROVIDE(end = .); . += __HEAP_SIZE; __HeapLimit = .; } >RAM
  .stack (ORIGIN(RAM) + LENGTH(RAM) - __STACK_SIZE) (COPY) : { __StackLimit = .; . += __STACK_SIZE; __StackTop = .; } >RAM
  PROVIDE(__stack = __StackTop);
}
