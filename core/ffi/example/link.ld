MEMORY
{
  FLASH (rx) : ORIGIN = DEFINED(flash_start) ? flash_start : 0, LENGTH = DEFINED(flash_bytes) ? flash_bytes : 256K
  RAM (rw) : ORIGIN = DEFINED(ram_start) ? ram_start : 0x20000000, LENGTH = DEFINED(ram_bytes) ? ram_bytes : 16K
}
ENTRY(reset)
SECTIONS
{
  .text : { KEEP(*(.vectors)) *(.text*) *(.rodata* .srodata*) } > FLASH
  .data : { *(.data* .sdata*) } > RAM
  .bss (NOLOAD) : ALIGN(4) { bss_start = .; *(.bss* .sbss*) . = ALIGN(4); bss_end = .; } > RAM
  /DISCARD/ : { *(.ARM.exidx*) *(.ARM.extab*) *(.eh_frame*) }
}
stack_top = ORIGIN(RAM) + LENGTH(RAM);
ASSERT(SIZEOF(.data) == 0, "startup.c copies no initialised data");
