/* In the style of CubeMX. The harness fills in the board's FLASH_START and RAM_KB. */
ENTRY(Reset_Handler)
MEMORY {
  FLASH (rx) : ORIGIN = FLASH_START, LENGTH = 128K
  RAM (xrw) : ORIGIN = 0x20000000, LENGTH = RAM_KB
}
_estack = ORIGIN(RAM) + LENGTH(RAM);
_Min_Heap_Size = 0x400;
_Min_Stack_Size = 0x600;

SECTIONS {
  .isr_vector : { KEEP(*(.isr_vector)) } >FLASH
  .text : { *(.text) *(.text*) KEEP(*(.init)) KEEP(*(.fini)) . = ALIGN(4); _etext = .; } >FLASH
  .rodata : { *(.rodata) *(.rodata*) . = ALIGN(4); } >FLASH
  .commands : { __commands_start = .; KEEP(*(SORT(.commands*))) __commands_end = .; } >FLASH
  .ARM.extab : { *(.ARM.extab*) } >FLASH
  .ARM : { __exidx_start = .; *(.ARM.exidx*) __exidx_end = .; } >FLASH
  .preinit_array : {
    PROVIDE_HIDDEN(__preinit_array_start = .);
    KEEP(*(.preinit_array*))
    PROVIDE_HIDDEN(__preinit_array_end = .);
  } >FLASH
  .init_array : {
    PROVIDE_HIDDEN(__init_array_start = .);
    KEEP(*(SORT(.init_array.*)))
    KEEP(*(.init_array))
    PROVIDE_HIDDEN(__init_array_end = .);
  } >FLASH
  .fini_array : { KEEP(*(.fini_array*)) } >FLASH
  .version : { KEEP(*(.version)) . = ALIGN(4); } >FLASH

  _sidata = LOADADDR(.data);
  .data : {
    . = ALIGN(4);
    _sdata = .;
    *(.data) *(.data*)
    *(.fastdata)
    *(.ramfunc)
    . = ALIGN(4);
    _edata = .;
  } >RAM AT>FLASH
  .bss : {
    _sbss = .;
    __bss_start__ = _sbss;
    *(.bss) *(.bss*)
    *(COMMON)
    . = ALIGN(4);
    _ebss = .;
    __bss_end__ = _ebss;
  } >RAM
  .noinit (NOLOAD) : { *(.noinit) } >RAM
  ._user_heap_stack : { . = ALIGN(8); PROVIDE(end = .); . += _Min_Heap_Size; . += _Min_Stack_Size; } >RAM
}
