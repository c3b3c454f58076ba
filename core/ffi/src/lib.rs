//! The C interface. `include/flyhash.h` documents each function and what it asks of its pointers.
//!
//! Every `unsafe` here rests on that one contract: a pointer that is aligned and not null is valid
//! for its length, for as long as the header says, and what is written to overlaps no other
//! argument.

#![no_std]
#![allow(
    clippy::missing_safety_doc,
    reason = "the contract is stated once, above"
)]

#[cfg(all(target_arch = "arm", target_os = "none"))]
mod aeabi;
mod boundary;
mod hash;
mod index;
mod learn;
mod sensor;
mod stages;
mod watch;

/// The core does not panic on data, so only a broken contract leads here. A microcontroller's
/// `abort` would bring a heap.
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    #[cfg(not(target_os = "none"))]
    {
        unsafe extern "C" {
            safe fn abort() -> !;
        }
        abort()
    }
    #[cfg(target_os = "none")]
    loop {
        // SAFETY: it raises a fault, and touches nothing.
        #[cfg(target_arch = "arm")]
        unsafe {
            core::arch::asm!("udf #0", options(nomem, nostack));
        }
        // SAFETY: likewise.
        #[cfg(target_arch = "riscv32")]
        unsafe {
            core::arch::asm!("unimp", options(nomem, nostack));
        }
    }
}
