MEMORY
{
    CODE (rx)     : ORIGIN = 0x00000000, LENGTH = 256K
    RETAINED (rw) : ORIGIN = 0x20000000, LENGTH = 1K
    RAM (rw)      : ORIGIN = 0x20000400, LENGTH = 15K
}

/* .noinit is in no segment, because QEMU loads every segment again at each reset. */
PHDRS
{
    code PT_LOAD;
}

ENTRY(board_reset_handler)

SECTIONS
{
    .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) *(.ARM.exidx*) } > CODE :code
    .noinit (NOLOAD) : { *(.noinit*) } > RETAINED :NONE
    .data : { *(.data*) } > RAM :NONE
    .bss (NOLOAD) : ALIGN(4) { bss_start = .; *(.bss*) . = ALIGN(4); bss_end = .; } > RAM :NONE
    stack_top = ORIGIN(RAM) + LENGTH(RAM);
}

ASSERT(SIZEOF(.data) == 0, "the start-up code does not copy .data")
