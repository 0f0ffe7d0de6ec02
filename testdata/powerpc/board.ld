/* A program that qemu-ppc runs as a Linux process. */
OUTPUT_ARCH(powerpc)
ENTRY(_start)

PHDRS
{
  code PT_LOAD FLAGS(5);
  data PT_LOAD FLAGS(6);
}

SECTIONS
{
  . = 0x10000000;
  .text : { start.o(.text) *(SORT(.text*)) } :code =0x60000000
  .rodata : { *(.rodata*) LONG(SIZEOF(.text)) }
  .eh_frame : { KEEP(*(.eh_frame)) }

  . = ALIGN(64K);
  .data : { *(.data* .got2) } :data
  .sdata : { PROVIDE(_SDA_BASE_ = . + 0x8000); *(.sdata*) }
  .sbss : { *(.sbss*) }
  .bss : { *(.bss* COMMON) }

  /DISCARD/ : { *(.note.GNU-stack) }
}
