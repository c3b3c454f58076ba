//! Start-up, faults and a count of instructions on a Cortex-M.

use cortex_m::peripheral::{SYST, syst::SystClkSource};
pub use cortex_m_rt::{STACK_PAINT_VALUE, entry};
pub use cortex_m_semihosting as semihosting;

use crate::{exit, print};

/// Starts SysTick, which follows the instructions under `qemu -icount`.
pub fn start_clock() {
    let Some(cortex_m::Peripherals {
        SYST: mut timer, ..
    }) = cortex_m::Peripherals::take()
    else {
        exit(false)
    };
    timer.set_clock_source(SystClkSource::Core);
    timer.set_reload(0xff_ffff);
    timer.clear_current();
    timer.enable_counter();
}

pub fn ticks(run: impl FnOnce()) -> u64 {
    let start = SYST::get_current();
    run();
    u64::from(start.wrapping_sub(SYST::get_current()) & 0xff_ffff)
}

/// Takes two instructions a turn.
pub fn spin(turns: usize) {
    // SAFETY: it only counts a register down.
    unsafe { core::arch::asm!("2: subs {0}, #1", "bne 2b", inout(reg) turns => _) }
}

#[cortex_m_rt::exception(trampoline = false)]
unsafe fn HardFault() -> ! {
    print(b"hard fault\n");
    exit(false)
}
