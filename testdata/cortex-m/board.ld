/* A Cortex-M3 with flash at 0 and RAM at 0x20000000, as QEMU's mps2-an385 has. */
MEMORY
{
  FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 64K
  RAM (rwx)  : ORIGIN = 0x20000000, LENGTH = 8K
}

ENTRY(reset)

SECTIONS
{
  /* Only the processor reads the vector table, so --gc-sections must be told to keep it. */
  .vectors : { KEEP(*(.vectors)) } > FLASH
  .text : { *(.text .text.*) *(.rodata .rodata.*) } > FLASH

  /* Variables live in RAM, but their first values are kept in flash. reset() copies them. */
  .data : ALIGN(4)
  {
    data_start = .;
    *(.data .data.*)
    . = ALIGN(4);
    data_end = .;
  } > RAM AT> FLASH
  data_load = LOADADDR(.data);

  .bss (NOLOAD) : ALIGN(4)
  {
    bss_start = .;
    *(.bss .bss.* COMMON)
    . = ALIGN(4);
    bss_end = .;
  } > RAM

  stack_top = ORIGIN(RAM) + LENGTH(RAM);
  ASSERT(stack_top - bss_end >= 1K, "no room is left for the stack")
}
