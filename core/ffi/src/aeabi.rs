//! The compiler fills and copies memory by the routines of Arm's run-time ABI, which a small C library
//! such as Zephyr's lacks. These pass each call on to the standard routine. They are local to the
//! library's one object, so they displace none of the application's.

/// Defines a routine by all its `names`, in a section of its own so that it is dropped if unused.
macro_rules! forward {
    ($name:literal, $standard:literal $(, $instruction:literal)*) => {
        core::arch::global_asm!(
            concat!(".pushsection .text.", $name, ", \"ax\", %progbits"),
            ".thumb",
            ".balign 2",
            ".thumb_func",
            concat!($name, "8:"),
            ".thumb_func",
            concat!($name, "4:"),
            ".thumb_func",
            concat!($name, ":"),
            $($instruction,)*
            // A plain branch reaches only 2 KB on a Cortex-M0.
            "push {{r4, lr}}",
            concat!("bl ", $standard),
            "pop {{r4, pc}}",
            ".popsection",
        );
    };
}

forward!("__aeabi_memcpy", "memcpy");
forward!("__aeabi_memmove", "memmove");
// These two take the length before the value.
forward!(
    "__aeabi_memset",
    "memset",
    "movs r3, r1",
    "movs r1, r2",
    "movs r2, r3"
);
forward!("__aeabi_memclr", "memset", "movs r2, r1", "movs r1, #0");
