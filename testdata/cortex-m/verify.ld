/* The board of board.ld, for a program that uses newlib and verifies its own checksum. */
MEMORY
{
  FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 64K
  RAM (rwx)  : ORIGIN = 0x20000000, LENGTH = 8K
}

ENTRY(reset)

SECTIONS
{
  /* Each section ends where the next can start, since tools that load an ELF file disagree on what a gap holds. */
  .text : { image_start = .; KEEP(*(.vectors)) *(.text .text.* .rodata .rodata.*) . = ALIGN(4); } > FLASH
  .ARM.exidx : { *(.ARM.exidx*) } > FLASH
  .data : { data_start = .; *(.data .data.*) . = ALIGN(4); data_end = .; } > RAM AT> FLASH

  /* The last thing in flash: room for a checksum of all that is before it. The link fills it in. */
  .checksum : { image_checksum = .; LONG(0) } > FLASH

  .bss (NOLOAD) : { bss_start = .; *(.bss .bss.* COMMON) . = ALIGN(4); bss_end = .; } > RAM

  data_load = LOADADDR(.data);
  end = bss_end; /* newlib's heap starts here. */
  stack_top = ORIGIN(RAM) + LENGTH(RAM);
}
