//! What the emulated board provides: a microphone, output, an exit status, and the depth that the
//! stack has reached. On a real board, replace these with your own.

#![no_std]

pub mod clock;
mod files;
#[cfg_attr(target_arch = "riscv32", path = "riscv.rs")]
#[cfg_attr(not(target_arch = "riscv32"), path = "cortex_m.rs")]
mod processor;

pub use files::{Microphone, read_file};
pub use processor::entry;
use processor::semihosting::{debug, nr, syscall};

/// Writes text to the host.
pub fn print(text: &[u8]) {
    // SAFETY: the calls only pass the host pointers to live bytes, with their lengths.
    unsafe {
        let console = syscall!(OPEN, c":tt".as_ptr(), nr::open::W_TRUNC, 3);
        syscall!(WRITE, console, text.as_ptr(), text.len());
        syscall!(CLOSE, console);
    }
}

/// Writes a line of a name and a number, without `core::fmt`.
pub fn report(name: &str, mut number: u32) {
    let mut line = [b' '; 12];
    line[11] = b'\n';
    for digit in line[1..11].iter_mut().rev() {
        (*digit, number) = (b'0' + (number % 10) as u8, number / 10);
        if number == 0 {
            break;
        }
    }
    print(name.as_bytes());
    print(&line);
}

/// Writes a line of a name and some bytes, in hexadecimal.
pub fn print_hex(name: &str, bytes: &[u8]) {
    const DIGITS: &[u8; 16] = b"0123456789ABCDEF";
    print(name.as_bytes());
    print(b" ");
    bytes.iter().for_each(|&byte| {
        print(&[
            DIGITS[usize::from(byte / 16)],
            DIGITS[usize::from(byte % 16)],
        ])
    });
    print(b"\n");
}

/// Ends the emulation.
pub fn exit(success: bool) -> ! {
    loop {
        debug::exit(if success {
            debug::EXIT_SUCCESS
        } else {
            debug::EXIT_FAILURE
        });
    }
}

/// Ends the emulation with a failure unless `holds`.
pub fn require(holds: bool, what: &str) {
    if !holds {
        print(b"mismatch: ");
        print(what.as_bytes());
        print(b"\n");
        exit(false);
    }
}

/// The most bytes of stack used since reset, when it was painted.
pub fn peak_stack() -> u32 {
    unsafe extern "C" {
        static _stack_end: u32;
        static _stack_start: u32;
    }
    let (mut word, top) = (&raw const _stack_end, &raw const _stack_start);
    // SAFETY: the linker puts the two symbols at the ends of the stack, all of which is RAM.
    while word < top && unsafe { word.read_volatile() } == processor::STACK_PAINT_VALUE {
        word = word.wrapping_add(1);
    }
    (top.addr() - word.addr()) as u32
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    print(b"panic\n");
    exit(false)
}
